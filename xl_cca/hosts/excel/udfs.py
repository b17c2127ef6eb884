"""The module that xlwings' COM server calls: one function for each in the registry.

Every argument is raw. xlwings' own conversion would turn error cells into blanks.
"""

from collections.abc import Callable
from typing import Any

from xl_cca.functions import REGISTRY
from xl_cca.functions.session import Place, Session
from xl_cca.hosts.excel.library import xlwings as xw
from xl_cca.hosts.excel.requests import Excel
from xl_cca.hosts.excel.values import rows_from_excel, to_excel
from xl_cca.hosts.excel.windows import WindowsExcel

_session = Session()
_press: WindowsExcel | None = None


def _raw(function: Callable[..., Any]) -> Any:
    """Declares a function to xlwings, with no conversion of its arguments or its result."""
    code = function.__code__
    wrapped = xw.ret("raw")(xw.func(function))
    for name in code.co_varnames[: code.co_argcount + 1]:
        wrapped = xw.arg(name, "raw")(wrapped)
    return wrapped


def _place(address: str) -> Place | None:
    """The add-in sends row|column|sheet, or nothing when the caller is not a cell."""
    if not address:
        return None
    row, column, sheet = address.split("|", 2)
    return Place(sheet, int(row), int(column))


def _udf(name: str) -> Any:
    def call(address, *args):  # type: ignore[no-untyped-def]  # xlwings reads hints as converters.
        given = []
        for arg, value in zip(REGISTRY[name].args, args, strict=False):
            # A blank cell and an omitted argument both arrive as None. VBA lets none be omitted
            # that is required.
            omitted = value is None and arg.optional
            given.append(None if omitted else rows_from_excel(value))
        outcome = _session.call(name, given, _place(address))
        return [[to_excel(value) for value in row] for row in outcome.rows]

    call.__name__, call.__doc__ = name, REGISTRY[name].help
    return _raw(call)


@_raw
def CCA_WHY(address, *_):  # type: ignore[no-untyped-def]
    return [[_session.why(_place(address))]]


@_raw
def CCA_MACRO_START(action, *book):  # type: ignore[no-untyped-def]
    global _press

    def work(excel: Excel) -> None:
        # Formulas should not wait for pandas and openpyxl, nor Excel on one long call.
        try:
            from xl_cca.hosts.excel.macros import perform
        except Exception as error:
            excel.tell(f"xl_cca could not be loaded ({error}). Run xl-cca doctor.", failed=True)
        else:
            perform(excel, action, book[0] or "")

    if _press:
        _press.stop()
    _press = WindowsExcel(work)
    return [_press.next_request()]


@_raw
def CCA_MACRO_NEXT(answer, *_):  # type: ignore[no-untyped-def]
    if not _press:
        raise RuntimeError("Python ended during the work. Result sheets may be incomplete.")
    return [_press.next_request(answer)]


@_raw
def CCA_MACRO_STOP(*_):  # type: ignore[no-untyped-def]
    if _press:
        _press.stop()
    return [[0]]


globals().update({name: _udf(name) for name in REGISTRY})
