"""The sheets and settings of the `emerging` model."""

from dataclasses import dataclass
from datetime import date

from xl_cca import ranges
from xl_cca.models.inputs import shared_settings as shared
from xl_cca.models.inputs.rates import RATE
from xl_cca.sheets.reading.parsers import choice, number, within
from xl_cca.sheets.reading.settings import CommonSettings, setting
from xl_cca.sheets.reading.sheet import Sheet

PUBLIC_DEBT = Sheet(
    "Public debt",
    "Required, by date: Foreign-currency debt and Local-currency debt. Optional: Short-term "
    "foreign-currency debt (or Due within one year), Interest, External debt service, and "
    "Guarantees, which show in the balance sheet and change no risk figure",
)
CENTRAL_BANK = Sheet(
    "Central bank",
    "Optional, by date: Reserves, Base money, Central bank bills, Credit to government",
)
MARKETS = Sheet(
    "Markets",
    "Optional, by date: Exchange rate (local per foreign), Spread (bp), Reserves",
    variables=("Exchange rate", "Reserves"),
)
CORRELATIONS = Sheet(
    "Correlations", "Optional: among Base money, Local-currency debt and Exchange rate"
)
SCENARIOS = Sheet(
    "Scenarios",
    "Optional: Scenario, and any of Assets, Asset vol, Reserves, Barrier, Depreciation, Rate "
    "change",
)
POLICIES = Sheet("Policies", "Optional: Policy, Debt swap, Reserves bought, Fiscal gain")
NO_CHANGE = "No change"
"""The policy that the others are compared with."""
DEBT_PATH = Sheet("Debt path", "Optional: Years ahead, Barrier, and the Asset change by then")
LAYERS = Sheet(
    "Layers", "Optional: Layer and Face value, senior first. The faces should add up to the barrier"
)
COMPARISON = Sheet(
    "Comparison",
    "Optional, for several countries: Date, Country, Model spread, Market spread, Model PD",
)
SHEETS = (
    PUBLIC_DEBT,
    CENTRAL_BANK,
    MARKETS,
    CORRELATIONS,
    SCENARIOS,
    POLICIES,
    DEBT_PATH,
    LAYERS,
    COMPARISON,
    RATE,
)

SERIES = {
    "foreign_debt": ("Foreign-currency debt", "FX debt", "External debt"),
    "local_debt": ("Local-currency debt", "Domestic debt", "Domestic currency debt"),
    "short_foreign": ("Short-term foreign-currency debt", "Short-term FX debt"),
    "due": ("Due within one year", "Short-term debt"),
    "total_debt": ("Total debt",),
    "interest": ("Interest",),
    "guarantees": ("Guarantees",),
    "debt_service": ("External debt service",),
    "reserves": ("Reserves", "International reserves"),
    "base_money": ("Base money", "Monetary base"),
    "bills": ("Central bank bills",),
    "credit": ("Credit to government",),
    "exchange_rate": ("Exchange rate",),
    "market_bp": ("Spread", "Market spread", "CDS", "EMBI"),
}
TABLES = (
    *("sovereign", "consolidated", "scenarios", "distributions", "value_at_risk", "policies"),
    *("debt_path", "layers", "rank_correlations", "regressions", "pd_regressions"),
)


@dataclass(frozen=True)
class EmergingSettings(CommonSettings):
    rate: float | None = shared.rate()
    horizon: float = shared.horizon()
    long_share: float = shared.long_share()
    local_amounts: str = setting(
        "foreign",
        choice("foreign", "local"),
        "The currency of local debt and money: foreign or local",
    )
    scale_spread: float | None = setting(
        None, shared.positive, "Multiplies the market spread into basis points: 100 for percent"
    )
    junior_vol: float | None = setting(
        None,
        shared.volatility,
        "Volatility of local-currency liabilities. If given, it is used in place of any estimate",
    )
    volatility: str = setting(
        "components",
        choice("components", "history"),
        "Estimate junior_vol from its components, or from its history",
    )
    calibration: str = setting(
        "two_equation",
        choice("two_equation", "filtered"),
        "two_equation (the paper's own), or filtered, whose volatility remembers a crisis",
    )
    vol_half_life: float = setting(
        250.0,
        number(5, 5000),
        "How fast the filtered calibration forgets: a return loses half its weight in this many "
        "trading days",
    )
    money_vol: float = setting(
        0.0, shared.volatility, "Volatility of base money, in local currency"
    )
    debt_vol: float = setting(0.0, shared.volatility, "Volatility of local debt, in local currency")
    vol_window: int = setting(
        120,
        number(5, whole=True),
        "How many changes each volatility is measured from, for daily or weekly data",
    )
    history_window: int = setting(
        12,
        number(4, whole=True),
        "How many changes each volatility is measured from, for monthly or slower data",
    )
    reserves_vol: float | None = setting(
        None, shared.volatility, "Volatility of reserves. Default: from their history"
    )
    start: date | None = shared.start()
    end: date | None = shared.end()
    exchange_rate_vol: float | None = setting(
        None,
        shared.volatility,
        "Simulated exchange-rate volatility. Default: the latest measured, or else 0.1",
    )
    local_rate: float | None = setting(
        None,
        number(0, 5, hint="Type 17% as 0.17."),
        "Forward local interest rate, for the simulation",
    )
    interest_rate_vol: float = setting(
        0.2, shared.volatility, "Volatility of the local interest rate, relative to itself"
    )
    correlation: float = setting(
        0.6, shared.correlation, "Correlation of the local interest rate with the exchange rate"
    )
    rate_years: int = setting(
        3, number(0, 50, whole=True), "For how many years a simulated interest rate applies"
    )
    vol_elasticity: float = setting(
        0.0,
        number(-5, 5),
        "Elasticity of asset volatility to assets, as exchange and interest rates move them",
    )
    confidence: float = shared.confidence("Level of VaR, of adequate reserves and of the debt path")
    target_distance: float = setting(1.0, number(-5, 10), "Distance to distress to stay above")
    recovery: float = setting(0.3, within(ranges.RECOVERY), "Recovery rate, for market-implied PD")
    draws: int = shared.draws(100_000)
    seed: int = shared.seed()
