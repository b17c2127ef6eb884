"""Updates a workbook from new downloads: one on disk, or one that is open in a host."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xl_cca.errors import Log, refuse
from xl_cca.hosts.files.disk import check_folder, check_target, is_among, refuse_inputs, write_files
from xl_cca.hosts.files.fill import check_suffix
from xl_cca.hosts.files.keeping import backup_name, holds_same
from xl_cca.hosts.files.replacing import mark_results, replace_sheets, sheets_with_own_work
from xl_cca.hosts.files.sources import gather, open_input, read_mapping_file
from xl_cca.hosts.files.templates import Written, checked_lines
from xl_cca.hosts.messages import account_text
from xl_cca.importing.reading import Downloads
from xl_cca.importing.updating import update_data
from xl_cca.models.framework.import_record import WARNING
from xl_cca.sheets.cells import listed
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.reading.grid import Book, Grid

_SAVED_BY_AN_UPDATE = (1980, 1, 3, 0, 0, 0)
"""The date of each part. It tells the file from a template or an output, which may be replaced."""


@dataclass(frozen=True)
class Change:
    """What a host must do to an open workbook."""

    plans: list[SheetPlan]
    """The user's sheets to write again, or to add."""
    stale: str
    """For cell A3 of each result sheet. Empty if the results still hold."""
    message: str


def update_open_book(book: Book, sources: Sequence[Path]) -> Change:
    """Works out how the downloads change an open workbook. It writes nothing."""
    log = Log()
    # The workbook itself may well be saved among its downloads.
    itself = [source / book.name for source in sources if source.is_dir()]
    gathered = gather(sources, (), log, itself)
    update = update_data(book, Downloads(gathered.origins, skipped=gathered.skipped), {}, log)
    if update.stale:
        closing = "Press Run for the new results."
    else:
        closing = "The workbook's data are up to date."
    return Change(update.plans, update.stale, account_text(update.account, closing))


def update_workbook(
    path: Path,
    sources: Sequence[Path],
    output: Path | None = None,
    mapping: Path | Grid | None = None,
    given: Mapping[str, object] | None = None,
) -> Written:
    """Joins the downloads to a saved workbook. The file is replaced whole or not at all, and the
    earlier one is kept as a backup."""
    log = Log()
    opened = open_input(path, (), log)
    if (package := opened.package) is None:
        raise refuse(str(path), "only an xlsx or xlsm workbook can be updated. Save it as one.")
    target = output or path
    if output and output.is_dir():
        target = output / path.name
    check_suffix(target, path.suffix)
    check_target(target)
    check_folder(target.parent)
    rows = read_mapping_file(mapping, log) if mapping else None
    not_downloads = [file for file in (path, target, mapping) if isinstance(file, Path)]
    gathered = gather(sources, (), log, not_downloads)
    refuse_inputs([target], gathered.files, "Give the downloads to --from, and not the workbook.")
    downloads = Downloads(gathered.origins, skipped=gathered.skipped)
    update = update_data(opened.book, downloads, given or {}, log, rows)

    account = list(update.account)
    if not update.plans and is_among(target, [path]):
        return Written(target, {}, account, changed=False)
    if worked := sheets_with_own_work(package, update.plans):
        message = (
            f"{listed(worked)} had formulas, charts, tables or comments of yours, and now has "
            "values only. They are still in the earlier workbook. Keep such work on sheets of "
            "your own."
        )
        account.append((WARNING, message))
    if update.plans:
        replace_sheets(package, update.plans)
    if update.stale:
        mark_results(package, update.stale)
    data = package.to_bytes(dated=_SAVED_BY_AN_UPDATE)
    backups = {}
    if target.exists() and not holds_same(target, data):
        backups[target] = backup_name(target)
    write_files({target: data}, backups)
    return Written(target, backups, [*account, *checked_lines(target)])
