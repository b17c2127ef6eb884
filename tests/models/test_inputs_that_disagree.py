"""Figures that each read well, and cannot all be right."""

import numpy as np
import pandas as pd
import pytest

from tests.support.banks import FIRMS, small_system
from tests.support.checks import warnings_of


@pytest.fixture
def system():
    sheets = small_system(200)
    del sheets["CDS"]
    sheets["Settings"] = [["Name", "Value"], ["vol_window", 20]]
    return sheets


def with_shares(system, counts):
    """Prices, and Gamma's shares on four dates."""
    prices = system.pop("Market cap") / 100
    shares = pd.DataFrame(100.0, prices.index[[0, 60, 120, 180]], FIRMS).assign(Gamma=counts)
    return system | {"Prices": prices, "Shares outstanding": shares}


@pytest.mark.parametrize("factor", [0.01, 0.025, 30])
def test_a_bank_out_of_line_with_its_peers_is_named(system, factor):
    system["Market cap"][:] = 1000 + np.random.default_rng(0).normal(0, 10, (200, 3))
    system["Liabilities"][:] = 6000.0
    system["Liabilities"]["Béta"] *= factor
    (warning,) = warnings_of(system)
    assert warning.startswith("Liabilities!C2: Béta's debt is")
    assert warnings_of(system, scale_liabilities=1) == []
    assert warnings_of(system, model="corporates") == []


def test_a_whole_system_priced_in_pence_is_doubted(system):
    system["Market cap"] *= 100
    assert "too little for a bank" in warnings_of(system)[0]


def test_an_insurer_or_an_asset_manager_may_owe_little(system):
    system["Liabilities"]["Béta"] /= 10
    system["Liabilities"]["Gamma"] /= 100
    system["Firms"] = [["Firm", "Group"], ["Gamma", "Asset managers"]]
    assert warnings_of(system) == []


def test_london_prices_times_shares_are_doubted_in_any_model(system):
    sheets = with_shares(system, 100)
    sheets["Prices"] = (50 * sheets["Prices"]).rename(columns={"Gamma": "Gamma.L"})
    assert "quoted in pence" in warnings_of(sheets, model="corporates")[0]


@pytest.mark.parametrize("count", [150, 198, 300, 50])
def test_a_split_in_the_shares_but_not_in_the_price(system, count):
    (warning,) = warnings_of(with_shares(system, [100, 100, count, count]))
    assert warning.startswith("'Shares outstanding'!D4: Gamma's number of shares goes from 100")


def test_an_ordinary_share_issue_is_no_split(system):
    assert warnings_of(with_shares(system, [100, 110, 190, 190])) == []


@pytest.mark.parametrize(("row", "told"), [(100, True), (120, False)])
def test_a_split_that_reaches_the_price_before_the_shares(system, row, told):
    sheets = with_shares(system, [100, 100, 400, 400])
    sheets["Prices"].iloc[row:, 2] /= 4
    assert ("wrong between the two" in str(warnings_of(sheets))) == told


@pytest.mark.parametrize("every", [1, 50])
@pytest.mark.parametrize("factor", [3, 0.5])
def test_a_market_cap_that_leaves_its_price_and_comes_back(system, factor, every):
    caps = system["Market cap"]
    system["Prices"] = caps / 100
    caps.iloc[50:100, 1] *= factor
    (warning,) = warnings_of(system | {"Market cap": caps.iloc[::every]})
    assert warning.startswith(f"'Market cap'!C{2 + 50 // every}: Béta's market cap stops agreeing")
    assert "from 2020-03-11 to 2020-05-20" in warning


def test_the_sound_stretch_between_two_round_trips_is_not_named(system):
    caps = system["Market cap"]
    system["Prices"] = caps / 100
    caps.iloc[np.r_[50:100, 150:180], 1] *= 3
    (warning,) = warnings_of(system)
    assert "time, from 2020-03-11 to 2020-05-20, from 2020-07-29 to 2020-09-09." in warning


def test_share_issues_and_crashes_are_no_round_trips(system):
    caps = system["Market cap"]
    caps.iloc[50:100, 0] /= 2
    system["Prices"] = caps / 100
    caps.iloc[50:, 1] *= 2
    caps.iloc[100:, 1] *= 2
    assert warnings_of(system) == []


@pytest.mark.parametrize(
    ("cap", "debt", "told"),
    [
        ("SAN.MC", "SAN.PA", True),
        ("SAN SM Equity", "SAN FP Equity", True),
        ("E:SAN", "SAN.PA", True),
        ("SAN SM Equity", "SAN.MC", False),
        ("SAN.N", "SAN US Equity", False),
        ("SAN.MC", "SAN", False),
        ("SAN.DE", "SAN SE", False),
    ],
)
def test_one_ticker_on_two_exchanges(system, cap, debt, told):
    for sheet, name in (("Market cap", cap), ("Liabilities", debt)):
        system[sheet] = system[sheet].rename(columns={"Gamma": name})
    assert ["may be two firms" in warning for warning in warnings_of(system)] == [True] * told


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ([["ITALY CDS 1Y", "ITALY CDS 3Y", "SPAIN CDS 5Y"]], True),
        ([["IT1YUSAX=R", "IT3YUSAX=R", "ES5YUSAX=R"]], True),
        ([["Italy", "Italy", "Spain"], ["1Y", "3Y", "5Y"]], True),
        ([["IT1YUSAX=R", "IT3YUSAX=R", "IT5YUSAX=R"]], False),
        ([["1Y", "Italy 3Y", "ITALY CDS USD SR 5Y"]], False),
        ([["1Y", "3Y", "5Y"], ["ITGAEAC", "ITGCEAC", "ITGEEAC"]], False),
    ],
)
def test_a_curve_of_two_borrowers(header, told):
    rows = [*([None, *row] for row in header), ["2023-03-16", 80, 130, 170]]
    warnings = warnings_of({"CDS curve": rows}, model="sovereign")
    assert ["as one curve" in warning for warning in warnings] == [True] * told


@pytest.mark.parametrize(("sheet", "level"), [("Equity vol", 0.3), ("Rate", 0.02)])
def test_a_figure_that_moved_daily_and_ends_frozen(system, sheet, level):
    days, names = system["Market cap"].index, FIRMS if sheet == "Equity vol" else ["Rate"]
    noise = np.random.default_rng(0).normal(1, 0.01, (200, len(names)))
    system[sheet] = pd.DataFrame(level * noise, days, names)
    system[sheet].iloc[100:, 0] = level
    (warning,) = warnings_of(system)
    assert f"B102: {names[0]} ends frozen" in warning
    assert warnings_of(system, end=days[99].date()) == []


@pytest.mark.parametrize("frequency", ["B", "ME"])
def test_a_policy_rate_is_rightly_flat(system, frequency):
    days = pd.date_range("2010-01-01", "2020-10-31", freq=frequency)
    hikes = np.where(days.year == 2010, days.month, 12)
    system["Rate"] = pd.DataFrame({"Rate": 0.0025 * hikes}, days)
    assert warnings_of(system) == []
