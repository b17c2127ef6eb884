"""Reading the cells of one grid, under that grid's own conventions."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from xl_cca.errors import Ambiguous, Log
from xl_cca.sheets.reading.dates import date_order, to_date
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import decimal_mark, to_number

_MOST_ERRORS = 10
_PIECE = 512
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_PLAIN_NUMBERS = re.compile(r"(?:(?:-?[0-9]++(?:\.[0-9]++)?+(?:[eE][-+]?[0-9]{1,2})?+)?+\|)*+")


@dataclass(frozen=True)
class Conventions:
    """What the user's settings say. None leaves it to the evidence in each sheet."""

    decimal: str | None = None
    date_order: str | None = None


@dataclass
class CellReader:
    """Logs each bad cell by its address, and carries on so that all are found in one pass."""

    grid: Grid
    log: Log
    decimal: str | None
    order: str | None
    _seen: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(
        cls,
        grid: Grid,
        log: Log,
        conventions: Conventions,
        numbers: Iterable[object],
        dates: Iterable[object] = (),
    ) -> "CellReader":
        """A reader whose decimal mark and order of dates are those that these cells show."""
        # One setting serves all the files, so it decides only where a file leaves a doubt.
        decimal = decimal_mark(numbers, grid.decimal_point) or conventions.decimal
        if conventions.decimal not in (None, decimal):
            mark = "point" if decimal == "." else "comma"
            log.note(grid.name, f"it shows a decimal {mark}, so `decimal` was not applied to it.")
        return cls(grid, log, decimal, conventions.date_order or date_order(dates))

    def error(self, row: int, column: int, problem: str | ValueError) -> None:
        """A fault that one setting mends is told once, and others up to a limit."""
        setting = problem.setting if isinstance(problem, Ambiguous) else ""
        self._seen[setting] += 1
        limit = 1 if setting else _MOST_ERRORS
        if self._seen[setting] <= limit:
            self.log.error(self.grid.address(row, column), str(problem))
        elif not setting:
            self.log.error(self.grid.name, f"more cells are bad than the {_MOST_ERRORS} shown.")

    def number(self, row: int, column: int) -> float:
        """NaN for a missing value, and for a bad one, which is logged."""
        try:
            return to_number(self.grid.rows[row][column], self.decimal)
        except ValueError as problem:
            self.error(row, column, problem)
            return math.nan

    def numbers(self, rows: Sequence[int], column: int) -> NDArray[np.float64]:
        # A long column is scattered in memory, so each piece is finished while it is in cache.
        pieces = (rows[first : first + _PIECE] for first in range(0, len(rows), _PIECE))
        return np.concatenate([np.empty(0), *(self._numbers(piece, column) for piece in pieces)])

    def _numbers(self, rows: Sequence[int], column: int) -> NDArray[np.float64]:
        grid = self.grid.rows
        cells = [grid[row][column] for row in rows]
        # A CSV file's plain numbers are checked by one pattern, and converted all at once.
        if self.decimal and set(map(type, cells)) == {str}:
            joined = "|".join(map(str, cells)) + "|"
            if self.decimal == ",":
                joined = joined.translate(_SWAPPED_MARKS)
            if joined.count("|") == len(cells) and _PLAIN_NUMBERS.fullmatch(joined):
                texts = joined.split("|")[:-1]
                return np.array([text or "nan" for text in texts], dtype=np.float64)
        return np.array(
            [
                cell if type(cell) is float and abs(cell) < math.inf else self.number(row, column)
                for row, cell in zip(rows, cells, strict=True)
            ],
            dtype=np.float64,
        )

    def date(self, row: int, column: int) -> date | None:
        try:
            return to_date(self.grid.rows[row][column], self.order, self.grid.epoch)
        except ValueError as problem:
            self.error(row, column, problem)
            return None
