"""How the add-in starts Python, and what it says when it cannot."""

import os
import subprocess
import sys
import threading
from datetime import datetime
from pathlib import Path

import pytest
from pyopenvba.interpreter._values import error

from tests.support.buttons import open_in_excel, press
from tests.support.vba import (
    CONFIGURATION,
    FAILURE_NOTE,
    LIBRARY,
    PYTHON,
    Computer,
    excel_with_addin,
    messages,
    value,
)
from tests.support.windows import com_error
from xl_cca.hosts.excel import macros
from xl_cca.hosts.excel.server import failure_note
from xl_cca.hosts.isolation import FLAGS
from xl_cca.sheets.cells import CellError

ROOT = Path(__file__).parents[3]
FORMULA = "MERTON_PUT(100, 0.4, 75, 0.05)"
ENDED = "Python process exited before it was possible to create the interface object.\nCommand: x"


def test_python_is_started_with_no_shell_and_nothing_of_the_workbooks(call_udf):
    excel = excel_with_addin(call_udf)
    assert value(excel, FORMULA) == pytest.approx(3.7096, abs=5e-5)
    line = f'"{PYTHON}" -E -P -m xl_cca.hosts.excel.server $(CLSID)'
    assert excel.computer.start_lines == [line]


@pytest.mark.parametrize(
    ("complaint", "note", "missing", "told"),
    [
        (ENDED, "ImportError: no scipy.\n\nTraceback", None, "reached: ImportError: no scipy. Run"),
        (ENDED, None, None, "If Python was removed or upgraded, run the installer again"),
        ("Could not create Python process.\nBlocked.", None, None, "process. Blocked."),
        (None, None, LIBRARY, ".dll could not be loaded"),
        (None, None, CONFIGURATION, "not set up for this user"),
    ],
)
def test_a_failure_to_start_is_met_once_and_explained(complaint, note, missing, told):
    def start(_):
        computer.files |= {FAILURE_NOTE: note} if note else {}
        return complaint

    computer = Computer(start)
    computer.files[FAILURE_NOTE] = "A fault of last week."
    computer.files.pop(missing, None)
    excel = excel_with_addin(computer=computer)
    assert [value(excel, FORMULA) for _ in range(3)] == [com_error(CellError.VALUE)] * 3
    assert told in value(excel, "CCA_WHY()")
    assert len(computer.start_lines) == (0 if missing else 1)
    excel.run("CCA_Run")
    assert told in messages(excel)[0]


def test_repair_links_tries_python_again_and_recalculates(call_udf):
    excel = excel_with_addin(computer=Computer(lambda _: ENDED))
    value(excel, FORMULA)
    excel.computer.start = lambda _: call_udf
    assert value(excel, FORMULA) == com_error(CellError.VALUE)
    for _ in range(2):
        excel.run("CCA_RepairLinks")
    assert value(excel, FORMULA) == pytest.approx(3.7096, abs=5e-5)
    assert excel.extras.full_calculations == 1


def test_excel_is_restored_if_python_dies_while_writing(call_udf):
    def dying(*call):
        if excel.application.calculation == -4135:  # xlCalculationManual
            raise error(462, "The server is gone.")
        return call_udf(*call)

    excel = open_in_excel("windows", dying, ROOT / "workbooks/sovereign.xlsx")
    assert "The server is gone." in press(excel, "Run")


def test_excel_takes_messages_during_a_run_but_no_edit_and_no_second_press(call_udf):
    def meanwhile():
        taking_input.append(excel.extras.interactive)
        for macro in ("CCA_NewBanks", "CCA_RepairLinks"):
            excel.run(macro)

    excel, taking_input = open_in_excel("windows", call_udf), []
    excel.computer.meanwhile = meanwhile
    excel.freeze_clock(datetime(2025, 1, 1, 12))
    assert press(excel, "NewSovereign") == ""
    assert (taking_input, len(excel.workbooks())) == ([False], 2)


def test_escape_while_excel_takes_messages_does_not_leave_it_locked(call_udf):
    def escape():
        raise error(18)

    excel = open_in_excel("windows", call_udf)
    excel.computer.meanwhile = escape
    excel.freeze_clock(datetime(2025, 1, 1, 12))
    assert "Esc was pressed" in press(excel, "NewSovereign")
    assert excel.extras.interactive


def test_no_call_waits_for_the_work_and_escape_stops_it(call_udf, monkeypatch):
    release, ended, calls, late = threading.Event(), threading.Event(), [], []

    def slow(excel, book, progress):
        try:
            release.wait(60)
            late.append(excel.ask("about"))
        finally:
            ended.set()

    def impatient(*call):
        calls.append(call[1])
        if len(calls) == 3:
            raise error(18)
        return call_udf(*call)

    monkeypatch.setitem(macros.ACTIONS, "run", slow)
    assert "Esc was pressed" in press(open_in_excel("windows", impatient), "Run")
    assert calls == ["CCA_MACRO_START", "CCA_MACRO_NEXT", "CCA_MACRO_NEXT", "CCA_MACRO_STOP"]
    assert not ended.is_set()
    release.set()
    assert (ended.wait(60), late) == (True, [])


def test_a_press_in_the_midst_of_another_is_ignored(call_udf):
    calls = []

    def eventful(*call):
        calls.append(call[1])
        if len(calls) == 2:
            excel.run("CCA_Run")
        return call_udf(*call)

    excel = open_in_excel("windows", eventful)
    assert press(excel, "NewSovereign") == ""
    assert calls.count("CCA_MACRO_START") == 1


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_the_server_ends_with_a_note_if_it_cannot_load(tmp_path):
    failure_note(tmp_path).parent.mkdir()
    code = (
        "import sys; sys.modules['scipy'] = None\n"
        "from xl_cca.hosts.excel.server import main; main('')"
    )
    homes = dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path))
    done = python("-c", code, env=os.environ | homes)
    assert (done.returncode, done.stderr) == (1, "")
    first_line = failure_note(tmp_path).read_text().splitlines()[0]
    assert first_line.startswith("ModuleNotFoundError") and "scipy" in first_line


def test_no_module_comes_from_the_current_folder_even_in_a_worker(tmp_path):
    for name in ("scipy", "joblib", "xlwings"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a stray module ran')")
    code = (
        "from xl_cca.hosts.isolation import isolate; isolate()\n"
        "from xl_cca.hosts.excel.server import load; load()\n"
        "from xl_cca.engine.parallel import in_parallel\n"
        "print(list(in_parallel(abs, [-1, -2], 1, cores=2)))"
    )
    done = python(*FLAGS, "-c", code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.stdout == "[1, 2]\n", done.stderr


_WITH_HOOKS = """
import importlib, sys
sys.modules.update(pandas=None, matplotlib=None)  # xlwings starts sooner without them.
from tests.support import windows
from xl_cca.hosts.excel import library

sys.modules.update(windows.stubbed(windows.APPSCRIPT))
importlib.import_module("xlwings._xlmac").is_excel_running = lambda: print("macOS")
if sys.platform == "win32":
    hooked = importlib.reload(sys.modules["xlwings._xlwindows"])
else:
    hooked = windows.windows_code()
hooked.Apps.cleanup = lambda: print("Windows")
"""


@pytest.mark.parametrize(
    ("then", "hooks"), [("", ["Windows", "macOS"]), ("importlib.reload(library)", [])]
)
def test_xlwings_does_nothing_to_excel_as_python_ends(then, hooks):
    done = python("-c", _WITH_HOOKS + then, cwd=ROOT)
    assert (done.returncode, sorted(done.stdout.split())) == (0, hooks), done.stderr
