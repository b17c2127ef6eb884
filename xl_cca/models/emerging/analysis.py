"""Scenarios, simulation, policies and the debt path, all from the last date."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.layers import price_layers
from xl_cca.engine.merton import BalanceSheet, balance_sheet
from xl_cca.engine.sovereign.simulation import Markets, Simulation, Sovereign, largest_barrier
from xl_cca.models.analysis.columns import balance_sheet_columns
from xl_cca.models.emerging.schema import NO_CHANGE, EmergingSettings

INDICATORS = ("distance_to_distress", "pd", "spread_bp", "expected_loss")
_POLICY_SIZE = 0.1  # Of the barrier, as in Gapen et al. (2005).
_PATH_YEARS = 5


def indicators(sheet: BalanceSheet) -> dict[str, Floats]:
    """The four measures of risk of Gapen et al. (2005), by the names of their columns."""
    return balance_sheet_columns(sheet, *INDICATORS)


def scenario_table(today: Sovereign, markets: Markets, scenarios: pd.DataFrame) -> pd.DataFrame:
    """The baseline and each scenario, as in Tables 5 and 6 of Gapen et al. (2005)."""
    cases = [("Baseline", today, 0.0, 0.0)]
    for name, row in scenarios.iterrows():
        levels = row[["assets", "asset_vol", "reserves", "barrier"]].dropna().to_dict()
        cases.append((str(name), replace(today, **levels), row["depreciation"], row["rate_change"]))
    rows = []
    for name, sovereign, depreciation, rate_change in cases:
        sheet = markets.revalue(sovereign, 1 + depreciation, rate_change)
        debt, base = (sovereign.barrier, sovereign.rate, sovereign.horizon), indicators(sheet)
        figures: dict[str, Floats | float] = {
            "assets": sheet.assets,
            "reserves": sovereign.reserves,
            "other_assets": sheet.assets - sovereign.reserves,
            "risky_debt": sheet.risky_debt,
            "barrier": sovereign.barrier,
            "default_free_debt": sheet.default_free_debt,
            "junior_claim": sheet.equity,
            "asset_vol": sheet.asset_vol,
            **base,
        }
        nudges = {
            "assets": balance_sheet(0.99 * sheet.assets, sheet.asset_vol, *debt),
            "vol": balance_sheet(sheet.assets, sheet.asset_vol + 0.01, *debt),
        }
        for cause, nudged in nudges.items():
            for indicator, value in indicators(nudged).items():
                figures[f"{indicator}_per_{cause}"] = value - base[indicator]
        rows.append({"scenario": name} | {key: float(value) for key, value in figures.items()})
    return pd.DataFrame(rows)


def distribution_table(outcomes: BalanceSheet, confidence: float) -> pd.DataFrame:
    """The mean and three quantiles of each indicator, over the draws."""
    draws = pd.DataFrame({"assets": outcomes.assets, **indicators(outcomes)})
    levels = [1 - confidence, 0.5, confidence]
    frame = pd.concat([draws.mean().to_frame().T, draws.quantile(levels)], ignore_index=True)
    frame.insert(0, "statistic", ["Mean", *(f"{100 * level:.4g}% quantile" for level in levels)])
    return frame


def policy_table(
    today: Sovereign, simulation: Simulation, policies: pd.DataFrame, settings: EmergingSettings
) -> pd.DataFrame:
    """Each policy on the same draws, best first by the distance at the confidence level."""
    size = _POLICY_SIZE * today.barrier
    usual = {
        "Debt swap": (size, 0, 0),
        "Reserve accumulation": (0, size, 0),
        "Both": (size, size, 0),
    }
    options = {str(name): tuple(row) for name, row in policies.iterrows()} or usual
    rows = []
    for name, (swap, bought, gain) in {NO_CHANGE: (0, 0, 0), **options}.items():
        sovereign = replace(today, assets=today.assets + gain).after(swap, bought)
        outcomes = simulation.outcomes(sovereign)
        low, high = 1 - settings.confidence, settings.confidence
        rows.append(
            {
                "policy": name,
                "barrier": sovereign.barrier,
                "reserves": sovereign.reserves,
                "mean_distance": outcomes.d2.mean(),
                "tail_distance": np.quantile(outcomes.d2, low),
                "tail_pd": np.quantile(outcomes.default_probability(), high),
                "mean_spread_bp": outcomes.spread_bp.mean(),
                "tail_spread_bp": np.quantile(outcomes.spread_bp, high),
                "asset_var": sovereign.assets - np.quantile(outcomes.assets, low),
            }
        )
    return pd.DataFrame(rows).sort_values("tail_distance", ascending=False, ignore_index=True)


def path_table(
    today: Sovereign, simulation: Simulation, path: pd.DataFrame, settings: EmergingSettings
) -> pd.DataFrame:
    """The distance to distress in each year of the debt path, against its target.

    With no path of the user's, debt and assets stay as they are, and only uncertainty grows.
    """
    steady = [(years, today.barrier, 0.0) for years in range(1, _PATH_YEARS + 1)]
    target, rows = settings.target_distance, []
    for years, barrier, change in sorted(path.itertuples(index=False)) or steady:
        sovereign = replace(today, barrier=barrier, assets=today.assets + change)
        outcomes = simulation.outcomes(sovereign, years)
        tail = np.quantile(outcomes.d2, 1 - settings.confidence)
        rows.append(
            {
                "years_ahead": years,
                "barrier": barrier,
                "largest_barrier": largest_barrier(outcomes, barrier, target, settings.confidence),
                "median_distance": np.median(outcomes.d2),
                "tail_distance": tail,
                "above_target": (outcomes.d2 >= target).mean(),
                "verdict": "holds" if tail >= target else "breached",
            }
        )
    return pd.DataFrame(rows)


def layer_table(today: Sovereign, senior_debt: float, layers: pd.DataFrame) -> pd.DataFrame:
    """The user's layers, or else short-term debt and the rest. The junior claim comes last."""
    if len(layers):
        faces = layers["face_value"].to_dict()
    elif np.isnan(senior_debt):
        faces = {"Foreign-currency debt": today.barrier}
    else:
        rest = today.barrier - senior_debt
        parts = {"Short-term foreign debt": senior_debt, "Rest of the barrier": rest}
        faces = {name: face for name, face in parts.items() if face > 0}
    priced = price_layers(
        today.assets, today.asset_vol, list(faces.values()), today.rate, today.horizon
    )
    debt = pd.DataFrame(
        {
            "layer": list(faces),
            "face_value": list(faces.values()),
            "value": priced.value,
            "expected_loss": priced.expected_loss,
            "pd": priced.default_probability,
            "spread_bp": priced.spread_bp,
        }
    )
    junior = pd.DataFrame(
        {"layer": ["Local-currency liabilities"], "value": float(priced.junior_claim)}
    )
    return pd.concat([debt, junior], ignore_index=True)
