"""Other measures of a firm's systemic risk, which need share returns and no model of its debt.

Returns are simple, with NaN where there is none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, Ints, floats, sums_since

FEWEST_RETURNS = 40
TAIL = 0.05
CAPITAL_SHARE = 0.08
CRISIS_FALL = 0.4


@dataclass(frozen=True)
class MarketMeasures:
    """Each is larger for a riskier firm, and NaN for one with too few returns."""

    mes: float = np.nan
    delta_covar: float = np.nan


def market_measures(returns: Floats, system: Floats) -> MarketMeasures:
    """For one firm, against the returns of the whole system.

    MES is its mean fall on the system's worst 5% of dates (Acharya, Pedersen, Philippon and
    Richardson 2017). Delta-CoVaR is the rise in the system's VaR as the firm goes from its median
    to its own VaR (Adrian and Brunnermeier 2016).

    `returns` and `system` are decimals, with one value for each date.
    """
    known = ~np.isnan(returns + system)
    own, system = returns[known], system[known]
    if own.size < FEWEST_RETURNS or not np.ptp(own) or not np.ptp(system):
        return MarketMeasures()
    mes = -own[system <= np.quantile(system, TAIL)].mean()
    delta_covar = quantile_slope(own, system, TAIL) * (np.median(own) - np.quantile(own, TAIL))
    return MarketMeasures(float(mes), float(delta_covar))


def srisk(
    equity: ArrayLike,
    liabilities: ArrayLike,
    beta: ArrayLike,
    capital: ArrayLike = CAPITAL_SHARE,
    fall: ArrayLike = CRISIS_FALL,
) -> Floats:
    """The capital that a bank would lack in a crisis (Brownlees and Engle 2017).

        SRISK = k D - (1 - k) E (1 - fall)^beta

    E is the market value of equity and D the total liabilities, in any one unit. k is the capital
    that is required, as a share of assets, and `fall` is that of the whole system's shares. The
    arguments broadcast. A negative result is a surplus.
    """
    left = floats(equity) * (1 - floats(fall)) ** floats(beta)
    return floats(floats(capital) * floats(liabilities) - (1 - floats(capital)) * left)


def capital_lacking(srisk: ArrayLike) -> Floats:
    """max(SRISK, 0), which is what counts in a total. One bank's surplus cannot fill another's
    shortfall."""
    return floats(np.maximum(srisk, 0.0))


def yearly_betas(returns: Floats, system: Floats, clock: Floats) -> Floats:
    """Each firm's beta on the system, from the year up to each date.

        beta = covariance(firm, system) / variance(system)

    `returns` are dates by firms, `system` has one return for each date, and `clock` is each date's
    time in years. A beta is NaN where there are too few returns, or where the firm's or the
    system's never vary.
    """
    known = ~np.isnan(returns + system[:, None])
    own, market = np.where(known, returns, 0.0), np.where(known, system[:, None], 0.0)
    starts = year_starts(clock)
    count, own_sum, market_sum = (sums_since(x, starts) for x in (known, own, market))
    covariance = count * sums_since(own * market, starts) - own_sum * market_sum
    variance = count * sums_since(market**2, starts) - market_sum**2
    moves = sums_since(own != 0, starts)
    usable = (count >= FEWEST_RETURNS) & (variance > 1e-12) & (moves > 0)
    return floats(covariance / np.where(usable, variance, np.nan))


def year_starts(clock: Floats) -> Ints:
    """The first row of the year up to each row. Where quotes are less than weekly, it is as much
    earlier as the measures need."""
    enough = np.arange(clock.size) + 1 - FEWEST_RETURNS * 5 // 4
    return np.maximum(np.minimum(clock.searchsorted(clock - 1 + 1e-9, "right"), enough), 0)


def quantile_slope(x: Floats, y: Floats, quantile: float) -> float:
    """The slope of a quantile regression of `y` on `x` (Koenker and Bassett 1978).

    Both are vectors with no gaps. It is found from the dual of the linear programme.
    """
    # Slow to import, and the first formula in a workbook should not wait for it.
    from scipy.optimize import linprog

    design = np.vstack([np.ones_like(x), x / x.std()])
    dual = linprog(-y / y.std(), A_eq=design, b_eq=(1 - quantile) * design.sum(1), bounds=(0, 1))
    return float(-dual.eqlin.marginals[1] * y.std() / x.std()) if dual.success else np.nan


def weighted_returns(returns: Floats, weights: Floats) -> Floats:
    """The system's return on each date: the weighted mean over the firms that have one.

    `returns` and `weights` are dates by firms. The weights may be in any unit.
    """
    held = np.where(np.isnan(returns + weights), 0.0, weights)
    total = held.sum(axis=1)
    return np.asarray(np.nansum(held * returns, axis=1) / np.where(total > 0, total, np.nan))
