"""A sovereign's asset volatility, from the history of its spread at one tenor."""

from itertools import pairwise

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.inversion import cover_for_loss_ratio
from xl_cca.engine.spreads import loss_ratio_from_spread

FEWEST_MONTHS = 24
_TRIED = np.geomspace(0.01, 1.0, 25)


def vol_from_spreads(monthly_bp: Floats, tenor: float, rate: Floats) -> float:
    """The volatility that the assets implied by it have, as in KMV. NaN if there is none below 1.

    `monthly_bp` has every month in turn, with NaN where there is no quote.
    """
    from scipy.optimize import brentq

    ratio = loss_ratio_from_spread(monthly_bp, tenor)
    if np.isfinite(np.diff(ratio + rate)).sum() < FEWEST_MONTHS:
        return np.nan

    def excess(vol: float) -> float:
        log_assets = np.log(cover_for_loss_ratio(ratio, vol, tenor)) - rate * tenor
        return float(np.nanstd(np.diff(log_assets), ddof=1) * np.sqrt(12) - vol)

    if excess(_TRIED[0]) > 0:
        for low, high in pairwise(_TRIED):
            if excess(high) <= 0:
                return float(brentq(excess, low, high, xtol=1e-10))
    return np.nan
