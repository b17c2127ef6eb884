"""The sheets and settings of the `corporates` model."""

from dataclasses import dataclass

from xl_cca.models.inputs import shared_settings as shared
from xl_cca.models.inputs.firms.schema import FIRM_SHEETS, FirmSettings, by_firm
from xl_cca.sheets.reading.parsers import choice, number
from xl_cca.sheets.reading.settings import setting
from xl_cca.sheets.reading.sheet import Sheet

TODAY = "Today"
"""The scenario with no shock, from which the others are measured."""
FOREIGN_SHORT = by_firm(
    "Foreign short-term debt", "Optional: in foreign currency, on top of the other debt"
)
FOREIGN_LONG = by_firm("Foreign long-term debt", "Optional: likewise")
EXCHANGE_RATE = Sheet(
    "Exchange rate",
    "With foreign debt: local currency per unit of foreign, by date",
    quantities=("Exchange rate",),
)
SCENARIOS = Sheet(
    "Scenarios", "Optional: Scenario, Depreciation, Equity change, and Vol change of the assets"
)
SHEETS = (*FIRM_SHEETS[:3], FOREIGN_SHORT, FOREIGN_LONG, EXCHANGE_RATE, SCENARIOS, *FIRM_SHEETS[3:])
TABLES = (
    *("loss_ratios_5y", "group_loss_ratios_5y"),
    *("balance_sheets", "system_indicators", "industries", "shock_firms"),
    *(
        "shock_industries",
        "transmission",
        "guarantee_history",
        "models",
        "implied_assets",
        "asset_vol",
    ),
    *("distance_to_distress", "expected_loss", "calibrations", "changes", "doubts"),
)


@dataclass(frozen=True)
class CorporateSettings(FirmSettings):
    level: str = setting(
        "firms", choice("firms", "industries"), "firms, or industries that each count as one firm"
    )
    bank_share: float = setting(1.0, shared.share, "Share of the firms' debt that the banks hold")
    bank_assets: float | None = setting(
        None, shared.positive, "The banking system's implied assets"
    )
    bank_asset_vol: float | None = setting(
        None, number(0.0001, 3, hint="Type 5% as 0.05."), "The banking system's asset volatility"
    )
    bank_barrier: float | None = setting(
        None, shared.positive, "The banking system's distress barrier"
    )
    guarantee_share: float = setting(
        1.0, shared.share, "Share of the banks' expected loss that the state guarantees"
    )
    guarantee_recovery: float = setting(
        0.0, shared.share, "Share of a pay-out that the state recovers"
    )
