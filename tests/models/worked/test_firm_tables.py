"""The other tables of `banks`, and those of `corporates`, against numbers worked out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal, spearmanr

from tests.support import plain
from tests.support.files import run_sheets
from tests.support.worked import FIRMS, RATE, assert_holds, assets_for, firms, spread_bp

F = firms()
A, S, K = F.on()
CDS = 0.4 * spread_bp(F.loss, F.debt) + [1, 30, 2]
COVERED = (F.loss - F.debt * (1 - np.exp(-CDS / 1e4))).clip(lower=0)
PD = ndtr(-F.distance)


@pytest.fixture(scope="module")
def banks():
    sheets = F.sheets() | {
        "CDS": CDS,
        "Firms": [["Firm", "Group"], *zip(FIRMS, "xyx", strict=True)],
    }
    return run_sheets(sheets, gdp=500, window=20, bands=False).tables


def test_the_panels(banks):
    expected = {
        "implied_assets": F.assets,
        "asset_vol": F.vol,
        "distance_to_distress": F.distance,
        "expected_loss": F.loss,
        "spread_bp": spread_bp(F.loss, F.debt),
        "capital_ratio": F.equity / F.assets,
        "contingent_liability": COVERED,
        "alpha": COVERED / F.loss,
    }
    for name, frame in expected.items():
        assert_holds(banks[name], rel=1e-6, **frame)
    assert_holds(banks["calibrations"], two_equation=F.loss.sum(axis=1))


def test_the_last_balance_sheets(banks):
    d2, loss = F.distance.iloc[-1], F.loss.iloc[-1]
    debt_5y = F.barrier.iloc[-1] * np.exp(-5 * RATE)
    five = np.vectorize(plain.two_equations)(F.equity.iloc[-1], F.equity_vol.iloc[-1], debt_5y, 5)
    assert_holds(
        banks["balance_sheets"],
        risky_debt=K - loss,
        pd=ndtr(-d2),
        real_world_pd=ndtr(-d2 - 0.36),
        delta=-ndtr(-d2 - S),
        spread_5y_bp=spread_bp(plain.put(*five, debt_5y, 5), debt_5y, 5),
        contingent_liability=COVERED.iloc[-1],
    )


def test_the_system_indicators(banks):
    weights = F.assets.div(F.assets.sum(axis=1), axis=0)
    assert_holds(
        banks["system_indicators"],
        weighted_distance=(weights * F.distance).sum(axis=1),
        median_distance=F.distance.median(axis=1),
        lowest_distance=F.distance.min(axis=1),
        weighted_pd=(weights * PD).sum(axis=1),
        median_pd=PD.median(axis=1),
        weighted_expected_loss_ratio=(weights * F.loss / F.debt).sum(axis=1),
        expected_loss_to_gdp=F.loss.sum(axis=1) / 500,
        contingent_liability=COVERED.sum(axis=1),
    )


def test_the_sums_and_shares_in_the_systemic_tables(banks):
    now = banks["systemic_expected_loss"].iloc[-1]
    assert_holds(
        now, sum=F.loss.iloc[-1].sum(), default_free_debt=K.sum(), es_to_gdp=now["es"] / 500
    )
    assert_holds(banks["systemic_contingent_liability"].iloc[-1], sum=COVERED.iloc[-1].sum())
    parts = banks["contributions"].tail(3)
    assert_holds(parts, es_share=parts["es"] / parts["es"].sum())
    group = banks["systemic_groups"].query("loss == 'expected_loss' and group == 'x'").iloc[-1]
    assert_holds(group, sum=F.loss.iloc[-1, ::2].sum(), es_contribution=parts["es"].iloc[::2].sum())


def test_joint_defaults_add_up_to_the_pds_and_obey_bayes(banks):
    now, chances = banks["joint_default"].iloc[-1], PD.iloc[-1].to_numpy()
    assert now[["at_least_1", "at_least_2", "at_least_3"]].sum() == pytest.approx(
        chances.sum(), rel=1e-4
    )
    given = banks["conditional_pd"][FIRMS].to_numpy()
    assert given * chances == pytest.approx((given * chances).T, rel=1e-5)
    # Three firms' correlations fit one factor exactly.
    returns = np.diff(np.log(F.assets / F.barrier), axis=0)[-20:]
    all_three = multivariate_normal(cov=np.corrcoef(returns.T), seed=0).cdf(ndtri(chances))
    assert_holds(now, rel=0.02, at_least_3=all_three)


def test_merton_and_first_passage_among_the_models(banks):
    models, cover = banks["models"].set_index("model"), np.log(A / K)
    assert_holds(models.loc["Merton"], pd=PD.iloc[-1], spread_bp=spread_bp(F.loss.iloc[-1], K))
    touch = ndtr(-cover / S + S / 2) + A / K * ndtr(-cover / S - S / 2)
    assert_holds(models.loc["Black-Cox"], pd=touch)


def test_the_evidence_on_spreads(banks):
    model = spread_bp(F.loss, F.debt)
    assert_holds(
        banks["evidence_spreads"],
        spread_bp=model.median(),
        above_share=(model > CDS).mean(),
        level_correlation=[spearmanr(-F.distance[firm], CDS[firm])[0] for firm in FIRMS],
    )
    assert_holds(
        banks["evidence_spreads_by_date"], spread_bp=model.median(axis=1), cds_bp=CDS.median(axis=1)
    )
    ranks = banks["evidence_ranks"].set_index("firm").loc[FIRMS]
    assert_holds(
        ranks,
        market_leverage=1 + (F.barrier / F.equity).iloc[-1],
        distance_to_distress_rank=F.distance.iloc[-1].rank(),
    )


@pytest.fixture(scope="module")
def corporates():
    sheets = F.sheets()
    sheets |= {
        "Short-term debt": 0.2 * F.barrier,
        "Foreign long-term debt": 0.3 * F.barrier,
        "Exchange rate": pd.DataFrame({"Rate": 2.0}, F.barrier.index),
        "Firms": [["Firm", "Group"], *zip(FIRMS, "xyx", strict=True)],
        "Scenarios": [
            ["Scenario", "Depreciation", "Equity change", "Vol change"],
            ["Crash", 0, -0.4, 0.6],
            ["Devaluation", 0.1, 0, 0],
        ],
    }
    state = {"guarantee_share": 0.8, "guarantee_recovery": 0.25, "gdp": 500, "bank_share": 0.5}
    banks = {"bank_assets": 2000, "bank_asset_vol": 0.05, "bank_barrier": 1900}
    return run_sheets(sheets, model="corporates", **state, **banks).tables


def guarantee(rise):
    return 0.8 * 0.75 * plain.put(2000 - 0.5 * rise, 0.05, 1900 * np.exp(-RATE))


def test_shares_fall_by_what_was_typed_whatever_volatility_does(corporates):
    equity = 0.6 * F.equity.iloc[-1]
    crashed = assets_for(equity, 1.6 * S, K)
    losses = np.array(
        [plain.put(A, S, K), plain.put(crashed, 1.6 * S, K), plain.put(A, S, 1.03 * K)]
    )
    assert_holds(corporates["shock_firms"], expected_loss=losses.ravel())
    assert_holds(
        corporates["shock_firms"].query("scenario == 'Crash'"), equity=equity, assets=crashed
    )
    distance = np.average(plain.distance(crashed, 1.6 * S, K)[::2], weights=crashed[::2])
    assert_holds(
        corporates["shock_industries"].iloc[2],
        weighted_distance=distance,
        expected_loss=losses[1, ::2].sum(),
    )
    rise = losses.sum(axis=1) - losses[0].sum()
    assert_holds(
        corporates["transmission"],
        passed_to_banks=rise / 2,
        guarantee=guarantee(rise),
        guarantee_to_gdp=guarantee(rise) / 500,
    )


def test_industries_and_the_guarantee_through_time(corporates):
    sums = {
        name: frame[["Ash", "Cork"]].sum(axis=1)
        for name, frame in (("assets", F.assets), ("barrier", F.barrier), ("expected_loss", F.loss))
    }
    assert_holds(corporates["industries"].query("group == 'x'"), **sums)
    total = F.loss.sum(axis=1)
    assert_holds(
        corporates["guarantee_history"], guarantee_to_gdp=guarantee(total - total.iloc[-1]) / 500
    )
