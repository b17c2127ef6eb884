"""How weak banks are underneath: the loan model's spread and SRISK, by bank and for the system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Bools, Floats, floats
from xl_cca.engine.loans import MOST_EQUITY, YEARS, LoanRisk, loan_risk
from xl_cca.engine.market_measures import (
    FEWEST_RETURNS,
    capital_lacking,
    srisk,
    weighted_returns,
    yearly_betas,
)
from xl_cca.engine.spreads import spread_from_loss_ratio
from xl_cca.engine.track_record import previous
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.schema import GaugeSettings
from xl_cca.sheets.cells import listed

SPREAD, MEDIAN_SPREAD = "loan_spread_bp", "median_loan_spread_bp"


@dataclass(frozen=True)
class Gauges:
    """Arrays of dates by banks, NaN where a bank has no result."""

    history: History
    equity: Floats
    equity_vol: Floats
    liabilities: Floats
    beta: Floats
    loans: LoanRisk
    srisk: Floats

    @classmethod
    def of(cls, history: History, beta: Floats, settings: GaugeSettings) -> "Gauges":
        """`beta` is dates by banks. All else comes from the history."""
        firms, solved = history.firms, history.reason == 0
        equity = np.where(solved, firms.equity, np.nan)
        liabilities = np.where(solved, firms.liabilities, np.nan)
        beta = np.where(solved, beta, np.nan)
        vol = np.where(solved, firms.year_vol.fillna(firms.equity_vol), np.nan)
        # The filter goes on through a gap in the prices, and so must these.
        if (np.isnan(vol) & ~np.isnan(equity)).any():
            vol = np.where(np.isnan(vol), history.sheet.equity_vol, vol)
        loans = loan_risk(equity, vol, liabilities, settings.borrower_vol)
        lacking = srisk(equity, liabilities, beta, settings.srisk_capital)
        return cls(history, equity, vol, liabilities, beta, loans, lacking)

    @property
    def at_least(self) -> Bools:
        """With holidays filled from the day before."""
        return np.asarray(self.history.carried(self.loans.at_least) == 1)

    def latest(self) -> dict[str, Floats | list[bool | None]]:
        """Columns with a row for each bank, on the last date."""
        latest = self.history.latest
        ratio = latest(self.equity / self.liabilities)
        return {
            SPREAD: latest(self.loans.spread_bp),
            "srisk": latest(self.srisk),
            "liabilities": latest(self.liabilities),
            "equity_to_liabilities": ratio,
            "year_vol": latest(self.equity_vol),
            "beta": latest(self.beta),
            "levered_like_a_bank": [
                None if np.isnan(x) else x <= MOST_EQUITY for x in ratio.tolist()
            ],
            SPREAD + BOUND: (latest(self.loans.at_least) == 1).tolist(),
        }

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Sums by date, which those of other banks can be added to."""
        history = self.history
        return pd.DataFrame(
            {
                "firms": history.panel(history.standing >= 0).sum(axis=1),
                "expected_loss": history.total(history.sheet.expected_loss),
                "equity": history.total(self.equity),
                "liabilities": history.total(self.liabilities),
                "loan_loss": history.total(self.loans.loss_ratio * self.liabilities),
                "srisk": history.total(capital_lacking(self.srisk)),
                "bounded": history.panel(self.at_least).sum(axis=1),
            }
        )

    def system(self) -> pd.DataFrame:
        """The system's gauges by date."""
        history = self.history
        spreads = history.panel(history.carried(self.loans.spread_bp))
        median, at_least = median_of_bounds(spreads, history.panel(self.at_least), axis=1)
        frame = from_totals(self.totals, history.firms.gdp)
        frame[MEDIAN_SPREAD], frame[MEDIAN_SPREAD + BOUND] = median, at_least
        return frame.assign(equity_index=self._equity_index())

    def _equity_index(self) -> pd.Series:
        """Equity over liabilities, chained over the banks that are there on both of two dates.

        So a weak bank that fails does not make the system look stronger.
        """
        history = self.history
        equity, debt = (history.panel(history.carried(x)) for x in (self.equity, self.liabilities))
        both = equity.notna() & equity.shift().notna()
        now = equity.where(both).sum(axis=1) / debt.where(both).sum(axis=1)
        before = equity.shift().where(both).sum(axis=1) / debt.shift().where(both).sum(axis=1)
        return (now / before).fillna(1.0).cumprod()


def median_of_bounds(
    values: pd.DataFrame, at_least: pd.DataFrame, axis: int
) -> tuple[pd.Series, pd.Series]:
    """The median, and whether it would be higher if the values that are lower bounds were."""
    median = values.median(axis=axis)
    raised = values.mask(at_least & values.notna(), np.finfo(np.float32).max)
    return median, raised.median(axis=axis) > median


def from_totals(totals: pd.DataFrame, gdp: pd.Series | None) -> pd.DataFrame:
    """The gauges, by date, of the banks whose `Gauges.totals` these are."""
    frame = pd.DataFrame(index=totals.index)
    frame[SPREAD] = spread_from_loss_ratio(totals["loan_loss"] / totals["liabilities"], YEARS)
    frame["srisk"] = totals["srisk"]
    if gdp is not None:
        frame["srisk_to_gdp"] = totals["srisk"] / gdp
    frame["liabilities"] = totals["liabilities"]
    frame["equity_to_liabilities"] = totals["equity"] / totals["liabilities"]
    frame[SPREAD + BOUND] = totals["bounded"] > 0
    return frame


def system_returns(firms: Firms) -> Floats:
    """Weighted by the market caps of the date before."""
    return weighted_returns(firms.share_returns, previous(firms.equity.to_numpy()))


def measure_gauges(
    history: History, settings: GaugeSettings, log: Log, *, weighted: bool = True
) -> Gauges:
    """Betas are on an index of these firms, which is `weighted` by market cap, or else equally."""
    firms, names = history.firms, np.array(history.firms.names)
    returns = firms.share_returns
    index = system_returns(firms) if weighted else weighted_returns(returns, np.ones_like(returns))
    beta = yearly_betas(returns, index, firms.clock)
    guessed = history.panel(np.isnan(beta) & (history.reason == 0))
    if guessed.any(axis=None):
        last = guessed.index[guessed.any(axis=1)][-1]
        log.note(
            "",
            f"For SRISK, beta is taken to be 1 where there are fewer than {FEWEST_RETURNS} returns "
            f"to measure it. That holds for {listed(names[guessed.any()])}, on dates up to "
            f"{last:%Y-%m-%d}.",
        )
    gauges = Gauges.of(history, floats(np.where(np.isnan(beta), 1.0, beta)), settings)
    if (unlike := history.latest(gauges.equity / gauges.liabilities) > MOST_EQUITY).any():
        log.note(
            "",
            f"These firms are not levered like banks, since their shares are worth over "
            f"{MOST_EQUITY:.0%} of their liabilities: {listed(names[unlike], 30)}. The loan model "
            "is not meant for them, and their five-year spreads are likely to be far too low.",
        )
    return gauges
