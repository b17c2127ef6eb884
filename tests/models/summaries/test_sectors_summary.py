"""Every figure and word on the Summary of `sectors`, against its tables."""

import pandas as pd
import pytest

from tests.support.sentences import Reading
from tests.support.small_cases import sectors, sectors_by_date

SHOCKS = {
    "Scenario": "scenario",
    "First loss": "first_loss",
    "Equity channel": "equity_channel",
    "Debt channel": "debt_channel",
    "Total loss": "loss",
    "Rounds": "rounds",
    "Outcome": "outcome",
    "First to fail": "first_to_fail",
    "Loss until the first failure": "loss_until_failure",
}
BALANCE_SHEETS = {
    "Sector": "sector",
    "Equity": "equity",
    "Equity volatility": "equity_vol",
    "Distress barrier": "barrier",
    "Implied assets": "assets",
    "Asset volatility": "asset_vol",
    "Distance to distress (s.d.)": "distance_to_distress",
    "Risk-neutral PD": "pd",
    "Expected loss": "expected_loss",
}
INDICATOR = {
    "Date": "date",
    "Probability of collapse": "indicator",
    "Simulation error": "standard_error",
    "First to fail": "first_to_fail",
    "Inputs that were assumed": "assumed_inputs",
}


@pytest.mark.parametrize(("equities", "way"), [((60, 25), "up"), ((25, 60), "down")])
def test_the_summary_says_what_the_tables_hold(equities, way):
    days = pd.to_datetime(["2024-03-31", "2024-06-30"])
    report = sectors_by_date(dict(zip(days, equities, strict=True)), draws=300)
    tables, sheet = report.tables, Reading(report)
    indicator, shocks = tables["indicator"], tables["shocks"]
    now, chances = indicator.iloc[-1], indicator.set_index("date")["indicator"]
    frontiers, failures, balances = (
        tables[name][tables[name]["date"] == days[-1]]
        for name in ("frontiers", "failures", "balance_sheets")
    )

    sheet.says("On {}, at a horizon of 1 year.", days[-1])
    sheet.says("A collapse means that a sector loses all its equity.")
    sheet.says("On these inputs, the chance of that within a year is {}.", now["indicator"])
    sheet.says(f"The chance is {way} from")
    sheet.says_change("The chance", chances)
    collapses = (shocks["outcome"] == "collapse").sum()
    sheet.says("Of the {} shocks below, {} would bring it about.", len(shocks), collapses)
    error = "Simulation error {}", now["standard_error"]
    sheet.figure("Probability of collapse in a year", now["indicator"], *error)
    first = failures.set_index("sector")["fails_first"].idxmax()
    sheet.figure("Most often first to fail", first)
    edges = frontiers.set_index("dimension")
    away = edges["frontier"] / edges["shock_vol"]
    sheet.figure(
        "Nearest loss that brings collapse",
        edges["frontier"][away.idxmin()],
        "{}, {} s.d. away",
        away.idxmin(),
        away.min(),
    )

    sheet.chart("Loss that brings collapse", {"Frontier": edges["frontier"]}, edges.index)
    plane = tables["frontier_2d"]
    sheet.chart(
        "Pairs of losses that bring collapse", {"Frontier": plane.iloc[:, 1]}, plane.iloc[:, 0]
    )
    sheet.chart("Probability of collapse", {"Indicator": chances}, days)
    rounds = tables["shock_rounds"].set_index("scenario")
    worst = rounds.groupby("scenario")["loss"].sum().idxmax()
    path = rounds.loc[[worst]].groupby("round")[["equity_channel", "debt_channel"]].sum().cumsum()
    title = f"Losses so far, round by round: {worst}"
    shown = path.loc[list(next(chart for chart in sheet.charts if chart.title == title).x)]
    assert shown.index[-1] == path.index[-1]
    lines = {"Equity channel": shown["equity_channel"], "Debt channel": shown["debt_channel"]}
    sheet.chart(title, lines)
    sheet.table("Shocks", shocks, SHOCKS)
    headings = {"Dimension": "dimension", "Loss that brings collapse": "frontier"}
    sheet.table("Stability frontiers", frontiers, headings | {"Yearly volatility": "shock_vol"})
    sheet.table("Balance sheets", balances, BALANCE_SHEETS)
    sheet.table("The indicator", indicator, INDICATOR)
    sheet.assert_all_read()


def dimensions(firms, lenders):
    header = ["Dimension", "Sector", "On", "Volatility"]
    rows = [["Firms", "Corporates", "Equity", firms], ["Lenders", "Banks", "Equity", lenders]]
    return {"Dimensions": [header, *rows]}


def test_the_nearest_loss_is_the_likeliest_and_not_the_smallest():
    report = sectors(dimensions(0.05, 0.3))
    edges = report.tables["frontiers"].set_index("dimension")["frontier"]
    assert edges["Firms"] < edges["Lenders"]
    detail = "Lenders, {} s.d. away", edges["Lenders"] / 0.3
    Reading(report).figure("Nearest loss that brings collapse", edges["Lenders"], *detail)


def test_a_system_with_no_risk_and_one_gain_claims_no_collapse():
    gain = {
        "Shocks": [["Scenario", "Sector", "On", "Size"], ["Boom", "Corporates", "Equity", -0.2]]
    }
    report = sectors(dimensions(0, 0) | gain)
    sheet, edge = Reading(report), report.tables["frontiers"]["frontier"].min()
    sheet.says("that happens in none of 100 simulated years")
    sheet.says("Of the 1 shock below, none would bring it about.")
    sheet.figure("Most often first to fail", None)
    sheet.figure("Nearest loss that brings collapse", edge, "Firms, which has no volatility")


def test_a_shock_that_has_not_died_out_is_not_said_to_bring_collapse(monkeypatch):
    monkeypatch.setattr("xl_cca.engine.economy.propagation.MAX_ROUNDS", 3)
    monkeypatch.setattr("xl_cca.engine.memory._kept", {})  # Its frontiers are for this test alone.
    report = sectors()
    outcomes = report.tables["shocks"]["outcome"].value_counts()
    Reading(report).says(
        "{} would bring it about, and {} had not died out", *outcomes[["collapse", "undecided"]]
    )
