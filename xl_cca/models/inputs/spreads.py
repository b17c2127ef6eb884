"""Checks that a sheet of spreads is in basis points."""

from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import refuse_negative
from xl_cca.sheets.reading.sheet import Sheet


def check_spreads(panel: Panel, sheet: Sheet, inputs: Inputs) -> None:
    """A scale setting, even of 1, says that the user has checked."""
    refuse_negative(panel, "a CDS spread", inputs.log)
    if inputs.scale(sheet) is None:
        check_basis_points(panel, sheet.scale_settings[0], inputs)


def check_basis_points(panel: Panel, setting: str, inputs: Inputs) -> None:
    """`setting` is the one that would convert the spreads."""
    quoted = panel.values.where(panel.values > 0)
    if not quoted.notna().any(axis=None):
        return
    if culprit := panel.first((quoted > 0) & (quoted.median() < 1)):
        report = inputs.log.error if quoted.median().median() < 1 else inputs.log.warn
        report(
            culprit[0],
            f"a spread of {culprit[1]:g} looks like a decimal or a percentage, not basis points. "
            f"Set `{setting}` to 10000 for decimals, 100 for percentages, or 1 if it is right.",
        )
    elif quoted.median().median() < 5 and (culprit := panel.first(quoted > 0)):
        message = (
            f"spreads are read as basis points. If they are percentages, set `{setting}` to 100."
        )
        inputs.log.warn(culprit[0], message)
