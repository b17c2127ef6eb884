"""The sheets and settings of the `banks` model."""

from dataclasses import dataclass

from xl_cca.engine.systemic.joint import FEWEST_DATES, GEV_METHODS
from xl_cca.models import options
from xl_cca.models.banks.stress.schema import STRESS_SHEETS, StressSettings
from xl_cca.models.firms.schema import FIRM_SHEETS, FirmSettings
from xl_cca.sheets.reading.inputs import Sheet
from xl_cca.sheets.reading.parsers import choice, flag, number
from xl_cca.sheets.reading.settings import setting

CDS = Sheet(
    "CDS", "Optional: spreads in basis points. Without them there is no contingent liability"
)
SHEETS = (*FIRM_SHEETS[:3], CDS, *FIRM_SHEETS[3:], *STRESS_SHEETS)


@dataclass(frozen=True)
class SystemicSettings(FirmSettings):
    basis: float = setting(1.0, number(0, 10, strict=True), "Multiplies CDS spreads in the CDS put")
    window: int = setting(
        120, number(2 * FEWEST_DATES, 5000, whole=True), "Dates of losses in each systemic estimate"
    )
    step: int = setting(5, number(1, whole=True), "Dates between systemic estimates")
    confidence: float = options.confidence()
    gev_method: str = setting(
        "lmoments", choice(*GEV_METHODS), "Fit each firm's losses by lmoments, or by mle"
    )
    bands: bool = setting(True, flag, "Whether to bootstrap standard errors")
    seed: int = options.seed()
    copula_degrees: float | None = setting(
        None,
        number(2, 1000),
        "Degrees of freedom of a t copula for Nth-to-default. Default: Gaussian",
    )
    cimdo_degrees: float = setting(5.0, number(2, 1000), "Degrees of freedom of CIMDO's t prior")


@dataclass(frozen=True)
class BankSettings(StressSettings, SystemicSettings):
    """Listed with the firms' settings first, then the system's, then those of stress tests."""
