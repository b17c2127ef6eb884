"""Finds the unit that a table states for each series, wherever it states it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from xl_cca.sheets.cells import cell_text, is_blank, name_key
from xl_cca.sheets.reading.fields import identify, identify_text
from xl_cca.sheets.reading.headers import OWN_CURRENCIES, Heading
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, measure_of
from xl_cca.sheets.reading.units import (
    NO_UNIT,
    Unit,
    currency_named,
    unit_apart,
    unit_named,
    without_brackets,
)

CURRENCY_LABELS = (
    *("currency", "ccy", "curr", "crncy", "currencycode", "isocur", "curcd", "curcdq", "curcdd"),
    "eqyfundcrncy",
)
UNIT_LABELS = ("unit", "units", "unitofmeasure", "scale")
# Datastream's X(MV)~U$, Eurostat's units in euros, and the World Bank's series in dollars.
_IN_A_CODE = re.compile(r"\)~+(\S{1,3})$|(?:^CP_M|^MIO_)(EUR)$|\(current (US\$)\)")
_HEADER_ROWS = 40


class _LabelFinder:
    """Finds a label in header rows, and searches each once: thousands of series may share one."""

    def __init__(self, is_label: Callable[[object], bool]) -> None:
        self._is_label = is_label
        # Each row is kept, so that no other can take over its id.
        self._searched: dict[int, tuple[Sequence[object], list[int]]] = {}

    def columns_in(self, cells: Sequence[object]) -> list[int]:
        if id(cells) not in self._searched:
            columns = [column for column, cell in enumerate(cells) if self._is_label(cell)]
            self._searched[id(cells)] = cells, columns
        return self._searched[id(cells)][1]


def with_stated_units(series: list[Series]) -> list[Series]:
    """Each series of one grid, with `heading.unit` set."""
    headings = {one.heading for one in series}
    of_headings = {heading: _in_heading(heading) for heading in headings}
    currency_labels, unit_labels = _LabelFinder(_is_currency_label), _LabelFinder(_is_unit_label)
    stated = []
    for one in series:
        unit, beside = of_headings[one.heading], _currency_beside(one, currency_labels)
        if beside.size == 0.01 and unit.size:
            # Bloomberg heads a sheet with GBp, though only its prices are in pence.
            beside = replace(beside, size=None)
        unit = beside.over(unit) if unit.implied else unit.over(beside)
        if not one.empty and not one.heading.codes:
            one, unit = _with_unit_nearby(one, unit, unit_labels)
        stated.append(replace(one, heading=replace(one.heading, unit=unit)) if unit else one)
    return stated


def _with_unit_nearby(series: Series, unit: Unit, finder: _LabelFinder) -> tuple[Series, Unit]:
    """From a column of units, or from the corner cell. The heading's own words win."""
    rows, first = series.grid.rows, int(series.rows.min())
    for cells in rows[: min(first, _HEADER_ROWS)]:
        if is_blank(cells[series.column]):
            continue
        labels = finder.columns_in(cells)
        if labels:
            # The nearest, and of two the one to the right.
            label = min(labels, key=lambda c: (abs(c - series.column), c < series.column))
            units = [unit_named(cell_text(rows[row][label])) for row in series.rows]
        else:
            units = [unit_apart(cells[0]) if isinstance(cells[0], str) else NO_UNIT]
        nearby = next(filter(None, units), NO_UNIT)
        if not nearby or not _fits(nearby, series.heading):
            continue
        if unit.size and not unit.implied:
            return series, unit.over(nearby)
        if nearby.size and any(one.size not in (None, nearby.size) for one in units):
            factors = np.array([(one.size or nearby.size) / nearby.size for one in units])
            series = replace(series, values=series.values * factors)
        return series, nearby.over(unit)
    return series, unit


def _fits(unit: Unit, heading: Heading) -> bool:
    """A table's EUR m is for its amounts, and not for a price or the shares beside them."""
    measure = measure_of(identify(heading).quantity)
    if measure is Measure.PRICE:
        return not unit.ratio and (unit.size or 1) <= 1
    return measure.takes(unit) and not (measure is Measure.SHARES and unit.currency)


def _in_heading(heading: Heading) -> Unit:
    """Words come first, and then what a vendor's code implies."""
    unit = heading.unit
    for text in (heading.name, *heading.labels):
        unit = unit.over(identify_text(text).unit).over(without_brackets(text)[1])
        if match := _IN_A_CODE.search(text):
            unit = unit.over(currency_named("".join(match.groups(""))))
    if heading.codes:
        codes = dict(heading.codes)
        power = codes.get("unitmult", "")
        currency = unit_named(codes.get("unitmeasure", "")).currency
        if power.isdecimal() and len(power) < 3 and (int(power) or currency):
            unit = unit.over(Unit(10.0 ** int(power), currency, implied=True))
    else:
        for label in heading.labels:
            unit = unit.over(unit_apart(label))
    field = identify(heading).field
    return unit.over(field.unit) if field else unit


def _currency_beside(series: Series, finder: _LabelFinder) -> Unit:
    """From a column of currencies, or a row of them above the numbers."""
    if series.empty:
        return NO_UNIT
    grid, first = series.grid, int(series.rows.min())
    for cells in grid.rows[: min(first, _HEADER_ROWS)]:
        labels = finder.columns_in(cells)
        if not labels:
            continue
        label = max((column for column in labels if column < series.column), default=labels[0])
        below = (other[label] for other in grid.rows[first : first + _HEADER_ROWS])
        if any(map(_currency, below)):
            unit = _currency(grid.rows[first][label])
        else:
            unit = _currency(cells[_column_in_row(cells, label, series.column)])
        if unit:
            return unit
    return NO_UNIT


def _column_in_row(cells: Sequence[object], label: int, column: int) -> int:
    """Datastream gives a currency over each column, and Bloomberg one beside the label."""
    if cells[label] == OWN_CURRENCIES:
        return column
    given = (other for other in range(label + 1, column + 1) if cell_text(cells[other]))
    return label + 1 if list(islice(given, 2)) == [label + 1] else column


def _is_unit_label(cell: object) -> bool:
    return isinstance(cell, str) and name_key(cell) in UNIT_LABELS


def _is_currency_label(cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    return cell == OWN_CURRENCIES or name_key(cell).rstrip(":") in CURRENCY_LABELS


def _currency(cell: object) -> Unit:
    if not isinstance(cell, str) or is_missing(cell) or _is_currency_label(cell):
        return NO_UNIT
    return currency_named(cell.strip())
