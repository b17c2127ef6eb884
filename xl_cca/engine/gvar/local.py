"""One country's equations, their weights, and checks on their fit (Gray et al. 2013, section
III).

    y(t) = exogenous terms + the sum of A(p) y(t-p) + the sum of B(q) y*(t-q) + e(t)

y holds the country's monthly changes, p runs from 1 to `lags`, and q from 0 to `foreign_lags`. y*
is the weighted mean of its partners' changes, with weights of its own for each variable.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from xl_cca.engine.arrays import Bools, Floats, floats
from xl_cca.engine.nonnegative import minimise

_MAX_ROUNDS = 300
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Sample:
    """The data of all the countries. `present` is countries by variables."""

    changes: Floats
    """Months by countries by variables, and 0 where a country lacks the variable."""
    present: Bools
    exogenous: Floats
    """Months by terms: the constant, any trend, and any global variables."""
    lags: int = 1
    foreign_lags: int = 1

    @property
    def order(self) -> int:
        """The longest lag, and so the number of first months that have no equation."""
        return max(self.lags, self.foreign_lags)

    def lagged(self, lag: int) -> Floats:
        """The changes so many months before each month that has an equation."""
        return self.changes[self.order - lag : len(self.changes) - lag]

    def partners(self, country: int) -> Bools:
        """Variables by countries."""
        return np.asarray(self.present.T & (np.arange(len(self.present)) != country))

    def regressors(self, country: int) -> int:
        """How many each of the country's equations has."""
        own, foreign = self.present[country].sum(), self.partners(country).any(axis=1).sum()
        return int(self.exogenous.shape[1] + self.lags * own + (self.foreign_lags + 1) * foreign)

    def domestic(self, country: int) -> tuple[Floats, Floats]:
        """The country's outcomes, and the regressors that need no weights."""
        own = [self.lagged(lag)[:, country, self.present[country]] for lag in range(self.lags + 1)]
        return own[0], np.hstack([self.exogenous[self.order :], *own[1:]])

    def design(self, country: int, weights: Floats) -> tuple[Floats, Floats]:
        """`weights` is variables by countries. The foreign regressors come last, lag by lag."""
        outcomes, domestic = self.domestic(country)
        star = np.einsum("tjv,vj->tv", self.changes, weights)[:, self.partners(country).any(axis=1)]
        foreign = [star[self.order - lag : len(star) - lag] for lag in range(self.foreign_lags + 1)]
        return outcomes, np.hstack([domestic, *foreign])


def equal_weights(present: Bools) -> Floats:
    """Countries by variables by partners."""
    allowed = present.T[None] & ~np.eye(len(present), dtype=bool)[:, None]
    return floats(allowed / np.maximum(allowed.sum(axis=2, keepdims=True), 1))


def estimate_weights(sample: Sample, country: int, start: Floats) -> Floats:
    """The weights that minimise the country's standardised squared residuals.

    The coefficients are solved out, and each Gauss-Newton step is a non-negative least squares
    problem on cross products, so its cost does not grow with the number of months.
    """
    allowed = sample.partners(country)
    if not allowed.any():
        return start
    profile = _Profile(sample, country, allowed)
    weights = start[allowed]
    loss, state = profile.fit(weights)
    for _ in range(_MAX_ROUNDS):
        step = profile.target(weights, *state) - weights
        for size in (1.0, 0.5, 0.2, 0.05, 0.01):
            trial, trial_state = profile.fit(weights + size * step)
            if trial < loss:
                break
        else:
            break
        weights, state, gain, loss = weights + size * step, trial_state, loss - trial, trial
        if gain < _TOLERANCE * loss:
            break
    solved = np.zeros(start.shape)
    solved[allowed] = weights
    return solved


class _Profile:
    """One country's least residual variance, as a function of its weights.

    The weights are one vector, with a place for each variable and partner that is `allowed`. The
    domestic regressors are partialled out once, and only cross products are kept.
    """

    def __init__(self, sample: Sample, country: int, allowed: Bools) -> None:
        outcomes, domestic = sample.domestic(country)
        variables, partners = np.nonzero(allowed)
        self.lags, self.size = sample.foreign_lags + 1, variables.size
        self.members = floats(variables[:, None] == np.unique(variables))
        foreign = np.hstack([sample.lagged(q)[:, partners, variables] for q in range(self.lags)])
        scale = self.members @ (foreign[:, : self.size].std(axis=0) @ self.members)
        foreign, outcomes = foreign / np.tile(scale, self.lags), outcomes / outcomes.std(axis=0)
        basis = np.linalg.qr(domestic)[0]
        foreign, outcomes = (x - basis @ (basis.T @ x) for x in (foreign, outcomes))
        self.gram, self.cross = foreign.T @ foreign, foreign.T @ outcomes
        self.total = float((outcomes**2).sum())
        self.blocks = np.kron(np.eye(self.lags), self.members)
        self.each_lag = np.tile(np.arange(self.size), self.lags)
        self.same_variable = self.members @ self.members.T
        self.penalised = self.same_variable + 1e-8 * np.eye(self.size)
        self.positive = np.ones(self.size, dtype=bool)
        """The weights that the last step left above 0, which the next starts from."""

    def fit(self, weights: Floats) -> tuple[float, tuple[Floats, Floats, Floats]]:
        """The sum of squared residuals, and the three matrices that `target` goes on from.

        With X the partners' series and W the weights as a matrix, the foreign regressors are X W.
        `mixed` is X'X W, `inverse` is that of W'X'X W, and `slopes` are the coefficients.
        """
        pick = self.blocks * weights.take(self.each_lag)[:, None]
        mixed, cross = self.gram @ pick, pick.T @ self.cross
        inverse = np.linalg.inv(pick.T @ mixed)
        slopes = inverse @ cross
        return self.total - float(np.vdot(slopes, cross)), (mixed, inverse, slopes)

    def target(self, weights: Floats, mixed: Floats, inverse: Floats, slopes: Floats) -> Floats:
        """The weights, none of them negative, at which a Gauss-Newton step from these would end."""
        each, shape = self.blocks @ slopes, (self.lags, self.size)
        unexplained = self.gram - mixed @ (inverse @ mixed.T)
        unexplained *= each @ each.T.copy()
        curvature = unexplained.reshape(shape + shape).sum(axis=0).sum(axis=1)
        descent = ((self.cross - mixed @ slopes) * each).sum(axis=1).reshape(shape).sum(axis=0)
        # Scaling a variable's weights changes no fit, so a mild penalty holds their sum at 1.
        curvature += (curvature.trace() / self.size + 1e-12) * self.penalised
        raw = minimise(curvature, curvature @ weights + descent, self.positive)
        self.positive, sums = raw > 0, self.same_variable @ raw
        return floats(np.divide(raw, sums, out=weights.copy(), where=sums > 0))


@dataclass(frozen=True)
class ResidualChecks:
    """A small p-value speaks against the equation."""

    r_squared: float
    durbin_watson: float
    serial_p_value: float
    """Of Ljung and Box's test, over a year or a quarter of the months if that is less."""
    normal_p_value: float
    """Of Jarque and Bera's test."""


def coefficient_errors(design: Floats, residuals: Floats) -> Floats:
    """Those of least squares, which take the weights as known."""
    variance = residuals @ residuals / (design.shape[0] - design.shape[1])
    return floats(np.sqrt(variance * (np.linalg.pinv(design) ** 2).sum(axis=1)))


def check_residuals(outcome: Floats, residuals: Floats) -> ResidualChecks:
    """Both arrays are by month, for one equation."""
    months, scores = residuals.size, (residuals - residuals.mean()) / residuals.std()
    lags = np.arange(1, min(12, months // 4) + 1)
    serial = np.array([scores[lag:] @ scores[:-lag] / months for lag in lags])
    ljung_box = months * (months + 2) * (serial**2 / (months - lags)).sum()
    jarque_bera = months / 6 * (np.mean(scores**3) ** 2 + (np.mean(scores**4) - 3) ** 2 / 4)
    return ResidualChecks(
        float(1 - residuals.var() / outcome.var()),
        float((np.diff(residuals) ** 2).sum() / (residuals @ residuals)),
        float(chdtrc(lags.size, ljung_box)),
        float(chdtrc(2, jarque_bera)),
    )
