"""Maximum-likelihood GEV fits of many series at once."""

import numpy as np

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.systemic.gev import SHAPE_RANGE, Gev, fit_l_moments

# ln(1 + theta): from an upper end point at the largest value to a lower one at the least.
_GRID = np.sinh(np.linspace(np.arcsinh(-24.0), np.arcsinh(90.0), 20))
_GOLDEN = (np.sqrt(5) - 1) / 2
_BLOCK = 256


def fit_likelihood(values: Floats) -> Gev:
    """Fit each series along the last axis, with the shape held within `SHAPE_RANGE`.

    With x scaled to [0, 1], y = ln(1 + theta x) / theta is Gumbel and shape = theta x its scale.
    The Gumbel fit is concave, which leaves a search over theta alone. Where the likelihood has
    no maximum, as when most values tie, the L-moment fit is returned with `converged` false.
    """
    fallback = fit_l_moments(values)
    series = values.reshape(-1, values.shape[-1])
    fitted = np.stack([fallback.location, fallback.scale, fallback.shape]).reshape(3, -1)
    converged = np.array(fallback.converged).ravel()
    varying = np.flatnonzero(fitted[1] > 0)
    for start in range(0, varying.size, _BLOCK):
        rows = varying[start : start + _BLOCK]
        least = np.nanmin(series[rows], axis=1)
        spread = np.nanmax(series[rows], axis=1) - least
        with np.errstate(all="ignore"):
            log_theta, (location, scale, shape) = _maximise(
                (series[rows] - least[:, None]) / spread[:, None]
            )
        converged[rows] = interior = (log_theta < _GRID[-1] - 1) & np.isfinite(location + scale)
        estimates = np.stack([least + spread * location, spread * scale, shape])
        fitted[:, rows[interior]] = estimates[:, interior]
    location, scale, shape = fitted.reshape(3, *values.shape[:-1])
    return Gev(location, scale, shape, converged.reshape(values.shape[:-1]))


def _maximise(x: Floats) -> tuple[Floats, Floats]:
    """A grid over ln(1 + theta), then golden-section search around its best point."""
    present = (~np.isnan(x)).astype(np.float64)
    x = np.nan_to_num(x)

    def likelihood(log_theta: Floats) -> Floats:
        return _profile(x, present, log_theta)[0]

    best = np.argmax([likelihood(np.full(len(x), point)) for point in _GRID], axis=0)
    low, high = _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, _GRID.size - 1)]
    inner = low + _GOLDEN * (high - low)
    inner_value = likelihood(inner)
    for _ in range(30):
        probe = low + high - inner
        value = likelihood(probe)
        wins = value > inner_value
        loser, inner = np.where(wins, inner, probe), np.where(wins, probe, inner)
        inner_value = np.maximum(value, inner_value)
        low, high = np.where(loser < inner, loser, low), np.where(loser < inner, high, loser)
    return inner, _profile(x, present, inner)[1]


def _profile(x: Floats, present: Floats, log_theta: Floats) -> tuple[Floats, Floats]:
    """The highest mean log-likelihood at this theta, and its location, scale and shape."""
    theta = np.expm1(np.where(log_theta == 0, 1e-12, log_theta))
    n = present.sum(axis=1)
    y = np.log1p(theta[:, None] * x) / theta[:, None]
    mean = y.sum(axis=1) / n
    least_precision = theta / np.where(theta > 0, SHAPE_RANGE[1], SHAPE_RANGE[0])
    deviation = np.sqrt(np.einsum("ij,ij->i", y, y) / n - mean**2)
    precision = np.maximum(np.maximum(np.pi / np.sqrt(6) / deviation, 1 / mean), least_precision)
    for _ in range(4):
        weights = np.exp(-precision[:, None] * y) * present
        total = weights.sum(axis=1)
        weights *= y
        first = weights.sum(axis=1) / total
        variance = np.einsum("ij,ij->i", weights, y) / total - first**2
        step = (1 / precision - mean + first) / (1 / precision**2 + variance)
        precision = np.maximum(np.maximum(precision + step, 1 / mean), least_precision)
    log_mean = np.log(np.einsum("ij,ij->i", np.exp(-precision[:, None] * y), present) / n)
    value = np.log(precision) - log_mean - (precision + theta) * mean - 1
    centre = -log_mean / precision
    parameters = np.stack(
        [np.expm1(theta * centre) / theta, np.exp(theta * centre) / precision, theta / precision]
    )
    return floats(np.nan_to_num(value, nan=-np.inf)), parameters
