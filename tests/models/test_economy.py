import numpy as np
import pytest

import xl_cca
from tests.support.files import refusal, run_sheets
from tests.support.templates import template_sheets


@pytest.fixture
def economy():
    return template_sheets("economy")


@pytest.fixture(scope="module")
def tables():
    return run_sheets(template_sheets("economy")).tables


def by_sector(tables, name="balance_sheets"):
    return tables[name].set_index(["scenario", "sector"])


@pytest.mark.parametrize(
    ("scenario", "put", "guarantee", "delta"),
    [
        ("Base", 2.79, 7.36, -0.35),
        ("2 Corporate shock", 15.90, 13.30, -0.56),
        ("3 Deposit run", 2.79, 32.66, -0.80),
    ],
)
def test_annex_3(tables, scenario, put, guarantee, delta):
    banks = by_sector(tables, "guarantees").loc[scenario, "Banks"]
    found = (
        by_sector(tables).loc[scenario, "Corporates"]["expected_loss"],
        banks["guarantee"],
        banks["delta"],
    )
    assert found == pytest.approx((put, guarantee, delta), abs=0.005)


def test_annex_3_with_weaker_banks_and_pensions(tables, economy):
    pensions = by_sector(tables, "guarantees").loc["6 Pensions guaranteed", "Pension funds"]
    assert pensions["guarantee"] == pytest.approx(9, abs=0.1)
    economy["Scenarios"][1:] = [["Weak", "Assets", "Banks", 73.6 - 87.2126]]
    banks = by_sector(run_sheets(economy).tables, "guarantees").loc["Weak", "Banks"]
    assert (banks["guarantee"], banks["delta"]) == pytest.approx((13.58, -0.57), abs=0.005)


def test_every_column_of_the_matrix_sums_to_zero(tables):
    assert by_sector(tables, "matrix").sum(axis=1).abs().max() < 1e-9


def test_feedback_ends_at_a_fixed_point_beyond_the_first_round(tables):
    sheets = by_sector(tables).loc["5 Banks hold public debt"]
    banks, public = sheets.loc["Banks"], sheets.loc["Public sector"]
    assert banks["assets"] == pytest.approx(
        0.5 * sheets["risky_debt"]["Corporates"] + 0.865 * public["equity"]
    )
    assert public["assets"] == pytest.approx(
        120 - xl_cca.merton_put(banks["assets"], 0.3, 81.3, 0, 1)
    )
    assert 7.4 < banks["first_expected_loss"] < banks["expected_loss"]


def test_risk_transfers_lower_the_loss(tables):
    losses = by_sector(tables)["expected_loss"]
    assert losses["2, banks diversified", "Banks"] < losses["2 Corporate shock", "Banks"]
    assert (
        losses["6, with an equity swap", "Pension funds"]
        < losses["6 Pensions guaranteed", "Pension funds"]
    )
    assert (
        losses["4, with reserves on call", "Public sector"]
        < losses["4 Public shock", "Public sector"]
    )


def test_no_volatility_gives_the_accounts(economy):
    for row in economy["Sectors"][1:]:
        row[3] = 0
    sheets = by_sector(run_sheets(economy).tables).loc[["Base", "2 Corporate shock"]]
    assert sheets["equity"].to_numpy() == pytest.approx(
        np.maximum(sheets["assets"] - sheets["barrier"], 0).to_numpy()
    )
    assert sheets["expected_loss"]["2 Corporate shock", "Banks"] == pytest.approx(1.3)


def test_assets_may_be_implied_from_the_junior_claim(economy):
    equity = xl_cca.cca_equity(120, 0.3, 90, 0, 1)
    vol = 0.3 * 120 * (1 + xl_cca.cca_delta(120, 0.3, 90, 0, 1)) / equity
    economy["Sectors"][1] = ["Corporates", None, None, None, equity, vol]
    found = by_sector(run_sheets(economy).tables).loc["Base", "Corporates"]
    assert (found["assets"], found["asset_vol"]) == pytest.approx((120, 0.3))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Abroad", "Corporates", "Loans", 0.2], "120"),
        (["Bnks", "Corporates", "Equity", 0.1], "A8: 'Bnks'"),
    ],
)
def test_bad_holdings_are_refused(economy, row, message):
    economy["Holdings"].append(row)
    assert message in refusal(economy)
