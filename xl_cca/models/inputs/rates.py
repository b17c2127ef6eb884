"""The risk-free rate, which several models read in the same way."""

import pandas as pd

from xl_cca.sheets.calendar import spacing
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import warn_of_stale_ends
from xl_cca.sheets.reading.sheet import Sheet

DEFAULT_RATE = 0.03
_OLD_RATE_DAYS = 400
RATE = Sheet(
    "Rate",
    "Optional: the risk-free rate by date, as a decimal",
    ("Rates", "RF"),
    quantities=("Rate",),
    undated=True,
)


def rates_on(panel: Panel, dates: pd.Index, inputs: Inputs, remedy: str) -> pd.Series:
    """A panel's one column on these dates. `remedy` is for rates that look like percentages."""
    name = panel.names[0]
    # A rate that is still high when it has been given a unit is a country's that has high rates.
    checked = inputs.scale(RATE) in (1, 0.01) or panel.headings[name].unit.ratio
    if culprit := panel.first(panel.values.abs() >= 1):
        message = f"a rate of {culprit[1]:g} looks like a percentage. Rates are decimals: {remedy}"
        inputs.log.error(culprit[0], message)
    elif not checked and (culprit := panel.first(_doubtful(panel.values))):
        message = (
            f"a rate of {culprit[1]:g} was read as {100 * culprit[1]:.4g}%. If it is a percentage, "
            f"{remedy}"
        )
        inputs.log.warn(culprit[0], f"{message} If it is right, set `scale_rate` to 1.")
    warn_of_stale_ends(panel, dates[-1], inputs.log)
    last = panel.values[name].loc[: dates[-1]].last_valid_index()
    if last and (dates[-1] - last).days > _OLD_RATE_DAYS:
        message = f"this rate of {last:%Y-%m-%d} was carried forward to {dates[-1]:%Y-%m-%d}."
        inputs.log.warn(panel.where(last, name), f"{message} Add later ones, or set `rate`.")
    return as_of(panel.values, dates)[name]


def _doubtful(rates: pd.DataFrame) -> pd.DataFrame:
    """Rates that are unusual as decimals, and usual as percentages in a time of low rates."""
    steps = rates.dropna().diff().abs()
    # No rate often moves by half a point within a week.
    share_of_jumps = (steps >= 0.005).mean().iloc[0]
    if spacing(steps.index) <= 7 and share_of_jumps > 0.1:
        return rates.abs() == rates.abs().max()
    return (rates > 0.25) | (rates < -0.015) | ((rates >= 0.08) & (rates.median() >= 0.08))


def rate_series(inputs: Inputs, fixed: float | None, dates: pd.Index) -> pd.Series:
    """The risk-free rate on each date: the setting, else the Rate sheet, else the default."""
    if inputs.calendar is None:
        inputs.calendar = dates
    if fixed is not None:
        inputs.overridden(RATE, "rate")
    elif panel := inputs.panel(RATE):
        alike = (panel.values.nunique(axis=1) <= 1).all()
        name = panel.values.count().idxmax() if alike else panel.find("Rate", "RF")
        if name is None:
            message = "its columns differ, and there is one rate for all. Head that one 'Rate'."
            inputs.log.error(panel.sheet, message)
        else:
            if others := [other for other in panel.names if other != name]:
                inputs.log.note(panel.sheet, f"'{name}' was used, and not {listed(others)}.")
            return rates_on(panel.select({name: name}), dates, inputs, "set `scale_rate` to 0.01.")
    if fixed is None:
        inputs.log.assume(
            f"No rate was given, so {DEFAULT_RATE} was used: a risk-free interest rate of "
            f"{DEFAULT_RATE:.0%} a year. To use another, set `rate`."
        )
    return pd.Series(DEFAULT_RATE if fixed is None else fixed, dates)
