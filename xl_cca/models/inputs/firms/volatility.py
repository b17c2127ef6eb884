"""Each firm's equity volatility: as given, else from prices, else from market caps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.structural.series import METHODS
from xl_cca.engine.volatility import rolling_volatility, yearly_volatility
from xl_cca.errors import Log
from xl_cca.models.inputs.firms.roster import Roster, firm_panel, match_firms
from xl_cca.models.inputs.firms.schema import EQUITY_VOL, MARKET_CAP, PRICES, FirmSettings
from xl_cca.models.inputs.firms.share_counts import adjusted_for_splits, warn_of_round_trips
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import (
    note_gaps,
    refuse_negative,
    warn_frozen,
    warn_of_stale_ends,
)
from xl_cca.sheets.reading.sheet import Sheet

_JUMP, _CALM = 0.38, 0.15  # Log changes. A three-for-two split is 0.405.
_ISSUE, _LARGE_ISSUE = 0.02, 7
_Measure: TypeAlias = Callable[[Floats, Floats, int], Floats]


@dataclass(frozen=True)
class Shares:
    """What is known of the firms' shares, as frames on the dates of the market caps."""

    vol: pd.DataFrame
    vol_given: bool
    prices: pd.DataFrame
    issues: pd.DataFrame
    """The days on which prices show that a firm's number of shares changed."""
    year_vol: pd.DataFrame
    """As `vol`, but over the last year where that holds more returns."""


def read_shares(inputs: Inputs, settings: FirmSettings, roster: Roster, *, yearly: bool) -> Shares:
    """Reads the given volatilities and the prices, and measures each volatility that is not given.

    Only banks need the volatility of a whole year, and `yearly` asks for it.
    """
    caps, log = roster.caps, inputs.log
    dates = caps.values.index
    given = _given_volatilities(inputs, settings, roster)
    to_measure = [firm for firm in caps.names if given is None or firm not in given]

    prices = _read_prices(inputs, roster, needed=bool(to_measure))
    issues = _share_issues(prices, caps.values)
    quoted = _prices_on_dates(prices, caps, settings, log)
    if settings.calibration in METHODS:
        _note_issues(issues, caps.sheet, log)
    histories = _histories(to_measure, prices, caps, settings, log)

    def measured_by(measure: _Measure) -> pd.DataFrame:
        frames = [] if given is None else [given]
        for history in histories:
            frames.append(_realised(measure, history, dates, settings))
        return pd.concat(frames, axis=1)[caps.names]

    vol = measured_by(rolling_volatility)
    year_vol = measured_by(yearly_volatility) if yearly else vol
    return Shares(vol, given is not None, quoted, issues, year_vol)


def _given_volatilities(
    inputs: Inputs, settings: FirmSettings, roster: Roster
) -> pd.DataFrame | None:
    """The sheet Equity vol on the dates of the market caps, for the firms that it has."""
    instead = "Its volatility comes from its prices or market caps instead."
    panel = firm_panel(inputs, EQUITY_VOL, roster, instead)
    if panel is None:
        return None
    dates = roster.caps.values.index
    check_volatilities(panel, EQUITY_VOL, inputs, dates[-1])
    return as_of(panel.values, dates, stale_days=settings.stale_days)


def _read_prices(inputs: Inputs, roster: Roster, *, needed: bool) -> Panel | None:
    """The prices, adjusted for splits. Unless they are `needed`, their faults stop nothing."""
    prices = None
    if needed:
        instead = "Its volatility comes from its market caps instead."
        prices = firm_panel(inputs, PRICES, roster, instead)
    elif spare := inputs.spare_panel(PRICES):
        prices = match_firms(spare, inputs, roster, "")
    if prices is None:
        return None
    prices = adjusted_for_splits(prices, roster.caps.values, inputs.log)
    if inputs.has(MARKET_CAP):
        warn_of_round_trips(roster.caps.values, prices.values, roster.caps, inputs.log)
    return prices


def _histories(
    firms: list[str], prices: Panel | None, caps: Panel, settings: FirmSettings, log: Log
) -> list[Panel]:
    """What these firms' volatility is measured from: their prices, or else their market caps."""
    histories, unpriced = [], firms
    if firms and prices:
        priced = prices.select({firm: firm for firm in firms if firm in prices.names})
        _check_prices(priced, caps, log)
        histories.append(priced)
        unpriced = [firm for firm in firms if firm not in priced.names]
    if unpriced or (settings.calibration in METHODS and not prices):
        log.note(caps.sheet, "a share issue looks like a return here. A Prices sheet avoids that.")
    if unpriced:
        their_caps = caps.select({firm: firm for firm in unpriced})
        _warn_of_issues_as_returns(their_caps, log)
        histories.append(their_caps)
    for history in histories:
        log.note(
            history.sheet,
            f"the equity volatility comes from its last {settings.vol_window} log returns, so each "
            f"firm's first {settings.vol_window} dates have no result.",
        )
    return histories


def _note_issues(issues: pd.DataFrame, sheet: str, log: Log) -> None:
    if counts := [f"{firm} {count}" for firm, count in issues.sum().items() if count]:
        log.note(
            sheet, f"the numbers of returns left out as share issues are: {listed(counts, 30)}."
        )


def _warn_of_issues_as_returns(caps: Panel, log: Log) -> None:
    """For firms without prices. A place that has been called a slip is not named again."""
    quoted = caps.values.where(caps.values > 0)
    growth = quoted / quoted.ffill().shift()
    jumps = growth > _LARGE_ISSUE
    for firm in jumps.columns[jumps.any()]:
        day = growth[firm].idxmax()
        if all(problem.where != caps.where(day, firm) for problem in log.problems):
            log.warn(
                caps.where(day, firm),
                f"{firm}'s market cap grows {growth.at[day, firm]:,.3g} times on {day:%Y-%m-%d}. "
                "If that is a share issue, it was wrongly taken for a return, which inflates "
                f"volatility. Add its share price to a '{PRICES.name}' sheet.",
            )


def _check_prices(prices: Panel, caps: Panel, log: Log) -> None:
    refuse_negative(prices, "a price", log)
    warn_frozen(prices, log)
    note_gaps(prices, "The next return spans the gap.", log)
    _warn_of_splits(prices, caps, log)


def _prices_on_dates(
    prices: Panel | None, caps: Panel, settings: FirmSettings, log: Log
) -> pd.DataFrame:
    if prices is None:
        return caps.values * np.nan
    quoted = as_of(prices.values, caps.values.index, stale_days=settings.stale_days)
    quoted = quoted.where(quoted >= 0).reindex(columns=caps.names)
    lapsed = quoted.ffill().notna() & quoted.isna() & (caps.values > 0)
    if lapsed.any(axis=None):
        log.note(
            prices.sheet,
            f"it has no price for {listed(lapsed.columns[lapsed.any()])} on some dates with a "
            "market cap. The filter takes those returns from the market cap.",
        )
    return quoted


def _share_issues(prices: Panel | None, caps: pd.DataFrame) -> pd.DataFrame:
    """A step in market cap over price that is no mere noise, nor an end of a stale quote."""
    if prices is None:
        return pd.DataFrame(False, caps.index, caps.columns)
    quoted = prices.values.reindex_like(caps)
    shares = np.log(caps.where(caps > 0) / quoted.where(quoted > 0)).ffill()
    step = shares.diff().abs()
    noise = step.shift().rolling(20, min_periods=5).quantile(0.75)
    least = (10 * noise).clip(lower=_ISSUE)
    fresh = (shares - shares.shift().rolling(5).median()).abs() > least
    return (step > least) & fresh & (caps.diff() != 0)


def _realised(
    measure: _Measure, prices: Panel, dates: pd.Index, settings: FirmSettings
) -> pd.DataFrame:
    values, window = prices.values, settings.vol_window
    days = day_numbers(values.index)
    columns = {name: measure(values[name].to_numpy(), days, window) for name in values}
    rolling = pd.DataFrame(columns, values.index, dtype=float)
    # A zero price says that the firm is gone, so no earlier volatility may stand in for it.
    known = as_of(rolling.mask(values == 0, 0.0), dates, stale_days=settings.stale_days)
    return known.where(known > 0)


def check_volatilities(panel: Panel, sheet: Sheet, inputs: Inputs, last: pd.Timestamp) -> None:
    """Refuses volatilities that are negative or in percent, and doubts those that look daily."""
    warn_of_stale_ends(panel, last, inputs.log)
    refuse_negative(panel, "a volatility", inputs.log)
    note_gaps(panel, "A recent one stands in, if there is one.", inputs.log)
    values, setting = panel.values, sheet.scale_settings[0]
    if culprit := panel.first((values > 10) | ((values > 3) & (values.median() > 3))):
        inputs.log.error(
            culprit[0],
            f"a volatility of {culprit[1]:g} looks like a percentage. Type 30% as 0.3, or set "
            f"`{setting}` to 0.01.",
        )
    elif values.median().median() < 0.05 and inputs.scale(sheet) is None:
        message = f"these look like daily volatilities. If so, set `{setting}` to 15.87."
        inputs.log.warn(panel.sheet, message)
    elif values.median().median() < 0.02 and inputs.scale(sheet) == 0.01:
        message = f"these were decimals already, and are now under 2%. Clear `{setting}`."
        inputs.log.warn(inputs.where(setting), message)


def _warn_of_splits(prices: Panel, caps: Panel, log: Log) -> None:
    def returns(values: pd.DataFrame) -> pd.DataFrame:
        return np.log(values.where(values > 0)).diff().abs()

    steady = returns(caps.values.reindex_like(prices.values)) < _CALM
    jumps = (returns(prices.values) > _JUMP) & steady
    for firm in jumps.columns[jumps.any()]:
        day = jumps[firm].idxmax()
        log.warn(
            prices.where(day, firm),
            f"{firm}'s price jumps on {day:%Y-%m-%d} while its market cap does not. If that is "
            "a split or an error, it inflates volatility: use adjusted prices.",
        )
