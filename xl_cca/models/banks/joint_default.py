"""Nth-to-default and CIMDO through time."""

import numpy as np
import pandas as pd

from xl_cca.engine.joint_default.rolling import Method, rolling_defaults
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings

COUNTS = ["at_least_1", "at_least_2", "at_least_3"]


def joint_default_tables(
    history: History, settings: BankSettings, log: Log
) -> dict[str, pd.DataFrame]:
    """The chances of several defaults by date, and the last date's PDs given a default."""
    pds, returns = history.sheet.default_probability(), history.asset_returns()
    ends = history.window_ends(pds, settings.window, settings.step)
    method = Method(settings.window, len(COUNTS), settings.copula_degrees, settings.cimdo_degrees)
    windows = rolling_defaults(pds, history.carried(pds), returns, ends, method)
    rows, matrix = [], pd.DataFrame(columns=["firm"])
    for day, one in zip(history.firms.dates[ends], windows, strict=True):
        if one is None:
            continue
        rows.append((day, one.firms.size, *one.at_least, one.joint_pd, one.expected_defaults))
        if np.isnan(one.joint_pd):
            log.note("", f"No CIMDO density matches the PDs on {day:%Y-%m-%d}, so it is empty.")
        if one.given_default is not None:
            names = np.array(history.firms.names)[one.firms]
            matrix = pd.DataFrame(one.given_default, names, names)
            matrix = matrix.rename_axis("firm").reset_index(allow_duplicates=True)
    columns = ["date", "firms", *COUNTS, "joint_pd", "expected_defaults"]
    return {"joint_default": pd.DataFrame(rows, columns=columns), "conditional_pd": matrix}
