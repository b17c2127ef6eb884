"""A unit in a heading is honoured or asked about."""

import pytest

from tests.support.checks import firms_of, warnings_of
from tests.support.files import grid_of
from xl_cca.errors import Log
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.undated import read_undated

BANKS = {"model": "banks"}


def table(cap, vol, debt, values=(6.5, 40, 120_000)):
    return {"Firms": [["Company", cap, vol, debt], ["A", *values], ["B", *values]]}


def figures(sheets, **settings):
    firms = firms_of(sheets, **BANKS, **settings)
    return [frame.iloc[-1, 0] for frame in (firms.equity, firms.equity_vol, firms.barrier)]


@pytest.mark.parametrize(
    "headings",
    [
        ("Market cap (bn)", "Equity vol (%)", "Total liabilities (mn)"),
        ("Market cap [EUR billions]", "Volatility, %", "Liabilities (€m)"),
        ("Market cap in billions of USD", "Equity vol (% p.a.)", "Debt US$ mm"),
        ("mcap_bn", "volatility_pct", "liabilities_mn"),
    ],
)
def test_units_that_differ_are_converted(headings):
    assert figures(table(*headings)) == pytest.approx([6500, 0.4, 120_000])
    assert warnings_of(table(*headings), **BANKS) == []


def test_one_unit_for_all_is_kept():
    sheets = table("Market cap (bn)", "Equity vol", "Debt (bn)", (6.5, 0.4, 120))
    assert figures(sheets) == [6.5, 0.4, 120]


@pytest.mark.parametrize(
    ("vol", "settings"), [("40%", {}), (0.4, {}), (40, {"scale_equity_vol": 0.01})]
)
def test_a_percentage_is_converted_only_once(vol, settings):
    sheets = table("Market cap", "Equity vol (%)", "Debt", (6.5, vol, 120))
    assert figures(sheets, **settings) == pytest.approx([6.5, 0.4, 120])


@pytest.mark.parametrize(
    ("cap", "debt", "told"),
    [
        ("Market cap (bn)", "Debt", "gives no unit for 'Debt'"),
        ("Market cap (USD bn)", "Debt (EUR bn)", "different currencies (USD, EUR)"),
    ],
)
def test_units_that_cannot_be_converted_are_asked_about(cap, debt, told):
    (warning,) = warnings_of(table(cap, "Equity vol", debt, (6.5, 0.4, 120)), **BANKS)
    assert told in warning


def test_a_unit_that_is_not_known_is_asked_about():
    rows, log = table("Market cap (crore)", "Equity vol", "Debt")["Firms"], Log()
    read_undated(grid_of("Firms", rows), Conventions(), log)
    assert "Firms!B1: if 'crore' is a unit" in str(log.of_level("warning")[0])


def test_a_panel_whose_headings_differ_in_unit_is_asked_about(sheets):
    sheets["Liabilities"].columns = ["Alpha Bank (mn)", "Béta (bn)", "Gamma (mn)"]
    (warning,) = warnings_of(sheets)
    assert warning.startswith("Liabilities!C1: this heading says billions")
