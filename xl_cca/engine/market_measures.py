"""Other measures of a firm's systemic risk, which need share returns and no model of its debt.

Returns are simple, with NaN where there is none.
"""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats

FEWEST_RETURNS = 40
TAIL = 0.05
CAPITAL_SHARE = 0.08
CRISIS_FALL = 0.4


@dataclass(frozen=True)
class MarketMeasures:
    """Each is larger for a riskier firm, and NaN for one with too few returns."""

    mes: float = np.nan
    srisk: float = np.nan
    delta_covar: float = np.nan


def market_measures(returns: Floats, system: Floats, equity: float, debt: float) -> MarketMeasures:
    """For one firm, against the returns of the whole system.

    MES is its mean fall on the system's worst 5% of dates (Acharya, Pedersen, Philippon and
    Richardson 2017). SRISK is the capital that it would lack, against 8% of assets, if the
    system fell by 40% and it followed by its beta (Brownlees and Engle 2017). Delta-CoVaR is the
    rise in the system's VaR as the firm goes from its median to its own VaR (Adrian and
    Brunnermeier 2016).
    """
    known = ~np.isnan(returns + system)
    own, system = returns[known], system[known]
    if own.size < FEWEST_RETURNS or not np.ptp(own) or not np.ptp(system):
        return MarketMeasures()
    mes = -own[system <= np.quantile(system, TAIL)].mean()
    beta = np.cov(own, system)[0, 1] / system.var(ddof=1)
    left = equity * (1 - CRISIS_FALL) ** beta
    srisk = CAPITAL_SHARE * debt - (1 - CAPITAL_SHARE) * left
    delta_covar = quantile_slope(own, system, TAIL) * (np.median(own) - np.quantile(own, TAIL))
    return MarketMeasures(float(mes), float(srisk), float(delta_covar))


def quantile_slope(x: Floats, y: Floats, quantile: float) -> float:
    """The slope of a quantile regression, from the dual of its linear programme."""
    # Slow to import, and the first formula in a workbook should not wait for it.
    from scipy.optimize import linprog

    design = np.vstack([np.ones_like(x), x / x.std()])
    dual = linprog(-y / y.std(), A_eq=design, b_eq=(1 - quantile) * design.sum(1), bounds=(0, 1))
    return float(-dual.eqlin.marginals[1] * y.std() / x.std()) if dual.success else np.nan


def weighted_returns(returns: Floats, weights: Floats) -> Floats:
    """The system's return on each date, from dates by firms."""
    held = np.where(np.isnan(returns + weights), 0.0, weights)
    total = held.sum(axis=1)
    return np.asarray(np.nansum(held * returns, axis=1) / np.where(total > 0, total, np.nan))
