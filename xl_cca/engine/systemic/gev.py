"""The generalised extreme value distribution, and its fit by L-moments.

A positive shape is a heavy tail. That is the opposite of scipy's sign.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, gamma, gammainc, gammaln

from xl_cca.engine.arrays import Bools, Floats, Ints, floats

# From a shape of 1 the mean, and so the expected shortfall, is infinite.
SHAPE_RANGE = (-1.0, 0.9)
_LN2, _LN3 = np.log(2), np.log(3)
_NEAR_ZERO = 1e-7


@dataclass(frozen=True)
class Gev:
    """G(x) = exp(-t(x)), with t(x) = (1 + shape (x - location) / scale)^(-1/shape).

    The fields share one shape, with firms on the last axis. A scale of 0 is a constant.
    """

    location: Floats
    scale: Floats
    shape: Floats
    converged: Bools

    @cached_property
    def _divisible_shape(self) -> Floats:
        return _off_zero(self.shape)

    @cached_property
    def _all_vary(self) -> bool:
        return bool((self.scale > 0).all())

    def take(self, firms: Ints) -> "Gev":
        """The margins of the firms at these places."""
        fields = self.location, self.scale, self.shape
        location, scale, shape = (field[..., firms] for field in fields)
        return Gev(location, scale, shape, self.converged[..., firms])

    def at_gumbel(self, gumbel: ArrayLike) -> Floats:
        """x = location + scale (exp(shape g) - 1) / shape, at which -ln t(x) is the `gumbel` g."""
        shape = self._divisible_shape
        values = np.asarray(shape * floats(gumbel))
        np.expm1(values, out=values)
        values *= self.scale / shape
        values += self.location
        return values

    def capped_draws(self, gumbel: Floats, caps: Floats) -> Floats:
        """`at_gumbel` within 0 and the caps, for firms by draws. The draws stay the last axis,
        along which numpy is several times faster."""
        shape = self._divisible_shape[..., None]
        reach = self.scale[..., None] / shape
        values = shape * gumbel
        np.exp(values, out=values)
        values *= reach
        values += self.location[..., None] - reach
        # numpy compares two rows several times faster than a row and a number.
        draws = gumbel.shape[-1]
        np.maximum(values, np.zeros(draws), out=values)
        return floats(np.minimum(values, caps[:, None].repeat(draws, axis=1), out=values))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The x at which G(x) is this probability, which broadcasts with the fields."""
        return self.at_gumbel(-np.log(-np.log(floats(probability))))

    def intensity(self, x: ArrayLike) -> Floats:
        """t(x) = -ln G(x)."""
        x, shape = floats(x), self._divisible_shape
        with np.errstate(all="ignore"):
            reduced = np.maximum(shape * (x - self.location) / self.scale, -1.0)
            t = np.exp(-np.log1p(reduced) / shape)
        if self._all_vary:
            return floats(t)
        return np.where(self.scale > 0, t, np.where(x < self.location, np.inf, 0.0))

    def mean_excess(self, threshold: ArrayLike) -> Floats:
        """E max(X - u, 0) for the threshold u, which broadcasts with the fields.

        With t = t(u), b = 1 - exp(-t) and g the lower incomplete gamma function, it is

            (location - u) b + scale (g(1 - shape, t) - b) / shape
        """
        threshold, shape = floats(threshold), self._divisible_shape
        t = self.intensity(threshold)
        beyond = -np.expm1(-t)
        reduced = (gamma(1 - shape) * gammainc(1 - shape, t) - beyond) / shape
        with np.errstate(invalid="ignore"):
            excess = (self.location - threshold) * beyond + self.scale * reduced
        return np.where(beyond > 0, np.maximum(excess, 0.0), 0.0)


def _off_zero(shape: Floats) -> Floats:
    return np.where(np.abs(shape) < _NEAR_ZERO, _NEAR_ZERO, shape)


def _l_skewness(shape: Floats) -> Floats:
    return floats(2 * _LN3 / _LN2 * exprel(shape * _LN3) / exprel(shape * _LN2) - 3)


_SHAPES = np.linspace(*SHAPE_RANGE, 2001)
_SKEWNESSES = _l_skewness(_SHAPES)
_SKEWNESS_SLOPES = np.gradient(_SKEWNESSES, _SHAPES, edge_order=2)


def fit_l_moments(values: Floats) -> Gev:
    """Match three L-moments (Hosking 1990) of each series along the last axis, skipping NaN.

        l3 / l2 = 2 (3^shape - 1) / (2^shape - 1) - 3
        l2 = scale Gamma(1 - shape) (2^shape - 1) / shape
        l1 = location + scale (Gamma(1 - shape) - 1) / shape

    The shape is solved for exactly and held within `SHAPE_RANGE`; the mean l1 and the L-scale l2
    are then matched at that shape. Each series needs three values.
    """
    ordered = np.sort(values, axis=-1)
    least = ordered[..., 0]
    n = (~np.isnan(ordered)).sum(axis=-1)
    # Measuring from the least value makes a constant's L-scale exactly 0.
    above = np.fmax(ordered - least[..., None], 0.0)
    rank = np.arange(values.shape[-1], dtype=np.float64)
    with np.errstate(all="ignore"):
        b0 = above.sum(axis=-1) / n
        b1 = np.einsum("...i,i", above, rank) / (n * (n - 1))
        b2 = np.einsum("...i,i", above, rank * (rank - 1)) / (n * (n - 1) * (n - 2))
        l_scale = np.maximum(2 * b1 - b0, 0.0)
        skewness = np.where(l_scale > 0, (6 * b2 - 6 * b1 + b0) / l_scale, _l_skewness(floats(0)))

    shape = np.interp(skewness, _SKEWNESSES, _SHAPES)
    shape -= (_l_skewness(shape) - skewness) / np.interp(shape, _SHAPES, _SKEWNESS_SLOPES)
    shape = np.where(l_scale > 0, np.clip(shape, *SHAPE_RANGE), 0.0)
    scale = l_scale / (_LN2 * exprel(shape * _LN2) * gamma(1 - shape))
    mean_offset = np.expm1(gammaln(1 - _off_zero(shape))) / _off_zero(shape)
    enough = n >= 3
    location, scale, shape = np.where(
        enough, [least + b0 - scale * mean_offset, scale, shape], np.nan
    )
    return Gev(location, scale, shape, enough)
