import numpy as np
import pytest
from scipy.stats import norm

import xl_cca
from tests.support.files import notes_of, refusal, run_sheets
from tests.support.templates import template_sheets
from xl_cca.models.sectors.classification import Instrument

# The frontiers of the usual seven dimensions take most of a run.
ONE_DIMENSION = {"Dimensions": [["Dimension", "Sector", "On"], ["Shares", "Corporates", "Equity"]]}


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
    accounts |= ONE_DIMENSION
    tables = run_sheets(accounts, draws=100).tables
    cells = tables["who_to_whom"].set_index(["instrument", "holder", "issuer"])["amount"]
    assert cells["Loans (long)", "Banks", "Households"] == 135
    off = run_sheets(accounts, draws=100, debt_channel=False).tables["shocks"]
    assert off["loss"][0] == pytest.approx(tables["shocks"]["equity_channel"][0])
    assert tables["shock_rounds"]["loss"].sum() == pytest.approx(
        tables["shocks"][["loss", "loss_until_failure"]].sum().sum()
    )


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


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("long debt", ["Debt securities (long)", "Loans LT", "Mortgages", "Bonds"]),
        ("short debt", ["Short-term bonds", "Loans", "Treasury bills"]),
        ("shares", ["Mutual funds", "Equity and investment fund shares"]),
        ("reserves", ["Pension funds"]),
    ],
)
def test_instruments_are_known_by_their_names(kind, names):
    assert {Instrument.named(name).kind for name in names} == {kind}


def test_the_order_of_a_dimensions_rows_changes_nothing(accounts):
    rows = [["Shares", "Corporates", "Equity"], ["Shares", "Banks", "Equity"]]
    one, other = (
        run_sheets(accounts | {"Dimensions": [["Dimension", "Sector", "On"], *r]}, draws=100).tables
        for r in (rows, rows[::-1])
    )
    assert one["frontiers"]["shock_vol"][0] == pytest.approx(other["frontiers"]["shock_vol"][0])


def test_a_row_for_a_date_that_the_accounts_lack_is_refused(accounts):
    accounts["Sector inputs"] = [["Sector", "Date", "Equity vol"], ["Banks", "2024-03-30", 0.9]]
    assert "B2: the accounts have no 2024-03-30" in refusal(accounts)


def test_a_covariance_may_be_given_or_estimated(accounts):
    rows = [["Shares", "Corporates", "Equity"], ["Homes", "Households", "Mortgages"]]
    accounts["Dimensions"] = [["Dimension", "Sector", "On"], *rows]
    given = [["Dimension", "Shares", "Homes"], ["Shares", 0.09], ["Homes", 0.003, 0.0004]]
    found = run_sheets(accounts | {"Covariance": given}, draws=100).tables["frontiers"]
    assert list(found["shock_vol"]) == pytest.approx([0.3, 0.02])
    past = np.random.default_rng(0).normal(0, [0.2, 0.02], (12, 2))
    history = [
        ["Date", "Shares", "Homes"],
        *([f"{2012 + i}-12-31", *row] for i, row in enumerate(past.tolist())),
    ]
    found = run_sheets(accounts | {"Shock history": history}, draws=100).tables["frontiers"]
    assert list(found["shock_vol"]) == pytest.approx(past.std(axis=0, ddof=1), rel=0.005)


def test_the_gap_to_the_consolidated_accounts_is_what_a_sector_owes_itself(accounts):
    header, *rows = accounts["Financial assets"]
    banks = next(row for row in rows if row[0] == "Banks")
    accounts["Consolidated assets"] = [header[:3], [*banks[:2], banks[2] - 20]]
    cells = run_sheets(accounts | ONE_DIMENSION, draws=100).tables["who_to_whom"]
    own = cells.set_index(["instrument", "holder", "issuer"])["amount"][
        "Deposits", "Banks", "Banks"
    ]
    assert own == pytest.approx(20)


def test_instruments_in_another_language_take_the_kinds_that_the_user_gives(accounts):
    del accounts["Known cells"], accounts["Shocks"]
    accounts["Dimensions"] = [["Dimension", "Sector", "On"], ["Homes", "Households", "Mortgages"]]
    expected = run_sheets(accounts, draws=100).tables
    kinds = ["other", "short debt", "long debt", "short loans", "long loans", "shares"]
    kinds = {f"Posten {n}": kind for n, kind in enumerate([*kinds, "insurance and pensions"])}
    for name in ("Financial assets", "Financial liabilities"):
        accounts[name][0][2:] = kinds
    accounts["Instrument kinds"] = [["Instrument", "Kind"], *map(list, kinds.items())]
    found = run_sheets(accounts, draws=100).tables
    for name in ("balance_sheets", "frontiers", "shocks"):
        assert found[name].equals(expected[name])
    accounts["Instrument kinds"][1][1] = "stocks"
    assert "B2: 'stocks' is not a known kind" in refusal(accounts)


def test_a_column_of_remarks_is_no_instrument(accounts):
    accounts["Financial assets"][0].append("Remark")
    accounts["Financial assets"][2].append("checked")
    accounts |= ONE_DIMENSION
    assert "'Remark' holds text" in notes_of(run_sheets(accounts, draws=100), "warning")
    for row in accounts["Financial assets"][1:]:
        row[2] = f"{row[2]} p"
    assert "C2: '38.6 p' is not a number" in refusal(accounts)
