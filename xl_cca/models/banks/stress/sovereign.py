"""Stress results carried through to the sovereign."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.inversion import cover_for_loss_ratio
from xl_cca.engine.merton import default_free_debt
from xl_cca.engine.spreads import loss_ratio_from_spread
from xl_cca.engine.stress.feedback import Loop, LoopOutcome, State, Support, guaranteed_total
from xl_cca.engine.stress.shocks import Position, RiskAppetite, Shock
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import net_of
from xl_cca.models.analysis.phrases import level_text
from xl_cca.models.banks.stress.paths import Path, Start
from xl_cca.models.banks.stress.schema import LoopSettings, SovereignInputs
from xl_cca.sheets.cells import listed

SETTLES, RUNS_AWAY = "settles", "runs away"
"""The two values of the column `loop`."""


@dataclass(frozen=True)
class Linked:
    """The sovereign today, and its ties to the banks."""

    today: Position
    loop: Loop
    settings: LoopSettings

    @classmethod
    def of(
        cls, today: Position, start: Start, support: Support, settings: LoopSettings, log: Log
    ) -> "Linked":
        """Ties the sovereign to the firms of `start`, by their bonds and their guarantees."""
        given = start.history.firms.roster.sovereign_holdings
        holdings = pd.Series(given, dtype=float).reindex(start.names)
        if holdings.isna().any():
            share = level_text(settings.sovereign_holdings)
            firms = listed(holdings.index[holdings.isna()])
            log.note("", f"Sovereign holdings are taken as {share} of assets at: {firms}.")
        held = np.where(holdings.isna(), settings.sovereign_holdings * start.today.assets, holdings)
        put = start.today.sheet.expected_loss
        covered = guaranteed_total(support.alpha(put), put)
        if np.isnan(covered):
            log.warn(
                "",
                "With no CDS the guarantees are unknown, so no bank loss reaches the sovereign. "
                "Add CDS, or set `stress_alpha`.",
            )
        liability = float(np.nan_to_num(covered))
        return cls(
            today,
            Loop(today.sheet, liability, held, settings.pass_through, settings.rollover_share),
            settings,
        )

    def under(self, sharpe_change: Floats | float, appetite: RiskAppetite) -> Position:
        """The sovereign after a change in the market's Sharpe ratio."""
        return self.today.shocked(Shock(sharpe=sharpe_change), appetite)

    def solve(self, banks: Position, sovereign: Position, support: Support) -> LoopOutcome:
        """The loop, with the channels of the settings."""
        return self.loop.solve(banks, sovereign, support, self.settings.channels)


def given_sovereign(given: SovereignInputs, rate: float, years: float) -> Position:
    """The sovereign's balance sheet, with its assets as given or else as its spread implies."""
    assert given.barrier and given.asset_vol
    ratio = loss_ratio_from_spread(given.cds_bp or np.nan, years)
    cover = cover_for_loss_ratio(ratio, given.asset_vol, years)
    implied = default_free_debt(given.barrier, rate, years) * cover
    return Position.of(given.assets or implied, given.asset_vol, given.barrier, rate, years)


def joint_table(
    linked: Linked, paths: dict[str, Path], support: Support, appetite: RiskAppetite
) -> pd.DataFrame:
    """The banks and the sovereign in each scenario and period, before and after feedback.

    It follows Table 4 of Gray and Jobst (2011). A case that runs away has no end state.
    """
    frames = []
    for name, path in paths.items():
        outcome = linked.solve(path.central, linked.under(path.sharpe_change, appetite), support)
        first, end = loop_figures(outcome.first), loop_figures(outcome.end)
        columns = {f"first_{key}": value for key, value in first.items()}
        columns |= {key: np.where(outcome.runs_away, np.nan, value) for key, value in end.items()}
        verdict = np.where(outcome.runs_away, RUNS_AWAY, SETTLES)
        periods = np.arange(1, len(path.labels) + 1)
        frames.append(
            pd.DataFrame(
                {
                    "scenario": name,
                    "period": periods,
                    "label": path.labels,
                    **columns,
                    "loop": verdict,
                }
            )
        )
    return pd.concat(frames, ignore_index=True)


def loop_figures(state: State) -> dict[str, Floats]:
    """The banks' totals and the sovereign's spread, by the names of their columns."""
    return {
        "expected_loss": state.banks.expected_loss.sum(axis=-1),
        "contingent_liability": state.contingent_liability,
        "funding_spread_bp": state.bank_spread_bp,
        "sovereign_spread_bp": state.sovereign_spread_bp,
    }


def channel_table(
    linked: Linked, outcome: LoopOutcome, banks: Position, sovereign: Position, support: Support
) -> pd.DataFrame:
    """The first round, what each channel adds, and the end state, for one case."""
    first, end = loop_figures(outcome.first), loop_figures(outcome.end)
    names = ["expected_loss", "sovereign_spread_bp"]
    parts = linked.loop.channel_parts(banks, sovereign, support, linked.settings.channels)
    words = {
        "holdings": "Losses on sovereign bonds",
        "guarantee": "A weaker guarantee",
        "funding": "Dearer funding",
    }
    rows = {"First round": [first[name] for name in names]}
    rows |= {words[channel]: list(part) for channel, part in parts.items()}
    rows["End state"] = [np.where(outcome.runs_away, np.nan, end[name]) for name in names]
    return pd.DataFrame(
        floats(list(rows.values())), pd.Index(rows, name="item"), names
    ).reset_index()


def linked_table(state: State) -> pd.DataFrame:
    """The banks' and the state's balance sheets, as in Table 1 of Gray and Jobst (2011).

    Liabilities are negative, so each column sums to zero.
    """
    banks, sovereign, known = state.banks, state.sovereign, float(state.contingent_liability)
    loss, covered = banks.expected_loss.sum(), np.nan_to_num(known)
    rows: dict[str, tuple[Any, Any]] = {
        "Assets": (banks.assets.sum(), sovereign.assets + covered),
        "Guarantee": (known, -known),
        "Default-free debt": (-banks.default_free_debt.sum(), -sovereign.default_free_debt),
        "Expected loss borne by creditors": (loss - covered, sovereign.expected_loss),
        "Equity, or the junior claim": (-banks.equity.sum(), -sovereign.equity),
    }
    frame = pd.DataFrame(
        floats(list(rows.values())), pd.Index(rows, name="item"), ["banks", "government"]
    )
    frame.loc["Assets less liabilities"] = net_of(frame.T)
    return frame.reset_index()
