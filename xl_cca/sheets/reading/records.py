"""Tables with named columns and one record on each row."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from xl_cca.errors import Log, refuse
from xl_cca.sheets.cells import UNSAVED_REMEDY, UnsavedFormula, cell_text, is_blank, name_key
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import is_missing

_YES = frozenset({"yes", "y", "true", "on", "1", "x", "ja", "oui", "si", "sí", "sim", "wahr"})
_NO = frozenset({"no", "n", "false", "off", "0", "nein", "non", "não", "falsch"})


def to_flag(cell: object) -> bool:
    key = name_key(cell)
    if key not in _YES | _NO:
        raise ValueError(f"'{cell_text(cell)}' is neither yes nor no. Type one of the two.")
    return key in _YES


@dataclass(frozen=True)
class Record:
    """One row. A column that the table lacks reads as blank."""

    reader: CellReader
    row: int
    columns: Mapping[str, int]
    others: Mapping[str, int]
    """Columns that the caller did not name, by their headings."""

    def _column(self, name: str) -> int | None:
        return self.columns.get(name, self.others.get(name))

    def cell(self, name: str) -> object:
        column = self._column(name)
        return None if column is None else self.reader.grid.rows[self.row][column]

    def where(self, name: str) -> str:
        column = self._column(name)
        first = min(self.columns.values())
        return self.reader.grid.address(self.row, first if column is None else column)

    def error(self, name: str, message: str) -> None:
        self.reader.log.error(self.where(name), message)

    def text(self, name: str) -> str:
        if isinstance(self.cell(name), UnsavedFormula):
            self.error(name, UNSAVED_REMEDY)
        return cell_text(self.cell(name))

    def number(self, name: str, default: float = math.nan) -> float:
        column = self._column(name)
        if column is None or is_missing(self.cell(name)):
            return default
        return self.reader.number(self.row, column)

    def date(self, name: str) -> date | None:
        column = self._column(name)
        if column is None or is_missing(self.cell(name)):
            return None
        return self.reader.date(self.row, column)

    def flag(self, name: str, default: bool) -> bool:
        try:
            return default if is_blank(self.cell(name)) else to_flag(self.cell(name))
        except ValueError as problem:
            self.error(name, str(problem))
            return default


def read_records(
    grid: Grid, fields: Mapping[str, Sequence[str]], conventions: Conventions, log: Log
) -> Iterator[Record]:
    """`fields` maps each column's name to its other accepted headings. The first is required."""
    spellings = [
        (name, name_key(heading)) for name, others in fields.items() for heading in (name, *others)
    ]
    required = next(iter(fields))
    best: tuple[int, dict[str, int]] = (0, {})
    for top, row in enumerate(grid.rows[:50]):
        keys = {name_key(cell): column for column, cell in reversed(list(enumerate(row)))}
        columns: dict[str, int] = {}
        for name, key in spellings:
            if key in keys and name not in columns and keys[key] not in columns.values():
                columns[name] = keys[key]
        if required in columns and len(columns) > len(best[1]):
            best = top, columns
    top, columns = best
    if not columns:
        raise refuse(
            grid.address(0, 0),
            f"no header row with '{required}' was found. The columns are: {', '.join(fields)}.",
        )
    others = {
        cell_text(cell): column
        for column, cell in enumerate(grid.rows[top])
        if column not in columns.values() and not is_blank(cell)
    }
    cells = [cell for row in grid.rows[top + 1 :] for cell in row]
    reader = CellReader.of(grid, log, conventions, cells, cells)
    after_gap = False
    for index, row in enumerate(grid.rows[top + 1 :], top + 1):
        filled = [c for c in (*columns.values(), *others.values()) if not is_blank(row[c])]
        lone = cell_text(row[filled[0]]) if len(filled) == 1 else ""
        if lone and (lone.casefold().startswith(("source:", "note:")) or after_gap):
            log.note(grid.address(index, filled[0]), "this line was read as a footnote.")
        elif filled:
            yield Record(reader, index, columns, others)
        after_gap = not filled and index > top + 1
