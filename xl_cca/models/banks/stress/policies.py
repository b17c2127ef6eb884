"""The policies that might answer a stress, compared."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import BASIS_POINTS
from xl_cca.engine.stress.feedback import Support, guaranteed_total
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.sovereign import Linked, loop_figures


def policy_table(
    banks: Position,
    sovereign: Position | None,
    support: Support,
    linked: Linked | None,
    settings: BankSettings,
) -> pd.DataFrame:
    """Each policy alone, in the worst period. The sovereign bears what it gives away."""
    before, share, target = banks.sheet, settings.guarantee_share, settings.capital_target
    injected = replace(banks, assets=banks.assets + target.shortfall(banks))
    injection = float((injected.assets - banks.assets).sum())
    to_creditors = float((before.expected_loss - injected.sheet.expected_loss).sum())
    insured = banks.insured(share)
    asset_fee = float((insured.assets - banks.assets).sum())
    debt_fee = share * float(before.expected_loss.sum())
    # Name: the banks, their support, cash paid, fair fee, and the fall in the sovereign's assets.
    policies = {
        "No policy": (banks, support, 0.0, 0.0, 0.0),
        "Capital injection": (injected, support, injection, 0.0, to_creditors),
        f"Bail-in of {settings.bail_in_share:.0%}": (
            banks.shocked(Shock(barrier=-settings.bail_in_share)),
            support,
            0.0,
            0.0,
            0.0,
        ),
        f"Guarantee {share:.0%} of debt": (
            banks,
            replace(support, explicit=share),
            0.0,
            debt_fee,
            0.0,
        ),
        f"Guarantee {share:.0%} of assets": (
            insured,
            support,
            0.0,
            asset_fee,
            asset_fee,
        ),
    }
    longer = f"Sovereign debt {settings.maturity_years:g} years longer"
    if sovereign:
        policies[longer] = policies["No policy"]
    rows = []
    for name, (position, backing, cash, fee, cost) in policies.items():
        put = position.sheet.expected_loss
        covered = float(guaranteed_total(backing.alpha(put), put))
        figures = {"expected_loss": put.sum(), "contingent_liability": covered}
        if linked and sovereign:
            later = np.exp(-sovereign.rate * settings.maturity_years) if name == longer else 1.0
            paying = replace(
                sovereign, assets=sovereign.assets - cost, barrier=sovereign.barrier * later
            )
            outcome = linked.solve(position, paying, backing)
            figures = {
                key: np.nan if outcome.runs_away else float(value)
                for key, value in loop_figures(outcome.end).items()
            }
            figures["loop"] = "runs away" if outcome.runs_away else "settles"
        covers = share * (before.default_free_debt if backing.explicit else banks.assets).sum()
        fees = {
            "fair_fee": fee,
            "fair_fee_bp": fee / covers / float(banks.horizon) * BASIS_POINTS if fee else 0.0,
        }
        rows.append(
            {
                "policy": name,
                "cash": cash,
                **fees,
                "shortfall": target.shortfall(position).sum(),
                **figures,
            }
        )
    return pd.DataFrame(rows)
