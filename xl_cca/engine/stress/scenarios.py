"""Macro scenarios, for a user who has none."""

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.stress.regressions import MacroLink, resampled_dates


def var_scenarios(
    macro: Floats, damage_weights: Floats, periods: int, tail: float, seed: int
) -> tuple[Floats, Floats]:
    """A VAR's forecast, and the mean of its worst paths, as `damage_weights` ranks them."""
    from statsmodels.regression.linear_model import OLS

    fit = OLS(macro[1:], np.column_stack([macro[:-1], np.ones(len(macro) - 1)])).fit()
    terms = fit.params.reshape(-1, macro.shape[1])
    link = MacroLink(terms[-1], terms[:-1].T, np.zeros((macro.shape[1],) * 2), [])
    quiet = np.zeros((periods, macro.shape[1]))
    shocks = resampled_dates(link.residuals(macro, 0 * macro), periods, 10_000, seed)
    paths = link.path(macro[-1], quiet, shocks)
    # Early damage counts most, so that the scenario has a trough and a recovery.
    damage = 0.8 ** np.arange(periods) @ (paths @ (damage_weights / macro.std(axis=0)))
    return link.path(macro[-1], quiet), paths[:, damage >= np.quantile(damage, 1 - tail)].mean(
        axis=1
    )
