"""Functions that calibrate from an equity series, or from options."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.inversion import assets_from_equity
from xl_cca.engine.structural.implied_vols import fit_implied_vols
from xl_cca.engine.structural.series import METHODS, fit_series
from xl_cca.errors import InputError
from xl_cca.functions.arguments import HORIZON, PER_YEAR
from xl_cca.functions.declaration import Arg, Example, Labelled, Missing, worksheet

_FEWEST_VALUES = 10
_SERIES = (
    Arg("Market values of equity, oldest first", ranges.POSITIVE, "list", axes=("time",)),
    Arg(
        "Distress barrier: one number, or one for each date",
        ranges.POSITIVE,
        "list",
        axes=("time",),
    ),
    Arg("Risk-free rate: one number, or one for each date", ranges.RATE, "list", axes=("time",)),
    HORIZON.single(),
    Arg(
        '"kmv" for the iteration, or "duan" for maximum likelihood', kind="choice", choices=METHODS
    ),
    PER_YEAR,
)
# Assets that swing by 1% a day around 150, far enough above the barrier that equity is A - B.
_SWINGS = ([[round(150 * math.exp(0.005 * (-1) ** day) - 50, 6)] for day in range(21)], 50, 0)
_SWING_VOL, _SWING_SOURCE = 0.162870, "Assets that swing by 1% a day: 0.01 root(252 x 20/19)"

_OPTIONS = (
    Arg("Implied volatility of the put with a delta of -0.5", ranges.VOLATILITY),
    Arg("Implied volatility of the put with a delta of -0.25", ranges.VOLATILITY),
    Arg("Years until the options expire", ranges.OPTION_YEARS),
    HORIZON,
)
_QUOTES = (0.43330363, 0.44517595, 0.25, 5)
_QUOTE_SOURCE = "Quadrature of puts on a firm with leverage 0.6 and asset volatility 0.2"
_NO_SKEW = (
    "No leverage gives this skew. vol_25 must be a little above vol_50, and expiry below horizon."
)


def _fit(
    equity: Floats, barrier: Floats, rate: Floats, horizon: float, method: str, per_year: float
) -> dict[str, float]:
    if not {barrier.size, rate.size} <= {1, equity.size}:
        raise InputError("barrier and rate must each be one number, or as long as equity.")
    known = np.flatnonzero(~np.isnan(equity + barrier + rate))
    if known.size < _FEWEST_VALUES:
        advice = f"It needs {_FEWEST_VALUES} or more dates with all their values."
        raise InputError(advice) if equity.size < _FEWEST_VALUES else Missing(advice)
    fit = fit_series(equity, barrier, rate, horizon, per_year, method)
    if not fit.converged[0]:
        raise InputError("The fit did not converge. Check that equity moves from day to day.")
    last_equity, last_barrier, last_rate = (
        values[known[-1]] for values in np.broadcast_arrays(equity, barrier, rate)
    )
    assets = assets_from_equity(last_equity, fit.asset_vol[0], last_barrier, last_rate, horizon)
    return {
        "Asset volatility": float(fit.asset_vol[0]),
        "Standard error": float(fit.standard_error[0]),
        "Implied assets": float(assets),
    }


@worksheet(
    *_SERIES,
    formula=(
        "s is the volatility of the assets that solve E = A N(d1) - K N(d2) on each date at that "
        "same s. With duan, it maximises the likelihood of the equity series."
    ),
    paper="Vassalou and Xing (2004), and Duan (1994)",
    example=Example(_SWINGS, _SWING_VOL, 1e-5, _SWING_SOURCE),
)
def kmv_asset_vol(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: float = 1,
    method: str = "kmv",
    per_year: float = 252,
) -> float:
    """Asset volatility from a series of equity values."""
    return _fit(equity, barrier, rate, horizon, method, per_year)["Asset volatility"]


@worksheet(
    *_SERIES,
    formula=(
        "s is the volatility of the assets that solve E = A N(d1) - K N(d2) on each date at that "
        "same s. With duan, it maximises the likelihood of the equity series."
    ),
    paper="Vassalou and Xing (2004), and Duan (1994)",
    example=Example(_SWINGS, _SWING_VOL, 1e-5, _SWING_SOURCE, at=(1, 1)),
)
def kmv_fit(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: float = 1,
    method: str = "kmv",
    per_year: float = 252,
) -> Labelled:
    """A table of KMV_ASSET_VOL, its standard error, and the implied assets on the last date."""
    return Labelled(
        ("Item", "Value"), list(_fit(equity, barrier, rate, horizon, method, per_year).items())
    )


@worksheet(
    *_OPTIONS,
    formula=(
        "The leverage K/A and s make puts on the equity, which are options on a call, show both "
        "implied volatilities."
    ),
    paper="Hull, Nelken and White (2004)",
    example=Example(_QUOTES, 0.2, 1e-4, _QUOTE_SOURCE),
    failure=_NO_SKEW,
)
def hnw_asset_vol(vol_50: Floats, vol_25: Floats, expiry: Floats, horizon: ArrayLike = 1) -> Floats:
    """Asset volatility from two implied volatilities (Hull, Nelken and White)."""
    return fit_implied_vols(vol_50, vol_25, expiry, horizon).asset_vol


@worksheet(
    *_OPTIONS,
    formula=(
        "The leverage K/A and s make puts on the equity, which are options on a call, show both "
        "implied volatilities."
    ),
    paper="Hull, Nelken and White (2004)",
    example=Example(_QUOTES, 0.6, 1e-4, _QUOTE_SOURCE),
    failure=_NO_SKEW,
)
def hnw_leverage(vol_50: Floats, vol_25: Floats, expiry: Floats, horizon: ArrayLike = 1) -> Floats:
    """Default-free debt over assets, from two implied volatilities (Hull, Nelken and White)."""
    return fit_implied_vols(vol_50, vol_25, expiry, horizon).leverage
