"""Reads and writes an open workbook."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from xl_cca.errors import Problem, refuse
from xl_cca.hosts.excel import batches
from xl_cca.hosts.excel.requests import Excel, Record
from xl_cca.models.framework.model import Progress
from xl_cca.sheets.layout.moves import plan_refill, references
from xl_cca.sheets.layout.naming import is_ours, is_users_name, renamer
from xl_cca.sheets.layout.pages import lay_out, leading_first
from xl_cca.sheets.layout.plan import Area, Cells, ChartPlan, SheetPlan, Style
from xl_cca.sheets.reading.grid import EPOCH_1900, EPOCH_1904, Book, Grid, cell_address, check_size
from xl_cca.sheets.report import Page

_MOST_CELLS_A_CALL = 50_000
_MOST_SELECTED_ROWS = 10_000
_STALE_CELL, _STALE_STYLE = Area(2, 0, 1, 1), Style(bold=True, colour="C00000")


def _area(row: str, column: str, height: str, width: str) -> Area:
    return Area(int(row) - 1, int(column) - 1, int(height), int(width))


def _strips(area: Area) -> Iterator[Area]:
    """The area in runs of whole rows, each small enough for one call."""
    height, bottom = max(_MOST_CELLS_A_CALL // area.width, 1), area.top + area.height
    for top in range(area.top, bottom, height):
        yield replace(area, top=top, height=min(height, bottom - top))


class LiveBook:
    """A workbook that is open in Excel. `ours` are its result sheets, and `theirs` the user's."""

    def __init__(self, excel: Excel, name: str) -> None:
        if not name:
            raise refuse("", "Open a workbook and enable editing, or start one with New.")
        self.excel, self.name = excel, name
        (from_1904, locked, has_macros), *sheets = excel.ask("survey", name)
        self.epoch = EPOCH_1904 if from_1904 == "1" else EPOCH_1900
        self._locked = locked == "1"
        self._has_macros = has_macros == "1"
        self.ours: list[str] = []
        self.theirs: dict[str, bool] = {}
        """Each of the user's sheets, and whether it has cells."""
        self.blemishes: list[Problem] = []
        """The styles and charts that Excel has refused."""
        self.moves: list[Problem] = []
        """The result sheets whose cells have moved under the user's formulas."""
        self._protected = [sheet for sheet, _, protected, _ in sheets if protected == "1"]
        for sheet, has_cells, _, marker in sheets:
            if is_ours(sheet, marker):
                self.ours.append(sheet)
            else:
                self.theirs[sheet] = has_cells == "1"

    def as_book(self) -> Book:
        """The workbook as a model reads it. Each sheet is fetched when it is asked for."""
        book = Book(self.name)
        for sheet, has_cells in self.theirs.items():
            if has_cells:
                book.add(sheet, partial(self._load, sheet))
        for sheet in self.ours:
            book.add_results(sheet, partial(self._load, sheet))
        return book

    def _load(self, sheet: str, _: str | None) -> list[Grid]:
        return [self.sheet(sheet)]

    def sheet(self, sheet: str) -> Grid:
        """A sheet's cells, without any stray ones far from its data."""
        ((beyond, *place),) = self.excel.ask("extent", self.name, sheet)
        area = _area(*place)
        message = f"{beyond} cells outside {area.address} are far from the data, and were not read."
        problems = (Problem("warning", sheet, message),) if beyond != "0" else ()
        return replace(self.grid(sheet, area), problems=problems)

    def selection(self) -> Grid:
        """The one block of cells that is selected."""
        for sheet, *place in self.excel.ask("selection", self.name):
            area = _area(*place)
            if area.height <= _MOST_SELECTED_ROWS:
                return self.grid(sheet, area)
        raise refuse("", "Select one block of cells, with a row for each firm.")

    def grid(self, sheet: str, area: Area) -> Grid:
        check_size(sheet, area.height * area.width)
        rows = [row for strip in _strips(area) for row in self.excel.read(self.name, sheet, strip)]
        return Grid(sheet, rows, area.top, area.left, self.epoch)

    def replace_results(self, pages: Sequence[Page], progress: Progress) -> list[SheetPlan]:
        """Writes the result sheets, and returns their plans. Earlier ones are emptied and not
        deleted, so that formulas that point at them hold."""
        self.check_unprotected(self.ours, adding=False)
        pointers = references(self._formulas(), self.ours) if self.ours else []
        plans, self.moves = plan_refill(pages, self.theirs, self.ours, pointers, self.sheet)
        plans = leading_first(plans)
        self._write(plans, progress, are_results=True)
        return plans

    def _formulas(self) -> Iterator[tuple[str, str]]:
        """The place and the text of the user's names, and of formulas that name a sheet."""
        sheets = [[sheet] for sheet, has_cells in self.theirs.items() if has_cells]
        for sheet, place, text, *_ in self.excel.ask("pointers", self.name, steps=sheets):
            if sheet:
                row, column = map(int, place.split())
                yield cell_address(sheet, row - 1, column - 1), text
            elif is_users_name(place.rpartition("!")[2]):
                yield f"the name {place}", text

    def add_sheet(self, page: Page, progress: Progress) -> None:
        """A new sheet that is the user's from then on."""
        plans = lay_out([page], renamer([*self.theirs, *self.ours], ()))
        self._write(plans, progress, are_results=False)

    def with_formulas(self, sheets: Iterable[str]) -> list[str]:
        """Those of these sheets that are the user's and hold a formula."""
        present = [sheet for sheet in sheets if self.theirs.get(sheet)]
        return [one for one in present if self.excel.ask("has formulas", self.name, one) == [["1"]]]

    def replace_inputs(self, plans: Sequence[SheetPlan], stale: str, progress: Progress) -> None:
        """Write some of the user's own sheets anew, and put `stale` on each result sheet.

        Their cells go to drafts first, so that a failure on the way leaves them as they were.
        """
        free_name = renamer([*self.theirs, *self.ours], ())
        drafts = [replace(plan, name=free_name(f"CCA draft {n}")) for n, plan in enumerate(plans)]
        try:
            self.excel.ask("pause")
            names = [[draft.name] for draft in drafts]
            self.excel.ask("prepare", self.name, False, 0, steps=names)
            for done, draft in enumerate(drafts):
                progress("Writing", done, len(drafts))
                self._write_cells(draft)
                # Without its format, a date would be read as a number.
                self._dress(draft.name, batches.number_formats(draft))
            if stale:
                for sheet in self.ours:
                    self._mark_stale(sheet, stale)
            pairs = [(draft.name, plan.name) for draft, plan in zip(drafts, plans, strict=True)]
            self.excel.ask("adopt", self.name, steps=pairs)
            for plan in plans:
                self._dress(plan.name, batches.dressing(plan))
        finally:
            self.excel.ask("resume")

    def _mark_stale(self, sheet: str, sentence: str) -> None:
        line = SheetPlan(sheet, "", [Cells(_STALE_CELL, [[sentence]], _STALE_STYLE)])
        self.excel.write(self.name, sheet, _STALE_CELL, [[f"'{sentence}"]])
        self._dress(sheet, batches.cell_styles(line))

    def check_unprotected(self, sheets: Iterable[str], *, adding: bool) -> None:
        """Refuses unless these sheets can be changed, and with `adding`, new ones made."""
        for sheet in sheets:
            if sheet in self._protected:
                raise refuse(sheet, "this sheet is protected. Unprotect it.")
        if adding and self._locked:
            raise refuse(self.name, "its structure is protected. Unprotect the workbook.")

    def _write(self, plans: list[SheetPlan], progress: Progress, *, are_results: bool) -> None:
        """Every number is in place before any style or chart is tried."""
        self.check_unprotected([], adding=any(plan.name not in self.ours for plan in plans))
        try:
            self.excel.ask("pause")
            names = [[plan.name] for plan in plans]
            # A macro may count sheets, as in Sheets(1), so none of the user's may change its place.
            at_front = are_results and not self._has_macros
            leading = sum(plan.leads for plan in plans) if at_front else 0
            self.excel.ask("prepare", self.name, are_results, leading, steps=names)
            for done, plan in enumerate(plans):
                progress("Writing", done, 2 * len(plans))
                self._write_cells(plan)
            self.excel.ask("keep")
            for done, plan in enumerate(plans, len(plans)):
                progress("Writing", done, 2 * len(plans))
                self._dress(plan.name, batches.dressing(plan))
            for plan in plans:
                if plan.charts:
                    self._draw(plan.name, plan.charts)
            self.excel.ask("show", self.name, plans[0].name)
        finally:
            self.excel.ask("resume")

    def _write_cells(self, plan: SheetPlan) -> None:
        rows = batches.value_rows(plan, self.epoch)
        for strip in _strips(plan.extent):
            values = rows[strip.top : strip.top + strip.height]
            self.excel.write(self.name, plan.name, strip, values)
        if formulas := batches.formulas(plan):
            self.excel.ask("formulas", self.name, plan.name, steps=formulas)

    def _dress(self, sheet: str, steps: Iterable[Record]) -> None:
        failures = self.excel.ask("dress", self.name, sheet, steps=steps)
        for step, reason in dict(failures).items():
            self._blemish(sheet, f"its {step} could not be set", reason)

    def _draw(self, sheet: str, charts: Sequence[ChartPlan]) -> None:
        failures = self.excel.ask("draw", self.name, sheet, steps=batches.drawing(charts))
        titles = {chart.area.address: chart.title for chart in charts}
        reasons = {(address, step): reason for address, step, reason in failures}
        for (address, step), reason in reasons.items():
            what = "could not be drawn" if step == "series" else f"lacks its {step}"
            self._blemish(sheet, f"the chart '{titles[address]}' {what}", reason)

    def _blemish(self, sheet: str, what: str, reason: str) -> None:
        message = f"{what} ({reason}). The numbers are all there."
        self.blemishes.append(Problem("warning", sheet, message))
