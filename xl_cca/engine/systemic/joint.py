"""The joint distribution of the firms' losses, fitted to one window."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats, Ints, floats
from xl_cca.engine.systemic.censored import fit_censored, often_zero
from xl_cca.engine.systemic.dependence import fit_max_linear
from xl_cca.engine.systemic.gev import Gev, fit_l_moments
from xl_cca.engine.systemic.gev_likelihood import fit_likelihood
from xl_cca.engine.systemic.simulation import DRAWS, simulate

FEWEST_DATES = 10
MOST_FIRMS = 300
DEFAULT_SEED = 1
GEV_METHODS: dict[str, Callable[[Floats], Gev]] = {"lmoments": fit_l_moments, "mle": fit_likelihood}


@dataclass(frozen=True)
class JointLosses:
    """GEV margins, held between 0 and `caps`, joined by a max-linear model.

    `caps` has one value for each firm, `loadings` is factors by firms, and `weights` holds the
    probability of each draw.
    """

    margins: Gev
    caps: Floats
    loadings: Floats
    sample: Floats
    """Simulated losses, draws by firms."""
    weights: Floats

    def take(self, firms: Ints) -> "JointLosses":
        """The distribution of some of the firms, on the same draws as the whole."""
        return JointLosses(
            self.margins.take(firms),
            self.caps[firms],
            self.loadings[:, firms],
            self.sample.T[firms].T,
            self.weights,
        )

    @property
    def exposed(self) -> Ints:
        """The firms whose loss is not always 0."""
        return np.flatnonzero((self.margins.scale != 0) | (self.margins.location != 0))

    def own_quantile(self, probability: float | Floats) -> Floats:
        """Each firm's VaR on its own. A column of probabilities gives a row for each."""
        return floats(np.clip(self.margins.quantile(probability), 0, self.caps))

    def own_shortfall(self, confidence: float) -> Floats:
        """Each firm's ES on its own: VaR + E max(loss - VaR, 0) / (1 - confidence)."""
        var = self.own_quantile(confidence)
        return var + capped_excess(self.margins, self.caps, var) / (1 - confidence)


def capped_excess(margins: Gev, caps: Floats, threshold: float | Floats) -> Floats:
    """E max(min(X, cap) - threshold, 0) for each firm."""
    return floats(np.maximum(margins.mean_excess(threshold) - margins.mean_excess(caps), 0.0))


def fit_margins(values: Floats, method: str) -> Gev:
    """A GEV for each series along the last axis. One that is often 0 is censored there."""
    censored = often_zero(values)
    if not censored.any():
        return GEV_METHODS[method](values)
    fields = np.empty((3, *censored.shape))
    converged = np.empty(censored.shape, dtype=bool)
    for chosen, fit in ((censored, fit_censored), (~censored, GEV_METHODS[method])):
        part = fit(values[chosen])
        fields[:, chosen] = part.location, part.scale, part.shape
        converged[chosen] = part.converged
    return Gev(fields[0], fields[1], fields[2], converged)


def fit_joint(
    losses: Floats, caps: Floats | None = None, method: str = "lmoments", seed: int = DEFAULT_SEED
) -> JointLosses:
    """Fit the margins and their dependence to one window, and draw from the result.

    `losses` is dates by firms, and `caps` has one value for each firm. `method` is a key of
    `GEV_METHODS`. With t_j as in `Gev`, and a the loadings, the joint distribution is

        G(x) = exp(-sum over the factors k of max_j a_kj t_j(x_j))
    """
    margins = fit_margins(losses.T, method)
    caps = np.full(losses.shape[1], np.inf) if caps is None else caps
    # Ordering the firms by their own data makes the order of the columns irrelevant.
    varying = np.lexsort((caps, np.nanmean(losses, axis=0), margins.scale))[::-1]
    varying = varying[margins.scale[varying] > 0]
    censored = bool(often_zero(losses.T)[varying].any())
    fitted = fit_max_linear(losses[:, varying], censored)
    loadings = np.ones((1, losses.shape[1]))
    if varying.size:
        # A constant is independent of everything, so any other firm's loadings serve for it.
        loadings = np.repeat(fitted[:, :1], losses.shape[1], axis=1)
    loadings[:, varying] = fitted
    return JointLosses(margins, caps, loadings, *_sample(margins, caps, loadings, seed))


def _sample(margins: Gev, caps: Floats, loadings: Floats, seed: int) -> tuple[Floats, Floats]:
    """The simulated losses, as draws by firms, and each draw's probability."""
    constant = margins.scale == 0
    if constant.all() or not constant.any():
        draws = simulate(loadings, seed)
        return margins.capped_draws(draws.gumbel.T, caps).T, draws.weights
    # A constant need not be drawn, and most contingent liabilities stay at 0.
    drawn = np.flatnonzero(~constant)
    draws = simulate(loadings[:, drawn], seed)
    sample = np.clip(margins.location, 0, caps)[:, None].repeat(DRAWS, axis=1)
    sample[drawn] = margins.take(drawn).capped_draws(draws.gumbel.T, caps[drawn])
    return sample.T, draws.weights
