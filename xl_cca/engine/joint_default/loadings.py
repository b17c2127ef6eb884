"""The one common factor behind the firms' returns."""

import numpy as np

from xl_cca.engine.arrays import Floats


def factor_loadings(returns: Floats) -> Floats:
    """The one factor that best explains the correlations of dates-by-firms returns."""
    with np.errstate(all="ignore"):
        centred = np.nan_to_num(returns - np.nansum(returns, 0) / (~np.isnan(returns)).sum(0))
        unit = np.nan_to_num(centred / np.linalg.norm(centred, axis=0))
    between = unit.T @ unit
    np.fill_diagonal(between, 0.0)
    loadings = np.full(len(between), 0.5)
    for _ in range(30):
        others = loadings @ loadings - loadings**2
        fitted = between @ loadings / np.maximum(others, 1e-9)
        loadings = np.clip((loadings + fitted) / 2, -0.98, 0.98)
    return loadings
