"""Tables with named columns and one record on each row."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from xl_cca.errors import Log, refuse
from xl_cca.ranges import ANY, Range
from xl_cca.sheets.cells import (
    UNSAVED_REMEDY,
    UnsavedFormula,
    cell_text,
    is_blank,
    name_key,
    suggestion,
)
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import is_missing

_YES = frozenset({"yes", "y", "true", "on", "1", "x", "ja", "oui", "si", "sí", "sim", "wahr"})
_NO = frozenset({"no", "n", "false", "off", "0", "nein", "non", "não", "falsch"})


_REMARKS = frozenset({"meaning", "note", "notes", "comment", "comments", "description", "source"})
_DASHES = "-\u2013\u2014"


def to_flag(cell: object) -> bool:
    """Yes or no, in several languages. Raises ValueError for any other text."""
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
        """The address of its cell in this column, or of its first if the table lacks the column."""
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

    def bounded(self, name: str, allowed: Range = ANY, default: float | None = None) -> float:
        """A number in the range, which must be there unless it has a default."""
        value = self.number(name, math.nan if default is None else default)
        if default is None and is_missing(self.cell(name)):
            self.error(name, f"'{name}' needs a number here.")
        elif is_missing(self.cell(name)) and self.text(name).strip(_DASHES):
            used = "it counts as empty" if math.isnan(value) else f"{value:g} was used"
            message = f"'{self.text(name)}' is no number, so {used}. Mend it, or clear the cell."
            self.reader.log.warn(self.where(name), message)
        elif not is_missing(self.cell(name)) and allowed.excludes(value):
            self.error(name, allowed.complaint(f"'{name}'", value))
        return value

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
    """Each row under the header, but for blank rows and footnotes.

    `fields` maps each column's name to its other accepted headings. The first is required.
    """
    top, columns = _find_header(grid, fields)
    others: dict[str, int] = {}
    seen: dict[str, int] = {}
    for column, cell in enumerate(grid.rows[top]):
        if is_blank(cell):
            continue
        if seen.setdefault(name_key(cell), column) != column:
            log.error(grid.address(top, column), f"'{cell}' heads two columns. Rename one of them.")
        elif column not in columns.values():
            others[cell_text(cell)] = column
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


def _find_header(grid: Grid, fields: Mapping[str, Sequence[str]]) -> tuple[int, dict[str, int]]:
    """The row that names the most fields, and the column of each."""
    candidates = [(top, _headed_columns(row, fields)) for top, row in enumerate(grid.rows[:50])]
    top, columns = max(candidates, key=lambda candidate: len(candidate[1]), default=(0, {}))
    if not columns:
        raise refuse(
            grid.address(0, 0),
            f"no header row with '{next(iter(fields))}' was found. "
            f"The columns are: {', '.join(fields)}.",
        )
    return top, columns


def _headed_columns(row: Sequence[object], fields: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Empty unless the row has the required field."""
    keys = {name_key(cell): column for column, cell in reversed(list(enumerate(row)))}
    columns: dict[str, int] = {}
    for name, others in fields.items():
        for key in map(name_key, (name, *others)):
            if key in keys and name not in columns and keys[key] not in columns.values():
                columns[name] = keys[key]
    required = next(iter(fields))
    if required not in columns:
        return {}
    # A title has an empty cell too, so a nameless corner needs headings to its right.
    if is_blank(row[columns[required]]):
        headed = [column for column, cell in enumerate(row) if not is_blank(cell)]
        if len(headed) < 2 or not headed[0]:
            return {}
        columns[required] = headed[0] - 1
    return columns


def by_name(records: Sequence[Record], column: str) -> dict[str, Record]:
    """Records by the text in one column, which must be there and must not repeat."""
    named: dict[str, Record] = {}
    seen: dict[str, str] = {}
    for record in records:
        name, where = record.text(column), record.where(column)
        if not name:
            record.error(column, f"this row needs a name under '{column}'.")
        elif seen.setdefault(name_key(name), where) != where:
            record.error(column, f"'{name}' is also in {seen[name_key(name)]}. Rename one of them.")
        else:
            named[name] = record
        if name_key(name) in ("total", "sum"):
            message = (
                f"'{name}' counts as one more {column}. If it only sums the others, delete it."
            )
            record.reader.log.warn(where, message)
    return named


def warn_of_other_columns(records: Sequence[Record], known: Iterable[str]) -> None:
    """A misspelt heading would otherwise leave its cells out without a word."""
    if not records:
        return
    for heading in records[0].others:
        if holder := next((r for r in records if not is_blank(r.cell(heading))), None):
            log, message = holder.reader.log, f"the column '{heading}' was not used."
            tell = log.note if name_key(heading) in _REMARKS else log.warn
            tell(holder.where(heading), message + suggestion(heading, known))
