"""The Python side of each button."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from xl_cca.errors import InputError, Log, refuse
from xl_cca.hosts.excel.live import LiveBook
from xl_cca.hosts.files.templates import template_bytes
from xl_cca.hosts.messages import checked_text, failure_text, problems_text
from xl_cca.models.buttons import selected_rows as selection
from xl_cca.models.framework.model import Progress
from xl_cca.models.framework.runner import check_book, run_book
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.report import Page

_MOST_SELECTED_ROWS = 10_000


def perform(action: str, app: Any, book_name: str, addin: str) -> None:
    """Whatever happens, Excel is left as it was found and the user is told in words."""
    mode = "info"
    try:
        with _busy(app, has_book=bool(book_name)) as progress:
            message = _dispatch(action, app, book_name, addin, progress)
    except Exception as error:
        message, mode = failure_text(error), "critical"
    if message:
        app.alert(message, "CCA", mode=mode)


def _dispatch(action: str, app: Any, book_name: str, addin: str, progress: Progress) -> str:
    if action.startswith("new:"):
        return _new(app, action.removeprefix("new:"), addin)
    if not book_name:
        raise InputError("Open a workbook first, or start one with New.")
    live = LiveBook(app.books[book_name], addin)
    if action == "check":
        return checked_text(check_book(live.as_book(), {}, Log()))
    if action == "run":
        report = run_book(live.as_book(), {}, log := Log(), progress)
        live.replace_results(report.pages, progress)
        return problems_text(log.of_level("warning"))
    pages: dict[str, Callable[[Grid], Page]] = {
        "balance_sheet": selection.balance_sheet_page,
        "stress_table": selection.stress_page,
    }
    cells = live.book.selection
    if cells is None or "," in cells.address or cells.shape[0] > _MOST_SELECTED_ROWS:
        raise refuse("", "Select one block of cells, with a row for each firm.")
    live.add_sheet(pages[action](live.grid(cells)), progress)
    return ""


def _new(app: Any, template: str, addin: str) -> str:
    """Open a template as a new, unsaved workbook."""
    data = template_bytes(template)
    # On macOS, Excel may read only inside its own container without asking.
    container = Path.home() / "Library/Containers/com.microsoft.Excel/Data"
    parent = container if sys.platform == "darwin" and container.is_dir() else None
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"{template}.xlsx")
        path.write_bytes(data)
        app.macro(f"'{addin}'!CcaOpenCopy")(str(path))
    return ""


@contextmanager
def _busy(app: Any, *, has_book: bool) -> Iterator[Progress]:
    shown = ""

    def progress(task: str, done: int, total: int) -> None:
        nonlocal shown
        text = f"CCA: {task.lower()}, {20 * done // total * 5}%"
        if text != shown:
            app.status_bar = shown = text

    quiet: dict[str, object] = {"screen_updating": False}
    # Excel has no calculation mode while no workbook is open.
    if has_book:
        quiet["calculation"] = "manual"
    before = {name: getattr(app, name) for name in quiet}
    try:
        if has_book and before["calculation"] == "manual":
            app.calculate()
        for name, value in quiet.items():
            setattr(app, name, value)
        yield progress
    finally:
        for name, value in {**before, "status_bar": False}.items():
            with suppress(Exception):
                setattr(app, name, value)
