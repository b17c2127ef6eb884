"""Rolling volatility of one price series."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xl_cca.engine.arrays import Floats

_USUAL_FREQUENCIES = np.array([52.0, 26.0, 12.0, 4.0, 2.0, 1.0])


def periods_per_year(mean_gap_days: Floats) -> Floats:
    """252 for trading days, 365 for calendar days, and otherwise what the gaps imply."""
    implied = 365.25 / mean_gap_days
    nearest = _USUAL_FREQUENCIES[np.abs(np.log(implied[:, None] / _USUAL_FREQUENCIES)).argmin(1)]
    return np.select(
        [mean_gap_days < 1.05, mean_gap_days < 2, np.abs(implied / nearest - 1) < 0.1],
        [365.0, 252.0, nearest],
        implied,
    )


def frequency_of(days: Floats) -> float:
    """Periods a year, for one run of day numbers."""
    return float(periods_per_year(np.diff(days).mean(keepdims=True))[0])


def rolling_volatility(prices: Floats, days: Floats, window: int) -> Floats:
    """Annualised sample deviation of the last `window` log returns, on each quoted day.

    A NaN price is a day without trading and is stepped over. No return spans a zero price.
    Each window is annualised by its own frequency, so that no later row can change it.
    """
    result = np.full(prices.shape, np.nan)
    quoted = np.flatnonzero(~np.isnan(prices))
    trading = (prices[quoted[1:]] > 0) & (prices[quoted[:-1]] > 0)
    now, before = quoted[1:][trading], quoted[:-1][trading]
    if now.size >= window:
        returns = sliding_window_view(np.log(prices[now] / prices[before]), window)
        gaps = sliding_window_view(days[now] - days[before], window).mean(axis=1)
        result[now[window - 1 :]] = returns.std(axis=1, ddof=1) * np.sqrt(periods_per_year(gaps))
    return result
