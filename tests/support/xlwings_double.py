"""Stands in for xlwings' objects, over pyOpenVBA's model of Excel.

`held_to` fails on import if a member does not exist in xlwings, or takes other arguments.
"""

import inspect
import re

import xlwings

from tests.support.vba import sources, to_python, to_vba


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


def state(name):
    def change(self, value):
        self._state[name] = value
        self._history.append((name, value))

    return property(lambda self: self._state[name], change)


@held_to(xlwings.App)
class App:
    screen_updating, calculation, status_bar = map(
        state, ("screen_updating", "calculation", "status_bar")
    )

    def __init__(self, excel):
        self._excel, self._history, self._alerts, self._chart_calls = excel, [], [], []
        self._state = {"screen_updating": True, "calculation": "semiautomatic", "status_bar": False}
        self._writes = 0

    @property
    def books(self):
        return {book.name: Book(self, book) for book in self._excel.workbooks()}

    def alert(self, prompt, title=None, buttons="ok", mode=None):
        self._alerts.append((mode, prompt))

    def calculate(self):
        self._history.append(("calculate", None))

    def macro(self, name):
        procedure = re.fullmatch(r"'[^']+'!(\w+)", name)[1]
        charting = re.search(rf"(?s)Public Sub {procedure}\((.*?)\)", sources()["CcaCharts"])

        def run(*args):
            assert len(args) <= 30
            assert all(type(arg) in (str, int, float, bool) for arg in args)
            if not charting:
                return self._excel.run(procedure, *map(to_vba, args))
            declared = re.findall(r"(\w+) As (\w+)", charting[1])
            kinds = {"String": str, "Long": int, "Double": float, "Boolean": bool}
            assert [kinds[kind] for _, kind in declared] == list(map(type, args))
            self._chart_calls.append((procedure, dict(zip(dict(declared), args, strict=True))))
            return None

        return run


@held_to(xlwings.Book)
class Book:
    def __init__(self, app, model):
        self._app, self._model = app, model

    app = property(lambda self: self._app)
    name = property(lambda self: self._model.name)

    @property
    def sheets(self):
        return {sheet.name: Sheet(self._app, sheet) for sheet in self._model.sheets_}

    @property
    def selection(self):
        return Range(self._app, get(self._app._excel.application, "Selection"))


@held_to(xlwings.Sheet)
class Sheet:
    def __init__(self, app, model):
        self._app, self._model = app, model

    name = property(lambda self: self._model.name)

    def range(self, cell1):
        return Range(self._app, get(self._model, ("Range", cell1)))

    def activate(self):
        get(self._model, "Activate")


@held_to(xlwings.Range)
class Range:
    def __init__(self, app, model):
        self._app, self._model = app, model

    row = property(lambda self: int(get(self._model, "Row")))
    column = property(lambda self: int(get(self._model, "Column")))
    address = property(lambda self: get(self._model, "Address"))
    sheet = property(lambda self: Sheet(self._app, get(self._model, "Worksheet")))

    @property
    def shape(self):
        return tuple(int(get(self._model, axis, "Count")) for axis in ("Rows", "Columns"))

    def options(self, convert=None, **options):
        assert options == {"ndim": 2}
        return self

    def _read(self):
        found = to_python(get(self._model, "Value"))
        return [list(row) for row in found] if isinstance(found, tuple) else [[found]]

    def _write(self, member, rows):
        assert (len(rows), len(rows[0])) == self.shape
        self._app._writes += 1
        self._model.vba_set(member, to_vba(rows), [], {})

    value = property(_read, lambda self, rows: self._write("Value", rows))
    formula = property(None, lambda self, rows: self._write("Formula", rows))
