"""Tries each stress method on the user's own history, out of sample.

From each start, a method is fitted on what was known then, and is given the scenario that came
true. Its distances to distress are set against those that followed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, Ints, floats
from xl_cca.engine.stress.satellite import fit_satellite, outcomes_of
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.data import StressData
from xl_cca.models.banks.stress.firms_by_period import FirmsByPeriod, periods_needed
from xl_cca.models.banks.stress.market import MarketHistory
from xl_cca.models.banks.stress.schema import REGRESSIONS
from xl_cca.sheets.calendar import MONTH_DAYS, YEAR_DAYS, spacing

NO_CHANGE = "no_change"
_LEAST_FITTED = 12
_YEARS_AHEAD = 2
_LEAD = 0.75
"""How far before the worst period its replay starts, as a share of the periods ahead."""

Forecast: TypeAlias = Callable[[int, int], Position | None]
"""From a row, for so many periods. None where the method cannot be fitted yet."""


@dataclass(frozen=True)
class Reach:
    """How many periods each start looks ahead."""

    periods: int
    full: int
    """What they will be once the history is long enough. Until then, new data revise each trial."""


@dataclass(frozen=True)
class Backtest:
    """The tables of each trial and of each method's record, and how far the trials look ahead."""

    tables: dict[str, pd.DataFrame]
    reach: Reach


def backtest(
    history: History, data: StressData, settings: BankSettings, log: Log
) -> Backtest | None:
    """Tries every method from every start. None where the history is absent or too short."""
    source = data.market or data.macro
    if source is None:
        return None
    past = FirmsByPeriod.of(history, source.history.index, settings)
    solved = np.flatnonzero(~np.isnan(past.sheet.assets).all(axis=1))
    spare = len(solved) - _LEAST_FITTED - 1
    if spare < 2:
        log.note("", f"The stress test has no backtest, which needs {_LEAST_FITTED + 3} periods.")
        return None
    gap = spacing(past.dates)
    if settings.backtest_periods:
        full = settings.backtest_periods
        periods = min(full, spare)
    else:
        full = max(round(_YEARS_AHEAD * YEAR_DAYS / gap), 1)
        periods = min(full, spare // 2)
    # Counted from the first date, so that new data move no start. One a month is enough.
    rows_a_month = max(round(MONTH_DAYS / gap), 1)
    starts = solved[_LEAST_FITTED::rows_a_month]
    starts = starts[starts + periods <= solved[-1]]
    rows = []
    for method, forecast in _forecasts(past, data, settings).items():
        for row in starts:
            if (position := forecast(row, periods)) is not None:
                score = _score(past, row, periods, position)
                rows.append({"method": method, "start": past.dates[row], **score})
    trials = pd.DataFrame(rows).dropna(subset="error").reset_index(drop=True)
    if trials.empty:
        return None
    overall = _overall(trials, _replay_start(past, starts, periods))
    return Backtest({"stress_backtest": overall, "stress_trials": trials}, Reach(periods, full))


def _replay_start(past: FirmsByPeriod, starts: Ints, periods: int) -> pd.Timestamp:
    """The start that leads up to the highest loss that any start can reach."""
    totals = past.totals_after(starts[0], starts[-1] + periods - starts[0])
    period = past.dates.searchsorted(totals.idxmax())
    reaching = starts[(starts < period) & (period <= starts + periods)]
    if not reaching.size:
        reaching = starts
    # The methods see only the ends of periods, so aim at the worse end of that one.
    at_ends = np.nansum(past.sheet.expected_loss[period - 1 : period + 1], axis=1)
    wanted = period - 1 + at_ends.argmax() - np.ceil(_LEAD * periods)
    return past.dates[reaching[np.abs(reaching - wanted).argmin()]]


def _forecasts(
    past: FirmsByPeriod, data: StressData, settings: BankSettings
) -> dict[str, Forecast]:
    forecasts: dict[str, Forecast] = {NO_CHANGE: lambda row, _: past.position(row)}
    if data.market:
        forecasts["market"] = partial(_by_market, MarketHistory.of(past, data.market))
    if data.macro:
        macro = floats(data.macro.history.reindex(past.dates))
        for method in REGRESSIONS:
            forecasts[method] = partial(_by_regression, past, macro, method, settings.loss_floor)
    return forecasts


def _by_market(known: MarketHistory, row: int, periods: int) -> Position | None:
    beta = known.beta(row)
    return known.forecast(row, periods, beta) if beta > 0 else None


def _by_regression(
    past: FirmsByPeriod, macro: Floats, method: str, floor: float, row: int, periods: int
) -> Position | None:
    sheet, alive = past.sheet, past.alive(row)
    gaps = np.asarray(np.isnan(macro).any(axis=1) | np.isnan(sheet.assets[:, alive]).all(axis=1))
    # Only the last unbroken run, since a lag must not span a gap.
    last_gap = max(np.flatnonzero(gaps[: row + 1]), default=-1)
    fitted = slice(last_gap + 1, row + 1)
    known, ahead = macro[fitted], macro[row + 1 : row + 1 + periods]
    if len(known) < periods_needed(macro.shape[1]) or np.isnan(ahead).any():
        return None
    if np.linalg.matrix_rank(known[1:] - known[1:].mean(axis=0)) < macro.shape[1]:
        return None
    loss_ratio, cushion = sheet.expected_loss_ratio[fitted, alive], sheet.cushion[fitted, alive]
    log_cover = np.log(sheet.assets / past.barrier)[fitted, alive]
    outcomes = outcomes_of(method, floor, loss_ratio, log_cover, cushion)
    today = past.position(row)
    # Where no loss has ever moved, the method can only say that none will.
    if (model := fit_satellite(method, floor, outcomes, known)) is None:
        return today
    return model.position(today, ahead, known.mean(axis=0))


def _score(past: FirmsByPeriod, row: int, periods: int, forecast: Position) -> dict[str, object]:
    """One trial's error in distance to distress, and its peak loss beside the actual ones."""
    sheet = forecast.sheet
    ahead = slice(row + 1, row + 1 + periods), past.alive(row)
    errors = sheet.distance_to_distress() - past.sheet.distance_to_distress()[ahead]
    known = np.isfinite(errors)
    # A firm counts in neither total once it has gone.
    forecast_losses = np.where(np.isnan(past.sheet.assets[ahead]), 0.0, sheet.expected_loss)
    totals = past.totals_after(row, periods, past.alive(row))
    return {
        "error": float(np.sqrt(np.mean(errors[known] ** 2))) if known.any() else np.nan,
        "forecast_peak": forecast_losses.sum(axis=1).max(),
        "actual_peak": np.nansum(past.sheet.expected_loss[ahead], axis=1).max(),
        "highest_loss": totals.max(),
        "highest_date": totals.idxmax() if len(totals) else pd.NaT,
    }


def _overall(trials: pd.DataFrame, replayed: pd.Timestamp) -> pd.DataFrame:
    """Each method's record over all its starts, and in the replay of the worst episode."""
    unchanged = trials[trials["method"] == NO_CHANGE].set_index("start")["error"]
    rows = []
    for method, own in trials.set_index("start").groupby("method", sort=False):
        errors, rival = own["error"], unchanged.reindex(own.index)
        replay = own.reindex([replayed]).iloc[0]
        forecast, actual, highest = replay[["forecast_peak", "actual_peak", "highest_loss"]]
        rows.append(
            {
                "method": method,
                "starts": len(own),
                "error": np.sqrt((errors**2).mean()),
                "no_change_error": np.sqrt((rival**2).mean()),
                "wins": np.nan if method == NO_CHANGE else (errors < rival).mean(),
                "replay_start": replayed,
                "forecast_peak": forecast,
                "actual_peak": actual,
                "replay_ratio": forecast / actual if actual > 0 else np.nan,
                "highest_loss": highest,
                "highest_date": replay["highest_date"],
                "share_of_highest": forecast / highest if highest > 0 else np.nan,
            }
        )
    return pd.DataFrame(rows)
