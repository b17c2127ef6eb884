"""Models in which a firm defaults as soon as its assets touch the barrier."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from xl_cca.engine.arrays import BASIS_POINTS, Floats, floats
from xl_cca.engine.spreads import spread_from_loss_ratio

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def black_cox_pd(
    assets: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Floats:
    """The probability of touching a flat barrier (Black and Cox 1976)."""
    distance, variance = (
        np.log(floats(assets) / floats(barrier)),
        floats(asset_vol) ** 2 * floats(horizon),
    )
    drift = floats(rate) * floats(horizon) - variance / 2
    with np.errstate(all="ignore"):
        reflected = (
            log_ndtr((drift - distance) / np.sqrt(variance)) - 2 * drift * distance / variance
        )
        touched = ndtr(-(distance + drift) / np.sqrt(variance)) + np.exp(reflected)
    touched = np.where(variance == 0, np.heaviside(-distance - drift, 1.0), touched)
    return np.where(distance <= 0, 1 + 0 * drift, np.minimum(touched, 1.0))


def spread_from_pd(probability: ArrayLike, recovery: ArrayLike, horizon: ArrayLike) -> Floats:
    """Of a zero-coupon bond that pays `recovery` at maturity after a default."""
    return spread_from_loss_ratio(floats(probability) * (1 - floats(recovery)), horizon)


def creditgrades_pd(
    price: ArrayLike,
    debt_per_share: ArrayLike,
    equity_vol: ArrayLike,
    horizon: ArrayLike,
    mean_recovery: ArrayLike = 0.5,
    recovery_vol: ArrayLike = 0.3,
) -> Floats:
    """The published approximation, in which the barrier's uncertainty counts as elapsed time."""
    barrier = floats(mean_recovery) * floats(debt_per_share)
    vol = floats(equity_vol) * floats(price) / (floats(price) + barrier)
    distance = np.log1p(floats(price) / barrier) + floats(recovery_vol) ** 2
    total_vol = np.sqrt(vol**2 * floats(horizon) + floats(recovery_vol) ** 2)
    return black_cox_pd(np.exp(distance), total_vol, 1.0, 0.0, 1.0)


def creditgrades_spread_bp(
    price: ArrayLike,
    debt_per_share: ArrayLike,
    equity_vol: ArrayLike,
    rate: ArrayLike,
    horizon: ArrayLike,
    recovery: ArrayLike = 0.5,
    mean_recovery: ArrayLike = 0.5,
    recovery_vol: ArrayLike = 0.3,
) -> Floats:
    """The par spread, ACT/360. Its closed form fails at a rate of 0, so the legs are integrated."""
    rate, horizon = floats(rate), floats(horizon)

    def defaulted(years: Floats) -> Floats:
        return creditgrades_pd(
            price, debt_per_share, equity_vol, years, mean_recovery, recovery_vol
        )

    annuity = late_payment = np.zeros(())
    for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
        discounted, probability = (
            weight * horizon * np.exp(-rate * node * horizon),
            defaulted(node * horizon),
        )
        annuity = annuity + discounted * (1 - probability)
        late_payment = late_payment + discounted * probability
    protection = np.exp(-rate * horizon) * defaulted(horizon) + rate * late_payment
    return floats((1 - floats(recovery)) * protection / annuity * 360 / 365 * BASIS_POINTS)
