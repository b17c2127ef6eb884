"""Reads a worksheet function's arguments from the cells that were passed."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.errors import InputError
from xl_cca.functions.declaration import Arg
from xl_cca.sheets.cells import CellError, is_blank, name_key
from xl_cca.sheets.reading.dates import looks_like_date
from xl_cca.sheets.reading.numbers import is_missing, is_real, looks_numeric, to_number
from xl_cca.sheets.reading.tenors import to_years

Cells: TypeAlias = Sequence[Sequence[object]]


class Fault(Exception):
    """An error value for a cell, and the reason in words. It is `carried` if an argument held that
    error already."""

    def __init__(self, error: CellError, reason: str, *, carried: bool = False) -> None:
        super().__init__(reason)
        self.error, self.reason, self.carried = error, reason, carried


def read_number(arg: Arg, cell: object) -> float:
    """One cell's number. Raises a `Fault` if it is missing, is no number, or is out of range."""
    value = _read(arg, cell)
    if math.isnan(value):
        raise Fault(CellError.NA, f"{arg.name} is missing.")
    return value


def _read(arg: Arg, cell: object, place: str = "") -> float:
    """NaN for a missing value."""
    name = arg.name + place
    if isinstance(cell, CellError):
        raise Fault(
            cell, f"{name} is {cell} already. Mend the cell that it comes from.", carried=True
        )
    try:
        if type(cell) is float:
            value = cell
        else:
            value = to_years(cell) if arg.kind == "tenors" else to_number(cell, None)
    except ValueError:
        kind = "a date" if isinstance(cell, date) else f'"{cell}"'
        raise Fault(CellError.VALUE, f"{name} must be a number, not {kind}.") from None
    if arg.range.excludes(value):
        raise Fault(CellError.NUM, arg.range.complaint(name, value))
    return value


def read_whole(arg: Arg, cells: Cells) -> Floats | float | str:
    """An argument that is not broadcast. Headers, and a table's dates or names, are passed over."""
    try:
        if arg.kind not in ("number", "choice"):
            return arg.shaped(_read_range(arg, cells))
        if not is_one_cell(cells):
            raise Fault(CellError.VALUE, f"{arg.name} must be one cell, not a range.")
        cell = cells[0][0]
        if arg.kind == "choice" and not isinstance(cell, CellError):
            return arg.choose(cell)
        return read_number(arg, cell)
    except InputError as error:
        raise Fault(CellError.VALUE, str(error)) from None


def is_one_cell(cells: Cells) -> bool:
    return len(cells) == len(cells[0]) == 1


def _read_range(arg: Arg, cells: Cells) -> Floats:
    top, left = _table_start(arg, cells) if arg.kind == "table" else _list_start(cells)
    rows = []
    for r, row in enumerate(cells[top:], top + 1):
        numbers = []
        for c, cell in enumerate(row[left:], left + 1):
            if type(cell) is float and not arg.range.excludes(cell):
                numbers.append(cell)
            else:
                numbers.append(_read(arg, cell, f" (row {r}, column {c})"))
        rows.append(numbers)
    if not rows or not rows[0]:
        raise Fault(CellError.NA, f"{arg.name} holds no numbers.")
    return np.array(rows, dtype=np.float64)


def _is_label(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip()[:1].isalpha() and not is_missing(cell)


def _list_start(cells: Cells) -> tuple[int, int]:
    """The row and the column of a list's first value, which may follow a heading."""
    if is_one_cell(cells) or not _is_label(cells[0][0]):
        return 0, 0
    return (1, 0) if len(cells) > 1 else (0, 1)


def _table_start(arg: Arg, cells: Cells) -> tuple[int, int]:
    """The row and the column of a table's first value, past any headers and dates or names."""

    def is_header(row: Sequence[object]) -> bool:
        named = [cell for cell in row if not is_blank(cell)]
        return name_key(row[0]) == "date" or all(
            isinstance(cell, str) and not looks_numeric(cell) and not is_missing(cell)
            for cell in named
        )

    top = 0
    while top < len(cells) - 1 and is_header(cells[top]):
        top += 1
    # Rows of blanks with no header below them are data.
    while top and all(is_blank(cell) or looks_like_date(cell) for cell in cells[top - 1]):
        top -= 1
    first = [row[0] for row in cells[top:] if not is_blank(row[0])]
    headed = any(name_key(row[0]) in ("date", "dates") for row in cells[:top])
    if headed or (first and all(looks_like_date(c) or _is_label(c) for c in first)):
        return top, 1
    if _are_serial_dates(first):
        raise Fault(
            CellError.VALUE,
            f"The first column of {arg.name} looks like dates. Leave it out, or head it Date.",
        )
    return top, 0


def _are_serial_dates(cells: list[object]) -> bool:
    days = [float(cell) for cell in cells if is_real(cell)]  # type: ignore[arg-type]
    if len(days) < 10 or not all(day.is_integer() and 20_000 < day < 70_000 for day in days):
        return False
    steps = [later - earlier for earlier, later in pairwise(days)]
    return all(0 < step < 370 for step in steps) or all(-370 < step < 0 for step in steps)
