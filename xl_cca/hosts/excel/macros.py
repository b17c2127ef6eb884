"""The Python side of each button."""

from collections.abc import Callable
from functools import partial

from xl_cca.errors import Log
from xl_cca.hosts.excel.copies import open_copy
from xl_cca.hosts.excel.live import LiveBook
from xl_cca.hosts.excel.requests import Excel
from xl_cca.hosts.excel.self_test import self_test
from xl_cca.hosts.excel.updating import update
from xl_cca.hosts.files.templates import imported_bytes, template_bytes
from xl_cca.hosts.messages import account_text, checked_text, failure_text, problems_text
from xl_cca.models.buttons import selected_rows as selection
from xl_cca.models.framework.model import Progress
from xl_cca.models.framework.runner import check_book, run_book
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.report import Page


def perform(excel: Excel, action: str, book: str) -> None:
    """Does a button's action. Whatever happens, Excel is left as it was found and the user is told
    in words."""
    name, *arguments = action.split(":", 1)
    failed = False
    try:
        message = ACTIONS[name](excel, book, _status_bar(excel), *arguments)
    except Exception as error:
        message, failed = failure_text(error), True
    excel.ask("resume")
    if message:
        excel.tell(message, failed=failed)


def _status_bar(excel: Excel) -> Progress:
    shown = ""

    def progress(task: str, done: int, total: int) -> None:
        nonlocal shown
        tenths = 10 * done // total
        text = f"CCA: {task.lower()}, {10 * tenths}%"
        if text != shown:
            shown = text
            excel.ask("progress", text)

    return progress


def _new(excel: Excel, book: str, progress: Progress, template: str) -> str:
    open_copy(excel, template, template_bytes(template))
    return ""


def _new_empty(excel: Excel, book: str, progress: Progress, model: str) -> str:
    open_copy(excel, model, template_bytes(model, empty=True))
    return ""


def _import(excel: Excel, book: str, progress: Progress, model: str) -> str:
    log = Log()
    data, account = imported_bytes(model, LiveBook(excel, book).as_book(), {}, log)
    open_copy(excel, model, data)
    return account_text([*account, *(("Warning", str(one)) for one in log.of_level("warning"))])


def _check(excel: Excel, book: str, progress: Progress) -> str:
    return checked_text(check_book(LiveBook(excel, book).as_book(), {}, Log()))


def _run(excel: Excel, book: str, progress: Progress) -> str:
    live, log = LiveBook(excel, book), Log()
    live.replace_results(run_book(live.as_book(), {}, log, progress).pages, progress)
    return problems_text([*live.moves, *log.of_level("warning"), *live.blemishes])


def _insert(page: Callable[[Grid], Page], excel: Excel, book: str, progress: Progress) -> str:
    live = LiveBook(excel, book)
    live.add_sheet(page(live.selection()), progress)
    return problems_text(live.blemishes)


ACTIONS: dict[str, Callable[..., str]] = {
    "new": _new,
    "new_empty": _new_empty,
    "import": _import,
    "update": update,
    "check": _check,
    "run": _run,
    "balance_sheet": partial(_insert, selection.balance_sheet_page),
    "stress_table": partial(_insert, selection.stress_page),
    "self_test": self_test,
}
"""Each takes Excel, the active workbook's name or "", a progress bar, and any text after a colon
in the button's action. It returns what to tell the user."""
