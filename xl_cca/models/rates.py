"""The risk-free rate, which several models read in the same way."""

import pandas as pd

from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs, Sheet
from xl_cca.sheets.reading.panel import Panel

DEFAULT_RATE = 0.03
_OLD_RATE_DAYS = 400
RATE = Sheet("Rate", "Optional: the risk-free rate by date, as a decimal", ("Rates", "RF"))


def rates_on(panel: Panel, dates: pd.Index, inputs: Inputs, remedy: str) -> pd.Series:
    """A panel's one column on these dates. `remedy` is for rates that look like percentages."""
    if found := panel.first(panel.values.abs() >= 1):
        message = f"a rate of {found[1]:g} looks like a percentage. Rates are decimals: {remedy}"
        inputs.log.error(found[0], message)
    elif found := panel.first(panel.values.abs() > 0.25):
        message = (
            f"a rate of {found[1]:g} was read as {found[1]:.0%}. If it is a percentage, {remedy}"
        )
        inputs.log.warn(found[0], message)
    name = panel.names[0]
    last = panel.values[name].loc[: dates[-1]].last_valid_index()
    if last and (dates[-1] - last).days > _OLD_RATE_DAYS:
        message = f"this rate of {last:%Y-%m-%d} was carried forward to {dates[-1]:%Y-%m-%d}."
        inputs.log.warn(panel.where(last, name), f"{message} Add later ones, or set `rate`.")
    return as_of(panel.values, dates)[name]


def rate_series(inputs: Inputs, fixed: float | None, dates: pd.Index) -> pd.Series:
    """The setting, else the Rate sheet, else the default with a note."""
    if fixed is None and (panel := inputs.panel(RATE)):
        name = panel.names[0] if len(panel.names) == 1 else panel.find("Rate", "RF")
        if name is None:
            inputs.log.error(panel.sheet, "it has several columns. Head the one to use 'Rate'.")
        else:
            return rates_on(panel.select({name: name}), dates, inputs, "set `scale_rate` to 0.01.")
    if fixed is None:
        inputs.log.note("", f"No rate was given, so {DEFAULT_RATE} was used. Set `rate`.")
    return pd.Series(DEFAULT_RATE if fixed is None else fixed, dates)
