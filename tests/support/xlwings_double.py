"""Stands in for xlwings' objects on macOS, over pyOpenVBA's model of Excel.

`held_to` fails on import if a member does not exist in xlwings, or takes other arguments. Values
pass through xlwings' own conversions, so errors are lost and currency is rounded as they would be.
"""

import atexit
import importlib
import inspect
import sys
from datetime import datetime
from decimal import Decimal
from functools import cache
from unittest import mock

from tests.support.vba import to_python, to_vba
from tests.support.windows import APPSCRIPT, stubbed
from xl_cca.hosts.excel.library import xlwings


@cache
def mac_code():
    with mock.patch.dict(sys.modules, stubbed(APPSCRIPT)):
        module = importlib.import_module("xlwings._xlmac")
    atexit.unregister(module.cleanup)
    return module


def held_to(real):
    def check(double):
        for name, member in vars(double).items():
            if name.startswith("_"):
                continue
            theirs = inspect.getattr_static(real, name)
            assert isinstance(member, property) == isinstance(theirs, property), name
            if isinstance(member, property):
                assert theirs.fset or not member.fset, name
            else:
                ours, known = (list(inspect.signature(f).parameters) for f in (member, theirs))
                assert ours == known[: len(ours)], name
        double.__setattr__ = only_properties
        return double

    return check


def only_properties(self, name, value):
    assert name.startswith("_") or hasattr(type(self), name), name
    object.__setattr__(self, name, value)


def get(target, *path):
    for step in path:
        name, *args = (step,) if isinstance(step, str) else step
        target = target.vba_get(name, [to_vba(arg) for arg in args], {})
    return target


@held_to(xlwings.App)
class App:
    def __init__(self, excel):
        self._excel = excel

    @property
    def books(self):
        return {book.name: Book(book) for book in self._excel.workbooks()}

    def alert(self, prompt, title=None, buttons="ok", mode=None):
        self._excel.interpreter.show_message(prompt, {"info": 64, "critical": 48}[mode], title)

    def macro(self, name):
        addin, procedure = name.rsplit("!", 1)
        assert addin == "'xl_cca.xlam'"

        def run(*args):
            assert all(type(arg) is str for arg in args)
            answer = self._excel.run(procedure, *args)
            assert type(answer) is str
            return answer

        return run


@held_to(xlwings.Book)
class Book:
    def __init__(self, model):
        self._model = model

    @property
    def sheets(self):
        return {sheet.name: Sheet(sheet) for sheet in self._model.sheets_}


@held_to(xlwings.Sheet)
class Sheet:
    def __init__(self, model):
        self._model = model

    def range(self, cell1):
        return Range(get(self._model, ("Range", cell1)))


def _as_applescript(cell):
    """It has no error values, which pywin32 gives as integers."""
    if type(cell) is int:
        return mac_code().kw.missing_value
    return "" if cell is None else float(cell) if isinstance(cell, Decimal) else cell


@held_to(xlwings.Range)
class Range:
    def __init__(self, model):
        self._model = model

    def options(self, convert=None, **options):
        assert options == {"ndim": 2}
        return self

    @property
    def value(self):
        cells = to_python(get(self._model, "Value"))
        rows = cells if isinstance(cells, tuple) else [[cells]]
        raw = [list(map(_as_applescript, row)) for row in rows]
        return mac_code().engine.clean_value_data(raw, datetime, None, None, False)

    @value.setter
    def value(self, rows):
        shape = tuple(int(get(self._model, axis, "Count")) for axis in ("Rows", "Columns"))
        assert (len(rows), len(rows[0])) == shape
        prepare = mac_code().engine.prepare_xl_data_element
        self._model.vba_set("Value", to_vba([[prepare(c, {}) for c in row] for row in rows]))
