"""Reads and writes an open workbook.

Values go through xlwings. What xlwings cannot do alike on Windows and macOS, such as styles and
charts, goes through the add-in's own VBA in `vba/CcaSheets.bas`.
"""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from xl_cca.errors import Problem, refuse
from xl_cca.hosts.excel.values import rows_from_excel
from xl_cca.models.framework.model import Progress
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.naming import is_ours
from xl_cca.sheets.layout.pages import plan_results
from xl_cca.sheets.layout.plan import Area, Cells, ChartPlan, SheetPlan
from xl_cca.sheets.reading.grid import EPOCH_1900, EPOCH_1904, Book, Grid, check_size
from xl_cca.sheets.report import Formula, Page

# Excel's own constants.
_ALIGN = {"left": -4131, "center": -4108, "right": -4152, "top": -4160}
_CHART_TYPES = {"line": 4, "area": 76, "column": 51, "points": -4169, "curve": 75}
_STACKED_COLUMNS = 52
_TIME_UNITS = {"days": 0, "months": 1, "years": 2}
_NONE = -1


def _colour(rgb: str | None) -> int:
    return _NONE if rgb is None else int.from_bytes(bytes.fromhex(rgb), "little")


class LiveBook:
    def __init__(self, book: Any, addin: str) -> None:
        self.book, self._addin = book, addin
        lines = self._vba("CcaSurvey").split("\n")
        from_1904, locked = (flag == "1" for flag in lines[0].split("\t"))
        self.epoch, self._locked = EPOCH_1904 if from_1904 else EPOCH_1900, locked
        self.ours: list[str] = []
        self.theirs: dict[str, bool] = {}
        """Each of the user's sheets, and whether it has cells."""
        self._protected = []
        for name, has_cells, protected, marker in (line.split("\t") for line in lines[1:]):
            if is_ours(name, marker):
                self.ours.append(name)
                self._protected += [name] * (protected == "1")
            else:
                self.theirs[name] = has_cells == "1"

    def _vba(self, procedure: str, *args: object) -> Any:
        # Named with its add-in, so that no macro in a user's workbook can stand in for it.
        return self.book.app.macro(f"'{self._addin}'!{procedure}")(self.book.name, *args)

    def as_book(self) -> Book:
        book = Book(self.book.name)
        for name, has_cells in self.theirs.items():
            if has_cells:
                book.add(name, partial(self._load, name))
        return book

    def _load(self, name: str, _: str | None) -> list[Grid]:
        address, beyond = self._vba("CcaExtent", name).split("\t")
        message = f"{beyond} cells outside {address} are far from the data, and were not read."
        problems = (Problem("warning", name, message),) if beyond != "0" else ()
        return [self.grid(self.book.sheets[name].range(address), problems)]

    def grid(self, cells: Any, problems: tuple[Problem, ...] = ()) -> Grid:
        name, (height, width) = cells.sheet.name, cells.shape
        check_size(name, height * width)
        rows = rows_from_excel(cells.options(ndim=2).value)
        return Grid(name, rows, cells.row - 1, cells.column - 1, self.epoch, problems=problems)

    def replace_results(self, pages: Sequence[Page], progress: Progress) -> None:
        """Our sheets are emptied and not deleted, so that formulas that point at them hold."""
        if self._protected:
            raise refuse(self._protected[0], "this result sheet is protected. Unprotect it.")
        self._write(plan_results(pages, self.theirs, self.ours), progress, mark=True)

    def add_sheet(self, page: Page, progress: Progress) -> None:
        """A new sheet that is the user's from then on."""
        self._write(plan_results([page], [*self.theirs, *self.ours], ()), progress, mark=False)

    def _write(self, plans: list[SheetPlan], progress: Progress, *, mark: bool) -> None:
        if self._locked and any(plan.name not in self.ours for plan in plans):
            raise refuse(self.book.name, "its structure is protected. Unprotect the workbook.")
        for position, plan in enumerate(plans):
            first = mark and position == 0
            self._vba(
                "CcaPrepareSheet", plan.name, _colour(plan.tab_colour), first, mark, theme.FONT
            )
        for done, plan in enumerate(plans):
            progress("Writing", done, len(plans))
            for block in plan.cells:
                self._write_cells(plan.name, block)
            self._vba(
                "CcaShapeSheet",
                plan.name,
                " ".join(map(str, plan.widths)),
                " ".join(f"{row + 1} {height}" for row, height in plan.heights.items()),
                *(plan.freeze or (0, 0)),
                plan.landscape,
            )
        for plan in plans:
            for chart in plan.charts:
                self._draw(plan.name, chart)
        self.book.sheets[plans[0].name].activate()

    def _write_cells(self, sheet: str, block: Cells) -> None:
        style = block.style
        self._vba(
            "CcaStyle",
            sheet,
            block.area.address,
            *(style.format, style.size, style.bold, _colour(style.colour), _colour(style.fill)),
            *(_ALIGN[style.align], _ALIGN[style.vertical], style.wrap, style.indent, block.merged),
        )
        rows = [[self._entry(value) for value in row] for row in block.values]
        area = Area(block.area.top, block.area.left, len(rows), len(rows[0]))
        cells = self.book.sheets[sheet].range(area.address)
        if any(isinstance(value, Formula) for row in block.values for value in row):
            cells.formula = [["" if value is None else value for value in row] for row in rows]
        else:
            cells.value = rows

    def _entry(self, value: object) -> object:
        """Excel parses what it is given as if it were typed, so text gets an apostrophe."""
        if isinstance(value, Formula):
            return value.text
        if isinstance(value, date):
            return (value - self.epoch).days
        return f"'{value}" if isinstance(value, str) and value else value

    def _draw(self, sheet: str, chart: ChartPlan) -> None:
        self._vba("CcaNewChart", sheet, chart.area.address)
        data = chart.data
        for plot in chart.plots:
            stacked = plot.kind == "column" and chart.stacked
            self._vba(
                "CcaAddSeries",
                sheet,
                chart.data_sheet,
                data.address,
                Area(data.top, plot.column, data.height, 1).address,
                _STACKED_COLUMNS if stacked else _CHART_TYPES[plot.kind],
                *(_colour(plot.colour), plot.weight, plot.dashed),
            )
        step, unit = chart.date_step or (0, "days")
        self._vba(
            "CcaFinishChart",
            sheet,
            *(chart.title, chart.x_title, chart.x_format, chart.y_title, chart.y_format),
            *(step, _TIME_UNITS[unit], "".join(str(int(plot.in_legend)) for plot in chart.plots)),
            *map(_colour, (theme.NAVY, theme.GREY, theme.RULE)),
        )
