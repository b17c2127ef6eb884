"""Completes a Mapping, and reads the files by it. An import and an update both begin so."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from xl_cca.errors import InputError, Log, Problem
from xl_cca.importing.applying import Taken, apply, by_sheet
from xl_cca.importing.assembling import contents_of, warn_of_rebased_prices
from xl_cca.importing.blocks import Files
from xl_cca.importing.claims import claim, found_text
from xl_cca.importing.contents import Contents, series_by_sheet
from xl_cca.importing.proposal import Proposed, propose
from xl_cca.importing.row_units import shared_unit
from xl_cca.importing.splicing import Split, counts_for_caps
from xl_cca.importing.whole_tables import digest_of
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import cell_text, name_key
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.mapping import CHOICE, GUESS, Brought, Row
from xl_cca.sheets.reading.panel import TWICE
from xl_cca.sheets.reading.sheet import MAPPING, SETTINGS, SOURCES, UNREAD, Measure, Sheet
from xl_cca.sheets.reading.units import MILLIONS, Unit

FIRST_ROW = 5
"""Of the sheet Mapping, as we write it."""
_LOW_RATE = (
    "It should be in percent, and was divided by 100, but it is so low that it may hold decimals "
    "already. If it does, type decimal under Unit."
)


@dataclass(frozen=True)
class Downloads:
    """What the user has pointed at."""

    origins: Sequence[Origin]
    named: Sequence[Origin] = ()
    """Those that only a row may take, such as the files of `--with`."""
    rows: Sequence[Row] = ()
    """`--with`, written as rows."""
    skipped: Sequence[str] = ()
    """A sentence on each kind of file that was passed over."""

    @property
    def searched(self) -> list[Origin]:
        """The files and sheets that may hold data, which those that we write do not."""
        ours = set(map(name_key, (*UNREAD, SETTINGS.name, SOURCES.name)))
        return [origin for origin in self.origins if name_key(origin.name) not in ours]


@dataclass
class Read:
    """A Mapping, and what was read by it. `assemble` fills in the contents and the failures."""

    rows: list[Row]
    """The whole Mapping, with what was found."""
    taken: list[Taken]
    added: list[Proposed]
    """Those of its rows that are new."""
    origins: Sequence[Origin]
    contents: dict[Sheet, Contents] = field(default_factory=dict)
    failures: dict[Sheet, list[Problem]] = field(default_factory=dict)

    @property
    def good(self) -> list[Taken]:
        """Those whose sheets could be assembled."""
        return [one for one in self.taken if one.sheet in self.contents]


def read_by(
    rows: Sequence[Row],
    files: Files,
    searched: Sequence[Origin],
    model: AnyModel,
    *,
    use_proposals: bool,
    firms: Collection[str] = (),
    later: bool = False,
) -> Read:
    """Read the files by these rows, and add a row for each block that none of them covers.

    The new rows are used only with `use_proposals`. `firms` are those of a workbook whose
    downloads may be `later` ones.
    """
    claims = claim(rows, files, model, later=later)
    taken = apply(rows, claims, files, model, firms)

    names = list(firms)
    for one in taken:
        if _by_name(one.sheet, model):
            names += [series.heading.name for series in one.series]
    if use_proposals:
        filled = [one.sheet.name for one in taken]
        added = propose(files, searched, model, claims, given=filled, firms=names)
    else:
        offers = propose(files, searched, model, claims, firms=names)
        added = [_only_offered(offer) for offer in offers]

    mapping = list(rows)
    for proposed in added:
        mapping.append(replace(proposed.row, where=f"{MAPPING}!A{FIRST_ROW + len(mapping)}"))
    if any(proposed.rule.use_as for proposed in added):
        claims = claim(mapping, files, model, later=later)
        taken = apply(mapping, claims, files, model, firms)

    taken_by_row = {id(one.row): one for one in taken}
    for position, row in enumerate(mapping):
        if id(row) in taken_by_row:
            one = taken_by_row[id(row)]
            one.row = mapping[position] = _as_found(one)
    return Read(mapping, taken, added, files.origins)


def _by_name(sheet: Sheet, model: AnyModel) -> bool:
    """Its columns are firms or countries."""
    return sheet.by_firm or (model.importing.further_variables and bool(sheet.quantities))


def _only_offered(proposed: Proposed) -> Proposed:
    if not proposed.rule.use_as:
        return proposed
    why = f"It looks like '{proposed.rule.use_as}'."
    verdict = replace(proposed.verdict, use_as="", why=why, asks=True)
    return replace(proposed, rule=replace(proposed.rule, use_as=""), verdict=verdict)


def _as_found(taken: Taken) -> Row:
    """Its row, with what it took, and with the unit that was found unless the row is the user's."""
    row, series = taken.row, taken.series
    if taken.table:
        return replace(row, found=f"A table of {len(taken.table):,} rows.")
    if not series:
        return row
    named = [(one.heading.name, one) for one in series]
    row = replace(row, found=found_text(named, renamed=True))
    low = not row.rule.unit and any(conversion.may_be_decimals(taken.sheet, one) for one in series)
    if row.basis == CHOICE:
        if low:
            taken.log.warn(row.where, f"{_LOW_RATE} If it does not, type percent.")
        return replace(row, why="")
    if low and _LOW_RATE not in row.why:
        row = replace(row, basis=GUESS, why=f"{row.why} {_LOW_RATE}".strip())
    return row if row.rule.unit else row.changed(unit=str(shared_unit(series)))


def leave_to_scales(taken: Sequence[Taken], settings: Mapping[str, object]) -> set[Sheet]:
    """A scale in the settings converts its sheet in each run, so no unit may do it too. Returns
    the sheets that have one."""
    scales = {name_key(name): cell_text(value) for name, value in settings.items()}
    scaled = set()
    for one in taken:
        typed = [scales.get(name_key(name), "") for name in one.sheet.scale_settings]
        if any(scale not in ("", "1") for scale in typed):
            one.series = [conversion.without_size(series) for series in one.series]
            scaled.add(one.sheet)
    return scaled


def assemble(read: Read, size: float | None, log: Log) -> None:
    """Fill in the contents of each sheet. One with any fault has failures, and no contents."""
    sheets = by_sheet(read.taken)
    splits: list[Split] | None = [] if counts_for_caps(sheets) else None
    # A model lists its prices before its numbers of shares, which follow the prices' splits.
    for sheet, taken in sheets.items():
        sheet_log = Log()
        for one in taken:
            sheet_log.adopt(one.log)
        try:
            sheet_log.stop_on_errors()
            contents = contents_of(taken, size, splits, sheet_log)
            sheet_log.stop_on_errors()
        except InputError as error:
            read.failures[sheet] = [_with_remedy(problem, taken) for problem in error.problems]
        else:
            read.contents[sheet] = contents
            log.adopt(sheet_log)
    if splits:
        warn_of_rebased_prices("Prices", [split.firm for split in splits], log)


def _with_remedy(problem: Problem, taken: Sequence[Taken]) -> Problem:
    if not problem.code.startswith(TWICE):
        return problem
    remedy = (
        f" If both are right, tell them apart by Name column or Keep where in {taken[0].row.where}."
    )
    return replace(problem, message=problem.message + remedy)


def stated_sizes(taken: Sequence[Taken]) -> set[float]:
    """The sizes, such as millions, that the amounts state."""
    return conversion.sizes_of(series_by_sheet(taken))


def wanted_size(taken: Sequence[Taken], unit: str | None) -> float | None:
    """That of the setting `unit`. Amounts that state no size keep the others in their own."""
    unsized = conversion.unsized_text(series_by_sheet(taken), 1)
    return None if unsized else conversion.size_of_setting(unit)


def stated_unit(taken: Sequence[Taken], size: float | None, currency: str) -> str:
    """For the setting `unit`, if every amount states its size in words, and has a currency."""
    units = []
    for one in taken:
        if one.sheet.measure is Measure.MONEY:
            units += [series.heading.unit for series in one.series if not series.blank]
    currencies = {currency or unit.currency for unit in units}
    if not units or "" in currencies or any(unit.implied or not unit.size for unit in units):
        return ""
    if len(currencies) > 1:
        return str(Unit(size)) if size != 1 else ""
    words = {1.0: "", MILLIONS: "m", 1e9: "bn"}.get(size or 1.0, str(Unit(size)))
    return f"{currencies.pop()} {words}".strip()


def brought_by(taken: Taken, size: float | None) -> list[Brought]:
    """Its rows in the sheet Origins."""
    rule = taken.row.rule
    if taken.table:
        return [Brought("", "", rule, digest_of(taken.table))]
    if not taken.series:
        return [Brought("", "", rule)]
    target = str(conversion.sheet_unit(taken.sheet, size))
    held = {one.heading.name: target if one.heading.unit.size else "" for one in taken.series}
    return [Brought(name, unit, rule) for name, unit in held.items()]
