"""Non-parametric extreme-value dependence, as a distribution that can be simulated.

The Pickands function A(w) takes weights w on the firms that sum to 1. It is 1 where their large
losses are independent, and max(w) where they always come together. Losses and scores are dates by
firms, and `points` has one w in each row.
"""

import math
from functools import lru_cache

import numpy as np

from xl_cca.engine.arrays import Bools, Floats, average_ranks, floats
from xl_cca.engine.nonnegative import least_squares, sparse_least_squares
from xl_cca.engine.parallel import one_thread

_POINTS = 256
_MARGIN_WEIGHT = 10.0
_MAX_DIRECTIONS = 1000
_FEWEST_COMPLETE_ROWS = 20


def exponential_scores(losses: Floats) -> Floats:
    """y = -ln(rank / (n + 1)) over its column mean. Ties share a rank."""
    scores = -np.log(_filled_ranks(_comparable_rows(losses)))
    return floats(scores / scores.mean(axis=0))


def censored_scores(losses: Floats) -> tuple[Floats, Bools]:
    """Scores for losses that are often 0, and which of them are seen rather than censored.

    Tied zeros would pass for dependence. So a zero, or a value below its column's median, only
    says that its score is at least that of the top of their block. Each column sums to its
    count of seen values.
    """
    losses = _comparable_rows(losses)
    ranks = _filled_ranks(losses)
    zeros = (losses == 0).sum(axis=0) / (~np.isnan(losses)).sum(axis=0)
    seen = (losses != 0) & (ranks >= np.where(np.isnan(losses), np.maximum(zeros, 0.5), 0.5))
    top = np.maximum((~seen).sum(axis=0), 1) / (len(losses) + 1)
    scores = -np.log(np.where(seen, ranks, top))
    return floats(scores * np.maximum(seen.sum(axis=0), 1) / scores.sum(axis=0)), seen


def _comparable_rows(losses: Floats) -> Floats:
    """Ranks compare only over the same dates, so rows with a gap are left out if enough remain."""
    gaps = np.isnan(losses).any(axis=1)
    if (~gaps).sum() >= min(_FEWEST_COMPLETE_ROWS, len(losses)):
        return floats(losses[~gaps])
    return floats(losses[~np.isnan(losses).all(axis=1)])


def _filled_ranks(losses: Floats) -> Floats:
    """A gap takes the median rank of its row, which errs toward dependence."""
    ranks = _relative_ranks(losses)
    if np.isnan(ranks).any():
        return np.where(np.isnan(ranks), np.nanmedian(ranks, axis=1, keepdims=True), ranks)
    return ranks


def _relative_ranks(losses: Floats) -> Floats:
    missing = np.isnan(losses)
    return np.where(missing, np.nan, average_ranks(losses) / ((~missing).sum(axis=0) + 1))


def pickands(scores: Floats, points: Floats) -> Floats:
    """A(w) = 1 / mean_i min_j (y_ij / w_j), within max(w) and 1 (Hall and Tajvidi 2000)."""
    estimate = 1 / (1 / _max_product(points, 1 / scores)).mean(axis=1)
    return floats(np.clip(estimate, points.max(axis=1), 1.0))


def censored_pickands(scores: Floats, seen: Bools, points: Floats) -> Floats:
    """min_j (y_j / w_j) is exponential with rate A(w), and censored where its y_j is.

    So A(w) = uncensored rows / sum of the minima. It is left free to pass 1: the model that is
    fitted to it cannot, and cutting off the noise on one side would pass for dependence.
    """
    highest = _max_product(points, 1 / scores)
    uncensored = _max_product(points, seen / scores) == highest
    return floats(uncensored.sum(axis=1) / (1 / highest).sum(axis=1))


def fit_max_linear(losses: Floats, censored: bool = False) -> Floats:
    """Loadings a, factors by firms, of Z_j = max_k a_kj F_k with unit Frechet F_k.

    The estimate of A(w) is not itself a distribution. This model is one, with
    A(w) = sum_k max_j a_kj w_j, and is fitted to the estimate by non-negative least squares.
    Each column sums to 1, which keeps every firm's margin as it is.
    """
    firms = losses.shape[1]
    if firms < 2:
        return np.ones((1, firms))
    points = _simplex_points(firms)
    if censored:
        scores, seen = censored_scores(losses)
        estimate = censored_pickands(scores, seen, points)
        rows = floats(seen / scores)[seen.any(axis=1)]
    else:
        scores = exponential_scores(losses)
        estimate, rows = pickands(scores, points), 1 / scores
    every = max(math.ceil(len(rows) / _MAX_DIRECTIONS), 1)
    rows = rows[::every]
    # A factor may hit all firms alike, one alone, or all as some date did, more or less sharply.
    directions = np.vstack([np.ones(firms), np.eye(firms), rows, rows**2, np.sqrt(rows)])
    directions /= directions.max(axis=1, keepdims=True)

    design = np.vstack([_max_product(points, directions), _MARGIN_WEIGHT * directions.T])
    target = np.concatenate([estimate, np.full(firms, _MARGIN_WEIGHT)])
    if censored:
        # Many directions are then alike, so fits tie, and the faster search would be wasted.
        masses = least_squares(design, target)
    else:
        # It goes to and fro between numpy and scipy, whose threads would get in each other's way.
        with one_thread():
            masses = sparse_least_squares(design, target, first=firms + 1)
    used = masses > 1e-6
    loadings = masses[used, None] * directions[used]
    return floats(loadings / loadings.sum(axis=0))


def _max_product(left: Floats, right: Floats) -> Floats:
    """max_j left_ij right_kj, for each pair of rows."""
    rows, columns = left.T.astype(np.float32), np.ascontiguousarray(right.T, dtype=np.float32)
    result = np.zeros((len(left), len(right)), dtype=np.float32)
    for row, column in zip(rows, columns, strict=True):
        used = np.flatnonzero(row)
        result[used] = np.maximum(result[used], row[used, None] * column)
    return floats(result)


@lru_cache(maxsize=64)
def _simplex_points(firms: int) -> Floats:
    """Fixed points w, spread over faces of every size from pairs to the whole system."""
    rng = np.random.default_rng(firms)
    count = max(_POINTS, 4 * firms)
    sizes = np.rint(np.geomspace(1.5, firms + 0.49, count)).clip(2, firms)
    on_face = rng.random((count, firms)).argsort(axis=1) < sizes[:, None]
    points = on_face * rng.gamma(2.0, size=(count, firms))
    return floats(points / points.sum(axis=1, keepdims=True))
