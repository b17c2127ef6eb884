"""Firms in several currencies. The firms and the rates are simulated."""

import numpy as np
import pandas as pd
import pytest

import xl_cca
from tests.support.banks import FIRMS, small_system
from tests.support.checks import warnings_of
from tests.support.files import notes_of, refusal, run_sheets, write_folder
from tests.support.stages import tables_of

RATIOS = ["asset_vol", "distance_to_distress", "pd", "spread_bp", "capital_ratio"]
AMOUNTS = ["equity", "barrier", "assets", "expected_loss"]
CURRENCIES = dict(zip(FIRMS, ("EUR", "SEK", "USD"), strict=True))


@pytest.fixture
def local():
    """Each firm in its own currency, with nothing to say so."""
    sheets = small_system(140)
    for name in ("Market cap", "Liabilities"):
        sheets[name] = sheets[name] * [1, 10, 1.2]
    sheets["Settings"] += [["bands", False], ["step", 500]]
    return sheets


@pytest.fixture
def per_euro(local):
    days = local["Market cap"].index
    moves = np.random.default_rng(3).normal(0.002, 0.02, (len(days), 2)).cumsum(axis=0)
    return pd.DataFrame([10, 1.2] * np.exp(moves), days, ["SEK", "USD"])


@pytest.fixture
def sheets(local, per_euro):
    firms = [["Firm", "Currency"], *map(list, CURRENCIES.items())]
    return local | {"Firms": firms, "Exchange rates": per_euro}


def latest(tables):
    return tables["balance_sheets"].set_index("firm")


@pytest.mark.parametrize("model", ["banks", "corporates"])
@pytest.mark.parametrize("calibration", ["filtered", "two_equation", "kmv"])
def test_ratios_stay_as_in_the_own_currency_and_amounts_are_converted(
    local, sheets, per_euro, model, calibration
):
    settings = {"model": model, "calibration": calibration}
    if model == "corporates":
        for book in (local, sheets):
            book["Settings"] = [["Name", "Value"], ["rate", 0.02], ["vol_window", 20]]
    own, converted = tables_of(local, **settings), tables_of(sheets, currency="eur", **settings)
    ratios = RATIOS + ["loan_spread_bp"] * (model == "banks")
    pd.testing.assert_frame_equal(latest(converted)[ratios], latest(own)[ratios], rtol=1e-7)
    rates = per_euro.assign(EUR=1.0)[list(CURRENCIES.values())].set_axis(FIRMS, axis=1)
    expected = latest(own)[AMOUNTS].div(rates.iloc[-1], axis=0)
    np.testing.assert_allclose(latest(converted)[AMOUNTS], expected, rtol=1e-7)
    losses = own["expected_loss"].set_index("date")
    total = (losses / rates.loc[losses.index]).sum(axis=1)
    np.testing.assert_allclose(converted["system_indicators"]["expected_loss"], total, rtol=1e-6)
    assert latest(converted)["own_currency"].to_dict() == CURRENCIES


@pytest.mark.parametrize("base", ["USD", "EUR"])
def test_no_ratio_depends_on_the_currency_of_the_report(sheets, per_euro, base):
    sheets["Liabilities"]["Savings"] = 200_000.0
    sheets["Book equity"] = 0.07 * sheets["Liabilities"]
    sheets["Firms"].append(["Savings", "SEK"])
    in_euros = run_sheets(sheets, currency="EUR")
    rates = per_euro.assign(EUR=1.0)
    sheets["Exchange rates"] = rates.div(rates[base], axis=0)
    in_dollars = run_sheets(sheets, currency="USD")
    assert notes_of(in_dollars, "warning") == notes_of(in_euros, "warning") == ""
    for name in ("distance_to_distress", "spread_bp", "loan_spread_bp"):
        pd.testing.assert_frame_equal(in_dollars.tables[name], in_euros.tables[name], rtol=1e-7)
    dollars, euros = (one.tables["unlisted"].iloc[0] for one in (in_dollars, in_euros))
    for name in ("distance_to_distress", "loan_spread_bp"):
        assert dollars[name] == pytest.approx(euros[name])
    assert euros["liabilities"] == pytest.approx(200_000 / per_euro["SEK"].iloc[-1])
    assert dollars["srisk"] == pytest.approx(euros["srisk"] * per_euro["USD"].iloc[-1])


def test_what_moved_gives_the_exchange_rate_its_part(local, sheets, per_euro):
    changes = tables_of(sheets, currency="EUR")["changes"].query("measure == 'expected_loss'")
    own = tables_of(local)["changes"].query("measure == 'expected_loss'").iloc[1]
    parts = changes[["equity", "volatility", "debt", "rate", "exchange_rate", "sample"]]
    np.testing.assert_allclose(changes["before"] + parts.sum(axis=1), changes["after"])
    assert changes["exchange_rate"].iloc[0] == 0
    # The part is the change in the rate, times an average of the loss in the firm's own currency.
    step = 1 / per_euro["SEK"].iloc[-1] - 1 / per_euro.at[own["since"], "SEK"]
    average = changes["exchange_rate"].iloc[1] / step
    assert min(own["before"], own["after"]) < average < max(own["before"], own["after"])


def test_a_missing_rate_is_an_error_that_names_the_currency_and_the_date(sheets, per_euro):
    per_euro.iloc[60:64, 0] = np.nan
    assert "SEK" not in notes_of(run_sheets(sheets, currency="EUR"), "warning")
    per_euro.iloc[60:70, 0] = np.nan
    assert "no rate for SEK on 2020-04-01, nor on 4 later dates" in refusal(sheets, currency="EUR")
    del sheets["Exchange rates"]
    told = refusal(sheets, currency="EUR")
    assert "no rate for SEK on 2020-01-01" in told
    assert "no rate for USD on 2020-01-01" in told


def test_a_rate_that_is_upside_down_is_warned_of(sheets, per_euro):
    per_euro["SEK"] = 1 / per_euro["SEK"]
    assert "SEK for one EUR looks upside down" in str(warnings_of(sheets, currency="EUR"))
    sheets["Firms"][2][1] = "XYZ"
    per_euro["XYZ"] = 1 / (100 / per_euro.pop("SEK"))
    for name in ("Market cap", "Liabilities"):
        sheets[name]["Béta"] *= 100
    assert "XYZ for one EUR looks upside down" in str(warnings_of(sheets, currency="EUR"))
    per_euro["XYZ"] = 1 / per_euro["XYZ"]
    assert "upside down" not in str(warnings_of(sheets, currency="EUR"))


def test_currencies_that_are_not_converted_or_not_stated_are_warned_of(sheets):
    assert "so every total is wrong. Set `currency`" in str(warnings_of(sheets))
    assert "Make them agree" in refusal(sheets, currency="EUR", unit="USD m")
    sheets["Firms"][1][1] = None
    told = str(warnings_of(sheets, currency="EUR"))
    assert "No currency is stated for Alpha Bank, so EUR is assumed" in told


def test_a_heading_gives_the_currency_and_accounts_may_be_in_another(local, sheets, per_euro):
    """Béta's shares are quoted in kronor, and its accounts are in euros."""
    headings = {firm: f"{firm} ({code} m)" for firm, code in CURRENCIES.items()}
    debt = local["Liabilities"].reindex(per_euro.index, method="ffill")
    in_euros = debt.assign(Béta=debt["Béta"] / per_euro["SEK"])
    stated = local | {
        "Market cap": local["Market cap"].rename(columns=headings),
        "Liabilities": in_euros.rename(columns=headings | {"Béta": "Béta (EUR m)"}),
        "Exchange rates": per_euro,
    }
    report, typed = run_sheets(stated, currency="EUR"), tables_of(sheets, currency="EUR")
    assert notes_of(report, "warning") == ""
    names = [*RATIOS, *AMOUNTS, "srisk", "loan_spread_bp"]
    np.testing.assert_allclose(latest(report.tables)[names], latest(typed)[names], rtol=1e-7)


def test_reference_rates_import_in_the_layout_of_the_ecb(sheets, per_euro, tmp_path):
    folder = write_folder(
        tmp_path / "in", {n: sheets[n] for n in ("Market cap", "Liabilities", "Firms")}
    )
    rows = (
        f"{day:%Y-%m-%d},{row.USD!r},N/A,{row.SEK!r},"
        for day, row in zip(per_euro.index[::-1], per_euro[::-1].itertuples(), strict=True)
    )
    (folder / "eurofxref-hist.csv").write_text("\n".join(["Date,USD,CYP,SEK,", *rows]))
    xl_cca.new("banks", tmp_path / "book.xlsx", folder)
    settings = dict(sheets["Settings"][1:]) | {"currency": "EUR"}
    report, typed = (
        xl_cca.run(tmp_path / "book.xlsx", **settings),
        tables_of(sheets, currency="EUR"),
    )
    assert notes_of(report, "warning") == ""
    pd.testing.assert_frame_equal(latest(report.tables)[AMOUNTS], latest(typed)[AMOUNTS])
