"""From a one-year default frequency to market prices, and back (Gray et al. 2013, eq. 25 to 28)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xl_cca.engine.arrays import Floats, floats


def risk_neutral_pd(edf: ArrayLike, price_of_risk: ArrayLike, horizon: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        cumulative = -np.expm1(floats(horizon) * np.log1p(-floats(edf)))
    return floats(ndtr(ndtri(cumulative) + floats(price_of_risk) * np.sqrt(floats(horizon))))


def edf_from_pd(probability: ArrayLike, price_of_risk: ArrayLike, horizon: ArrayLike) -> Floats:
    cumulative = ndtr(ndtri(probability) - floats(price_of_risk) * np.sqrt(floats(horizon)))
    with np.errstate(divide="ignore"):
        return floats(-np.expm1(np.log1p(-cumulative) / floats(horizon)))


def edf_from_distance(distance: ArrayLike, distances: Floats, frequencies: Floats) -> Floats:
    """The user's own table, read linearly in the log of the frequency, and flat beyond its ends."""
    order = np.argsort(distances)
    return floats(np.exp(np.interp(floats(distance), distances[order], np.log(frequencies[order]))))


def table_fault(distances: Floats, frequencies: Floats) -> str | None:
    if distances.size < 2 or np.unique(distances).size < distances.size:
        return "it needs two or more different distances, each given once"
    if (frequencies <= 0).any() or (np.diff(frequencies[np.argsort(distances)]) > 0).any():
        return "its frequencies must be above 0, and must not rise with the distance"
    return None
