"""The sovereign curve, the sectors' simulation and the GVAR."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize
from scipy.special import log_ndtr
from threadpoolctl import threadpool_limits

from benchmarks.measure import Result, in_new_process, timed
from xl_cca.engine.correlation import square_root
from xl_cca.engine.economy.propagation import absorb
from xl_cca.engine.gvar.bootstrap import replications
from xl_cca.engine.gvar.local import estimate_weights
from xl_cca.engine.gvar.solution import estimate
from xl_cca.engine.sovereign.curve import VOL_RANGE, fit_curves
from xl_cca.errors import Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.models.framework.runner import read_book
from xl_cca.models.sectors.shocks import effects
from xl_cca.sheets.reading.tenors import to_years


def template_data(name):
    path = Path(__file__).parents[1] / f"workbooks/{name}.xlsx"
    log = Log()
    return read_book(open_input(path, (), log).book, {}, log).data


def france(data):
    curves = pd.read_csv(next((data / "france_cds").glob("*.csv")), index_col=0)
    tenors, quotes = np.array(list(map(to_years, curves.columns))), curves.to_numpy()

    def errors(logs, market):
        cover, vol = np.exp(logs[0]) + 0.03 * tenors, np.exp(logs[1]) * tenors**0.5
        d2 = cover / vol - vol / 2
        value = np.logaddexp(log_ndtr(d2), cover + log_ndtr(-d2 - vol))
        return (-value / tenors * 1e4 - market)[~np.isnan(market)]

    limits = np.log([[1e-6, VOL_RANGE[0]], [50, VOL_RANGE[1]]])

    def search(market):
        starts = [np.log([cover, vol]) for cover in (0.1, 0.5, 2) for vol in (0.03, 0.15, 0.5)]
        found = (least_squares(errors, s, bounds=limits, args=(market,)) for s in starts)
        return min(np.sqrt(np.mean(one.fun**2)) for one in found)

    ours, fit = timed(lambda: fit_curves(tenors, quotes, 0.03))
    peer, best = timed(lambda: np.array(list(map(search, quotes))))
    worse = (~(fit.rms_error_bp <= np.maximum(1.01 * best, best + 0.01))).sum()
    yield Result(
        "All of France's CDS curves: times faster than a multi-start search", peer / ours, 20
    )
    yield Result("The same: dates fitted worse by 1% and 0.01 bp", worse, most=0)


def collapse_inputs():
    data = template_data("sectors")
    normal = np.random.default_rng(0).standard_normal((100_000, len(data.dimensions)))
    last = data.dates[-1]
    return last.network, effects(last, data.dimensions), normal @ square_root(data.covariances[-1])


def collapse():
    network, dimensions, sizes = collapse_inputs()
    with threadpool_limits(1):
        ours = timed(lambda: absorb(network, dimensions, sizes))[0]
        peer = timed(lambda: [absorb(network, dimensions, one[None]) for one in sizes[:200]])[0]
    memory = in_new_process("from benchmarks.models import *; absorb(*collapse_inputs())")[1]
    what = f"100,000 sector shocks in {sizes.shape[1]} dimensions: times faster than one at a time"
    yield Result(what, peer * len(sizes) / 200 / ours, 50)
    yield Result("The same: memory in GB", memory, most=1)


def gvar():
    data = template_data("gvar")
    sample, country = data.sample, data.countries.index("ES")
    allowed, start = sample.partners(country), data.prior[country]

    def loss(free):
        weights = np.zeros(allowed.shape)
        weights[allowed] = free
        outcomes, design = sample.design(country, weights)
        return (np.linalg.lstsq(design, outcomes)[1] / outcomes.var(axis=0)).sum()

    sums = {"type": "eq", "fun": lambda free: free.reshape(len(allowed), -1).sum(axis=1) - 1}
    limits = {"bounds": [(0, 1)] * allowed.sum(), "constraints": sums, "method": "SLSQP"}
    with threadpool_limits(1):
        ours, found = timed(lambda: estimate_weights(sample, country, start), 3)
        peer, theirs = timed(lambda: minimize(loss, start[allowed], **limits))
        fitted, shocks = estimate(sample, data.prior), [s.shock for s in data.scenarios]
    yield Result("One country's GVAR weights: times faster than SLSQP", peer / ours, 20)
    yield Result(
        "The same: our objective over SLSQP's", loss(found[allowed]) / theirs.fun, most=1.001
    )
    one, few = timed(lambda: list(replications(fitted, data.prior, shocks, 24, 50, 0, cores=1)))
    every, many = timed(lambda: list(replications(fitted, data.prior, shocks, 24, 500, 0)))
    yield Result(
        f"500 GVAR replications: times faster on {os.cpu_count()} cores than on one",
        10 * one / every,
        0.7 * os.cpu_count(),
    )
    differing = sum(not np.array_equal(a, b) for a, b in zip(few, many, strict=False))
    yield Result("The same: replications that differ, of the first 50", differing, most=0)
