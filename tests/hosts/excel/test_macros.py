"""Each button, from the add-in's real VBA to Python and back."""

import shutil
from datetime import datetime
from pathlib import Path
from unittest import mock

import openpyxl
import pytest

from tests.support.banks import small_system
from tests.support.buttons import (
    assert_same_charts,
    cells_of,
    filled_by_command,
    open_in_excel,
    press,
    save,
    saved,
    saved_sheet,
    sheet_names,
)
from tests.support.excel_model import page_breaks
from tests.support.files import assert_same_cells, defined_names, values_of, workbook_of, write_xlsx
from tests.support.vba import excel_with_addin, value
from tests.support.xlwings_double import App, get
from xl_cca.hosts.excel import live, macros
from xl_cca.hosts.excel.requests import Excel
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.models import MODELS
from xl_cca.sheets.cells import CellError
from xl_cca.sheets.report import Figure, Figures, Page, Run, Text

ROOT = Path(__file__).parents[3]


def select(excel, address):
    get(excel.application, ("Range", address), "Select")


@pytest.fixture
def requests():
    """What Python asks of VBA."""
    with mock.patch.object(Excel, "_call", autospec=True, side_effect=Excel._call) as call:
        yield lambda: [entry.args[1][0] for entry in call.call_args_list]


@pytest.fixture
def show(monkeypatch):
    """Presses Run, with these pages for the run's results."""

    def pressing(excel, *pages):
        monkeypatch.setattr(macros, "run_book", lambda *_: Run({}, pages))
        return press(excel, "Run")

    return pressing


def system_at_rate(rate):
    """Just enough dates for the systemic estimates, and a sheet whose name a result would take."""
    sheets = small_system(56) | {"Summary": [["mine"]]}
    sheets["Settings"][1][1] = rate
    return sheets


@pytest.fixture(scope="module")
def by_command(tmp_path_factory):
    """The filled file, its values, and the workbook with its styles."""
    source = write_xlsx(tmp_path_factory.mktemp("command") / "in.xlsx", system_at_rate(0.04))
    path = fill(Job(source)).path
    return path, values_of(path), openpyxl.load_workbook(path)


def test_run_writes_what_the_command_writes_unsaved_edits_included(
    start, tmp_path, by_command, requests, monkeypatch
):
    headless, expected, theirs = by_command
    monkeypatch.setattr(live, "_MOST_CELLS_A_CALL", 100)
    sheets = system_at_rate(0.02)
    excel = start(write_xlsx(tmp_path / "in.xlsx", sheets))
    # The first run only leaves results to be replaced, and styles are its slowest part.
    with mock.patch.object(live.batches, "cell_styles", return_value=()):
        press(excel, "Run")
    excel.sheet("Settings").set_value("B2", 0.04)
    assert press(excel, "Run") == ""
    assert ("progress", "CCA: systemic expected losses, 100%") in requests()

    ours = openpyxl.load_workbook(save(excel, tmp_path / "live.xlsx"), data_only=True)
    written = {sheet.title: list(sheet.values) for sheet in ours}
    assert list(written) == list(expected)
    for name in expected:
        assert_same_cells(written[name], expected[name], rel=1e-7)
    assert excel.charts("Summary (CCA)")
    assert_same_charts(excel, headless)
    verbs = [head[0] for head in requests()]
    assert verbs.count("dress") == 2 * (len(expected) - len(sheets))
    assert verbs.count("draw") == 2 * sum(bool(excel.charts(name)) for name in expected)

    def look(cell):
        fill_colour = cell.fill.fgColor.rgb if cell.fill.patternType else None
        font, place = cell.font, cell.alignment
        placing = place.horizontal, place.vertical, bool(place.wrap_text), place.indent
        return cell.number_format.replace("\\", ""), font.sz, font.b, fill_colour, placing

    breaks = page_breaks(excel.sheet("Summary (CCA)").sheet)
    rows = [int(one["place"][0].vba_get("Row")) - 1 for one in breaks]
    assert rows == [one.id for one in theirs["Summary (CCA)"].row_breaks.brk] != []
    for name in ("Summary (CCA)", "Alpha", "What-if"):
        assert ours[name].freeze_panes == theirs[name].freeze_panes
        assert set(ours[name].merged_cells) == set(theirs[name].merged_cells)
        for cell in (cell for row in theirs[name] for cell in row if cell.value is not None):
            assert look(ours[name][cell.coordinate]) == look(cell), (name, cell.coordinate)


def test_the_command_and_the_button_know_each_others_sheets_and_a_released_workbooks(
    start, tmp_path
):
    path = Path(shutil.copy(ROOT / "tests/released/format-1/sovereign.xlsx", tmp_path))
    names = sheet_names(path)
    names.insert(1, "Contents")
    for _ in range(2):
        excel = start(path)
        assert press(excel, "Run") == ""
        assert sheet_names(save(excel, tmp_path / "live.xlsx")) == names
        defined = defined_names(tmp_path / "live.xlsx")
        assert [name for name in defined if "headline" not in name] == ["cca_result_sheet"]
        path = fill(Job(tmp_path / "live.xlsx")).path
        assert sheet_names(path) == names
        assert defined == defined_names(path)


def test_the_name_of_a_figure_that_a_run_lacks_points_at_no_cell(start, tmp_path):
    excel = start(ROOT / "workbooks/sovereign.xlsx")
    assert press(excel, "Run") == ""
    excel.sheet("Summary").sheet.Names().Add("cca_headline_gone", "=Summary!$A$7")
    assert press(excel, "Run") == ""
    assert defined_names(save(excel, tmp_path / "live.xlsx"))["cca_headline_gone"] == "NA()"


def test_bad_input_is_told_in_words_and_changes_nothing(start, tmp_path, sheets):
    excel = start(write_xlsx(tmp_path / "in.xlsx", sheets))
    excel.sheet("CDS").set_value("C4", "oops")
    excel.sheet("CDS").set_value("C5", "=1/0")
    excel.sheet("Liabilities").set_value("XFD1048576", 1)
    assert "CDS!C4: 'oops' is not a number" in press(excel, "Run")
    assert excel.dialogs[0][3] == 48  # vbExclamation
    assert press(excel, "Check").startswith("1 error, 1 warning")
    assert [sheet.name for sheet in excel.sheets()] == list(sheets)


def test_an_error_in_settings_does_not_take_the_default(start, tmp_path, sheets):
    excel = start(write_xlsx(tmp_path / "in.xlsx", sheets))
    excel.sheet("Settings").set_value("B2", "=#REF!")
    told = press(excel, "Run")
    assert all(part in told for part in ("Settings!B2", "#REF!", "Nothing was changed"))


def test_cells_are_read_as_they_are(start, tmp_path, monkeypatch):
    day, amounts = datetime(2020, 1, 31), [0.00012345, -1 / 3, 123456789.12345678]
    workbook = workbook_of({"Data": [[day, *amounts], ["text"]]})
    for cell in workbook["Data"][1][1:]:
        cell.number_format = "$#,##0.00"
    workbook.save(tmp_path / "in.xlsx")
    amounts = [cell.value for cell in openpyxl.load_workbook(tmp_path / "in.xlsx")["Data"][1][1:]]
    read = []

    def reading(excel, book, progress):
        read.extend(live.LiveBook(excel, book).sheet("Data").rows)

    monkeypatch.setitem(macros.ACTIONS, "check", reading)
    excel = start(tmp_path / "in.xlsx")
    excel.sheet(1).set_value("B2", "=1/0")
    excel.sheet(1).set_value("C2", "=NA()")
    assert press(excel, "Check") == ""
    assert read == [[day, *amounts], ["text", CellError.DIV0, CellError.NA, None]]


def test_the_double_loses_what_xlwings_loses():
    excel = excel_with_addin(mac=True)
    excel.sheet(1).set_value("A1", "=1/0")
    excel.sheet(1).set_value("B1", 0.00012345)
    get(excel.application, ("Range", "B1")).vba_set("NumberFormat", "$#,##0.00")
    cells = App(excel).books["Book1"].sheets["Sheet1"].range("A1:B1")
    assert cells.options(ndim=2).value == [[None, 0.0001]]


def test_excel_is_restored_after_a_failure_in_writing(start, tmp_path, monkeypatch):
    excel, modes = start(ROOT / "workbooks/sovereign.xlsx"), []

    def fail(*_):
        modes.append(excel.application.calculation)
        raise MemoryError("no room")

    monkeypatch.setattr(live.batches, "value_rows", fail)
    assert "no room" in press(excel, "Run")
    assert modes == [-4135]  # xlCalculationManual


def test_a_failed_write_leaves_no_new_sheet_and_no_half_of_a_result(start, tmp_path, show):
    excel = start()
    assert show(excel, Page("Summary", "First", "", [], "summary")) == ""
    before = saved(excel, tmp_path / "before.xlsx")
    pages = [Page(name, "Second", "", [], "summary") for name in ("Summary", "New", "Bad?")]
    assert "invalid name" in show(excel, *pages)
    assert saved(excel, tmp_path / "after.xlsx") == before

    with mock.patch.object(live.batches, "formulas", side_effect=[[], MemoryError("no room")]):
        assert "no room" in show(excel, *pages[:2])
    after = saved(excel, tmp_path / "after.xlsx")
    assert list(after) == list(before)
    assert after["Summary"] == [
        ["The last run stopped before it had written its results. Run it again."]
    ]
    assert excel.evaluate("Application.DisplayAlerts")


def test_results_go_last_in_a_workbook_with_macros(start, show):
    excel = start()
    excel.extras.has_macros = True
    assert show(excel, Page("Summary", "", "", [], "summary")) == ""
    assert [sheet.name for sheet in excel.sheets()] == ["Sheet1", "Summary", "Contents"]
    assert excel.evaluate("ActiveSheet.Name") == "Summary"


def test_page_settings_do_not_each_wait_for_the_printer(call_udf, show):
    excel = open_in_excel("windows", call_udf)
    assert show(excel, Page("Summary", "", "", [], "summary")) == ""
    assert get(excel.sheet("Summary").sheet, "PageSetup")["FitToPagesWide"] == 1
    assert excel.extras.printer_calls == 1  # That of the line above.


def test_run_warns_of_formulas_and_names_whose_cells_it_moves(start, show):
    def summary(*blocks):
        figures = Figures([Figure("Loss", 3.5, name="loss")])
        return Page("Summary", "", "", [*blocks, figures], "summary")

    excel = start()
    show(excel, summary())
    excel.sheet("Sheet1").set_value("B2", "=Summary!cca_headline_loss")
    excel.sheet("Sheet1").set_value("C3", "=2*Summary!A5")
    get(excel.workbook, "Names", ("Add", "mine", "=Summary!$A$5"))
    assert show(excel, summary()) == ""
    told = show(excel, summary(Text("A new line")))
    assert "moved what stood in A5. Check what points there: the name mine, Sheet1!C3." in told


def test_what_excel_refuses_is_told_and_does_not_end_in_the_debug_box(start):
    excel = start(ROOT / "workbooks/sovereign.xlsx")
    with mock.patch.object(live.batches, "formulas", return_value=[("A1", "=(")]):
        assert "The work stopped before it was finished (ExcelError" in press(excel, "Run")


@pytest.mark.parametrize("address", ["A1:E2", "A2:E2"])
def test_a_balance_sheet_and_a_stress_table_for_the_selection(start, tmp_path, address):
    rows = [["Firm", "Equity", "Equity vol", "Barrier", "Rate"], ["'=Hull", 3, 0.8, 10, 0.05]]
    excel = start(write_xlsx(tmp_path / "in.xlsx", {"Mine": rows}))
    excel.sheet("Mine").set_value("A2", "'=Hull")
    for macro in ("InsertBalanceSheet", "InsertStressTable"):
        get(excel.sheet("Mine").sheet, "Activate")
        select(excel, address)
        assert press(excel, macro) == ""
    found = saved(excel, tmp_path / "out.xlsx")
    sheet = dict(zip(*found["Balance sheet"][3:5], strict=True))
    assert sheet["Firm"] == "=Hull"
    assert (sheet["Implied assets"], sheet["Risk-neutral PD"]) == pytest.approx(
        (12.395387, 0.126971), abs=1e-6
    )
    assert found["Stress table"][5][1:3] == ["Assets -5%", pytest.approx(0.95 * 12.395387)]


@pytest.mark.parametrize(
    ("address", "told"),
    [
        ("A1:B1", "select a row for each firm"),
        ("A1:D1", "Mine!B1: equity_vol must be at least 0 and at most 10, not 80"),
        ("A1,C1", "Select one block"),
        ("A:D", "Select one block"),
    ],
)
def test_a_selection_that_cannot_be_used_is_explained(start, tmp_path, address, told):
    excel = start(write_xlsx(tmp_path / "in.xlsx", {"Mine": [[3, 80, 10, 0.05]]}))
    select(excel, address)
    assert told in press(excel, "InsertBalanceSheet")


@pytest.mark.parametrize(("macro", "first_sheet"), [("NewSovereign", "Guide"), ("Help", "Start")])
def test_new_and_help_work_with_no_workbook_open(call_udf, macro, first_sheet):
    excel = open_in_excel("windows", call_udf)
    get(excel.workbook, ("Close", False))
    assert "Open a workbook" in press(excel, "Run")
    assert press(excel, macro) == ""
    assert excel.sheet(1).name == first_sheet


def test_import_gathers_the_open_workbooks_data_and_new_empty_holds_none(call_udf, tmp_path):
    rows = [["Date", "Firm", "CUR_MKT_CAP", "BS_TOT_LIAB2"]]
    rows += [[f"2024-06-2{day}", firm, 100 + day, 900] for day in (6, 7) for firm in ("Ash", "Elm")]
    excel = open_in_excel("windows", call_udf, write_xlsx(tmp_path / "pull.xlsx", {"Pull": rows}))
    assert "'Market cap' from CUR_MKT_CAP in Pull" in press(excel, "Import", "banks")
    assert saved(excel, tmp_path / "new.xlsx")["Market cap"][5][1:] == [107, 107]
    assert press(excel, "NewEmpty", "sovereign") == ""
    assert len(saved(excel, tmp_path / "empty.xlsx")["CDS curve"]) == 4


@pytest.mark.parametrize("model", MODELS)
def test_each_template_fills_from_the_button(call_udf, tmp_path, model, monkeypatch):
    workbook = openpyxl.load_workbook(ROOT / f"workbooks/{model}.xlsx")
    # Fewer windows and replications, because the interpreter is slow to write them.
    quick = {
        "banks": {"start": "2024-09-20"},
        "corporates": {"start": "2024-12-20"},
        "country": {"start": "2024-06-28"},
        "gvar": {"bootstrap": 20, "weights": "equal", "months": 2},
        "emerging": {"draws": 1000},
        "sectors": {"draws": 200, "debt_channel": "no"},
    }.get(model, {})
    for name, setting in workbook["Settings"]["A5:B150"]:
        setting.value = quick.get(name.value, setting.value)
    workbook.save(tmp_path / "copy.xlsx")
    excel = open_in_excel("windows", call_udf, tmp_path / "copy.xlsx")
    # Styles are tested above, and are the slowest part.
    monkeypatch.setattr(live.batches, "cell_styles", lambda _: ())
    assert press(excel, "Run") == ""
    headless = filled_by_command(tmp_path / "copy.xlsx")
    assert_same_charts(excel, headless)
    assert_same_cells(cells_of(excel, "Summary"), saved_sheet(headless, "Summary"))


def test_a_formula_cannot_press_a_button_or_make_a_request(start):
    excel = start()
    excel.extras.caller = get(excel.application, ("Range", "A1"))
    assert press(excel, "Help") == ""
    assert value(excel, 'CcaServe("about")') is None
    assert (len(excel.workbooks()), excel.computer.start_lines) == (1, [])
