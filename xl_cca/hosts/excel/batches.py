"""Turns a sheet's plan into the few batches in which Excel is asked to write it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from xl_cca.hosts.excel.requests import Record, Rows
from xl_cca.ranges import Range
from xl_cca.sheets.cells import a1
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import ChartPlan, SheetPlan, Style
from xl_cca.sheets.report import Formula

# Excel's own constants and limits.
_ALIGN = {"left": -4131, "center": -4108, "right": -4152, "top": -4160}
_CHART_TYPES = {"line": 4, "area": 76, "column": 51, "points": -4169, "curve": 75}
_STACKED_COLUMNS = 52
_TIME_UNITS = {"days": 0, "months": 1, "years": 2}
_X_AXIS, _Y_AXIS = 1, 2
_TALLEST_ROW = 409
_LONGEST_TEXT = 32_766
_NO_COLOUR = -1


def _colour(rgb: str | None) -> int:
    return _NO_COLOUR if rgb is None else int.from_bytes(bytes.fromhex(rgb), "little")


def value_rows(plan: SheetPlan, epoch: date) -> Rows:
    """The whole sheet from A1, with its formulas left empty."""
    extent = plan.extent
    rows: Rows = [[""] * extent.width for _ in range(extent.height)]
    for row, column, value in plan.values():
        rows[row][column] = _entry(value, epoch)
    return rows


def _entry(value: object, epoch: date) -> object:
    """Excel parses what it is given as if it were typed, so text gets an apostrophe."""
    if value is None or isinstance(value, Formula):
        return ""
    if isinstance(value, date):
        return float((value - epoch).days)
    if isinstance(value, str):
        return value and f"'{value[:_LONGEST_TEXT]}"
    # Excel takes no 64-bit integers.
    return float(value) if type(value) is int else value


def formulas(plan: SheetPlan) -> list[Record]:
    """The address and the text of each formula."""
    return [
        (a1(row, column), value.text)
        for row, column, value in plan.values()
        if isinstance(value, Formula)
    ]


def number_formats(plan: SheetPlan) -> Iterator[Record]:
    """A number format goes once, with all the areas that have it."""
    formats: dict[str, list[str]] = defaultdict(list)
    for block in plan.cells:
        formats[block.style.format].append(block.area.address)
    formats.pop("General", None)
    for code, areas in formats.items():
        yield "number formats", code, *areas


def cell_styles(plan: SheetPlan) -> Iterator[Record]:
    """A style goes once, with all the areas that have it."""
    styles: dict[tuple[Style, bool], list[str]] = defaultdict(list)
    for block in plan.cells:
        styles[replace(block.style, format=""), block.merged].append(block.area.address)
    for (style, merged), areas in styles.items():
        look = style.size, style.bold, _colour(style.fill), _colour(style.colour)
        placing = _ALIGN[style.align], _ALIGN[style.vertical], style.wrap, style.indent
        yield "cell styles", merged, *look, *placing, *areas


def dressing(plan: SheetPlan) -> Iterator[Record]:
    """The steps of `Tried` in CcaSheets.bas."""
    for name, target in plan.names.items():
        yield "defined names", name, f"={target}"
    yield "font", theme.FONT
    yield "tab colour", _colour(plan.tab_colour)
    yield from number_formats(plan)
    yield from cell_styles(plan)
    for address, allowed in plan.allowed.items():
        if not isinstance(allowed, Range):
            yield "drop-down lists", address, ",".join(allowed)
    yield "column widths", *plan.widths
    rows_and_heights: list[float] = []
    for row, height in plan.heights.items():
        rows_and_heights += [row + 1, min(height, _TALLEST_ROW)]
    yield "row heights", *rows_and_heights
    yield "view", *(plan.freeze or (0, 0))
    yield "page", plan.landscape, *(row + 1 for row in plan.page_breaks)


def drawing(charts: Sequence[ChartPlan]) -> Iterator[Record]:
    """For each chart: its place and the number of its steps, and then those steps."""
    for chart in charts:
        steps = list(_chart_steps(chart))
        yield chart.area.address, len(steps)
        yield from steps


def _chart_steps(chart: ChartPlan) -> Iterator[Record]:
    """The series, and then the steps of `Tried` in CcaCharts.bas."""
    for plot in chart.plots:
        stacked = plot.kind == "column" and chart.stacked
        kind = _STACKED_COLUMNS if stacked else _CHART_TYPES[plot.kind]
        x, y = map(chart.values_reference, (chart.data.left, plot.column))
        look = _colour(plot.colour), plot.weight, plot.dashed
        yield "series", chart.name_reference(plot.column), x, y, kind, *look
    yield "title", chart.title, _colour(theme.NAVY)
    yield ("gaps",)
    for number, plot in enumerate(chart.plots, 1):
        if plot.labelled:
            yield "labels", number
    if chart.plots[0].kind == "column":
        yield "columns", 100 if chart.stacked else 0
    if chart.date_step:
        step, unit = chart.date_step
        yield "date axis", step, _TIME_UNITS[unit]
    for axis, title, code in (
        (_X_AXIS, chart.x_title, chart.x_format),
        (_Y_AXIS, chart.y_title, chart.y_format),
    ):
        yield "axis", axis, title, _colour(theme.GREY)
        if code != "General":
            yield "axis format", axis, code
    yield "gridlines", _colour(theme.RULE)
    yield "legend", "".join(str(int(plot.in_legend)) for plot in chart.plots)
