"""The functions and the macro in a real spreadsheet program."""

import re
import shutil
from pathlib import Path

import pytest

import xl_cca
from tests.support.banks import small_system
from tests.support.buttons import chart_count, saved_sheet, sheet_names
from tests.support.files import assert_same_cells, defined_names, values_of, write_xlsx
from tests.support.files import xl_cca as command
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.package import Package

TUTORIAL = Path(__file__).parents[3] / "workbooks/functions.xlsx"


def test_the_self_test_passes_and_follows_its_inputs(calc):
    verdict = ("read", "Start", "A7")
    passed, answer, failed = calc.do(
        ("open", TUTORIAL),
        ("calculate",),
        verdict,
        ("enter", "Examples", "F5", "120"),
        ("read", "Examples", "C5"),
        verdict,
    )
    assert values_of(TUTORIAL)["Start"][6][0] == "Not calculated here yet"
    assert passed == [["All pass"]]
    assert answer == [[pytest.approx(xl_cca.merton_put(120, 0.4, 75, 0.05))]]
    assert failed[0][0].startswith("1 of")


def test_errors_are_true_errors_cell_by_cell(calc, tmp_path, sheets):
    sheets["Mine"] = [[1], [-1], ["=1/0"], [None], ["text"]]
    column, why, optional, dated = calc.do(
        ("open", write_xlsx(tmp_path / "in.xlsx", sheets)),
        ("enter_array", "Mine", "B1:B5", "=CCA_BARRIER(A1:A5;2)"),
        ("read", "Mine", "B1:B5"),
        ("enter", "Mine", "C1", '=IF(ISERROR(MERTON_PUT(100;0.4;75;5));CCA_WHY();"")'),
        ("read", "Mine", "C1"),
        ("enter", "Mine", "D1", "=CCA_BARRIER(1;2;A4;1)"),
        ("enter", "Mine", "D2", "=CCA_BARRIER(1;2;;1)"),
        ("read", "Mine", "D1:D2"),
        ("enter", "Mine", "E1", "=SYSTEMIC_ES($CDS.A:D)"),
        ("enter", "Mine", "E2", '=SYSTEMIC_ES($CDS.A2:D91;0.95;;"total")'),
        ("read", "Mine", "E1:E2"),
    )
    assert column == [[2], ["#NUM!"], ["#DIV/0!"], ["#N/A"], ["#VALUE!"]]
    assert "3% is 0.03" in why[0][0]
    assert optional == [[3], [3]]
    assert dated == [[pytest.approx(xl_cca.systemic_es(sheets["CDS"]))]] * 2


def plotted(path):
    parts = Package(path.read_bytes()).parts
    charts = "".join(parts[name].decode() for name in parts if name.startswith("xl/charts/chart"))
    return sorted(re.findall(r"f>[^<]*Chart data[^<!]*!([^<]+)<", charts))


def chart_rows(path):
    """The row in which each chart starts."""
    parts = Package(path.read_bytes()).parts
    drawings = b"".join(parts[name] for name in parts if name.startswith("xl/drawings/drawing"))
    return sorted(map(int, re.findall(rb"<(?:xdr:)?from>.*?row>(\d+)<", drawings)))


def page_breaks(path):
    package = Package(path.read_bytes())
    return {
        sheet.name: [int(one.get("id")) for one in package.xml(sheet.part).iter("{*}brk")]
        for sheet in package.sheets()
    }


def test_the_macro_agrees_with_the_command(calc, tmp_path):
    sheets = small_system(56)
    sheets["Notes"] = [["mine"]]
    (charts,) = calc.do(
        ("open", write_xlsx(tmp_path / "in.xlsx", sheets)),
        ("enter", "Settings", "B2", "0.04"),
        ("macro", "XlCca.CCA_Run"),
        ("sheets",),
        ("save", tmp_path / "live.xlsx"),
    )
    sheets["Settings"][1][1] = 0.04
    headless = fill(Job(write_xlsx(tmp_path / "other.xlsx", sheets))).path
    live, expected = values_of(tmp_path / "live.xlsx"), values_of(headless)
    assert list(live) == list(expected)
    for name in expected.keys() - {"Chart data"}:  # Its bands are lines here.
        assert_same_cells(live[name], expected[name], rel=1e-7)
    assert charts["Summary"] == chart_count(headless, "Summary")
    assert plotted(tmp_path / "live.xlsx") == plotted(headless) != []
    assert chart_rows(tmp_path / "live.xlsx") == chart_rows(headless) != []
    assert page_breaks(tmp_path / "live.xlsx") == page_breaks(headless)
    assert page_breaks(headless)["Summary"]
    assert live["Notes"] == [["mine"]]
    assert sheet_names(fill(Job(tmp_path / "live.xlsx")).path) == list(expected)


def test_a_second_run_keeps_its_sheets_and_the_formulas_that_point_at_them(calc, tmp_path):
    """That holds too where a filter hides the row that is pointed at."""
    path = Path(shutil.copy(TUTORIAL.with_name("sovereign.xlsx"), tmp_path))
    run, assets = ("macro", "XlCca.CCA_Run"), "C5"
    first, second, pointing = calc.do(
        ("open", path),
        run,
        ("sheets",),
        ("enter", "Risk history", assets, "0"),
        ("enter", "Guide", "Z1", f"=$'Risk history'.{assets}"),
        ("keep_largest", "Risk history", "B4:B7"),
        run,
        ("sheets",),
        ("read", "Guide", "Z1"),
    )
    assert list(second.items()) == list(first.items())
    assert pointing == [[pytest.approx(values_of(fill(Job(path)).path)["Risk history"][4][2])]]


def test_the_macro_renews_the_marker_of_a_released_workbook(calc, tmp_path):
    released = Path(__file__).parents[2] / "released/format-1/sovereign.xlsx"
    live = tmp_path / "live.xlsx"
    calc.do(("open", shutil.copy(released, tmp_path)), ("macro", "XlCca.CCA_Run"), ("save", live))
    before, after = (Package(path.read_bytes()) for path in (released, live))
    first, *rest = [(s.name, s.ours) for s in before.sheets()]
    assert [(s.name, s.ours) for s in after.sheets()] == [first, ("Contents", True), *rest]
    headless = fill(Job(released, output=tmp_path)).path
    assert defined_names(live) == defined_names(headless)
    assert plotted(live) == plotted(headless)  # One of its charts is a scatter chart.
    assert b"_xl_cca" not in after.parts[after.workbook_part]


def test_what_if_agrees_with_the_engine(calc, tmp_path):
    filled = fill(Job(write_xlsx(tmp_path / "in.xlsx", small_system(25)))).path
    changes = zip("BCDEF", ("100", "0.4", "75", "0.05", "2"), strict=True)
    same, (labels, changed) = calc.do(
        ("open", filled),
        ("calculate",),
        ("read", "What-if", "A1:P8"),
        *(("enter", "What-if", f"{column}5", text) for column, text in changes),
        ("read", "What-if", "A4:P5"),
    )
    assert_same_cells(same, saved_sheet(filled, "What-if"), rel=1e-7)
    twins = {
        "Equity": xl_cca.cca_equity,
        "Risky debt": xl_cca.cca_debt,
        "Expected loss": xl_cca.merton_put,
        "Distance to distress (s.d.)": xl_cca.cca_dd,
        "Risk-neutral PD": xl_cca.cca_pd,
        "Model spread (bp)": xl_cca.cca_spread,
    }
    for label, twin in twins.items():
        assert changed[labels.index(label)] == pytest.approx(twin(100, 0.4, 75, 0.05, 2))


def test_install_leaves_the_users_macros_alone(calc, tmp_path):
    options = ("--host", "libreoffice", "--profile", tmp_path, "--soffice", calc.office.program)
    assert command("doctor", *options).returncode == 1
    assert command("install", *options).returncode == 0
    library = tmp_path / "user/basic/Standard"
    (library / "Module1.xba").write_text("mine")
    assert command("install", *options).returncode == 0
    assert (library / "script.xlb").read_text().count("XlCca") == 1
    assert command("doctor", *options).returncode == 0
    assert command("uninstall", *options).returncode == 0
    assert "Module1" in (library / "script.xlb").read_text()
    assert (library / "Module1.xba").read_text() == "mine"
    assert not [path for path in tmp_path.rglob("*") if "cca" in path.name.lower()]
