"""The Mapping: what is proposed, what a row can say, and what it cannot reach."""

import os
import re
import shlex
from contextlib import chdir

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import xl_cca
from tests.support.downloads import (
    CAPS,
    DAYS,
    DEBT,
    FIRMS,
    PLAIN,
    PRICES,
    Result,
    fields_of,
    imported,
)
from tests.support.files import rows_of, write_folder, write_xlsx
from tests.support.package_rules import check_package
from xl_cca.cli import app
from xl_cca.errors import InputError, Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.hosts.files.templates import import_workbook
from xl_cca.models.framework.runner import read_book


def mapped(source, *rows, model="corporates"):
    """Imported by rows that are given as a CSV file."""
    path = source.parent / "rows.csv"
    pd.DataFrame(rows).to_csv(path, index=False)
    target = source.parent / "new.xlsx"
    return Result(
        import_workbook(model, target, [source], (), {}, overwrite=True, mapping=path), source
    )


def long_table(**panels):
    tables = {firm: fields_of(firm, **panels) for firm in FIRMS}
    return pd.concat(tables, names=["Ticker"]).reset_index("Ticker")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return imported(write_folder(tmp_path_factory.mktemp("plain") / "in", PLAIN))


def test_an_import_that_knows_nothing_still_lists_each_block(tmp_path):
    files = {"Kurse": PRICES, "readme": [["Some words"], ["and more"]]}
    result = imported(write_folder(tmp_path / "in", files))
    assert result.mapping["File"].tolist() == ["Kurse.csv", "readme.csv"]
    assert result.mapping["Found"][0].startswith("3 series, 2022-11-01 to 2023-02-06. 'ALD' ends")
    check_package(result.written.path)
    workbook = openpyxl.load_workbook(result.written.path)
    choices = workbook["Mapping"].data_validations.dataValidation[0].formula1
    sheet, cells = choices.replace("$", "").split("!")
    assert "Market cap" in [cell.value for (cell,) in workbook[sheet][cells]]


@pytest.mark.parametrize("fields", [("CUR_MKT_CAP", "BS_TOT_LIAB2"), ("E", "D")])
def test_many_files_of_one_layout_are_one_row_for_each_field(tmp_path, fields):
    table = fields_of("ALD", **dict(zip(fields, (CAPS[:5], DEBT[:5]), strict=True)))
    names = [f"Firm {letter}" for letter in "ABCDEFGHIJKL"]
    result = imported(write_folder(tmp_path / "in", dict.fromkeys(names, table)), "corporates")
    assert result.mapping["Column"].tolist() == list(fields)
    result = result.corrected({"Column": fields[0]}, {"Use as": "Market cap"})
    assert [name[-1] for name in result.panel("Market cap")] == [name[-1] for name in names]


def test_a_run_warns_of_a_guess_until_it_is_confirmed(tmp_path):
    result = imported(
        write_folder(tmp_path / "in", {"Market cap": CAPS, "Insured liabilities": DEBT})
    )
    (warning,) = result.checked().of_level("warning")
    assert str(warning).startswith(
        "Mapping!A6: 'Liabilities' from Insured liabilities.csv is a guess"
    )
    result.edit({"Basis": "guess"}, {"Basis": "your choice"})
    assert result.checked().of_level("warning") == []


@pytest.mark.parametrize("layout", ["long", "by firm"])
def test_a_field_is_known_only_by_its_whole_heading(tmp_path, layout):
    panels = {"market_cap": CAPS, "liabilities": DEBT, "price": PRICES, "price_target": 2 * PRICES}
    files = {firm: fields_of(firm, **panels) for firm in FIRMS}
    source = write_folder(
        tmp_path / "in", {"all": long_table(**panels)} if layout == "long" else files
    )
    result = imported(source)
    np.testing.assert_allclose(result.panel("Prices"), PRICES)
    result.edit({"Column": "price"}, {"Use as": None})
    result = result.corrected({"Column": "price_target"}, {"Use as": "Prices"})
    np.testing.assert_allclose(result.panel("Prices")[FIRMS], 2 * PRICES)


def test_one_field_in_two_currencies_is_two_rows_to_choose_from(tmp_path):
    table = long_table(**{"Market cap (EUR m)": CAPS, "Market cap (USD m)": 1.1 * CAPS})
    result = imported(write_folder(tmp_path / "in", {"all": table}))
    result = result.corrected({"Column": "Market cap (USD m)"}, {"Use as": "Market cap"})
    np.testing.assert_allclose(result.panel("Market cap"), 1.1 * CAPS)


def test_a_row_names_the_firms_the_dates_the_unit_and_the_rows_to_keep(tmp_path):
    table = long_table(x=DEBT / 10).assign(
        Code=lambda t: t["Ticker"].map({"ALD": 1, "BIR": 2, "CED": 3})
    )
    table = table.assign(Published=(table.index + pd.Timedelta(days=7)).date, type="A")
    both = pd.concat([table, table.assign(x=1.0, type="B")])
    source = write_folder(tmp_path / "in", {"accounts": both, "size": 1000 * CAPS})
    row = {"Use as": "Liabilities", "File": "accounts.csv", "Column": "x", "Name column": "Code"}
    row |= {"Date column": "Published", "Unit": "CNY 10000", "Keep where": "type=A"}
    result = mapped(source, row, {"Use as": "Market cap", "File": "size", "Unit": "CNY"})
    debt = result.panel("Liabilities")
    assert (list(debt), debt.index[0]) == (FIRMS, DAYS[0] + pd.Timedelta(days=7))
    np.testing.assert_allclose(debt, DEBT / 1000)
    np.testing.assert_allclose(result.panel("Market cap"), CAPS / 1000)


def test_a_fault_stops_only_the_row_that_has_it(tmp_path):
    table = long_table(CUR_MKT_CAP=CAPS, BS_TOT_LIAB2=DEBT, PX_LAST=PRICES, Other=PRICES).astype(
        object
    )
    table.iloc[3, -1] = "oops"
    source = write_folder(tmp_path / "in", {"all": table})
    (source / "broken.xlsx").write_bytes(b"PK\x03\x04 and nothing")
    result = imported(source)
    assert not result.written.failures
    assert "corrupt" in result.mapping.set_index("File").loc["broken.xlsx", "Why"]

    table.iloc[3, -2] = "oops"
    result = imported(write_folder(source, {"all": table}))
    assert [problem.where for problem in result.written.failures] == ["all.csv!E5"]
    assert result.panel("Prices") is None
    assert "all.csv!E5" in str(result.checked().of_level("warning"))


def test_a_fault_in_spare_book_equity_stops_nothing(tmp_path):
    equity = rows_of(DEBT / 12)
    equity[2][1] = "oops"
    result = imported(write_folder(tmp_path / "in", PLAIN | {"Book equity": equity}))
    assert not result.written.failures
    assert "'Book equity' was not read" in result.told("Warning")


@pytest.mark.parametrize(
    ("cells", "told"),
    [
        ({"File": "../secret.csv"}, "is not among the files that were given"),
        ({"File": "{secret}"}, "is not among the files that were given"),
        ({"Unit": "furlongs"}, "'furlongs' is not a unit"),
        ({"Unit": "percent"}, "'Market cap' cannot be in percent"),
        ({"Column": "ALDD"}, "Did you mean 'ALD'"),
        ({"Keep where": "type"}, "COLUMN=TEXT"),
        ({"Name": "One"}, "can be only one series"),
        ({"Use as": "Market kap"}, "Did you mean 'Market cap'"),
    ],
)
def test_a_row_that_cannot_be_followed_is_named_and_changes_nothing(plain, tmp_path, cells, told):
    secret = write_folder(tmp_path, {"secret": CAPS}) / "secret.csv"
    result = plain.copied_to(tmp_path)
    result.edit({"Use as": "Market cap"}, {k: v.format(secret=secret) for k, v in cells.items()})
    before = result.written.path.read_bytes()
    with pytest.raises(InputError, match=f"Mapping!A5: .*{re.escape(told)}"):
        result.updated()
    assert result.written.path.read_bytes() == before


def test_python_corrects_the_mapping_as_a_frame(tmp_path):
    source = write_folder(tmp_path / "in", {"Market cap": CAPS, "owed": DEBT})
    first = xl_cca.new("corporates", tmp_path / "book.xlsx", source, vol_window=20)
    first.mapping.loc[first.mapping["File"] == "owed.csv", "Use as"] = "Liabilities"
    second = xl_cca.update(first.path, source, mapping=first.mapping)
    assert xl_cca.check(second.path).verdict.startswith("0 errors, 0 warnings")
    again = xl_cca.new("corporates", tmp_path / "again.xlsx", source, mapping=second.path)
    pd.testing.assert_frame_equal(again.mapping, second.mapping)


def test_the_rows_of_with_serve_an_update(tmp_path):
    for part, rows in (("old", slice(50)), ("new", slice(45, None))):
        write_folder(tmp_path / part / "size", {x: fields_of(x, E=CAPS)[rows] for x in FIRMS})
        write_folder(tmp_path / part, {"owed": DEBT[rows]})
    extra = [
        ("Market cap", f"{tmp_path}/old/size/*.csv::E"),
        ("Liabilities", tmp_path / "old/owed.csv"),
    ]
    result = Result(import_workbook("corporates", tmp_path / "new.xlsx", [], extra, {}), tmp_path)
    assert result.mapping["File"].tolist() == ["size/*.csv", "owed.csv"]
    np.testing.assert_allclose(result.updated(tmp_path / "new").panel("Market cap"), CAPS)


def test_crsp_marks_a_quote_between_bid_and_ask_with_a_minus(tmp_path):
    signs = np.where(np.arange(len(DAYS)) % 7, 1, -1)[:, None]
    result = imported(write_folder(tmp_path / "in", {"dsf": long_table(PRC=signs * PRICES)}))
    np.testing.assert_allclose(result.panel("Prices"), PRICES)


def test_prices_in_pence_become_pounds(tmp_path):
    sheets = {
        firm: [
            ["Currency", "GBp"],
            [],
            *rows_of(fields_of(firm, PX_LAST=100 * PRICES, CUR_MKT_CAP=CAPS)),
        ]
        for firm in FIRMS
    }
    result = imported(write_xlsx(tmp_path / "in.xlsx", sheets))
    np.testing.assert_allclose(result.panel("Prices"), PRICES)
    np.testing.assert_allclose(result.panel("Market cap"), CAPS)


def test_a_currency_that_one_firm_states_reaches_the_run_for_that_firm_alone(tmp_path):
    caps = CAPS.rename(columns={"ALD": "ALD (SEK)"})
    path = imported(write_folder(tmp_path / "in", PLAIN | {"Market cap": caps})).written.path
    reading = read_book(open_input(path, (), Log()).book, {"vol_window": 20}, Log())
    assert reading.inputs.panels_read[0][1].currencies == {"ALD": "SEK"}


def test_a_unit_in_a_title_is_read(tmp_path):
    files = {
        "Market cap": [["Market values, EUR billion"], [], *rows_of(CAPS / 1000)],
        "Liabilities (EUR m)": DEBT,
    }
    result = imported(write_folder(tmp_path / "in", files))
    np.testing.assert_allclose(result.panel("Market cap"), CAPS)


def test_text_under_a_field_is_told_and_a_total_is_left_out(tmp_path):
    rows = rows_of(long_table(**{"Market cap\uff08EUR m\uff09": CAPS, "Liabilities": DEBT}))
    source = write_folder(tmp_path / "in", {"all": [*rows, [None, "Total", 1, 2]]})
    np.testing.assert_allclose(imported(source).panel("Market cap"), CAPS)
    rows[1:] = [[*row[:3], f"{row[3]} m"] for row in rows[1:]]
    failures = imported(write_folder(source, {"all": rows})).written.failures
    assert "'120000.0 m' is not a number" in failures[0].message


@pytest.mark.parametrize("suffix", [".dta", ".parquet"])
def test_the_files_of_statistical_programs(tmp_path, suffix):
    table = long_table(mcap=CAPS).reset_index()
    source = write_folder(tmp_path / "in", {"Liabilities": DEBT})
    if suffix == ".dta":
        table.to_stata(source / "size.dta", convert_dates={"Date": "td"}, write_index=False)
    else:
        pytest.importorskip("pyarrow")
        table.set_index(["Date", "Ticker"]).to_parquet(source / "size.parquet")
    (source / f"bad{suffix}").write_bytes(b"nonsense")
    result = imported(source)
    np.testing.assert_allclose(result.panel("Market cap"), CAPS)
    assert f"is no {suffix} file" in result.told("Left")


@pytest.mark.parametrize(
    ("sheet", "header", "codes"),
    [
        (
            "Credit",
            "STRUCTURE_ID,TC_BORROWERS,TC_LENDERS,UNIT_TYPE,BORROWERS_CTY",
            ["BIS:WS_TC(2.0),P,A,XDC", "BIS:WS_TC(2.0),P,A,770"],
        ),
        ("GDP", "FREQ,INDICATOR,REF_AREA", ["Q,NGDP_R_SA_XDC", "Q,PCPI_IX"]),
    ],
)
def test_the_codes_of_the_bis_and_the_imf(tmp_path, sheet, header, codes):
    rows = [
        [*own.split(","), country, f"2020-Q{quarter}", 100 * kind + quarter]
        for kind, own in enumerate(codes, 1)
        for country in ("AT", "LT")
        for quarter in (1, 2)
    ]
    files = {"download": [[*header.split(","), "TIME_PERIOD", "OBS_VALUE"], *rows]}
    values = imported(write_folder(tmp_path / "in", files), "gvar").panel(sheet)
    assert values.to_dict("list") == {"AT": [101, 102], "LT": [101, 102]}


def worldscope(folder):
    fields = {"CUR_MKT_CAP": CAPS, "WC03351": 1000 * DEBT}
    write_folder(folder / "$banks", {firm: fields_of(firm, **fields) for firm in FIRMS})


def by_field_and_value(folder):
    table = long_table(CUR_MKT_CAP=CAPS, BS_TOT_LIAB2=DEBT).reset_index()
    table = table.melt(["Date", "Ticker"], var_name="Field", value_name="Value").set_index("Date")
    write_folder(folder, {"export": table})


def in_one_workbook(folder):
    folder.mkdir()
    write_xlsx(folder / "pull.xlsx", {firm: fields_of(firm) for firm in FIRMS})


@pytest.mark.parametrize(
    ("write", "remedies"), [(worldscope, 2), (by_field_and_value, 1), (in_one_workbook, 2)]
)
def test_each_printed_remedy_works_when_pasted(tmp_path, write, remedies):
    write(tmp_path / "my data")
    check = ["check", "my data", "--set", "vol_window=20"]
    with chdir(tmp_path):
        printed = CliRunner().invoke(app, check).output
        options = re.findall(r"To read them, add: (.*)", printed)
        commands = re.findall(r"xl-cca (new \w+ .*)", printed)
        assert len(options + commands) == remedies
        pasted = [check + shlex.split(text) for text in options]
        pasted += [[*shlex.split(text), *check[2:]] for text in commands]
        for arguments in pasted:
            assert "0 errors, 0 warnings" in CliRunner().invoke(app, arguments).output


@pytest.mark.skipif(os.name == "nt", reason="a link needs rights there")
@pytest.mark.parametrize(
    "command",
    [
        *("run loop", "check loop", "run in -o loop", "run in --csv loop", "run in loop"),
        *("run in --with CDS=loop", "new banks --from loop", "update loop --from in"),
    ],
)
def test_a_link_that_leads_back_to_itself_is_refused(tmp_path, command):
    write_folder(tmp_path / "in", PLAIN)
    (tmp_path / "loop").symlink_to("loop")
    with chdir(tmp_path):
        done = CliRunner().invoke(app, command.split())
    assert isinstance(done.exception, InputError | SystemExit)
    assert "leads back to itself" in done.output + str(done.exception)


def test_a_corrupt_file_among_the_firms_is_named_by_each_run_and_stops_nothing(tmp_path):
    (source := tmp_path / "in").mkdir()
    for firm in FIRMS[:2]:
        write_xlsx(source / f"{firm}.xlsx", {"Sheet1": fields_of(firm)})
    (source / "CED.xlsx").write_bytes(b"PK\x03\x04 and nothing")
    result = imported(source)
    assert list(result.panel("Market cap")) == FIRMS[:2]
    assert "CED.xlsx: it was left out" in str(result.checked().of_level("warning"))
