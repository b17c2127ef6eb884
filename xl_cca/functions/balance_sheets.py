"""Functions for one risk-adjusted balance sheet."""

from numpy.typing import ArrayLike

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.calibration import calibrate
from xl_cca.engine.guarantees import cds_put, guarantee
from xl_cca.engine.merton import balance_sheet, distress_barrier
from xl_cca.errors import InputError
from xl_cca.functions.arguments import BOX_1, CALIBRATION, CDS_BP, HULL, PRICE_OF_RISK, PRICING
from xl_cca.functions.declaration import Arg, Example, Labelled, worksheet

_BOX_1_SOURCE = "Gray, Merton and Bodie (2007), Box 1"
_GAPEN, _GAPEN_SOURCE = (1000, 0.36, 600, 0.05, 1), "Gapen et al. (2004), Appendix I"
_HULL_SOURCE = "Hull's textbook example"
_DIFFERENCES = "Finite differences of the put, at 50 digits"
_NO_FIT = "No asset value fits: equity is too small beside the barrier. Check their units."


@worksheet(
    *PRICING,
    formula="P = K N(-d2) - A N(-d1)",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 3.7096, 5e-5, _BOX_1_SOURCE),
)
def merton_put(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Expected loss to creditors: the value of the put on the assets."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).expected_loss


@worksheet(
    *PRICING,
    formula="E = A N(d1) - K N(d2)",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 32.367, 5e-4, _BOX_1_SOURCE),
)
def cca_equity(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Value of equity: the call on the assets."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).equity


@worksheet(
    *PRICING,
    formula="K - P",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 67.633, 5e-4, _BOX_1_SOURCE),
)
def cca_debt(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Value of risky debt: default-free debt less the put."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).risky_debt


@worksheet(
    *PRICING,
    PRICE_OF_RISK,
    formula="d2 + price_of_risk * √T",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(_GAPEN, 1.3778, 5e-5, _GAPEN_SOURCE),
)
def cca_dd(
    assets: Floats,
    asset_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    price_of_risk: ArrayLike = 0,
) -> Floats:
    """Distance to distress, in standard deviations."""
    sheet = balance_sheet(assets, asset_vol, barrier, rate, horizon)
    return sheet.distance_to_distress(price_of_risk)


@worksheet(
    *PRICING,
    PRICE_OF_RISK,
    formula="N(-d2 - price_of_risk * √T), with d2 the distance to distress",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(_GAPEN, 0.0841, 5e-5, _GAPEN_SOURCE),
)
def cca_pd(
    assets: Floats,
    asset_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    price_of_risk: ArrayLike = 0,
) -> Floats:
    """Probability of default: risk-neutral, or real-world at a price of risk."""
    sheet = balance_sheet(assets, asset_vol, barrier, rate, horizon)
    return sheet.default_probability(price_of_risk)


@worksheet(
    *PRICING,
    formula="1 - A N(-d1) / (K N(-d2))",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 0.200202, 1e-6, "Quadrature of the payoff, at 50 digits"),
)
def cca_lgd(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Loss given default, as a share of default-free debt."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).loss_given_default


@worksheet(
    *PRICING,
    formula="-10,000 * ln(1 - P/K) / T",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 534, 0.5, _BOX_1_SOURCE),
)
def cca_spread(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Credit spread of the risky debt, in basis points."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).spread_bp


@worksheet(
    *PRICING,
    formula="dP/dA = -N(-d1), with A the assets",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, -0.148195, 1e-6, _DIFFERENCES),
)
def cca_delta(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Change in the put for one unit more of assets."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).delta


@worksheet(
    *PRICING,
    formula="N'(d1) / (A s √T)",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 0.00578203, 1e-8, _DIFFERENCES),
)
def cca_gamma(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Change in the put's delta for one unit more of assets."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).gamma


@worksheet(
    *PRICING,
    formula="A N'(d1) √T",
    paper="Merton (1974), as in Gray, Merton and Bodie (2007)",
    example=Example(BOX_1, 23.1281, 1e-4, _DIFFERENCES),
)
def cca_vega(
    assets: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Change in the put for a rise of 1.00 in asset volatility. Divide by 100 for one point."""
    return balance_sheet(assets, asset_vol, barrier, rate, horizon).vega


@worksheet(
    *CALIBRATION,
    formula="A and s solve E = A N(d1) - K N(d2) together with E * equity_vol = A s N(d1).",
    paper="Gray, Merton and Bodie (2007)",
    example=Example(HULL, 12.395387, 5e-7, _HULL_SOURCE),
    failure=_NO_FIT,
)
def implied_asset(
    equity: Floats, equity_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Market value of assets implied by the value and volatility of equity."""
    return calibrate(equity, equity_vol, barrier, rate, horizon).assets


@worksheet(
    *CALIBRATION,
    formula="A and s solve E = A N(d1) - K N(d2) together with E * equity_vol = A s N(d1).",
    paper="Gray, Merton and Bodie (2007)",
    example=Example(HULL, 0.2123047, 5e-8, _HULL_SOURCE),
    failure=_NO_FIT,
)
def implied_asset_vol(
    equity: Floats, equity_vol: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Asset volatility implied by the value and volatility of equity."""
    return calibrate(equity, equity_vol, barrier, rate, horizon).asset_vol


@worksheet(
    Arg("Debt due within the horizon", ranges.NOT_NEGATIVE),
    Arg("All other debt", ranges.NOT_NEGATIVE),
    Arg("Interest due within the horizon", ranges.NOT_NEGATIVE),
    Arg("Share of long-term debt that counts", ranges.SHARE),
    formula="short_term + interest + long_share * long_term",
    paper="Gapen, Gray, Lim and Xiao (2005)",
    example=Example((40, 60, 5), 75, 1e-12, "40 + 5 + 60 / 2"),
)
def cca_barrier(
    short_term: Floats, long_term: Floats, interest: ArrayLike = 0, long_share: ArrayLike = 0.5
) -> Floats:
    """Distress barrier: short-term debt, interest, and a share of long-term debt."""
    return distress_barrier(short_term, long_term, interest, long_share)


@worksheet(
    *(arg.single() for arg in (*CALIBRATION, CDS_BP)),
    formula=(
        "A and s solve E = A N(d1) - K N(d2) together with E * equity_vol = A s N(d1). The other "
        "figures follow from them."
    ),
    paper="Gray, Merton and Bodie (2007)",
    example=Example(HULL, 12.395387, 5e-7, _HULL_SOURCE, at=(1, 1)),
)
def cca_balance_sheet(
    equity: float,
    equity_vol: float,
    barrier: float,
    rate: float,
    horizon: float = 1,
    cds_bp: float | None = None,
) -> Labelled:
    """One firm's risk-adjusted balance sheet and risk indicators, as a labelled table."""
    fit = calibrate(equity, equity_vol, barrier, rate, horizon)
    if not fit.converged:
        raise InputError(_NO_FIT)
    sheet = balance_sheet(fit.assets, fit.asset_vol, barrier, rate, horizon)
    items = {
        "Implied assets": sheet.assets,
        "Equity": sheet.equity,
        "Risky debt": sheet.risky_debt,
        "Default-free debt": sheet.default_free_debt,
        "Expected loss": sheet.expected_loss,
        "Asset volatility": sheet.asset_vol,
        "Capital ratio": sheet.capital_ratio,
        "Distance to distress": sheet.distance_to_distress(),
        "Risk-neutral PD": sheet.default_probability(),
        "Loss given default": sheet.loss_given_default,
        "Model spread (bp)": sheet.spread_bp,
    }
    if cds_bp is not None:
        retained = cds_put(cds_bp, barrier, rate, horizon)
        covered = guarantee(sheet.expected_loss, retained)
        items["CDS put"] = retained
        items["Guaranteed share (alpha)"] = covered.alpha
        items["Contingent liability"] = covered.contingent_liability
        items["CDS put above expected loss"] = covered.spillover
    return Labelled(("Item", "Value"), [(name, float(value)) for name, value in items.items()])
