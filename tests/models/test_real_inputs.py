"""What people really have, and the slips that must not pass in silence."""

import os

import numpy as np
import pandas as pd
import pytest

from tests.support import plain
from tests.support.banks import FIRMS, small_system
from tests.support.checks import firms_of
from tests.support.files import book_of, notes_of, read_panel, rows_of, run_sheets, summary_text
from tests.support.templates import template_sheets
from xl_cca.errors import InputError, Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.models import MODELS
from xl_cca.models.framework.runner import check_book, read_book, run_reading
from xl_cca.models.sectors.classification import Instrument, role_of


def warnings_of(sheets, **settings):
    problems = check_book(book_of(sheets), settings, Log()).problems
    assert [problem for problem in problems if problem.level == "error"] == []
    return "\n".join(str(problem) for problem in problems if problem.level == "warning")


def test_prices_and_shares_outstanding_give_the_market_cap(sheets):
    prices = sheets.pop("Market cap") / 100
    shares = pd.DataFrame([[100, 100, 100], [150, 100, 100]], prices.index[[0, 50]], FIRMS)
    equity = firms_of(sheets | {"Prices": prices, "Shares outstanding": shares}).equity
    np.testing.assert_allclose(equity, prices * shares.reindex(prices.index, method="ffill"))


@pytest.mark.parametrize("repeated", [False, True])
def test_a_quarterly_market_cap_is_carried_by_daily_prices(repeated):
    sheets = small_system(200)
    prices = sheets["Market cap"] / 10
    true = prices * np.where(np.arange(200) < 130, 10, 14)[:, None]
    given = true.iloc[::65].reindex(true.index).ffill() if repeated else true.iloc[::65]
    sheets |= {"Market cap": given, "Prices": prices}
    np.testing.assert_allclose(firms_of(sheets).equity, true)
    for kept in ({"carry_market_cap": "no"}, {"format_version": 1}):
        np.testing.assert_allclose(firms_of(sheets, **kept).equity, given)


@pytest.mark.parametrize("sheet", ["Firms", "Sheet1", "Market cap"])
@pytest.mark.parametrize("model", ["banks", "corporates"])
def test_one_undated_row_for_each_firm(sheet, model):
    rows = [
        ["Firm", "Equity", "Volatility", "Debt"],
        ["A", 30_000, 0.8, 1e5],
        ["B", 45_000, 0.3, 2e5],
    ]
    report = run_sheets({sheet: rows}, model=model, rate=0.05, end="2024-12-31")
    table = report.tables["balance_sheets"]
    truth = [plain.two_equations(e, vol, debt * np.exp(-0.05)) for _, e, vol, debt in rows[1:]]
    np.testing.assert_allclose(table[["assets", "asset_vol"]], truth, rtol=1e-8)
    assert set(table["date"]) == {pd.Timestamp("2024-12-31")}
    assert "was not used" not in notes_of(report)


def test_one_firm_under_a_vendors_field_names(sheets):
    caps, debt = (sheets[name][["Gamma"]] for name in ("Market cap", "Liabilities"))
    sheets["Market cap"] = caps.set_axis(["CUR_MKT_CAP"], axis=1).assign(PX_VOLUME=1)
    sheets["Liabilities"], sheets["CDS"] = debt.set_axis(["BS_TOT_LIAB2"], axis=1), []
    firms = firms_of(sheets)
    assert (firms.equity.iloc[-1, 0], firms.barrier.iloc[-1, 0]) == (
        caps.iloc[-1, 0],
        debt.iloc[-1, 0],
    )


@pytest.mark.parametrize(
    ("caps", "debts"),
    [
        (["UCG IM Equity", "ISP IM Equity", "BRK.B"], ["UCG.MI", "ISP", "BRK.B US Equity"]),
        (["Alder Bank plc", "Birch (BIR)", "Cedar S.p.A."], ["Alder Bank", "U:BIR", "CEDAR"]),
        (["Alder", "Birch", "Cedar"], ["Alder", "Old Birch", "CDR"]),
    ],
)
def test_names_with_tickers_suffixes_or_other_names(sheets, caps, debts):
    truth = sheets["Liabilities"].iloc[-1].tolist()
    sheets["Market cap"].columns, sheets["CDS"] = caps, []
    sheets["Liabilities"] = sheets["Liabilities"].set_axis(debts, axis=1).iloc[:, ::-1]
    if "CDR" in debts:
        sheets["Firms"] = [["Firm", "Other names"], ["Birch", "BIR; Old Birch"], ["CDR", "Cedar"]]
    assert firms_of(sheets).barrier.iloc[-1].tolist() == truth


def test_a_name_that_could_be_either_of_two_firms_matches_neither(sheets):
    sheets["Market cap"].columns, sheets["CDS"] = ["SAN.MC", "SAN.PA", "Gamma"], []
    sheets["Liabilities"].columns = ["SAN", "Other", "Gamma"]
    assert firms_of(sheets).barrier.iloc[-1].notna().tolist() == [False, False, True]


def series_warnings(values):
    days = pd.bdate_range("2020-01-01", periods=len(values))
    return "\n".join(map(str, read_panel(rows_of(pd.DataFrame({"X": values}, days)))[1].problems))


@pytest.mark.parametrize("factor", [1000, 100, 10, 0.1, 0.01, 0.001])
@pytest.mark.parametrize("rows", [(0, 1), (20, 21), (20, 25), (20, 60), (59, 60)])
def test_a_slip_of_unit_is_named_wherever_it_is(factor, rows):
    values = 500 * np.exp(0.02 * np.random.default_rng(0).normal(size=60).cumsum())
    assert series_warnings(values) == ""
    values[slice(*rows)] *= factor
    assert series_warnings(values).startswith(f"Data!B{rows[0] + 2}: X is")
    assert series_warnings(values).count("slip of unit") == 1


def test_a_slip_is_found_in_a_series_that_changes_sign():
    values = np.random.default_rng(0).normal(1, 2, size=60)
    assert series_warnings(values) == ""
    values[30] = 210
    assert series_warnings(values).startswith("Data!B32")


@pytest.mark.parametrize("period", ["2006_2010", "2002_2019"])
def test_real_crashes_are_no_slips(shared, period):
    path, log = shared / f"data/us_financials/us_financials_{period}.xlsx", Log()
    problems = check_book(open_input(path, (), log).book, {}, log).problems
    # The state's conversion into common shares multiplied AIG's market cap by 11 in a day.
    assert all("AIG is 77,678.8 on 2011-01-20" in str(p) for p in problems if "slip" in str(p))
    assert len(log.of_level("warning")) <= 4


def test_many_warnings_of_one_kind_become_one_and_none_is_lost():
    sheets = small_system(firms=[f"Bank {letter}" for letter in "ABCDEFGH"])
    sheets["CDS"].iloc[40] *= 100
    problems = check_book(book_of(sheets), {}, Log()).problems
    slips = [problem for problem in problems if "slip of unit" in problem.message]
    assert [problem.level for problem in slips] == ["warning"] + ["note"] * 7
    assert "There are 7 more like it, at CDS!C42, CDS!D42" in slips[0].message


def test_each_firm_that_the_totals_leave_out_is_named_on_the_summary(sheets):
    sheets["Liabilities"] = sheets["Liabilities"].drop(columns="Béta")
    text = summary_text(run_sheets(sheets, exclude="Gamma", step=100))
    assert "Gamma (you asked for it); Béta (it has no balance sheet with debt above 0)" in text


def test_a_setting_that_overrides_given_data_is_warned_of(sheets):
    sheets["Rate"] = [["Date", "Rate"], ["2019-01-01", 0.01]]
    assert "Settings!B2: `rate` wins over the sheet 'Rate'" in warnings_of(sheets)


def test_the_example_does_not_leak_into_real_work(sheets):
    banks = template_sheets("banks") | {"Market cap": sheets["Market cap"]}
    banks |= {"Short-term debt": sheets["Liabilities"], "Long-term debt": sheets["Liabilities"]}
    told = warnings_of(banks, vol_window=20, stress=False)
    assert "the example's figures are still in Book equity, CDS, Firms, Macro history" in told
    assert all(kept in told for kept in ("`gdp` = 1600000", "`rate` = 0.03", "`source` = sim"))

    france = template_sheets("sovereign")
    france["CDS curve"] = [["Date", "1Y", "5Y"], ["2010-09-30", 31, 80], ["2010-10-01", 30, 79]]
    assert "`barrier` = 629" in warnings_of(france)

    uruguay = template_sheets("emerging")
    uruguay["Public debt"][1][1:] = [81, 23, 2, 11]
    assert "`junior_vol` = 0.76" in warnings_of(uruguay)


def test_example_rows_below_a_shorter_paste_are_warned_of():
    banks = template_sheets("banks")
    for row in banks["Market cap"][1:600]:
        row[1:] = [cell and cell * 1.1 for cell in row[1:]]
    assert "still among yours in Market cap" in warnings_of(banks)


def test_spreads_that_match_the_examples_by_chance_are_no_leak():
    sheets, rng = template_sheets("banks"), np.random.default_rng(0)
    own = {
        name: sheets[name] for name in ("Market cap", "Short-term debt", "Long-term debt", "CDS")
    }
    for name, (header, *rows) in own.items():
        low, high = (20, 50) if name == "CDS" else (5e4, 5.1e4)
        own[name] = [
            header,
            *([row[0], *rng.uniform(low, high, 9).round(1).tolist()] for row in rows),
        ]
    checked = check_book(book_of(own), {"model": "banks"}, Log())
    assert checked.ok
    assert "example" not in str(checked.problems)


def test_trying_out_a_change_to_the_example_is_no_leak():
    banks = template_sheets("banks")
    banks["Market cap"][-1][1] *= 0.9
    assert warnings_of(banks) == ""


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Deposit-taking corporations except the central bank", "banks"),
        ("Non-financial corporations (excl. banks)", "corporates"),
        ("Other financial intermediaries, except insurance corporations", "financial"),
        ("S.121 Central bank", "central bank"),
        ("S124_S127", "financial"),
        ("S128_S129", "insurers"),
        ("S1311", "government"),
        ("S1M", "households"),
        ("State banks", "banks"),
    ],
)
def test_a_sectors_role(name, role):
    assert role_of(name) == role


def test_an_instruments_kind():
    names = ["AF.31", "F32", "F41", "F511", "F6", "Long-term securities other than shares"]
    kinds = ["short debt", "long debt", "short debt", "shares", "reserves", "long debt"]
    assert [Instrument.named(name).kind for name in names] == kinds


def spoiled(sheets, rng):
    """One sheet or column dropped, renamed or emptied."""
    name = rng.choice(list(sheets))
    rows, way = sheets.pop(name), rng.integers(8)
    column = rng.integers(len(rows[0]))
    changes = [
        lambda: {},
        lambda: {f"{name} old": rows},
        lambda: {name: []},
        lambda: {name: rows[:1]},
        lambda: {name: [row[:column] + row[column + 1 :] for row in rows]},
        lambda: {name: [[*rows[0][:column], "Odd", *rows[0][column + 1 :]], *rows[1:]]},
        lambda: {name: [rows[0], *([*r[:column], None, *r[column + 1 :]] for r in rows[1:])]},
        lambda: {name: [[row[0], *(f"{c}x" for c in row[1:])] for row in rows[:1]] + rows[1:]},
    ]
    return sheets | changes[way]()


QUICK = {
    "banks": {"step": 1000, "bands": False, "stress_draws": 100, "start": "2024-09-20"},
    "corporates": {"start": "2024-12-20"},
    "emerging": {"draws": 100},
    "sectors": {"draws": 100},
    "gvar": {"bootstrap": 0, "weights": "equal", "months": 2},
}


def small_template(model):
    """With fewer dates, where each date costs much and adds nothing that could be spoiled."""
    sheets = template_sheets(model)
    if model == "sectors":
        for name in ("Financial assets", "Financial liabilities"):
            sheets[name] = sheets[name][:17]  # Two quarters of eight sectors.
    if model in ("banks", "corporates"):
        for name, rows in sheets.items():
            if len(rows) > 300:
                sheets[name] = [rows[0], *rows[-300:]]
    return sheets


@pytest.mark.parametrize("model", MODELS)
def test_no_spoiled_input_ends_in_a_traceback(model):
    outcomes = set()
    for seed in range(int(os.environ.get("XL_CCA_SPOILS", "6"))):
        rng, sheets = np.random.default_rng(seed), small_template(model)
        for _ in range(1 + seed % 2):
            sheets = spoiled({name: rows for name, rows in sheets.items() if rows and rows[0]}, rng)
        try:
            settings = QUICK.get(model, {}) | {"model": model}
            outcomes.add(bool(run_reading(read_book(book_of(sheets), settings, Log())).tables))
        except InputError as error:
            outcomes.add(all(problem.message for problem in error.problems))
    assert outcomes == {True}
