"""Nth-to-default and CIMDO through time."""

import numpy as np
import pandas as pd

from xl_cca.engine.joint_default.cimdo import fit_cimdo
from xl_cca.engine.joint_default.copula import at_least, one_factor
from xl_cca.engine.joint_default.loadings import factor_loadings
from xl_cca.engine.systemic.rolling import taking_part, window_ends
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings

COUNTS = ["at_least_1", "at_least_2", "at_least_3"]
_NODES = 61


def joint_default_tables(
    history: History, settings: BankSettings, log: Log
) -> dict[str, pd.DataFrame]:
    """Each date's copula has one factor, fitted to the window's asset returns."""
    pds, returns = history.sheet.default_probability(), history.asset_returns()
    today, names = history.carried(pds), np.array(history.firms.names)
    ends = window_ends(pds, settings.window, settings.step)
    rows, matrix = [], pd.DataFrame(columns=["firm"])
    for row in ends[ends >= history.first_row]:
        window, day = slice(row + 1 - settings.window, row + 1), history.firms.dates[row]
        firms = taking_part(returns[window], today[row])
        if firms.size < 2:
            continue
        loadings, now = factor_loadings(returns[window, firms]), today[row, firms]
        counts = at_least(
            one_factor(loadings, settings.copula_degrees, 2 * _NODES), now, len(COUNTS)
        )
        prior = one_factor(loadings, settings.cimdo_degrees, _NODES)
        density = fit_cimdo(prior, now, np.nanmean(pds[window, firms], axis=0))
        measures = (
            (density.joint_pd, density.expected_defaults) if density.converged else (np.nan,) * 2
        )
        rows.append((day, firms.size, *counts, *measures))
        if not density.converged:
            log.note("", f"No CIMDO density matches the PDs on {day:%Y-%m-%d}, so it is empty.")
        elif row == ends[-1]:
            matrix = pd.DataFrame(density.given_default, names[firms], names[firms])
            matrix = matrix.rename_axis("firm").reset_index(allow_duplicates=True)
    columns = ["date", "firms", *COUNTS, "joint_pd", "expected_defaults"]
    return {"joint_default": pd.DataFrame(rows, columns=columns), "conditional_pd": matrix}
