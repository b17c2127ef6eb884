"""The Python side of each button, with the add-in's real VBA behind the double."""

from unittest import mock

import openpyxl
import pytest
import xlwings

from tests.support.files import assert_same_cells, values_of, write_xlsx
from tests.support.vba import excel_with_addin
from tests.support.xlwings_double import App, get
from xl_cca.hosts.excel import macros
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.package import RELATIONSHIP, Package
from xl_cca.models import MODELS

AS_FOUND = {"screen_updating": True, "calculation": "semiautomatic", "status_bar": False}


def open_in_excel(path, call_udf=None):
    return App(excel_with_addin(call_udf, path))


def press(app, action):
    macros.perform(action, app, app._excel.workbook.name, "xl_cca.xlam")
    assert app._state == AS_FOUND


def saved(app, path):
    package = Package(app._excel.save(path).read_bytes())
    # The interpreter assumes that the root declares this prefix, and openpyxl's does not.
    xml, declaration = package.parts["xl/workbook.xml"], f'xmlns:r="{RELATIONSHIP}"'.encode()
    xml = xml.replace(declaration, b"").replace(b"<workbook ", b"<workbook " + declaration + b" ")
    package.parts["xl/workbook.xml"] = xml
    path.write_bytes(package.to_bytes())
    return values_of(path)


def select(app, address):
    get(app._excel.application, ("Range", address), "Select")


def test_run_writes_what_the_command_writes_unsaved_edits_included(tmp_path, sheets, call_udf):
    sheets["Summary"] = [["mine"]]
    app = open_in_excel(write_xlsx(tmp_path / "in.xlsx", sheets), call_udf)
    for rate in (0.5, 0.04):
        app._excel.sheet("Settings").set_value("B2", rate)
        app._chart_calls.clear()
        with mock.patch.object(xlwings, "apps", {4242: app}):
            app._excel.run("CCA_Run")
    assert (app._alerts, app._state) == ([], AS_FOUND)
    assert ("status_bar", "CCA: systemic expected losses, 100%") in app._history
    assert app._writes < 700

    sheets["Settings"][1][1] = 0.04
    headless = fill(Job(write_xlsx(tmp_path / "other.xlsx", sheets))).path
    live, expected = saved(app, tmp_path / "live.xlsx"), values_of(headless)
    assert list(live) == list(expected)
    for name in expected:
        assert_same_cells(live[name], expected[name], rel=1e-7)

    charts = [chart for sheet in openpyxl.load_workbook(headless) for chart in sheet._charts]
    series = [
        f"'{a['dataSheet']}'!{a['yArea']}" for p, a in app._chart_calls if p == "CcaAddSeries"
    ]
    layers = [layer for chart in charts for layer in chart._charts]
    assert sorted(series) == sorted(
        s.val.numRef.f.replace("$", "") for c in layers for s in c.series
    )
    styled = openpyxl.load_workbook(tmp_path / "live.xlsx")["Alpha"]
    assert (
        styled.freeze_panes,
        styled["B4"].font.b,
        styled["A5"].number_format.replace("\\", ""),
    ) == ("B5", True, "yyyy-mm-dd")


def test_the_command_and_the_button_know_each_others_sheets(tmp_path, sheets):
    app = open_in_excel(fill(Job(write_xlsx(tmp_path / "in.xlsx", sheets))).path)
    before = list(app.books["in.filled.xlsx"].sheets)
    press(app, "run")
    assert (app._alerts, list(saved(app, tmp_path / "live.xlsx"))) == ([], before)
    assert list(values_of(fill(Job(tmp_path / "live.xlsx")).path)) == before


def test_bad_input_is_told_in_words_and_changes_nothing(tmp_path, sheets):
    app = open_in_excel(write_xlsx(tmp_path / "in.xlsx", sheets))
    app._excel.sheet("CDS").set_value("C4", "oops")
    app._excel.sheet("CDS").set_value("C5", "=1/0")
    app._excel.sheet("Liabilities").set_value("XFD1048576", 1)
    press(app, "run")
    press(app, "check")
    (mode, failure), (_, checked) = app._alerts
    assert mode == "critical"
    assert "CDS!C4: 'oops' is not a number" in failure
    assert checked.startswith("1 error, 1 warning")
    assert app._writes == 0


def test_excel_is_restored_after_a_crash(tmp_path, sheets, monkeypatch):
    app = open_in_excel(write_xlsx(tmp_path / "in.xlsx", sheets))
    monkeypatch.setattr(macros, "run_book", mock.Mock(side_effect=MemoryError("no room")))
    press(app, "run")
    assert ("calculation", "manual") in app._history
    assert "no room" in app._alerts[0][1]


@pytest.mark.parametrize("address", ["A1:E2", "A2:E2"])
def test_a_balance_sheet_and_a_stress_table_for_the_selection(tmp_path, address):
    rows = [["Firm", "Equity", "Equity vol", "Barrier", "Rate"], ["'=Hull", 3, 0.8, 10, 0.05]]
    app = open_in_excel(write_xlsx(tmp_path / "in.xlsx", {"Mine": rows}))
    app._excel.sheet("Mine").set_value("A2", "'=Hull")
    for action in ("balance_sheet", "stress_table"):
        app.books["in.xlsx"].sheets["Mine"].activate()
        select(app, address)
        press(app, action)
    found = saved(app, tmp_path / "out.xlsx")
    sheet = dict(zip(*found["Balance sheet"][3:5], strict=True))
    assert sheet["Firm"] == "=Hull"
    assert (sheet["Implied assets"], sheet["Risk-neutral PD"]) == pytest.approx(
        (12.395387, 0.126971), abs=1e-6
    )
    assert found["Stress table"][5][1:3] == ["Assets -5%", pytest.approx(0.95 * 12.395387)]


def test_a_selection_that_cannot_be_used_is_explained(tmp_path):
    app = open_in_excel(write_xlsx(tmp_path / "in.xlsx", {"Mine": [[3, 80, 10, 0.05]]}))
    for address in ("A1:B1", "A1:D1"):
        select(app, address)
        press(app, "balance_sheet")
    assert "select a row for each firm" in app._alerts[0][1]
    assert "Mine!B1: equity_vol is 80" in app._alerts[1][1]


@pytest.mark.parametrize("model", MODELS)
def test_new_opens_a_template_that_fills_from_the_button(tmp_path, model):
    copy = tmp_path / "copy.xlsx"
    app = App(excel_with_addin(None))
    with mock.patch.object(App, "macro") as macro:
        macro.return_value = lambda path: copy.write_bytes(macros.Path(path).read_bytes())
        macros.perform(f"new:{model}", app, "", "xl_cca.xlam")
    macro.assert_called_once_with("'xl_cca.xlam'!CcaOpenCopy")
    workbook = openpyxl.load_workbook(copy)
    # Fewer windows and replications, because the interpreter is slow to write them.
    for name, value in workbook["Settings"]["A5:B60"]:
        quick = {"bootstrap": 20} | ({"start": "2024-09-01"} if model == "banks" else {})
        value.value = quick.get(name.value, value.value)
    workbook.save(copy)
    app = open_in_excel(copy)
    press(app, "run")
    assert app._alerts == []
    expected = values_of(fill(Job(copy)).path)["Summary"]
    assert_same_cells(saved(app, tmp_path / "live.xlsx")["Summary"], expected)
