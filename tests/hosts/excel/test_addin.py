"""The built add-in: read back, linted, and run in a VBA interpreter."""

import re
import zipfile
from datetime import datetime
from importlib.metadata import distribution

import olefile
import pyopenvba
import pytest
import pyvbaanalysis
from lxml import etree
from oletools.olevba import VBA_Parser

from tests.support.vba import assert_known_answer, enter_example, excel_with_addin, sources, value
from tests.support.windows import com_error
from tests.support.xlwings_double import get
from xl_cca import InputError
from xl_cca.functions import REGISTRY
from xl_cca.functions.reference import argument_help
from xl_cca.hosts.excel import installer
from xl_cca.hosts.excel.addin import ADDIN, xlwings_text
from xl_cca.hosts.excel.macros import ACTIONS
from xl_cca.hosts.excel.sources import modules
from xl_cca.models import MODELS
from xl_cca.sheets.cells import CellError


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("add-in é")
    installer.export(folder)
    return folder / ADDIN


def test_olevba_reads_back_what_was_written(built):
    found = {
        name.rpartition(".")[0]: code
        for _, _, name, code in VBA_Parser(str(built)).extract_macros()
    }
    assert found.keys() == {*sources(), "ThisWorkbook", "Sheet1"}
    for name, source in sources().items():
        assert found[name].strip() == source.strip()
    assert "Workbook_Open" in found["ThisWorkbook"]
    assert pyopenvba.check_file(built).ok


def test_the_linter_finds_nothing(built):
    findings = pyvbaanalysis.analyze_workbook(built)
    assert findings.keys() >= sources().keys()
    assert {module: found for module, found in findings.items() if found} == {}


def test_the_project_is_our_own_and_needs_only_libraries_that_every_excel_has(built):
    with pyopenvba.ExcelFile(built) as addin:
        assert addin.vba_project().name == "XlCca"
        assert {reference.name for reference in addin.references()} == {"stdole", "Office"}
        assert (
            b'Name="XlCca"'
            in olefile.OleFileIO(addin.vba_project_bytes()).openstream("PROJECT").read()
        )
    properties = etree.fromstring(zipfile.ZipFile(built).read("docProps/core.xml"))
    assert properties.findtext("{*}creator") == "xl_cca"


def test_each_exported_module_has_the_header_that_the_editor_imports(built):
    for path in built.parent.glob("*.bas"):
        assert path.read_bytes().startswith(f'Attribute VB_Name = "{path.stem}"\r\n'.encode())
    lines = built.with_name("ThisWorkbook.cls").read_text().splitlines()
    assert lines[:2] == ["VERSION 1.0 CLASS", "BEGIN"]
    assert lines[3:5] == ["END", 'Attribute VB_Name = "ThisWorkbook"']


def test_the_addin_carries_the_whole_of_xlwings_licence(built):
    xlwings = distribution("xlwings")
    licence = (
        xlwings.read_text("licenses/LICENSE.txt") or xlwings.read_text("LICENSE.txt")
    ).strip()
    assert "Copyright (C)" in licence
    with pyopenvba.ExcelFile(built) as addin:
        comments = re.findall(r"(?m)^'(.*?)\r$", addin.get_module("CcaBridge"))
    assert licence in "\n".join(comments)
    assert licence in built.with_name("NOTICE.txt").read_text()


def test_the_source_keeps_within_the_limits_of_vba():
    for source in sources().values():
        assert max(map(len, source.splitlines())) < 1024
        assert not re.search(r"(.* _\r\n){25}", source)
    for function in REGISTRY.values():
        assert max(len(text) for text in (function.help, *map(argument_help, function.args))) <= 255
        assert f'Describe "{function.name}"' in sources()["CcaWizard"]


def test_the_ribbon_is_linked_as_its_schema_requires_and_every_callback_exists(built):
    archive = zipfile.ZipFile(built)
    links = etree.fromstring(archive.read("_rels/.rels"))
    (link,) = (link for link in links if link.get("Type").endswith("/ui/extensibility"))
    ribbon = etree.fromstring(archive.read(link.get("Target")))
    # [MS-CUSTOMUI] has 2006 in both places, and [MS-CUSTOMUI2] has these.
    assert "/2007/relationships/" in link.get("Type")
    assert ribbon.nsmap[None] == "http://schemas.microsoft.com/office/2009/07/customui"
    buttons = list(ribbon.iter("{*}button"))
    for button in buttons:
        module, procedure = button.get("onAction").split(".")
        assert f"Public Sub {procedure}(control As IRibbonControl)" in sources()[module]
    tags = {button.get("tag") for button in buttons}
    assert {tag.partition(":")[0] for tag in tags} == {*ACTIONS, "repair"}
    assert tags >= {f"new:{name}" for name in (*MODELS, "functions")}
    ids = ribbon.xpath("//@id")
    assert len(ids) == len(set(ids))


def test_an_xlwings_that_has_changed_is_refused():
    changed = xlwings_text("xlwings_custom_addin.bas").replace("mode As Long", "mode As String")
    with pytest.raises(InputError, match="xlwings has changed"):
        modules(changed, "")


@pytest.fixture
def excel(call_udf):
    return excel_with_addin(call_udf)


@pytest.mark.parametrize("function", REGISTRY.values(), ids=REGISTRY)
def test_each_wrapper_gives_its_known_answer_from_ranges(excel, function):
    assert_known_answer(function, value(excel, enter_example(excel, function)))


def test_wrappers_give_true_errors_cell_by_cell(excel):
    sheet = excel.sheet(1)
    for address, cell in {"A1": 1, "A2": -1, "A3": "=1/0", "B1": "text", "A5": 2}.items():
        sheet.set_value(address, cell)
    num, div, na, text = map(
        com_error, (CellError.NUM, CellError.DIV0, CellError.NA, CellError.VALUE)
    )
    assert value(excel, 'CCA_BARRIER(Range("A:A"), 2)') == ((2,), (num,), (div,), (na,), (3,))
    assert value(excel, 'CCA_BARRIER(Range("A1:B1"), 2, , 1)') == (3, text)
    assert value(excel, 'CCA_BARRIER(Range("A1,A5"), 2)') == text
    assert value(excel, "CCA_BARRIER(1, -2)") == num
    assert "long_term must be at least 0" in value(excel, "CCA_WHY()")


def test_why_knows_the_calling_cell(excel):
    for address, arguments in {"C1": "100, 40, 75, 0.05", "C2": "100, 0.4, 75, 5"}.items():
        excel.extras.caller = get(excel.application, ("Range", address))
        assert value(excel, f"MERTON_PUT({arguments})") == com_error(CellError.NUM)
        excel.sheet(1).set_value(address, "=SQRT(-1)")
    assert "30% as 0.3" in value(excel, 'CCA_WHY(Range("C1"))')
    assert "3% is 0.03" in value(excel, 'CCA_WHY(Range("C2"))')
    assert value(excel, 'CCA_WHY(Range("C3"))') == ""


def test_a_table_keeps_its_dates_and_every_decimal_of_its_currency(excel):
    sheet = excel.sheet(1)
    sheet.set_value("A1:A12", 43861)
    sheet.set_value("B1:B12", 0.00012345)
    sheet.set_value("C1:C12", 2e15)
    get(sheet.sheet, ("Range", "A1:A12")).vba_set("NumberFormat", "yyyy-mm-dd")
    get(sheet.sheet, ("Range", "B1:C12")).vba_set("NumberFormat", "$#,##0.00")
    assert value(excel, 'SYSTEMIC_CONTRIB(Range("A1:B12"))') == pytest.approx(0.00012345)
    # The larger amount is beyond what VBA's Currency can hold.
    assert value(excel, 'CcaCells(True, Range("A1:C1"))') == (
        (datetime(2020, 1, 31), 0.00012345, 2e15),
    )
