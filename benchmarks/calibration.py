"""Implied assets, on simulated firms."""

import compileall
import math
from functools import partial

import numpy as np
from scipy.optimize import fsolve
from scipy.special import ndtr

import xl_cca
from benchmarks.measure import Result, in_new_process, in_turns, timed
from xl_cca.engine.calibration import calibrate
from xl_cca.engine.filtering import Quotes, filter_assets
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

    rng, count, sample = np.random.default_rng(0), 1_000_000, 5000
    barrier = 10 ** rng.uniform(3, 6, count)
    equity, vol = barrier * rng.uniform(0.02, 0.2, count), rng.uniform(0.15, 0.9, count)
    rows = list(zip(equity[:sample], vol[:sample], barrier[:sample], strict=True))
    ours = partial(calibrate, equity, vol, barrier, RATE)
    fit = ours()
    one_pass = partial(call_price, fit.assets, fit.asset_vol, barrier)

    def by_merton():
        return [jmr_iterative(equity=e, equity_vol=v, debt=b, rf=RATE, T=1.0) for e, v, b in rows]

    loop = count / sample / in_turns(ours, lambda: [by_fsolve(*row) for row in rows], 9)
    peer, prices = count / sample / in_turns(ours, by_merton), one_pass()
    failed = (~np.isclose(prices, equity, rtol=1e-9)).sum()
    for unit in (1e-9, 1e9):
        scaled = calibrate(equity * unit, vol, barrier * unit, RATE).assets / unit
        failed += (~np.isclose(scaled, fit.assets, rtol=1e-10)).sum()
    yield Result("Calibrating 1,000,000 banks: times faster than an `fsolve` loop", loop, 150)
    yield Result("The same: times faster than `merton`", peer)
    yield Result(
        "The same: in numpy passes of the call formula", in_turns(ours, one_pass, 9), most=6
    )
    yield Result("The same: failed rows, in three units", failed, most=0)


def distressed_rows():
    rng, count, sample = np.random.default_rng(0), 1_000_000, 3000
    barrier = 10 ** rng.uniform(3, 6, count)
    equity, vol = barrier * rng.uniform(0.005, 0.15, count), rng.uniform(0.15, 2, count)
    rows = list(zip(equity[:sample], vol[:sample], barrier[:sample], strict=True))
    with np.errstate(all="ignore"):
        ratio = in_turns(
            partial(calibrate, equity, vol, barrier, RATE),
            lambda: [by_fsolve(*row) for row in rows],
        )
    what = "The same, with equity of 0.5 to 15% of debt and volatility to 200%: times faster"
    yield Result(what, count / sample / ratio, 250)


def wide_quotes():
    shape = 2500, 2000
    equity = 100 * np.exp(np.random.default_rng(0).normal(0, 0.02, shape).cumsum(axis=0))
    debt, vol = np.full(shape, 1200.0), np.full(shape, 0.3)
    return Quotes(equity, equity, debt, vol, np.arange(shape[0]) / 252)


def filtering():
    quotes = wide_quotes()
    fit = filter_assets(quotes, 1.0)
    passes = in_turns(
        partial(filter_assets, quotes, 1.0),
        partial(call_price, fit.assets, fit.asset_vol, quotes.debt),
        3,
    )
    yield Result(
        "Filtering 2,000 firms by 2,500 days, in numpy passes of the call formula", passes, most=15
    )
    code = "from benchmarks.calibration import *; filter_assets(wide_quotes(), 1.0)"
    yield Result("The same: memory in GB", in_new_process(code)[1], most=2)


def one_cell():
    def each(work):
        return in_turns(
            lambda: [work() for _ in range(200)],
            lambda: [by_fsolve(8.0, 0.5, 100.0) for _ in range(200)],
            25,
        )

    put = each(lambda: xl_cca.merton_put(100.0, 0.4, 75.0, 0.05, 1.0))
    assets = each(lambda: xl_cca.implied_asset(8.0, 0.5, 100.0, RATE, 1.0))
    yield Result("One `MERTON_PUT`, in `fsolve` calibrations", put, most=2)
    yield Result("One `IMPLIED_ASSET`, in `fsolve` calibrations", assets, most=2)


def first_cell():
    # As pip does on installing, and has done for the peers.
    compileall.compile_dir(xl_cca.__path__[0], quiet=1)
    programs = (
        "import xl_cca.hosts.excel.udfs, xl_cca; xl_cca.merton_put(100, 0.4, 75, 0.05, 1)",
        "import numpy, scipy.special, xlwings",
    )
    ratio = in_turns(*(partial(in_new_process, code) for code in programs), 9)
    what = "Loading the add-in's functions and one call, over importing numpy, scipy and xlwings"
    yield Result(what, ratio, most=1.3)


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
