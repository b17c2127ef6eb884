"""Slow, plain integrals, which share no code with the engine."""

import numpy as np
from scipy import integrate, optimize, stats


def call(assets, debt, total_vol):
    d1 = np.log(assets / debt) / total_vol + total_vol / 2
    return assets * stats.norm.cdf(d1) - debt * stats.norm.cdf(d1 - total_vol)


def skewed_put(assets, vol, debt, skew, kurtosis):
    """The put, and the probability of default."""

    def density(z):
        return stats.norm.pdf(z) * (
            1 + skew / 6 * (z**3 - 3 * z) + kurtosis / 24 * (z**4 - 6 * z**2 + 3)
        )

    forward = integrate.quad(lambda z: np.exp(vol * z) * density(z), -15, 15)[0]
    edge = np.log(debt * forward / assets) / vol
    put = integrate.quad(
        lambda z: (debt - assets * np.exp(vol * z) / forward) * density(z), -15, edge
    )
    return put[0], integrate.quad(density, -15, edge)[0]


def first_passage(assets, vol, barrier, rate, horizon):
    x, drift = np.log(assets / barrier), rate - vol**2 / 2
    return integrate.quad(
        lambda t: x / t * stats.norm.pdf(-x, drift * t, vol * t**0.5), 0, horizon
    )[0]


def implied_put_vol(leverage, vol, expiry, horizon, delta):
    """The implied volatility of the put on equity that has this delta."""
    equity = call(1, leverage, vol * horizon**0.5)

    def gap(implied):
        total = implied * expiry**0.5
        strike = equity * np.exp(total * (total / 2 + stats.norm.ppf(delta)))

        def payoff(z):
            assets = np.exp(vol * expiry**0.5 * z - vol**2 * expiry / 2)
            return strike - call(assets, leverage, vol * (horizon - expiry) ** 0.5)

        edge = optimize.brentq(payoff, -15, 15)
        put = integrate.quad(lambda z: payoff(z) * stats.norm.pdf(z), -10, edge)[0]
        return put - (call(equity, strike, total) - equity + strike)

    return optimize.brentq(gap, 0.05, 2, xtol=1e-12)
