"""The two sides of a sovereign's liabilities: its barrier, and its local-currency junior claim."""

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, floats


def scheduled_barrier(years: ArrayLike, payments: ArrayLike, rate: float) -> float:
    """The present value of promised principal and interest (Gray and Jobst 2011)."""
    return float((floats(payments) * np.exp(-rate * floats(years))).sum())


def junior_volatility(
    money: ArrayLike, debt: ArrayLike, volatilities: ArrayLike, correlations: ArrayLike
) -> Floats:
    """The volatility of (money + debt) / exchange rate.

    The last axis of `volatilities`, and both of `correlations`, run over money, debt and the
    exchange rate in local currency per unit of foreign currency.
    """
    share = floats(money) / (floats(money) + floats(debt))
    exposure = np.stack([share, 1 - share, -np.ones_like(share)], axis=-1) * floats(volatilities)
    variance = np.einsum("...i,ij,...j", exposure, floats(correlations), exposure)
    return floats(np.sqrt(np.maximum(variance, 0.0)))
