"""The least value of a quadratic where no variable may be negative."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dposv

from xl_cca.engine.arrays import Bools, Floats, floats

_MOST_SWAPS = 8


def minimise(curvature: Floats, pull: Floats, guess: Bools) -> Floats:
    """The x >= 0 that minimises x'Cx / 2 - pull'x, for a positive definite C.

    `guess` says which variables are above 0, and affects only the time. Those that it has wrong
    are all swapped at once (Judice and Pires 1994). That can cycle, so scipy's method is the
    fallback.
    """
    free = guess
    for _ in range(_MOST_SWAPS):
        x, rows = np.zeros(pull.size), free.nonzero()[0]
        if rows.size:
            _, x[rows], failed = dposv(curvature.take(rows, 0).take(rows, 1), pull.take(rows))
            if failed:
                break
        wrong = np.where(free, x < 0, curvature @ x < pull)
        if not wrong.any():
            return x
        free = free ^ wrong
    # Slow to import, and seldom needed.
    from scipy.optimize import nnls

    root = cholesky(curvature, check_finite=False)
    aim = solve_triangular(root, pull, trans="T", check_finite=False)
    return floats(nnls(root, aim, maxiter=30 * pull.size)[0])
