"""The Python side of each macro. It works on a copy of the open workbook, and writes the sheets
that LibreOffice is to take into a file of their own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xl_cca.errors import Log
from xl_cca.hosts.files.keeping import keep_copy
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.pointers import cited_cells, sheet_reader
from xl_cca.hosts.files.replacing import sheets_with_own_work
from xl_cca.hosts.files.sources import open_input
from xl_cca.hosts.files.updating import update_open_book
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.hosts.messages import checked_text, failure_text, kept_text, problems_text
from xl_cca.models.framework.model import Progress
from xl_cca.models.framework.runner import check_book, run_book
from xl_cca.sheets.layout.charts import unshaded
from xl_cca.sheets.layout.moves import plan_refill
from xl_cca.sheets.layout.naming import HEADLINE, MARKERS, NO_FIGURE
from xl_cca.sheets.layout.pages import leading_first
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.reading.grid import Book


def perform(request: dict[str, Any], progress: Progress) -> dict[str, Any]:
    """The reply names the sheets to take, and has a message for the user."""
    try:
        log = Log()
        opened = open_input(Path(request["input"]), (), log)
        opened.book.name = request["name"]
        assert opened.package
        if request["action"] == "check":
            return {"sheets": [], "message": checked_text(check_book(opened.book, {}, log))}
        if request["action"] == "update":
            return _update(opened.book, opened.package, request)
        return _run(opened.book, opened.package, Path(request["output"]), log, progress)
    except Exception as error:
        return {"sheets": [], "message": failure_text(error)}


def _run(
    book: Book, package: Package, output: Path, log: Log, progress: Progress
) -> dict[str, Any]:
    pages = [unshaded(page) for page in run_book(book, {}, log, progress).pages]
    ours = [sheet.name for sheet in package.sheets() if sheet.ours]
    theirs = [sheet.name for sheet in package.sheets() if not sheet.ours]
    pointers = cited_cells(package, ours)
    plans, moves = plan_refill(pages, theirs, ours, pointers, sheet_reader(package))
    _write(plans, package, output)
    return {
        "sheets": [plan.name for plan in leading_first(plans)],
        "layouts": {plan.name: _layout(plan) for plan in plans},
        "leading": sum(plan.leads for plan in plans),
        "naming": {"markers": MARKERS, "headline": HEADLINE, "no_figure": NO_FIGURE},
        "message": problems_text([*moves, *log.of_level("warning")]),
    }


def _update(book: Book, package: Package, request: dict[str, Any]) -> dict[str, Any]:
    change = update_open_book(book, [Path(request["downloads"])])
    if not change.plans:
        return {"sheets": [], "message": change.message}
    _write(change.plans, package, Path(request["output"]))
    location = Path(request["location"])
    backup = keep_copy(Path(request["copy"]).read_bytes(), location.name, str(location.parent))
    kept = kept_text(backup, sheets_with_own_work(package, change.plans))
    results = [sheet.name for sheet in package.sheets() if sheet.ours]
    return {
        "sheets": [plan.name for plan in change.plans],
        "layouts": {plan.name: _layout(plan) for plan in change.plans},
        "stale": dict.fromkeys(results if change.stale else (), change.stale),
        "message": f"{change.message}\n\n{kept}",
    }


def _layout(plan: SheetPlan) -> dict[str, Any]:
    """How far a sheet's cells, sizes and charts reach, and the rows that start a page."""
    charts = [chart.area for chart in plan.charts]
    right_edges = [area.left + area.width for area in (plan.extent, *charts)]
    bottom_edges = [area.top + area.height for area in (plan.extent, *charts)]
    return {
        "columns": max(len(plan.widths), *right_edges),
        "rows": max(*bottom_edges, max(plan.heights, default=0) + 1),
        "page_breaks": plan.page_breaks,
    }


def _write(plans: Sequence[SheetPlan], like: Package, output: Path) -> None:
    output.write_bytes(write_workbook(plans, dates_from_1904=like.uses_1904).to_bytes())
