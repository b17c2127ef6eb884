"""Functions for sovereigns."""

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.sovereign_curve import VOL_RANGE, CurveFit, fit_curves
from xl_cca.errors import InputError
from xl_cca.functions.arguments import BARRIER, NOT_NEGATIVE, RATE
from xl_cca.functions.declaration import Arg, Domain, Example, Labelled, Missing, worksheet

_CURVE = (
    Arg(
        "Years to maturity of each quote. 6M and 5Y are understood", Domain(0, 100, True), "tenors"
    ),
    Arg(
        "CDS spread at each tenor, in basis points. A blank or 0 is no quote", NOT_NEGATIVE, "list"
    ),
    BARRIER.single(),
    RATE.single(),
    Arg("Asset volatility to hold fixed. One tenor needs it", Domain(*VOL_RANGE), "number"),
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


@worksheet(*_CURVE, example=Example(_SWEDEN, 1006, 0.5, _SOURCE))
def sov_asset(
    tenors: Floats, cds_bp: Floats, barrier: float, rate: float, asset_vol: float | None = None
) -> float:
    """Sovereign assets implied by one CDS curve. SOV_CURVE shows how well the model fits it."""
    return float(barrier * _fit(tenors, cds_bp, rate, asset_vol).asset_ratio[0])


@worksheet(*_CURVE, example=Example(_SWEDEN, 0.18113, 1e-4, _SOURCE))
def sov_asset_vol(
    tenors: Floats, cds_bp: Floats, barrier: float, rate: float, asset_vol: float | None = None
) -> float:
    """Volatility of sovereign assets implied by one CDS curve."""
    return float(_fit(tenors, cds_bp, rate, asset_vol).asset_vol[0])


@worksheet(*_CURVE, example=Example(_SWEDEN, 30, 0.01, _SOURCE, at=(3, 2)))
def sov_curve(
    tenors: Floats, cds_bp: Floats, barrier: float, rate: float, asset_vol: float | None = None
) -> Labelled:
    """A table of the market's and the model's spread at each tenor, and the fit's error."""
    fit = _fit(tenors, cds_bp, rate, asset_vol)
    market = np.where(cds_bp > 0, cds_bp, np.nan)
    rows: list[tuple[object, ...]] = [
        (tenor, quote, model, model - quote, float(fit.rms_error_bp[0]))
        for tenor, quote, model in zip(tenors, market, fit.model_bp[0], strict=True)
        if not np.isnan(tenor)
    ]
    return Labelled(("Tenor", "Market (bp)", "Model (bp)", "Error (bp)", "RMS error (bp)"), rows)
