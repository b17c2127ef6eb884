"""The tables of `sovereign` and `emerging`, against numbers that are worked out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import linregress, spearmanr

from tests.support import plain
from tests.support.files import notes_of, run_sheets, summary_text
from tests.support.small_cases import LOCAL, MARKET, TENORS, curve, emerging, sovereign
from tests.support.worked import assert_holds, spread_bp
from xl_cca.errors import Log
from xl_cca.models.emerging.comparison import SPREADS, regressions


def test_a_curve_gives_back_its_sovereign_and_each_stress_is_as_typed():
    parts = {"reserves": 100, "primary_surpluses": 500, "contingent_liabilities": 50}
    changes = {
        "reserves_change": -0.5,
        "surpluses_change": -0.1,
        "contingent_change": 1,
        "other_change": -0.2,
    }
    tables = sovereign(
        curve(800, 0.2), **parts, **changes, maturity_change=2, sharpe_change=0.25
    ).tables
    debt = 600 * np.exp(-0.15)
    assert_holds(
        tables["sovereign"],
        rel=1e-5,
        assets=800,
        asset_vol=0.2,
        pd=ndtr(-plain.distance(800, 0.2, debt, 5)),
        expected_loss=plain.put(800, 0.2, debt, 5),
    )
    assert tables["model_curve"].iloc[0, 1:].tolist() == pytest.approx(curve(800, 0.2), rel=1e-5)
    assert_holds(tables["asset_components"], rel=1e-5, amount=[100, 500, -50, 250, 800])
    later, marked = 600 * np.exp(-0.06), np.exp(-0.6 * 0.25 * 0.2 * TENORS)
    curves = [curve(800, 0.2), *[curve(750, 0.2)] * 4, curve(800, 0.2, later)]
    curves += [curve(800 * marked, 0.228), curve(600 * marked, 0.228, later)]
    assert tables["stress"].iloc[:, -4:].to_numpy() == pytest.approx(np.array(curves), rel=1e-4)


def test_a_fit_that_misses_a_short_quote_is_not_good():
    tenors = np.array([0.5, 3, 5, 7, 10])
    quotes = curve(900, 0.2, tenors=tenors)
    assert sovereign(quotes, tenors).tables["sovereign"]["fit"][0] == "good"
    report = sovereign([21, *quotes[1:]], tenors, fit_tolerance=0.5)
    assert report.tables["sovereign"].loc[0, ["fit", "missed_quotes"]].tolist() == ["poor", 1]
    assert "against a quote of 21" in summary_text(report)


K = (40 + 5 + 30) * np.exp(-0.04)
ASSETS, VOL = np.vectorize(plain.two_equations)(LOCAL + 10, 0.7, K)


@pytest.fixture(scope="module")
def tables():
    return emerging().tables


def test_the_history_and_its_regressions(tables):
    distance, loss = plain.distance(ASSETS, VOL, K), plain.put(ASSETS, VOL, K)
    market_pd = (1 - np.exp(-MARKET / 1e4)) / 0.7
    assert_holds(
        tables["sovereign"],
        assets=ASSETS,
        asset_vol=VOL,
        pd=ndtr(-distance),
        spread_bp=spread_bp(loss, K),
        convertibility_risk=ndtr(-plain.distance(30, 0.25, 45 * np.exp(-0.04))),
        market_pd=market_pd,
        price_of_risk=-distance - ndtri(market_pd),
    )
    assert tables["rank_correlations"]["rank_correlation"][0] == pytest.approx(
        spearmanr(distance, MARKET)[0]
    )
    for name, model, market in (
        ("regressions", spread_bp(loss, K), MARKET),
        ("pd_regressions", ndtr(-distance), market_pd),
    ):
        line = linregress(np.log(model), np.log(market))
        assert_holds(
            tables[name],
            rel=1e-5,
            intercept=line.intercept,
            slope=line.slope,
            r_squared=line.rvalue**2,
        )


def test_the_last_dates_sheet_and_layers(tables):
    a, s = ASSETS[-1], VOL[-1]
    assert_holds(tables["consolidated"].iloc[:3], asset=[30, a - 30 + 7, -7])
    senior = plain.put(a, s, 45 * np.exp(-0.04))
    assert_holds(tables["layers"].iloc[:2], expected_loss=[senior, plain.put(a, s, K) - senior])


def tail_assets(reserves=30, years=1):
    """At the exchange rate that is passed in 5% of outcomes."""
    return reserves + (ASSETS[-1] - 30) / np.exp(0.2 * years**0.5 * ndtri(0.95) - 0.02 * years)


def test_the_simulation_the_policies_and_the_path(tables):
    a, s = ASSETS[-1], VOL[-1]
    assert_holds(tables["value_at_risk"], rel=0.02, asset_var=a - tail_assets())
    assert_holds(
        tables["distributions"].iloc[:2],
        rel=0.005,
        assets=[30 + (a - 30) * np.exp(0.04), tail_assets()],
    )
    policies = tables["policies"].set_index("policy").loc[["Debt swap", "Reserve accumulation"]]
    distances = plain.distance(tail_assets(), s, 0.9 * K), plain.distance(tail_assets(37.5), s, K)
    assert_holds(policies, rel=0.02, tail_distance=distances, tail_pd=ndtr(-np.array(distances)))
    most = tail_assets(years=np.arange(1, 6)) * np.exp(0.04 - s - s**2 / 2)
    assert_holds(tables["debt_path"], rel=0.01, largest_barrier=most)


def test_adequate_reserves_also_cover_the_debt_service(tables):
    risk, s = tables["value_at_risk"].iloc[0], VOL[-1]
    assert tail_assets(risk["reserves_for_distance"]) == pytest.approx(
        K * np.exp(s + s**2 / 2), rel=0.005
    )
    assert risk["adequate_reserves"] > risk["reserves_for_distance"]
    short = ndtr(-plain.distance(risk["adequate_reserves"], 0.25, 45 * np.exp(-0.04)))
    assert short == pytest.approx(0.05)


def test_a_scenario_moves_local_assets_only():
    rows = [["Scenario", "Depreciation", "Rate change"], ["Both", 0.25, 0.05]]
    row = (
        emerging({"Scenarios": rows}, local_rate=0.1, rate_years=2, draws=100)
        .tables["scenarios"]
        .iloc[1]
    )
    assets = 30 + (ASSETS[-1] - 30 - 40 * 0.05 * (1 / 1.1 + 1 / 1.21)) / 1.25
    loss = plain.put(assets, VOL[-1], K)
    assert_holds(
        row,
        assets=assets,
        expected_loss=loss,
        expected_loss_per_assets=plain.put(0.99 * assets, VOL[-1], K) - loss,
        expected_loss_per_vol=plain.put(assets, VOL[-1] + 0.01, K) - loss,
    )


def test_the_filter_follows_the_plain_loop():
    history = emerging(calibration="filtered", draws=100).tables["sovereign"]
    assets, vol, vols = ASSETS[0], VOL[0], [VOL[0]]
    # One gap cannot show that the data are quarterly, so it counts by the calendar.
    for equity, years in zip(LOCAL[1:] + 10, [91 / 365.25, *[0.25] * 8], strict=True):
        kept = 0.5 ** (252 * years / 250)
        vol = np.sqrt(
            kept * vol**2
            + (1 - kept) / years * np.log(plain.assets_for(equity, vol, K) / assets) ** 2
        )
        assets = plain.assets_for(equity, vol, K)
        vols.append(vol)
    assert_holds(history, asset_vol=vols)


def test_a_pd_far_below_the_simulated_one_is_flagged_and_guarantees_are_explained():
    report = emerging(junior_vol=0.08, exchange_rate_vol=0.6, draws=2000)
    assert report.tables["sovereign"]["pd"].iloc[-1] < 1e-30
    assert "is not credible" in summary_text(report)
    assert "Do not quote the PD" in notes_of(report, "warning")
    assert "Guarantees change no risk figure" in notes_of(report)


def test_a_fit_is_good_while_its_error_is_within_the_tolerance_of_the_mean_spread():
    quotes = pd.DataFrame(
        [[80, 101, 97, 92]], [pd.Timestamp("2024-12-31")], ["3Y", "5Y", "7Y", "10Y"]
    )

    def fitted(**settings):
        return run_sheets({"CDS curve": quotes}, rate=0.02, **settings).tables["sovereign"].iloc[0]

    share = fitted()["rms_error_bp"] / 92.5
    assert [fitted(fit_tolerance=share * k)["fit"] for k in (1.05, 0.95)] == ["good", "poor"]


def test_the_regressions_count_the_pairs_that_they_leave_out():
    model = np.array([0.001, 0.002, *range(10, 20)])
    pairs, log = pd.DataFrame({"spread_bp": model, "market_bp": 30 + model}), Log()
    assert regressions({"A": pairs}, SPREADS, log)["observations"].tolist() == [10]
    assert "leave out 2 spreads" in log.problems[0].message
