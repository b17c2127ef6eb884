"""Presses the add-in's buttons in the interpreter, as on Windows or as on macOS."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import openpyxl
from openpyxl.chart.chartspace import ChartSpace

from tests.support.files import values_of
from tests.support.vba import excel_with_addin, messages, value
from tests.support.xlwings_double import App
from xl_cca.hosts.excel.macos import MacExcel
from xl_cca.hosts.excel.macros import perform
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.package import RELATIONSHIP, Package

_SEMIAUTOMATIC = 2
# From Microsoft's XlChartType.
_CHART_TYPES = {
    ("lineChart", "standard"): 4,
    ("barChart", "clustered"): 51,
    ("barChart", "stacked"): 52,
    ("areaChart", "stacked"): 76,
    ("scatterChart", "circle"): -4169,
    ("scatterChart", None): 75,
}


def open_in_excel(system, call_udf, path=None):
    excel = excel_with_addin(call_udf, path, mac=system == "macos")
    excel.application.calculation = _SEMIAUTOMATIC
    return excel


def press(excel, macro, *arguments):
    """Returns what the user is told. Excel must be left as it was found."""
    excel.dialogs.clear()
    excel.run(f"CCA_{macro}", *arguments)
    if excel.computer.scripts:
        action, _, book = excel.computer.scripts.pop()[2].split("|")
        perform(MacExcel(App(excel), "xl_cca.xlam"), action, book)
    state = "Array(Application.Calculation, Application.ScreenUpdating, Application.StatusBar)"
    assert value(excel, state) == (_SEMIAUTOMATIC, True, False)
    assert excel.extras.interactive and excel.extras.talks_to_printer
    return "\n".join(messages(excel))


def filled_by_command(path, output=None):
    """In a thread, as a button works. Under Wine, the main thread rounds last digits otherwise."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(fill, Job(path, output=output)).result().path


def save(excel, path):
    package = Package(excel.save(path).read_bytes())
    # The interpreter assumes that the root declares this prefix, and openpyxl's does not.
    xml, declaration = package.parts["xl/workbook.xml"], f'xmlns:r="{RELATIONSHIP}"'.encode()
    xml = xml.replace(declaration, b"").replace(b"<workbook ", b"<workbook " + declaration + b" ")
    package.parts["xl/workbook.xml"] = xml
    path.write_bytes(package.to_bytes())
    return path


def saved(excel, path):
    """Saves the workbook, and returns each sheet's values."""
    return values_of(save(excel, path))


def cells_of(excel, sheet):
    """One sheet's values from A1, without the cost of saving them all."""
    cells = f'Worksheets("{sheet}").UsedRange'
    return value(excel, f'Worksheets("{sheet}").Range("A1", {cells}.Cells({cells}.Count)).Value')


def saved_sheet(path, sheet):
    """One sheet's values, without the cost of reading the rest of its file."""
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as workbook:
        workbook[sheet].reset_dimensions()
        return list(workbook[sheet].values)


def sheet_names(path):
    return [sheet.name for sheet in Package(path.read_bytes()).sheets()]


def assert_same_charts(excel, path):
    """The charts that VBA drew, against those in a file that the command filled."""
    package = Package(path.read_bytes())
    for sheet in package.sheets():
        drawing = package.linked(sheet.part, "drawing")
        parts = [link.part for link in package.links(drawing)] if drawing else []
        in_file = [_in_file(ChartSpace.from_tree(package.xml(part)).chart) for part in parts]
        assert list(map(_drawn, excel.charts(sheet.name))) == in_file, sheet.name


def _drawn(chart):
    series = [(s["ChartType"], s["Name"], s["XValues"], s["Values"]) for s in chart["series"]]
    hidden = None
    if chart["HasLegend"]:
        entries = {n: chart["Legend"]["LegendEntries", n] for n in range(1, len(series) + 1)}
        hidden = [number for number, entry in entries.items() if "deleted" in entry.state]
    axes = [
        (
            axis["AxisTitle"]["Text"] if axis["HasTitle"] else None,
            axis["TickLabels"].state.get("NumberFormatLocal", "General").replace("\\", ""),
            axis.state.get("CategoryType") == 3,  # xlTimeScale
        )
        for axis in (chart["Axes", 1], chart["Axes", 2])
    ]
    labelled = [
        number
        for number, one in enumerate(chart["series"])
        if one.state.get("HasDataLabels") and one["DataLabels"]["ShowSeriesName"]
    ]
    return chart["ChartTitle"]["Text"], series, hidden, axes, labelled


def _in_file(chart):
    def words(title):
        return title and title.tx.rich.p[0].r[0].t

    series = []
    for layer in chart.plotArea._charts:
        for one in layer.series:
            form = one.marker.symbol if layer.tagname == "scatterChart" else layer.grouping
            x, y = one.cat or one.xVal, one.val or one.yVal
            references = one.tx.strRef.f, (x.numRef or x.strRef).f, y.numRef.f
            references = [f"={text}" for text in references]
            series.append((one.idx, _CHART_TYPES[layer.tagname, form], *references))
    hidden = chart.legend and [entry.idx + 1 for entry in chart.legend.legendEntry]
    axes = [
        (words(axis.title), axis.numFmt.formatCode, axis.tagname == "dateAx")
        for axis in sorted(chart.plotArea._axes, key=lambda axis: axis.axId)
    ]
    labelled = [one.idx for layer in chart.plotArea._charts for one in layer.series if one.dLbls]
    return words(chart.title), [one[1:] for one in sorted(series)], hidden, axes, labelled


def chart_count(path, sheet):
    package = Package(path.read_bytes())
    (part,) = (one.part for one in package.sheets() if one.name == sheet)
    return len(package.links(package.linked(part, "drawing")))
