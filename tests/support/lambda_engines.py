"""Two unrelated engines that calculate a workbook's LAMBDA names. Neither is Excel."""

import re
from functools import cache
from pathlib import Path

import formulon
import pytest
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.apps.excel._engine_book import EngineBook
from pyopenvba.formula._calc.cells import CellError as EngineError
from pyopenvba.formula._calc.evaluator import Context
from pyopenvba.formula._calc.parser import parse
from pyopenvba.formula._calc.values import EMPTY

from xl_cca.functions.cells import evaluate
from xl_cca.hosts.files.package import MAIN, Package
from xl_cca.lambdas.library import TWINS
from xl_cca.sheets.cells import CellError, a1

SHIPPED = Path(__file__).parents[2] / "workbooks/formulas.xlsx"
_ERRORS = {str(error): error for error in CellError}


def names_of(data):
    package = Package(data)
    entries = package.xml(package.workbook_part).iter(MAIN + "definedName")
    return {
        entry.get("name"): entry.text for entry in entries if "localSheetId" not in entry.attrib
    }


def as_rows(argument):
    return argument if isinstance(argument, list) else [[argument]]


def _laid_out(name, arguments, whole_columns):
    """A call whose arguments stand in cells, side by side, and those cells."""
    cells, ranges, left = {}, [], 0
    for rows in map(as_rows, arguments):
        for r, row in enumerate(rows):
            cells |= {(r, left + c): float(v) if type(v) is int else v for c, v in enumerate(row)}
        first, last = a1(0, left), a1(len(rows) - 1, left + len(rows[0]) - 1)
        ranges.append(first if first == last else f"{first}:{last}")
        if whole_columns and first != last:
            ranges[-1] = re.sub(r"\d", "", ranges[-1])
        left += len(rows[0])
    return f"{name}({','.join(ranges)})", {at: v for at, v in cells.items() if v is not None}


class PyOpenVba:
    """Evaluates the names exactly as the file stores them. It is also the engine's workbook."""

    epoch_1904 = False

    def __init__(self, data):
        self._names = {name: parse(f"={text}") for name, text in names_of(data).items()}
        self._cells = {}

    def call(self, name, *arguments, whole_columns=False):
        formula, cells = _laid_out(name, arguments, whole_columns)
        self._cells = {
            (r + 1, c + 1): EngineError(str(v)) if isinstance(v, CellError) else v
            for (r, c), v in cells.items()
        }
        context = Context(self, "Sheet", 1, 1, array=True)
        rows = context.array_of(context.formula(parse(f"={formula}"))).rows
        return [[_ERRORS[v.code] if isinstance(v, EngineError) else v for v in row] for row in rows]

    def defined_name(self, name, sheet):
        return self._names.get(name)

    def cell(self, sheet, row, column):
        return self._cells.get((row, column), EMPTY)

    def cells(self, area):
        for (row, column), value in sorted(self._cells.items()):
            if area.top <= row <= area.bottom and area.left <= column <= area.right:
                yield row, column, value


def without_saved_values(data):
    package = Package(data)
    for sheet in package.sheets():
        xml = re.sub(rb"</f><v>[^<]*</v>", b"</f>", package.parts[sheet.part])
        package.parts[sheet.part] = re.sub(rb' t="(?:str|n)"><v>[^<]*</v>', b">", xml)
    return package


def open_in_pyopenvba(data, folder, monkeypatch):
    """The whole workbook, with nothing calculated yet."""
    path = folder / "uncalculated.xlsx"
    package = without_saved_values(data)
    # On reading any constant, the engine works out every formula that might spill there, and so
    # takes a chain of them for a circle. Arrays of a fixed size are spared that.
    for sheet in package.sheets():
        package.parts[sheet.part] = package.parts[sheet.part].replace(b' cm="1"', b"")
    path.write_bytes(package.to_bytes())
    # The engine parses a name afresh at each call.
    look_up, parsed = EngineBook.defined_name, {}

    def cached(book, *key):
        if key not in parsed:
            parsed[key] = look_up(book, *key)
        return parsed[key]

    monkeypatch.setattr(EngineBook, "defined_name", cached)
    return ExcelApplication.open(path, with_vba=False)


class Formulon:
    """It reads a variable only as it is typed, so the prefixes of variables are taken off."""

    def __init__(self, data, *, calculated=True):
        package = without_saved_values(data)
        stored = package.parts[package.workbook_part]
        typed = re.sub(rb"_xlop\.(\w+)", rb"[\1]", stored).replace(b"_xlpm.", b"")
        package.parts[package.workbook_part] = typed
        self._book = formulon.Workbook.load(package.to_bytes())
        if calculated:
            self._book.recalc()
        self._scratch = len(package.sheets())
        self._book.add_sheet("Scratch")

    def type_in(self, row, column, value):
        if value is None:
            self._book.set_blank(0, row, column)
        else:
            self._book.set_number(0, row, column, value)
        self._book.recalc()

    def value(self, sheet, row, column):
        return self._plain(self._book.get_value(sheet, row, column))

    def call(self, name, *arguments, whole_columns=False):
        formula, cells = _laid_out(name, arguments, whole_columns)
        book = self._book
        setters = {float: book.set_number, str: book.set_text, bool: book.set_bool}
        for place, value in cells.items():
            if isinstance(value, CellError):
                book.set_error(self._scratch, *place, formulon.ErrorCode[value.name])
            else:
                setters[type(value)](self._scratch, *place, value)
        rows = book.evaluate_formula_array(self._scratch, 0, 500, f"={formula}")
        for place in cells:
            book.set_blank(self._scratch, *place)
        return [[self._plain(value) for value in row] for row in rows]

    @staticmethod
    def _plain(value):
        plain = value.to_python()
        if isinstance(plain, formulon.Value):
            return CellError[formulon.ErrorCode(plain.error_code).name]
        return plain


@cache
def shipped(engine):
    return engine(SHIPPED.read_bytes())


def assert_matches_twin(engine, name, *arguments, rel=1e-8):
    """The same shape, the same errors, and the same numbers. Returns the rows."""
    expected = evaluate(TWINS[name], [as_rows(argument) for argument in arguments]).rows
    rows = engine.call(name, *arguments)
    assert [len(row) for row in rows] == [len(row) for row in expected], (name, arguments, rows)
    for number, (row, wanted) in enumerate(zip(rows, expected, strict=True)):
        # A spreadsheet holds no number much below 1e-300.
        close = [pytest.approx(v, rel=rel, abs=1e-290) if type(v) is float else v for v in wanted]
        assert row == close, (name, number, arguments)
    return rows
