"""Adds to pyOpenVBA's model of Excel the real members that it lacks and the add-in uses."""

import zlib
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from pyopenvba.apps.excel import (
    Application,
    ExcelApplication,
    Workbook,
    Worksheet,
    _controls,
    _row_formats,
)
from pyopenvba.apps.excel._io import save_workbook
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.apps.excel._validation import Validation
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._objects import MemberSpec, VBACollection, VBAObject, member, method
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAErrorValue, VBAInt, error
from pyopenvba.powerquery import _opc

from tests.support.charts import Recorded


def _format_used_columns(sheet, change, usual=_row_formats.format_sheet):
    last = max((column for _, column in sheet.cells_), default=1)
    with mock.patch.object(_row_formats, "MAX_COLUMNS", last):
        usual(sheet, change)


# The model spends most of its time on what no test looks at. It zips files in pure Python, seeks
# check boxes after each cell that is written, and gives a sheet's font to all 16,384 columns.
_opc.raw_compress = lambda data: zlib.compress(data, 1, wbits=-15)
_controls.cell_changed = lambda *_: None
_row_formats.format_sheet = _format_used_columns


class Excel(ExcelApplication):
    def __init__(self):
        super().__init__()
        self.extras = self.application.extras = SimpleNamespace(
            caller=VBAErrorValue(2023),
            cancel_key=1,
            full_calculations=0,
            refused=set(),
            interactive=True,
            talks_to_printer=True,
            has_macros=False,
            printer_calls=0,
            chosen_folder="",
        )

    def charts(self, sheet):
        return [frame["Chart"] for frame in _frames(self.sheet(sheet).sheet)]


def provide(owner, name, getter, setter=None, parameters=()):
    assert member_exists(owner.vba_type_name, name, "excel"), name
    kind = "method" if parameters else "property"
    spec = MemberSpec(name, kind, getter, setter, parameters=parameters)
    owner._vba_members[name.lower()] = spec


def _frames(sheet):
    return vars(sheet).setdefault("frames", [])


def _chart_objects(sheet, index):
    if index is not MISSING:
        return _frames(sheet)[int(index) - 1]
    return Recorded("ChartObjects", sheet.book.application.extras.refused, items=_frames(sheet))


def page_breaks(sheet):
    return vars(sheet).setdefault("page_breaks", [])


def _page_breaks(sheet):
    return Recorded("HPageBreaks", sheet.book.application.extras.refused, items=page_breaks(sheet))


def _recorded(kind):
    def getter(sheet):
        return vars(sheet).setdefault(kind, Recorded(kind, sheet.book.application.extras.refused))

    return getter


class _ChartShape(VBAObject):
    def __init__(self, frame):
        self.frame = frame

    @member
    def Type(self):
        return VBAInt(3, "Long")

    @method
    def Delete(self):
        return self.frame.vba_get("Delete")


class _Shapes(VBACollection):
    def __init__(self, sheet):
        self.sheet = sheet

    def vba_items(self):
        return [*self.sheet.Shapes().vba_items(), *map(_ChartShape, _frames(self.sheet))]


def _add_workbook(books, template):
    """From a template, Excel makes an unsaved copy with a number after its name."""
    if template is MISSING:
        return books.Add()
    book = books.Open(template)
    book.name, book.path = f"{Path(template).stem}{len(books.books)}", ""
    return book


def _calculate_full(application):
    application.extras.full_calculations += 1
    return application.Calculate()


def _calculate(sheet):
    """In manual mode the model takes cells in order, and not by what they need as Excel does."""
    with mock.patch.object(sheet.book.application, "calculation", -4105):
        return sheet.Calculate()


def _extra(name):
    return (
        lambda application: getattr(application.extras, name),
        lambda application, value: setattr(application.extras, name, value),
    )


def _page_setup(sheet):
    extras = sheet.book.application.extras
    extras.printer_calls += extras.talks_to_printer
    return _recorded("PageSetup")(sheet)


class _FolderPicker(VBAObject):
    """Office's FileDialog, at which the user chooses `folder` or, with none, cancels."""

    def __init__(self, folder):
        self.folder = folder

    def vba_set(self, name, *_, **__):
        assert name == "Title"

    def vba_get(self, name, args=(), named=None):
        assert (name, list(args)) in (("Show", []), ("SelectedItems", [1]))
        return self.folder if args else VBAInt(-bool(self.folder), "Long")


def _file_dialog(application, kind):
    assert kind == 4  # msoFileDialogFolderPicker
    return _FolderPicker(application.extras.chosen_folder)


def _save_copy(book, path):
    save_workbook(book, Path(path))
    return EMPTY


def _rename(sheet, name):
    """Microsoft's rules, from "Rename a worksheet". The model itself refuses a name in use."""
    is_allowed = (
        0 < len(name.encode("utf-16-le")) <= 2 * 31
        and not set(name) & set("/\\?*:[]")
        and "'" not in (name[0], name[-1])
        and name.lower() != "history"
    )
    if not is_allowed:
        raise error(1004, f"You typed an invalid name for a sheet or chart: {name}")
    sheet._set_name(name)


def _stored_rule(validation, kind, formula, usual=Validation._stored):
    """Since 2010 Excel takes a list from another sheet, which the model refuses."""
    return formula[1:] if "!" in str(formula) else usual(validation, kind, formula)


Validation._stored = _stored_rule
provide(Application, "Caller", lambda application: application.extras.caller)
provide(Application, "CalculateFull", _calculate_full)
provide(Application, "EnableCancelKey", *_extra("cancel_key"))
provide(Application, "Interactive", *_extra("interactive"))
provide(Application, "PrintCommunication", *_extra("talks_to_printer"))
provide(Application, "FileDialog", _file_dialog, parameters=("fileDialogType",))
provide(Application, "Hwnd", lambda _: VBAInt(1, "Long"))
provide(Application, "International", lambda _, index: "?", parameters=("Index",))
provide(Application, "OperatingSystem", lambda _: "an interpreter")
provide(Application, "ReferenceStyle", lambda _: VBAInt(1, "Long"))
Workbooks._vba_members["add"] = MemberSpec("Add", "method", _add_workbook, parameters=("Template",))
provide(Workbook, "Date1904", lambda _: False)
provide(Workbook, "HasVBProject", lambda book: book.application.extras.has_macros)
provide(Workbook, "IsAddin", lambda _: False)
provide(Workbook, "LinkSources", lambda _, kind: EMPTY, parameters=("Type",))
provide(Workbook, "SaveCopyAs", _save_copy, parameters=("Filename",))
provide(Worksheet, "Calculate", _calculate)
provide(Worksheet, "ChartObjects", _chart_objects, parameters=("Index",))
provide(Worksheet, "DisplayPageBreaks", lambda _: False, lambda *_: None)
provide(Worksheet, "HPageBreaks", _page_breaks)
provide(Worksheet, "Name", lambda sheet: sheet.name, _rename)
provide(Worksheet, "ResetAllPageBreaks", lambda sheet: page_breaks(sheet).clear() or EMPTY)
provide(Worksheet, "PageSetup", _page_setup)
provide(Worksheet, "Shapes", _Shapes)
provide(Worksheet, "Tab", _recorded("Tab"))
