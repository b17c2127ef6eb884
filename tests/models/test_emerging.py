import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import xl_cca
from tests.support.files import assert_same_tables, notes_of, refusal, run_sheets
from tests.support.templates import template_sheets


@pytest.fixture
def paper():
    return template_sheets("emerging")


@pytest.fixture(scope="module")
def report():
    return run_sheets(template_sheets("emerging"))


@pytest.mark.parametrize(
    ("scenario", "levels", "per_assets", "per_vol"),
    [
        (
            "Capital outflow",
            (0.8972, 0.1848, 366.9, 3.4617),
            (-0.0234, 15.77, 0.146),
            (-0.0303, 28.09, 0.260),
        ),
        (
            "Printed baseline",
            (1.3879, 0.0826, 124.7, 1.1903),
            (-0.0264, 7.32, 0.069),
            (-0.0455, 15.93, 0.151),
        ),
        (
            "Capital inflow",
            (1.7281, 0.0420, 55.7, 0.5340),
            (-0.0272, 3.79, 0.036),
            (-0.0553, 9.46, 0.090),
        ),
    ],
)
def test_table_6_of_gapen_et_al_2005(report, scenario, levels, per_assets, per_vol):
    row = report.tables["scenarios"].set_index("scenario").loc[scenario]
    names = ("distance_to_distress", "pd", "spread_bp", "expected_loss")
    assert tuple(round(row[n], d) for n, d in zip(names, (4, 4, 1, 4), strict=True)) == levels
    for cause, expected in (("assets", per_assets), ("vol", per_vol)):
        digits = {"distance_to_distress": 4, "spread_bp": 2, "expected_loss": 3}
        assert tuple(round(row[f"{n}_per_{cause}"], d) for n, d in digits.items()) == expected


def test_equations_7_and_8():
    assert xl_cca.market_spread(200, [1.72, 4.78], [0.52, 0.15]) == pytest.approx(
        [87.8, 263.7], abs=0.05
    )


def test_the_consolidated_sheet_balances_at_the_papers_inputs(report):
    tables = report.tables
    now = tables["sovereign"].iloc[-1]
    assert now[["junior_claim", "barrier", "assets", "asset_vol"]].tolist() == pytest.approx(
        [80.5, 100, 175.69, 0.3596], rel=2e-4
    )
    assert tables["consolidated"].iloc[-1, 1:].tolist() == pytest.approx([now["assets"]] * 2)
    assert tables["layers"]["value"].sum() == pytest.approx(now["assets"])


def test_a_layer_is_worth_its_expected_payoff():
    assets = stats.lognorm(0.4, scale=100 * np.exp(0.05 - 0.08))
    middle = integrate.quad(assets.sf, 50, 80)[0] * np.exp(-0.05)
    assert xl_cca.cca_layers(100, 0.4, [50, 30, 10], 0.05)[1] == pytest.approx(middle)


def test_with_exchange_risk_alone_the_simulation_has_a_closed_form(paper):
    tables = run_sheets(paper, local_rate="").tables
    assets, vol = tables["sovereign"].iloc[-1][["assets", "asset_vol"]]
    weak = np.exp(0.1 * stats.norm.ppf(0.95) - 0.005)
    needed = 100 * np.exp(vol + vol**2 / 2 - 0.04)
    risk = tables["value_at_risk"].iloc[0]
    assert risk["asset_var"] == pytest.approx((assets - 40) * (1 - 1 / weak), rel=0.01)
    assert risk["reserves_for_distance"] == pytest.approx(needed - (assets - 40) / weak, rel=0.01)


def test_the_largest_barrier_just_holds(paper, report):
    largest = report.tables["debt_path"]["largest_barrier"][2]
    paper["Debt path"][3][1] = largest
    assert run_sheets(paper).tables["debt_path"]["tail_distance"][2] == pytest.approx(1, abs=1e-6)


def test_draws_repeat_with_the_seed_and_policies_rank_as_in_the_paper(paper, report):
    assert_same_tables(run_sheets(paper), report, rtol=0)
    assert not run_sheets(paper, seed=2).tables["policies"].equals(report.tables["policies"])
    ranked = [name for name in report.tables["policies"]["policy"] if name != "Higher surpluses"]
    assert ranked == ["Debt swap and reserves", "Debt swap", "Reserve accumulation", "No change"]


def test_the_regression_recovers_the_simulated_coefficients(report):
    found = report.tables["regressions"].query("regression == 'Country effects'")
    assert found["intercept"].tolist() == pytest.approx([1.7, 2.4, 3.0], abs=0.1)
    assert found["slope"].iloc[0] == pytest.approx(0.52, abs=0.02)


def test_the_junior_volatility_matches_simulated_liabilities():
    correlation = np.array([[1, 0.3, 0.5], [0.3, 1, -0.2], [0.5, -0.2, 1]])
    moves = np.random.default_rng(0).multivariate_normal(np.zeros(3), correlation, 200_000)
    money, debt, rate = np.exp(1e-3 * moves * [0.1, 0.2, 0.3]).T
    simulated = np.log((30 * money + 70 * debt) / rate).std() * 1e3
    assert xl_cca.sov_junior_vol(30, 70, [0.1, 0.2, 0.3], correlation) == pytest.approx(
        simulated, rel=0.005
    )


def test_local_amounts_and_volatility_from_history(paper):
    days = pd.date_range("2020-03-31", periods=6, freq="QE")
    debt = pd.DataFrame(
        {"Foreign-currency debt": 100.0, "Local-currency debt": [90, 99, 95, 120, 110, 130.0]}, days
    )
    sheets = {
        "Public debt": debt,
        "Markets": pd.DataFrame({"Exchange rate": [1, 1, 1.2, 1.3, 1.5, 2]}, days),
    }
    now = (
        run_sheets(sheets, local_amounts="local", volatility="history", history_window=4)
        .tables["sovereign"]
        .iloc[-1]
    )
    junior = debt["Local-currency debt"] / sheets["Markets"]["Exchange rate"]
    assert (now["junior_claim"], now["junior_vol"]) == pytest.approx(
        (65, np.log(junior).diff().tail(4).std() * 2)
    )


def test_a_matrix_that_is_no_correlation_matrix_is_refused(paper):
    names = ["Base money", "Local-currency debt", "Exchange rate"]
    paper["Correlations"] = [
        [None, *names],
        [names[0], 1],
        [names[1], 0.9, 1],
        [names[2], 0.9, -0.9, 1],
    ]
    assert "not positive semi-definite" in refusal(paper, junior_vol="")
    paper["Correlations"][3][2] = 0.9
    assert run_sheets(paper, junior_vol="").tables["sovereign"]["junior_vol"][0] == pytest.approx(
        0.1
    )


def test_uruguay_shows_the_2002_crisis(shared):
    report = xl_cca.run(shared / "data/uruguay")
    distance = report.tables["sovereign"].set_index("date")["distance_to_distress"]
    assert str(distance.idxmin().date()) == "2002-09-30"
    assert report.tables["rank_correlations"]["rank_correlation"][0] == pytest.approx(
        -0.56, abs=0.005
    )
    assert all(
        told in notes_of(report, "warning") for told in ("no base money", "far below the market")
    )


def test_the_filter_puts_uruguays_march_2003_below_its_december_2001(shared):
    tables = xl_cca.run(shared / "data/uruguay", calibration="filtered", draws=100).tables
    distance = tables["sovereign"].set_index("date")["distance_to_distress"]
    assert distance["2003-03-31"] < distance["2001-12-31"]
    assert tables["rank_correlations"]["rank_correlation"][0] < -0.65


def quarters(**columns):
    frame = pd.DataFrame(columns, pd.date_range("2020-03-31", periods=6, freq="QE"))
    return {"Public debt": frame.rename(columns=lambda name: name.replace("_", " "))}


def last_row(sheets, **settings):
    settings = {"junior_vol": 0.3, "reserves_vol": 0.2, "draws": 100} | settings
    report = run_sheets(sheets, **settings)
    return report.tables["sovereign"].iloc[-1], report


def test_a_spread_in_percent_is_converted_without_the_reserves_beside_it():
    sheets = quarters(FX_debt=100.0, Domestic_debt=100.0)
    sheets["Markets"] = quarters(Reserves=40.0, Spread=2.5)["Public debt"]
    assert "set `scale_spread` to 100" in notes_of(last_row(sheets)[1], "warning")
    assert last_row(sheets, scale_spread=100)[0][["reserves", "market_bp"]].tolist() == [40, 250]
    told = notes_of(last_row(sheets, scale_markets=100)[1], "warning")
    assert "multiplies all of: Reserves, Spread" in told
    assert "Reserves exceed the assets on the last date" in told


def test_with_no_maturities_there_is_no_convertibility_risk():
    now, report = last_row(quarters(FX_debt=100.0, Domestic_debt=100.0, Reserves=40.0))
    assert np.isnan(now["convertibility_risk"])
    assert report.tables["layers"]["layer"][0] == "Foreign-currency debt"


def test_maturities_are_shares_of_the_debt_before_consolidation():
    sheets = quarters(
        FX_debt=100.0, Domestic_debt=100.0, Due_within_one_year=60.0, Credit_to_government=80.0
    )
    assert last_row(sheets)[0]["barrier"] == pytest.approx(30 + 70 / 2)


def test_an_amount_that_is_missing_on_the_last_date_is_told_and_the_sheet_balances():
    sheets = quarters(
        FX_debt=100.0, Domestic_debt=[90.0] * 5 + [None], Guarantees=[5.0] + [None] * 5
    )
    now, report = last_row(sheets)
    told = notes_of(report, "warning")
    assert "C7: 'Local-currency debt' is empty here" in told
    assert "D2: 'Guarantees' ends on 2020-03-31" in told
    assert report.tables["consolidated"].iloc[-1, 1:].tolist() == pytest.approx([now["assets"]] * 2)


def test_later_daily_rates_change_no_earlier_volatility():
    days = pd.date_range("2018-01-31", "2021-06-30", freq="ME").union(
        pd.bdate_range("2021-07-01", periods=200)
    )
    rates = pd.DataFrame(
        {"Exchange rate": np.random.default_rng(0).uniform(9, 11, len(days))}, days
    )
    sheets = quarters(FX_debt=100.0, Domestic_debt=100.0)
    now, _ = last_row(sheets | {"Markets": rates}, junior_vol="")
    monthly = np.log(rates["Exchange rate"][:"2021-06-30"]).diff().tail(12)
    assert now["junior_vol"] == pytest.approx(monthly.std() * 12**0.5)


def test_cases_that_would_mislead_are_warned_of(paper):
    paper["Layers"][2][1] = 111
    paper["Scenarios"].append(["Spent", None, None, 0])
    paper["Policies"].append(["Sell", None, -100])
    told = notes_of(run_sheets(paper, draws=100), "warning")
    assert "the faces add up to 156 and the barrier is 100" in told
    assert "the assets stay as they are in Spent" in told
    assert "or the local debt, for Sell" in told


def test_a_zero_spread_in_the_comparison_is_no_quote(paper):
    def correlations(gap):
        for row in paper["Comparison"][1:7]:
            row[3] = gap
        return run_sheets(paper, draws=100).tables["rank_correlations"]

    assert correlations(0).equals(correlations(None))


def test_no_policy_can_take_the_place_of_no_change(paper):
    paper["Policies"].append(["No change", 0])
    policies = run_sheets(paper, draws=100).tables["policies"].set_index("policy")
    assert policies.at["No change", "barrier"] == 100
    paper["Policies"][-1][1] = 20
    report = run_sheets(paper, draws=100)
    barriers = report.tables["policies"].set_index("policy")["barrier"]
    assert barriers[["No change", "No change (yours)"]].tolist() == [100, 80]
    told = "Policies!A6: 'No change' stands for the case in which nothing changes"
    assert told in notes_of(report, "warning")
