"""A button's work on macOS, where a process is started for each press and calls Excel."""

import subprocess
import sys
from functools import partialmethod
from pathlib import Path
from typing import IO, Any

from xl_cca.hosts.excel.macros import perform
from xl_cca.hosts.excel.requests import Excel, Rows
from xl_cca.hosts.excel.values import cell_error
from xl_cca.sheets.layout.plan import Area

_NO_TIMEOUT = -1
# Error -128 is the Cancel button.
_CHOOSE_FOLDER = """on run ccaArguments
    activate
    try
        return POSIX path of (choose folder with prompt (item 1 of ccaArguments))
    on error number -128
        return ""
    end try
end run"""


class MacExcel(Excel):
    """Cells go through xlwings, since AppleScript cannot hand a macro an array."""

    has_functions = False

    def __init__(self, app: Any, addin: str) -> None:
        self._app = app
        # Named with its add-in, so that no macro in a user's workbook can stand in for it.
        self._serve = app.macro("'{}'!CcaServe".format(addin.replace("'", "''")))

    def _send(self, request: str, rows: Rows | None) -> Any:
        return self._serve(request)

    def _range(self, book: str, sheet: str, area: Area) -> Any:
        return self._app.books[book].sheets[sheet].range(area.address)

    def read(self, book: str, sheet: str, area: Area) -> Rows:
        rows: Rows = self._range(book, sheet, area).options(ndim=2).value
        for row, column, *parts in self.ask("misread", book, sheet, area.address):
            # An error comes as its code, and an amount as 15 digits and their remainder.
            value = cell_error(int(parts[0])) if len(parts) == 1 else sum(map(float, parts))
            rows[int(row) - 1][int(column) - 1] = value
        return rows

    def write(self, book: str, sheet: str, area: Area, rows: Rows) -> None:
        self._range(book, sheet, area).value = rows

    def choose_folder(self, prompt: str) -> str:
        command = ["osascript", "-e", _CHOOSE_FOLDER, prompt]
        chosen = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
        return chosen.stdout.removesuffix("\n")

    def tell(self, message: str, *, failed: bool) -> None:
        self._app.alert(message, "CCA", mode="critical" if failed else "info")


def press(app: Any, request: str, lock: Path) -> None:
    """Does a button's work, unless the last is still at it. Excel stays free while Python works, so
    the user can press a second button meanwhile."""
    action, addin, book = request.split("|", 2)
    excel = MacExcel(app, addin)
    lock.parent.mkdir(parents=True, exist_ok=True)
    with lock.open("w") as held:
        if _claim(held):
            perform(excel, action, book)
        else:
            excel.tell("The last button is still at work. Wait until it is done.", failed=False)


def recover(app: Any, request: str, lock: Path) -> None:
    """After a press whose process died: give Excel back its calculation mode and its screen."""
    with lock.open("w") as held:
        if _claim(held):
            MacExcel(app, request.split("|")[1]).ask("resume")


def wait_without_limit(command: Any) -> None:
    """Takes appscript's Command, which gives up after 60 seconds unless each call says otherwise.

    xlwings seldom does, and Excel answers nothing while a message is open or a cell is edited.
    """
    command.__call__ = partialmethod(command.__call__, timeout=_NO_TIMEOUT)


def _claim(file: IO[str]) -> bool:
    """The system lifts this lock when the process ends, however it ends."""
    assert sys.platform != "win32"
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
