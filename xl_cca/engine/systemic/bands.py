"""Standard errors of the total loss's median, VaR and ES, by block bootstrap."""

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
    """Circular blocks of sqrt(n) dates: losses are too persistent for the usual cube root."""
    length = round(dates**0.5)
    starts = np.random.default_rng(seed).integers(dates, size=(replications, -(-dates // length)))
    rows = (starts[:, :, None] + np.arange(length)) % dates
    return np.asarray(rows.reshape(replications, -1)[:, :dates], dtype=np.intp)


def standard_errors(
    losses: Floats, joint: JointLosses, confidence: float, method: str, seed: int
) -> Tail:
    """Refit every margin on each resample of whole dates, keeping the fitted dependence.

    The margins carry nearly all the uncertainty, and refitting them alone is cheap enough to
    give every window its own band. Bands interpolated between windows would look ahead.
    """
    if not (firms := joint.exposed).size:
        return NO_LOSS
    rows, caps = resampled_rows(len(losses), seed), joint.caps[firms]
    margins = fit_margins(losses.T[firms].take(rows, axis=1).transpose(1, 0, 2), method)
    draws = simulate(joint.loadings[:, firms], seed, _DRAWS)
    samples = margins.capped_draws(draws.gumbel.T, caps)
    totals = samples.sum(axis=1)
    order = np.argsort(totals, axis=1)
    totals, weights = np.take_along_axis(totals, order, axis=1), draws.weights[order]
    upper = np.cumsum(weights, axis=1)
    median, var = np.transpose(
        [
            np.interp([0.5, confidence], *curve)
            for curve in zip(upper - weights / 2, totals, strict=True)
        ]
    )

    np.minimum(samples, var[:, None, None], out=samples)
    bounded = np.take_along_axis(samples.sum(axis=1), order, axis=1)
    simulated = (bounded * np.clip(upper - confidence, 0, weights)).sum(axis=1)
    exact = capped_excess(margins, caps, var[:, None]).sum(axis=1)
    figures = np.stack([median, var, (simulated + exact) / (1 - confidence)])
    figures = figures[:, ~np.isnan(figures).any(axis=0)]
    return Tail(*(float(error) for error in figures.std(axis=1, ddof=1)))
