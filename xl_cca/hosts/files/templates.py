"""Writes a new workbook: a template, or one that holds the user's data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xl_cca.errors import Log, Problem, refuse
from xl_cca.functions.tutorial import tutorial_pages
from xl_cca.hosts.files.disk import check_target, refuse_inputs, write_files
from xl_cca.hosts.files.keeping import backup_name, holds_same, is_replaceable
from xl_cca.hosts.files.lambda_names import add_names
from xl_cca.hosts.files.sources import Extra, gather, open_input, read_mapping_file
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.importing.account import Account
from xl_cca.importing.reading import Downloads
from xl_cca.importing.workbook import import_data, warning_lines
from xl_cca.lambdas.workbook import formula_sheets
from xl_cca.models import find_model
from xl_cca.models.framework.currency_check import ONE_ASSUMED
from xl_cca.models.framework.import_record import ASSUMED, REPEATED, WARNING
from xl_cca.models.framework.runner import check_book
from xl_cca.models.framework.template import empty_pages
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.reading.grid import Book, Grid


@dataclass(frozen=True)
class Written:
    """A workbook that was made or updated, and where any file that it replaced was kept."""

    path: Path
    backups: Mapping[Path, Path]
    account: Sequence[tuple[str, str]] = ()
    """For an import: what was taken, what was left, and what is still missing."""
    failures: Sequence[Problem] = ()
    """Why rows of its Mapping could not be read."""
    changed: bool = True
    """False for an update that gathered nothing new, and so wrote nothing."""


def template_bytes(name: str, *, empty: bool = False) -> bytes:
    """The file of a model's template, or of `functions` or `formulas`. With `empty`, a model's has
    no example."""
    if name_key(name) == "functions" and not empty:
        return write_workbook(lay_out(tutorial_pages()), calculate_on_load=True).to_bytes()
    if name_key(name) == "formulas" and not empty:
        package = write_workbook(formula_sheets(), calculate_on_load=True)
        add_names(package)
        return package.to_bytes()
    model = find_model(name)
    return write_workbook(lay_out(empty_pages(model) if empty else model.template())).to_bytes()


def new_workbook(
    name: str, path: Path | None = None, *, overwrite: bool = False, empty: bool = False
) -> Written:
    """Writes a template. `path` is a file, or a folder to put MODEL.xlsx in."""
    target = _target(name, path)
    data = template_bytes(name, empty=empty)
    _check_free(target, overwrite)
    return Written(target, _write(target, data))


def imported_bytes(
    name: str, book: Book, given: Mapping[str, object], log: Log
) -> tuple[bytes, Account]:
    """A new workbook from the sheets of an open one."""
    imported = import_data(find_model(name), Downloads(book.nearby()), given, log)
    return write_workbook(imported.plans).to_bytes(), imported.account


def import_workbook(
    name: str,
    path: Path | None,
    sources: Sequence[Path],
    extra: Extra,
    given: Mapping[str, object],
    *,
    overwrite: bool = False,
    mapping: Path | Grid | None = None,
) -> Written:
    """Writes a new workbook from the user's files. It is written even if a row cannot be read, so
    that there is a Mapping to correct."""
    target, log = _target(name, path), Log()
    _check_free(target, overwrite)
    rows = read_mapping_file(mapping, log) if mapping else None
    gathered = gather(sources, extra, log, [mapping] if isinstance(mapping, Path) else [])
    refuse_inputs([target], gathered.files, "Choose another name for the new workbook.")
    downloads = Downloads(gathered.origins, gathered.named, gathered.rows, gathered.skipped)
    imported = import_data(find_model(name), downloads, given, log, rows)
    backups = _write(target, write_workbook(imported.plans).to_bytes())
    account = [*imported.account, *warning_lines(log), *checked_lines(target)]
    return Written(target, backups, account, imported.failures)


def checked_lines(path: Path) -> Account:
    """What a run would say of the workbook's inputs, but for what the import has just said."""
    log = Log()
    checked = check_book(open_input(path, (), log).book, {}, log)
    account = [(ASSUMED, one.message) for one in log.problems if one.code == ONE_ASSUMED]
    account += [(WARNING, str(one)) for one in log.of_level("warning") if one.code != REPEATED]
    account += [("Still missing", str(problem)) for problem in log.of_level("error")]
    return [*account, ("Checked", checked.verdict)]


def _target(name: str, path: Path | None) -> Path:
    path = path or Path()
    target = path / f"{name.lower()}.xlsx" if path.is_dir() else path
    if target.suffix.lower() != ".xlsx":
        raise refuse(str(target), "the name must end in .xlsx.")
    return target


def _check_free(target: Path, overwrite: bool) -> None:
    if target.exists() and not overwrite:
        raise refuse(str(target), "this file exists. Choose another name, or add --force.")
    check_target(target)


def _write(target: Path, data: bytes) -> dict[Path, Path]:
    precious = target.exists() and not (is_replaceable(target, None) or holds_same(target, data))
    backups = {target: backup_name(target)} if precious else {}
    write_files({target: data}, backups)
    return backups
