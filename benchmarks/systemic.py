"""Systemic CCA on 36 simulated firms and 743 days."""

import warnings

import numpy as np
from joblib import parallel_config
from scipy.stats import genextreme
from threadpoolctl import threadpool_limits

from benchmarks.measure import Result, timed
from xl_cca.engine.systemic.gev import SHAPE_RANGE
from xl_cca.engine.systemic.gev_likelihood import fit_likelihood
from xl_cca.engine.systemic.rolling import Options, rolling_risk
from xl_cca.engine.windows import window_ends


def rolling():
    rng = np.random.default_rng(0)
    moves = 0.04 * (rng.normal(size=(743, 1)) + rng.normal(size=(743, 36)))
    losses = rng.uniform(100, 1000, 36) * np.exp(moves.cumsum(axis=0))
    caps, ends = np.full(losses.shape, 1e6), window_ends(losses, 120, 1)
    windows = np.lib.stride_tricks.sliding_window_view(losses, 120, axis=0).reshape(-1, 120)
    sample = rng.choice(len(windows), 150, replace=False)
    with (
        parallel_config("sequential"),
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore"),
    ):
        ours = timed(lambda: list(rolling_risk(losses, caps, ends, {}, Options(bands=False))))[0]
        likeliest, fit = timed(lambda: fit_likelihood(windows))
        peer, fits = timed(lambda: [genextreme.fit(windows[i]) for i in sample])
    peer *= len(windows) / len(sample)
    lower = sum(
        genextreme.nnlf((-fit.shape[i], fit.location[i], fit.scale[i]), windows[i])
        > genextreme.nnlf(theirs, windows[i]) + 1e-6
        for i, theirs in zip(sample, fits, strict=True)
        if SHAPE_RANGE[0] <= -theirs[0] <= SHAPE_RANGE[1]
    )
    yield Result(
        "Rolling Systemic CCA: times faster than `genextreme.fit` of its margins, on one core",
        peer / ours,
        40,
    )
    yield Result(
        "Maximum-likelihood GEV: times faster than `genextreme.fit`", peer / likeliest, 100
    )
    yield Result("The same: windows with a lower likelihood, of 150", lower, most=0)
