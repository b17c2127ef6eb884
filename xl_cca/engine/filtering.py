"""The filtered calibration: asset volatility as a weighted average of past asset returns.

The two equations scale asset volatility down with equity, so a crash lowers the put, and a day
that leaves their window makes a cliff. The filter has no window to leave.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Bools, Floats, Ints, floats
from xl_cca.engine.calibration import Calibration, calibrate
from xl_cca.engine.inversion import log_cover
from xl_cca.engine.volatility import TRADING_DAYS

HALF_LIFE = 45.0
"""In trading days."""


@dataclass(frozen=True)
class Quotes:
    """Dates by firms, with NaN where a value is missing. An equity or a price of 0 is gone."""

    equity: Floats
    prices: Floats
    """Where a firm has none, the change in its equity counts as its return."""
    debt: Floats
    """Default-free debt K."""
    equity_vol: Floats
    """Only a firm's first value is used, to start from."""
    clock: Floats
    """The time of each date, in years of trading."""


@dataclass(frozen=True)
class Filtered:
    """Dates by firms, with NaN where a firm has no result."""

    assets: Floats
    asset_vol: Floats
    surprises: Floats
    """Each asset return over the standard deviation that was expected of it."""

    @property
    def calibration(self) -> Calibration:
        """The results in the form that the two equations give."""
        return Calibration(self.assets, self.asset_vol, ~np.isnan(self.assets))


def retention(years: ArrayLike, half_life: ArrayLike) -> Floats:
    """The weight that a variance keeps after t `years`: c = 0.5^(252 t / half_life).

    `half_life` is in trading days. The arguments broadcast.
    """
    return floats(0.5 ** (floats(years) * TRADING_DAYS / floats(half_life)))


def filter_assets(quotes: Quotes, horizon: ArrayLike, half_life: ArrayLike = HALF_LIFE) -> Filtered:
    """Start each firm from the two equations. On each later quote, t years after the last:

        E* = last E x price / last price          so that a share issue is no return
        A* solves Call(A*, last s, last K) = E*   and r = ln(A* / last A)
        s^2 = c (last s)^2 + (1 - c) r^2 / t
        s = s (E* + last K) / (E* + K)            a step in debt keeps the volatility in currency
        A solves Call(A, s, K) = E

    A date without equity or debt is stepped over. No date reads a later one.

    `horizon` is in years, and `half_life` in trading days. Each is one number, or one for each
    firm. The method is the KMV iteration (Vassalou and Xing 2004) with exponential weights, and has
    no paper of its own.
    """
    equity, debt = quotes.equity, quotes.debt
    horizon, half_life = (np.broadcast_to(floats(x), equity.shape[1]) for x in (horizon, half_life))
    usable = (equity > 0) & (debt > 0) & (quotes.prices != 0)
    first_rows, first_vol = _starts(quotes, usable, horizon)
    active = usable & (np.arange(len(equity))[:, None] >= first_rows)
    gone = np.cumsum((equity == 0) | (quotes.prices == 0), axis=0, dtype=np.int32)
    assets, asset_vol, surprises = (np.full(equity.shape, np.nan) for _ in range(3))
    root_horizon = np.sqrt(horizon)

    last_rows, vol = first_rows.copy(), first_vol
    cover = np.full(vol.shape, np.nan)
    for row in np.flatnonzero(active.any(axis=1)):
        firms = active[row].nonzero()[0]
        going = firms[first_rows[firms] < row]
        now, last = (row, going), (last_rows[going], going)
        last_debt, last_vol, last_cover = debt[last], vol[going], cover[going]

        # The asset return, at the last debt and the last volatility.
        moved = equity[last] * quotes.prices[now] / quotes.prices[last]
        moved = np.where(np.isnan(moved), equity[now], moved)
        moved_cover = log_cover(moved / last_debt, last_vol * root_horizon[going], last_cover)
        years = quotes.clock[row] - quotes.clock[last_rows[going]]
        surprise = (moved_cover - last_cover) / (last_vol * np.sqrt(years))
        # A firm that comes back after it was gone has no return across that time.
        surprise[gone[now] > gone[last]] = np.nan
        surprises[now], cover[going] = surprise, moved_cover

        # The new volatility.
        kept = retention(years, half_life[going])
        growth = np.where(np.isnan(surprise), 1.0, kept + (1 - kept) * surprise**2)
        vol[going] = last_vol * (np.sqrt(growth) * (moved + last_debt) / (moved + debt[now]))

        # The assets, at today's debt and that volatility.
        now = row, firms
        new_debt, new_vol = debt[now], vol[firms]
        new_cover = log_cover(equity[now] / new_debt, new_vol * root_horizon[firms], cover[firms])
        assets[now], asset_vol[now] = new_debt * np.exp(new_cover), new_vol
        cover[firms], last_rows[firms] = new_cover, row
    asset_vol[np.isnan(assets)] = np.nan
    return Filtered(assets, asset_vol, surprises)


def filter_together(
    runs: Sequence[Quotes], horizons: Sequence[float], half_lives: Sequence[float]
) -> list[Filtered]:
    """`filter_assets` for each run, with its own horizon and half-life.

    The runs have the same dates and firms. The time goes on stepping through the dates, so side by
    side they take little longer than one.
    """
    if len(runs) == 1:
        return [filter_assets(runs[0], horizons[0], half_lives[0])]
    side_by_side = Quotes(
        equity=np.hstack([run.equity for run in runs]),
        prices=np.hstack([run.prices for run in runs]),
        debt=np.hstack([run.debt for run in runs]),
        equity_vol=np.hstack([run.equity_vol for run in runs]),
        clock=runs[0].clock,
    )
    firms = runs[0].equity.shape[1]
    whole = filter_assets(side_by_side, np.repeat(horizons, firms), np.repeat(half_lives, firms))
    results = []
    for place in range(len(runs)):
        own = np.s_[:, place * firms : (place + 1) * firms]
        results.append(Filtered(whole.assets[own], whole.asset_vol[own], whole.surprises[own]))
    return results


def _starts(quotes: Quotes, usable: Bools, horizon: Floats) -> tuple[Ints, Floats]:
    """Each firm's first row on which the two equations can be solved, and their volatility.

    A firm that has no such row gets one past the last.
    """
    candidates = usable & (quotes.equity_vol > 0)
    rows = np.full(usable.shape[1], len(usable))
    vol = np.full(usable.shape[1], np.nan)
    while (firms := np.flatnonzero(np.isnan(vol) & candidates.any(axis=0))).size:
        at = candidates[:, firms].argmax(axis=0), firms
        market = quotes.equity[at], quotes.equity_vol[at], quotes.debt[at]
        fit = calibrate(*market, 0.0, horizon[firms])
        vol[firms], candidates[at] = fit.asset_vol, False
        rows[firms] = np.where(fit.converged, at[0], len(usable))
    return rows, vol
