"""Tables such as Firms, which an import copies cell by cell, and an update joins row by row."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import TypeAlias

from xl_cca.errors import Log, refuse
from xl_cca.importing.blocks import View
from xl_cca.importing.revisions import CAME, REMOVED, REVISED, Revision
from xl_cca.importing.splicing import SAME
from xl_cca.importing.tables import find_table
from xl_cca.sheets.cells import cell_text, header_row, name_key
from xl_cca.sheets.layout.tables import plain
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.dates import looks_like_date
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.reading.sheet import Sheet

Rows: TypeAlias = list[list[object]]
"""The header comes first."""
_Record: TypeAlias = dict[str, object]
"""One row, by the keys of its headings."""


def stacked_rows(grids: Sequence[Grid], view: View, conventions: Conventions, log: Log) -> Rows:
    """The rows of several files under one header, without those that an earlier file has."""
    header, *rows = typed_rows(grids[0], view, conventions, log)
    for grid in grids[1:]:
        own_header, *more = typed_rows(grid, view, conventions, log)
        if own_header != header:
            log.error(grid.name, f"its headers differ from those of {grids[0].name}. Align them.")
        rows += [row for row in more if row not in rows]
    return [header, *rows]


def typed_rows(grid: Grid, view: View, conventions: Conventions, log: Log) -> Rows:
    """From the header down, with numbers and dates as such, since text depends on its file."""
    log.add(*grid.problems)
    cells = [cell for row in grid.rows for cell in row]
    reader = CellReader.of(grid, log, conventions, numbers=cells, dates=cells)
    top, kept = _rows_to_copy(grid, view)

    def typed(row: int, column: int) -> object:
        cell = grid.rows[row][column]
        if not isinstance(cell, str):
            if looks_numeric(cell) or looks_like_date(cell):
                return plain(cell)
            return cell_text(cell) or None
        is_a_code = cell[:1] == "0" and cell[1:2].isdecimal()
        if row > top and looks_numeric(cell) and not is_a_code:
            return plain(reader.number(row, column))
        if row > top and looks_like_date(cell):
            return reader.date(row, column)
        return cell or None

    if not kept:
        return [[None]]
    return [[typed(row, column) for column in range(grid.width)] for row in kept]


def _rows_to_copy(grid: Grid, view: View) -> tuple[int, Sequence[int]]:
    """The header's row, and all the rows to keep, of which it is the first."""
    # A table that was made from codes has been narrowed already.
    if view.keep and not grid.places:
        table = find_table(grid, insisted=True)
        if table is None:
            raise refuse(grid.name, "Keep where needs a table with one header row.")
        return table.top, [table.top, *table.kept(view.filters)]
    top = header_row(grid.rows) or 0
    return top, range(top, len(grid.rows))


def digest_of(rows: Rows) -> str:
    """A short hash, by which an update tells whether a table's file has changed."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    return "x" + hashlib.sha256(repr(texts).encode()).hexdigest()[:15]


def joined_table(sheet: Sheet, old: Rows, new: Rows, told: list[Revision]) -> Rows:
    """The old table with the new rows and values. What that changes is added to `told`.

    Rows are matched by their dates and names. The user's own rows and columns stay.
    """
    headings = {name_key(cell): cell for cell in (*old[0], *new[0])}
    before, after = _records(old), _records(new)
    keys = _key_columns([name_key(cell) for cell in new[0]], before, after)
    if keys is None:
        detail = "Its rows could not be matched to the old ones, so the new table replaced it."
        told.append(Revision(REMOVED, sheet.name, "", detail=detail))
        return new

    joined = {_key(record, keys): record for record in before}
    for record in after:
        known = joined.setdefault(_key(record, keys), {})
        key_cells = [record[key] for key in keys]
        day = next((cell for cell in key_cells if isinstance(cell, date)), None)
        name = ", ".join(cell_text(cell) for cell in key_cells if not isinstance(cell, date))
        if not known and day is None:
            told.append(Revision(CAME, sheet.name, name))
        for column, cell in record.items():
            if cell is None or _is_same(known.get(column), cell):
                continue
            if known.get(column) is not None:
                what = ", ".join(filter(None, (name, cell_text(headings[column]))))
                told.append(Revision(REVISED, sheet.name, what, day, known[column], cell))
            known[column] = cell

    rows = [[record.get(column) for column in headings] for record in joined.values()]
    return [list(headings.values()), *rows]


def _records(table: Rows) -> list[_Record]:
    columns = [name_key(cell) for cell in table[0]]
    return [dict(zip(columns, row, strict=True)) for row in table[1:]]


def _key(record: _Record, columns: list[str]) -> tuple[str, ...]:
    return tuple(name_key(record.get(column)) for column in columns)


def _is_same(old: object, new: object) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return abs(new - old) <= SAME * abs(old)
    return old == new


def _key_columns(
    columns: list[str], before: list[_Record], after: list[_Record]
) -> list[str] | None:
    """The dates, with the first column or the fewest columns of names that tell the rows apart."""
    if len(set(columns)) < len(columns):
        return None
    filled = [record for record in after if any(record.values())]

    def mostly_holds(column: str, kind: type) -> bool:
        return sum(isinstance(record[column], kind) for record in filled) > len(filled) / 2

    def are_distinct(records: list[_Record], keys: list[str]) -> bool:
        return len({_key(record, keys) for record in records}) == len(records)

    of_dates = [c for c in columns if mostly_holds(c, date) and not c.startswith("exit")]
    of_names = [c for c in columns if mostly_holds(c, str)]
    if not of_dates:
        keys = columns[:1]
    elif columns[0] in of_names:
        keys = [columns[0], of_dates[0]]
    else:
        keys = [of_dates[0]]
    if before and not set(keys) <= before[0].keys():
        return None

    spare = [column for column in of_names if column not in keys]
    while not (are_distinct(before, keys) and are_distinct(after, keys)):
        if not spare:
            return None
        keys.append(spare.pop(0))
    return keys
