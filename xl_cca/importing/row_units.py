"""The unit of each series that a row takes: the row's own, or else the one that the file states."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from xl_cca.errors import refuse
from xl_cca.importing.file_names import mention_in
from xl_cca.importing.paths import levels_of
from xl_cca.sheets.cells import cell_text, is_blank
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.mapping import CHOICE, Row
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.units import (
    DECIMAL,
    NO_UNIT,
    PERCENT,
    Unit,
    unit_apart,
    unit_named,
    without_unit,
)

_TITLE_ROWS = 12
_TITLED = (Measure.MONEY, Measure.RATE, Measure.VOLATILITY, Measure.SPREAD)
_EXAMPLES = "EUR m, thousand, CNY 10000, percent, bp, decimal or pence"


def in_row_unit(series: list[Series], row: Row, sheet: Sheet, origin: Origin) -> list[Series]:
    """The series of one file, each with the unit that it will be converted from."""
    around = _around(series[0], sheet, origin)
    stated = []
    for one in series:
        own = one.heading.unit
        # Words around the table win over what a vendor's code only implies.
        unit = around.over(own) if own.implied and not around.implied else own.over(around)
        stated.append(conversion.with_unit(one, unit))
    stated = conversion.settled(sheet, stated)

    if row.rule.scale != 1:
        scaled = [replace(one, values=one.values * row.rule.scale) for one in stated]
        return [conversion.without_size(one) for one in scaled]

    typed = _typed_unit(row, sheet)
    as_typed = []
    for one in stated:
        if typed == PERCENT and conversion.shows_percent(one):
            # A cell that shows 30% holds 0.3.
            as_typed.append(conversion.with_unit(one, DECIMAL))
        else:
            as_typed.append(conversion.with_unit(one, typed.over(one.heading.unit)))
    return as_typed


def _typed_unit(row: Row, sheet: Sheet) -> Unit:
    text = row.rule.unit
    unit = unit_named(text, typed=True)
    if text and not unit and text.upper() != "LCU":
        raise refuse("", f"'{text}' is not a unit. Write it as {_EXAMPLES}.")
    if not sheet.measure.takes(unit):
        raise refuse("", f"'{sheet.name}' cannot be in {text}. Correct the Unit, or clear it.")
    return unit


def _around(series: Series, sheet: Sheet, origin: Origin) -> Unit:
    """From a title above the table, or from the name of its sheet or its file."""
    unit = NO_UNIT
    # A title's EUR m is for the amounts beside a price, and not for the price.
    if series.rows.size and sheet.measure in _TITLED:
        grid = series.grid.transposed() if series.grid.flipped else series.grid
        first = series.column if series.grid.flipped else int(series.rows.min())
        for cells in grid.rows[: min(first, _TITLE_ROWS)]:
            texts = [cell_text(cell) for cell in cells if not is_blank(cell)]
            if len(texts) == 1 and not any(map(str.isdecimal, texts[0][-2:])):
                unit = unit.over(unit_apart(texts[0])).over(without_unit(texts[0])[1])
    for name in levels_of(f"{origin.file}::{origin.sheet}")[::-1]:
        mention = mention_in(name)
        if mention.quantity in sheet.quantities:
            unit = unit.over(mention.unit)
    return unit if sheet.measure.takes(unit) else NO_UNIT


def currencies_typed_with_a_size(rows: Iterable[Row]) -> set[str]:
    """Those that the user has typed under Unit together with a size, as in CNY 10000."""
    units = map(_chosen_unit, rows)
    return {unit.currency for unit in units if unit.size and unit.currency}


def with_single_units(series: list[Series], row: Row, sized: Collection[str]) -> list[Series]:
    """Typed beside CNY 10000, a bare CNY means single yuan. `sized` would then hold CNY."""
    unit = _chosen_unit(row)
    if unit.currency not in sized or unit.size is not None:
        return series
    return [conversion.with_unit(one, one.heading.unit.over(Unit(1.0))) for one in series]


def _chosen_unit(row: Row) -> Unit:
    return unit_named(row.rule.unit, typed=True) if row.basis == CHOICE else NO_UNIT


def shared_unit(series: Sequence[Series]) -> Unit:
    """As much of their unit as all of them have."""
    units = [one.heading.unit for one in series if not one.blank]
    sizes = {(unit.size, unit.ratio) for unit in units}
    currencies = {unit.currency for unit in units}
    size, ratio = sizes.pop() if len(sizes) == 1 else (None, False)
    currency = currencies.pop() if len(currencies) == 1 and not ratio else ""
    return Unit(size, currency, ratio)
