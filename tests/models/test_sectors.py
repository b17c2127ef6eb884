import numpy as np
import pytest
from scipy.stats import norm

import xl_cca
from tests.support.files import notes_of, refusal, run_sheets
from tests.support.templates import template_sheets


@pytest.fixture
def accounts():
    """The template's first quarter."""
    sheets = template_sheets("sectors")
    for name in ("Financial assets", "Financial liabilities"):
        sheets[name] = sheets[name][:9]
    return sheets


def test_in_one_dimension_the_indicator_is_the_normal_tail_beyond_the_frontier(accounts):
    accounts["Dimensions"] = [
        ["Dimension", "Sector", "On", "Volatility"],
        ["Shares", "Corporates", "Equity", 0.4],
    ]
    tables = run_sheets(accounts, draws=20_000).tables
    found = tables["indicator"].iloc[0]
    expected = norm.sf(tables["frontiers"]["frontier"][0] / 0.4)
    assert found["indicator"] == pytest.approx(expected, abs=3 * found["standard_error"])
    assert expected > 0.02


def test_known_cells_hold_and_the_channels_add_up(accounts):
    tables = run_sheets(accounts, draws=100).tables
    cells = tables["who_to_whom"].set_index(["instrument", "holder", "issuer"])["amount"]
    assert cells["Loans (long)", "Banks", "Households"] == 135
    off = run_sheets(accounts, draws=100, debt_channel=False).tables["shocks"]
    assert off["loss"][0] == pytest.approx(tables["shocks"]["equity_channel"][0])
    assert tables["shock_rounds"]["loss"].sum() == pytest.approx(tables["shocks"]["loss"].sum())


def test_portugal_runs_on_stated_assumptions(shared):
    report = xl_cca.run(shared / "data/portugal", draws=2000)
    assert 0 < report.tables["indicator"]["indicator"][0] < 1
    assert (report.tables["who_to_whom"]["amount"] >= 0).all()
    assert np.isfinite(report.tables["balance_sheets"]["assets"]).all()
    for word in ("assum", "gold", "negative"):
        assert word in notes_of(report).lower()


@pytest.mark.parametrize(
    ("sheet", "column", "value", "message"),
    [
        ("Financial assets", 2, 138.6, "more than rounding"),
        ("Known cells", 3, 9999, "known cells"),
        ("Shocks", 1, "Corprates", "Shocks!B2: 'Corprates'"),
    ],
)
def test_refusals(accounts, sheet, column, value, message):
    accounts[sheet][1][column] = value
    assert message in refusal(accounts)
