"""A table with one header row, whose rows are told apart by columns of names and codes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from xl_cca.errors import Log, refuse
from xl_cca.sheets.cells import cell_text, is_blank, listed, name_key, suggestion
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.dates import is_period_code, looks_like_date
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.numbers import is_missing, looks_numeric
from xl_cca.sheets.reading.series import Series, filled_down, read_dates
from xl_cca.sheets.reading.shapes import DATE_WORDS, NAME_WORDS, Block, dates_repeat, is_dated
from xl_cca.sheets.reading.stated_units import CURRENCY_LABELS, UNIT_LABELS
from xl_cca.sheets.reading.undated import NO_DATE
from xl_cca.sheets.reading.units import unit_named, without_unit
from xl_cca.sheets.reading.vendors import field_named

_TOP_ROWS, _SAMPLE = 20, 200
_IDENTIFIER = re.compile(
    r"(?:^|[ _])(?:id|code|key|cusip|isin|ric|sedol|instrument|security)$", re.I
)
_FIELD_WORDS = ("field", "variable", "item", "indicator", "datatype", "measure", "metric")
# Orbis ends each heading with its year.
_YEAR_ENDING = re.compile(r"(.+?)[ _]+(?:((?:19|20)\d\d)|Last avail\. yr)")
_SHARED = ("country", "scenario")


@dataclass(frozen=True)
class Table:
    """Where a long table's header, rows, dates and names are. All are positions in its grid."""

    grid: Grid
    top: int
    """The header row. Any rows from there to the first of `rows` describe the columns further."""
    rows: list[int]
    dates: list[int]
    """The columns of dates, the likeliest first."""
    labels: list[int]
    """The columns of names and codes."""

    @cached_property
    def headings(self) -> list[str]:
        return [cell_text(cell) for cell in self.grid.rows[self.top]]

    @cached_property
    def _texts(self) -> dict[int, dict[int, str]]:
        return {}

    def texts(self, column: int) -> dict[int, str]:
        """The text in each row. A name that stands only on the first of its rows holds for the
        rest."""
        if column not in self._texts:
            texts = [cell_text(self.grid.rows[row][column]) for row in self.rows]
            if self.dates and not all(texts):
                days = [self.grid.rows[row][self.dates[0]] for row in self.rows]
                texts = filled_down(self.grid, column, np.array(self.rows), days) or texts
            self._texts[column] = dict(zip(self.rows, texts, strict=True))
        return self._texts[column]

    def distinct(self, column: int) -> list[str]:
        """The column's different texts, in their order."""
        return list(filter(None, dict.fromkeys(self.texts(column).values())))

    def column(self, heading: str) -> int:
        """The position of a heading that the user has typed. Raises `InputError` if it has none."""
        keys = [name_key(text) for text in self.headings]
        if name_key(heading) in keys:
            return keys.index(name_key(heading))
        known = list(filter(None, self.headings))
        remedy = suggestion(heading, known) or f" Its columns are: {listed(known, 20)}."
        raise refuse(self.grid.name, f"it has no column '{heading}'.{remedy}")

    @cached_property
    def field_column(self) -> int | None:
        """The column that says which quantity each row holds."""
        for column in self.labels:
            key, texts = name_key(self.headings[column]), self.distinct(column)[:_SAMPLE]
            fields = [text for text in texts if len(text) > 2 and field_named(text)]
            if key in _FIELD_WORDS or (key not in NAME_WORDS and len(fields) > len(texts) / 2):
                return column
        return None

    @cached_property
    def name_columns(self) -> list[int]:
        """The columns that could name the firm on each row, the likeliest first."""
        columns = [
            column
            for column in self.labels
            if column != self.field_column
            and name_key(self.headings[column]) not in CURRENCY_LABELS
            and not self._holds_units(column)
        ]
        counts = {column: len(self.distinct(column)) for column in columns}
        worded = [column for column in columns if _names_firms(self.headings[column])]
        # A country or a scenario may as well be what the firms have in common.
        firms = [c for c in worded if not name_key(self.headings[c]).startswith(_SHARED)]
        most_names = max((counts[column] for column in firms or columns), default=0)
        varied = [c for c in columns if counts[c] and counts[c] >= 0.8 * most_names]

        def drawbacks(column: int) -> tuple[bool, bool]:
            numbered = all(map(looks_numeric, self.distinct(column)[:_SAMPLE]))
            return column not in worded, numbered

        return sorted(varied, key=drawbacks)

    def _holds_units(self, column: int) -> bool:
        """A Unit may as well be a part of a firm."""
        headed = name_key(self.headings[column]) in UNIT_LABELS
        return headed and any(map(unit_named, self.distinct(column)))

    def kept(self, filters: Sequence[tuple[str, Collection[str]]]) -> list[int]:
        """The rows that have one of each filter's keys in its column."""
        rows = self.rows
        for heading, keys in filters:
            column = self.column(heading)
            texts = self.texts(column)
            wanted = {text for text in self.distinct(column) if name_key(text) in keys}
            rows = [row for row in rows if texts[row] in wanted]
        return rows


def find_table(grid: Grid, *, insisted: bool = False) -> Table | None:
    """The grid as a long table. None for any other layout, such as a plain panel, unless a row of
    the Mapping has insisted by naming one of its columns."""
    top = _header_row(grid)
    if top is None:
        return None
    rows = [row for row in range(top + 1, len(grid.rows)) if _holds_data(grid.rows[row])]
    if not rows:
        return None
    headings = [cell_text(cell) for cell in grid.rows[top]]
    samples = _column_samples(grid, rows)
    dates = _date_columns(grid, headings, samples)
    repeats = not dates or dates_repeat(grid, rows, dates[0])

    table = Table(grid, top, rows, dates, [])
    for column, sample in enumerate(samples):
        if column not in dates and _holds_labels(headings[column], sample, repeats):
            filled = [text for text in table.texts(column).values() if text]
            if len(filled) > len(rows) / 2:
                table.labels.append(column)
    if insisted:
        return table

    keys = [name_key(heading) for heading in headings if heading]
    if len(set(keys)) < len(keys) or not table.labels:
        return None
    names_firms = any(_names_firms(headings[column]) for column in table.labels)
    return table if repeats or names_firms else None


def _column_samples(grid: Grid, rows: list[int]) -> list[list[object]]:
    """For each column, the cells that have a value in some evenly spread rows."""
    step = len(rows) // _SAMPLE + 1
    sampled = [grid.rows[row] for row in rows[::step]]
    samples = []
    for column in range(grid.width):
        samples.append([cells[column] for cells in sampled if not is_missing(cells[column])])
    return samples


def _holds_labels(heading: str, sample: list[object], repeats: bool) -> bool:
    """Whether a column has words, or numbers that name firms. `repeats` is of the table's dates."""
    if not sample or all(map(looks_like_date, sample)):
        return False
    # Text under the name of a field is a fault to be told, and names nothing.
    is_field = field_named(without_unit(heading)[0]) is not None
    if sum(map(looks_numeric, sample)) < len(sample) / 2 and not is_field:
        return True
    return _names_firms(heading) and (repeats or _is_one_code(heading, sample))


def _names_firms(heading: str) -> bool:
    return name_key(heading) in NAME_WORDS or _IDENTIFIER.search(heading) is not None


def _is_one_code(heading: str, cells: list[object]) -> bool:
    """One firm's number on every row. ID and Bank may as well head a series that never moves."""
    return name_key(heading) in ("permno", "permco", "gvkey", "stkcd") and len(set(cells)) == 1


def _holds_data(row: Sequence[object]) -> bool:
    """A footnote has one cell, and a further header row has only words."""
    filled = (cell for cell in row if not is_blank(cell))
    first, second = next(filled, None), next(filled, None)
    if second is None:
        return False
    return any(map(_is_datum, (first, second))) or any(map(_is_datum, filled))


def _is_datum(cell: object) -> bool:
    return (
        not isinstance(cell, str)
        or is_missing(cell)
        or looks_like_date(cell)
        or looks_numeric(cell)
    )


def _header_row(grid: Grid) -> int | None:
    """Of the full rows of words above the data, the first with a heading such as Date or Firm."""
    counts = [sum(not is_blank(cell) for cell in row) for row in grid.rows[: 2 * _TOP_ROWS]]
    full = []
    for index, count in enumerate(counts[:_TOP_ROWS]):
        if count > 1 and count >= max(counts) - 1:
            if _holds_data(grid.rows[index]):
                break
            full.append(index)
    words = DATE_WORDS | NAME_WORDS
    for index in full:
        if words & set(map(name_key, grid.rows[index])):
            return index
    return full[-1] if full else None


def _date_columns(grid: Grid, headings: list[str], samples: list[list[object]]) -> list[int]:
    """True dates come before period codes, then those headed as dates, and then the finer."""
    drawbacks = {}
    for column, (heading, sample) in enumerate(zip(headings, samples, strict=True)):
        key = name_key(heading)
        worded = key in DATE_WORDS or key.endswith("date")
        if worded:
            # Under such a heading, a year or a serial number is a date too.
            dated = sum(is_dated(grid, cell) for cell in sample)
        else:
            dated = sum(map(looks_like_date, sample))
        if dated > len(sample) / 2 and not key.startswith("exit"):
            drawbacks[column] = is_period_code(sample[0]), not worded, -len(set(sample))
    return sorted(drawbacks, key=lambda column: drawbacks[column])


def table_series(
    table: Table,
    rows: list[int],
    columns: list[int],
    *,
    name: int | None,
    dated_by: int | None,
    conventions: Conventions,
    log: Log,
) -> list[Series]:
    """A series for each of these columns and each name in these rows."""
    grid = table.grid
    numbers = (grid.rows[row][column] for row in rows for column in columns)
    if dated_by is None:
        reader = CellReader.of(grid, log, conventions, numbers)
        dates = np.full(len(rows), NO_DATE)
    else:
        days = (grid.rows[row][dated_by] for row in rows)
        reader = CellReader.of(grid, log, conventions, numbers, days)
        dated = read_dates(reader, _as_block(table, dated_by, columns), rows)
        rows, dates = list(dated), np.array(list(dated.values()), dtype="datetime64[D]")

    groups = _groups(table, rows, name, reader)
    row_numbers = np.array(rows, dtype=np.intp)
    series = []
    for column in columns:
        heading, own_grid, own_dates = column_heading(table, column, rows), grid, dates
        ending = _YEAR_ENDING.fullmatch(table.headings[column])
        if dated_by is None and ending:
            # As if each year were a table of its own, so that the years are stacked.
            own_grid = replace(grid)
            if year := ending[2]:
                own_dates = np.full(len(rows), np.datetime64(date(int(year), 12, 31)))
        values = reader.numbers(rows, column)
        series += [
            Series(heading, key, own_grid, column, row_numbers[at], own_dates[at], values[at])
            for key, at in groups
        ]
    return series


def _as_block(table: Table, date_column: int, columns: list[int]) -> Block:
    """It ends at the last date, so that a total below that is told from a row that lacks one."""
    grid = table.grid
    from_the_end = (row for row in table.rows[::-1] if is_dated(grid, grid.rows[row][date_column]))
    last_row = next(from_the_end, table.rows[-1])
    return Block(date_column, table.rows[0], last_row, values=columns, labels=[], strays=[])


def column_heading(table: Table, column: int, rows: list[int]) -> Heading:
    """The heading of a column of numbers. Where all these rows hold one field, that is among its
    labels."""
    name, grid = table.headings[column], table.grid
    if not table.dates and (ending := _YEAR_ENDING.fullmatch(name)):
        name = ending[1]
    labels = [cell_text(row[column]) for row in grid.rows[table.top + 1 : table.rows[0]]]
    if table.field_column is not None:
        fields = {table.texts(table.field_column)[row] for row in rows}
        if len(fields) == 1:
            labels += fields
    return Heading(name, grid.address(table.top, column), labels=tuple(filter(None, labels)))


def _groups(
    table: Table, rows: list[int], name: int | None, reader: CellReader
) -> list[tuple[Heading | None, list[int]]]:
    """The positions of each name's rows. What its other columns call it are its aliases."""
    if name is None:
        return [(None, list(range(len(rows))))]
    texts, groups = table.texts(name), dict[str, list[int]]()
    keys = {text: name_key(text) for text in table.distinct(name)}
    for position, row in enumerate(rows):
        if texts[row]:
            groups.setdefault(keys[texts[row]], []).append(position)
        else:
            reader.error(row, name, "this row has no name. Type one.")
    others = [table.texts(column) for column in table.name_columns if column != name]
    named: list[tuple[Heading | None, list[int]]] = []
    for positions in groups.values():
        row = rows[positions[0]]
        aliases = tuple(other[row] for other in others if other[row])
        named.append((Heading(texts[row], table.grid.address(row, name), aliases), positions))
    return named
