"""Reads the firms' sheets onto one calendar, that of the market caps."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.filtering import Filtered
from xl_cca.engine.structural.edf import table_fault
from xl_cca.engine.structural.gram_charlier import is_density
from xl_cca.engine.volatility import trading_clock
from xl_cca.errors import refuse
from xl_cca.models.inputs.cases import Bounds, read_cases
from xl_cca.models.inputs.firms.barriers import BookValues, Debts, read_debts
from xl_cca.models.inputs.firms.currencies import (
    firm_currencies,
    read_currencies,
    tell_of_currencies,
)
from xl_cca.models.inputs.firms.market_caps import read_caps, warn_of_missed_issues
from xl_cca.models.inputs.firms.method import choose_calibration, choose_half_life
from xl_cca.models.inputs.firms.roster import Roster, firm_panel, tell_of_unmatched
from xl_cca.models.inputs.firms.schema import FIRMS, FREQUENCIES, GDP, IMPLIED_VOLS, FirmSettings
from xl_cca.models.inputs.firms.volatility import check_volatilities, read_shares
from xl_cca.models.inputs.shared_settings import chosen_dates
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.screening import refuse_negative, warn_frozen

_FRAMES = ("equity", "equity_vol", "prices", "share_issues", "barrier", "liabilities", "year_vol")


@dataclass(frozen=True)
class Firms:
    """All that was read of a set of firms. The frames are dates by firms."""

    roster: Roster
    equity: pd.DataFrame
    """0 once a firm is gone, and NaN where it has no quote."""
    equity_vol: pd.DataFrame
    """As given, or else realised."""
    prices: pd.DataFrame
    share_issues: pd.DataFrame
    barrier: pd.DataFrame
    gdp: pd.Series | None
    implied_vols: list[pd.DataFrame]
    """Of 50-delta and 25-delta puts, or neither."""
    frequencies: pd.DataFrame
    """The user's table from distance to default frequency, which may be empty."""
    calibration: str
    half_life: float
    liabilities: pd.DataFrame
    """In total, and not discounted."""
    year_vol: pd.DataFrame
    """As given, or else realised over the last year."""
    exchange: pd.DataFrame | None = None
    """What the amounts were multiplied by, to be in one currency. None if they already were."""
    filtered: dict[tuple[float, float, bytes], Filtered] = field(default_factory=dict, init=False)
    """Results of the filter so far, by horizon, half-life and rates."""

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.equity.index

    @property
    def names(self) -> list[str]:
        return list(self.equity.columns)

    def in_own_currency(self, amounts: pd.DataFrame) -> pd.DataFrame:
        """Undoes the conversion to the report's currency.

        Whatever compares two dates needs this, or it would take the exchange rate for news.
        """
        return amounts if self.exchange is None else amounts / self.exchange

    def since(self, row: int) -> "Firms":
        """The same firms, without the dates before this row."""
        return self._each_frame(lambda frame: frame.iloc[row:]) if row else self

    def only(self, names: list[str]) -> "Firms":
        return replace(self._each_frame(lambda frame: frame[names]), roster=self.roster.only(names))

    def converted(self, exchange: pd.DataFrame) -> "Firms":
        """The same firms, with their amounts multiplied by these factors."""
        holdings = {
            firm: amount * exchange[firm].ffill().iloc[-1]
            for firm, amount in self.roster.sovereign_holdings.items()
            if firm in exchange
        }
        return replace(
            self,
            roster=replace(self.roster, sovereign_holdings=holdings),
            # A firm that is gone stays so, whether or not its currency is still quoted.
            equity=(self.equity * exchange).mask(self.equity == 0, 0.0),
            barrier=self.barrier * exchange,
            liabilities=self.liabilities * exchange,
            exchange=exchange.ffill().bfill(),
        )

    def joined(self, other: "Firms") -> "Firms":
        """These firms and then the other's, on the same dates."""
        frames = {}
        for name in _FRAMES:
            frames[name] = pd.concat([getattr(self, name), getattr(other, name)], axis=1)
        exchange = None
        if self.exchange is not None or other.exchange is not None:
            exchange = pd.concat([self.exchange, other.exchange], axis=1)
            exchange = exchange.reindex(columns=frames["equity"].columns, fill_value=1.0)
        roster = replace(
            self.roster,
            groups=self.roster.groups | other.roster.groups,
            sovereign_holdings=self.roster.sovereign_holdings | other.roster.sovereign_holdings,
        )
        return replace(self, roster=roster, implied_vols=[], exchange=exchange, **frames)

    def _each_frame(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Firms":
        return replace(
            self,
            implied_vols=[change(frame) for frame in self.implied_vols],
            exchange=None if self.exchange is None else change(self.exchange),
            **{name: change(getattr(self, name)) for name in _FRAMES},
        )

    @cached_property
    def clock(self) -> Floats:
        return trading_clock(day_numbers(self.dates))

    @cached_property
    def share_returns(self) -> Floats:
        """The return since each firm's last quote: from its prices, or else its market caps."""
        equity = self.in_own_currency(self.equity).where(self.equity > 0)
        prices = self.prices.where((self.prices > 0) & equity.notna())
        of_prices = prices / prices.ffill().shift() - 1
        of_caps = equity / equity.ffill().shift() - 1
        return floats(of_prices.fillna(of_caps))


def read_firms(inputs: Inputs, settings: FirmSettings, lowest_leverage: float) -> Firms:
    """Reads listed firms that are not banks, and puts their amounts in one currency."""
    firms, accounts = read_listed(inputs, settings, lowest_leverage, banks=False)
    tell_of_unmatched(firms.roster, (), inputs)
    firms = counted_firms(firms, accounts)
    if not firms.names:
        raise refuse(FIRMS.name, "every firm is a peer only. Include at least one.")
    return firms


def counted_firms(firms: Firms, accounts: BookValues) -> Firms:
    """Drops the firms that are peers only, converts the others' amounts, and adds GDP."""
    inputs, currencies = accounts.inputs, accounts.currencies
    entries = firms.roster.entries
    peers = [name for name in firms.names if name in entries and entries[name].peer_only]
    if peers:
        inputs.log.note("", f"These are peers only, and count in no total: {listed(peers, 30)}.")
        firms = firms.only([name for name in firms.names if name not in peers])
    own = firm_currencies(firms.roster)
    tell_of_currencies(currencies, firms.roster, firms.names)
    if currencies.report and any(own.get(name) != currencies.report for name in firms.names):
        currencies.warn_if_upside_down(firms.equity, own)
        firms = firms.converted(currencies.factors(own, firms.equity > 0))
    return replace(firms, gdp=_read_gdp(inputs, accounts.settings, firms.equity))


def read_listed(
    inputs: Inputs, settings: FirmSettings, lowest_leverage: float, *, banks: bool
) -> tuple[Firms, BookValues]:
    """Every firm that has a market cap, in its own currency, and the reader of the accounts.

    Raises `InputError` only where nothing more could be checked.
    """
    _check_model(inputs, settings)
    roster = read_caps(inputs, settings)
    last = chosen_dates(roster.caps.values.index, settings.start, settings.end, inputs)[-1]
    roster = replace(roster, caps=replace(roster.caps, values=roster.caps.values.loc[:last]))
    # Undated accounts must be known on the first date, whatever the lag.
    dates = roster.caps.values.index
    inputs.calendar = dates.union(dates[:1] - pd.Timedelta(days=settings.reporting_lag))
    if not roster.caps.names:
        inputs.log.stop_on_errors()
    refuse_negative(roster.caps, "a market cap", inputs.log)
    warn_frozen(roster.caps, inputs.log)
    equity = roster.caps.values.copy()
    for firm, exit_date in roster.exits.items():
        if firm in equity:
            equity.loc[equity.index > pd.Timestamp(exit_date), firm] = 0.0
    accounts = BookValues(inputs, settings, roster, banks, read_currencies(inputs, settings, dates))
    debts = read_debts(accounts, lowest_leverage)
    debts = debts or Debts(equity * np.nan, equity * np.nan)
    shares = read_shares(inputs, settings, roster, yearly=banks)
    warn_of_missed_issues(roster, inputs.log)
    implied_vols = _read_implied_vols(inputs, settings, roster)
    inputs.chosen["calibration"] = calibration = choose_calibration(
        inputs, settings, dates=len(equity), given_vol=shares.vol_given, options=bool(implied_vols)
    )
    inputs.chosen["vol_half_life"] = half_life = choose_half_life(inputs, settings, equity.index)
    firms = Firms(
        roster=roster,
        equity=equity,
        equity_vol=shares.vol,
        prices=shares.prices,
        share_issues=shares.issues,
        barrier=debts.barrier,
        gdp=None,
        implied_vols=implied_vols,
        frequencies=_read_frequencies(inputs),
        calibration=calibration,
        half_life=half_life,
        liabilities=debts.liabilities,
        year_vol=shares.year_vol,
    )
    return firms, accounts


def _check_model(inputs: Inputs, settings: FirmSettings) -> None:
    if not is_density(settings.skew, settings.kurtosis):
        message = "this skew and kurtosis make some probabilities negative. Try -0.5 with 1."
        inputs.log.error(inputs.where("skew"), message)
    elif settings.kurtosis and settings.calibration not in (None, "two_equation"):
        message = "skew and kurtosis work only with `calibration` = two_equation. Set them to 0."
        inputs.log.error(inputs.where("kurtosis"), message)


def _read_implied_vols(
    inputs: Inputs, settings: FirmSettings, roster: Roster
) -> list[pd.DataFrame]:
    frames, caps = [], roster.caps.values
    for sheet in IMPLIED_VOLS:
        if settings.calibration == "options":
            inputs.require(sheet)
        if panel := firm_panel(inputs, sheet, roster, "It cannot be calibrated from options."):
            check_volatilities(panel, sheet, inputs, caps.index[-1])
            quotes = as_of(panel.values, caps.index, stale_days=settings.stale_days)
            frames.append(quotes.reindex(columns=caps.columns))
    return frames if len(frames) == len(IMPLIED_VOLS) else []


def _read_frequencies(inputs: Inputs) -> pd.DataFrame:
    table = read_cases(
        inputs,
        FREQUENCIES,
        None,
        {"distance": Bounds(ranges.ANY), "frequency": Bounds(ranges.PROBABILITY)},
    )
    distances, frequencies = table.to_numpy().T
    if len(table) and (fault := table_fault(distances, frequencies)):
        inputs.log.error(FREQUENCIES.name, f"{fault}.")
    return table


def _read_gdp(inputs: Inputs, settings: FirmSettings, equity: pd.DataFrame) -> pd.Series | None:
    """Annual GDP on each date: the setting, or else the sheet."""
    if settings.gdp:
        gdp, where = pd.Series(settings.gdp, equity.index), inputs.where("gdp")
        inputs.overridden(GDP, "gdp")
    elif panel := inputs.panel(GDP):
        if len(panel.names) > 1:
            inputs.log.warn(panel.sheet, "it has several columns, and was not used. Keep one.")
            return None
        if culprit := panel.first(panel.values <= 0):
            inputs.log.error(culprit[0], "GDP must be above 0. Correct it, or clear the cell.")
        gdp, where = as_of(panel.values, equity.index).iloc[:, 0], panel.sheet
        if ("freq", "Q") in panel.headings[panel.names[0]].codes and inputs.scale(GDP) is None:
            inputs.log.note(where, "it is quarterly, and was multiplied by 4 for an annual rate.")
            gdp = 4 * gdp
    else:
        return None
    ratio = (equity.sum(axis=1) / gdp).median()
    if len(equity.columns) and (ratio > 20 or ratio < 2e-4):
        message = (
            f"the firms' market cap is {ratio:,.3g} times GDP. Check that the unit is the same."
        )
        inputs.log.warn(where, message)
    return gdp
