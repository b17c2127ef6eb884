"""The market stress test: equity follows a share index, and volatility a volatility index."""

from dataclasses import dataclass, replace

import numpy as np

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.stress.shocks import Position

_LEAST_RETURNS = 4
_LEVERAGE_LIMITS = (0.5, 2.0)


@dataclass(frozen=True)
class MarketPath:
    """By period, each measured from today."""

    index_return: Floats
    """The cumulative log return."""
    nervousness: Floats
    """The change in `nervousness`, which is the log change in asset volatility."""


def nervousness(volatility: Floats, spread: Floats | None) -> Floats:
    """A log level for each period. The first is NaN, since each also takes the period before."""
    logs = np.log(volatility)
    smoothed = np.append(np.nan, logs[1:] + logs[:-1]) / 2
    return floats(smoothed if spread is None else (smoothed + np.log(spread)) / 2)


def common_beta(firm_returns: Floats, index_returns: Floats) -> float:
    """The mean of the firms' slopes on the index, and NaN if no firm has one."""
    slopes = []
    for own in firm_returns.T:
        known = np.isfinite(own + index_returns)
        if known.sum() >= _LEAST_RETURNS and np.ptp(index_returns[known]) > 0:
            covariances = np.cov(own[known], index_returns[known])
            slopes.append(covariances[0, 1] / covariances[1, 1])
    return float(np.mean(slopes)) if slopes else np.nan


def firm_betas(beta: float, today: Position) -> Floats:
    """A firm's own past slope is mostly noise. Its leverage today tells more."""
    sheet = today.sheet
    leverage = sheet.default_free_debt / sheet.equity
    return floats(beta * np.clip(np.sqrt(leverage / np.median(leverage)), *_LEVERAGE_LIMITS))


def stressed(
    today: Position, betas: Floats, path: MarketPath, multiple: Floats | float = 1.0
) -> Position:
    """Periods by firms, at today's debt. A rise in the index adds nothing to equity."""
    fall = np.minimum(path.index_return, 0.0)[:, None] * multiple
    vol = today.asset_vol * np.exp(path.nervousness[:, None] * multiple)
    return replace(today, asset_vol=vol).with_equity(today.sheet.equity * np.exp(betas * fall))
