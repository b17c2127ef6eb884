"""The risk-free rate and CDS spreads, which several models read in the same way."""

import pandas as pd

from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs, Sheet
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import refuse_negative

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


def check_spreads(panel: Panel, sheet: Sheet, inputs: Inputs) -> None:
    """Spreads are basis points. A scale setting, even of 1, says that the user has checked."""
    refuse_negative(panel, "a CDS spread", inputs.log)
    quoted = panel.values.where(panel.values > 0)
    if inputs.scale(sheet) is not None or not quoted.notna().any(axis=None):
        return
    setting = sheet.scale_settings[0]
    if found := panel.first((quoted > 0) & (quoted.median() < 1)):
        report = inputs.log.error if quoted.median().median() < 1 else inputs.log.warn
        report(
            found[0],
            f"a spread of {found[1]:g} looks like a decimal or a percentage, not basis points. "
            f"Set `{setting}` to 10000 for decimals, 100 for percentages, or 1 if it is right.",
        )
    elif quoted.median().median() < 5 and (found := panel.first(quoted > 0)):
        message = (
            f"spreads are read as basis points. If they are percentages, set `{setting}` to 100."
        )
        inputs.log.warn(found[0], message)
