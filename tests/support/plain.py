"""Merton's model and the filter, written out one number at a time, to check the engine against."""

import numpy as np
from scipy import optimize
from scipy.special import ndtr


def call(assets, vol, debt, horizon=1):
    total = vol * horizon**0.5
    d1 = np.log(assets / debt) / total + total / 2
    return assets * ndtr(d1) - debt * ndtr(d1 - total)


def distance(assets, vol, debt, horizon=1):
    return np.log(assets / debt) / (vol * horizon**0.5) - vol * horizon**0.5 / 2


def put(assets, vol, debt, horizon=1):
    d2 = distance(assets, vol, debt, horizon)
    return debt * ndtr(-d2) - assets * ndtr(-d2 - vol * horizon**0.5)


def assets_for(equity, vol, debt, horizon=1):
    def gap(assets):
        return call(assets, vol, debt, horizon) - equity

    return optimize.brentq(gap, equity / 2, (equity + debt) * 1.01, xtol=1e-14 * debt)


def two_equations(equity, equity_vol, debt, horizon=1):
    """Assets and their volatility."""

    def gap(vol):
        assets = assets_for(equity, vol, debt, horizon)
        held = ndtr(distance(assets, vol, debt, horizon) + vol * horizon**0.5)
        return assets * vol * held - equity * equity_vol

    vol = optimize.brentq(gap, 1e-6, equity_vol * 1.01, xtol=1e-15)
    return assets_for(equity, vol, debt, horizon), vol


def filter_loop(equity, debt, prices=None, window=120, half_life=45, days=None, horizon=1):
    """A row of assets, volatility and surprise for each date from `window` on.

    `days` has the trading days that lead up to each date.
    """
    equity = np.asarray(equity, dtype=float)
    prices = equity if prices is None else np.asarray(prices, dtype=float)
    debt, days = (np.broadcast_to(x, equity.shape) for x in (debt, 1 if days is None else days))
    realised = np.diff(np.log(prices[: window + 1])).std(ddof=1) * (252 / days[window]) ** 0.5
    assets, vol = two_equations(equity[window], realised, debt[window], horizon)
    rows = [(assets, vol, np.nan)]
    for t in range(window + 1, len(equity)):
        moved = equity[t - 1] * prices[t] / prices[t - 1]
        r = np.log(assets_for(moved, vol, debt[t - 1], horizon) / assets) * (252 / days[t]) ** 0.5
        surprise, c = r / vol, 0.5 ** (days[t] / half_life)
        vol = (c * vol**2 + (1 - c) * r**2) ** 0.5 * (moved + debt[t - 1]) / (moved + debt[t])
        assets = assets_for(equity[t], vol, debt[t], horizon)
        rows.append((assets, vol, surprise))
    return np.array(rows)
