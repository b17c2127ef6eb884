"""The tables of `economy` and `sectors`, against numbers that are worked out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from tests.support import plain
from tests.support.files import summary_text
from tests.support.small_cases import economy, sectors
from tests.support.worked import assert_holds, spread_bp

LOANS = 90 - plain.put(120, 0.3, 90)


@pytest.mark.parametrize("share", [1.0, 0.4])
def test_a_run_makes_no_depositor_richer(share):
    sheets = economy(["Barrier", "Banks", 36], share=share)["balance_sheets"]
    put = plain.put(LOANS, 0.3, 117.3)
    assert_holds(
        sheets.loc["Shock", "Households"], assets=20 + 81.3 * (1 - (1 - share) * put / 117.3)
    )
    assert_holds(sheets.loc["Shock", "State"], assets=140 - share * put)


@pytest.mark.parametrize("share", [1.0, 0.4])
def test_guaranteed_deposits_have_one_value_and_one_spread(share):
    tables, put = economy(share=share), plain.put(LOANS, 0.3, 81.3)
    borne, banks = (1 - share) * put, ("Base", "Banks")
    assert_holds(
        tables["layers"].loc[banks],
        risky_debt=81.3 - borne,
        spread_bp=spread_bp(borne, 81.3),
        expected_loss=put,
        unguaranteed_spread_bp=spread_bp(put, 81.3),
        pd=ndtr(-plain.distance(LOANS, 0.3, 81.3)),
    )
    assert_holds(tables["balance_sheets"].loc[banks], spread_bp=spread_bp(borne, 81.3))
    assert_holds(tables["matrix"].loc[banks], retained_loss=borne, guarantees_received=share * put)
    assert_holds(tables["matrix"].loc["Base", "Households"], holdings=81.3 - borne)
    delta = -ndtr(-plain.distance(LOANS, 0.3, 81.3) - 0.3)
    assert_holds(tables["guarantees"], guarantee=share * put, delta=share * delta)


def test_a_devaluation_reserves_on_call_and_the_put_on_a_put():
    tables = economy(["Devaluation", None, 0.5], ["Contingent reserves", "State", 15])
    unaided = 160 - plain.put(LOANS, 0.3, 81.3)
    assets = unaided + plain.put(unaided, 0.2, 120) - plain.put(unaided, 0.2, 105)
    change = plain.put(assets, 0.2, 120) - plain.put(unaided - 20, 0.2, 80)
    assert_holds(
        tables["balance_sheets"].loc["Shock", "State"],
        assets=assets,
        barrier=120,
        expected_loss_change=change,
    )
    inner = plain.put(120 * np.linspace(0.3, 1.5, 25), 0.3, 90)
    assert_holds(
        tables["compound_put"], borrower_put=inner, lender_put=plain.put(90 - inner, 0.3, 81.3)
    )


def test_the_accounts_and_the_second_round():
    tables = sectors().tables
    cells = tables["who_to_whom"].set_index(["instrument", "holder", "issuer"])["amount"]
    assert cells["Shares", "Banks", "Corporates"] == pytest.approx(25)
    debt = np.array([100, 195]) * np.exp(-0.02)
    assets, vol = np.vectorize(plain.two_equations)([100, 40], [0.8, 0.5], debt)
    distance, put = plain.distance(assets, vol, debt), plain.put(assets, vol, debt)
    assert_holds(
        tables["balance_sheets"].iloc[:2], assets=assets, pd=ndtr(-distance), expected_loss=put
    )
    assert tables["balance_sheets"]["equity"][2] == 350
    nervous = vol[0] * (1 + debt[0] * ndtr(distance[0]) / 80)
    rise = plain.put(*plain.two_equations(80, nervous, debt[0]), debt[0]) - put[0]
    second = tables["shock_rounds"].query("scenario == '0.2' and round == 2 and sector == 'Banks'")
    assert_holds(second, equity_channel=5, debt_channel=rise)


def test_through_ownership_alone_all_has_a_closed_form():
    """A loss x on the firms' shares costs the banks x/4 + x/16 + ... = x/3, so they fail when
    100/3 of the one shock and 160/3 of the other make 40."""
    tables = sectors(debt_channel=False, draws=20_000, shock_correlation=0.5).tables
    assert_holds(
        tables["shock_losses"].iloc[:3], loss=[20, 20 / 3, 20], loss_share=[0.2, 1 / 6, 20 / 350]
    )
    assert_holds(tables["shocks"].iloc[0], first_loss=20, loss=140 / 3)
    assert_holds(tables["frontiers"], rel=1e-4, frontier=[1, 0.75], shock_vol=[0.4, 0.3])
    firms, lenders = (tables["frontier_2d"][name] for name in ("Firms", "Lenders"))
    assert np.maximum(firms, (100 * firms + 160 * lenders) / 120).to_numpy() == pytest.approx(
        1, rel=1e-4
    )
    x, y = (
        np.random.default_rng(1)
        .multivariate_normal([0, 0], [[0.16, 0.06], [0.06, 0.09]], 400_000)
        .T
    )
    collapse = np.mean((x >= 1) | (100 * x + 160 * y >= 120) | (y >= 1))
    error = np.sqrt(collapse * (1 - collapse) / 20_000)
    assert_holds(tables["indicator"], rel=0.1, indicator=collapse, standard_error=error)
    assert tables["failures"]["fails_first"].sum() == pytest.approx(
        tables["indicator"]["indicator"][0]
    )


def test_a_quarterly_history_gives_yearly_volatilities():
    quarters = pd.date_range("2020-03-31", periods=12, freq="QE")
    history = pd.DataFrame(
        np.random.default_rng(2).normal(0, 0.1, (12, 2)), quarters, ["Firms", "Lenders"]
    )
    tables = sectors({"Shock history": history}, history_window=12).tables
    assert_holds(tables["frontiers"], shock_vol=2 * history.std())


def test_a_collapse_has_no_total_loss_to_set_beside_a_smaller_shocks():
    shocks = sectors().tables["shocks"].set_index("scenario")
    assert shocks["outcome"].tolist()[::3] == ["absorbed", "collapse"]
    assert (shocks["loss"].isna() == (shocks["outcome"] == "collapse")).all()
    assert shocks["loss_until_failure"]["1"] == 100


def test_a_headline_on_assumed_inputs_says_so():
    assert "assumed" not in summary_text(sectors())
    report = sectors({"Sector inputs": [["Sector", "Equity vol"], ["Corporates", 0.8]]})
    alert, *_ = report.pages[0].blocks
    assert "Banks's equity volatility" in alert.text
    assert "Probability of collapse in a year, on assumed inputs" in str(report.pages[0].blocks[:3])


def test_a_diversified_sector_bears_only_its_share_of_a_shock_at_home():
    sheets = economy(["Diversify", "Firms", 0.25], ["Assets", "Firms", -40])["balance_sheets"]
    assert_holds(sheets.loc["Shock", "Firms"], assets=90)


def test_the_plane_is_of_the_two_dimensions_nearest_to_collapse():
    """Their frontiers are 2.5, 75 and 1.5 standard deviations away."""
    rows = [
        ["Firms", "Corporates", "Equity", 0.4],
        ["Calm", "Banks", "Equity", 0.01],
        ["Wild", "Banks", "Equity", 0.5],
    ]
    tables = sectors(
        {"Dimensions": [["Dimension", "Sector", "On", "Volatility"], *rows]}, debt_channel=False
    ).tables
    assert list(tables["frontier_2d"]) == ["Wild", "Firms"]


def test_a_loss_on_loans_falls_on_the_lender():
    rows = [["Scenario", "Sector", "On", "Size"], ["Default", "Corporates", "Loans (long)", 0.05]]
    assert_holds(sectors({"Shocks": rows}).tables["shock_rounds"].iloc[:3], loss=[0, 10, 0])


def test_a_swap_costs_nothing_on_the_day_whatever_share_was_held():
    changes = ["Holding", "Households", 0.4, "Firms", "Equity"], ["Equity swap", "Households", 0.5]
    assets = economy(*changes)["balance_sheets"].loc["Shock", "Households"]["assets"]
    assert assets == pytest.approx(101.3 + 0.4 * plain.call(120, 0.3, 90))
