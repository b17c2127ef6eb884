"""Nothing of the user's is lost."""

import io
import os
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula

import xl_cca
from tests.support.banks import small_system
from tests.support.buttons import chart_count
from tests.support.files import assert_same_tables, values_of, workbook_of, write_xlsx
from tests.support.package_rules import check_package
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.graft import graft
from xl_cca.hosts.files.package import Package
from xl_cca.sheets.report import Page

SPARKLINE = (
    b'<extLst><ext uri="{05C60535-1F16-4fd2-B633-F4F36F0B64E0}"><x14:sparklineGroups xmlns:x14='
    b'"http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"/></ext></extLst></worksheet>'
)
SHARED_PARTS = {
    "[Content_Types].xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "xl/styles.xml",
}


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def busy(tmp_path, sheets):
    """A macro workbook with years of someone's own work, and a sheet called Summary."""
    workbook = workbook_of(sheets)
    own = workbook.create_sheet("SUMMARY", 0)
    own["A1"], own["B1"] = "=1+1", ArrayFormula("B1:B2", "=CDS!B2:B3")
    own["A1"].number_format, own["A1"].comment = "0.0000 ¤", Comment("Mine", "Me")
    chart = BarChart()
    chart.add_data(Reference(own, 1, 1, 1, 2))
    own.add_chart(chart)
    own.add_data_validation(DataValidation("list", '"a,b"', sqref="C1"))
    workbook["CDS"].defined_names["local"] = DefinedName("local", attr_text="CDS!$B$2")
    workbook["CDS"].print_area = "A1:B9"
    workbook.save(tmp_path / "plain.xlsx")

    package = Package((tmp_path / "plain.xlsx").read_bytes())
    part = package.sheets()[0].part
    xml = re.sub(rb"(<f>1\+1</f>)<v(></v>|/>)", rb"\1<v>2</v>", package.parts[part])
    package.parts[part] = xml.replace(b"</worksheet>", SPARKLINE)
    for owner, kind, name in (
        (package.workbook_part, "vbaProject", "xl/vbaProject.bin"),
        (package.workbook_part, "sheetMetadata", "xl/metadata.xml"),
        (part, "pivotTable", "xl/pivotTables/pivotTable1.xml"),
        (part, "ctrlProp", "xl/ctrlProps/ctrlProp1.xml"),
    ):
        package.add(name, f"<{kind}/>".encode(), f"application/x-{kind}")
        package.link(owner, kind, name)
    (tmp_path / "busy.xlsm").write_bytes(package.to_bytes())
    return tmp_path / "busy.xlsm"


def test_the_users_parts_come_through_byte_for_byte(busy):
    filled = fill(Job(busy)).path
    before, after = parts_of(busy), parts_of(filled)
    assert filled.name == "busy.filled.xlsm"
    for name in before.keys() - SHARED_PARTS:
        assert after[name] == before[name].replace(b' tabSelected="1"', b""), name
    check_package(filled)
    package = Package(filled.read_bytes())
    package.unlink(package.sheets()[0].part, "xl/pivotTables/pivotTable1.xml")  # It is a dummy.
    with pytest.warns(UserWarning, match="Sparkline"):
        workbook = openpyxl.load_workbook(io.BytesIO(package.to_bytes()), data_only=True)
    assert workbook.sheetnames[:7] == [
        *openpyxl.load_workbook(busy.with_name("plain.xlsx")).sheetnames,
        *("Summary (CCA)", "Contents"),
    ]
    assert workbook.active.title == "Summary (CCA)"
    assert (workbook["SUMMARY"]["A1"].value, workbook["SUMMARY"]["A1"].number_format) == (
        2,
        "0.0000 ¤",
    )
    assert workbook["CDS"].defined_names["local"].attr_text == "CDS!$B$2"
    assert workbook["CDS"].print_area == "'CDS'!$A$1:$B$9"


def test_no_sheet_changes_its_place_in_a_workbook_with_macros(tmp_path, sheets):
    path = fill(Job(write_xlsx(tmp_path / "in.xlsx", sheets))).path
    package = Package(path.read_bytes())
    package.add("xl/vbaProject.bin", b"", "application/vnd.ms-office.vbaProject")
    package.link(package.workbook_part, "vbaProject", "xl/vbaProject.bin")
    before = [sheet.name for sheet in package.sheets()]
    graft(package, [Page(name, name, "", [], "summary") for name in ("Summary", "New")])
    assert [sheet.name for sheet in package.sheets()] == [*before[: before.index("CDS") + 1], "New"]


def test_filling_again_gives_the_same_workbook(busy):
    first = fill(Job(busy, in_place=True))
    before = parts_of(busy)
    second = fill(Job(busy, in_place=True))
    assert_same_tables(second.report, first.report)
    check_package(busy)
    after = parts_of(busy)
    assert after.keys() == before.keys()
    assert [
        n for n in before if before[n] != after[n] and not n.startswith(("[", "xl/_rels"))
    ] == []


def test_the_sheets_hold_the_reports_numbers(tmp_path):
    sheets = small_system()
    filled = fill(Job(write_xlsx(tmp_path / "in.xlsx", sheets), csv=tmp_path / "csv"))
    for sheet, name in (
        ("Expected loss", "expected_loss"),
        ("Systemic losses", "systemic_expected_loss"),
    ):
        table = filled.report.tables[name].iloc[:, 1:].to_numpy(float)
        assert pd.read_excel(filled.path, sheet, header=3, engine="calamine").iloc[
            :, 1:
        ].to_numpy() == pytest.approx(table, rel=1e-14)
        written = pd.read_csv(tmp_path / f"csv/{name}.csv", dtype=str)
        assert (written.iloc[:, 1:].to_numpy(float) == table).all()
        assert written["date"].iloc[-1] == "2020-05-05"
    what_if = pd.read_excel(filled.path, "What-if", header=3, engine="calamine")["Expected loss"]
    assert what_if.iloc[-1] == pytest.approx(
        filled.report.tables["balance_sheets"]["expected_loss"].sum()
    )


def test_renamed_and_copied_result_sheets_become_the_users(tmp_path, sheets):
    path = fill(Job(write_xlsx(tmp_path / "in.xlsx", sheets))).path
    workbook = openpyxl.load_workbook(path)
    workbook["Alpha"].title = "Alpha in May"
    workbook["Alpha in May"]["H1"] = "keep me"
    workbook.save(path)
    fill(Job(path, in_place=True))
    found = values_of(path)
    assert "keep me" in found["Alpha in May"][0]
    assert [name for name in found if name.startswith(("Alpha", "Summary"))] == [
        "Summary",
        "Alpha in May",
        "Alpha",
    ]
    check_package(path)


def test_formulas_that_point_at_results_follow_them(calc, tmp_path, sheets):
    path = fill(Job(write_xlsx(tmp_path / "in.xlsx", sheets))).path
    workbook = openpyxl.load_workbook(path)
    workbook.create_sheet("Mine").append(["='Expected loss'!B5", "=COUNT(Alpha!B5:B9)"])
    del workbook["CDS"]
    workbook.save(path)
    report = fill(Job(path, {"horizon": 2}, in_place=True)).report
    check_package(path)
    found, names = calc.do(("open", path), ("calculate",), ("read", "Mine", "A1:B1"), ("sheets",))
    assert found == [[pytest.approx(report.tables["expected_loss"].iloc[0, 1]), 0]]
    assert "Spillover" not in names
    assert names["Summary"] == chart_count(path, "Summary")


def test_users_text_stays_text(tmp_path, sheets):
    names = {"Alpha Bank": "=1+1", "Béta": "@SUM(A1)", "Gamma": "-A&B <c>"}
    workbook = workbook_of(
        {k: v if k == "Settings" else v.rename(columns=names) for k, v in sheets.items()}
    )
    for sheet in workbook:
        sheet["B1"].data_type = "s"
    workbook.save(tmp_path / "in.xlsx")
    filled = fill(Job(tmp_path / "in.xlsx", {"unit": "=2+2"}, csv=tmp_path)).path
    result = openpyxl.load_workbook(filled)
    assert [(cell.value, cell.data_type) for cell in result["Alpha"][4][1:]] == [
        (n, "s") for n in names.values()
    ]
    assert {s.title for s in result for row in s.rows for c in row if c.data_type == "f"} == {
        "Contents",
        "What-if",
    }
    charts = [part for name, part in parts_of(filled).items() if "charts/chart" in name]
    assert any(b"<a:t>Thousands of =2+2</a:t>" in chart for chart in charts)
    assert pd.read_csv(tmp_path / "balance_sheets.csv")["firm"].tolist() == [
        f"'{n}" for n in names.values()
    ]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_full_disk_or_a_kill_leaves_the_old_file_whole(tmp_path, sheets, monkeypatch, failure):
    path = write_xlsx(tmp_path / "in.xlsx", sheets)
    before = path.read_bytes()

    def fail(descriptor):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((xl_cca.InputError, KeyboardInterrupt)):
        fill(Job(path, in_place=True))
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
