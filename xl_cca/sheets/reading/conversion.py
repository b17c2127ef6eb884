"""Brings series from their stated units to the unit of their sheet, in imports and in runs.

Rates and volatilities become decimals, spreads basis points, and pence pounds. Amounts take
the size of the setting `unit`, or keep the one that they all state, or else become millions.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.units import BASIS_POINTS, DECIMAL, MILLIONS, PERCENT, Unit, unit_named

_RATIOS = {Measure.RATE: DECIMAL, Measure.VOLATILITY: DECIMAL, Measure.SPREAD: BASIS_POINTS}
_HIGHEST_VOL = 3
_HIGHEST_RATE = 0.25


def with_unit(series: Series, unit: Unit) -> Series:
    return replace(series, heading=replace(series.heading, unit=unit))


def without_size(series: Series) -> Series:
    """The series with only the currency of its unit, so that it will not be converted."""
    return with_unit(series, Unit(None, series.heading.unit.currency))


def settled(sheet: Sheet, series: Sequence[Series]) -> list[Series]:
    """Without the units that cannot be this sheet's, or that the cells themselves belie."""
    columns: dict[tuple[int, int], list[Series]] = {}
    for one in series:
        columns.setdefault((id(one.grid), one.column), []).append(one)
    decimals = {key for key, own in columns.items() if _holds_decimals(sheet.measure, own)}
    result = []
    for one in series:
        unit = one.heading.unit
        pence = unit.size == 0.01 and not unit.ratio and sheet.measure is not Measure.PRICE
        if pence or not sheet.measure.takes(unit) or one.heading.name in sheet.beside:
            result.append(without_size(one))
        elif (id(one.grid), one.column) in decimals:
            result.append(with_unit(one, DECIMAL))
        else:
            result.append(one)
    return result


def _holds_decimals(measure: Measure, column: list[Series]) -> bool:
    """A cell that shows 30% holds 0.3, whatever its heading says."""
    if measure not in _RATIOS or column[0].heading.unit != PERCENT:
        return False
    if any(map(shows_percent, column)):
        return True
    values = np.concatenate([one.values[~np.isnan(one.values)] for one in column])
    small = bool(values.size and np.median(values) < _HIGHEST_VOL)
    return measure is Measure.VOLATILITY and small


def shows_percent(series: Series) -> bool | None:
    """Whether its cells have a percent sign. None where the host does not tell their format."""
    rows = series.rows[~np.isnan(series.values)]
    return series.grid.shows_percent(int(rows[0]), series.column) if rows.size else False


def may_be_decimals(sheet: Sheet, series: Series) -> bool:
    """A rate that is said to be in percent, and is so low that it may have been divided already."""
    values = np.abs(series.values[~np.isnan(series.values)])
    in_percent = sheet.measure is Measure.RATE and series.heading.unit == PERCENT
    return in_percent and bool(values.size and 0 < values.max() < _HIGHEST_RATE)


def sizes_of(panels: Mapping[Sheet, Iterable[Series]]) -> set[float]:
    """The sizes that the amounts state."""
    sizes: set[float] = set()
    for sheet, series in panels.items():
        if sheet.holds_amounts:
            sizes.update(one.heading.unit.size for one in series if one.heading.unit.size)
    return sizes


def size_of_setting(unit: str | None) -> float | None:
    """The size that the setting `unit` names. A currency alone, such as EUR, means single units."""
    named = unit_named(unit or "", typed=True)
    if named.ratio or not named:
        return None
    return named.size or 1.0


def common_size(sizes: set[float], wanted: float | None = None) -> float | None:
    """The size to put all amounts in, from those that they state.

    `wanted` is that of the setting `unit`, if every amount can be brought to it.
    """
    if sizes and wanted:
        return wanted
    return MILLIONS if len(sizes) > 1 else next(iter(sizes), None)


def unsized_text(panels: Mapping[Sheet, Sequence[Series]], size: float) -> str:
    """Names the amounts that state no size. Empty if there are none."""
    parts = []
    for sheet, series in panels.items():
        filled = [one for one in series if not one.blank] if sheet.holds_amounts else []
        names = dict.fromkeys(one.heading.name for one in filled if one.heading.unit.size is None)
        if names and any(one.heading.unit.size for one in filled):
            parts.append(f"{listed(names, 3)} in '{sheet.name}'")
        elif names:
            parts.append(f"'{sheet.name}'")
    if not parts:
        return ""
    return (
        f"no unit is stated for {listed(parts)}, so those are taken to be in "
        f"{Unit(size).in_words}, as the other amounts are."
    )


def sheet_unit(sheet: Sheet, size: float | None) -> Unit:
    """The unit that the sheet holds its numbers in. `size` is that of the amounts."""
    if sheet.holds_amounts:
        return Unit(size)
    return _RATIOS.get(sheet.measure, Unit(1.0 if sheet.measure is Measure.PRICE else None))


def converted(series: Series, target: Unit) -> Series:
    """The series in the target's size. `heading.factor` then says what it was multiplied by."""
    heading = series.heading
    if heading.unit.size is None or target.size is None:
        return series
    # Dividing by 100 is exact more often than multiplying by 0.01.
    factor = float(f"{heading.unit.size / target.size:.12g}")
    values = series.values * factor if factor >= 1 else series.values / round(1 / factor)
    return replace(series, heading=replace(heading, factor=factor), values=values)
