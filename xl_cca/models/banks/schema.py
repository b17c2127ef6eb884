"""The sheets and settings of the `banks` model."""

from dataclasses import dataclass

from xl_cca import ranges
from xl_cca.engine.systemic.joint import FEWEST_DATES, GEV_METHODS
from xl_cca.models.banks.stress.schema import STRESS_SHEETS, LoopSettings, StressSettings
from xl_cca.models.inputs import shared_settings as shared
from xl_cca.models.inputs.firms.schema import FIRM_SHEETS, GaugeSettings
from xl_cca.sheets.reading.parsers import choice, flag, number, within
from xl_cca.sheets.reading.settings import setting
from xl_cca.sheets.reading.sheet import Sheet

CDS = Sheet(
    "CDS",
    "Optional: spreads in basis points. Without them there is no contingent liability",
    quantities=("CDS",),
    beside=("RF",),
    undated=True,
)
SHEETS = (*FIRM_SHEETS[:3], CDS, *FIRM_SHEETS[3:], *STRESS_SHEETS)
TABLES = (
    *("loss_ratios_5y", "group_loss_ratios_5y"),
    *("balance_sheets", "system_indicators", "systemic_expected_loss", "contributions"),
    *("systemic_contingent_liability", "contingent_contributions", "systemic_groups"),
    *("implied_assets", "asset_vol", "distance_to_distress", "expected_loss", "alpha"),
    *("contingent_liability", "spillover", "joint_default", "conditional_pd", "models"),
    *("stress_shocks", "stress_grid", "stress_coefficients", "stress_diagnostics"),
    *("stress_scenarios", "stress_firms", "stress_system", "stress_methods"),
    *("stress_capital", "stress_joint", "stress_channels", "stress_linked"),
    *("stress_policies", "spread_bp", "capital_ratio", "forward", "forward_contributions"),
    *("stress_betas", "stress_reverse", "stress_backtest", "stress_trials", "stress_whole_system"),
    *("calibrations", "evidence_exceedances", "evidence_calibrations"),
    *("evidence_spreads", "evidence_spreads_by_date", "evidence_ranks"),
    *("loan_spread_bp", "loan_spread_bp_at_least", "srisk", "gauges", "changes", "doubts"),
    "sample",
    *("coverage", "unlisted", "unlisted_indicators", "whole_system", "evidence_unlisted"),
)


@dataclass(frozen=True)
class SystemicSettings(GaugeSettings):
    basis: float = setting(
        1.0,
        within(ranges.POSITIVE),
        "Multiplies CDS spreads before they are turned into a loss, to allow for a gap between "
        "CDS and bond spreads",
    )
    window: int = setting(
        120,
        number(2 * FEWEST_DATES, 5000, whole=True),
        "How many past dates each estimate of the past tail is fitted to",
    )
    step: int = setting(
        5, number(1, whole=True), "The VaR and ES are estimated once in this many dates"
    )
    confidence: float = shared.confidence()
    gev_method: str = setting(
        "lmoments",
        choice(*GEV_METHODS),
        "How each firm's distribution of losses is fitted: lmoments, or mle for maximum likelihood",
    )
    bands: bool = setting(True, flag, "Whether to estimate standard errors for the past tail")
    seed: int = shared.seed()
    copula_degrees: float | None = setting(
        None,
        within(ranges.DEGREES),
        "For the chance of several defaults: degrees of freedom of a t copula. Fewer make joint "
        "defaults likelier. If empty, the copula is Gaussian",
    )
    cimdo_degrees: float = setting(
        5.0,
        within(ranges.DEGREES),
        "For joint default by the CIMDO method: degrees of freedom of the t distribution that it "
        "starts from",
    )


@dataclass(frozen=True)
class BankSettings(LoopSettings, StressSettings, SystemicSettings):
    """Listed with the firms' settings first, then the system's, then those of stress tests."""
