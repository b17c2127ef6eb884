"""How often the total that came later was above each VaR."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.track_record import later_totals, rows_ahead, worst_year
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.forward import DAYS
from xl_cca.models.banks.schema import BankSettings

AHEAD = "Looking ahead"
MAIN_DAYS = 20
_COLUMNS = ["measure", "days", "tests", "exceeded", "exceeded_share", "expected_share"]


def exceedance_table(
    history: History,
    tables: Mapping[str, pd.DataFrame],
    losses: Mapping[str, Floats],
    settings: BankSettings,
) -> pd.DataFrame:
    """`losses` holds the run's own panels by name, and the filter's losses as `filtered`."""
    firms, rows = history.firms, []
    for measure, days, var, parts, outcome in _forecasts(tables, losses):
        made = firms.dates.get_indexer(var.index)
        counted = np.zeros(firms.equity.shape, dtype=bool)
        columns = firms.equity.columns.get_indexer(parts["firm"])
        counted[firms.dates.get_indexer(parts["date"]), columns] = True
        totals = later_totals(outcome, counted[made], rows_ahead(firms.clock, made, days))
        tested = ~np.isnan(totals)
        exceeded = totals[tested] > var.to_numpy()[tested]
        if exceeded.size:
            shares = exceeded.mean(), 1 - settings.confidence
            worst, last = worst_year(exceeded, firms.clock[made[tested]])
            end = pd.NaT if last is None else var.index[tested][last]
            rows.append((measure, days, exceeded.size, exceeded.sum(), *shares, worst, end))
    return pd.DataFrame(rows, columns=[*_COLUMNS, "worst_year_share", "worst_year_end"])


def _forecasts(
    tables: Mapping[str, pd.DataFrame], losses: Mapping[str, Floats]
) -> Iterator[tuple[str, int, pd.Series, pd.DataFrame, Floats]]:
    """Each measure's name, days, VaR by date, firms by date, and the losses that it is about."""

    def by_date(table: pd.DataFrame, name: str = "var") -> pd.Series:
        return table.set_index("date")[name].dropna().astype(float)

    forward, parts = tables["forward"], tables["forward_contributions"]
    for days in DAYS:
        var = by_date(forward[forward["days"] == days])
        yield AHEAD, days, var, parts[parts["days"] == days], losses["filtered"]
    system, parts = tables["systemic_expected_loss"], tables["contributions"]
    for days in DAYS:
        yield "Past window", days, by_date(system), parts, losses["expected_loss"]
    var = by_date(system, "sum_tail_var")
    yield "Past window, tail of the sum", MAIN_DAYS, var, parts, losses["expected_loss"]
    if "contingent_liability" in losses:
        yield (
            "Past window, contingent liabilities",
            MAIN_DAYS,
            by_date(tables["systemic_contingent_liability"]),
            tables["contingent_contributions"],
            losses["contingent_liability"],
        )
