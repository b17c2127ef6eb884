"""Works out the tables of the `corporates` model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.columns import dated
from xl_cca.models.analysis.firms.alternatives import (
    both_methods,
    five_year_tables,
    warn_of_two_equations,
)
from xl_cca.models.analysis.firms.changes import change_table, expected_loss_measure
from xl_cca.models.analysis.firms.comparison import compare_models
from xl_cca.models.analysis.firms.history import History, doubt_table
from xl_cca.models.analysis.firms.indicators import indicators, indicators_by_group, merton_panels
from xl_cca.models.analysis.firms.latest import latest_balance_sheets, with_currencies
from xl_cca.models.corporates import shocks
from xl_cca.models.corporates.calibration import Corporates
from xl_cca.models.corporates.schema import CorporateSettings
from xl_cca.models.framework.model import Progress, Results


@dataclass(frozen=True)
class CorporateResults(Results):
    """The tables, and each industry's indicators by date for the charts."""

    industries: dict[str, pd.DataFrame]


def compute(
    data: Corporates, settings: CorporateSettings, log: Log, progress: Progress
) -> CorporateResults:
    """The firms and their industries through time, and each scenario on the last date."""
    progress("Summing up", 0, 1)
    history, firms = data.history, data.history.firms
    industries = _industries(history)
    system, rate = indicators(history), history.panel(history.rate).iloc[:, 0]
    by_date = (
        pd.concat(industries, names=["group", "date"])
        .swaplevel()
        .sort_index(level=0, sort_remaining=False)
    )
    stressed = shocks.shocked_firms(data, settings)
    gdp = None if firms.gdp is None else firms.gdp.iloc[-1]
    tables = {
        "balance_sheets": with_currencies(latest_balance_sheets(history, settings), firms),
        "system_indicators": dated(system),
        "industries": by_date.reset_index(),
        "shock_firms": stressed,
        "shock_industries": shocks.aggregated(stressed, ["scenario", "group"]),
        "transmission": shocks.transmission(stressed, history.rate[-1, 0], gdp, settings),
        "guarantee_history": dated(
            shocks.guarantee_history(system["expected_loss"], rate, firms.gdp, settings)
        ),
        "models": compare_models(history, settings),
    }
    measures = [expected_loss_measure(history, settings)]
    tables["changes"] = change_table(history, measures, settings, log)
    tables["doubts"] = doubt_table(history)
    tables |= five_year_tables(history, settings)
    methods = both_methods(history, settings)
    warn_of_two_equations(history, methods["two_equation"], settings, log)
    totals = {name: method.total for name, method in methods.items()}
    tables["calibrations"] = dated(pd.DataFrame(totals))
    tables |= {
        name: dated(history.panel(values)) for name, values in merton_panels(history).items()
    }
    return CorporateResults(tables, industries)


def _industries(history: History) -> dict[str, pd.DataFrame]:
    """Each industry's indicators by date, with its total assets and barrier."""
    group_of = np.array(shocks.industry_of_each(history.firms))
    members = {str(group): np.flatnonzero(group_of == group) for group in dict.fromkeys(group_of)}
    industries = indicators_by_group(history, members)
    for name, values in (("assets", history.sheet.assets), ("barrier", history.firms.barrier)):
        panel = history.panel(history.carried(values))
        for group, columns in members.items():
            industries[group][name] = panel.iloc[:, columns].sum(axis=1, min_count=1)
    return industries
