"""Every firm's risk-adjusted balance sheet on every date, and why any is missing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from xl_cca.engine.arrays import Bools, Floats, Ints, floats, latest_rows
from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.stress.shocks import Position
from xl_cca.engine.windows import window_ends
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.firms.calibration import calibrate_panel
from xl_cca.models.analysis.firms.option_prices import (
    as_options_imply,
    check_implied_debt,
    check_option_years,
)
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.cells import listed

REASONS = (
    "",
    "its market cap is 0, or it has passed its exit date",
    "it has no market cap",
    "it has no equity volatility above 0",
    "it has no balance sheet with debt above 0",
    "there is no rate",
    "the calibration finds no fit, for lack of data or because equity is too small beside debt",
)
_GONE, _NO_QUOTE, _NO_VOLATILITY = 1, 2, 3
_SLIVER = 0.001


@dataclass(frozen=True)
class History:
    """Arrays of dates by firms, NaN where a firm has no result."""

    firms: Firms
    rate: Floats
    sheet: BalanceSheet
    vol_error: Floats
    reason: NDArray[np.int8]
    """Positions in `REASONS`."""
    standing: Ints
    """The row whose result speaks for the firm on each date, or -1. On a holiday it is earlier."""
    first_row: int
    """The first row of results to show."""
    calibration: str
    given: Firms
    """The firms as they were read. Option prices replace the debt and volatility in `firms`."""

    def under(self, settings: FirmSettings, *, latest_only: bool = False) -> "History":
        """What a run with these settings would give. `latest_only` saves time, by solving just
        the rows that can speak for the last date."""
        first = 0
        if latest_only:
            days = day_numbers(self.firms.dates)
            first = int(days.searchsorted(days[-1] - settings.stale_days))
        if settings.calibration == self.calibration:
            other = _solve(self.firms, self.rate, settings, first)
        elif settings.calibration == "options":
            rates = self.rate[first:]
            other = _solve(
                as_options_imply(self.given.since(first), rates, settings), rates, settings
            )
        else:
            other = _solve(self.given, self.rate, settings, first)
        return replace(other, first_row=max(self.first_row - first, 0))

    def panel(self, values: ArrayLike) -> pd.DataFrame:
        """The values as a frame of dates by firms, from the first date of the results."""
        frame = pd.DataFrame(values, self.firms.dates, self.firms.names)
        return frame.iloc[self.first_row :]

    def carried(self, values: ArrayLike) -> Floats:
        """Each date's values, with holidays filled from the day before."""
        full = np.broadcast_to(np.asarray(values, dtype=float), self.standing.shape)
        return np.where(self.standing >= 0, np.take_along_axis(full, self.standing, 0), np.nan)

    def total(self, values: ArrayLike) -> pd.Series:
        """The sum over the firms, on each date of the results. NaN where no firm has a value."""
        return self.panel(self.carried(values)).sum(axis=1, min_count=1)

    def window_ends(self, values: Floats, window: int, step: int) -> Ints:
        """The rows of the results on which a rolling window of these values ends."""
        ends = window_ends(values, window, step)
        return ends[ends >= self.first_row]

    def latest(self, values: ArrayLike) -> Floats:
        """The last date's values, with a holiday filled from the day before."""
        return self.on(-1, values)

    def on(self, row: int, values: ArrayLike) -> Floats:
        """One date's values, with a holiday filled from the day before."""
        full = np.broadcast_to(np.asarray(values, dtype=float), self.standing.shape)
        rows = self.standing[row]
        return np.where(rows >= 0, full[rows, np.arange(rows.size)], np.nan)

    def position(self, settings: FirmSettings, firms: Bools | slice = slice(None)) -> Position:
        """The firms on the last date."""
        inputs = self.sheet.assets, self.sheet.asset_vol, self.firms.barrier, self.rate
        latest = (self.latest(values)[firms] for values in inputs)
        return Position.of(*latest, settings.horizon, price=settings.price)

    def joined(self, other: "History", settings: FirmSettings) -> "History":
        """These firms and then the other's, on the same dates."""
        firms, both = self.firms.joined(other.firms), (self, other)
        assets = np.hstack([one.sheet.assets for one in both])
        vol = np.hstack([one.sheet.asset_vol for one in both])
        rate = np.broadcast_to(self.rate[:, :1], assets.shape)
        barrier = np.where(np.isnan(assets), np.nan, firms.barrier)
        return replace(
            self,
            firms=firms,
            given=firms,
            rate=rate,
            sheet=settings.price(assets, vol, barrier, rate, settings.horizon),
            vol_error=np.broadcast_to(np.nan, assets.shape),
            reason=np.hstack([one.reason for one in both]),
            standing=np.hstack([one.standing for one in both]),
        )

    def asset_returns(self) -> Floats:
        """Changes in ln(A/B), which leave out what is borrowed. The first row is NaN."""
        return floats(
            np.diff(
                np.log(self.sheet.assets / self.firms.barrier.to_numpy()), axis=0, prepend=np.nan
            )
        )


def _solve(firms: Firms, rates: Floats, settings: FirmSettings, first: int = 0) -> History:
    """The one way to calibrate firms by the method that the settings name, from a row on."""
    fit, error = calibrate_panel(firms, rates, settings, first)
    firms, rates = firms.since(first), rates[first:]
    equity, vol, barrier = (x.to_numpy() for x in (firms.equity, firms.equity_vol, firms.barrier))
    no_vol = ~(vol > 0) & (settings.calibration != "options")
    if settings.calibration == "filtered":
        # Once it has started, the filter needs no equity volatility.
        no_vol &= ~fit.converged
    faults = [equity == 0, np.isnan(equity), no_vol, ~(barrier > 0), np.isnan(rates)]
    reason = np.select([*faults, ~fit.converged], list(range(1, len(REASONS)))).astype(np.int8)
    assets, asset_vol, debt = (
        np.where(reason == 0, x, np.nan) for x in (fit.assets, fit.asset_vol, barrier)
    )
    sheet = settings.price(assets, asset_vol, debt, rates, settings.horizon)

    days = day_numbers(firms.dates)
    quoted_rows = latest_rows(reason != _NO_QUOTE)
    fresh = (quoted_rows >= 0) & (days[:, None] - days[quoted_rows] <= settings.stale_days)
    standing = np.where(fresh & (np.take_along_axis(reason, quoted_rows, 0) == 0), quoted_rows, -1)
    method = str(settings.calibration)
    return History(firms, rates, sheet, error, reason, standing, 0, method, firms)


def history_at(firms: Firms, asset_vol: Floats, rates: Floats, settings: FirmSettings) -> History:
    """Firms whose asset volatility is known on every date, so that only their assets are sought."""
    equity, barrier = floats(firms.equity), floats(firms.barrier)
    terms = Position.of(barrier, asset_vol, barrier, rates, settings.horizon, price=settings.price)
    sheet = terms.with_equity(equity).sheet
    unsolved = np.isnan(sheet.assets)
    standing = np.where(unsolved, -1, np.arange(len(equity))[:, None])
    start = firms.dates.searchsorted(pd.Timestamp(settings.start)) if settings.start else 0
    first = int(start + unsolved[start:].all(axis=1).argmin())
    reason = np.where(unsolved, _NO_QUOTE, 0).astype(np.int8)
    error = np.broadcast_to(np.nan, equity.shape)
    return History(firms, rates, sheet, error, reason, standing, first, "peers", firms)


def solve_history(given: Firms, rate: pd.DataFrame, settings: FirmSettings, log: Log) -> History:
    """Calibrates the firms, and says which have no result, and why."""
    firms, rates = given, np.broadcast_to(rate.to_numpy(), given.equity.shape)
    if settings.calibration == "options":
        check_option_years(settings)
        firms = as_options_imply(given, rates, settings)
        check_implied_debt(firms, given, log)
    history = _solve(firms, rates, settings)
    reason, standing = history.reason, history.standing
    start = firms.dates.searchsorted(pd.Timestamp(settings.start)) if settings.start else 0
    solved = np.flatnonzero((reason[start:] == 0).any(axis=1))
    if not solved.size:
        raise refuse(firms.roster.caps.sheet, _nothing_solved(reason[-1], len(reason), settings))
    history = replace(history, first_row=int(start + solved[0]), given=given)
    _explain(history, log)
    for firm, code in zip(firms.names, np.where(standing[-1] < 0, reason[-1], 0), strict=True):
        if code:
            log.left_out[firm] = REASONS[code]
    _warn_of_absences(history, log)
    _warn_of_slivers(history, log)
    return history


def _nothing_solved(reasons: NDArray[np.int8], dates: int, settings: FirmSettings) -> str:
    commonest = int(np.bincount(reasons).argmax())
    if commonest == _NO_VOLATILITY and dates <= settings.vol_window:
        return (
            f"its {dates} dates are too few for a volatility of {settings.vol_window} returns. "
            "Add history, lower `vol_window`, or add an 'Equity vol' sheet."
        )
    return (
        f"no firm has a result on any date. For the typical firm, {REASONS[commonest]}. "
        "Check that the sheets have the same firms and overlapping dates."
    )


def _explain(history: History, log: Log) -> None:
    firms = history.firms
    dates = firms.dates[history.first_row :]
    shown = slice(history.first_row, None)
    for place, firm in enumerate(firms.names):
        reasons, carried = history.reason[shown, place], history.standing[shown, place] >= 0
        if len(days := dates[carried & (reasons > 0)]):
            log.note(
                firms.roster.caps.where(days[0], firm),
                f"{firm} has no market cap {_when(days)}. Its last result stands in for it in the "
                "totals, for up to `stale_days` days.",
            )
        for code in np.unique(reasons[~carried]):
            days = dates[(reasons == code) & ~carried]
            # A living firm that is absent on the last date makes the headline too low.
            serious = code > _NO_VOLATILITY or (code == _NO_VOLATILITY and days[-1] == dates[-1])
            (log.warn if serious else log.note)(
                firms.roster.caps.where(days[0], firm),
                f"{firm} has no result {_when(days)}: {REASONS[code]}.",
            )


def _when(days: pd.DatetimeIndex) -> str:
    if len(days) == 1:
        return f"on {days[0]:%Y-%m-%d}"
    return f"on {len(days):,} dates from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"


def _warn_of_absences(history: History, log: Log) -> None:
    """A firm that lacks only a quote is alive, and makes that day's totals too low."""
    firms, counted = history.firms, history.standing[history.first_row :] >= 0
    started = np.maximum.accumulate(counted)
    unquoted = started & ~counted & (history.reason[history.first_row :] == _NO_QUOTE)
    if unquoted[-1].any():
        log.warn(
            firms.roster.caps.sheet,
            f"the last date has no market cap for {listed(np.array(firms.names)[unquoted[-1]])}, "
            "so the totals leave that out. Add the quotes, or an Exit date in Firms.",
        )
    returning = unquoted & np.maximum.accumulate(counted[::-1])[::-1]
    dips = returning.sum(axis=1) >= np.maximum(counted.sum(axis=1), 1)
    if len(thin := firms.dates[history.first_row :][dips]):
        log.warn(
            firms.roster.caps.sheet,
            f"on {listed(thin.strftime('%Y-%m-%d'), 3)}, half or more of the firms have no quote, "
            "so the totals dip. Put all firms on the same dates, or raise `stale_days`.",
        )


def _warn_of_slivers(history: History, log: Log) -> None:
    slivers = history.latest(history.sheet.capital_ratio) < _SLIVER
    if slivers.any():
        log.warn(
            "",
            f"On the last date, equity is under {_SLIVER:.1%} of assets at "
            f"{listed(np.array(history.firms.names)[slivers])}. So thin a claim says little about "
            "the assets, and the expected loss may be far too low.",
        )


def doubt_table(history: History) -> pd.DataFrame:
    """The stretches in which a firm's market cap is in doubt."""
    columns = ["firm", "start", "end", "carried", "reported"]
    return pd.DataFrame(map(vars, history.firms.roster.doubts), columns=columns)
