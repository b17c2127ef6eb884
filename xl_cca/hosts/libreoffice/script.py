"""Runs inside LibreOffice's own Python, which has none of our packages.

It passes each request, as a line of JSON, to one lasting process in our environment.
"""

import json
import os
import struct
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import uno

PYTHON = "python"  # The installer writes the interpreter here, so that no workbook can choose it.

_PAGE_STYLE = "CCA results"
_EVERYTHING = 1023  # All of com.sun.star.sheet.CellFlags.
_DATES, _DRAWINGS = 2, 128
_BOLD, _RED = 150.0, 0xC00000
# Calc's error numbers, by the codes that Excel's CVErr takes.
_ERRORS = {2000: 521, 2007: 532, 2015: 519, 2023: 524, 2029: 525, 2036: 503, 2042: 32767}
_VALUE_ERROR = 2015
_lock = threading.Lock()
_engines: list[Any] = []
_failures: list[str] = []
"""Why the engine did not start. It is kept, so that a thousand formulas do not each try again."""


def _engine() -> Any:
    if _failures:
        raise OSError(_failures[0])
    if not _engines or _engines[0].poll() is not None:
        # LibreOffice points these at its own Python.
        theirs = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH")
        _engines[:] = [
            subprocess.Popen(
                [PYTHON, "-P", "-m", "xl_cca.hosts.libreoffice.server"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if name not in theirs},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        ]
        # Any first answer shows that it has started.
        with suppress(OSError):
            _send(_engines[0], {"call": "CCA_WHY", "args": []})
        if not _engines[0].stdout.readline():
            _engines.pop().wait()
            _failures.append("it ended as it started")
            raise OSError(_failures[0])
    return _engines[0]


def _send(engine: Any, request: dict[str, Any]) -> None:
    engine.stdin.write(json.dumps(request).encode() + b"\n")
    engine.stdin.flush()


def _ask(request: dict[str, Any], indicator: Any = None) -> Any:
    with _lock:
        engine = _engine()
        _send(engine, request)
        for line in engine.stdout:
            reply = json.loads(line)
            if "progress" not in reply:
                return reply
            if indicator:
                indicator.setText("CCA: " + reply["task"])
                indicator.setValue(reply["progress"])
    raise OSError("it stopped")


def _unreachable(error: OSError) -> str:
    return f"Python could not be reached ({error}). Run: xl-cca doctor --host libreoffice"


def _error_value(code: int) -> float:
    """Calc keeps an error in the payload of a NaN, in arrays too."""
    bits = 0x7FF8000000000000 | _ERRORS.get(code, _ERRORS[_VALUE_ERROR])
    return float(struct.unpack("<d", struct.pack("<Q", bits))[0])


def _cells(arg: Any) -> Any:
    """A range as rows that JSON can carry, with its errors and dates marked. A whole column ends at
    the sheet's last used row."""
    if not hasattr(arg, "getDataArray"):
        return arg
    place = arg.RangeAddress
    if place.EndRow - place.StartRow + 1 == arg.Spreadsheet.Rows.Count:
        cursor = arg.Spreadsheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        last_column = place.EndColumn - place.StartColumn
        arg = arg.getCellRangeByPosition(0, 0, last_column, cursor.RangeAddress.EndRow)
    rows = [list(row) for row in arg.getDataArray()]
    codes = {calc: excel for excel, calc in _ERRORS.items()}
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value is None:
                error = arg.getCellByPosition(c, r).getError()
                row[c] = {"error": codes.get(error, _VALUE_ERROR)}
    if len(rows) > 1:
        for dates in arg.queryContentCells(_DATES).RangeAddresses:
            for r in range(dates.StartRow, dates.EndRow + 1):
                for c in range(dates.StartColumn, dates.EndColumn + 1):
                    rows[r - place.StartRow][c - place.StartColumn] = {"date": True}
    return rows


def call(name: str, args: tuple[Any, ...]) -> Any:
    """Answers a worksheet function. Each argument comes in a tuple, empty if it was left out."""
    try:
        given = [_cells(arg[0]) if arg else None for arg in args]
        rows = _ask({"call": name, "args": given})["rows"]
    except OSError as error:
        return _unreachable(error) if name == "CCA_WHY" else _error_value(_VALUE_ERROR)
    values = tuple(tuple(map(_for_calc, row)) for row in rows)
    return values[0][0] if len(values) == len(values[0]) == 1 else values


def _for_calc(value: Any) -> Any:
    return _error_value(value["error"]) if isinstance(value, dict) else value


def _properties(**values: Any) -> tuple[Any, ...]:
    kind = "com.sun.star.beans.PropertyValue"
    return tuple(uno.createUnoStruct(kind, Name=name, Value=v) for name, v in values.items())


def perform(action: str, document: Any, downloads: str = "") -> str:
    """Check, fill or update the open workbook, unsaved edits included. Returns what to say."""
    if not hasattr(document, "Sheets"):
        return "Open a spreadsheet first."
    if action != "check" and (document.isProtected() or document.isReadonly()):
        return "This workbook is protected or read-only, so it cannot be changed."
    if action == "update" and not downloads:
        downloads = _choose_folder()
        if not downloads:
            return ""
    _failures.clear()
    indicator = document.CurrentController.StatusIndicator
    indicator.start("CCA", 100)
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy, results = Path(folder, "copy.xlsx"), Path(folder, "results.xlsx")
            document.storeToURL(copy.as_uri(), _properties(FilterName="Calc MS Excel 2007 XML"))
            request = {"action": action, "name": document.Title}
            if action == "update":
                request |= {"downloads": downloads, **_own_copy(document, Path(folder))}
            reply = _ask({**request, "input": str(copy), "output": str(results)}, indicator)
            changing = [*reply["sheets"], *reply.get("stale", ())]
            for name in changing:
                if _is_locked(document, name):
                    return f"The sheet {name} is protected. Unprotect it."
            if reply["sheets"] and action == "update":
                _take_inputs(document, results, reply)
            elif reply["sheets"]:
                _take_sheets(document, results, reply)
        return str(reply["message"])
    except OSError as error:
        return _unreachable(error)
    finally:
        indicator.end()


def _is_locked(document: Any, name: str) -> bool:
    return bool(document.Sheets.hasByName(name) and document.Sheets.getByName(name).isProtected())


def _service(name: str) -> Any:
    context = uno.getComponentContext()
    return context.ServiceManager.createInstanceWithContext(name, context)


def _choose_folder() -> str:
    """Empty if the user cancels."""
    picker = _service("com.sun.star.ui.dialogs.FolderPicker")
    picker.setTitle("Choose the folder that holds the downloads")
    return str(uno.fileUrlToSystemPath(picker.getDirectory())) if picker.execute() else ""


def _own_copy(document: Any, folder: Path) -> dict[str, str]:
    """For a backup: the workbook in its own format, and the file that it came from."""
    kind = next((one.Value for one in document.Args if one.Name == "FilterName"), "calc8")
    document.storeToURL((folder / "own").as_uri(), _properties(FilterName=kind))
    if document.URL.startswith("file:"):
        location = uno.fileUrlToSystemPath(document.URL)
    else:
        location = document.Title if document.URL else f"{document.Title}.ods"
    return {"copy": str(folder / "own"), "location": location}


@contextmanager
def _opened_beside(document: Any, path: Path) -> Iterator[Any]:
    """A hidden workbook to copy from, while `document` is not drawn."""
    desktop = _service("com.sun.star.frame.Desktop")
    source = desktop.loadComponentFromURL(path.as_uri(), "_blank", 0, _properties(Hidden=True))
    document.lockControllers()
    try:
        yield source
    finally:
        document.unlockControllers()
        source.close(True)


def _take_sheets(document: Any, results: Path, reply: dict[str, Any]) -> None:
    """Our sheets are emptied and not deleted, so that formulas that point at them hold."""
    sheets, names, naming = document.Sheets, reply["sheets"], reply["naming"]
    # A macro may count sheets, so none of the user's may change its place.
    leading = 0 if _has_macros(document) else reply["leading"]
    with _opened_beside(document, results) as source:
        for position, name in enumerate(names):
            if not sheets.hasByName(name):
                sheets.insertNewByName(name, _place(sheets, names, position, leading))
            _mark(sheets.getByName(name), naming["markers"])
        # Charts come last, so that the sheet with their numbers is ready for them.
        for name in reversed(names):
            _name_figures(sheets.getByName(name), source.Sheets.getByName(name), naming)
            _copy_sheet(source, document, name, reply["layouts"][name])
        document.CurrentController.setActiveSheet(sheets.getByName(names[0]))


def _take_inputs(document: Any, inputs: Path, reply: dict[str, Any]) -> None:
    """Writes some of the user's sheets again, and a warning on each result sheet that is stale."""
    sheets, names = document.Sheets, reply["sheets"]
    with _opened_beside(document, inputs) as source:
        for name, warning in reply["stale"].items():
            cell = sheets.getByName(name).getCellRangeByName("A3")
            cell.String, cell.CharWeight, cell.CharColor = warning, _BOLD, _RED
        for name in names:
            if not sheets.hasByName(name):
                sheets.insertNewByName(name, sheets.Count)
        for name in reversed(names):
            _copy_sheet(source, document, name, reply["layouts"][name])
            _repoint_lists(sheets.getByName(name), source.Sheets.getByName(name))


def _repoint_lists(sheet: Any, like: Any) -> None:
    """A pasted drop-down list knows the sheet of its choices by position, which differs here."""
    for original in like.CellFormatRanges:
        if original.Validation.Type.value == "LIST":
            at = original.RangeAddress
            cells = sheet.getCellRangeByPosition(
                at.StartColumn, at.StartRow, at.EndColumn, at.EndRow
            )
            rule = cells.Validation
            rule.setFormula1(original.Validation.getFormula1())
            cells.Validation = rule


def _has_macros(document: Any) -> bool:
    libraries = document.BasicLibraries
    return any(libraries.getByName(name).hasElements() for name in libraries.ElementNames)


def _place(sheets: Any, names: list[str], position: int, leading: int) -> int:
    """The `leading` sheets go to the front, one after another, and the rest go last."""
    if position >= leading:
        return int(sheets.Count)
    if position == 0:
        return 0
    return list(sheets.ElementNames).index(names[position - 1]) + 1


def _name_figures(sheet: Any, like: Any, naming: dict[str, Any]) -> None:
    """Names are changed and not removed, so that formulas that use them hold."""
    ours, wanted = sheet.NamedRanges, like.NamedRanges
    corner = sheet.getCellByPosition(0, 0).CellAddress
    for name in sorted({*ours.ElementNames, *wanted.ElementNames}):
        if not name.startswith(naming["headline"]):
            continue
        target = wanted.getByName(name).Content if wanted.hasByName(name) else naming["no_figure"]
        if ours.hasByName(name):
            ours.getByName(name).Content = target
        else:
            ours.addNewByName(name, target, corner, 0)


def _mark(sheet: Any, markers: list[str]) -> None:
    """Leaves the sheet with the first of the markers alone."""
    for marker in filter(sheet.NamedRanges.hasByName, markers):
        sheet.NamedRanges.removeByName(marker)
    corner = sheet.getCellByPosition(0, 0).CellAddress
    sheet.NamedRanges.addNewByName(markers[0], f'"{sheet.Name}"', corner, 0)


def _copy_sheet(source: Any, document: Any, name: str, layout: dict[str, Any]) -> None:
    old, new = document.Sheets.getByName(name), source.Sheets.getByName(name)
    for chart in old.Charts.ElementNames:
        old.Charts.removeByName(chart)
    # Calc would paste around the rows that a filter hides, and lose the cells that belong there.
    old.Rows.IsVisible = True
    old.clearContents(_EVERYTHING & ~_DRAWINGS)  # The user's buttons stay.
    old.merge(False)
    _copy_heights(old, new, layout["rows"])
    theirs, ours = source.CurrentController, document.CurrentController
    theirs.setActiveSheet(new)
    frozen = (theirs.SplitColumn, theirs.SplitRow) if theirs.hasFrozenPanes() else (0, 0)
    # After the paste of a whole sheet, Calc keeps all 16,384 columns and is slow at everything.
    theirs.select(new.getCellRangeByPosition(0, 0, layout["columns"] - 1, new.Rows.Count - 1))
    ours.setActiveSheet(old)
    corner = old.getCellByPosition(0, 0)
    ours.select(corner)
    ours.insertTransferable(theirs.getTransferable())
    ours.select(corner)
    ours.freezeAtPosition(*frozen)
    old.TabColor = new.TabColor
    _fit_to_page(document, old, layout["page_breaks"])
    for pasted, original in zip(old.Charts, new.Charts, strict=True):
        _reconnect(document, pasted.EmbeddedObject, original.EmbeddedObject)


def _copy_heights(sheet: Any, like: Any, count: int) -> None:
    """Pasted columns bring their widths but no heights, and charts need both to land in place."""
    rows = like.Rows
    sheet.Rows.Height = rows.getByIndex(count).Height
    top = 0
    for height, alike in groupby(rows.getByIndex(row).Height for row in range(count)):
        bottom = top + len(list(alike))
        sheet.getCellRangeByPosition(0, top, 0, bottom - 1).Rows.Height = height
        top = bottom


def _fit_to_page(document: Any, sheet: Any, page_breaks: list[int]) -> None:
    styles = document.StyleFamilies.getByName("PageStyles")
    if not styles.hasByName(_PAGE_STYLE):
        styles.insertByName(_PAGE_STYLE, document.createInstance("com.sun.star.style.PageStyle"))
        styles.getByName(_PAGE_STYLE).ScaleToPagesX = 1
    sheet.PageStyle = _PAGE_STYLE
    sheet.removeAllManualPageBreaks()
    for row in page_breaks:
        sheet.Rows.getByIndex(row).IsStartOfNewPage = True


def _reconnect(document: Any, chart: Any, original: Any) -> None:
    """Pasting cuts a chart off from its cells, and it forgets that they held dates."""
    provider = document.createInstance("com.sun.star.chart2.data.DataProvider")

    def sequence(like: Any) -> Any:
        made = provider.createDataSequenceByRangeRepresentation(like.SourceRangeRepresentation)
        made.Role = like.Role
        return made

    def rebind(labelled: Any, like: Any) -> None:
        labelled.Values = sequence(like.Values)
        if like.Label:
            labelled.Label = sequence(like.Label)

    def all_data(system: Any) -> list[Any]:
        sequences: list[Any] = []
        for kind in system.ChartTypes:
            for series in kind.DataSeries:
                sequences += series.DataSequences
        return sequences

    chart.lockControllers()
    chart.attachDataProvider(provider)
    ours, theirs = (one.FirstDiagram.CoordinateSystems[0] for one in (chart, original))
    for kind, like in zip(ours.ChartTypes, theirs.ChartTypes, strict=True):
        # Pasting turns a scatter chart's x values into one more series.
        if like.ChartType == "com.sun.star.chart2.ScatterChartType":
            kind.setDataSeries(tuple(series.createClone() for series in like.DataSeries))
    for labelled, like in zip(all_data(ours), all_data(theirs), strict=True):
        rebind(labelled, like)
    axis, scale = ours.getAxisByDimension(0, 0), theirs.getAxisByDimension(0, 0).ScaleData
    if not scale.Categories:
        axis.ScaleData = scale
    elif categories := axis.ScaleData.Categories:
        rebind(categories, scale.Categories)
        scale.Categories = categories
        axis.ScaleData = scale
    chart.unlockControllers()
    chart.setModified(True)
