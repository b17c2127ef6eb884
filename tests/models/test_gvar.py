import numpy as np
import pandas as pd
import pytest

import xl_cca
from tests.support.files import book_of, notes_of, refusal, run_sheets, write_folder
from tests.support.gvar import small_world
from tests.support.stages import tables_of
from xl_cca.errors import Log
from xl_cca.models.framework.runner import read_book

SHOCKS = ["Scenario", "Variable", "Country", "Direction", "Probability"]


@pytest.fixture
def world():
    return small_world()


@pytest.fixture(scope="module")
def tables():
    return run_sheets(small_world()).tables


def fact(report, name):
    return report.tables["diagnostics"].set_index("name")["value"][name]


def test_europe_without_greece_is_stable_and_portugal_follows_italy_and_spain(shared, tmp_path):
    rows = [SHOCKS, ["South", "Sovereign", "IT", "adverse"], ["South", "Sovereign CDS", "ES"]]
    folder = write_folder(tmp_path / "europe", {"Shocks": rows})
    for source in (shared / "data/europe").glob("*.csv"):
        (folder / source.name).write_bytes(source.read_bytes())
    report = xl_cca.run(folder, exclude="GR", bootstrap=20)
    assert fact(report, "largest_root") < 1
    effects = report.tables["effects"].set_index(["point", "country", "variable"])
    portugal = effects.loc["impact", "PT", "Sovereign EL"]
    assert portugal["spread_before_bp"] == pytest.approx(145.46)
    assert portugal["spread_change_bp"] > 0
    assert 0 < portugal["low"] < portugal["change"] < portugal["high"]
    weights = report.tables["weights"]
    assert weights.groupby(["variable", "country"])["weight"].sum().to_numpy() == pytest.approx(1)
    assert (weights["country"] != weights["partner"]).all()


def test_europe_with_greece_names_the_frozen_series(shared):
    with pytest.raises(xl_cca.InputError, match=r"I41: GR is frozen .* from 2012-02-29"):
        xl_cca.run(shared / "data/europe", model="gvar")


def test_with_no_shocks_each_country_gets_a_generalised_one(world, tables):
    assert list(tables["scenarios"]["scenario"]) == [f"{c} Sovereign EL, 1 s.d." for c in "ABCD"]
    effects = tables["effects"]
    assert effects.query("country == 'D' and variable == 'GDP'").empty
    row = effects.iloc[0]
    assert row["loss_before"] == pytest.approx(
        1 - np.exp(-world["Sovereign CDS"]["A"].iloc[-1] / 2e3)
    )
    assert row["loss_after"] == pytest.approx(row["loss_before"] * (1 + row["change"]))
    moves = np.log(world["Sovereign CDS"]["A"]).diff()
    assert np.log1p(row["change"]) == pytest.approx(moves.std(), rel=0.1)


def test_a_bank_keeps_put_call_parity(tables):
    banks = tables["banks"]
    assets = (1 - banks["loss_after"]) / (1 - banks["capital_ratio_after"])
    assert xl_cca.merton_put(assets.to_numpy(), 0.05, 1, 0, 5) == pytest.approx(
        banks["loss_after"].to_numpy()
    )


def test_firms_are_weighted_by_their_assets(world):
    systems, tilt = world.pop("Bank EL"), np.linspace(0.1, 0.3, 96)
    firms = {f"{c}{n}": systems[c] * (1 + k * tilt) for c in systems for n, k in ((1, 1), (2, -3))}
    roster = [[name, name[0], "bank", 3 if name[1] == "1" else 1] for name in firms]
    listed = {
        "Firm EL": pd.DataFrame(firms),
        "Firms": [["Firm", "Country", "Sector", "Assets"], *roster],
    }
    by_firm, direct = (tables_of(world | more) for more in (listed, {"Bank EL": systems}))
    pd.testing.assert_frame_equal(by_firm["effects"], direct["effects"], rtol=1e-7)
    sizes = pd.DataFrame({row[0]: row[3] for row in roster}, systems.index)
    listed["Firms"] = [row[:3] for row in listed["Firms"]]
    by_date = tables_of(world | listed | {"Firm assets": sizes})
    pd.testing.assert_frame_equal(by_date["effects"], direct["effects"], rtol=1e-7)


def test_other_sheets_global_variables_and_a_trend_join_the_equations(world):
    rng, days = np.random.default_rng(0), world["Bank EL"].index
    world["House prices"] = pd.DataFrame(rng.uniform(90, 110, (96, 2)), days, ["a", "B"])
    world["Global"] = pd.DataFrame({"Oil": rng.uniform(50, 90, 96)}, days)
    world["Memo"] = [["Ask about A"]]
    report = run_sheets(world, trend=True)
    assert {"Oil", "Trend", "Foreign House prices, lag 0"} <= set(
        report.tables["coefficients"]["term"]
    )
    assert "not read: Memo" in notes_of(report)
    assert set(run_sheets(world, variables="Sovereign").tables["weights"]["variable"]) == {
        "Sovereign EL"
    }


def test_given_weights_come_as_a_matrix_or_as_the_result_table(world):
    rows = [["A", 0, 0.5, 0.25, 0.25], ["B", 1], ["C", 0.5, 0.5], ["D", 0.2, 0.3, 0.5]]
    found = run_sheets(world | {"Weights": [["Country", *"ABCD"], *rows]}, weights="given").tables
    weights = found["weights"].set_index(["variable", "country", "partner"])["weight"]
    assert weights["Bank EL", "A", "B"] == 0.5
    assert weights["GDP", "A", "B"] == pytest.approx(2 / 3)
    table = [list(found["weights"]), *found["weights"].to_numpy().tolist()]
    again = tables_of(world | {"Weights": table}, weights="given")
    pd.testing.assert_frame_equal(again["effects"], found["effects"])


def test_an_unstable_model_says_so_first_and_has_no_bands(world):
    world["Bank EL"]["A"] *= np.exp(-40 * 1.1 ** np.arange(-95, 1))
    report = run_sheets(world, bootstrap=30)
    assert fact(report, "largest_root") > 1
    assert "unstable" in report.pages[0].blocks[0].text
    assert report.tables["effects"]["low"].isna().all()


def test_a_scenario_that_no_month_meets_can_use_the_t(world):
    world["Shocks"] = [
        SHOCKS,
        ["Odd", "Bank", "A", "adverse", 0.03],
        ["Odd", "Bank", "B", "positive", 0.03],
    ]
    assert "Shocks!A2: No month of the sample meets 'Odd'" in refusal(world)
    world["Shocks"][1][4] = world["Shocks"][2][4] = 0.1
    effects = run_sheets(world, shock_distribution="t").tables["effects"]
    impact = effects.query("point == 'impact' and variable == 'Bank EL'")["change"].to_numpy()
    assert impact[0] > 0 > impact[1]


@pytest.mark.parametrize(
    ("rows", "value", "message"),
    [
        (slice(10, 20), 0.05, "C12: B is frozen at 0.05"),
        (slice(10, 11), 0, "C12: B is 0, but"),
        (slice(10, 11), np.nan, "C12: B has a gap at 2010-11"),
        (slice(10, 11), 500, "C12: an expected loss ratio is below 1"),
    ],
)
def test_a_bad_series_is_named(world, rows, value, message):
    world["Bank EL"].iloc[rows, 1] = value
    assert message in refusal(world)
    assert read_book(book_of(world), {"exclude": "b"}, Log()).data.countries == ["A", "C", "D"]


@pytest.mark.parametrize(
    ("sheets", "settings", "message"),
    [
        ({}, {"end": "2011-06-30"}, "too few for 10 regressors"),
        ({}, {"exclude": "Z"}, "'Z' is no country"),
        ({}, {"weights": "given"}, "needs a Weights sheet"),
        (
            {"Weights": [["Country", "B", "C"], ["A", 0.5, 0.4]]},
            {"weights": "given"},
            "B has no weight on any partner",
        ),
        (
            {"Weights": [["Country", "A", "C"], ["A", 0.5, 0.5]]},
            {"weights": "given"},
            "own partner",
        ),
        ({"Shocks": [SHOCKS, ["S", "GDP", "D"]]}, {}, "C2: 'D' is not a known country with GDP"),
    ],
)
def test_refusals(world, sheets, settings, message):
    assert message in refusal(world | sheets, **settings)


def test_quarterly_spreads_start_from_their_last_quote(world):
    world["Sovereign CDS"] = world["Sovereign CDS"].iloc[2::3]
    effects = run_sheets(world).tables["effects"]
    assert effects["spread_before_bp"][0] == pytest.approx(world["Sovereign CDS"]["A"].iloc[-1])


def test_a_loss_ratio_that_reaches_one_has_no_spread(world):
    world["Sovereign EL"] = world.pop("Sovereign CDS") / 1000
    world["Sovereign EL"].iloc[-1, 0] = 0.9995
    report = run_sheets(world)
    row = report.tables["effects"].iloc[0]
    assert row["loss_before"] < row["loss_after"] < 1
    assert np.isnan(row["spread_change_bp"])
    assert "The loss ratio of A reaches 1" in notes_of(report, "warning")


def test_doubtful_inputs_are_told(world):
    assert "looks like a decimal" in refusal(
        world | {"Sovereign CDS": world["Sovereign CDS"] / 1e4}
    )
    world["GDP"] = world["GDP"].rename(columns={"C": "UK"})
    assert "it alone has UK, and it lacks C, D" in notes_of(run_sheets(world), "warning").replace(
        " and D", ", D"
    )


def test_a_rise_in_the_users_own_variable_can_be_adverse(world):
    world["Jobless"] = world.pop("Bank EL")
    world["Shocks"] = [SHOCKS, ["country", "Jobless", "A", "up"]]
    assert (
        run_sheets(world, adverse_rises="jobless").tables["scenarios"]["direction"][0] == "adverse"
    )
