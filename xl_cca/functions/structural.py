"""Functions for structural models other than Merton's."""

import numpy as np
from numpy.typing import ArrayLike

from xl_cca import ranges
from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.structural import first_passage
from xl_cca.engine.structural.gram_charlier import GramCharlier, is_density
from xl_cca.engine.structural.stochastic_rates import Vasicek, longstaff_schwartz_pd, shimko_sheet
from xl_cca.functions.arguments import (
    BOX_1,
    CALIBRATION,
    EQUITY_VOL,
    HORIZON,
    HULL,
    PRICING,
    RATE,
    RECOVERY,
)
from xl_cca.functions.declaration import Arg, Example, worksheet
from xl_cca.ranges import Range

_MOMENTS = (Arg("Skew of the assets' log return"), Arg("Its excess kurtosis"))
_NO_DENSITY = (
    "No fit. Skew and kurtosis must keep the density positive: kurtosis from 0 to 4, with a skew "
    "of at most 0.75 at a kurtosis of 1, and 1.04 at 2.5."
)
_RATES = (
    Arg("Volatility of the short rate", ranges.RATE_VOL),
    Arg("Its speed of mean reversion", ranges.RATE_SPEED),
    Arg("Its correlation with the assets", ranges.CORRELATION),
    Arg("The level that it reverts to. Leave it out for today's rate", ranges.RATE),
)
_TOUCH, _TOUCH_SOURCE = 0.497584, "Quadrature of the first-passage density"


def _skewed(skew: ArrayLike, kurtosis: ArrayLike) -> GramCharlier:
    return GramCharlier(np.where(is_density(skew, kurtosis), skew, np.nan), kurtosis)


def _vasicek(
    rate: Floats, vol: ArrayLike, speed: ArrayLike, correlation: ArrayLike, level: Floats | None
) -> Vasicek:
    return Vasicek(*map(floats, (rate, rate if level is None else level, speed, vol, correlation)))


@worksheet(
    *PRICING,
    *_MOMENTS,
    formula=(
        "The normal density of the log return is multiplied by 1 + skew H3(z) / 6 + kurtosis H4(z) "
        "/ 24, for Hermite polynomials H. The put is the discounted mean shortfall of the assets "
        "below the barrier."
    ),
    paper="Gray and Jobst (2011)",
    example=Example((*BOX_1, -0.5, 1), 3.646530, 1e-6, "Quadrature of the payoff"),
    failure=_NO_DENSITY,
)
def gram_charlier_put(
    assets: Floats,
    asset_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    skew: ArrayLike = 0,
    kurtosis: ArrayLike = 0,
) -> Floats:
    """Expected loss to creditors, with skew and kurtosis."""
    return _skewed(skew, kurtosis)(assets, asset_vol, barrier, rate, horizon).expected_loss


@worksheet(
    *CALIBRATION,
    *_MOMENTS,
    formula=(
        "The normal density of the log return is multiplied by 1 + skew H3(z) / 6 + kurtosis H4(z) "
        "/ 24, for Hermite polynomials H. The two equations of IMPLIED_ASSET are solved under it."
    ),
    paper="Gray and Jobst (2011)",
    example=Example((*HULL, 0, 0), 12.395387, 5e-7, "Hull's textbook example"),
    failure=_NO_DENSITY,
)
def gram_charlier_asset(
    equity: Floats,
    equity_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    skew: ArrayLike = 0,
    kurtosis: ArrayLike = 0,
) -> Floats:
    """Implied assets, with skew and kurtosis."""
    return _skewed(skew, kurtosis).calibrate(equity, equity_vol, barrier, rate, horizon).assets


@worksheet(
    *CALIBRATION,
    *_MOMENTS,
    formula=(
        "The normal density of the log return is multiplied by 1 + skew H3(z) / 6 + kurtosis H4(z) "
        "/ 24, for Hermite polynomials H. The two equations of IMPLIED_ASSET are solved under it."
    ),
    paper="Gray and Jobst (2011)",
    example=Example((*HULL, 0, 0), 0.2123047, 5e-8, "Hull's textbook example"),
    failure=_NO_DENSITY,
)
def gram_charlier_asset_vol(
    equity: Floats,
    equity_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    skew: ArrayLike = 0,
    kurtosis: ArrayLike = 0,
) -> Floats:
    """Implied asset volatility, with skew and kurtosis."""
    return _skewed(skew, kurtosis).calibrate(equity, equity_vol, barrier, rate, horizon).asset_vol


@worksheet(
    *PRICING,
    formula=(
        "N((-x - mT) / (s √T)) + exp(-2 m x / s²) N((-x + mT) / (s √T)), with x = ln(A/B) and m = "
        "r - s²/2"
    ),
    paper="Black and Cox (1976)",
    example=Example(BOX_1, _TOUCH, 1e-6, _TOUCH_SOURCE),
)
def black_cox_pd(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Probability that the assets touch a flat barrier before the horizon."""
    return first_passage.black_cox_pd(assets, asset_vol, barrier, rate, horizon)


@worksheet(
    *PRICING,
    *_RATES,
    formula=(
        "Merton's spread, with Vasicek's bond price in place of exp(-rT), and the variance of A "
        "over that bond in place of s² T."
    ),
    paper="Shimko, Tejima and van Deventer (1993)",
    example=Example((*BOX_1, 0), 534, 0.5, "Gray, Merton and Bodie (2007), Box 1: a fixed rate"),
)
def shimko_spread(
    assets: Floats,
    asset_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    rate_vol: ArrayLike = 0.01,
    speed: ArrayLike = 0.2,
    correlation: ArrayLike = 0,
    long_rate: Floats | None = None,
) -> Floats:
    """Spread in basis points, with a random interest rate (Shimko, Tejima and van Deventer)."""
    rates = _vasicek(rate, rate_vol, speed, correlation, long_rate)
    return shimko_sheet(assets, asset_vol, barrier, horizon, rates).spread_bp


@worksheet(
    *PRICING,
    *_RATES,
    RECOVERY,
    formula=(
        "-10,000 * ln(1 - (1 - recovery) Q) / horizon, where Q is the probability of touching the "
        "barrier under a Vasicek rate"
    ),
    paper="Longstaff and Schwartz (1995)",
    example=Example((*BOX_1, 0), 2860.7, 0.5, _TOUCH_SOURCE + ", at a fixed rate"),
    failure="It needs an asset volatility above 0.",
)
def longstaff_schwartz_spread(
    assets: Floats,
    asset_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    rate_vol: ArrayLike = 0.01,
    speed: ArrayLike = 0.2,
    correlation: ArrayLike = 0,
    long_rate: Floats | None = None,
    recovery: ArrayLike = 0.5,
) -> Floats:
    """Credit spread in basis points, with default at first touch and a random interest rate."""
    rates = _vasicek(rate, rate_vol, speed, correlation, long_rate)
    probability = longstaff_schwartz_pd(assets, asset_vol, barrier, horizon, rates)
    return first_passage.spread_from_pd(probability, recovery, horizon)


@worksheet(
    Arg("Share price", ranges.POSITIVE),
    Arg("Debt per share", ranges.POSITIVE),
    EQUITY_VOL,
    RATE,
    HORIZON,
    RECOVERY,
    Arg("Mean recovery on all debt, which sets the barrier", Range(0, 1, open_low=True)),
    Arg("Volatility of that recovery", ranges.VOLATILITY),
    formula=(
        "The spread at which premiums match protection, when default is the first touch of a "
        "barrier of uncertain height."
    ),
    paper="Finger (2002), the CreditGrades technical document",
    example=Example((1, 1, 0.4, 0.05, 5), 130, 0.5, "CreditGrades technical document, Table C.1"),
)
def creditgrades_spread(
    price: Floats,
    debt_per_share: Floats,
    equity_vol: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    recovery: ArrayLike = 0.5,
    mean_recovery: ArrayLike = 0.5,
    recovery_vol: ArrayLike = 0.3,
) -> Floats:
    """CreditGrades par spread in basis points, ACT/360."""
    return first_passage.creditgrades_spread_bp(
        price, debt_per_share, equity_vol, rate, horizon, recovery, mean_recovery, recovery_vol
    )
