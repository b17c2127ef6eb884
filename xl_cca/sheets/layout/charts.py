"""Plans charts, and the sheet that holds the numbers behind them."""

import math
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Literal

import numpy as np
import pandas as pd

from xl_cca.sheets.formats import amount_format
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import Area, Cells, ChartPlan, Plot, SheetPlan
from xl_cca.sheets.layout.tables import TableLayout, plain
from xl_cca.sheets.report import AMOUNT, Chart, Column, Line, Page, Table

_KINDS: dict[str, Literal["line", "area", "column", "points", "curve"]] = {
    "line": "line",
    "stacked area": "area",
    "column": "column",
    "stacked column": "column",
    "scatter": "points",
    "curve": "curve",
}
_HEADER_ROW = 3


def has_data(chart: Chart) -> bool:
    """Whether any series has enough values to be seen."""
    enough = 2 if chart.kind in ("line", "stacked area", "curve") else 1
    return any(np.isfinite(np.asarray(line.values, float)).sum() >= enough for line in chart.lines)


def unshaded(page: Page) -> Page:
    """Bands as thin lines. Calc garbles a chart of areas and lines when it stores it as ODF."""
    return page.with_charts(_outlined)


def _outlined(chart: Chart) -> Chart:
    if chart.kind == "stacked column":
        return chart
    bands = [line for line in chart.lines if line.role in ("base", "inner band", "outer band")]
    edges = np.cumsum([np.asarray(band.values, float) for band in bands], axis=0)
    outlines = []
    for place, edge in enumerate(edges):
        # An edge belongs to the band on its inner side.
        in_lower_half = 2 * place < len(bands)
        band = bands[place + 1] if in_lower_half else bands[place]
        outlines.append(Line(band.label, edge, "faint"))
    return replace(chart, lines=[*outlines, *chart.lines[len(bands) :]])


def plan_chart(chart: Chart, area: Area, data_sheet: SheetPlan) -> ChartPlan:
    """Write the chart's numbers beside those already on `data_sheet`, and point it at them."""
    x = [plain(value) for value in chart.x]
    days = [value for value in x if isinstance(value, date)]
    if days:
        x_column = Column("Date", "yyyy-mm-dd")
        step = _date_step((days[-1] - days[0]).days)
        # Ticks count from the first date, so a year alone would mislead.
        x_format = "d mmm yy" if step[1] == "days" else "mmm yyyy"
    else:
        x_column = Column(chart.x_title or "Name", chart.x_format)
        step, x_format = None, chart.x_format
    left = len(data_sheet.widths)
    layout = _place_numbers(chart, x, x_column, data_sheet)

    y_format = chart.y_format
    if y_format == AMOUNT:
        y_format = amount_format(chain(*layout.samples[1:]), figures=2)
    return ChartPlan(
        title=chart.title,
        area=area,
        data_sheet=data_sheet.name,
        data=Area(_HEADER_ROW + 1, left, len(x), 1),
        x=layout.values[0],
        plots=_plots(chart, left + 1, layout.values[1:]),
        stacked=chart.kind != "column",
        x_title=chart.x_title,
        x_format=x_format,
        y_title=chart.y_title,
        y_format=y_format,
        date_step=step,
    )


def _place_numbers(
    chart: Chart, x: list[object], x_column: Column, data_sheet: SheetPlan
) -> TableLayout:
    values: list[object] = [x]
    columns = [x_column]
    for line in chart.lines:
        values.append(np.asarray(line.values))
        columns.append(Column(line.label, chart.y_format))
    layout = TableLayout.of(Table(chart.title, pd.DataFrame(dict(enumerate(values))), columns))

    left = len(data_sheet.widths)
    heading, widths = f"{chart.title}. {chart.y_title}", layout.widths()
    # The gap after the table gives its heading room.
    data_sheet.widths += [*widths, max(3, 0.85 * len(heading) + 2 - sum(widths))]
    data_sheet.cells.append(Cells(Area(_HEADER_ROW - 1, left, 1, 1), [[heading]], theme.SMALL))
    layout.place(data_sheet, _HEADER_ROW, left)
    return layout


def _plots(chart: Chart, first_column: int, values: list[list[object]]) -> list[Plot]:
    plots, coloured, named = [], 0, set()
    for column, (line, cells) in enumerate(zip(chart.lines, values, strict=True), first_column):
        kind = _KINDS[chart.kind]
        if line.role in theme.BANDS:
            colour = theme.BANDS[line.role]
            kind = kind if line.role == "faint" or kind == "column" else "area"
        else:
            place = coloured if line.colour is None else line.colour
            colour, coloured = theme.PALETTE[place % len(theme.PALETTE)], coloured + 1
        dashed = line.role == "dashed"
        kind = "curve" if dashed and kind == "points" else kind
        weight = 1.75 if line.role == "plain" else 1.0
        in_legend = colour is not None and line.label not in named and len(chart.lines) > 1
        in_legend = in_legend and not line.labelled
        plots.append(
            Plot(column, line.label, cells, kind, colour, weight, dashed, in_legend, line.labelled)
        )
        named.add(line.label)
    return plots


def _date_step(span_days: int) -> tuple[int, Literal["days", "months", "years"]]:
    """A distance between the labels of a date axis that gives about six of them."""
    if span_days > 4 * 365:
        return math.ceil(span_days / (6 * 365)), "years"
    if span_days > 100:
        return next(months for months in (1, 2, 3, 6, 12) if span_days <= months * 200), "months"
    return max(span_days // 6, 1), "days"
