"""Update in Excel and in LibreOffice, against the same update of the file."""

import shutil
import subprocess
from types import SimpleNamespace
from unittest import mock

import openpyxl
import pytest

from tests.support import windows
from tests.support.buttons import open_in_excel, press, saved
from tests.support.files import assert_same_cells, values_of
from tests.support.xlwings_double import get
from xl_cca.hosts.excel import live
from xl_cca.hosts.files.graft import graft
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.templates import import_workbook
from xl_cca.hosts.files.updating import update_workbook
from xl_cca.sheets.report import Page


def download(folder, caps):
    rows = [
        f"2024-06-{day},{firm},{cap + extra},900"
        for day, cap in caps.items()
        for extra, firm in enumerate(("Alder", "=Birch"))
    ]
    folder.mkdir(exist_ok=True)
    (folder / "banks.csv").write_text("\n".join(["Date,Firm,CUR_MKT_CAP,BS_TOT_LIAB2", *rows]))


@pytest.fixture(scope="module")
def quarter(tmp_path_factory):
    """A filled import with a formula of the user's, new downloads, and the command's update."""
    folder = tmp_path_factory.mktemp("quarter")
    download(downloads := folder / "téléchargements", {25: 100, 26: 110})
    path = import_workbook("banks", folder, [downloads], (), {}).path
    package = Package(path.read_bytes())
    graft(package, [Page("Summary", "Risk", "", [], "summary")])
    path.write_bytes(package.to_bytes())
    workbook = openpyxl.load_workbook(path)
    workbook.create_sheet("Mine")["A1"] = "=MAX('Market cap'!B5:C9)"
    workbook.save(path)
    download(downloads, {26: 112, 27: 120})
    expected = values_of(update_workbook(path, [downloads], folder / "expected.xlsx").path)
    return SimpleNamespace(path=path, downloads=str(downloads), expected=expected)


@pytest.fixture
def book(quarter, tmp_path):
    return tmp_path / shutil.copy(quarter.path, tmp_path)


@pytest.fixture(scope="module")
def call_udf():
    with windows.call_udf() as call:
        yield call


def assert_updated(path, quarter, book):
    found = values_of(path)
    assert found.keys() == quarter.expected.keys()
    for name in found.keys() - {"Mine", "Contents"}:  # Their formulas have no saved values.
        assert_same_cells(found[name], quarter.expected[name])
    assert found["Mine"] == [[121]]
    assert "out of date" in found["Summary"][2][0]
    (backup,) = book.parent.glob("*backup*")
    assert values_of(backup)["Market cap"] == values_of(book)["Market cap"] != found["Market cap"]
    rules = openpyxl.load_workbook(path)["Mapping"].data_validations.dataValidation
    assert any(rule.formula1.replace("$", "").startswith("Origins!") for rule in rules)


@pytest.mark.slow
@pytest.mark.parametrize("system", ["windows", "macos"])
def test_excel_asks_for_a_folder_and_updates_once(system, call_udf, quarter, book, monkeypatch):
    excel = open_in_excel(system, call_udf, book)

    def osascript(command, **_):
        assert command[0] == "osascript" and "choose folder" in command[2]
        return SimpleNamespace(stdout=f"{excel.extras.chosen_folder}\n")

    monkeypatch.setattr(subprocess, "run", osascript)
    assert press(excel, "Update") == ""  # The user cancels.
    excel.extras.chosen_folder = quarter.downloads
    told = press(excel, "Update")
    assert "Press Run" in told and "banks.backup.xlsx" in told and "could not" not in told
    assert "up to date" in press(excel, "UpdateFrom", quarter.downloads)
    saved(excel, book.with_name("live.xlsx"))
    assert_updated(book.with_name("live.xlsx"), quarter, book)


@pytest.mark.slow
def test_an_update_that_cannot_finish_changes_no_sheet(call_udf, quarter, book):
    excel = open_in_excel("windows", call_udf, book)
    before = saved(excel, book.with_name("before.xlsx"))
    assert "no such file or folder" in press(excel, "UpdateFrom", str(book.with_name("absent")))
    with mock.patch.object(live.batches, "formulas", side_effect=[[], [("A1", "=(")]]):
        assert "stopped before it was finished" in press(excel, "UpdateFrom", quarter.downloads)
    assert saved(excel, book.with_name("after.xlsx")) == before
    get(excel.sheet("Market cap").sheet, "Protect")
    assert "Market cap: this sheet is protected" in press(excel, "UpdateFrom", quarter.downloads)


@pytest.mark.slow
def test_an_unsaved_workbook_is_backed_up_at_home_and_lost_formulas_are_told(
    call_udf, quarter, book, monkeypatch
):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(book.parent))
    excel = open_in_excel("windows", call_udf)
    get(excel.application, "Workbooks", ("Add", str(book)))
    excel.sheet("Market cap").set_value("B5", "=50*2")
    assert "Market cap had formulas" in press(excel, "UpdateFrom", quarter.downloads)
    assert [path.name for path in book.parent.glob("xl_cca backups/*")] == ["banks2.backup.xlsx"]


@pytest.mark.slow
def test_libreoffice_updates_once(calc, quarter, book):
    update = ("macro", "XlCca.CCA_UpdateFrom", quarter.downloads)
    calc.do(
        ("open", book),
        ("keep_largest", "Market cap", "B4:B6"),  # A filter must not cost the sheet its data.
        update,
        update,
        ("calculate",),
        ("save", book.with_name("live.xlsx")),
    )
    assert_updated(book.with_name("live.xlsx"), quarter, book)
