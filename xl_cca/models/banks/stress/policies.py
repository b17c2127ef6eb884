"""The policies that might answer a stress, compared."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import BASIS_POINTS
from xl_cca.engine.stress.capital import CapitalTarget
from xl_cca.engine.stress.feedback import Support, guaranteed_total
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.models.analysis.phrases import level_text
from xl_cca.models.banks.stress.schema import LoopSettings
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY, SETTLES, Linked, loop_figures
from xl_cca.sheets.cells import counted


@dataclass(frozen=True)
class _Policy:
    banks: Position
    support: Support
    cash: float = 0.0
    fee: float = 0.0
    cost: float = 0.0
    """The fall in the sovereign's assets."""
    debt_kept: float = 1.0
    """The share of its present value that the sovereign's debt keeps."""


def policy_table(
    banks: Position,
    sovereign: Position | None,
    support: Support,
    linked: Linked | None,
    target: CapitalTarget,
    settings: LoopSettings,
) -> pd.DataFrame:
    """Each policy alone, in the worst period. The sovereign bears what it gives away."""
    before, share = banks.sheet, settings.guarantee_share
    injected = replace(banks, assets=banks.assets + target.shortfall(banks))
    injection = float((injected.assets - banks.assets).sum())
    to_creditors = float((before.expected_loss - injected.sheet.expected_loss).sum())
    insured = banks.insured(share)
    asset_fee = float((insured.assets - banks.assets).sum())
    debt_fee = share * float(before.expected_loss.sum())
    policies = {
        "No policy": _Policy(banks, support),
        "Capital injection": _Policy(injected, support, cash=injection, cost=to_creditors),
        f"Bail-in of {level_text(settings.bail_in_share)}": _Policy(
            banks.shocked(Shock(barrier=-settings.bail_in_share)), support
        ),
        f"Guarantee {level_text(share)} of debt": _Policy(
            banks, replace(support, explicit=share), fee=debt_fee
        ),
        f"Guarantee {level_text(share)} of assets": _Policy(
            insured, support, fee=asset_fee, cost=asset_fee
        ),
    }
    if linked and sovereign:
        kept = float(np.exp(-sovereign.rate * settings.maturity_years))
        policies[f"Sovereign debt {counted(settings.maturity_years, 'year')} longer"] = _Policy(
            linked.loop.written_down(banks, kept), support, debt_kept=kept
        )
    rows = []
    for name, policy in policies.items():
        covered = before.default_free_debt if policy.support.explicit else banks.assets
        yearly_fee = policy.fee / float(banks.horizon)
        fee_bp = yearly_fee / (share * covered.sum()) * BASIS_POINTS if share else 0.0
        costs = {
            "policy": name,
            "cash": policy.cash,
            "fair_fee": policy.fee,
            "fair_fee_bp": fee_bp,
            "shortfall": target.shortfall(policy.banks).sum(),
        }
        rows.append(costs | _outcome(policy, sovereign, linked))
    return pd.DataFrame(rows)


def _outcome(
    policy: _Policy, sovereign: Position | None, linked: Linked | None
) -> dict[str, object]:
    """The losses under a policy, after feedback if there is a sovereign."""
    if not (linked and sovereign):
        put = policy.banks.sheet.expected_loss
        covered = float(guaranteed_total(policy.support.alpha(put), put))
        return {"expected_loss": put.sum(), "contingent_liability": covered}
    kept = policy.debt_kept
    paying = replace(
        sovereign, assets=sovereign.assets - policy.cost, barrier=sovereign.barrier * kept
    )
    loop = replace(linked.loop, holdings=linked.loop.holdings * kept)
    outcome = replace(linked, loop=loop).solve(policy.banks, paying, policy.support)
    figures = loop_figures(outcome.end)
    if outcome.runs_away:
        return {**dict.fromkeys(figures, np.nan), "loop": RUNS_AWAY}
    return {**{name: float(value) for name, value in figures.items()}, "loop": SETTLES}
