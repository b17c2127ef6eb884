"""Reads the CDS curves, and the barrier."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.engine.arrays import floats
from xl_cca.engine.sovereign.curve import FEWEST_MONTHS, vol_from_spreads
from xl_cca.engine.sovereign.liabilities import scheduled_barrier
from xl_cca.errors import Log
from xl_cca.models.inputs.rates import rate_series
from xl_cca.models.inputs.shared_settings import chosen_dates
from xl_cca.models.inputs.spreads import check_spreads
from xl_cca.models.sovereign.borrowers import warn_of_mixed_curves
from xl_cca.models.sovereign.schema import BARRIER, CURVE, PAYMENTS, SovereignSettings
from xl_cca.ranges import Range
from xl_cca.sheets.calendar import YEAR_DAYS
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.grid import Pick
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.records import Record
from xl_cca.sheets.reading.screening import warn_frozen
from xl_cca.sheets.reading.sources import picked
from xl_cca.sheets.reading.tenors import USUAL_TENOR, tenor_among, to_years

_LONGEST_TERM = 200


@dataclass(frozen=True)
class SovereignData:
    """The curves and what they are fitted with. With no barrier, amounts are per unit of it."""

    curves: pd.DataFrame
    """Dates by tenors in years, NaN where there is no quote."""
    quotes: Panel
    rate: pd.Series
    barrier: pd.Series | None
    asset_vol: float | None
    """To hold fixed: as set, or estimated from the history of one tenor."""


def locate_tenors(inputs: Inputs) -> bool:
    """Makes the curve from sheets that are each named for a tenor, and says whether it did."""
    book = inputs.book
    sheets = [s for s in book.sources if not s.name.isdecimal() and tenor_among([s.name])]
    if inputs.exists(CURVE) or len(sheets) < 2:
        return False
    names = [sheet.name for sheet in sheets]
    columns = [(sheet.load, Pick(name=sheet.name)) for sheet in sheets]
    book.replace(CURVE.name, partial(picked, columns), book.name)
    book.spent.update(names)
    inputs.log.note("", f"The curve has a tenor from each of: {listed(names)}.")
    return True


def read_sovereign(
    inputs: Inputs, settings: SovereignSettings, vol_setting: str = "asset_vol"
) -> SovereignData:
    """Reads the curves, the rate and the barrier, and estimates a lone tenor's volatility.

    `vol_setting` is the name under which the user can set that volatility.
    """
    quotes = inputs.required_panel(CURVE)
    check_spreads(quotes, CURVE, inputs)
    warn_frozen(quotes, inputs.log)
    dates = chosen_dates(quotes.values.index, settings.start, settings.end, inputs)
    tenors = _tenors(quotes, inputs)
    warn_of_mixed_curves(quotes.select({name: name for name in tenors.values()}), inputs.log)
    curves = quotes.values.loc[dates, list(tenors.values())].set_axis(list(tenors), axis=1)
    curves = curves.where(curves > 0).sort_index(axis=1)
    rate = rate_series(inputs, settings.rate, dates)
    vol = settings.asset_vol
    if vol is None and curves.count(axis=1).max() < 2:
        vol = _estimated_vol(curves, rate, quotes.sheet, vol_setting, inputs.log)
    elif not curves.count().any():
        inputs.log.error(quotes.sheet, "it has no quote above 0 on these dates. Add some.")
    return SovereignData(curves, quotes, rate, _barrier(inputs, settings, rate), vol)


def one_tenor_vol(curves: pd.DataFrame, rate: pd.Series) -> float:
    """The asset volatility that the most quoted tenor's month-ends imply, or else NaN."""
    if not curves.count().any():
        return np.nan
    tenor = curves.count().idxmax()
    daily = pd.concat({"spread": curves[tenor], "rate": rate}, axis=1).dropna()
    months = daily.resample("ME").last()
    return vol_from_spreads(floats(months["spread"]), tenor, floats(months["rate"]))


def _estimated_vol(
    curves: pd.DataFrame, rate: pd.Series, where: str, setting: str, log: Log
) -> float:
    vol = one_tenor_vol(curves, rate)
    if np.isnan(vol):
        log.error(
            where,
            "no date has quotes at two tenors, and its history gives no volatility, which takes "
            f"over {FEWEST_MONTHS} months and a result under 100%. Add a tenor, or set "
            f"`{setting}`.",
        )
    else:
        log.note(
            where,
            f"with one tenor, the asset volatility of {vol:.1%} was estimated from all its "
            "month-ends. Distances then rank this state's dates, and cannot be compared with "
            "another state's.",
        )
    return vol


def _tenors(quotes: Panel, inputs: Inputs) -> dict[float, str]:
    """The column of each tenor, by its years."""
    tenors: dict[float, str] = {}
    (lone, first), *others = quotes.headings.items()
    if not others and tenor_among([lone, *first.labels]) is None:
        message = f"'{lone}' names no tenor, so it was taken as five years. Head it 5Y, or its own."
        inputs.log.warn(first.where, message)
        return {USUAL_TENOR: lone}
    for name, heading in quotes.headings.items():
        try:
            years = tenor_among([name, *heading.labels]) or to_years(name)
            if not 0 < years <= 100:
                raise ValueError(f"a tenor of '{name}' is not from 0 to 100 years.")
            if tenors.setdefault(years, name) != name:
                raise ValueError(f"'{name}' is the same tenor as '{tenors[years]}'. Delete one.")
        except ValueError as problem:
            inputs.log.error(heading.where, str(problem))
    return tenors


def _barrier(inputs: Inputs, settings: SovereignSettings, rate: pd.Series) -> pd.Series | None:
    """The setting, or else the Barrier sheet, or else the present value of the payments."""
    if settings.barrier:
        inputs.overridden(BARRIER, "barrier")
        inputs.overridden(PAYMENTS, "barrier")
        return pd.Series(settings.barrier, rate.index)
    if panel := inputs.panel(BARRIER):
        if len(panel.names) > 1:
            inputs.log.error(panel.sheet, "it has several columns of numbers. Keep one.")
        if culprit := panel.first(panel.values <= 0):
            inputs.log.error(
                culprit[0], "a barrier must be above 0. Correct it, or clear the cell."
            )
        series = as_of(panel.values, rate.index).iloc[:, 0]
        if series.isna().any():
            inputs.log.warn(
                panel.sheet, "it starts after the curves do, so early amounts are empty."
            )
        return series
    return _barrier_from_payments(inputs, rate)


def _barrier_from_payments(inputs: Inputs, rate: pd.Series) -> pd.Series | None:
    fields = {
        "years": ("date", "due", "maturity", "year"),
        "principal": ("amount", "payment"),
        "interest": (),
    }
    today, years, payments = rate.index[-1].date(), [], []
    for record in inputs.records(PAYMENTS, fields):
        due = _years_until_due(record, today)
        if due >= 0:
            principal = record.bounded("principal", ranges.NOT_NEGATIVE, 0)
            interest = record.bounded("interest", ranges.NOT_NEGATIVE, 0)
            years.append(due)
            payments.append(principal + interest)
        else:
            inputs.log.note(record.where("years"), "this payment is in the past, and was left out.")
    if not sum(payments) > 0:
        inputs.log.note("", "No barrier was given, so amounts are per unit of it. Set `barrier`.")
        return None
    inputs.log.assume(
        f"The present value of '{PAYMENTS.name}' on {today} is the barrier on every date, so a new "
        "date revises earlier amounts. To hold them still, set `barrier` or give a Barrier sheet."
    )
    scale = inputs.scale(PAYMENTS) or 1.0
    return pd.Series(scale * scheduled_barrier(years, payments, rate.iloc[-1]), rate.index)


def _years_until_due(record: Record, today: date) -> float:
    """The cell may hold a term, such as 18M or 1.5, or a date."""
    with suppress(ValueError):
        years = to_years(record.cell("years"))
        if 0 <= years <= _LONGEST_TERM:
            return years
    if day := record.date("years"):
        return (day - today).days / YEAR_DAYS
    return record.bounded("years", Range(0, _LONGEST_TERM))
