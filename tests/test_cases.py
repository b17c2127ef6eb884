"""Awkward inputs, each with its right result. The figures come from independent programs."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import xl_cca
from tests.support.files import assert_same_tables, notes_of, summary_text, values_of
from tests.support.package_rules import check_package
from xl_cca.errors import InputError, Log
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.sources import open_input
from xl_cca.models.framework.runner import check_book, run_book

CASES = Path(__file__).with_name("cases")
BANKS = {"bands": False, "calibration": "two_equation"}
CORPORATES = {"model": "corporates", "calibration": "two_equation"}
"""It gives the same balance sheets as `banks`, and sooner."""
GVAR = {"model": "gvar", "bootstrap": 0}


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name))

    return enter


def run(source, *extra, **settings):
    log = Log()
    pairs = [text.split("=", 1) for text in extra]
    return run_book(open_input(Path(source), pairs, log).book, settings, log)


def refusal(source, *extra, **settings):
    with pytest.raises(InputError) as caught:
        run(source, *extra, **settings)
    return str(caught.value)


def checked(source):
    log = Log()
    check_book(open_input(Path(source), (), log).book, {}, log)
    return "\n".join(map(str, log.of_level("warning")))


def es(report):
    return report.tables["systemic_expected_loss"]["es"].iloc[-1]


def impact(report):
    return report.tables["effects"]["change"].iloc[0]


@pytest.mark.parametrize(
    ("name", "bad", "told"),
    [
        ("unit-slip-in-series", "one-day-in-pounds", "'Market cap.csv'!B59: Alder is 8.1743"),
        ("empty-firm-dropped", "bad", "'Market cap.csv'!D1: 'Cedar' has no values"),
        ("firms-column-ignored", "bad", "'Exit dte' was not used. Did you mean 'exit date'?"),
        ("low-rate-in-percent", "bad", "Rate.csv!B6: a rate of 0.1 was read as 10%"),
        ("padded-dead-quote", "bad", "'Market cap.csv'!C47: Birch ends frozen at 1394.8"),
    ],
)
def test_check_names_the_cell_and_is_silent_on_the_clean_input(case, name, bad, told):
    case(name)
    assert told in checked(bad)
    # Where a firm's quotes simply end, that is all there is to say.
    assert [
        line for line in checked("clean").splitlines() if "has no market cap for" not in line
    ] == []


def test_the_clean_market_caps_give_the_true_es(case):
    case("unit-slip-in-series")
    assert es(run("clean", **BANKS)) == pytest.approx(6.55, abs=0.005)


def test_an_empty_firm_is_named_on_the_summary(case):
    case("empty-firm-dropped")
    report = run("bad", **BANKS)
    assert es(report) == pytest.approx(3.22, abs=0.005)
    assert "Left out of the totals on the last date: Cedar (it has no" in summary_text(report)


def test_the_remedy_for_a_low_rate_gives_the_clean_assets(case):
    case("low-rate-in-percent")
    assets = run("bad", scale_rate=0.01, **BANKS).tables["balance_sheets"]["assets"]
    assert assets[0] == pytest.approx(13_048, abs=0.5)


def test_fields_do_not_become_firms(case):
    case("fields-as-firms")
    debt = "Liabilities=bad.xlsx::Sheet1::* - DEBT"
    assert f'--with "{debt}"' in refusal("bad.xlsx", "Market cap=bad.xlsx", "Liabilities=bad.xlsx")
    table = run("bad.xlsx", "Market cap=bad.xlsx", debt, **BANKS).tables["balance_sheets"]
    assert table[["firm", "pd"]].values.tolist() == [["Alder", pytest.approx(0.00956, abs=1e-5)]]


def test_logs_are_not_logged_again_in_silence(case):
    case("gvar-logs")
    settings = GVAR | {"weights": "equal"}
    assert "set `transform` to GDP: logged" in notes_of(run("bad", **settings), "warning")
    assert notes_of(run("clean", **settings), "warning") == ""
    logged = run("bad", transform="gdp: logged", **settings)
    assert impact(logged) == pytest.approx(-0.00563, abs=5e-6)
    differences = run("bad", transform="GDP: difference", **settings)
    assert impact(differences) == pytest.approx(np.log1p(impact(logged)))


def test_a_negative_rate_is_taken_as_it_is(case):
    case("gvar-logs")
    assert impact(run("bad-negative", weights="equal", **GVAR)) == pytest.approx(-0.00555, abs=5e-6)


def test_a_variable_in_levels_responds_as_the_monthly_change_of_its_sum(case):
    case("gvar-logs")
    settings = GVAR | {"weights": "equal"}
    level = run("bad-negative", transform="Inflation: level", **settings).tables["responses"]
    rates = pd.read_csv("bad-negative/Inflation.csv", index_col=0)
    rates.cumsum().to_csv("bad-negative/Inflation.csv")
    summed = run("bad-negative", transform="Inflation: difference", **settings).tables["responses"]
    own, total = (t.query("variable == 'Inflation'")["change"].head(24) for t in (level, summed))
    np.testing.assert_allclose(own.cumsum(), total, rtol=1e-6)


def test_a_sheet_that_stands_for_another_counts_once(case):
    case("gvar-with-twice")
    report = run("bad.xlsx", "Sovereign CDS=bad.xlsx", **GVAR)
    assert impact(report) == pytest.approx(0.10983, abs=5e-6)


def test_trade_flows_are_scaled_to_weights(case):
    case("gvar-trade-flows")
    report = run("bad", weights="given", **GVAR)
    assert impact(report) == pytest.approx(-0.005626, abs=5e-7)
    assert "each row was scaled to sum to 1" in notes_of(report, "note")


@pytest.mark.parametrize(
    ("name", "source"),
    [("sector-role-words", "bad"), ("esa-codes", "bad"), ("esa-codes", "bad-bulk/accounts.csv")],
)
def test_sectors_are_known_by_their_official_names_and_codes(case, name, source):
    case(name)
    tables = run(source, draws=200).tables
    assert tables["balance_sheets"]["pd"][1] == pytest.approx(0.00133, abs=5e-6)
    assert tables["indicator"].iloc[0, 1] == 0.045


def test_totals_among_the_codes_count_nothing_twice(case):
    case("esa-codes")
    before = run("bad", draws=200).tables["balance_sheets"]
    for file in Path("bad").iterdir():
        table = pd.read_csv(file, index_col=0)
        table = table.assign(F=table.sum(axis=1), F4=table["F42"], F511=table["F5"] / 3)
        table.loc["S1"], table.loc["S14"] = table[:-1].sum(), table.loc["S14_S15"] / 2
        table.to_csv(file)
    pd.testing.assert_frame_equal(run("bad", draws=200).tables["balance_sheets"], before)


def test_the_divisor_of_kmv_is_stated(case):
    case("kmv-divisor")
    report = run("bad", model="corporates", calibration="kmv", calibration_step=1)
    vol = report.tables["balance_sheets"]["asset_vol"][0]
    assert vol == pytest.approx(0.030646, abs=5e-7)
    # The iteration's own feedback makes the gap to R's DtD a little more than the divisor's.
    assert vol * (119 / 120) ** 0.5 == pytest.approx(0.030510, rel=5e-4)
    assert "by n - 1. R's package DtD divides by n" in notes_of(report)


def test_a_result_never_replaces_an_input(case):
    case("output-overwrites")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    with pytest.raises(InputError, match="already reads"):
        fill(Job(Path("in.xlsx"), extra=[("Liabilities", "balance_sheets.csv")], csv=Path()))
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_someones_own_workbook_is_kept_as_a_backup(case):
    case("output-overwrites")
    mine = Path("mine.xlsx")
    before = mine.read_bytes()
    assert fill(Job(Path("whole.xlsx"), output=mine)).backups == {mine: Path("mine.backup.xlsx")}
    assert Path("mine.backup.xlsx").read_bytes() == before
    assert "Summary" in values_of(mine)


def test_names_match_where_that_is_plain(case):
    case("no-firm-matches")
    clean = run("clean")
    assert_same_tables(run("vendor-suffixes"), clean)
    lone = run("bloomberg-one-security").tables["balance_sheets"]
    # These depend on the other firms.
    lone = lone.drop(columns=["srisk", "beta"])
    pd.testing.assert_frame_equal(
        lone, clean.tables["balance_sheets"][:1][list(lone)], check_dtype=False
    )


def test_names_that_match_none_are_both_listed(case):
    case("no-firm-matches")
    debt = Path("clean/Liabilities.csv")
    debt.write_text(debt.read_text().replace("Alder,Birch,Cedar", "X,Y,Z"))
    assert "(X, Y, Z) is among those of 'Market cap' (Alder, Birch, Cedar)" in refusal("clean")


@pytest.mark.parametrize("name", ["styles-case.xlsx", "backslashes.xlsx"])
def test_odd_names_inside_the_zip_still_fill(case, name):
    case("zip-part-names")
    filled = fill(Job(Path(name)))
    check_package(filled.path)
    assert_same_tables(filled.report, xl_cca.run("clean.xlsx"))


def test_vendors_exports_are_read_as_they_are(case):
    case("vendor-exports-refused")
    assert_same_tables(run("yfinance"), run("clean"))
    for report in (run("databank-years"), run("clean", "GDP=tab-text.xls")):
        now = report.tables["system_indicators"].iloc[-1]
        assert now["expected_loss"] / now["expected_loss_to_gdp"] == pytest.approx(200_518.9)


@pytest.mark.parametrize("name", ["sheet-per-series", "tenor-in-header"])
def test_tenors_are_found_in_sheet_names_and_headers(case, name):
    case(name)
    assert run("bad.xlsx").tables["sovereign"]["pd"].iloc[-1] == pytest.approx(0.20388, abs=5e-6)


@pytest.mark.parametrize(
    ("name", "distances"),
    [("undated-accounts", [2.34468, 2.55840]), ("rate-per-firm", [2.34288, 2.52190])],
)
def test_undated_accounts_and_a_rate_for_each_firm(case, name, distances):
    case(name)
    table = run("bad", **CORPORATES).tables["balance_sheets"]
    assert table["distance_to_distress"].tolist() == pytest.approx(distances, abs=1e-5)


def test_an_unread_file_is_named_with_the_option_that_reads_it(case):
    case("unread-sheet-unnamed")
    source = "Liabilities=bad/total liabilties.csv"
    assert f'--with "{source}"' in refusal("bad")
    assert_same_tables(run("bad", source, **CORPORATES), run("clean", **CORPORATES))
