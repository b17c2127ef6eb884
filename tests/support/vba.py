"""Runs the built add-in's VBA in pyOpenVBA's interpreter, against its model of Excel.

That model has no charts or DLLs, so the bridge's XLPy is an object that calls xlwings' real
Python entry point, and the chart procedures are recorded and not run.
"""

import re
from datetime import datetime, timedelta
from functools import cache

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._objects import VBAObject, method
from pyopenvba.interpreter._values import (
    EMPTY,
    MISSING,
    VBAArray,
    VBADate,
    VBAErrorValue,
    VBAInt,
    error,
)

from tests.support.windows import MISSING_ARGUMENT, com_error
from xl_cca.hosts.excel.addin import addin_files
from xl_cca.sheets.cells import CellError

UNMODELLED = {
    "Application.Caller": "CallingCell",
    "book.Date1904": "False",
    "sheet.Tab.Color = tabColour": "",
}
STAND_INS = """
Private XLPy As Object
Public CallingCell As Variant
Public Sub CallFrom(ByVal address As String)
    Set CallingCell = Range(address)
End Sub
Public Sub UseServer(ByVal server As Object)
    Set XLPy = server
End Sub
Private Function GetCurrentProcessId() As Long
    GetCurrentProcessId = 4242
End Function
Public Sub CcaFitToPage(sheet, landscape)
End Sub
"""


@cache
def sources():
    files = addin_files()
    return {name[:-4]: files[name].decode("cp1252") for name in files if name.endswith(".bas")}


def to_python(value):
    """As pywin32 converts a VARIANT."""
    if isinstance(value, VBAArray):
        items = [to_python(item) for item in value.items]
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        flat = len(value.bounds) == 1
        return tuple(items) if flat else tuple(tuple(items[r::height]) for r in range(height))
    if isinstance(value, VBAErrorValue):
        return com_error(CellError(value.number))
    if isinstance(value, VBADate):
        return datetime(1899, 12, 30) + timedelta(value.serial)
    if isinstance(value, VBAInt):
        return int(value)
    return None if value is EMPTY else MISSING_ARGUMENT if value is MISSING else value


def to_vba(value):
    if not isinstance(value, list):
        return EMPTY if value is None else VBAInt(value, "Long") if type(value) is int else value
    nested = isinstance(value[0], list)
    array = VBAArray([(0, len(value) - 1), *([(0, len(value[0]) - 1)] if nested else [])])
    flat = [cell for column in zip(*value, strict=True) for cell in column] if nested else value
    array.items[:] = map(to_vba, flat)
    return array


class Server(VBAObject):
    def __init__(self, call_udf):
        self.call_udf = call_udf

    @method
    def CallUDF(self, script, name, args):
        try:
            return to_vba(self.call_udf(script, name, to_python(args)))
        except ConnectionError as failure:
            raise error(1000, str(failure)) from None


def excel_with_addin(call_udf, path=None):
    excel = ExcelApplication.open(path) if path else ExcelApplication()
    if not path:
        excel.add_workbook()
    for name, source in sources().items():
        if name == "CcaBridge":
            ours = source[source.index("Public Function CcaCallPython") :]
            source = STAND_INS + re.sub(r"(?s)#If Mac Then.*?#Else(.*?)#End If", r"\1", ours)
        if name != "CcaCharts":
            for member, stand_in in UNMODELLED.items():
                source = source.replace(member, stand_in)
            excel.add_module(source, name=name)
    excel.run("UseServer", Server(call_udf))
    return excel
