"""Regressions that link macro variables to the firms, and scenarios from a VAR.

Outcomes are dates by firms, with NaN for gaps, and `macro` is dates by variables. Row t of `macro`
goes with the move from row t - 1 to row t of the outcomes.
"""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats, Ints, floats

_LEAST_OWN_DATES = 4


@dataclass(frozen=True)
class Equation:
    """One regression's estimates, without its intercept."""

    coefficients: Floats
    standard_errors: Floats
    r_squared: float


@dataclass(frozen=True)
class MacroLink:
    """y = intercept + transition @ last y + slopes @ macro + residual, for all firms at once."""

    intercept: Floats
    transition: Floats
    slopes: Floats
    """Firms by variables."""
    equations: list[Equation]

    def step(self, before: Floats, macro: Floats) -> Floats:
        """The outcomes a period after `before`, with no residual."""
        # A firm with no value then is taken to have been like the others.
        return floats(self.intercept + _filled(before) @ self.transition.T + macro @ self.slopes.T)

    def residuals(self, outcomes: Floats, macro: Floats) -> Floats:
        """The errors one period ahead, for every date but the first."""
        errors = outcomes[1:] - self.step(outcomes[:-1], macro[1:])
        return np.where(np.isnan(outcomes[:-1]), np.nan, errors)

    def path(self, start: Floats, macro: Floats, shocks: Floats | None = None) -> Floats:
        """Periods first. `shocks` is periods by draws by firms."""
        states = [start]
        for period, values in enumerate(macro):
            states.append(self.step(states[-1], values) + (0 if shocks is None else shocks[period]))
        return np.array(states[1:])


def _filled(values: Floats) -> Floats:
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    known = np.maximum((~gaps).sum(axis=-1, keepdims=True), 1)
    return np.where(gaps, np.nansum(values, axis=-1, keepdims=True) / known, values)


def resampled_dates(residuals: Floats, periods: int, draws: int, seed: int) -> Floats:
    """Whole dates, so that the firms keep their joint moves: periods by draws by firms."""
    rows = _filled(residuals[~np.isnan(residuals).all(axis=1)])
    picks = np.random.default_rng(seed).integers(len(rows), size=(periods, draws))
    return floats((rows - rows.mean(axis=0))[picks])


def _least_squares(y: Floats, x: Floats, clusters: Ints | None = None) -> Equation:
    from statsmodels.regression.linear_model import OLS

    model = OLS(y, x, missing="drop", hasconst=True)
    if clusters is None:
        fit = model.fit(cov_type="HC1")
    else:
        fit = model.fit(cov_type="cluster", cov_kwds={"groups": clusters})
    return Equation(fit.params, fit.bse, float(fit.rsquared))


def fit_panel(outcomes: Floats, macro: Floats) -> MacroLink:
    """A dynamic panel with firm effects, by the within estimator.

        y(i, t) = a(i) + rho y(i, t-1) + b' macro(t) + e(i, t)

    Errors are clustered by date, since shocks are common. A firm with few dates takes the mean
    effect.
    """
    firms = outcomes.shape[1]
    dates, firm = np.nonzero(~np.isnan(outcomes[1:] + outcomes[:-1]))
    data = np.column_stack(
        [outcomes[1:][dates, firm], outcomes[:-1][dates, firm], macro[1:][dates]]
    )
    counts = np.bincount(firm, minlength=firms)
    means = np.eye(firms)[firm].T @ data / np.maximum(counts, 1)[:, None]
    within = data - means[firm]
    equation = _least_squares(within[:, 0], within[:, 1:], dates)
    effects = means[:, 0] - means[:, 1:] @ equation.coefficients
    known = counts >= _LEAST_OWN_DATES
    persistence, *slopes = equation.coefficients
    intercept = np.where(known, effects, np.average(effects, weights=counts))
    return MacroLink(
        intercept, persistence * np.eye(firms), np.tile(slopes, (firms, 1)), [equation]
    )


def fit_dynamic_factor(outcomes: Floats, macro: Floats) -> MacroLink:
    """A dynamic factor model in two steps, whose factor f is the first principal component.

    y(i, t) = mean(i) + loading(i) f(t) + u(i, t)
    f(t) = c + rho f(t-1) + b' macro(t) + e(t)
    u(i, t) = phi u(i, t-1) + v(i, t)
    """
    filled = _filled(outcomes)
    means = filled.mean(axis=0)
    direction = np.linalg.svd(filled - means, full_matrices=False)[2][0]
    # Scaled so that the average firm moves one for one with the factor.
    loadings, weights = direction / direction.mean(), direction * direction.mean()
    factor = (filled - means) @ weights
    design = np.column_stack([factor[:-1], macro[1:], np.ones(len(factor) - 1)])
    fitted = _least_squares(factor[1:], design)
    persistence, *slopes, constant = fitted.coefficients
    rest = filled - means - np.outer(factor, loadings)
    own = np.clip((rest[1:] * rest[:-1]).sum() / max((rest[:-1] ** 2).sum(), 1e-12), 0.0, 0.99)
    common = np.outer(loadings, weights)
    transition = persistence * common + own * (np.eye(len(means)) - common)
    equation = Equation(fitted.coefficients[:-1], fitted.standard_errors[:-1], fitted.r_squared)
    return MacroLink(
        means - transition @ means + constant * loadings,
        transition,
        np.outer(loadings, slopes),
        [equation],
    )


def fit_factors(outcomes: Floats, macro: Floats) -> MacroLink:
    """Each firm's change, regressed on the macro variables.

        y(i, t) - y(i, t-1) = a(i) + b(i)' macro(t) + e(i, t)

    A firm with a short history takes the regression of the average firm.
    """
    changes = np.diff(outcomes, axis=0)
    design = np.column_stack([macro[1:], np.ones(len(macro) - 1)])
    average = _filled(changes).mean(axis=1)
    fits = []
    for own in changes.T:
        long_enough = (~np.isnan(own)).sum() >= 3 * design.shape[1]
        fits.append(_least_squares(own if long_enough else average, design))
    estimates = np.array([fit.coefficients for fit in fits])
    equations = [Equation(f.coefficients[:-1], f.standard_errors[:-1], f.r_squared) for f in fits]
    return MacroLink(estimates[:, -1], np.eye(len(fits)), estimates[:, :-1], equations)


def var_scenarios(
    macro: Floats, damage_weights: Floats, periods: int, tail: float, seed: int
) -> tuple[Floats, Floats]:
    """A VAR(1)'s forecast and an adverse scenario, each as periods by variables.

    The adverse one is the mean of the worst `tail` share of 10,000 paths of resampled residuals.
    `damage_weights` says how much a rise of one standard deviation in each variable hurts.
    """
    from statsmodels.regression.linear_model import OLS

    fit = OLS(macro[1:], np.column_stack([macro[:-1], np.ones(len(macro) - 1)])).fit()
    terms = fit.params.reshape(-1, macro.shape[1])
    link = MacroLink(terms[-1], terms[:-1].T, np.zeros((macro.shape[1],) * 2), [])
    quiet = np.zeros((periods, macro.shape[1]))
    shocks = resampled_dates(link.residuals(macro, 0 * macro), periods, 10_000, seed)
    paths = link.path(macro[-1], quiet, shocks)
    # Early damage counts most, so that the scenario has a trough and a recovery.
    damage = 0.8 ** np.arange(periods) @ (paths @ (damage_weights / macro.std(axis=0)))
    worst = paths[:, damage >= np.quantile(damage, 1 - tail)]
    return link.path(macro[-1], quiet), worst.mean(axis=1)
