"""The sovereign's assets by component, and its spreads when each of them changes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.errors import Log
from xl_cca.models.sovereign.schema import SovereignSettings

_CONTINGENT = "Contingent liabilities"


class Component(NamedTuple):
    """One part of the assets, and its relative change under stress."""

    size: float
    change: float


def components(assets: float, settings: SovereignSettings) -> dict[str, Component]:
    """The parts of the assets that the settings give, and the residual."""
    parts = {}
    if settings.reserves is not None:
        parts["Reserves"] = Component(settings.reserves, settings.reserves_change)
    if settings.primary_surpluses is not None:
        parts["Primary surpluses"] = Component(
            settings.primary_surpluses, settings.surpluses_change
        )
    if settings.contingent_liabilities is not None:
        # Taken from 0, since a minus sign would show none as -0.
        size = 0.0 - settings.contingent_liabilities
        parts[_CONTINGENT] = Component(size, settings.contingent_change)
    rest = assets - sum(part.size for part in parts.values())
    parts["Other assets" if parts else "Assets"] = Component(rest, settings.other_change)
    return parts


def stress_table(
    today: Position,
    parts: dict[str, Component],
    tenors: Floats,
    settings: SovereignSettings,
    log: Log,
) -> pd.DataFrame:
    """The sovereign's spreads today, under each stress, and under all of them together."""
    shocks = {}
    for name, (size, change) in parts.items():
        # A fall in a surplus that is already a deficit deepens it.
        base = size if name == _CONTINGENT else abs(size)
        shocks[f"{name} {100 * change:+.4g}%"] = Shock(assets=float(base * change / today.assets))
    years, sharpe = settings.maturity_change, settings.sharpe_change
    # Later payments lower the barrier, which is their present value.
    later = float(np.expm1(-today.rate * years))
    unit = "year" if abs(years) == 1 else "years"
    shocks[f"Maturity {years:+g} {unit}"] = Shock(barrier=later)
    shocks[f"Sharpe ratio {sharpe:+g}"] = Shock(sharpe=sharpe)
    fall = sum(floats(shock.assets) for shock in shocks.values())
    together = Shock(assets=fall, barrier=later, sharpe=sharpe)
    rows = []
    for label, shock in {"Today": Shock(), **shocks, "All together": together}.items():
        if floats(shock.assets) <= -1:
            log.warn("", f"The stress '{label}' leaves no assets, so it has no spreads.")
            shock = replace(shock, assets=np.nan)
        position = today.shocked(shock)
        # The Sharpe ratio's markdown grows with time, so each tenor has its own.
        curve = replace(today, horizon=tenors).shocked(shock).sheet.spread_bp
        rows.append(
            {
                "shock": label,
                "assets": float(position.assets),
                "asset_vol": float(position.asset_vol),
                "barrier": float(position.barrier),
                "pd": float(position.sheet.default_probability()),
                "spread_bp": float(position.sheet.spread_bp),
                **{f"{tenor:.4g}y_bp": spread for tenor, spread in zip(tenors, curve, strict=True)},
            }
        )
    return pd.DataFrame(rows)
