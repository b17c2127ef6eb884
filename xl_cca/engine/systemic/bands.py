"""Standard errors of the total loss's median, VaR and ES, by block bootstrap."""

import math
from functools import lru_cache

import numpy as np

from xl_cca.engine.arrays import Floats, Ints
from xl_cca.engine.systemic.joint import JointLosses, capped_excess, fit_margins
from xl_cca.engine.systemic.measures import NO_LOSS, Tail
from xl_cca.engine.systemic.simulation import simulate

REPLICATIONS = 50
_DRAWS = 512


@lru_cache(maxsize=8)
def resampled_rows(dates: int, seed: int, replications: int = REPLICATIONS) -> Ints:
    """The rows of each resample, as replications by dates (Politis and Romano 1992).

    They come in circular blocks of sqrt(n) dates: losses are too persistent for the usual cube
    root.
    """
    length = round(dates**0.5)
    blocks = math.ceil(dates / length)
    starts = np.random.default_rng(seed).integers(dates, size=(replications, blocks))
    rows = (starts[:, :, None] + np.arange(length)) % dates
    return np.asarray(rows.reshape(replications, -1)[:, :dates], dtype=np.intp)


def standard_errors(
    losses: Floats, joint: JointLosses, confidence: float, method: str, seed: int
) -> Tail:
    """The standard deviation of each figure over 50 resamples, in the unit of the losses.

    `losses` is the window, as dates by firms, to which `joint` was fitted. Every margin is fitted
    again on each resample of whole dates, and the fitted dependence is kept.

    The margins carry nearly all the uncertainty, and refitting them alone is cheap enough to give
    every window its own band. Bands interpolated between windows would look ahead.
    """
    if not (firms := joint.exposed).size:
        return NO_LOSS
    rows, caps = resampled_rows(len(losses), seed), joint.caps[firms]
    resamples = losses.T[firms].take(rows, axis=1).transpose(1, 0, 2)
    margins = fit_margins(resamples, method)
    draws = simulate(joint.loadings[:, firms], seed, _DRAWS)
    samples = margins.capped_draws(draws.gumbel.T, caps)  # Replications by firms by draws.

    # The quantiles of each replication's total.
    totals = samples.sum(axis=1)
    order = np.argsort(totals, axis=1)
    ranked = order + _DRAWS * np.arange(len(rows))[:, None]  # Places in the flattened totals.
    totals, weights = totals.take(ranked), draws.weights.take(order)
    upper = np.cumsum(weights, axis=1)
    centres = upper - weights / 2
    median, var = np.empty((2, len(rows)))
    for one in range(len(rows)):
        median[one], var[one] = np.interp([0.5, confidence], centres[one], totals[one])

    # Its ES. What a firm loses beyond the VaR is known in closed form, and the rest is simulated.
    np.minimum(samples, var[:, None, None].repeat(_DRAWS, axis=2), out=samples)
    in_tail = np.minimum(np.maximum(upper - confidence, 0), weights)
    simulated = (samples.sum(axis=1).take(ranked) * in_tail).sum(axis=1)
    exact = capped_excess(margins, caps, var[:, None]).sum(axis=1)
    figures = np.stack([median, var, (simulated + exact) / (1 - confidence)])
    figures = figures[:, ~np.isnan(figures).any(axis=0)]
    return Tail(*(float(error) for error in figures.std(axis=1, ddof=1)))
