"""Chooses the calibration and its half-life where the settings name none, and says what ran."""

import pandas as pd

from xl_cca import ranges
from xl_cca.engine.volatility import TRADING_DAYS, periods_per_year, usual_gaps
from xl_cca.models.inputs.firms.schema import EQUITY_VOL, IMPLIED_VOLS, FirmSettings
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.reading.inputs import Inputs

SLOW_DAYS = 8
"""Dates that are this many trading days apart, or more, need a longer half-life."""
_FEWEST_RETURNS, _USUAL_RETURNS = 6, 12
METHOD_LABELS = {
    "filtered": "Filtered",
    "two_equation": "Two equations",
    "kmv": "KMV",
    "duan": "Duan",
    "options": "Options",
}
METHOD_NAMES = {
    "filtered": "the filtered calibration",
    "two_equation": "the papers' two equations",
    "kmv": "the KMV iteration",
    "duan": "Duan's likelihood",
    "options": "option prices",
}


def choose_calibration(
    inputs: Inputs, settings: FirmSettings, *, dates: int, given_vol: bool, options: bool
) -> str:
    """The method that is set, or else the one that the inputs call for. A note says which.

    `given_vol` and `options` say whether the sheets of those volatilities hold any.
    """
    if settings.calibration:
        method, why = settings.calibration, "as set"
    else:
        # Each of these had a meaning under the two equations, which it must keep.
        reasons = {
            "this workbook has format 1, in which they are the default": (
                settings.format_version == 1
            ),
            f"'{EQUITY_VOL.name}' is given": given_vol,
            f"'{IMPLIED_VOLS[0].name}' is given": options,
            "`vol_window` is set": inputs.is_set("vol_window"),
            "`skew` or `kurtosis` is set": bool(settings.skew or settings.kurtosis),
            "there is too little history for the filter": dates <= settings.vol_window + 1,
        }
        that_hold = [reason for reason, holds in reasons.items() if holds]
        if that_hold:
            method, why = "two_equation", f"because {that_hold[0]}"
        else:
            method, why = "filtered", "which is the default"

    other = "For the filtered calibration, set `calibration` to filtered."
    if method == "filtered":
        other = "For the papers' own method, set `calibration` to two_equation."
    inputs.log.note("", f"Asset volatility comes from {METHOD_NAMES[method]}, {why}. {other}")
    if method == "kmv":
        message = "KMV divides the squares of n returns by n - 1. R's package DtD divides by n."
        inputs.log.note("", message)
    if method == "filtered" and given_vol:
        inputs.log.warn(
            EQUITY_VOL.name,
            "the filter uses only each firm's first value here, to start from. To use them all, "
            "set `calibration` to two_equation.",
        )
    return method


def dates_apart(dates: pd.Index) -> float:
    """The usual number of trading days from one of the latest dates to the next."""
    return float(TRADING_DAYS / periods_per_year(usual_gaps(day_numbers(dates))[-1:])[0])


def choose_half_life(inputs: Inputs, settings: FirmSettings, dates: pd.Index) -> float:
    """The filter's half-life in trading days, lengthened for slow data unless it is set.

    The default of 45 is two monthly returns, which are too few to measure a volatility.
    """
    apart, days = dates_apart(dates), settings.vol_half_life
    if days >= _FEWEST_RETURNS * apart or apart < SLOW_DAYS:
        return days
    longer = min(round(_USUAL_RETURNS * apart), ranges.HALF_LIFE.high)
    if not inputs.is_set("vol_half_life"):
        message = f"the filter's half-life is {longer:,.0f} trading days, and not {days:g}."
        inputs.log.note("", f"The dates are about {apart:.0f} trading days apart, so {message}")
        return float(longer)
    if inputs.chosen["calibration"] == "filtered":
        inputs.log.warn(
            inputs.where("vol_half_life"),
            f"{days:g} trading days are only {days / apart:.1f} of your dates, so the volatility "
            f"and the losses are very noisy. Clear this setting to use {longer:,.0f}.",
        )
    return days
