"""The firms on the dates of the macro history, for the backtest and for the regressions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Bools, Floats, floats
from xl_cca.engine.merton import BalanceSheet, Pricer
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.macro import Macro
from xl_cca.models.banks.stress.paths import Start
from xl_cca.models.banks.stress.schema import MACRO
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of

NEAR_DAYS = 7
"""Market data stand for the end of a period that comes up to this many days after them."""


def periods_needed(variables: int) -> int:
    """Three periods for each coefficient: the variables, the own lag and the constant."""
    return 3 * (variables + 2)


def _on_dates(history: History, values: Floats, dates: pd.Index) -> pd.DataFrame:
    return as_of(pd.DataFrame(values, history.firms.dates), dates, stale_days=NEAR_DAYS)


@dataclass(frozen=True)
class FirmsByPeriod:
    """Periods by firms. Firms that have since failed are here too, since they made the crises."""

    dates: pd.DatetimeIndex
    sheet: BalanceSheet
    barrier: Floats
    rate: Floats
    returns: Floats
    """Of the shares, in logs, to each date from the one before."""
    horizon: float
    price: Pricer
    daily_losses: pd.DataFrame
    """Expected losses on every date of the market data, by firms."""

    @classmethod
    def of(
        cls, history: History, dates: pd.DatetimeIndex, settings: BankSettings
    ) -> "FirmsByPeriod":
        """The firms on those of the dates that their market data cover."""
        firms, solved = history.firms, history.reason == 0
        first, last = firms.dates[0], firms.dates[-1] + pd.Timedelta(days=NEAR_DAYS)
        dates = dates[(dates >= first) & (dates <= last)]

        def at_dates(values: Floats, known: Bools = solved) -> Floats:
            return floats(_on_dates(history, np.where(known, values, np.nan), dates))

        def log_returns(levels: Floats) -> Floats:
            return floats(np.diff(np.log(at_dates(levels, levels > 0)), axis=0, prepend=np.nan))

        assets, vol = at_dates(history.sheet.assets), at_dates(history.sheet.asset_vol)
        barrier, rate = at_dates(floats(firms.barrier)), at_dates(floats(history.rate))
        by_price = log_returns(floats(firms.prices))
        by_cap = log_returns(floats(firms.in_own_currency(firms.equity)))
        returns = np.where(np.isnan(by_price), by_cap, by_price)
        sheet = settings.price(assets, vol, barrier, rate, settings.horizon)
        daily = pd.DataFrame(history.carried(history.sheet.expected_loss), firms.dates)
        return cls(dates, sheet, barrier, rate, returns, settings.horizon, settings.price, daily)

    def totals_after(self, row: int, periods: int, firms: Bools | slice = slice(None)) -> pd.Series:
        """These firms' total expected loss on every date in the periods after a row."""
        days = self.daily_losses.index
        within = (days > self.dates[row]) & (days <= self.dates[row + periods])
        return pd.Series(
            np.nansum(self.daily_losses.to_numpy()[within][:, firms], axis=1), days[within]
        )

    def alive(self, row: int) -> Bools:
        """The firms that have a result in a period."""
        return np.asarray(~np.isnan(self.sheet.assets[row]))

    def position(self, row: int) -> Position:
        """The balance sheets of the firms that have a result in a period."""
        at = row, self.alive(row)
        assets, vol = self.sheet.assets[at], self.sheet.asset_vol[at]
        return Position.of(
            assets, vol, self.barrier[at], self.rate[at], self.horizon, price=self.price
        )


@dataclass(frozen=True)
class MacroSample:
    """Today's firms over the last unbroken run of the macro history, as periods by firms."""

    start: Start
    macro: pd.DataFrame
    loss_ratio: Floats
    log_cover: Floats
    debt: Floats
    cushion: Floats

    @classmethod
    def of(cls, start: Start, macro: Macro, log: Log) -> "MacroSample":
        """Refuses a history that is too short, or whose variables follow from one another."""
        history, known = start.history, macro.history.loc[: start.date]

        def sampled(values: Floats) -> pd.DataFrame:
            return _on_dates(history, values[:, start.alive], known.index)

        sheet = history.sheet
        ratio = sampled(sheet.expected_loss_ratio)
        usable = ratio.notna().any(axis=1) & known.notna().all(axis=1)
        # Only the last unbroken run, since a lag must not span a gap.
        runs = (~usable).cumsum()
        rows = usable & (runs == runs[usable].max())
        if lost := int(usable.sum() - rows.sum()):
            gap = known.index[rows.argmax() - 1]
            log.warn(
                MACRO.name,
                f"it, or the firms' data, has a gap on {gap:%Y-%m-%d}, so the {lost} periods "
                "before that were not used. Fill it in.",
            )
        needed = periods_needed(known.shape[1])
        if rows.sum() < needed:
            raise refuse(
                MACRO.name,
                f"it shares {rows.sum()} periods with the firms' results, and {needed} are needed. "
                "Add history, use fewer `macro_variables`, or use the structural test.",
            )
        _refuse_collinear(known[rows])
        log_cover = sampled(np.log(sheet.assets / history.firms.barrier.to_numpy()))
        return cls(
            start,
            macro=known[rows],
            loss_ratio=ratio[rows].to_numpy(),
            log_cover=log_cover[rows].to_numpy(),
            debt=sampled(sheet.default_free_debt)[rows].to_numpy(),
            cushion=sampled(sheet.cushion)[rows].to_numpy(),
        )


def _refuse_collinear(macro: pd.DataFrame) -> None:
    regressors = macro.to_numpy()[1:]
    mean, spread = regressors.mean(axis=0), regressors.std(axis=0)
    if (spread < 1e-12).any() or np.linalg.cond((regressors - mean) / spread) > 1e4:
        raise refuse(
            MACRO.name,
            f"one of {listed(macro.columns)} is constant, or follows from the others. Drop it.",
        )
