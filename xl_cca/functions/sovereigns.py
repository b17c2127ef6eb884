"""Functions for sovereigns."""

import numpy as np
from numpy.typing import ArrayLike

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.correlation import correlation_fault
from xl_cca.engine.layers import price_layers
from xl_cca.engine.merton import balance_sheet
from xl_cca.engine.sovereign import market
from xl_cca.engine.sovereign.curve import VOL_RANGE, CurveFit, fit_curves
from xl_cca.engine.sovereign.liabilities import junior_volatility, scheduled_barrier
from xl_cca.errors import InputError
from xl_cca.functions.arguments import (
    ASSET_VOL,
    ASSETS,
    BARRIER,
    CDS_BP,
    HORIZON,
    RATE,
    RECOVERY,
    complete,
)
from xl_cca.functions.declaration import Arg, Example, Labelled, Missing, Vector, worksheet
from xl_cca.ranges import Range

_CURVE = (
    Arg(
        "Years to maturity of each quote. 6M and 5Y are understood",
        ranges.HORIZON,
        "tenors",
        axes=("tenor",),
    ),
    Arg(
        "CDS spread at each tenor, in basis points. A blank or 0 is no quote",
        ranges.NOT_NEGATIVE,
        "list",
        axes=("tenor",),
    ),
    BARRIER.single(),
    RATE.single(),
    Arg("Asset volatility to hold fixed. One tenor needs it", Range(*VOL_RANGE), "number"),
)
_SWEDEN = ([[1, 3, 5, 7, 10]], [[2.03, 20.44, 30.00, 33.59, 34.50]], 629, 0.03)
_SOURCE = "Sweden in Gray and Jobst (2011), with the curve that its figures imply"


def _fit(tenors: Floats, cds_bp: Floats, rate: float, asset_vol: float | None) -> CurveFit:
    if tenors.size != cds_bp.size:
        raise InputError(
            f"There are {tenors.size} tenors and {cds_bp.size} spreads. Give one of each."
        )
    if asset_vol is not None and np.isnan(asset_vol):
        raise Missing("asset_vol is missing.")
    quoted = cds_bp > 0
    if np.isnan(tenors[quoted]).any():
        raise Missing("A spread has no tenor.")
    if np.unique(tenors[quoted]).size < quoted.sum():
        raise InputError("A tenor appears twice. Give each one once.")
    if quoted.sum() < (2 if asset_vol is None else 1):
        advice = "Give spreads at two or more tenors, or one spread and asset_vol."
        raise Missing(advice) if np.isnan(cds_bp).any() else InputError(advice)
    fit = fit_curves(
        np.nan_to_num(tenors, nan=1.0), np.where(quoted, cds_bp, np.nan), rate, asset_vol
    )
    if not fit.converged[0]:
        raise InputError(
            f"No asset volatility from {VOL_RANGE[0]} to {VOL_RANGE[1]:g} fits this curve. "
            "Check the spreads, or give asset_vol."
        )
    return fit


@worksheet(
    *_CURVE,
    formula=(
        "A and s minimise the squared gaps, in basis points, between each quote and the spread "
        "-ln(1 - P/K) / T at its tenor."
    ),
    paper="Gray and Jobst (2011)",
    example=Example(_SWEDEN, 1006, 0.5, _SOURCE),
)
def sov_asset(
    tenors: Floats, cds_bp: Floats, barrier: float, rate: float, asset_vol: float | None = None
) -> float:
    """Sovereign assets implied by one CDS curve. SOV_CURVE shows how well the model fits it."""
    return float(barrier * _fit(tenors, cds_bp, rate, asset_vol).asset_ratio[0])


@worksheet(
    *_CURVE,
    formula=(
        "A and s minimise the squared gaps, in basis points, between each quote and the spread "
        "-ln(1 - P/K) / T at its tenor."
    ),
    paper="Gray and Jobst (2011)",
    example=Example(_SWEDEN, 0.18113, 1e-4, _SOURCE),
)
def sov_asset_vol(
    tenors: Floats, cds_bp: Floats, barrier: float, rate: float, asset_vol: float | None = None
) -> float:
    """Volatility of sovereign assets implied by one CDS curve."""
    return float(_fit(tenors, cds_bp, rate, asset_vol).asset_vol[0])


@worksheet(
    *_CURVE,
    formula=(
        "A and s minimise the squared gaps, in basis points, between each quote and the spread "
        "-ln(1 - P/K) / T at its tenor."
    ),
    paper="Gray and Jobst (2011)",
    example=Example(_SWEDEN, 30, 0.01, _SOURCE, at=(3, 2)),
)
def sov_curve(
    tenors: Floats, cds_bp: Floats, barrier: float, rate: float, asset_vol: float | None = None
) -> Labelled:
    """A table of the market's and the model's spread at each tenor, and the fit's error."""
    fit = _fit(tenors, cds_bp, rate, asset_vol)
    quotes = np.where(cds_bp > 0, cds_bp, np.nan)
    rows: list[tuple[object, ...]] = [
        (tenor, quote, model, model - quote, float(fit.rms_error_bp[0]))
        for tenor, quote, model in zip(tenors, quotes, fit.model_bp[0], strict=True)
        if not np.isnan(tenor)
    ]
    return Labelled(("Tenor", "Market (bp)", "Model (bp)", "Error (bp)", "RMS error (bp)"), rows)


@worksheet(
    Arg("Years until each payment", Range(0, 200), "tenors", axes=("tenor",)),
    Arg("Principal and interest of each payment", ranges.NOT_NEGATIVE, "list", axes=("tenor",)),
    RATE.single(),
    formula="The sum of payment * exp(-rate * years)",
    paper="Gray and Jobst (2011)",
    example=Example(
        ([[1, 2]], [[100, 200]], 0.03), 285.39746, 1e-5, "100 exp(-0.03) + 200 exp(-0.06)"
    ),
)
def sov_barrier(years: Floats, payments: Floats, rate: float) -> float:
    """Sovereign distress barrier: the present value of a schedule of payments."""
    years, payments = complete(years=years, payments=payments)
    return scheduled_barrier(years, payments, rate)


@worksheet(
    ASSETS.single(),
    ASSET_VOL.single(),
    Arg(
        "Face value of each layer of debt, senior first",
        ranges.NOT_NEGATIVE,
        "list",
        axes=("layer",),
    ),
    RATE.single(),
    HORIZON.single(),
    formula=(
        "Each layer is a call struck at the debt senior to it, less a call struck at that debt "
        "plus its own face value."
    ),
    paper="Gapen, Gray, Lim and Xiao (2005)",
    axes=("layer",),
    example=Example(
        (100, 0.4, [[50, 25]], 0.05),
        32.367,
        5e-4,
        "Gray, Merton and Bodie (2007), Box 1: equity",
        (2, 0),
    ),
)
def cca_layers(
    assets: float, asset_vol: float, face_values: Floats, rate: float, horizon: float = 1
) -> Vector:
    """Value of each layer of debt, senior first, and then of the junior claim, in a column."""
    layers = price_layers(assets, asset_vol, complete(face_values=face_values)[0], rate, horizon)
    return Vector(np.append(layers.value, layers.junior_claim), down=True, last="Junior claim")


@worksheet(
    Arg("Base money", ranges.NOT_NEGATIVE, "number"),
    Arg("Local-currency debt", ranges.NOT_NEGATIVE, "number"),
    Arg(
        "Volatilities of money, debt and the exchange rate (local per foreign)",
        ranges.VOLATILITY,
        "list",
        axes=("part",),
    ),
    Arg(
        "Their 3 by 3 correlation matrix. Leave it out for none",
        ranges.CORRELATION,
        "table",
        axes=("part", "part"),
    ),
    formula=(
        "√(w' C w), where C holds the correlations and w is money's share times its volatility, "
        "debt's share times its volatility, and minus the exchange rate's volatility"
    ),
    paper="Gapen, Gray, Lim and Xiao (2005)",
    example=Example((1, 1, [[0.6, 0.8, 1.2]]), 1.3, 1e-12, "The root of 0.3^2 + 0.4^2 + 1.2^2"),
)
def sov_junior_vol(
    base_money: float, local_debt: float, volatilities: Floats, correlations: Floats | None = None
) -> float:
    """Volatility of a sovereign's local-currency liabilities, valued in foreign currency."""
    matrix = np.eye(3) if correlations is None else correlations
    if volatilities.size != 3 or matrix.shape != (3, 3) or base_money + local_debt == 0:
        raise InputError("Give some liabilities, 3 volatilities, and 3 by 3 correlations.")
    if np.isnan(volatilities).any():
        raise Missing("A volatility is missing.")
    if fault := correlation_fault(matrix):
        raise InputError(f"correlations is not a correlation matrix: {fault}.")
    return float(junior_volatility(base_money, local_debt, volatilities, matrix))


@worksheet(
    Arg("Foreign-currency reserves", ranges.POSITIVE),
    Arg("Annual volatility of reserves", ranges.VOLATILITY),
    Arg("External debt service due within the horizon", ranges.POSITIVE),
    RATE,
    HORIZON,
    formula="N(-d2), with the reserves as A and the debt service as B",
    paper="Gapen, Gray, Lim and Xiao (2004)",
    example=Example((1000, 0.36, 600, 0.05), 0.0841, 5e-5, "Gapen et al. (2004), Appendix I"),
)
def convertibility_risk(
    reserves: Floats,
    reserves_vol: Floats,
    debt_service: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
) -> Floats:
    """Probability that reserves fall short of external debt service."""
    return balance_sheet(reserves, reserves_vol, debt_service, rate, horizon).default_probability()


@worksheet(
    Arg("The model's risk-neutral spread, in basis points", ranges.POSITIVE),
    Arg("Intercept of the log-log regression"),
    Arg("Its slope"),
    formula="exp(intercept + slope * ln(model_bp))",
    paper="Gapen, Gray, Lim and Xiao (2005)",
    example=Example((200, 1.72, 0.52), 87.8, 0.05, "Gapen et al. (2005), equation 7"),
)
def market_spread(model_bp: Floats, intercept: Floats, slope: Floats) -> Floats:
    """Market spread, in basis points, that a log-log regression gives for a model spread."""
    return market.mapped_spread(model_bp, intercept, slope)


@worksheet(
    CDS_BP,
    RECOVERY,
    HORIZON,
    formula="(1 - exp(-cds_bp / 10,000 * horizon)) / (1 - recovery)",
    paper="Gapen, Gray, Lim and Xiao (2005)",
    example=Example((180, 0.3, 1), 0.0255, 5e-5, "Gapen et al. (2005), note 28"),
    failure="The spread is too wide for this recovery rate: the probability would pass 1.",
)
def market_pd(cds_bp: Floats, recovery: ArrayLike = 0.3, horizon: ArrayLike = 1) -> Floats:
    """Probability of default implied by a CDS spread and a recovery rate."""
    return market.market_default_probability(cds_bp, recovery, horizon)


@worksheet(
    Arg("Risk-neutral probability of default", ranges.PROBABILITY),
    Arg("Real-world, or market-implied, probability of default", ranges.PROBABILITY),
    HORIZON,
    formula="(N⁻¹(risk_neutral_pd) - N⁻¹(real_world_pd)) / √horizon",
    paper="Gapen, Gray, Lim and Xiao (2005)",
    example=Example((0.158655, 0.02275), 1, 1e-5, "N(-1) and N(-2), from tables"),
)
def implied_price_of_risk(
    risk_neutral_pd: Floats, real_world_pd: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Market price of risk that separates two probabilities of default."""
    return market.implied_price_of_risk(risk_neutral_pd, real_world_pd, horizon)
