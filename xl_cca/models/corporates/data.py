"""The sheets and settings of the `corporates` model, and their reading."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.merton import distress_barrier
from xl_cca.engine.volatility import rolling_volatility
from xl_cca.errors import refuse
from xl_cca.models import options
from xl_cca.models.firms.data import Firms, read_firms
from xl_cca.models.firms.history import History, solve_history
from xl_cca.models.firms.roster import firm_panel
from xl_cca.models.firms.schema import EQUITY_VOL, FIRM_SHEETS, PRICES, FirmSettings
from xl_cca.models.rates import rate_series
from xl_cca.models.tables import Bounds, read_table
from xl_cca.sheets.reading.alignment import as_of, day_numbers
from xl_cca.sheets.reading.inputs import Inputs, Sheet
from xl_cca.sheets.reading.screening import refuse_negative
from xl_cca.sheets.reading.settings import choice, number, setting

FOREIGN_SHORT = Sheet(
    "Foreign short-term debt", "Optional: in foreign currency, on top of the other debt"
)
FOREIGN_LONG = Sheet("Foreign long-term debt", "Optional: likewise")
EXCHANGE_RATE = Sheet(
    "Exchange rate", "With foreign debt: local currency per unit of foreign, by date"
)
SCENARIOS = Sheet(
    "Scenarios", "Optional: Scenario, Depreciation, Equity change, and Vol change of the assets"
)
SHEETS = (*FIRM_SHEETS[:3], FOREIGN_SHORT, FOREIGN_LONG, EXCHANGE_RATE, SCENARIOS, *FIRM_SHEETS[3:])

_LOWEST_LEVERAGE = 0.005
_SHOCKS = {name: Bounds(-0.99, 10, 0) for name in ("depreciation", "equity_change", "vol_change")}
_USUAL_SHOCKS = {
    "Devaluation of 30%": (0.3, 0, 0),
    "Shares -30%, volatility +50%": (0, -0.3, 0.5),
    "Both": (0.3, -0.3, 0.5),
}


@dataclass(frozen=True)
class CorporateSettings(FirmSettings):
    level: str = setting(
        "firms", choice("firms", "industries"), "firms, or industries that each count as one firm"
    )
    bank_share: float = setting(1.0, options.share, "Share of the firms' debt that the banks hold")
    bank_assets: float | None = setting(
        None, options.positive, "The banking system's implied assets"
    )
    bank_asset_vol: float | None = setting(
        None, number(0.0001, 3, hint="Type 5% as 0.05."), "Their volatility"
    )
    bank_barrier: float | None = setting(None, options.positive, "Its distress barrier")
    guarantee_share: float = setting(
        1.0, options.share, "Share of the banks' put that is guaranteed"
    )
    guarantee_recovery: float = setting(
        0.0, options.share, "Share of a pay-out that the state recovers"
    )


@dataclass(frozen=True)
class CorporateData:
    history: History
    foreign_barrier: pd.DataFrame
    """The part of each barrier that moves with the exchange rate."""
    scenarios: pd.DataFrame


def read_corporates(inputs: Inputs, settings: CorporateSettings) -> CorporateData:
    firms = read_firms(inputs, settings, _LOWEST_LEVERAGE)
    foreign = _foreign_barrier(inputs, settings, firms)
    firms = replace(firms, barrier=firms.barrier + foreign)
    rate = rate_series(inputs, settings.rate, firms.dates)
    scenarios = read_table(inputs, SCENARIOS, "scenario", _SHOCKS)
    banks = {
        name: getattr(settings, name) for name in ("bank_assets", "bank_asset_vol", "bank_barrier")
    }
    if any(banks.values()) and (absent := [name for name, value in banks.items() if not value]):
        inputs.log.error(
            inputs.where(absent[0]), f"to pass losses to the banks, set `{absent[0]}` too."
        )
    inputs.log.stop_on_errors()
    if settings.level == "industries":
        firms, foreign = _as_industries(firms, foreign, settings, inputs)
    usual = pd.DataFrame.from_dict(_USUAL_SHOCKS, orient="index", columns=list(_SHOCKS))
    history = solve_history(firms, rate.to_frame(), settings, inputs.log)
    return CorporateData(history, foreign, scenarios if len(scenarios) else usual)


def _foreign_barrier(inputs: Inputs, settings: CorporateSettings, firms: Firms) -> pd.DataFrame:
    nothing = pd.DataFrame(0.0, firms.dates, firms.names)
    parts = [nothing, nothing]
    for position, sheet in enumerate((FOREIGN_SHORT, FOREIGN_LONG)):
        if panel := firm_panel(inputs, sheet, firms.roster, ""):
            refuse_negative(panel, "debt", inputs.log)
            known = as_of(panel.values, firms.dates, lag_days=settings.reporting_lag)
            parts[position] = known.reindex(columns=firms.names, fill_value=0.0)
            if len(panel.names) < len(firms.names):
                inputs.log.note(panel.sheet, "a firm that is not on this sheet has no such debt.")
    if all(part is nothing for part in parts):
        inputs.log.note("", "There is no foreign-currency debt, so a devaluation changes nothing.")
        return nothing
    rates = inputs.required_panel(EXCHANGE_RATE)
    if len(rates.names) > 1 or (found := rates.first(rates.values <= 0)):
        where = rates.sheet if len(rates.names) > 1 or not found else found[0]
        raise refuse(where, "it must hold one column of exchange rates, all above 0.")
    rate = as_of(rates.values, firms.dates, stale_days=settings.stale_days).to_numpy()
    owed = distress_barrier(parts[0], parts[1], 0.0, settings.long_share)
    return nothing + np.where(owed == 0, 0.0, owed * rate)


def _as_industries(
    firms: Firms, foreign: pd.DataFrame, settings: CorporateSettings, inputs: Inputs
) -> tuple[Firms, pd.DataFrame]:
    """Sums of equity and debt, with the volatility of an index weighted by market cap."""
    roster = firms.roster
    if not roster.groups or settings.calibration != "two_equation":
        message = (
            "industries need each firm's group in a Firms sheet, and the two_equation calibration."
        )
        raise refuse(inputs.where("level"), message)
    equity = as_of(firms.equity, firms.dates, stale_days=settings.stale_days)
    present = (equity > 0) & firms.barrier.notna()

    def summed(frame: pd.DataFrame, counted: pd.DataFrame = present) -> pd.DataFrame:
        return frame.where(counted).T.groupby(roster.groups, sort=False).sum(min_count=1).T

    staying = present & present.shift(fill_value=False)
    moves = equity / equity.shift()
    if prices := firm_panel(inputs, PRICES, roster, ""):
        quoted = as_of(prices.values, firms.dates, stale_days=settings.stale_days)
        moves[prices.names] = quoted / quoted.where(quoted > 0).shift()
    if inputs.has(EQUITY_VOL):
        inputs.log.warn(EQUITY_VOL.name, "an industry's volatility is its index's, and not this.")
    staying &= moves.notna()
    growth = summed(equity.shift() * moves, staying) / summed(equity.shift(), staying)
    total, days = summed(equity), day_numbers(firms.dates)
    index = growth.fillna(1.0).cumprod().where(total.notna())
    vol = index.apply(lambda own: rolling_volatility(own.to_numpy(), days, settings.vol_window))
    inputs.log.note(
        "", "Each industry is one firm. That hides its weakest members, and lowers losses."
    )
    first = {group: firm for firm, group in reversed(roster.groups.items())}
    named = replace(
        roster, caps=roster.caps.select({g: first[g] for g in total}), groups={g: g for g in total}
    )
    return replace(
        firms,
        roster=named,
        equity=total,
        equity_vol=vol,
        barrier=summed(firms.barrier),
        implied_vols=[],
    ), summed(foreign)
