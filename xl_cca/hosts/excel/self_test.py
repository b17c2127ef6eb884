"""Does what the buttons do, in the user's own Excel, and writes a report that they can send us."""

import math
import platform
import tempfile
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TypeAlias

from xl_cca._version import __version__
from xl_cca.errors import Log
from xl_cca.functions.tutorial import ALL_PASS
from xl_cca.hosts.excel.copies import open_copy
from xl_cca.hosts.excel.live import LiveBook
from xl_cca.hosts.excel.requests import Excel, Record
from xl_cca.hosts.excel.updating import update
from xl_cca.hosts.files.templates import import_workbook, template_bytes
from xl_cca.models import MODELS
from xl_cca.models.framework.model import Progress
from xl_cca.models.framework.runner import run_book
from xl_cca.sheets.cells import CellError, a1, counted, listed
from xl_cca.sheets.layout.plan import Area, SheetPlan
from xl_cca.sheets.layout.tables import shown

_AMOUNT = 1234.56789012
_DOWNLOAD_HEADER = "Date,Firm,CUR_MKT_CAP,BS_TOT_LIAB2"
_FILLED_TWICE = "sovereign"
_Row: TypeAlias = tuple[str, str, str]
"""A step, its result and what it found."""


class _Failed(Exception):
    pass


class _Skipped(Exception):
    pass


def self_test(excel: Excel, book: str, progress: Progress) -> str:
    """Tries each step in workbooks of its own, writes the report, and returns the verdict."""
    trial = _Basics(excel)
    steps: dict[str, Callable[[], str]] = {
        "Help opens": trial.open_help,
        "The functions answer": trial.functions,
        "Cells are read as they are": trial.awkward_cells,
        "Update joins new data": partial(_try_update, excel, progress),
    }
    rows = [(name, *_outcome(step)) for name, step in steps.items()]
    for model in MODELS:
        rows += _Example(excel, progress, model).trial(twice=model == _FILLED_TWICE)
    failed = [name for name, result, _ in rows if result == "FAIL"]
    about: list[Record] = [
        ("xl_cca", "", __version__),
        ("xlwings", "", version("xlwings")),
        ("Python", "", f"{platform.python_version()} on {platform.platform()}"),
        ("Excel", *_outcome(lambda: ", ".join(excel.ask("about")[0]))),
    ]
    verdict = ("Self-test", "FAIL" if failed else "pass", f"{datetime.now():%Y-%m-%d %H:%M}")
    excel.ask("report", trial.help_book, steps=[verdict, *rows, *about])
    if failed:
        return (
            f"The self-test failed at: {listed(failed)}.\n\n"
            "Please save this workbook, and send it to us. It holds none of your data."
        )
    return "The self-test passed. Close its report without saving."


def _outcome(step: Callable[[], str]) -> tuple[str, str]:
    try:
        return "pass", step()
    except _Skipped as reason:
        return "skipped", str(reason)
    except _Failed as reason:
        return "FAIL", str(reason)
    except Exception as error:
        return "FAIL", f"{type(error).__name__}: {error}"


def _live(excel: Excel, book: str) -> LiveBook:
    if not book:
        raise _Skipped("The workbook did not open.")
    return LiveBook(excel, book)


class _Basics:
    """Here and in `_Example`, each step returns what it found, or raises."""

    def __init__(self, excel: Excel) -> None:
        self.excel, self.help_book = excel, ""

    def open_help(self) -> str:
        self.help_book = open_copy(self.excel, "functions", template_bytes("functions"))
        return self.help_book

    def functions(self) -> str:
        if not self.excel.has_functions:
            raise _Skipped("Excel for Mac has no worksheet functions.")
        live = _live(self.excel, self.help_book)
        # Twice, so that no check can rest on the saved value of a cell that is calculated later.
        for sheet in ("Examples", "Examples", "Start"):
            self.excel.ask("calculate", live.name, sheet)
        results = {row[0]: row[1] for row in live.sheet("Examples").rows}
        if failed := [name for name, result in results.items() if result == "FAIL"]:
            raise _Failed(f"Wrong answers from {listed(failed)}.")
        if not any(ALL_PASS in row for row in live.sheet("Start").rows):
            raise _Failed("Excel did not calculate the examples.")
        return f"{counted(list(results.values()).count('pass'), 'example')}."

    def awkward_cells(self) -> str:
        live, area = _live(self.excel, self.help_book), Area(0, 0, 1, 4)
        self.excel.ask("prepare", live.name, False, 0, steps=[["Cells"]])
        self.excel.ask("keep")
        self.excel.write(live.name, "Cells", area, [[_AMOUNT, 43861.0, "'=1+1", ""]])
        self.excel.ask("formulas", live.name, "Cells", steps=[("D1", "=1/0")])
        formats = [("number formats", "$#,##0.00", "A1"), ("number formats", "yyyy-mm-dd", "B1")]
        self.excel.ask("dress", live.name, "Cells", steps=formats)
        (cells,) = live.grid("Cells", area).rows
        if list(cells) != [_AMOUNT, datetime(2020, 1, 31), "=1+1", CellError.DIV0]:
            raise _Failed(f"They were read as {cells}.")
        return "An amount of currency, a date, text and an error."


class _Example:
    """One model's example, in a workbook of its own."""

    def __init__(self, excel: Excel, progress: Progress, model: str) -> None:
        self.excel, self.progress, self.model = excel, progress, model
        self.book = ""
        self.plans: list[SheetPlan] = []
        self.blemishes: list[str] = []

    def trial(self, *, twice: bool) -> list[_Row]:
        """The workbook stays open only if something went wrong in it."""
        steps = {
            "New opens an example": self.new,
            "Run fills it": self.run,
            "its charts are drawn": self.charts,
            "its styles are set": self.styles,
        }
        if twice:
            steps["Run fills it again"] = self.run_again
        rows = [(f"{self.model}: {name}", *_outcome(step)) for name, step in steps.items()]
        if all(result == "pass" for _, result, _ in rows):
            _outcome(self.close)
        return rows

    def close(self) -> str:
        self.excel.ask("close", self.book)
        return ""

    def _filled(self) -> list[SheetPlan]:
        if not self.plans:
            raise _Skipped("The example was not filled.")
        return self.plans

    def new(self) -> str:
        self.book = open_copy(self.excel, self.model, template_bytes(self.model))
        return self.book

    def run(self) -> str:
        live = _live(self.excel, self.book)
        report = run_book(live.as_book(), {}, Log(), self.progress)
        self.plans = live.replace_results(report.pages, self.progress)
        self.blemishes = list(map(str, live.blemishes))
        count = sum(_compare(live, plan) for plan in self.plans)
        return f"{counted(count, 'cell')} were read back as they were calculated."

    def charts(self) -> str:
        for plan in self._filled():
            drawn = self.excel.ask("charts", self.book, plan.name)
            planned = []
            for number, chart in enumerate(plan.charts, 1):
                planned += [[str(number), str(chart.data.height)]] * len(chart.plots)
            if drawn != planned:
                raise _Failed(f"{plan.name} lacks a chart, a series or some points.")
        return f"{counted(sum(len(plan.charts) for plan in self.plans), 'chart')}."

    def styles(self) -> str:
        self._filled()
        if self.blemishes:
            raise _Failed(listed(self.blemishes, most=20))
        return "Excel refused none."

    def run_again(self) -> str:
        before = [plan.name for plan in self._filled()]
        self.run()
        if [plan.name for plan in self.plans] != before:
            raise _Failed("The result sheets were not recognised.")
        self.charts()
        return "The same sheets were used."


def _try_update(excel: Excel, progress: Progress) -> str:
    """Imports two invented days, and updates them with a revised day and a new one."""

    def download(caps: dict[int, int]) -> None:
        lines = [f"2024-06-{day},Alder,{cap},900" for day, cap in caps.items()]
        (downloads / "banks.csv").write_text("\n".join([_DOWNLOAD_HEADER, *lines]))

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        downloads = Path(folder, "downloads")
        downloads.mkdir()
        download({25: 100, 26: 101})
        imported = import_workbook("banks", Path(folder), [downloads], (), {})
        book = open_copy(excel, "update", imported.path.read_bytes())
        download({26: 102, 27: 103})
        told = update(excel, book, progress, str(downloads), backups=folder)
    rows = LiveBook(excel, book).sheet("Market cap").rows
    caps = {row[0].day: row[1] for row in rows if isinstance(row[0], datetime)}
    if caps != {25: 100, 26: 102, 27: 103}:
        raise _Failed(f"The market caps by day are {caps}. {told}")
    excel.ask("close", book)
    return "One value was revised, and one date added."


def _compare(live: LiveBook, plan: SheetPlan) -> int:
    """Reads a sheet back, fails at a cell that differs from its plan, and counts those compared."""
    planned = [(r, c, shown(value)) for r, c, value in plan.values() if value not in (None, "")]
    rows = live.grid(plan.name, plan.extent).rows
    for row, column, value in planned:
        if not _same(rows[row][column], value):
            where = f"{plan.name}!{a1(row, column)}"
            raise _Failed(f"{where} holds {rows[row][column]!r}, and should hold {value!r}.")
    return len(planned)


def _same(cell: object, value: object) -> bool:
    if isinstance(cell, datetime) and isinstance(value, date):
        return cell.date() == value
    if isinstance(cell, int | float) and isinstance(value, int | float):
        # Excel works the What-if sheet out for itself.
        return math.isclose(cell, value, rel_tol=1e-7, abs_tol=1e-9)
    return cell == value
