"""From the model's risk-neutral figures to the market's (Gapen et al. 2005, section V)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from xl_cca.engine.arrays import Floats, Ints, floats
from xl_cca.engine.spreads import loss_ratio_from_spread


@dataclass(frozen=True)
class LogLog:
    """ln(market) = intercept + slope ln(model), with an intercept for each group."""

    intercepts: Floats
    slope: float
    slope_se: float
    r_squared: float


def market_default_probability(
    cds_bp: ArrayLike, recovery: ArrayLike = 0.3, horizon: ArrayLike = 1.0
) -> Floats:
    """(1 - exp(-spread T)) / (1 - recovery). NaN where that would pass 1."""
    loss = loss_ratio_from_spread(cds_bp, horizon)
    probability = loss / (1 - floats(recovery))
    return np.where(probability <= 1, probability, np.nan)


def implied_price_of_risk(
    risk_neutral_pd: ArrayLike, real_world_pd: ArrayLike, horizon: ArrayLike = 1.0
) -> Floats:
    """The lambda for which real-world PD = N(-d2 - lambda sqrt(T))."""
    with np.errstate(invalid="ignore"):
        return floats((ndtri(risk_neutral_pd) - ndtri(real_world_pd)) / np.sqrt(floats(horizon)))


def mapped_spread(model_bp: ArrayLike, intercept: ArrayLike, slope: ArrayLike) -> Floats:
    return floats(np.exp(floats(intercept) + floats(slope) * np.log(floats(model_bp))))


def fit_log_log(model: Floats, market: Floats, groups: Ints) -> LogLog:
    """Least squares, with errors that allow for persistence within a group (Newey and West)."""
    from statsmodels.regression.linear_model import OLS

    design = np.column_stack([np.eye(groups.max() + 1)[groups], np.log(model)])
    lags = int(np.bincount(groups).min() ** (1 / 3))
    fit = OLS(np.log(market), design, hasconst=True).fit(
        cov_type="hac-panel", cov_kwds={"groups": groups, "maxlags": lags}
    )
    return LogLog(fit.params[:-1], float(fit.params[-1]), float(fit.bse[-1]), float(fit.rsquared))
