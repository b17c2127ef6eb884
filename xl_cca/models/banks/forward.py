"""Expected losses 5, 20 and 60 trading days ahead, as they looked on each systemic date."""

import numpy as np
import pandas as pd

from xl_cca.engine.forward import FEWEST_DATES, Method, Today, rolling_outlooks
from xl_cca.engine.volatility import periods_per_year, usual_gaps
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.calibration import filter_panel
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.framework.model import Progress
from xl_cca.sheets.calendar import day_numbers

DAYS = (5, 20, 60)
_FIGURES = ["median", "var", "es", "low", "lower_quartile", "upper_quartile"]
_THIN_POOL = 60


def forward_tables(
    history: History, settings: BankSettings, log: Log, progress: Progress
) -> dict[str, pd.DataFrame]:
    """`history` is the filter's, whose volatility can be carried along a path."""
    firms, sheet = history.firms, history.sheet
    filtered = filter_panel(firms, history.rate, settings)
    assets, vol, debt, losses = map(
        history.carried,
        (sheet.assets, sheet.asset_vol, sheet.default_free_debt, sheet.expected_loss),
    )
    ends = history.window_ends(sheet.assets, settings.window, settings.step)
    if not ends.size:
        ends = np.array([len(assets) - 1])
    step_years = 1 / periods_per_year(usual_gaps(day_numbers(firms.dates)))
    method = Method(settings.horizon, settings.vol_half_life, settings.confidence, settings.seed)
    names, rows, parts, pooled = np.array(firms.names), [], [], 0
    panels = Today(assets, vol, debt)
    prospects = rolling_outlooks(panels, filtered.surprises, ends, DAYS, step_years, method)
    for done, (row, prospect) in enumerate(zip(ends, prospects, strict=True), 1):
        progress("Looking ahead", done, len(ends))
        day, alive, pooled = firms.dates[row], prospect.firms, prospect.pooled
        for outlook in prospect.outlooks:
            figures = [getattr(outlook, name) for name in _FIGURES]
            rows.append((day, outlook.days, *figures, alive.size, losses[row, alive].sum()))
            for name, part in zip(names[alive].tolist(), outlook.contributions, strict=True):
                share = part / outlook.es if outlook.es > 0 else np.nan
                parts.append((day, outlook.days, name, firms.roster.groups.get(name), part, share))
    _explain(pooled, log)

    forward = pd.DataFrame(rows, columns=["date", "days", *_FIGURES, "firms", "sum"])
    if firms.gdp is not None:
        for name in ("var", "es"):
            forward[f"{name}_to_gdp"] = forward[name] / firms.gdp[forward["date"]].to_numpy()
    by_firm = pd.DataFrame(parts, columns=["date", "days", "firm", "group", "es", "es_share"])
    return {"forward": forward, "forward_contributions": by_firm}


def _explain(dates: int, log: Log) -> None:
    if dates < FEWEST_DATES:
        message = (
            f"There is no VaR or ES ahead: they need {FEWEST_DATES} asset returns. Add history."
        )
        log.note("", message)
        return
    message = (
        f"The last VaR and ES ahead were simulated from the asset returns of {dates} past dates."
    )
    if dates < _THIN_POOL:
        message += " So few may hold no bad day, and the tail is then too thin."
    log.note("", message)


def last_date(table: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    return table[table["date"] == today]
