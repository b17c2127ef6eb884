"""The add-in's VBA in the interpreter, through xlwings' real DLL and COM to a real server.

These need Windows, or Wine. XL_CCA_PYTHON names an installed environment's Python to test, in
place of the one that runs the tests.
"""

import ctypes
import os
import shutil
import sys
import sysconfig
import venv
from dataclasses import replace
from pathlib import Path

import pytest
from pyopenvba.interpreter._objects import method
from pyopenvba.interpreter._values import EMPTY

from tests.support.buttons import assert_same_charts, press, saved
from tests.support.files import assert_same_cells, values_of, write_xlsx
from tests.support.vba import (
    Computer,
    assert_known_answer,
    enter_example,
    excel_with_addin,
    to_vba,
    value,
)
from tests.support.windows import com_error
from tests.support.xlwings_double import get
from xl_cca.functions import REGISTRY
from xl_cca.hosts.excel.installer import Desk
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.sheets.cells import CellError

pythoncom = pytest.importorskip("pythoncom", reason="it needs Windows")
PYTHON = Path(os.environ.get("XL_CCA_PYTHON", sys.executable))


class Variant(ctypes.Structure):
    _fields_ = (("type", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("rest", ctypes.c_void_p))


def as_variant(item):
    """What VBA would send. pywin32 has no word for an error value, and reads it as an integer."""
    from win32com.client import VARIANT

    if type(item) is int and item < -2_000_000_000:
        return VARIANT(pythoncom.VT_ERROR, item)
    return tuple(map(as_variant, item)) if isinstance(item, tuple) else item


class RealComputer(Computer):
    def __init__(self):
        super().__init__(self._start)

    def _start(self, line):
        from win32com.client import VARIANT

        result = Variant()
        if self.library.XLPyDLLActivateAuto(ctypes.byref(result), line.encode("mbcs"), 1):
            return ctypes.wstring_at(result.pointer)
        server = pythoncom.ObjectFromAddress(result.pointer, pythoncom.IID_IDispatch)

        def call_udf(module, name, args):
            array = VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, as_variant(args))
            member = server.GetIDsOfNames("CallUDF")
            return server.Invoke(member, 0, pythoncom.DISPATCH_METHOD, True, module, name, array)

        return call_udf

    @method
    def LoadLibrary(self, path):
        if Path(path).exists():
            self.library = ctypes.WinDLL(path)
        return to_vba(int(Path(path).exists()))

    @method
    def Environ(self, name):
        return os.environ[name]

    @method
    def FirstLine(self, path):
        return Path(path).read_text("mbcs").partition("\n")[0] if Path(path).exists() else ""

    @method
    def Discard(self, path):
        Path(path).unlink(missing_ok=True)
        return EMPTY


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Excel's current folder holds modules that must not run."""
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for name in ("scipy", "joblib", "xlwings"):
        Path(f"{name}.py").write_text("raise SystemExit('a stray module ran')")

    def excel_for(path=None, python=PYTHON):
        desk = replace(Desk.this_one(), python=python)
        desk.configuration.parent.mkdir()
        desk.configuration.write_bytes(desk.configuration_bytes())
        excel = excel_with_addin(path=path, computer=RealComputer())
        excel.application.calculation = 2
        return excel

    return excel_for


@pytest.mark.parametrize("function", REGISTRY.values(), ids=REGISTRY)
def test_each_function_gives_its_known_answer(start, function):
    excel = start()
    result = value(excel, enter_example(excel, function))
    assert type(result) is not int, value(excel, "CCA_WHY()")
    assert_known_answer(function, result)


def test_an_error_and_its_reason(start):
    excel = start()
    assert value(excel, "CCA_BARRIER(1, -2)") == com_error(CellError.NUM)
    assert "long_term must be at least 0" in value(excel, "CCA_WHY()")


def test_run_writes_what_the_command_writes(start, tmp_path, sheets):
    excel = start(write_xlsx(tmp_path / "in.xlsx", sheets))
    excel.sheet("Settings").set_value("B2", "=#REF!")
    assert "Settings!B2" in press(excel, "Run")
    excel.sheet("Settings").set_value("B2", 0.02)
    assert press(excel, "Run") == ""
    headless = fill(Job(tmp_path / "in.xlsx")).path
    assert_same_charts(excel, headless)
    written = saved(excel, tmp_path / "live.xlsx")
    for name, rows in values_of(headless).items():
        assert_same_cells(written[name], rows, rel=1e-7)


def test_new_with_no_workbook_open_and_a_run_in_parallel(start):
    excel = start()
    get(excel.workbook, ("Close", False))
    assert press(excel, "NewGvar") == press(excel, "Run") == ""
    assert excel.sheet(1).name == "Summary"


@pytest.mark.parametrize(
    ("broken", "told"),
    [
        ("scipy", "ImportError: damaged. Run"),
        ("pythoncom", "ImportError: damaged. Run"),
        ("xl_cca", "It ended before xl_cca began"),
        (None, "Could not create Python process"),
    ],
)
def test_a_python_that_cannot_serve_is_tried_once_and_explained(start, tmp_path, broken, told):
    folder = tmp_path / "José & Co (2)"
    venv.create(folder)
    shutil.copy(next(Path(sys.prefix).glob("xlwings64-*.dll")), folder)
    packages = folder / "Lib/site-packages"
    (packages / "ours.pth").write_text(
        f"import site; site.addsitedir({sysconfig.get_path('purelib')!a})"
    )
    python = folder / "Scripts/python.exe"
    if broken:
        (packages / f"{broken}.py").write_text("raise ImportError('damaged')")
    else:
        python.unlink()
    excel = start(python=python)
    for _ in range(3):
        assert value(excel, "CCA_BARRIER(1, 2)") == com_error(CellError.VALUE)
    assert told in value(excel, "CCA_WHY()")
    assert len(excel.computer.start_lines) == 1
