"""Reads the firms' sheets onto one calendar, that of the market caps."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.models.firms.barriers import Accounts, read_barriers
from xl_cca.models.firms.roster import Roster, read_roster
from xl_cca.models.firms.schema import GDP, MARKET_CAP, FirmSettings
from xl_cca.models.firms.volatility import read_volatility
from xl_cca.models.periods import chosen_dates
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.screening import refuse_negative, warn_frozen


@dataclass(frozen=True)
class Firms:
    """Frames of dates by firms."""

    roster: Roster
    equity: pd.DataFrame
    """0 once a firm is gone, and NaN where it has no quote."""
    equity_vol: pd.DataFrame
    barrier: pd.DataFrame
    gdp: pd.Series | None

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.equity.index

    @property
    def names(self) -> list[str]:
        return list(self.equity.columns)


def read_firms(inputs: Inputs, settings: FirmSettings, lowest_leverage: float) -> Firms:
    """Raises `InputError` only where nothing more could be checked."""
    caps = inputs.required_panel(MARKET_CAP)
    last = chosen_dates(caps.values.index, settings.start, settings.end, inputs)[-1]
    caps = replace(caps, values=caps.values.loc[:last])

    roster = read_roster(inputs, settings, caps)
    if not roster.caps.names:
        inputs.log.stop_on_errors()
    refuse_negative(roster.caps, "a market cap", inputs.log)
    warn_frozen(roster.caps, inputs.log)
    equity = roster.caps.values.copy()
    for firm, exit_date in roster.exits.items():
        if firm in equity:
            equity.loc[equity.index > pd.Timestamp(exit_date), firm] = 0.0
    barrier = read_barriers(Accounts(inputs, settings, roster), lowest_leverage)
    return Firms(
        roster,
        equity,
        read_volatility(inputs, settings, roster),
        equity * np.nan if barrier is None else barrier,
        _read_gdp(inputs, settings, equity),
    )


def _read_gdp(inputs: Inputs, settings: FirmSettings, equity: pd.DataFrame) -> pd.Series | None:
    if settings.gdp:
        gdp, where = pd.Series(settings.gdp, equity.index), inputs.where("gdp")
    elif panel := inputs.panel(GDP):
        if len(panel.names) > 1:
            inputs.log.warn(panel.sheet, "it has several columns, and was not used. Keep one.")
            return None
        if found := panel.first(panel.values <= 0):
            inputs.log.error(found[0], "GDP must be above 0. Correct it, or clear the cell.")
        gdp, where = as_of(panel.values, equity.index).iloc[:, 0], panel.sheet
    else:
        return None
    ratio = (equity.sum(axis=1) / gdp).median()
    if ratio > 20 or ratio < 2e-4:
        message = (
            f"the firms' market cap is {ratio:,.3g} times GDP. Check that the unit is the same."
        )
        inputs.log.warn(where, message)
    return gdp
