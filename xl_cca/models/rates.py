"""The risk-free rate, which several models read in the same way."""

import pandas as pd

from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs, Sheet
from xl_cca.sheets.reading.panel import Panel

DEFAULT_RATE = 0.03
RATE = Sheet("Rate", "Optional: the risk-free rate by date, as a decimal", ("Rates", "RF"))


def check_rates(panel: Panel, inputs: Inputs, remedy: str) -> None:
    if found := panel.first(panel.values.abs() >= 1):
        message = f"a rate of {found[1]:g} looks like a percentage. Rates are decimals: {remedy}"
        inputs.log.error(found[0], message)
    elif found := panel.first(panel.values.abs() > 0.25):
        message = (
            f"a rate of {found[1]:g} was read as {found[1]:.0%}. If it is a percentage, {remedy}"
        )
        inputs.log.warn(found[0], message)


def rate_series(inputs: Inputs, fixed: float | None, dates: pd.Index) -> pd.Series:
    """The setting, else the Rate sheet, else the default with a note."""
    if fixed is None and (panel := inputs.panel(RATE)):
        name = panel.names[0] if len(panel.names) == 1 else panel.find("Rate", "RF")
        if name is None:
            inputs.log.error(panel.sheet, "it has several columns. Head the one to use 'Rate'.")
        else:
            panel = panel.select({name: name})
            check_rates(panel, inputs, "set `scale_rate` to 0.01.")
            return as_of(panel.values, dates)[name]
    if fixed is None:
        inputs.log.note("", f"No rate was given, so {DEFAULT_RATE} was used. Set `rate`.")
    return pd.Series(DEFAULT_RATE if fixed is None else fixed, dates)
