"""Next quarter's downloads are joined to a workbook's data, and nothing else of it changes."""

import os
import re
import signal
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xl_cca
from tests.support.downloads import CAPS, DAYS, DEBT, FIRMS, PRICES, fields_of, imported, panels_of
from tests.support.files import summary_text, values_of, write_folder, write_xlsx
from tests.support.package_rules import check_package
from tests.support.surface import SURFACE
from xl_cca.errors import InputError, Log
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.sources import open_input
from xl_cca.hosts.files.updating import update_open_book
from xl_cca.importing.splicing import Habits, Kind, join
from xl_cca.models import MODELS, find_model

CASES = Path(__file__).parents[1] / "cases"
QUICK = {"vol_window": 20, "model": "corporates"}
TRUTH = {"Market cap": CAPS, "Liabilities": DEBT, "Prices": PRICES}
CUT = 50


def downloads(folder, rows, stamp="", firms=FIRMS, **changed):
    """A file for each firm, whose name may carry a date."""
    fields = {"CUR_MKT_CAP": CAPS, "BS_TOT_LIAB2": DEBT, "PX_LAST": PRICES} | changed
    return write_folder(folder, {firm + stamp: fields_of(firm, **fields)[rows] for firm in firms})


@pytest.fixture(scope="module")
def first_import(tmp_path_factory):
    old = downloads(tmp_path_factory.mktemp("first") / "old", slice(CUT), "_2023-01-09")
    return imported(old, "corporates")


@pytest.fixture
def book(first_import, tmp_path):
    return first_import.copied_to(tmp_path)


def assert_holds(result, **changed):
    expected = TRUTH | {name.replace("_", " "): panel for name, panel in changed.items()}
    for name, values in panels_of(result.written.path, expected).items():
        panel = expected[name]
        assert (list(values.index), list(values)) == (list(panel.index), list(panel))
        np.testing.assert_allclose(values, panel, rtol=1e-9)


def revisions(result):
    header, *rows = values_of(result.written.path)["Revisions"][3:]
    return pd.DataFrame(rows, columns=header).dropna(how="all")


@pytest.mark.parametrize("first", [0, CUT - 5, CUT], ids=["whole", "overlap", "only new"])
def test_an_update_gives_what_one_import_of_everything_would(book, tmp_path, first):
    before = book.written.path.read_bytes()
    result = book.updated(downloads(tmp_path / "new", slice(first, None), "_2023-02-06"))
    assert_holds(result)
    assert revisions(result).empty
    assert ("share no date with the old" in result.told("Warning")) == (first == CUT)
    assert result.written.backups[book.written.path].read_bytes() == before
    check_package(result.written.path)

    after = result.written.path.read_bytes()
    again = result.updated()
    assert (again.written.changed, again.written.backups) == (False, {})
    assert result.written.path.read_bytes() == after


def test_old_and_new_downloads_may_lie_in_one_folder(book, tmp_path):
    downloads(tmp_path / "old", slice(CUT - 5, None), "_2023-02-06")
    result = book.updated()
    assert_holds(result)
    assert not result.told("Added") + result.told("Warning")


def test_revised_values_and_firms_that_come_and_go_are_listed(book, tmp_path):
    debt = DEBT.assign(DOU=7000.0)
    debt.loc[DAYS[47], "BIR"] = 91_000
    changed = {"CUR_MKT_CAP": CAPS.assign(DOU=CAPS["CED"] / 9), "BS_TOT_LIAB2": debt}
    changed["PX_LAST"] = PRICES.assign(DOU=PRICES["CED"] / 3)
    new = downloads(tmp_path / "new", slice(45, None), firms=["ALD", "BIR", "DOU"], **changed)
    result = book.updated(new)
    table = revisions(result).query("Sheet == 'Liabilities'")
    assert table[["Change", "Name"]].values.tolist() == [
        ["came", "DOU"],
        ["went", "CED"],
        ["revised", "BIR"],
    ]
    assert table.iloc[-1][["Date", "Old", "New"]].tolist() == [DAYS[47], 90_000, 91_000]
    assert list(result.panel("Liabilities")) == [*FIRMS, "DOU"]
    assert result.panel("Liabilities")["CED"].count() == CUT


@pytest.mark.parametrize("factor", [0.5, 0.1, 0.97])
def test_a_rebased_price_makes_no_false_return(book, tmp_path, factor):
    rebased = PRICES.assign(BIR=PRICES["BIR"] * factor)
    result = book.updated(downloads(tmp_path / "new", slice(45, None), PX_LAST=rebased))
    assert_holds(result, Prices=rebased)
    assert revisions(result)[["Change", "Name"]].values.tolist() == [["rebased", "BIR"]]


def test_two_downloads_in_one_import_are_spliced_and_the_rebasing_is_told(tmp_path):
    rebased = PRICES.assign(BIR=PRICES["BIR"] / 2)
    downloads(tmp_path / "both", slice(CUT), "_2023-01-09")
    both = downloads(tmp_path / "both", slice(45, None), "_2023-04-09", PX_LAST=rebased)
    result = imported(both, "corporates")
    assert_holds(result, Prices=rebased)
    assert "the earlier prices of BIR were rebased" in str(values_of(result.written.path))


def test_a_dividend_inside_the_overlap_rebases_only_the_dates_before_it():
    old = PRICES["ALD"]
    adjusted = old.where(old.index >= DAYS[46], 0.98 * old)
    joined = join(old[:CUT], adjusted[40:], Habits(True, (2,)))
    np.testing.assert_allclose(joined.values, adjusted)
    assert joined.revised.empty


def test_one_corrected_price_is_no_rebasing():
    new = PRICES["ALD"][45:].copy()
    new.iloc[0] *= 1.05
    joined = join(PRICES["ALD"][:CUT], new, Habits(True, (2,)))
    assert (joined.kind, list(joined.revised.index)) == (Kind.PLAIN, [DAYS[45]])


@pytest.mark.parametrize("first", [0, 45])
def test_a_new_unit_is_undone_on_the_overlap(book, tmp_path, first):
    new = downloads(tmp_path / "new", slice(first, None), BS_TOT_LIAB2=1000 * DEBT)
    result = book.updated(new)
    assert_holds(result)
    assert "1000 times the old" in result.told("Warning")
    assert not result.updated().written.changed


def test_a_jump_with_no_overlap_is_told_by_each_run(book, tmp_path):
    split = PRICES.assign(BIR=PRICES["BIR"] / 2)
    result = book.updated(downloads(tmp_path / "new", slice(CUT, None), PX_LAST=split))
    assert "No date was in both" in str(result.checked().of_level("warning"))


def test_a_unit_that_the_new_headings_state_is_followed(tmp_path):
    def files(folder, rows, unit, size):
        fields = {
            f"Market cap (EUR {unit})": CAPS / size,
            "Liabilities (EUR m)": DEBT,
            "Prices": PRICES,
        }
        return write_folder(folder, {firm: fields_of(firm, **fields)[rows] for firm in FIRMS})

    book = imported(files(tmp_path / "old", slice(CUT), "m", 1), "corporates")
    result = book.updated(files(tmp_path / "new", slice(CUT, None), "bn", 1000))
    assert_holds(result)
    assert result.mapping["Unit"][0] == "EUR billion"
    assert not result.updated().written.changed


def test_a_corrected_row_replaces_what_the_wrong_one_brought(tmp_path):
    quarterly = DEBT[::30]
    files = {"Market cap": CAPS, "Insured liabilities": DEBT.assign(X=5.0) / 2, "owed": quarterly}
    book = imported(write_folder(tmp_path / "in", files), "corporates")
    book.edit({"File": "Insured liabilities.csv"}, {"Use as": None})
    book.edit({"File": "owed.csv"}, {"Use as": "Liabilities"})
    assert "changed since the files were read" in str(book.checked().of_level("warning"))
    result = book.updated()
    np.testing.assert_allclose(result.panel("Liabilities"), quarterly)
    assert result.checked().of_level("warning") == []


def test_a_row_that_is_cleared_empties_its_sheet(book):
    assert book.corrected({"Use as": "Prices"}, {"Use as": None}).panel("Prices") is None


def test_a_corrected_unit_converts_the_whole_history(tmp_path):
    wrong = {"BS_TOT_LIAB2": 1000 * DEBT}
    book = imported(downloads(tmp_path / "old", slice(CUT), **wrong), "corporates")
    book.edit({"Use as": "Liabilities"}, {"Unit": "thousand"})
    result = book.updated(downloads(tmp_path / "new", slice(45, None), **wrong))
    assert_holds(result)
    assert result.mapping["Basis"][1] == "your choice"


def test_a_file_with_a_new_name_keeps_its_history(tmp_path):
    old = write_folder(tmp_path / "old", {name: panel[:CUT] for name, panel in TRUTH.items()})
    book = imported(old, "corporates")
    new = {name: panel[45:] for name, panel in TRUTH.items()}
    new["size"] = new.pop("Market cap")
    book.edit({"Use as": "Market cap"}, {"File": "size.csv"})
    assert_holds(book.updated(write_folder(tmp_path / "new", new)))


def test_a_new_column_is_added_to_the_mapping_and_named(book, tmp_path):
    result = book.updated(downloads(tmp_path / "new", slice(45, None), VOLATILITY_90D=CAPS / 300))
    assert "*.csv::VOLATILITY_90D" in result.told("Added")
    assert result.mapping.iloc[-1][["Use as", "Column"]].tolist() == [None, "VOLATILITY_90D"]
    assert not result.updated().written.changed


def test_the_users_own_work_stays_and_results_are_marked(book, tmp_path):
    path = book.written.path
    workbook = openpyxl.load_workbook(path)
    workbook.create_sheet("Mine")["A1"] = "='Market cap'!C5"
    workbook["Market cap"]["E4"], workbook["Market cap"]["E5"] = "Typed", 77
    workbook["Market cap"].sheet_properties.codeName = "Caps"
    workbook.save(path)
    earlier = fill(Job(path, QUICK, in_place=True)).report.tables["system_indicators"].iloc[-1]
    before = values_of(path)

    debt = DEBT.assign(ALD=2 * DEBT["ALD"])
    book.updated(downloads(tmp_path / "new", slice(45, None), BS_TOT_LIAB2=debt))
    check_package(path)
    after, workbook = values_of(path), openpyxl.load_workbook(path)
    assert workbook["Mine"]["A1"].value == "='Market cap'!C5"
    assert workbook["Market cap"].sheet_properties.codeName == "Caps"
    assert after["Market cap"][3:5] == before["Market cap"][3:5]
    assert after["Settings"] == before["Settings"]
    assert after["Summary"][2][0].startswith("These results are out of date")

    for _ in range(2):
        report = fill(Job(path, QUICK, in_place=True)).report
        losses = report.tables["system_indicators"].set_index("date")["expected_loss"]
        change = losses[earlier["date"]] - earlier["expected_loss"]
        told = "for 9 January 2023, the expected loss is revised up by ([0-9.]*[0-9])"
        assert float(re.search(told, summary_text(report))[1]) == pytest.approx(change, 0.01)
    assert values_of(path)["Summary"][2][0] is None


def test_a_headline_that_new_dates_leave_alone_is_said_to_stand(book, tmp_path):
    path = book.written.path
    first = fill(Job(path, QUICK)).report
    assert "earlier run" not in summary_text(first)
    book.updated(downloads(tmp_path / "new", slice(45, None)))
    told = "9 January 2023, nothing is revised."
    assert told in summary_text(fill(Job(path, QUICK)).report)


@pytest.mark.parametrize("name", [name for name in MODELS if find_model(name).headlines])
def test_a_models_headlines_are_columns_that_it_has_released(name):
    for one in find_model(name).headlines:
        assert {one.date, one.value} <= set(SURFACE[name]["tables"][one.table].split())


def test_a_table_gains_its_new_dates_and_keeps_the_users_columns(tmp_path):
    def debt(*rows):
        return {"Public debt": [["Date", "Foreign-currency debt", "Local-currency debt"], *rows]}

    old = write_folder(tmp_path / "old", debt(["2023-03-31", 10, 5], ["2023-06-30", 11, 6]))
    book = imported(old, "emerging")
    workbook = openpyxl.load_workbook(book.written.path)
    workbook["Public debt"]["D4"], workbook["Public debt"]["D5"] = "Guarantees", 2
    workbook.save(book.written.path)
    new = write_folder(tmp_path / "new", debt(["2023-06-30", 11.5, 6], ["2023-09-30", 12, 7]))
    result = book.updated(new)
    rows = values_of(result.written.path)["Public debt"][4:]
    assert [row[1:] for row in rows] == [[10, 5, 2], [11.5, 6, None], [12, 7, None]]
    assert revisions(result)[["Name", "Old", "New"]].values.tolist() == [
        ["Foreign-currency debt", 11, 11.5]
    ]
    assert not result.updated().written.changed


@pytest.mark.parametrize(
    ("files", "told"),
    [
        (
            {"ALD": fields_of("ALD").astype(object).assign(CUR_MKT_CAP=["oops", *CAPS["ALD"][1:]])},
            "ALD.csv!B2",
        ),
        ({"other/thing": CAPS}, "has no column 'CUR_MKT_CAP'"),
    ],
)
def test_bad_downloads_change_nothing(book, tmp_path, files, told):
    before = book.written.path.read_bytes()
    (tmp_path / "new/other").mkdir(parents=True)
    with pytest.raises(InputError, match=told):
        book.updated(write_folder(tmp_path / "new", files))
    assert [path.read_bytes() for path in tmp_path.glob("*.xlsx")] == [before]


def test_a_host_is_told_what_to_write(book, tmp_path):
    opened = open_input(book.written.path, (), Log()).book
    change = update_open_book(opened, [downloads(tmp_path / "new", slice(45, None))])
    assert [plan.name for plan in change.plans] == [
        "Mapping",
        *TRUTH,
        "Revisions",
        "Origins",
        "Imported",
    ]
    assert change.stale
    assert update_open_book(opened, [book.source]).plans == []


_DIE_AT = """
import os, signal, sys
from xl_cca.cli import main
step = sys.argv.pop(1)
sys.addaudithook(lambda event, _: event == step and os.kill(os.getpid(), signal.SIGKILL))
main()
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="it needs SIGKILL")
@pytest.mark.parametrize("step", ["shutil.copyfile", "os.rename"])
def test_a_killed_update_loses_nothing(book, tmp_path, step):
    path, new = book.written.path, downloads(tmp_path / "new", slice(45, None))
    before = path.read_bytes()
    done = subprocess.run([sys.executable, "-c", _DIE_AT, step, "update", path, "--from", new])
    assert done.returncode == -signal.SIGKILL
    assert {one.read_bytes() for one in tmp_path.glob("*.xlsx")} == {before}
    assert_holds(book.updated(new))


@pytest.mark.slow
def test_italy_cut_at_march_2016_and_then_updated_is_as_one_import(shared, tmp_path):
    source = shared / "data/italy/banks"
    for file in source.rglob("*.csv"):
        header, *lines = file.read_text("utf-8").splitlines()
        days = pd.to_datetime([line[:8] for line in lines], format="%d/%m/%y", errors="coerce")
        for part, kept in (("old", ~(days > "2016-03-31")), ("new", days > "2016-03-31")):
            target = tmp_path / part / file.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text("\n".join([header, *np.array(lines)[kept]]), "utf-8")
    whole = xl_cca.new("banks", tmp_path / "whole.xlsx", source).path
    book = xl_cca.new("banks", tmp_path / "book.xlsx", tmp_path / "old").path
    assert values_of(book)["Prices"][-1][0].date() == date(2016, 3, 31)
    xl_cca.update(book, tmp_path / "new")
    found, expected = values_of(book), values_of(whole)
    for name in ("Market cap", "Liabilities", "Book equity", "Prices"):
        assert found[name] == expected[name]


def test_a_table_of_firms_with_no_dates_takes_the_new_figures(tmp_path):
    header = ["Ticker", "CRNCY", "Market cap", "Equity vol", "Liabilities"]
    rows = [["000731", "EUR", 900, 0.4, 5000], ["BIR", "EUR", 700, 0.3, 4000]]
    book = imported(write_folder(tmp_path / "old", {"snapshot": [header, *rows]}), "corporates")
    assert not book.updated().written.changed
    rows[0][2] = 950
    result = book.updated(write_folder(tmp_path / "new", {"snapshot": [header, rows[0]]}))
    assert result.panel("Market cap").iloc[0].to_dict() == {"000731": 950, "BIR": 700}
    assert "the new files lack BIR" in str(result.checked().of_level("warning"))


def test_a_statistical_offices_accounts_gain_a_year(tmp_path):
    text = (CASES / "eurostat-two-countries/clean/nasa_10_f_bs.csv").read_text()
    for folder, year in (("old", "2021"), ("new", "2022")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "accounts.csv").write_text(text.replace(",2021", f",{year}", 1))
    result = imported(tmp_path / "old", "sectors").updated(tmp_path / "new")
    rows = values_of(result.written.path)["Financial assets"][4:]
    assert [row[1].year for row in rows] == [2021] * 6 + [2022] * 6
    assert not result.updated().written.changed


def test_a_workbook_with_no_mapping_is_given_one(tmp_path):
    sheets = {"Capitalizations": CAPS[:CUT], "Liabilities": DEBT[:CUT], "Prices": PRICES[:CUT]}
    path = write_xlsx(tmp_path / "mine.xlsx", sheets)
    xl_cca.update(path, downloads(tmp_path / "new", slice(45, None)))
    saved = values_of(path)
    assert {"Mapping", "Capitalizations"} <= saved.keys() and "Market cap" not in saved
    np.testing.assert_allclose([row[1:] for row in saved["Capitalizations"][4:]], CAPS)


def test_another_currency_is_not_joined_to_the_old(tmp_path):
    book = imported(write_folder(tmp_path / "old", {"Market cap (EUR m)": CAPS}), "corporates")
    new = write_folder(tmp_path / "new", {"Market cap (EUR m)": CAPS.add_suffix(" (USD m)")})
    with pytest.raises(InputError, match="was in EUR, and the new files give it in USD"):
        book.updated(new)


def test_a_corrected_digit_on_the_one_date_of_overlap_is_no_new_unit():
    old, new = pd.Series([9.0, 90.0], DAYS[:2]), pd.Series([9.0, 9.5], DAYS[1:3])
    assert join(old, new, Habits(False, (1, 2, 3))).values.tolist() == [9, 9, 9.5]


@pytest.mark.parametrize(
    ("factor", "counts", "latest"),
    [
        (1 / 3, None, 1500),
        (1 / 3, [1500], 1500),
        (1 / 3, [500, 1500], 1500),
        (0.92, [500] * 2, 500),
    ],
    ids=["split", "split and new count", "counts as reported", "dividend"],
)
def test_rebased_prices_change_no_market_cap_that_is_made_from_them(
    tmp_path, factor, counts, latest
):
    shares = pd.DataFrame(500.0, DAYS[[0, CUT - 1, -1]], FIRMS)
    old = {"Prices": PRICES[:CUT], "Shares outstanding": shares[:2], "Liabilities": DEBT[:CUT]}
    new = {"Prices": PRICES[CUT - 5 :].assign(BIR=factor * PRICES["BIR"]), "Liabilities": DEBT}
    if counts:
        new["Shares outstanding"] = shares[-len(counts) :].assign(BIR=counts)
    result = imported(write_folder(tmp_path / "old", old))
    result = result.updated(write_folder(tmp_path / "new", new))
    assert "earlier market caps stay" in result.told("Warning")
    caps = result.panel("Prices") * result.panel("Shares outstanding").reindex(DAYS).ffill()
    np.testing.assert_allclose(caps[:CUT], 500 * PRICES[:CUT])
    assert caps["BIR"].iloc[-1] == pytest.approx(latest * new["Prices"]["BIR"].iloc[-1])
    assert not result.updated().written.changed


def two_downloads(folder, factor, counts):
    """In the later, Birch's prices are rebased by the factor, and these are its last counts."""
    shares = pd.DataFrame(500.0, DAYS[[0, CUT - 1, -1]], FIRMS)
    later = {"Prices": PRICES[CUT - 5 :].assign(BIR=factor * PRICES["BIR"])}
    if counts:
        later["Shares outstanding"] = shares[-len(counts) :].assign(BIR=counts)
    write_folder(folder / "2023-01-09", {"Prices": PRICES[:CUT], "Shares outstanding": shares[:2]})
    write_folder(folder / "2023-02-06", later)
    return write_folder(folder, {"Liabilities": DEBT})


@pytest.mark.parametrize(
    ("factor", "counts"),
    [(1 / 3, [1500]), (1 / 3, [500, 1500]), (1 / 3, [1500, 1500]), (0.92, [500, 500]), (0.92, [])],
    ids=["new count", "counts as reported", "counts restated", "dividend", "dividend alone"],
)
def test_two_downloads_in_one_import_keep_the_earlier_market_caps(tmp_path, factor, counts):
    result = imported(two_downloads(tmp_path / "both", factor, counts), "corporates")
    caps = result.panel("Prices") * result.panel("Shares outstanding").reindex(DAYS).ffill()
    np.testing.assert_allclose(caps[:CUT], 500 * PRICES[:CUT])
    latest = counts[-1] if counts else 500
    assert caps["BIR"].iloc[-1] == pytest.approx(latest * factor * PRICES["BIR"].iloc[-1])
    assert "earlier market caps stay" in result.told("Warning")
    assert "may now be wrong" not in result.told("Warning")


def test_counts_that_were_downloaded_once_are_not_rebased_on_a_guess(tmp_path):
    result = imported(two_downloads(tmp_path / "both", 1 / 3, []), "corporates")
    assert (result.panel("Shares outstanding") == 500).all(axis=None)
    assert "the earlier prices of BIR were rebased" in result.told("Warning")


def test_a_split_is_followed_once_if_an_update_finds_both_downloads(tmp_path):
    both = two_downloads(tmp_path / "both", 1 / 3, [500, 1500])
    later = (both / "2023-02-06").rename(tmp_path / "later")
    book = imported(both, "corporates")
    later.rename(both / "2023-02-06")
    result = book.updated()
    caps = result.panel("Prices") * result.panel("Shares outstanding").reindex(DAYS).ffill()
    np.testing.assert_allclose(caps, 500 * PRICES)


@pytest.mark.parametrize("first", [CUT - 5, CUT], ids=["equal values", "other names"])
def test_a_renamed_firm_stays_in_its_column(tmp_path, first):
    old = {name: panel[:CUT] for name, panel in TRUTH.items()}
    if first == CUT:
        old["Firms"] = [["Firm", "Other names"], ["ALD", ""], ["BIR", "Birch Group"], ["CED", ""]]
    new = {name: x[first:].rename(columns={"BIR": "Birch Group"}) for name, x in TRUTH.items()}
    result = imported(write_folder(tmp_path / "old", old))
    result = result.updated(write_folder(tmp_path / "new", new))
    assert_holds(result)
    assert revisions(result)[["Change", "Name"]].to_numpy().tolist() == [["renamed", "BIR"]]
    assert not result.updated().written.changed
