"""The built add-in: read back, linted, and run in a VBA interpreter."""

import re
import zipfile

import pyopenvba
import pytest
import pyvbaanalysis
from lxml import etree
from oletools.olevba import VBA_Parser

from tests.support.vba import excel_with_addin, sources, to_python
from tests.support.windows import com_error
from xl_cca import InputError
from xl_cca.functions import REGISTRY
from xl_cca.functions.reference import argument_help
from xl_cca.hosts.excel import installer
from xl_cca.hosts.excel.addin import ADDIN, xlwings_file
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
    assert found.keys() == {*sources(), "ThisWorkbook", "Sheet2"}
    for name, source in sources().items():
        assert found[name].strip() == source.strip()
    assert "Workbook_Open" in found["ThisWorkbook"]
    assert pyopenvba.check_file(built).ok


def test_the_linter_finds_nothing_in_our_code_and_no_error_in_xlwings(built):
    for module, findings in pyvbaanalysis.analyze_workbook(built).items():
        serious = [f for f in findings if module != "CcaBridge" or f.severity.value == "error"]
        assert serious == [], module


def test_the_source_keeps_within_the_limits_of_vba():
    for source in sources().values():
        assert max(map(len, source.splitlines())) < 1024
        assert not re.search(r"(.* _\r\n){25}", source)
    for function in REGISTRY.values():
        assert max(len(text) for text in (function.help, *map(argument_help, function.args))) <= 255
        assert f'Describe "{function.name}"' in sources()["CcaWizard"]


def test_every_ribbon_callback_exists(built):
    ribbon = etree.fromstring(zipfile.ZipFile(built).read("customUI/customUI.xml"))
    buttons = list(ribbon.iter("{*}button"))
    for button in buttons:
        module, procedure = button.get("onAction").split(".")
        assert f"Public Sub {procedure}(control As IRibbonControl)" in sources()[module]
    actions = {"run", "check", "balance_sheet", "stress_table", "repair", "new:functions"}
    assert {button.get("tag") for button in buttons} == actions | {f"new:{m}" for m in MODELS}
    ids = ribbon.xpath("//@id")
    assert len(ids) == len(set(ids))


def test_a_workbook_has_no_say_in_what_runs():
    bridge = sources()["CcaBridge"]
    assert not re.search(
        r"ActiveWorkbook|RunPython|\.Exec|GetConfigFromSheet|GetDirectory|xlwings\.pro", bridge
    )
    assert re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", bridge) == [
        "CcaCallPython",
        "CcaStartMacro",
    ]
    assert '" -P -B -c ' in bridge
    assert "BSD 3-clause" in bridge


def test_an_xlwings_that_has_changed_is_refused():
    changed = xlwings_file("xlwings_custom_addin.bas").read_text().replace(" -B -c ", " -c ")
    with pytest.raises(InputError, match="xlwings has changed"):
        modules(changed)


@pytest.fixture
def excel(call_udf):
    return excel_with_addin(call_udf)


def value(excel, expression):
    excel.add_module(f"Function Probe()\nProbe = {expression}\nEnd Function", name="Probing")
    return to_python(excel.interpreter.run("Probe", []))


@pytest.mark.parametrize("function", REGISTRY.values(), ids=REGISTRY)
def test_each_wrapper_gives_its_known_answer_from_ranges(excel, function):
    ranges = []
    for position, argument in enumerate(function.example.arguments):
        rows = argument if isinstance(argument, list) else [[argument]]
        top = 100 * position + 1
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                excel.sheet(1).set_value(f"{chr(65 + c)}{top + r}", cell)
        ranges.append(f'Range("A{top}").Resize({len(rows)}, {len(rows[0])})')
    result = value(excel, f"{function.name}({', '.join(ranges)})")
    row, column = function.example.at
    if isinstance(result, tuple):
        result = result[row][column] if isinstance(result[0], tuple) else result[column]
    assert result == pytest.approx(function.example.answer, abs=function.example.tolerance)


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
        excel.run("CallFrom", address)
        assert value(excel, f"MERTON_PUT({arguments})") == com_error(CellError.NUM)
        excel.sheet(1).set_value(address, "=SQRT(-1)")
    assert "30% as 0.3" in value(excel, 'CCA_WHY(Range("C1"))')
    assert "3% as 0.03" in value(excel, 'CCA_WHY(Range("C2"))')
    assert value(excel, 'CCA_WHY(Range("C3"))') == ""


def test_without_python_a_formula_is_an_error_and_a_button_says_why():
    def broken(*_):
        raise ConnectionError("No DLL.")

    excel = excel_with_addin(broken)
    assert value(excel, "MERTON_PUT(100, 0.4, 75, 0.05)") == com_error(CellError.VALUE)
    assert "No DLL. Run xl-cca doctor" in value(excel, "CCA_WHY()")
    excel.run("CCA_Run")
    assert "xl-cca doctor" in excel.dialogs[0][1]


def test_each_macro_asks_python_for_its_action():
    asked = []
    excel = excel_with_addin(lambda _, name, args: asked.append((name, args[0], args[3])))
    macros = {"Run": "run", "Check": "check", "InsertBalanceSheet": "balance_sheet"}
    macros |= {
        "InsertStressTable": "stress_table",
        "Help": "new:functions",
        "NewBanks": "new:banks",
    }
    for macro in macros:
        excel.run(f"CCA_{macro}")
    assert asked == [("CCA_MACRO", action, 4242) for action in macros.values()]


def test_links_to_another_desks_addin_are_repaired(excel):
    excel.add_module(
        """Public Changed As String, Saved As Boolean, IsAddin As Boolean
Public Function LinkSources(kind)
    LinkSources = Array("C:\\Users\\b\\XLSTART\\XL_CCA.xlam", "C:\\data.xlsx", "/b/my_xl_cca.xlam", "/b/xl_cca.xlam")
End Function
Public Sub ChangeLink(old, replacement, kind)
    Changed = Changed & old & ";"
    Saved = False
End Sub
Public Function Worksheets()
    Set Worksheets = New Collection
End Function""",  # noqa: E501
        name="Linked",
        kind="class",
    )
    probe = """Function Mend()
    Dim book As New Linked
    book.Saved = True
    CcaRepair book
    Mend = book.Changed & book.Saved
End Function"""
    excel.add_module(probe, name="Mending")
    assert excel.run("Mend") == "C:\\Users\\b\\XLSTART\\XL_CCA.xlam;/b/xl_cca.xlam;True"
