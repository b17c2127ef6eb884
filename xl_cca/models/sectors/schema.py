"""The sheets and settings of the `sectors` model."""

from dataclasses import dataclass

from xl_cca.models.inputs import shared_settings as shared
from xl_cca.sheets.reading.parsers import flag, names, number
from xl_cca.sheets.reading.settings import CommonSettings, setting
from xl_cca.sheets.reading.sheet import Sheet

ASSETS = Sheet(
    "Financial assets",
    "Required: Sector by instrument, non-consolidated. Add a Date column for several quarters",
)
LIABILITIES = Sheet("Financial liabilities", "Required: likewise")
CONSOLIDATED = Sheet(
    "Consolidated assets", "Optional: likewise. The gap is what each sector owes itself"
)
KNOWN = Sheet("Known cells", "Optional: Instrument, Holder, Issuer, Amount, and perhaps Date")
KIND_NAMES = (
    *("short debt", "long debt", "short loans", "long loans", "mortgages", "shares"),
    *("insurance and pensions", "gold", "other"),
)
KINDS = Sheet(
    "Instrument kinds",
    f"Optional, where a name does not tell: Instrument, and Kind ({', '.join(KIND_NAMES)})",
)
INPUTS = Sheet(
    "Sector inputs",
    "Optional: Sector, perhaps Date, and any of Role, Equity, Equity vol, Real estate, Savings, "
    "Mortgages, Expenditure, Mandatory expenditure, Imports, Yield, Yield vol, Lowest yield",
)
SHOCKS = Sheet(
    "Shocks",
    "Optional: Scenario, Sector, On (Equity, Liabilities, Mortgages or an instrument), Size",
)
DIMENSIONS = Sheet("Dimensions", "Optional, for the indicator: Dimension, Sector, On, Volatility")
COVARIANCE = Sheet("Covariance", "Optional: of the dimensions' yearly shocks")
HISTORY = Sheet(
    "Shock history", "Optional: past shocks by date and dimension, to estimate the covariance"
)
SHEETS = (
    ASSETS,
    LIABILITIES,
    CONSOLIDATED,
    KNOWN,
    KINDS,
    INPUTS,
    SHOCKS,
    DIMENSIONS,
    COVARIANCE,
    HISTORY,
)
TABLES = (
    *("indicator", "failures", "frontiers", "frontier_2d", "balance_sheets", "who_to_whom"),
    *("shocks", "shock_losses", "shock_rounds"),
)


@dataclass(frozen=True)
class SectorSettings(CommonSettings):
    rate: float = shared.rate(0.03)
    horizon: float = shared.horizon()
    long_share: float = shared.long_share()
    growth: float = setting(
        0.02, number(0, 0.5), "Yearly growth of savings, imports and mandatory spending"
    )
    share_vol: float = setting(
        0.2, shared.volatility, "Volatility of the shares that households hold"
    )
    bond_vol: float = setting(0.05, shared.volatility, "Volatility of households' bonds and loans")
    real_estate_vol: float = setting(
        0.05, shared.volatility, "Volatility of households' real estate"
    )
    debt_channel: bool = setting(
        True, flag, "Whether a rise in a sector's expected loss is passed to its creditors"
    )
    shock_correlation: float = setting(
        0.5, number(0, 1), "Correlation among dimensions, where there is no covariance or history"
    )
    history_window: int = setting(
        12, number(3, whole=True), "How many rows of Shock history each covariance is measured from"
    )
    frontier: tuple[str, ...] = setting(
        (), names, "Two dimensions to chart. Default: the two nearest collapse"
    )
    draws: int = shared.draws(20_000)
    seed: int = shared.seed()
