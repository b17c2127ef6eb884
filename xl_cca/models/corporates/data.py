"""Reads what `corporates` needs beyond the firms: foreign debt and scenarios."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.engine.merton import distress_barrier
from xl_cca.errors import refuse
from xl_cca.models.corporates.industries import as_industries
from xl_cca.models.corporates.schema import (
    EXCHANGE_RATE,
    FOREIGN_LONG,
    FOREIGN_SHORT,
    SCENARIOS,
    TODAY,
    CorporateSettings,
)
from xl_cca.models.inputs.cases import Bounds, apart_from, case_records, case_table
from xl_cca.models.inputs.firms.data import Firms, read_firms
from xl_cca.models.inputs.firms.roster import firm_panel
from xl_cca.models.inputs.rates import rate_series
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.screening import refuse_negative

_LOWEST_LEVERAGE = 0.005
_BANK_SETTINGS = ("bank_assets", "bank_asset_vol", "bank_barrier")
_SHOCKS = {
    name: Bounds(ranges.FALL_OR_RISE, 0) for name in ("depreciation", "equity_change", "vol_change")
}
_USUAL_SHOCKS = {
    "Devaluation of 30%": (0.3, 0, 0),
    "Shares -30%, volatility +50%": (0, -0.3, 0.5),
    "Both": (0.3, -0.3, 0.5),
}


@dataclass(frozen=True)
class CorporateData:
    """All that was read. The firms' barriers include their foreign-currency debt."""

    firms: Firms
    rate: pd.Series
    foreign_barrier: pd.DataFrame
    """The part of each barrier that moves with the exchange rate."""
    scenarios: pd.DataFrame


def read_corporates(inputs: Inputs, settings: CorporateSettings) -> CorporateData:
    """Reads the firms and their foreign debt, and sums them by industry if `level` says so."""
    firms = read_firms(inputs, settings, _LOWEST_LEVERAGE)
    foreign = _foreign_barrier(inputs, settings, firms)
    if firms.exchange is not None:
        foreign *= firms.exchange
    firms = replace(firms, barrier=firms.barrier + foreign)
    rate = rate_series(inputs, settings.rate, firms.dates)
    scenarios = _read_scenarios(inputs)
    absent = [name for name in _BANK_SETTINGS if not getattr(settings, name)]
    if 0 < len(absent) < len(_BANK_SETTINGS):
        message = f"to pass losses to the banks, set `{absent[0]}` too."
        inputs.log.error(inputs.where(absent[0]), message)
    inputs.log.stop_on_errors()
    if settings.level == "industries":
        firms, foreign = as_industries(firms, foreign, settings, inputs)

    return CorporateData(firms, rate, foreign, scenarios)


def _read_scenarios(inputs: Inputs) -> pd.DataFrame:
    """The user's scenarios, or else the usual ones. Today is always run, so it needs no row."""
    records = case_records(inputs, SCENARIOS, "scenario", _SHOCKS)
    scenarios = case_table(records, "scenario", _SHOCKS)
    scenarios = apart_from(TODAY, records, scenarios, inputs.log)
    scenarios = scenarios.drop(index=TODAY, errors="ignore")
    if scenarios.empty:
        return pd.DataFrame.from_dict(_USUAL_SHOCKS, orient="index", columns=list(_SHOCKS))
    return scenarios


def _foreign_barrier(inputs: Inputs, settings: CorporateSettings, firms: Firms) -> pd.DataFrame:
    """Short-term plus a share of long-term foreign debt, at each date's exchange rate."""
    nothing = pd.DataFrame(0.0, firms.dates, firms.names)
    debts = {}
    for sheet in (FOREIGN_SHORT, FOREIGN_LONG):
        if panel := firm_panel(inputs, sheet, firms.roster, ""):
            refuse_negative(panel, "debt", inputs.log)
            known = as_of(panel.values, firms.dates, lag_days=settings.reporting_lag)
            debts[sheet] = known.reindex(columns=firms.names, fill_value=0.0)
            if len(panel.names) < len(firms.names):
                inputs.log.note(panel.sheet, "a firm that is not on this sheet has no such debt.")
    if not debts:
        inputs.log.note("", "There is no foreign-currency debt, so a devaluation changes nothing.")
        return nothing

    rates = inputs.required_panel(EXCHANGE_RATE)
    message = "it must hold one column of exchange rates, all above 0."
    if len(rates.names) > 1:
        raise refuse(rates.sheet, message)
    if culprit := rates.first(rates.values <= 0):
        raise refuse(culprit[0], message)
    rate = as_of(rates.values, firms.dates, stale_days=settings.stale_days).to_numpy()
    short, long = debts.get(FOREIGN_SHORT, nothing), debts.get(FOREIGN_LONG, nothing)
    owed = distress_barrier(short, long, 0.0, settings.long_share)
    # A firm that owes nothing abroad needs no rate.
    return pd.DataFrame(np.where(owed == 0, 0.0, owed * rate), firms.dates, firms.names)
