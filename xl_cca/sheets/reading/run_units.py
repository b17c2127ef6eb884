"""Honours the units that a run's own sheets state, unless the user converts them by a scale."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from xl_cca.errors import Log
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.undated import is_undated
from xl_cca.sheets.reading.units import DECIMAL, MILLIONS


@dataclass
class RunUnits:
    """Sheets are read one at a time, so the first to state a size has them all looked at."""

    wanted: float | None = None
    """The size that the setting `unit` names."""
    size: float | None = None
    _surveyed: bool = False

    def convert(
        self,
        sheet: Sheet,
        series: list[Series],
        scale: float | None,
        amounts: Callable[[], Mapping[Sheet, tuple[list[Series], float | None]]],
        log: Log,
    ) -> list[Series]:
        """The series in the unit of their sheet. `amounts` reads each sheet of amounts, and gives
        its scale."""
        if not any(one.heading.unit.size for one in series):
            return series
        series = [_as_meant(sheet, one, log) for one in _trusted(sheet, series, scale)]
        if conversion.sizes_of({sheet: series}) and not self._surveyed:
            self._survey(amounts(), sheet, log)
        target, result = conversion.sheet_unit(sheet, self.size), []
        for one in series:
            new = conversion.converted(one, target)
            # A scale that does just what the unit does must not do it twice.
            if new.heading.factor in (None, 1, scale):
                result.append(one)
            else:
                result.append(new)
                log.note(one.grid.name, f"'{sheet.name}' was converted from {one.heading.unit}.")
        return result

    def _survey(
        self, amounts: Mapping[Sheet, tuple[list[Series], float | None]], first: Sheet, log: Log
    ) -> None:
        """Choose the size for all amounts, and tell of those that state none."""
        panels, unscaled = {}, {}
        for sheet, (series, scale) in amounts.items():
            panels[sheet] = _trusted(sheet, series, scale)
            if scale is None:
                unscaled[sheet] = [one for one in panels[sheet] if one.grid.pick.scale == 1]
        sizes = conversion.sizes_of(panels)
        wanted = None if conversion.unsized_text(panels, 1) else self.wanted
        self._surveyed, self.size = True, conversion.common_size(sizes, wanted)
        if self.size and (text := conversion.unsized_text(unscaled, self.size)):
            tell = log.note if sizes == {MILLIONS} else log.warn
            tell(first.name, f"{text} To say so, end each heading with its unit, such as (mn).")


def _trusted(sheet: Sheet, series: list[Series], scale: float | None) -> list[Series]:
    """People convert a vendor's amounts and keep its code, so only words give their size."""
    trusted = []
    for one in conversion.settled(sheet, series):
        # A table of firms has its amounts brought together before any scale is applied.
        on_top = is_undated(one) and sheet.holds_amounts
        scaled = one.grid.pick.scale != 1 or (scale is not None and not on_top)
        implied = one.heading.unit.implied and sheet.holds_amounts
        trusted.append(conversion.without_size(one) if scaled or implied else one)
    return trusted


def _as_meant(sheet: Sheet, series: Series, log: Log) -> Series:
    """Warn of a rate in percent that is so low that it may be a decimal, and read it as is
    likelier."""
    if not conversion.may_be_decimals(sheet, series):
        return series
    largest = np.nanargmax(np.abs(series.values))
    where, value = series.grid.address(series.rows[largest], series.column), series.values[largest]
    setting = sheet.scale_settings[0]
    if series.heading.unit.implied or conversion.shows_percent(series) is None:
        log.warn(
            where,
            f"a rate of {value:g} was read as {100 * value:.4g}%, though it should be in percent. "
            f"If it is a percentage, set `{setting}` to 0.01. If it is right, set it to 1.",
        )
        return conversion.with_unit(series, DECIMAL)
    log.warn(
        where,
        f"the heading says percent, so a rate of {value:g} was read as {value:g}%. If it is a "
        f"decimal, set `{setting}` to 1. If it is right, set `{setting}` to 0.01.",
    )
    return series
