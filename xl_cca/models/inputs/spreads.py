"""Checks that a sheet of spreads is in basis points."""

from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import refuse_negative
from xl_cca.sheets.reading.sheet import Sheet

_LOWEST, _HIGHEST = 5, 10_000
"""The usual spread of a borrower lies between these, in basis points."""


def check_spreads(panel: Panel, sheet: Sheet, inputs: Inputs) -> None:
    """Refuses negative spreads, and doubts those that are too low or high to be basis points.

    Only a scale of 1 says that the user has checked, since any other may be the wrong one.
    """
    refuse_negative(panel, "a CDS spread", inputs.log)
    scale, setting = inputs.scale(sheet), sheet.scale_settings[0]
    if scale == 1:
        return
    usual = panel.values.where(panel.values > 0).median()
    if scale is None:
        check_basis_points(panel, setting, inputs)
    elif usual.median() < _LOWEST:
        inputs.log.warn(
            inputs.where(setting),
            f"with this scale, the usual spread is only {usual.median():.3g} basis points. If that "
            f"is too low, set `{setting}` to {100 * scale:g}.",
        )
    if culprit := panel.first((panel.values > 0) & (usual.median() > _HIGHEST)):
        inputs.log.warn(
            culprit[0],
            f"these spreads are usually {usual.median():,.0f} basis points, which only a "
            "borrower in default has. Check their unit and their decimal mark.",
        )


def check_basis_points(panel: Panel, setting: str, inputs: Inputs) -> None:
    """Tells of spreads that look like decimals or percentages, which `setting` would convert."""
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
    elif quoted.median().median() < _LOWEST and (culprit := panel.first(quoted > 0)):
        message = (
            f"spreads are read as basis points. If they are percentages, set `{setting}` to 100."
        )
        inputs.log.warn(culprit[0], message)
