"""Builds a native Excel chart from its plan, with openpyxl."""

from itertools import groupby
from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart import AreaChart, BarChart, LineChart, ScatterChart
from openpyxl.chart.axis import ChartLines, DateAxis
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import ChartPlan, Plot

_EMU_PER_POINT = 12_700


def build_chart(plan: ChartPlan) -> Any:
    """The chart, placed on its sheet, with a layer for each run of series of one kind."""
    kinds = groupby(plan.plots, lambda plot: "scatter" if plan.scatter else plot.kind)
    chart, *overlays = [_layer(plan, kind, list(plots)) for kind, plots in kinds]
    for overlay in overlays:
        chart += overlay
    chart.title = _title(plan.title, 12, theme.NAVY, bold=True)
    chart.roundedCorners = False
    chart.display_blanks = "gap"
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=_line(theme.RULE, 0.75))
    hidden = [i for i, plot in enumerate(plan.plots) if not plot.in_legend]
    chart.legend.position, chart.legend.overlay, chart.legend.txPr = "b", False, _labels()
    chart.legend.legendEntry = [LegendEntry(idx=i, delete=True) for i in hidden]
    if len(hidden) == len(plan.plots):
        chart.legend = None
    area = plan.area
    # The gap above keeps its border off the printed page before.
    gap = 3 * _EMU_PER_POINT
    chart.anchor = TwoCellAnchor(
        "oneCell",
        AnchorMarker(col=area.left, row=area.top, colOff=gap if area.left else 0, rowOff=gap),
        AnchorMarker(col=area.left + area.width, row=area.top + area.height),
    )
    return chart


def _layer(plan: ChartPlan, kind: str, plots: list[Plot]) -> Any:
    """The series of one kind. All layers share the same two axes."""
    kinds = {"line": LineChart, "area": AreaChart, "column": BarChart, "scatter": ScatterChart}
    chart = kinds[kind]()
    chart.varyColors = False
    if kind == "scatter":
        chart.scatterStyle = "lineMarker"
    elif kind != "line" and plan.stacked:
        chart.grouping = "stacked"
    if kind == "column":
        chart.gapWidth = 50
        chart.overlap = 100 if plan.stacked else None
    chart.series = [_series(plan, plot) for plot in plots]
    _set_axes(chart, plan, kind)
    return chart


def _set_axes(chart: Any, plan: ChartPlan, kind: str) -> None:
    if plan.date_step:
        chart.x_axis = DateAxis(axId=10, crossAx=100, baseTimeUnit="days", auto=False)
        chart.x_axis.majorUnit, chart.x_axis.majorTimeUnit = plan.date_step
    chart.x_axis.axPos, chart.x_axis.tickLblPos = "b", "low"
    chart.x_axis.majorGridlines = None
    chart.x_axis.spPr = GraphicalProperties(ln=_line(theme.GREY, 0.75))
    chart.y_axis.majorGridlines = ChartLines(GraphicalProperties(ln=_line(theme.RULE, 0.5)))
    chart.y_axis.spPr = GraphicalProperties(ln=_line(None, 0))
    chart.y_axis.crossBetween = "between" if kind == "column" else "midCat"
    chart.y_axis.tickLblPos = "low"
    for axis, title, number_format in (
        (chart.x_axis, plan.x_title, plan.x_format),
        (chart.y_axis, plan.y_title, plan.y_format),
    ):
        axis.delete, axis.txPr = False, _labels()
        axis.numFmt = NumFmt(number_format, sourceLinked=False)
        axis.title = _title(title, 9, theme.GREY) if title else None
    chart.x_axis.majorTickMark = "out"
    if plan.date_step:
        chart.x_axis.txPr.bodyPr = RichTextProperties(rot=0, vert="horz")


def _series(plan: ChartPlan, plot: Plot) -> Any:
    x_range = plan.values_reference(plan.data.left)
    numeric = plan.scatter or plan.date_step
    x = AxDataSource(numRef=NumRef(x_range)) if numeric else AxDataSource(strRef=StrRef(x_range))
    y = NumDataSource(NumRef(plan.values_reference(plot.column)))
    series = XYSeries(xVal=x, yVal=y) if plan.scatter else Series(cat=x, val=y)
    series.idx = series.order = plan.plots.index(plot)
    series.tx = SeriesLabel(StrRef(plan.name_reference(plot.column)))
    filled = GraphicalProperties(noFill=not plot.colour, solidFill=plot.colour, ln=_line(None, 0))
    if plot.kind in ("area", "column"):
        series.spPr, series.invertIfNegative = filled, False
    elif plot.kind == "points":
        series.spPr = GraphicalProperties(ln=_line(None, 0))
        series.marker, series.smooth = Marker("circle", 6, filled), False
    else:
        series.spPr = GraphicalProperties(ln=_line(plot.colour, plot.weight, plot.dashed))
        series.marker, series.smooth = Marker("none"), False
    if plot.labelled:
        series.dLbls = _point_labels()
    return series


def _point_labels() -> Any:
    """Excel shows each part of a label that is not turned off."""
    parts = ("showLegendKey", "showVal", "showCatName", "showPercent", "showBubbleSize")
    hidden = dict.fromkeys(parts, False)
    return DataLabelList(txPr=_labels(), dLblPos="r", showSerName=True, **hidden)


def _line(colour: str | None, points: float, dashed: bool = False) -> Any:
    if colour is None:
        return LineProperties(noFill=True)
    dash = "dash" if dashed else "solid"
    return LineProperties(w=round(points * _EMU_PER_POINT), solidFill=colour, prstDash=dash)


def _font(size: float, colour: str, bold: bool = False) -> Any:
    return CharacterProperties(
        sz=round(size * 100), b=bold, solidFill=colour, latin=Font(theme.FONT)
    )


def _labels() -> Any:
    font = _font(9, theme.GREY)
    paragraph = Paragraph(ParagraphProperties(defRPr=font), endParaRPr=font)
    paragraph.r = []
    return RichText(p=[paragraph])


def _title(text: str, size: float, colour: str, bold: bool = False) -> Any:
    font = _font(size, colour, bold)
    run = RegularTextRun(font, ILLEGAL_CHARACTERS_RE.sub("", text))
    paragraph = Paragraph(ParagraphProperties(defRPr=font), r=[run])
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)
