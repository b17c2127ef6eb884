"""Calls a worksheet function on cells, and answers in cells. Every spreadsheet host uses it."""

import hashlib
import math
import pickle
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from xl_cca.errors import InputError
from xl_cca.functions.cell_arguments import Cells, Fault, is_one_cell, read_number, read_whole
from xl_cca.functions.declaration import Arg, Function, Labelled, Missing, Vector
from xl_cca.sheets.cells import CellError, is_blank

_Faults: TypeAlias = dict[tuple[int, int], Fault]

MOST_CACHED = 256
_cache: OrderedDict[bytes, "Outcome"] = OrderedDict()


@dataclass(frozen=True)
class Outcome:
    """The cells that a call gives."""

    rows: list[list[object]]
    faults: _Faults = field(default_factory=dict)
    """Why each cell that holds an error does so, by row and column."""

    @classmethod
    def failed(cls, fault: Fault) -> "Outcome":
        return cls([[fault.error]], {(0, 0): fault})


def evaluate(function: Function, given: Sequence[Cells | None]) -> Outcome:
    """`given` has rows of cells for each argument, or None for one that is left out.

    An optional argument that is one blank cell takes its default, as in Excel's own functions.
    """
    args: dict[Arg, Cells] = {}
    for position, arg in enumerate(function.args):
        cells = given[position] if position < len(given) else None
        if cells is None and not arg.optional:
            return Outcome.failed(Fault(CellError.VALUE, f"{arg.name} is required."))
        if cells is None or (arg.optional and is_one_cell(cells) and is_blank(cells[0][0])):
            continue
        args[arg] = cells
    try:
        with np.errstate(all="ignore"):
            return _elementwise(function, args) if function.elementwise else _cached(function, args)
    except Fault as fault:
        return Outcome.failed(fault)


def _elementwise(function: Function, args: dict[Arg, Cells]) -> Outcome:
    height = max(len(cells) for cells in args.values())
    width = max(len(cells[0]) for cells in args.values())
    faults: _Faults = {}
    values = {
        arg.name: _broadcast(arg, cells, height, width, faults) for arg, cells in args.items()
    }
    result = np.broadcast_to(function.compute(**values), (height, width))
    return _outcome(result.tolist(), faults, Fault(CellError.NUM, function.failure))


def _broadcast(arg: Arg, cells: Cells, height: int, width: int, faults: _Faults) -> Any:
    """One argument's numbers. As in Excel, a single row or column repeats, and a range that
    is too short gives #N/A."""
    rows, columns = len(cells), len(cells[0])
    if rows == columns == height == width == 1:
        return read_number(arg, cells[0][0])
    numbers = np.array([[c if type(c) is float else math.nan for c in row] for row in cells])
    doubtful = np.isnan(numbers) | arg.range.excludes(numbers)
    for row, column in np.argwhere(doubtful).tolist():
        try:
            numbers[row, column] = read_number(arg, cells[row][column])
        except Fault as fault:
            numbers[row, column] = math.nan
            down = range(height) if rows == 1 else [row]
            across = range(width) if columns == 1 else [column]
            _blame(faults, fault, down, across)

    rows_lacking = 0 if rows == 1 else height - rows
    columns_lacking = 0 if columns == 1 else width - columns
    if not rows_lacking and not columns_lacking:
        return numbers
    short = Fault(CellError.NA, f"{arg.name} is a smaller range than the other arguments.")
    _blame(faults, short, range(height - rows_lacking, height), range(width))
    _blame(faults, short, range(height), range(width - columns_lacking, width))
    return np.pad(numbers, [(0, rows_lacking), (0, columns_lacking)], constant_values=math.nan)


def _blame(faults: _Faults, fault: Fault, rows: Sequence[int], columns: Sequence[int]) -> None:
    """Records a fault for these cells of the result."""
    for place in product(rows, columns):
        # An error that came in with the data is the one to pass on.
        if place not in faults or (fault.carried and not faults[place].carried):
            faults[place] = fault


def _cached(function: Function, args: dict[Arg, Cells]) -> Outcome:
    """Excel recalculates far more often than ranges change. Only digests of them are kept."""
    values = {arg.name: read_whole(arg, cells) for arg, cells in args.items()}
    key = hashlib.sha256(pickle.dumps((function.name, values))).digest()
    if key not in _cache:
        _cache[key] = _whole(function, values)
        if len(_cache) > MOST_CACHED:
            _cache.popitem(last=False)
    _cache.move_to_end(key)
    return _cache[key]


def _whole(function: Function, values: dict[str, Any]) -> Outcome:
    try:
        result = function.compute(**values)
    except Missing as missing:
        return Outcome.failed(Fault(CellError.NA, str(missing)))
    except InputError as error:
        return Outcome.failed(Fault(CellError.NUM, str(error)))
    rows: list[list[object]]
    if isinstance(result, Labelled):
        rows = [list(result.header), *map(list, result.rows)]
    elif isinstance(result, Vector):
        rows = (result.values[:, None] if result.down else result.values[None]).tolist()
    else:
        rows = np.atleast_2d(result).tolist()
    return _outcome(rows, {}, Fault(CellError.NA, "An input that this cell needs is missing."))


def _outcome(rows: list[list[Any]], faults: _Faults, not_a_number: Fault) -> Outcome:
    """Puts an error value in each cell that has a fault, or whose answer is no finite number."""
    infinite = Fault(CellError.NUM, "The answer is infinite, as it is when volatility is 0.")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if not isinstance(value, str):
                row[c] = value = float(value)
                if not math.isfinite(value):
                    faults.setdefault((r, c), infinite if math.isinf(value) else not_a_number)
    for (r, c), fault in faults.items():
        rows[r][c] = fault.error
    return Outcome(rows, faults)
