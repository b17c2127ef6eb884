"""Nth-to-default and CIMDO through time."""

import numpy as np
import pandas as pd

from xl_cca.engine.joint_default.cimdo import fit_cimdo
from xl_cca.engine.joint_default.copula import at_least, one_factor
from xl_cca.engine.joint_default.loadings import factor_loadings
from xl_cca.engine.systemic.rolling import taking_part, window_ends
from xl_cca.errors import Log
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.blocks import table, wide_table
from xl_cca.models.firms.history import History
from xl_cca.models.glossary import SHARE
from xl_cca.sheets.report import Block, Chart, Charts, Column, Line, Page

_COUNTS = ["at_least_1", "at_least_2", "at_least_3"]
_NODES = 61
_MOST_IN_MATRIX = 20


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
            one_factor(loadings, settings.copula_degrees, 2 * _NODES), now, len(_COUNTS)
        )
        prior = one_factor(loadings, settings.cimdo_degrees, _NODES)
        density = fit_cimdo(prior, now, np.nanmean(pds[window, firms], axis=0))
        found = (
            (density.joint_pd, density.expected_defaults) if density.converged else (np.nan,) * 2
        )
        rows.append((day, firms.size, *counts, *found))
        if not density.converged:
            log.note("", f"No CIMDO density matches the PDs on {day:%Y-%m-%d}, so it is empty.")
        elif row == ends[-1]:
            matrix = pd.DataFrame(density.given_default, names[firms], names[firms])
            matrix = matrix.rename_axis("firm").reset_index(allow_duplicates=True)
    columns = ["date", "firms", *_COUNTS, "joint_pd", "expected_defaults"]
    return {"joint_default": pd.DataFrame(rows, columns=columns), "conditional_pd": matrix}


def joint_default_page(series: pd.DataFrame, matrix: pd.DataFrame) -> Page:
    counts = [Line(f"{n} or more", series[name]) for n, name in enumerate(_COUNTS, 1)]
    expected = [Line("Defaults", series["expected_defaults"])]
    charts = [
        Chart(
            "Probability of several defaults", "line", series["date"], counts, "Probability", "0%"
        ),
        Chart(
            "Expected defaults, given one (CIMDO)", "line", series["date"], expected, "Firms", "0.0"
        ),
    ]
    blocks: list[Block] = [Charts(charts)]
    if len(matrix):
        given = matrix.iloc[:, 1:].mask(np.eye(len(matrix), dtype=bool))
        shown = np.sort(np.argsort(-given.sum().to_numpy())[:_MOST_IN_MATRIX])
        frame = pd.concat([matrix.iloc[shown, :1], given.iloc[shown, shown]], axis=1)
        caption = (
            "The PD of the row's firm, given that the column's firm defaults (CIMDO), on the "
            "last date."
        )
        caption += f" The {shown.size} most contagious firms are shown." * (
            shown.size < len(matrix)
        )
        blocks.append(
            wide_table("Who falls with whom", frame, Column("", SHARE, heat=True), caption)
        )
    blocks.append(table("Date by date", series))
    return Page("Joint default", "Joint default", "Risk-neutral probabilities", blocks)
