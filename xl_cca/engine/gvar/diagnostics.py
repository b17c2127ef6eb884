"""Standard errors and residual checks for one of a country's equations."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from xl_cca.engine.arrays import Floats, floats


@dataclass(frozen=True)
class ResidualChecks:
    r_squared: float
    durbin_watson: float
    serial_p_value: float
    """Of Ljung and Box's test, over a year or a quarter of the months if that is less."""
    normal_p_value: float
    """Of Jarque and Bera's test."""


def coefficient_errors(design: Floats, residuals: Floats) -> Floats:
    """Those of least squares, which take the weights as known."""
    variance = residuals @ residuals / (design.shape[0] - design.shape[1])
    return floats(np.sqrt(variance * (np.linalg.pinv(design) ** 2).sum(axis=1)))


def check_residuals(outcome: Floats, residuals: Floats) -> ResidualChecks:
    months, scores = residuals.size, (residuals - residuals.mean()) / residuals.std()
    lags = np.arange(1, min(12, months // 4) + 1)
    serial = np.array([scores[lag:] @ scores[:-lag] / months for lag in lags])
    ljung_box = months * (months + 2) * (serial**2 / (months - lags)).sum()
    jarque_bera = months / 6 * (np.mean(scores**3) ** 2 + (np.mean(scores**4) - 3) ** 2 / 4)
    return ResidualChecks(
        float(1 - residuals.var() / outcome.var()),
        float((np.diff(residuals) ** 2).sum() / (residuals @ residuals)),
        float(chdtrc(lags.size, ljung_box)),
        float(chdtrc(2, jarque_bera)),
    )
