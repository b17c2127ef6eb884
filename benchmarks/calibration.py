"""Implied assets, on simulated firms."""

import math

import numpy as np
from scipy.optimize import fsolve
from scipy.special import ndtr

import xl_cca
from benchmarks.measure import Result, in_new_process, timed
from xl_cca.engine.calibration import calibrate
from xl_cca.engine.structural.series import fit_series

RATE = 0.03


def by_fsolve(equity, equity_vol, barrier):
    debt = barrier * math.exp(-RATE)

    def gaps(unknowns):
        assets, vol = unknowns
        d1 = np.log(assets / debt) / vol + vol / 2
        held = assets * ndtr(d1)
        return held - debt * ndtr(d1 - vol) - equity, held * vol - equity * equity_vol

    return fsolve(gaps, (equity + debt, equity_vol * equity / (equity + debt)), full_output=True)[0]


def call_price(assets, vol, barrier):
    debt = barrier * math.exp(-RATE)
    d1 = np.log(assets / debt) / vol + vol / 2
    return assets * ndtr(d1) - debt * ndtr(d1 - vol)


def million_rows():
    from merton.calibration import jmr_iterative

    rng, count, sample = np.random.default_rng(0), 1_000_000, 2000
    barrier = 10 ** rng.uniform(3, 6, count)
    equity, vol = barrier * rng.uniform(0.02, 0.2, count), rng.uniform(0.15, 0.9, count)
    ours, fit = timed(lambda: calibrate(equity, vol, barrier, RATE), 3)
    rows = list(zip(equity[:sample], vol[:sample], barrier[:sample], strict=True))
    loop = timed(lambda: [by_fsolve(*row) for row in rows], 2)[0] * count / sample
    peer = timed(
        lambda: [
            jmr_iterative(equity=e, equity_vol=v, debt=b, rf=RATE, T=1.0) for e, v, b in rows[:200]
        ],
        2,
    )[0] * (count / 200)
    one_pass, prices = timed(lambda: call_price(fit.assets, fit.asset_vol, barrier), 3)
    failed = (~np.isclose(prices, equity, rtol=1e-9)).sum()
    for unit in (1e-9, 1e9):
        scaled = calibrate(equity * unit, vol, barrier * unit, RATE).assets / unit
        failed += (~np.isclose(scaled, fit.assets, rtol=1e-10)).sum()
    yield Result(
        "Calibrating 1,000,000 banks: times faster than an `fsolve` loop", loop / ours, 150
    )
    yield Result("The same: times faster than `merton`", peer / ours)
    yield Result("The same: in numpy passes of the call formula", ours / one_pass, most=6)
    yield Result("The same: failed rows, in three units", failed, most=0)


def one_cell():
    def each(work):
        return timed(lambda: [work() for _ in range(500)], 7)[0]

    peer = each(lambda: by_fsolve(8.0, 0.5, 100.0))
    put = each(lambda: xl_cca.merton_put(100.0, 0.4, 75.0, 0.05, 1.0))
    assets = each(lambda: xl_cca.implied_asset(8.0, 0.5, 100.0, RATE, 1.0))
    yield Result("One `MERTON_PUT`, in `fsolve` calibrations", put / peer, most=2)
    yield Result("One `IMPLIED_ASSET`, in `fsolve` calibrations", assets / peer, most=2)


def first_cell():
    programs = (
        "import xl_cca.hosts.excel.udfs, xl_cca; xl_cca.merton_put(100, 0.4, 75, 0.05, 1)",
        "import numpy, scipy.special, xlwings",
    )
    ours, peer = np.min([[in_new_process(code)[0] for code in programs] for _ in range(5)], axis=0)
    what = "Loading the add-in's functions and one call, over importing numpy, scipy and xlwings"
    yield Result(what, ours / peer, most=1.3)


def kmv():
    from merton.calibration import vassalou_xing

    rng, sample = np.random.default_rng(0), 20
    vol, barrier = rng.uniform(0.05, 0.4, (1000, 1)), rng.uniform(40, 85, (1000, 1))
    assets = 100 * np.exp((vol / 252**0.5 * rng.standard_normal((1000, 252))).cumsum(axis=1))
    equity = call_price(assets, vol, barrier)
    ours, fit = timed(lambda: fit_series(equity, barrier, RATE), 3)
    firms = list(zip(equity[:sample], barrier[:sample, 0], strict=True))
    peer, fits = timed(
        lambda: [vassalou_xing(equity=e, debt=b, rf=RATE, T=1.0) for e, b in firms], 2
    )
    gap = np.abs(fit.asset_vol[:sample] / [one.asset_vol for one in fits] - 1).max()
    yield Result(
        "KMV on 1,000 firms of 252 days: times faster than `merton`",
        peer / sample / ours * 1000,
        200,
    )
    yield Result("The same: largest difference, in percent", 100 * gap, most=0.5)
