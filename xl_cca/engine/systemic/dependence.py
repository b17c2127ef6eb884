"""Non-parametric extreme-value dependence, as a distribution that can be simulated."""

from functools import lru_cache

import numpy as np

from xl_cca.engine.arrays import Floats, floats

_POINTS = 256
_MARGIN_WEIGHT = 10.0
_MAX_DIRECTIONS = 1000
_FEWEST_COMPLETE_ROWS = 20


def exponential_scores(losses: Floats) -> Floats:
    """y = -ln(rank / (n + 1)) over its column mean. Ties share a rank.

    Ranks compare only over the same dates, so rows with a gap are left out. If too few would
    remain, a gap takes the median rank of its row instead, which errs toward dependence.
    """
    gaps = np.isnan(losses).any(axis=1)
    if (~gaps).sum() >= min(_FEWEST_COMPLETE_ROWS, len(losses)):
        ranks = _relative_ranks(losses[~gaps])
    else:
        ranks = _relative_ranks(losses[~np.isnan(losses).all(axis=1)])
        ranks = np.where(np.isnan(ranks), np.nanmedian(ranks, axis=1, keepdims=True), ranks)
    scores = -np.log(ranks)
    return floats(scores / scores.mean(axis=0))


def _relative_ranks(losses: Floats) -> Floats:
    ranks = np.empty_like(losses)
    for firm, ordered in enumerate(np.sort(losses.T, axis=1)):
        column = losses[:, firm]
        ranks[:, firm] = ordered.searchsorted(column) + ordered.searchsorted(column, "right") + 1
    missing = np.isnan(losses)
    return np.where(missing, np.nan, ranks / 2 / ((~missing).sum(axis=0) + 1))


def pickands(scores: Floats, points: Floats) -> Floats:
    """A(w) = 1 / mean_i min_j (y_ij / w_j), within max(w) and 1 (Hall and Tajvidi 2000)."""
    estimate = 1 / (1 / _max_product(points, 1 / scores)).mean(axis=1)
    return floats(np.clip(estimate, points.max(axis=1), 1.0))


def fit_max_linear(losses: Floats) -> Floats:
    """Loadings a, factors by firms, of Z_j = max_k a_kj F_k with unit Frechet F_k.

    The estimate of A(w) is not itself a distribution. This model is one, with
    A(w) = sum_k max_j a_kj w_j, and is fitted to the estimate by non-negative least squares.
    Each column sums to 1, which keeps every firm's margin as it is.
    """
    # Slow to import, and the first formula in a workbook should not wait for it.
    from scipy.optimize import nnls

    firms = losses.shape[1]
    if firms < 2:
        return np.ones((1, firms))
    scores = exponential_scores(losses)
    points = _simplex_points(firms)
    seen = 1 / scores[:: -(-len(scores) // _MAX_DIRECTIONS)]
    directions = np.vstack([np.ones(firms), np.eye(firms), seen, seen**2, np.sqrt(seen)])
    directions /= directions.max(axis=1, keepdims=True)

    design = np.vstack([_max_product(points, directions), _MARGIN_WEIGHT * directions.T])
    target = np.concatenate([pickands(scores, points), np.full(firms, _MARGIN_WEIGHT)])
    masses, _ = nnls(design, target, maxiter=30 * len(directions))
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
