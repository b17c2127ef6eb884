"""A self-contained workbook from the user's data, and an account of what went into it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xl_cca.errors import InputError, Log, Problem
from xl_cca.importing import pages
from xl_cca.importing.account import Account, left_lines, took_lines, unit_lines, warn_of_blanks
from xl_cca.importing.blocks import Files
from xl_cca.importing.reading import (
    FIRST_ROW,
    Downloads,
    Read,
    assemble,
    brought_by,
    leave_to_scales,
    read_by,
    stated_sizes,
    stated_unit,
    wanted_size,
)
from xl_cca.importing.sources import rows_of_sources
from xl_cca.models.framework.import_record import (
    ASSUMED,
    LEFT,
    NOT_READ,
    TOOK,
    WARNING,
    recorded,
    warn_of_guesses,
)
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.template import empty_pages
from xl_cca.models.inputs.rates import DEFAULT_RATE, RATE
from xl_cca.sheets.cells import cell_text, is_blank, name_key
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.fields import identify_text
from xl_cca.sheets.reading.grid import Book
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.mapping import Row
from xl_cca.sheets.reading.settings import CommonSettings, sheet_entries
from xl_cca.sheets.reading.sheet import SETTINGS

_NO_RATE = (
    f"No interest rate was found, so a run will use {DEFAULT_RATE:.0%} a year. To use another, "
    "type it as a decimal beside `rate` in Settings, or add a sheet called Rate."
)


@dataclass(frozen=True)
class Imported:
    """The sheets of a new workbook, and what the import tells the user."""

    plans: list[SheetPlan]
    account: Account
    failures: list[Problem]
    """Why a sheet that the Mapping fills could not be read. The workbook does without it."""


def import_data(
    model: AnyModel,
    downloads: Downloads,
    given: Mapping[str, object],
    log: Log,
    mapping: Sequence[Row] | None = None,
) -> Imported:
    """Read the downloads by a Mapping, and lay out a workbook that holds their data.

    With no `mapping`, one is proposed. The rows of `--with` and of Sources win over either.
    """
    settings, account = _own_settings(downloads, checked_settings(model, given, log))
    settings |= dict(given)
    common = checked_settings(model, settings, Log(), strict=False)

    # Read each row's series, in the units that the files state.
    rows = _given_rows(model, downloads, mapping, log)
    files = Files([*downloads.searched, *downloads.named], common)
    read = read_by(rows, files, downloads.searched, model, use_proposals=mapping is None)
    _refuse_faulty_options(read)

    # Put them together as sheets, with all amounts in one size.
    scaled = leave_to_scales(read.taken, settings)
    size = conversion.common_size(stated_sizes(read.taken), wanted_size(read.taken, common.unit))
    assemble(read, size, log)

    # Say what was taken, left and assumed.
    account += took_lines(read.good, size)
    account += left_lines(read.added, FIRST_ROW + len(rows))
    account += [(LEFT, text) for text in downloads.skipped]
    account += unit_lines(read.good, size, scaled, log)
    if not common.unit:
        account += _fill_in_unit(settings, read, size)
    if read.contents and RATE in model.sheets and not _has_rate(read, settings):
        account.append((ASSUMED, _NO_RATE))
    failures = spared(read, model, log)
    account += [(NOT_READ, str(problem)) for problem in failures]

    log.add(*recorded(downloads.origins, WARNING))
    plans = _plans(model, settings, read, size, [*account, *warning_lines(log)])
    # A run finds these itself, and stops warning once they have been dealt with.
    warn_of_blanks(read.good, log)
    warn_of_guesses(read.rows, log)
    return Imported(plans, account, failures)


def _given_rows(
    model: AnyModel, downloads: Downloads, mapping: Sequence[Row] | None, log: Log
) -> list[Row]:
    """Those of `--with`, and for the other sheets those of the Mapping or else of Sources."""
    others = rows_of_sources(downloads.origins, model, log) if mapping is None else mapping
    filled = {name_key(row.rule.use_as) for row in downloads.rows}
    return [*downloads.rows, *(row for row in others if name_key(row.rule.use_as) not in filled)]


def _refuse_faulty_options(read: Read) -> None:
    """A row of --with or --mapping is mended where it was written, and not in the new workbook."""
    errors = []
    for taken in read.taken:
        if taken.row.where.startswith("--"):
            errors += taken.errors
    if errors:
        raise InputError(*errors)


def _fill_in_unit(values: dict[str, object], read: Read, size: float | None) -> Account:
    spelt = {name_key(name): name for name in values}
    currency = cell_text(values.get(spelt.get("currency", ""))).upper()
    unit = stated_unit(read.good, size, currency)
    if not unit:
        return []
    values[spelt.get("unit", "unit")] = unit
    return [(TOOK, f"The setting `unit` from the files: {unit}.")]


def _plans(
    model: AnyModel, values: dict[str, object], read: Read, size: float | None, account: Account
) -> list[SheetPlan]:
    guide, settings, *blank = lay_out(empty_pages(model, values))
    sheets = [pages.contents_plan(sheet, own) for sheet, own in read.contents.items()]
    brought = [row for one in read.taken for row in brought_by(one, size)]
    return [
        guide,
        settings,
        pages.mapping_plan(read.rows, model),
        *(sheets or blank[:-1]),
        pages.origins_plan(brought, model),
        pages.account_plan(account),
    ]


def checked_settings(
    model: AnyModel, given: Mapping[str, object], log: Log, *, strict: bool = True
) -> CommonSettings:
    """The settings by which the files are read. With `strict`, a fault in any other raises
    `InputError`."""
    inputs = Inputs(Book(""), given, log)
    if strict:
        inputs.settings(model.settings, model.sheets)
        log.stop_on_errors()
    return inputs.common


def spared(read: Read, model: AnyModel, log: Log) -> list[Problem]:
    """The failures, but for those of a sheet that a run can do without, which become warnings."""
    filled = {sheet.name for sheet in read.contents}
    failures = []
    for sheet, problems in read.failures.items():
        if model.importing.spare.get(sheet.name) in filled:
            log.warn(problems[0].where, f"{problems[0].message} '{sheet.name}' was not read.")
        else:
            failures += problems
    return list(dict.fromkeys(failures))


def warning_lines(log: Log) -> Account:
    """An import has no Notes, so it lists each warning, however many are of one kind."""
    return [(WARNING, str(problem)) for problem in log.each_warning()]


def _own_settings(
    downloads: Downloads, common: CommonSettings
) -> tuple[dict[str, object], Account]:
    """From a sheet called Settings among the user's files."""
    values: dict[str, object] = {}
    account = []
    for origin in downloads.origins:
        if name_key(origin.name) == name_key(SETTINGS.name):
            for grid in origin.load(common.encoding):
                values |= {entry.name: entry.value for entry in sheet_entries(grid)}
            account.append((TOOK, f"The settings from {origin.file or origin.name}."))
    return values, account


def _has_rate(read: Read, settings: Mapping[str, object]) -> bool:
    """As a setting, as a sheet, or as a column of another."""
    names = [name for name, value in settings.items() if not is_blank(value)]
    for sheet, contents in read.contents.items():
        headings = contents.table[0] if contents.table else contents.values.columns
        names += [sheet.name, *map(str, headings)]
    keys = set(map(name_key, RATE.names))
    return any(name_key(name) in keys or identify_text(name).quantity == "Rate" for name in names)
