"""The share of a firm's expected loss that the market takes to be guaranteed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.merton import default_free_debt
from xl_cca.engine.spreads import loss_ratio_from_spread


@dataclass(frozen=True)
class Guarantee:
    alpha: Floats
    contingent_liability: Floats
    spillover: Floats
    """What the CDS prices beyond the put. Gray et al. (2013) trace it to the sovereign."""


def cds_put(
    cds_bp: ArrayLike,
    barrier: ArrayLike,
    rate: ArrayLike,
    horizon: ArrayLike = 1.0,
    basis: ArrayLike = 1.0,
) -> Floats:
    """K (1 - exp(-basis x spread x T)): the loss that creditors still expect to bear."""
    ratio = loss_ratio_from_spread(floats(basis) * floats(cds_bp), horizon)
    return floats(default_free_debt(barrier, rate, horizon) * ratio)


def guarantee(put: ArrayLike, retained: ArrayLike) -> Guarantee:
    """alpha = 1 - CDS put / put, held within 0 and 1 (Gray and Jobst 2011, Appendix 1)."""
    put, retained = floats(put), floats(retained)
    covered = np.maximum(put - retained, 0.0)
    alpha = covered / np.where(put == 0, 1.0, put)
    return Guarantee(alpha, covered, np.maximum(retained - put, 0.0))
