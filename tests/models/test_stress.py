import pytest

from tests.support.files import notes_of, refusal, run_sheets
from tests.support.templates import template_sheets
from xl_cca.hosts.files.fill import Job, fill

QUICK = {"step": 5000, "bands": False}


@pytest.fixture
def system():
    return template_sheets("banks")


def test_the_us_suffers_far_more_in_the_severe_scenario(shared, tmp_path):
    macro = shared / "data/us_macro"
    borrowed = [("Macro history", macro / "history.csv")]
    borrowed += [("Scenarios", macro / f"{name}.csv") for name in ("baseline", "severely_adverse")]
    source = shared / "data/us_financials/us_financials_2002_2019.xlsx"
    job = Job(source, output=tmp_path, settings={"rate": 0.03, **QUICK}, extra=borrowed)
    report = fill(job).report
    peaks = report.tables["stress_methods"].set_index(["method", "scenario"])["peak"]
    for method in ("satellite", "factor"):
        calm, severe = peaks[method]
        assert severe > 10 * calm
    debt = report.tables["balance_sheets"]["default_free_debt"].sum()
    assert 0.01 < peaks["satellite"].max() / debt < 0.15
    assert report.tables["stress_system"]["contingent_liability"].max() > 0
    assert "changes from" in notes_of(report)


@pytest.mark.parametrize("method", ["satellite", "dynamic_factor", "factor", "structural"])
def test_each_method_balances_and_ranks_the_scenarios(system, method):
    tables = run_sheets(system, stress_method=method, **QUICK).tables
    firms, totals = tables["stress_firms"], tables["stress_system"]
    assert (firms["equity"] + firms["risky_debt"]).to_numpy() == pytest.approx(
        firms["assets"].to_numpy()
    )
    sums = firms.groupby(["scenario", "period"], sort=False)["expected_loss"].sum()
    assert totals["sum"].to_numpy() == pytest.approx(sums.to_numpy())
    assert ((totals["median"] <= totals["var"]) & (totals["var"] <= totals["es"])).all()
    peaks = totals.groupby("scenario")["sum"].max()
    assert peaks["Adverse"] > 2 * peaks["Baseline"]


def test_policies_help_and_no_channel_means_no_feedback(system):
    tables = run_sheets(system, channels="none", **QUICK).tables
    joint, policies = tables["stress_joint"], tables["stress_policies"]
    assert joint["expected_loss"].to_numpy() == pytest.approx(
        joint["first_expected_loss"].to_numpy()
    )
    assert policies["shortfall"][1] == pytest.approx(0, abs=1e-6)
    assert (policies["expected_loss"] <= policies["expected_loss"][0] * (1 + 1e-12)).all()


def test_a_var_makes_scenarios_where_there_are_none(system):
    del system["Scenarios"]
    totals = run_sheets(system, **QUICK).tables["stress_system"]
    calm, severe = totals.groupby("scenario", sort=False)["sum"].max()
    assert severe > calm


def test_a_missing_value_or_period_is_refused(system):
    system["Scenarios"][3][2] = None
    assert "Scenarios!C4" in refusal(system, **QUICK)
    del system["Scenarios"][3]
    assert "Baseline" in refusal(system, **QUICK)


def test_short_and_collinear_histories_are_refused(system):
    short = system | {"Macro history": [system["Macro history"][0], *system["Macro history"][-5:]]}
    assert "periods" in refusal(short, **QUICK)
    for name in ("Macro history", "Scenarios"):
        header, *rows = system[name]
        system[name] = [[*header, "Twice"], *([*row, 2 * row[-2]] for row in rows)]
    assert "follows from the others" in refusal(
        system, macro_variables="Real GDP growth, Twice", **QUICK
    )


def test_periods_may_be_dated_by_their_first_day(system):
    expected = run_sheets(system, **QUICK).tables["stress_system"]
    for name, column in (("Macro history", 0), ("Scenarios", 1)):
        for row in system[name][1:]:
            row[column] = row[column].replace(day=1)
    assert run_sheets(system, **QUICK).tables["stress_system"].equals(expected)


def test_only_the_word_base_marks_the_baseline(system):
    header, *rows = system["Scenarios"]
    system["Scenarios"] = [header, *(["Market-based", *row[1:]] for row in rows[12:]), *rows[:12]]
    totals = run_sheets(system, stress_method="factor", **QUICK).tables["stress_system"]
    peaks = totals.groupby("scenario")["sum"].max()
    assert peaks["Market-based"] > 2 * peaks["Baseline"]


def test_lost_history_and_unknown_guarantees_are_told(system):
    system["Macro history"][20][1] = None
    del system["CDS"]
    report = run_sheets(system, **QUICK)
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
