"""Between a credit spread and the expected loss per unit of default-free debt."""

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import BASIS_POINTS, Floats, floats


def loss_ratio_from_spread(spread_bp: ArrayLike, horizon: ArrayLike) -> Floats:
    return floats(-np.expm1(-floats(spread_bp) / BASIS_POINTS * floats(horizon)))


def spread_from_loss_ratio(ratio: ArrayLike, horizon: ArrayLike) -> Floats:
    """In basis points, and infinite for a total loss."""
    with np.errstate(divide="ignore"):
        return floats(-np.log1p(-floats(ratio)) / floats(horizon) * BASIS_POINTS)
