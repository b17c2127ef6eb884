"""Draws a page's charts with matplotlib, from the same plans as the workbook's."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates, pyplot
from matplotlib.ticker import FuncFormatter

from xl_cca.sheets.formats import formatted
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.charts import plan_chart
from xl_cca.sheets.layout.plan import Area, ChartPlan, SheetPlan
from xl_cca.sheets.layout.tables import plain
from xl_cca.sheets.report import Chart

_INCHES = (6.4, 3.8)
_BAR_GROUP = 0.75
_MOST_LABELS = 24
_MOST_UPRIGHT_LABELS = 4


def draw(charts: Sequence[Chart]) -> Any:
    """One figure with all the charts, two to a row."""
    columns = min(len(charts), 2)
    rows = math.ceil(len(charts) / columns)
    figure = pyplot.figure(figsize=(_INCHES[0] * columns, _INCHES[1] * rows), layout="constrained")
    for place, chart in enumerate(charts, 1):
        plan = plan_chart(chart, Area(0, 0, 1, 1), SheetPlan("", ""))
        axes = figure.add_subplot(rows, columns, place)
        _series(axes, chart, plan)
        _dress(axes, plan)
    return figure


def _literal(text: str) -> str:
    """Two dollar signs would open matplotlib's mathematics."""
    return text.replace("$", r"\$")


def _x_values(axes: Any, chart: Chart, plan: ChartPlan) -> Any:
    """Sets the ticks of the x axis, and returns the position of each point along it."""
    labels = [plain(value) for value in chart.x]
    if "column" in chart.kind or any(isinstance(label, str) for label in labels):
        step = math.ceil(len(labels) / _MOST_LABELS)
        texts = [_literal(formatted(label, plan.x_format)) for label in labels[::step]]
        slanted = {"rotation": 40, "ha": "right"} if len(texts) > _MOST_UPRIGHT_LABELS else {}
        axes.set_xticks(range(0, len(labels), step), texts, **slanted)
        return np.arange(len(labels))
    if plan.date_step:
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        return dates.date2num(labels)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: formatted(x, plan.x_format)))
    return np.array(labels, dtype=float)


def _series(axes: Any, chart: Chart, plan: ChartPlan) -> None:
    x = _x_values(axes, chart, plan)
    above, below = np.zeros(len(x)), np.zeros(len(x))
    bars = sum(plot.kind == "column" for plot in plan.plots)
    for place, (line, plot) in enumerate(zip(chart.lines, plan.plots, strict=True)):
        y = np.asarray(line.values, dtype=float)
        look = {
            "color": f"#{plot.colour}" if plot.colour else "none",
            "label": _literal(line.label) if plot.in_legend else None,
        }
        if plot.kind == "area":
            axes.fill_between(x, above, above + y, linewidth=0, **look)
            above = above + np.nan_to_num(y)
        elif plot.kind == "column" and plan.stacked:
            axes.bar(x, y, _BAR_GROUP, np.where(y < 0, below, above), **look)
            above, below = above + np.fmax(y, 0), below + np.fmin(y, 0)
        elif plot.kind == "column":
            width = _BAR_GROUP / bars
            axes.bar(x + (place - (bars - 1) / 2) * width, y, width, **look)
        elif plot.kind == "points":
            axes.plot(x, y, "o", markersize=4, **look)
            if plot.labelled:
                _label_points(axes, x, y, line.label)
        else:
            axes.plot(x, y, "--" if plot.dashed else "-", linewidth=plot.weight, **look)


def _label_points(axes: Any, x: Any, y: Any, label: str) -> None:
    drawn = np.isfinite(y)
    for point in zip(x[drawn], y[drawn], strict=True):
        axes.annotate(_literal(label), point, (4, 0), textcoords="offset points", size=8)


def _dress(axes: Any, plan: ChartPlan) -> None:
    title = textwrap.fill(_literal(plan.title), 66)
    axes.set_title(title, loc="left", color=f"#{theme.NAVY}", weight="bold", size=11)
    axes.set(xlabel=_literal(plan.x_title), ylabel=_literal(plan.y_title), axisbelow=True)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: formatted(y, plan.y_format)))
    axes.grid(axis="y", color=f"#{theme.RULE}")
    axes.spines[["top", "right"]].set_visible(False)
    if any(plot.in_legend for plot in plan.plots):
        axes.legend(frameon=False, fontsize=8)
