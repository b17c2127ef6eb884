"""Reads the files strictly by the rows of a Mapping. Nothing here guesses."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xl_cca.errors import InputError, Log, Problem, refuse
from xl_cca.importing.blocks import Files, View
from xl_cca.importing.claims import Claim, Claims, sheet_named, sheet_position, takes_a_table
from xl_cca.importing.naming import named_series, under_known_names
from xl_cca.importing.row_units import currencies_typed_with_a_size, in_row_unit, with_single_units
from xl_cca.importing.whole_tables import Rows, stacked_rows
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import LONGEST_SHEET_NAME, NOT_IN_SHEET_NAMES, listed, suggestion
from xl_cca.sheets.reading.fields import identify
from xl_cca.sheets.reading.grid import Grid, Origin
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.mapping import Row
from xl_cca.sheets.reading.series import Series, empty_series
from xl_cca.sheets.reading.sheet import Sheet

ABSENT = "nothing matches the row"


@dataclass
class Taken:
    """What one row of the Mapping gave."""

    row: Row
    sheet: Sheet
    series: list[Series] = field(default_factory=list)
    """Named, and each in the unit that it was found in."""
    series_origins: list[Origin] = field(default_factory=list)
    """The file or sheet of each series."""
    table: Rows | None = None
    origins: list[Origin] = field(default_factory=list)
    """The files and sheets that gave something."""
    log: Log = field(default_factory=Log)

    @property
    def errors(self) -> list[Problem]:
        return self.log.of_level("error")


def by_sheet(taken: Sequence[Taken]) -> dict[Sheet, list[Taken]]:
    grouped: dict[Sheet, list[Taken]] = {}
    for one in taken:
        grouped.setdefault(one.sheet, []).append(one)
    return grouped


def apply(
    rows: Sequence[Row], claims: Claims, files: Files, model: AnyModel, firms: Collection[str] = ()
) -> list[Taken]:
    """What each row that is used gives, in the order of the model's sheets.

    `firms` are those that the workbook has already.
    """
    used: list[tuple[Taken, list[Claim]]] = []
    uses: dict[Origin, set[str]] = {}
    for row, row_claims in zip(rows, claims.by_row, strict=True):
        if row.rule.use_as:
            used.append((Taken(row, _sheet_of(row, model)), row_claims))
            for claim in row_claims:
                uses.setdefault(claim.match.origin, set()).add(row.rule.use_as)
    used.sort(key=lambda pair: sheet_position(pair[0].sheet.name, model))

    # Each sheet is read with the names that those before it have given the firms.
    known = {name: Heading(name, "") for name in firms}
    for taken, row_claims in used:
        try:
            _read(taken, row_claims, files, model, known, uses)
        except InputError as error:
            for problem in error.problems:
                taken.log.add(replace(problem, where=problem.where or taken.row.where))
        if taken.sheet.by_firm:
            for series in taken.series:
                known.setdefault(series.heading.name, series.heading)

    results = [taken for taken, _ in used]
    sized = currencies_typed_with_a_size(taken.row for taken in results)
    for taken in results:
        taken.series = with_single_units(taken.series, taken.row, sized)
    return results


def _sheet_of(row: Row, model: AnyModel) -> Sheet:
    sheet = sheet_named(row.rule.use_as, model)
    names = [one.name for one in model.sheets]
    if sheet is None:
        remedy = suggestion(row.rule.use_as, names) or f" Its sheets are: {listed(names, 40)}."
        raise refuse(row.where, f"`{model.name}` has no sheet '{row.rule.use_as}'.{remedy}")
    if len(sheet.name) > LONGEST_SHEET_NAME or NOT_IN_SHEET_NAMES.search(sheet.name):
        raise refuse(
            row.where, "a sheet's name has at most 31 letters, and none of [ ] : * ? / \\."
        )
    return sheet


def _read(
    taken: Taken,
    claims: list[Claim],
    files: Files,
    model: AnyModel,
    known: Mapping[str, Heading],
    uses: Mapping[Origin, set[str]],
) -> None:
    """Fill in the row's table or its series. `uses` has the sheets that each file fills."""
    row, rule, sheet = taken.row, taken.row.rule, taken.sheet
    if rule.place.count("*") > 1:
        raise refuse("", "a row may have one *, in its File, its Sheet or its Column.")
    if claims and takes_a_table(rule, claims[0].match.origin, files, model):
        taken.origins = [claim.match.origin for claim in claims]
        grids = [_table_grid(taken, origin, files, model) for origin in taken.origins]
        taken.table = stacked_rows(grids, View.of(rule), files.settings.conventions, taken.log)
        return

    place_is_open = not (rule.file and rule.sheet)
    among_many = "*" in rule.file + rule.sheet or (place_is_open and len(claims) > 1)
    for claim in claims:
        origin = claim.match.origin
        unnamed = _claimed_series(claim, taken, files, among_many)
        if not unnamed:
            continue
        shared = len(uses[origin]) > 1
        named = named_series(unnamed, claim.match, row, sheet, files, model, known, shared)
        as_meant = [_as_vendor_means(series) for series in named]
        for series in in_row_unit(as_meant, row, sheet, origin):
            taken.series.append(_as_annual(series, sheet))
            taken.series_origins.append(origin)
        taken.origins.append(origin)
    if not taken.series and not taken.errors:
        raise _absence(row, claims, files)
    if sheet.by_firm:
        taken.series = under_known_names(taken.series, known)


def _claimed_series(claim: Claim, taken: Taken, files: Files, among_many: bool) -> list[Series]:
    """The series of one file. Its faults become the row's, unless the row can do without it."""
    origin = claim.match.origin
    series = claim.series + _failed_beside(claim, files, taken.row)
    if among_many and not series:
        if files.is_failed_download(origin):
            grid = files.grid(origin)
            return [empty_series(Heading("", grid.address(0, 0)), grid, 0)]
        if taken.row.rule.column:
            _warn_if_unopened(origin, files, taken)
            return []
    _adopt(taken, claim.log)
    return series


def _adopt(taken: Taken, log: Log) -> None:
    """A fault that has no cell of its own is the row's."""
    if any(not problem.where for problem in log.of_level("error")):
        raise InputError(*log.of_level("error"))
    taken.log.adopt(log)


def _warn_if_unopened(origin: Origin, files: Files, taken: Taken) -> None:
    """Among many files, some are about something else. One that cannot be opened may not be."""
    try:
        files.grid(origin)
    except InputError as error:
        taken.log.warn(origin.file, f"it was left out: {error.problems[0].message}")


def _table_grid(taken: Taken, origin: Origin, files: Files, model: AnyModel) -> Grid:
    if not files.is_coded(origin) or model.importing.from_codes is None:
        return files.grid(origin)
    reading = files.read(origin, View.of(taken.row.rule))
    taken.log.adopt(reading.log)
    taken.log.stop_on_errors()
    made = model.importing.from_codes(reading.series)
    if taken.sheet.name not in made:
        raise refuse(origin.name, f"its codes give no '{taken.sheet.name}'.")
    return made[taken.sheet.name]


def _failed_beside(claim: Claim, files: Files, row: Row) -> list[Series]:
    """Columns with a vendor's error in place of their heading, whose code is of the same field."""
    if not claim.series or not row.rule.column:
        return []
    quantity = identify(claim.series[0].heading).quantity
    claimed = {series.column for series in claim.series}
    failed = []
    for series in files.read(claim.match.origin, View.of(row.rule)).series:
        is_error = series.empty and series.heading.name.startswith("#")
        if is_error and series.column not in claimed:
            failed.append(series)
    return [
        series for series in failed if quantity and identify(series.heading).quantity == quantity
    ]


def _absence(row: Row, claims: list[Claim], files: Files) -> InputError:
    """The error for a row that has found no file, or no column in its file."""
    rule = row.rule
    if not claims:
        places = [f"{one.file}::{one.sheet}".strip(":") for one in files.origins]
        place = f"{rule.file}::{rule.sheet}".strip(":")
        remedy = suggestion(place, places) or f" They are: {listed(places)}."
        return refuse("", f"'{place}' is not among the files that were given.{remedy}", ABSENT)
    series = files.read(claims[0].match.origin, View.of(rule)).series
    names = list(dict.fromkeys(one.heading.name for one in series))
    remedy = suggestion(rule.column, names) or f" Its columns are: {listed(names, 20)}."
    place = rule.file or rule.sheet
    return refuse("", f"{place} has no column '{rule.column}'.{remedy}", ABSENT)


def _as_vendor_means(series: Series) -> Series:
    """CRSP marks the middle of a bid and an ask with a minus sign, and no price at all with 0."""
    field = identify(series.heading).field
    if not field or (field.vendor, field.quantity) != ("CRSP", "Prices"):
        return series
    return replace(series, values=np.where(series.values == 0, np.nan, np.abs(series.values)))


def is_quarterly_gdp(series: Series, sheet: Sheet) -> bool:
    """Whether a statistical office gives it as one quarter's GDP, and not at an annual rate."""
    return sheet.quantities == ("GDP",) and ("freq", "Q") in series.heading.codes


def _as_annual(series: Series, sheet: Sheet) -> Series:
    return replace(series, values=4 * series.values) if is_quarterly_gdp(series, sheet) else series
