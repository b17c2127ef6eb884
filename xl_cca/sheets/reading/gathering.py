"""Takes a sheet's series out of one grid, in whichever layout it has."""

from dataclasses import replace

from xl_cca.errors import Log, refuse
from xl_cca.sheets.cells import listed, starred, suggestion
from xl_cca.sheets.reading.coded import read_coded
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.fields import identify, sheets_own, under_subject, with_usual_names
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.series import Series, one_per_name, read_series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.stated_units import with_stated_units
from xl_cca.sheets.reading.undated import read_undated
from xl_cca.sheets.reading.units import without_unit
from xl_cca.sheets.reading.vendors import names_of


def grid_series(grid: Grid, conventions: Conventions, log: Log, undated: bool) -> list[Series]:
    """Every series of the grid, or those of the column that its source names."""
    column = grid.pick.column

    def wanted(heading: Heading) -> bool:
        return matched(column, heading) is not None

    series = read_coded(grid, conventions, log)
    if series is None and undated:
        series = read_undated(grid, conventions, log)
    if series is None:
        series = read_series(grid, conventions, log, wanted if column else None)
    series = with_stated_units(series)
    if column:
        series = _picked(series, grid, log)
    return [replace(one, values=one.values * grid.pick.scale) for one in series]


def sheet_series(series: list[Series], sheet: Sheet, log: Log) -> list[Series]:
    """One series for each name, from those of one grid."""
    if not series:
        return []
    pick = series[0].grid.pick
    empty = [one for one in series if one.empty]
    filled = [one for one in series if not one.empty]
    series = one_per_name(filled, [*sheet.names, *names_of(sheet.quantities)], log)
    if not sheet.quantities:
        series = [with_usual_names(one) for one in series]
    elif pick.column:
        series = [under_subject(one, identify(one.heading)) for one in series]
    else:
        series = sheets_own(series, sheet, log)
    if not pick.name:
        return series + [under_subject(one, identify(one.heading)) for one in empty]
    if len(series) > 1:
        names = [one.heading.name for one in series]
        raise refuse(
            series[0].heading.where,
            f"it has several columns ({listed(names)}), and '{pick.name}' can be only one. Name "
            f"it: {series[0].grid.option(sheet.name, names[0])}",
        )
    return [_named(one, pick.name) for one in series or empty[:1]]


def _named(series: Series, name: str) -> Series:
    heading = series.heading
    labels = (heading.name, *heading.labels)
    return replace(series, heading=replace(heading, name=name, labels=labels, anonymous=False))


def matched(pattern: str, heading: Heading) -> str | None:
    """What the pattern's `*` stands for in one of the heading's texts.

    It is empty if the pattern has no `*`, and None if no text matches.
    """
    texts = heading.name, *heading.labels, identify(heading).label, without_unit(heading.name)[0]
    for text in texts:
        part = starred(pattern, text)
        if part is not None:
            return part
    return None


def _picked(series: list[Series], grid: Grid, log: Log) -> list[Series]:
    """Those that the source's column names, each under what its `*` stands for."""
    pattern, picked = grid.pick.column, []
    for one in series:
        part = matched(pattern, one.heading)
        if part is not None:
            picked.append(_named(one, part) if part and not one.key else one)
    if not picked:
        # In a long table, the pattern may name the rows instead.
        picked = [one for one in series if one.key and matched(pattern, one.key) is not None]
    if not picked:
        names = list(dict.fromkeys(one.heading.name for one in series))
        remedy = suggestion(pattern, names) or f" Its columns are: {listed(names, 20)}."
        # Among many sheets or files, a few may well be about something else.
        tell = log.warn if grid.pick.name else log.error
        tell(grid.name, f"it has no column '{pattern}'.{remedy}")
    return picked
