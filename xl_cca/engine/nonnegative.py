"""The least value of a quadratic where no variable may be negative.

scipy's solvers are slow to import, and the first formula in a workbook should not wait for them. So
each function imports its own.
"""

import numpy as np

from xl_cca.engine.arrays import Bools, Floats, floats

_MOST_SWAPS = 8
_MOST_ROUNDS = 50
_ADDED = 30
_LEAST_SPARSITY = 8  # With fewer variables for each of the first, the rounds save no time.
_NO_GAIN = 1e-12  # Rounding, for a target of about 1.
_NO_ROUGH_GAIN = 1e-9


def minimise(curvature: Floats, pull: Floats, guess: Bools) -> Floats:
    """The x >= 0 that minimises x'Cx / 2 - pull'x, for a positive definite C.

    `guess` says which variables are above 0, and affects only the time. Those that it has wrong
    are all swapped at once (Judice and Pires 1994). That can cycle, so scipy's method is the
    fallback.
    """
    from scipy import linalg

    free = guess
    for _ in range(_MOST_SWAPS):
        x, rows = np.zeros(pull.size), free.nonzero()[0]
        if rows.size:
            among_free = curvature.take(rows, 0).take(rows, 1)
            _, x[rows], failed = linalg.lapack.dposv(among_free, pull.take(rows))
            if failed:
                break
        wrong = np.where(free, x < 0, curvature @ x < pull)
        if not wrong.any():
            return x
        free = free ^ wrong
    root = linalg.cholesky(curvature, check_finite=False)
    aim = linalg.solve_triangular(root, pull, trans="T", check_finite=False)
    return least_squares(root, aim)


def least_squares(design: Floats, target: Floats) -> Floats:
    """The x >= 0 that minimises |design x - target| (Lawson and Hanson 1974).

    `design` is observations by variables, and `target` has one value for each observation.
    """
    from scipy.optimize import nnls

    return floats(nnls(design, target, maxiter=30 * design.shape[1])[0])


def sparse_least_squares(design: Floats, target: Floats, first: int) -> Floats:
    """The same x as `least_squares`, and several times faster where most of it is 0.

    It starts with the `first` variables alone. Each round drops those that are 0, and adds those
    that would lower the error fastest. When every other would raise it, the fit is the only best
    one. If some would leave it as it is, several fits may tie, and `least_squares` chooses.

    The rounds use a quick, rough solver until it finds nothing to add, and then the exact one.
    """
    if design.shape[1] < _LEAST_SPARSITY * first:
        return least_squares(design, target)
    lengths = np.linalg.norm(design, axis=0)
    chosen, exact = np.arange(first), False
    for _ in range(_MOST_ROUNDS):
        columns = design[:, chosen]
        values = least_squares(columns, target) if exact else _rough_fit(columns, target)
        gains = (target - columns @ values) @ design / lengths
        chosen, values = chosen[values > 0], values[values > 0]
        gains[chosen] = -np.inf
        best = np.argsort(-gains, kind="stable")[:_ADDED]
        best = best[gains[best] > (_NO_GAIN if exact else _NO_ROUGH_GAIN)]
        if best.size:
            chosen = np.concatenate([chosen, best])
        elif not exact:
            exact = True
        elif gains.max() < -_NO_GAIN:
            x = np.zeros(design.shape[1])
            x[chosen] = values
            return x
        else:
            break
    return least_squares(design, target)


def _rough_fit(design: Floats, target: Floats) -> Floats:
    """`least_squares` by the normal equations, which halve both the time and the digits."""
    all_above_zero = np.ones(design.shape[1], dtype=bool)
    try:
        return minimise(design.T @ design, target @ design, all_above_zero)
    except np.linalg.LinAlgError:  # Some columns are made up of the others.
        return least_squares(design, target)
