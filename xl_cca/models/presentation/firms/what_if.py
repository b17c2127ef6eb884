"""A sheet of plain Excel formulas, in which a reader with no add-in can change the inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.merton import balance_sheet
from xl_cca.models.analysis.columns import balance_sheet_columns
from xl_cca.models.analysis.phrases import amounts_note
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.models.presentation.blocks import table, table_page
from xl_cca.models.presentation.labels import column
from xl_cca.sheets.report import AMOUNT, Column, Formula, Page

_INPUTS = ("assets", "asset_vol", "barrier", "rate", "horizon")
_D2, _K = "{distance_to_distress}", "{default_free_debt}"
_V = "{asset_vol}*SQRT({horizon})"
_FORMULAS = {
    "default_free_debt": "={barrier}*EXP(-{rate}*{horizon})",
    "distance_to_distress": f"=LN({{assets}}/{_K})/({_V})-{_V}/2",
    "equity": f"={{assets}}*NORMSDIST({_D2}+{_V})-{_K}*NORMSDIST({_D2})",
    "risky_debt": f"={_K}-{{expected_loss}}",
    "expected_loss": f"=MAX({_K}*NORMSDIST(-{_D2})-{{assets}}*NORMSDIST(-{_D2}-{_V}),0)",
    "pd": f"=NORMSDIST(-{_D2})",
    "spread_bp": f"=-LN(1-{{expected_loss}}/{_K})/{{horizon}}*10000",
    "capital_ratio": "={equity}/{assets}",
    "change": "={expected_loss}-{as_run}",
}
_SUMMED = ("assets", "barrier", "default_free_debt", "equity", "risky_debt", "expected_loss")


def what_if_page(balance_sheets: pd.DataFrame, settings: FirmSettings) -> Page:
    solved = balance_sheets.dropna(subset="assets").assign(horizon=settings.horizon, change=0.0)
    # The formulas are plain Merton, whatever model the run used.
    plain = balance_sheet(*(solved[name] for name in _INPUTS))
    solved = solved.assign(
        **balance_sheet_columns(plain), equity=plain.equity, as_run=plain.expected_loss
    )
    names = ["firm", *_INPUTS, *list(_FORMULAS)[:-1], "as_run", "change"]
    frame = solved[names].astype(object).reset_index(drop=True)
    for name, text in _FORMULAS.items():
        frame[name] = [Formula(text, value) for value in solved[name]]
    totals: dict[str, object] = {"firm": "Total"}
    for name in (*_SUMMED, "as_run", "change"):
        totals[name] = Formula(f"=SUM({{{name}:all}})", solved[name].sum())
    has_firms = len(frame) > 0
    if has_firms:
        frame.loc[len(frame)] = [totals.get(name, np.nan) for name in names]
    own = {name: replace(column(name), editable=True) for name in _INPUTS}
    own |= {"as_run": Column("Expected loss as run", AMOUNT), "change": Column("Change", AMOUNT)}
    title = "What if? (plain Merton)" if settings.kurtosis else "What if?"
    content = table(title, frame, "", own, total=has_firms)
    advice = "Change a blue cell and its balance sheet follows. The next run resets this sheet."
    page = table_page("What-if", content, amounts_note(settings), advice)
    return replace(page, about="Change a firm's figures, and see its balance sheet follow")
