from functools import partial

import pytest

from tests.support.files import notes_of, refusal, run_sheets
from tests.support.small_cases import NO_SHOCK, with_scenarios
from tests.support.stages import stress_tables_of, tables_of
from tests.support.templates import template_sheets
from xl_cca.errors import Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.models.analysis.firms.latest import latest_balance_sheets
from xl_cca.models.banks.stress.results import stress_test
from xl_cca.models.framework.runner import read_book

STRESS_INPUTS = ("Macro history", "Scenarios", "Projections", "Sharpe ratio")
QUICK = {"step": 5000, "bands": False, "stress_draws": 200}


@pytest.fixture
def system():
    return template_sheets("banks")


@pytest.fixture(scope="module")
def usual():
    return tables_of(template_sheets("banks"), **QUICK)


@pytest.fixture
def stress(usual):
    """For changes that leave the template's banks as they are today."""
    return partial(stress_tables_of, balance_sheets=usual["balance_sheets"], **QUICK)


def test_on_us_data_the_market_test_beats_no_change_and_sees_part_of_2008(shared):
    macro = shared / "data/us_macro"
    borrowed = [("Macro history", macro / "history.csv")]
    borrowed += [("Scenarios", macro / f"{name}.csv") for name in ("baseline", "severely_adverse")]
    source, log = shared / "data/us_financials/us_financials_2002_2019.xlsx", Log()
    reading = read_book(open_input(source, borrowed, log).book, {"rate": 0.03}, log)
    history, settings = reading.data.history, reading.settings
    latest = latest_balance_sheets(history, settings)
    stress = stress_test(reading.data.whole, latest, reading.data.stress, settings, log)
    assert stress.worst.method == "market"
    tried = stress.tables["stress_backtest"].set_index("method")
    assert tried["starts"]["market"] == 51
    assert tried["error"]["market"] <= 1.5
    assert tried["wins"]["market"] >= 0.9
    # From an independent program.
    assert tried["error"][["no_change", "satellite"]].tolist() == pytest.approx(
        [2.50, 3.35], abs=0.005
    )
    replay = (
        stress.tables["stress_trials"].set_index(["method", "start"]).loc["market", "2007-06-30"]
    )
    assert replay["actual_peak"] == pytest.approx(914_000, abs=500)
    assert replay["forecast_peak"] >= replay["actual_peak"] / 10
    peaks = stress.tables["stress_methods"].set_index(["method", "scenario"])["peak"]
    for method in ("market", "satellite", "factor"):
        calm, severe = peaks[method]
        assert severe > 10 * calm


def test_the_templates_longer_maturity_costs_its_holders(system):
    """The figure comes from an independent program."""
    sheets = {name: rows for name, rows in system.items() if name not in STRESS_INPUTS}
    shock = NO_SHOCK | {"shock_assets": -0.02}
    policies = tables_of(sheets, calibration="two_equation", **shock, **QUICK)["stress_policies"]
    assert policies["expected_loss"].iloc[-1] == pytest.approx(27_357, abs=0.5)


@pytest.mark.parametrize(
    "method", ["market", "satellite", "dynamic_factor", "factor", "structural"]
)
def test_each_method_balances_and_ranks_the_scenarios(system, stress, method):
    tables = stress(system, stress_method=method)
    firms, totals = tables["stress_firms"], tables["stress_system"]
    assert (firms["equity"] + firms["risky_debt"]).to_numpy() == pytest.approx(
        firms["assets"].to_numpy()
    )
    sums = firms.groupby(["scenario", "period"], sort=False)["expected_loss"].sum()
    assert totals["sum"].to_numpy() == pytest.approx(sums.to_numpy())
    assert ((totals["median"] <= totals["var"]) & (totals["var"] <= totals["es"])).all()
    peaks = totals.groupby("scenario")["sum"].max()
    assert peaks["Adverse"] > 2 * peaks["Baseline"]


def test_policies_help_and_no_channel_means_no_feedback(system, stress):
    tables = stress(system, channels="none")
    joint, policies = tables["stress_joint"], tables["stress_policies"]
    assert joint["expected_loss"].to_numpy() == pytest.approx(
        joint["first_expected_loss"].to_numpy()
    )
    assert policies["shortfall"][1] == pytest.approx(0, abs=1e-6)
    assert (policies["expected_loss"][:5] <= policies["expected_loss"][0] * (1 + 1e-12)).all()


def test_a_var_makes_scenarios_where_there_are_none(system):
    del system["Scenarios"]
    totals = run_sheets(system, **QUICK).tables["stress_system"]
    calm, severe = totals.groupby("scenario", sort=False)["sum"].max()
    assert severe > calm


def test_a_missing_value_or_period_is_refused(system):
    system["Scenarios"][3][4] = None
    assert "Scenarios!E4" in refusal(system, **QUICK)
    del system["Scenarios"][3]
    assert "Baseline" in refusal(system, **QUICK)


def test_short_and_collinear_histories_are_refused(system):
    short = system | {"Macro history": [system["Macro history"][0], *system["Macro history"][-5:]]}
    assert "periods" in refusal(short, stress_method="satellite", **QUICK)
    for name in ("Macro history", "Scenarios"):
        header, *rows = system[name]
        system[name] = [[*header, "Twice"], *([*row, 2 * row[-4]] for row in rows)]
    assert "follows from the others" in refusal(
        system, macro_variables="Real GDP growth, Twice", **QUICK
    )


def test_periods_may_be_dated_by_their_first_day(system, usual, stress):
    for name, column in (("Macro history", 0), ("Scenarios", 1)):
        for row in system[name][1:]:
            row[column] = row[column].replace(day=1)
    assert stress(system)["stress_system"].equals(usual["stress_system"])


def test_only_the_word_base_marks_the_baseline(system, stress):
    header, *rows = system["Scenarios"]
    system["Scenarios"] = [header, *(["Market-based", *row[1:]] for row in rows[12:]), *rows[:12]]
    totals = stress(system, stress_method="factor")["stress_system"]
    peaks = totals.groupby("scenario")["sum"].max()
    assert peaks["Market-based"] > 2 * peaks["Baseline"]


def test_lost_history_and_unknown_guarantees_are_told(system):
    system["Macro history"][20][1] = None
    del system["CDS"]
    report = run_sheets(system, stress_method="satellite", **QUICK)
    assert "gap on 2023-07-31" in notes_of(report, "warning")
    assert "guarantees are unknown" in notes_of(report, "warning")
    assert report.tables["stress_joint"]["contingent_liability"].isna().all()


def test_inputs_that_would_be_misread_are_refused(system):
    assert "'Sovereign' takes no scale" in refusal(system, scale_sovereign=1000)
    system["Sovereign"][4][1] = 900
    for row in system["Projections"][1:]:
        row[4] = -row[4]
    told = refusal(system)
    assert "both assets and cds_bp" in told
    assert "credit losses are negative" in told


@pytest.mark.parametrize("method", ["market", "satellite"])
@pytest.mark.parametrize(("end", "late"), [("2023-06-30", False), ("2023-03-31", True)])
def test_a_scenario_that_starts_over_a_period_after_the_data_is_noted(method, end, late):
    report = run_sheets(with_scenarios(), stress_method=method, end=end, **QUICK)
    assert ("'Adverse' starts on 2023-09-30" in notes_of(report)) == late
