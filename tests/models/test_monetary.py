import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_discrete_lyapunov

from tests.support.files import notes_of, refusal, run_sheets
from tests.support.templates import template_sheets
from xl_cca.errors import Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.models.analysis.firms.indicators import indicators
from xl_cca.models.framework.runner import read_book

GIVEN = {
    "output_gap": {
        "last_output_gap": 0.7,
        "last_real_rate": -0.2,
        "last_distance_to_distress": 0.3,
    },
    "inflation": {"last_inflation": 0.5, "last_output_gap": 0.3},
    "distance_to_distress": {
        "last_distance_to_distress": 0.6,
        "output_gap": 0.1,
        "last_policy_rate": -0.05,
    },
    "policy_rate": {
        "last_policy_rate": 0.6,
        "inflation": 0.6,
        "output_gap": 0.2,
        "distance_to_distress": 0.1,
    },
}


def step(last, shock):
    y, p, d, i = last
    gap = 0.7 * y - 0.2 * (i - p) + 0.3 * d + shock[0]
    inflation = 0.5 * p + 0.3 * y + shock[1]
    distance = 0.6 * d + 0.1 * gap - 0.05 * i + shock[2]
    rate = 0.6 * i + 0.6 * inflation + 0.2 * gap + 0.1 * distance + shock[3]
    return np.array([gap, inflation, distance, rate])


def path(shocks):
    states = [np.zeros(4)]
    for shock in shocks:
        states.append(step(states[-1], shock))
    return np.array(states[1:])


@pytest.fixture(scope="module")
def given():
    rows = [
        [e, t, v] for e, terms in GIVEN.items() for t, v in (terms | {"shock_vol": 0.5}).items()
    ]
    return run_sheets(
        {"Coefficients": [["Equation", "Term", "Coefficient"], *rows]}, model="monetary"
    ).tables


def test_responses_and_volatilities_follow_the_equations(given):
    shocks = np.zeros((20, 4))
    shocks[0, 2] = -1
    assert given["responses"][list(GIVEN)].to_numpy() == pytest.approx(path(shocks))
    transition = np.array([step(unit, np.zeros(4)) for unit in np.eye(4)]).T
    impact = np.array([step(np.zeros(4), 0.5 * unit) for unit in np.eye(4)]).T
    expected = np.sqrt(np.diag(solve_discrete_lyapunov(transition, impact @ impact.T)))
    facts = given["diagnostics"].set_index("name")["value"]
    assert [facts[f"{name}_vol"] for name in GIVEN] == pytest.approx(expected)


def test_watching_the_banks_never_does_worse(given):
    best = given["frontier"].groupby("rule")[["gap_vol", "inflation_vol"]].min()
    assert (best.loc["With the banks"] < best.loc["Without the banks"]).all()
    limit = 1.5 * given["diagnostics"].set_index("name")["value"]["policy_rate_vol"]
    assert given["frontier"]["rate_vol"].max() <= limit


@pytest.mark.parametrize("unit", [1, 0.01])
def test_a_long_sample_gives_back_the_coefficients(unit):
    days = pd.date_range("1901-03-31", periods=780, freq="QE", name="Date")
    series = pd.DataFrame(
        path(np.random.default_rng(0).normal(0, 0.5, (780, 4))) + 3, days, list(GIVEN)
    )
    sheets = {
        "Macro": unit * series.drop(columns="distance_to_distress"),
        "Bank distance": series[["distance_to_distress"]],
    }
    found = (
        run_sheets(sheets, model="monetary").tables["coefficients"].set_index(["equation", "term"])
    )
    for equation, terms in GIVEN.items():
        assert list(found.loc[equation, "coefficient"]) == pytest.approx(
            [*terms.values(), 0.5], abs=0.09
        )


def test_the_us_runs_without_an_exchange_rate(shared):
    source, log = shared / "data/us_financials/us_financials_2002_2019.xlsx", Log()
    banks = read_book(open_input(source, (), log).book, {"rate": 0.03}, log).data
    macro = pd.read_csv(shared / "data/us_macro/history.csv").set_index("Date")
    distance = indicators(banks.history)
    report = run_sheets({"History": macro, "Bank distance": distance}, model="monetary")
    assert "exchange_rate" not in report.tables["responses"]
    assert report.tables["responses"]["output_gap"].min() < -0.1
    assert report.tables["series"].set_index("date")["output_gap"].idxmin().year == 2009
    assert "no clear effect on output" in notes_of(report, "warning")


def test_faults_are_named():
    sheets = template_sheets("monetary")
    assert "needs 20" in refusal(sheets, end="1997-12-31")
    sheets["Coefficients"].append(["output_gap", "last_real_rate", 0.05])
    assert "a higher real rate raises output" in notes_of(run_sheets(sheets), "warning")
    sheets["Macro"][10][2] = None
    assert "inflation has a gap at 1997Q2" in refusal(sheets)


def test_a_bank_that_enters_late_makes_no_jump_and_an_early_gap_does_no_harm():
    sheets = template_sheets("monetary")
    expected = run_sheets(sheets, start=2000).tables["responses"]
    rows = enumerate(sheets["Bank distance"][1:])
    banks = [[day, value, value + 6 if i >= 60 else None] for i, (day, value, *_) in rows]
    sheets["Bank distance"] = [["Date", "Old", "New"], *banks]
    sheets["Macro"][3][2] = None
    pd.testing.assert_frame_equal(run_sheets(sheets, start=2000).tables["responses"], expected)
