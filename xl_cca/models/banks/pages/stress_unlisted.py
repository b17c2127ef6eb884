"""What the Stress sheet says of the unlisted banks, beside the listed ones."""

import pandas as pd

from xl_cca.models.analysis.firms.whole_system import TOTAL, UNLISTED
from xl_cca.models.analysis.phrases import amount_text
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.schema import REGRESSIONS
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY
from xl_cca.models.banks.stress.tables import highest_row, period_text
from xl_cca.models.presentation.blocks import table
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import Block, Column

LABELS = {"banks": Column("Banks")}
_AMOUNTS = {
    "expected_loss": "the loss",
    "shortfall": "the shortfall",
    "contingent_liability": "the liability",
}


def answer(tables: dict[str, pd.DataFrame], settings: BankSettings) -> str:
    """The whole system's peaks, or why there are none."""
    if "unlisted" not in tables or "balance_sheets" not in tables:
        return ""
    if "stress_whole_system" not in tables:
        return "The unlisted banks are left out, since they have no rows in Projections."
    rows = tables["stress_whole_system"]
    totals = rows[rows["banks"] == TOTAL]
    served = rows["firms"][rows["banks"] == UNLISTED].iloc[0]
    banks = counted(served, "unlisted bank")
    if served < len(tables["unlisted"]):
        banks = f"the {served} of {len(tables['unlisted'])} unlisted banks with projections"
    loss = amount_text(totals["expected_loss"].max(), settings)
    shortfall = amount_text(totals["shortfall"].max(), settings)
    return f"With estimates for {banks}, losses peak at {loss} and the shortfall at {shortfall}."


def blocks(tables: dict[str, pd.DataFrame], method: str) -> list[Block]:
    """One row for each part of the system. Each column adds up, in its total's worst period."""
    if "stress_whole_system" not in tables:
        return []
    rows = tables["stress_whole_system"]
    totals = rows[rows["banks"] == TOTAL]
    shown, periods = rows[["banks", "firms"]].drop_duplicates("banks"), []
    for name, words in _AMOUNTS.items():
        if totals[name].notna().any():
            worst = highest_row(totals, name, then="expected_loss")
            same = (rows["scenario"] == worst["scenario"]) & (rows["period"] == worst["period"])
            shown = shown.assign(**{name: rows[name][same].to_numpy()})
            periods.append(f"{period_text(worst)} for {words}")
    sentences = [
        "The unlisted banks are estimated from their peers, and not measured.",
        f"Each column is for its total's worst period: {'; '.join(periods)}.",
    ]
    if method in REGRESSIONS:
        sentences.append("Their equity moves as that of the median listed bank does.")
    sentences.append(_state_text(totals))
    caption = " ".join(sentences).strip()
    return [table("With the unlisted banks, as estimated", shown, caption, LABELS, total=True)]


def _state_text(totals: pd.DataFrame) -> str:
    if totals["contingent_liability"].isna().all():
        return "They have no CDS, so the state's part of their losses needs `stress_alpha`."
    if "loop" not in totals:
        return ""
    runaway = totals[totals["loop"] == RUNS_AWAY]
    if len(runaway):
        return f"With all the banks in it, the loop runs away under {period_text(runaway.iloc[0])}."
    widest = totals["sovereign_spread_bp"].max()
    return f"With all the banks in the loop, the sovereign's spread reaches {widest:,.0f} bp."
