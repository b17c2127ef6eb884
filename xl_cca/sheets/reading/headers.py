"""Picks the row of names out of the titles, codes and units above a table."""

import re
from dataclasses import dataclass

from xl_cca.errors import Log
from xl_cca.sheets.cells import UNSAVED_REMEDY, UnsavedFormula, cell_text, is_blank, name_key
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.reading.shapes import DATE_WORDS, NAME_WORDS, Block
from xl_cca.sheets.reading.units import NO_UNIT, Unit, unit_apart
from xl_cca.sheets.reading.vendors import field_named

UNNAMED = "unnamed column"
OWN_CURRENCIES = "Currency of each"
"""Heads the row of currencies that an import writes, in which an empty cell states none."""
_CURRENCY_WORDS = frozenset({"currency", "ccy", "curr", "crncy", name_key(OWN_CURRENCIES)})
_UNIT_WORDS = _CURRENCY_WORDS | {"unit", "units", "scale", "frequency", "source", "field"}
_FOOTNOTE = re.compile(r"(sources?|notes?)\b ?:", re.IGNORECASE)
_CODE_WORDS = frozenset({"code", "codes", "mnemonic", "ric", "isin", "group", "sector"})
_SUBJECT_WORDS = frozenset({"security", "instrument", "ric", "ticker", "symbol"})
_TENORS = (0.25, 0.5, *range(1, 11), 12, 15, 20, 25, 30)
_MOST_ROWS = 12


@dataclass(frozen=True)
class Heading:
    """A column's name, its cell, and all else that the table says about it."""

    name: str
    where: str
    aliases: tuple[str, ...] = ()
    """The column's other labels, such as its code, by which another sheet may know it."""
    labels: tuple[str, ...] = ()
    """Every other text that describes the column, such as its field."""
    subject: str | None = None
    """The security or the country that the file says it is about."""
    codes: tuple[tuple[str, str], ...] = ()
    """A statistical office's dimensions, and the code of each."""
    anonymous: bool = False
    """Its name is that of a field, and so says nothing of the firm."""
    unit: Unit = NO_UNIT
    """As the table states it."""
    factor: float | None = None
    """What its numbers were multiplied by, if the unit that it states has been dealt with."""


@dataclass(frozen=True)
class _Row:
    """One row of the header."""

    index: int
    stub: str
    """The key of its cell above the dates."""
    labels: dict[int, str]
    """Its text above each column of values."""

    @property
    def keys(self) -> set[str]:
        return {name_key(label) for label in self.labels.values() if label}

    @property
    def distinct(self) -> bool:
        return len(self.keys) == len(self.labels)


def read_headings(grid: Grid, blocks: list[Block], log: Log) -> dict[int, Heading]:
    """The heading of each column of values, and of each that has a name and no values."""
    rows = _header_rows(grid, blocks)
    chosen = _names_row(rows)
    if chosen is None:
        first = blocks[0]
        log.error(
            grid.address(first.first_row, first.values[0]),
            "the numbers have no names above them. Add a header row.",
        )
        return {}
    others = [row for row in rows if row is not chosen]
    _check_others(grid, others, chosen, blocks[0], log)
    codes = [row for row in others if row.distinct and row.stub not in _UNIT_WORDS]
    empty = _empty_columns(grid, chosen, blocks)
    subjects, headings = _subjects(grid, chosen, blocks, empty), {}
    for column, name in chosen.labels.items():
        where = grid.address(chosen.index, column)
        if isinstance(grid.rows[chosen.index][column], UnsavedFormula):
            log.error(where, UNSAVED_REMEDY)
        elif not name:
            log.error(where, "this column has numbers but no name. Name it, or clear it.", UNNAMED)
        else:
            aliases = tuple(row.labels[column] for row in codes)
            labels = tuple(row.labels[column] for row in others if row.labels[column])
            headings[column] = Heading(name, where, aliases, labels, subjects.get(column))
    for column, name in empty.items():
        texts = [cell_text(grid.rows[row.index][column]) for row in others]
        where, labels = grid.address(chosen.index, column), tuple(filter(None, texts))
        headings[column] = Heading(name, where, (), labels, subjects.get(column))
    return headings


def _subjects(
    grid: Grid, chosen: _Row, blocks: list[Block], empty: dict[int, str]
) -> dict[int, str]:
    """What each column is about, where the chosen row holds fields and another row tells."""
    top = min(block.first_row for block in blocks)
    others = [row for index, row in enumerate(grid.rows[:top]) if index != chosen.index]
    for cells in others[-_MOST_ROWS:]:
        texts = [cell_text(cell) for cell in cells if not is_blank(cell)]
        if len(texts) == 2 and name_key(texts[0]).rstrip(":") in _SUBJECT_WORDS:
            return dict.fromkeys(chosen.labels | empty, texts[1])
    if chosen.distinct or chosen.stub in NAME_WORDS:
        return {}
    for cells in others[-_MOST_ROWS:]:
        # A name over several fields is often in a merged cell, and so in the first alone.
        spanning = [cell_text(cell) for cell in cells]
        for column in range(1, len(spanning)):
            spanning[column] = spanning[column] or spanning[column - 1]
        pairs = {(spanning[column], name) for column, name in chosen.labels.items()}
        if len(pairs) == len(chosen.labels) and all(subject for subject, _ in pairs):
            return {column: spanning[column] for column in chosen.labels | empty}
    return {}


def _header_rows(grid: Grid, blocks: list[Block]) -> list[_Row]:
    """The rows above the data that label at least half of its columns, topmost first."""
    rows: list[_Row] = []
    top = min(block.first_row for block in blocks)
    for index in range(top - 1, max(top - _MOST_ROWS, 0) - 1, -1):
        cells = grid.rows[index]
        labels: dict[int, str] = {}
        for block in blocks:
            # A vendor's pair of columns often has the name above its dates.
            paired = len(blocks) > 1 and len(block.values) == 1
            above_dates = cell_text(cells[block.date_column])
            spare = above_dates if paired and name_key(above_dates) not in DATE_WORDS else ""
            labels |= {column: cell_text(cells[column]) or spare for column in block.values}
        if 2 * sum(map(bool, labels.values())) >= len(labels):
            rows.insert(0, _Row(index, name_key(cells[blocks[0].date_column]), labels))
        elif any(row.distinct for row in rows) and all(map(is_blank, cells)):
            break
    return rows


def _names_row(rows: list[_Row]) -> _Row | None:
    """The row of the header that names the columns."""
    rows = [row for row in rows if not _holds_units(row)] or rows
    # A row of names with gaps spans its fields, and is read as their subjects instead.
    whole = [row for row in rows if all(row.labels.values())]
    if whole and not any(row.distinct for row in rows):
        rows = whole
    for row in rows:
        if row.stub in NAME_WORDS:
            return row
    if rows and len(rows[0].labels) == 1:
        # Any title passes for a row of one name, so the stub has to vouch for it.
        rows = [row for row in rows if row.stub in DATE_WORDS] or rows
    for skipped in (_UNIT_WORDS | _CODE_WORDS, _UNIT_WORDS):
        for row in rows:
            vouched = row.stub in DATE_WORDS and len(row.keys) > 1
            if row.stub not in skipped and (row.distinct or vouched):
                return row
    # Where firms and fields both repeat, the fields name the columns and the firms are subjects.
    return max(rows, key=lambda row: (_holds_fields(row), len(row.keys)), default=None)


def _holds_units(row: _Row) -> bool:
    """Under Date, a row of currencies names the columns, as in a table of exchange rates."""
    units = all(unit_apart(label) for label in row.labels.values() if label)
    return row.stub == name_key(OWN_CURRENCIES) or (units and row.stub not in DATE_WORDS)


def _holds_fields(row: _Row) -> bool:
    labels = set(row.labels.values())
    return len(row.keys) > 1 and 2 * sum(bool(field_named(text)) for text in labels) >= len(labels)


def _check_others(grid: Grid, rows: list[_Row], chosen: _Row, block: Block, log: Log) -> None:
    """A row of numbers in the header may be a row of data that has lost its date."""
    for row in rows:
        where = grid.address(row.index, block.date_column)
        numeric = 2 * sum(map(looks_numeric, row.labels.values())) > len(row.labels)
        unsaved = isinstance(grid.rows[row.index][block.date_column], UnsavedFormula)
        if unsaved and numeric:
            log.error(where, UNSAVED_REMEDY)
        elif row.index > chosen.index and numeric:
            if row.stub.isalpha() or _are_tenors(row, chosen):
                log.note(where, "this row has no date, and was read as part of the header.")
            else:
                log.error(where, "this row has numbers but no date. Type one as YYYY-MM-DD.")


def _are_tenors(row: _Row, names: _Row) -> bool:
    """Numbers that the names repeat, or else a rising run of the usual tenors."""
    if all(label in re.findall(r"[\d.]+", names.labels[c]) for c, label in row.labels.items()):
        return True
    known = [tenor for tenor in map(cell_text, _TENORS) if tenor in row.labels.values()]
    return len(known) > 2 and known == list(row.labels.values())


def _empty_columns(grid: Grid, chosen: _Row, blocks: list[Block]) -> dict[int, str]:
    """The columns that have a name and no values, with their names."""
    used = {c for block in blocks for c in (block.date_column, *block.values, *block.labels)}
    if grid.flipped:
        # Titles above dates that run across the top now stand to the left of them.
        used.update(range(blocks[0].date_column))
    return {
        column: cell_text(cell)
        for column, cell in enumerate(grid.rows[chosen.index])
        if column not in used
        and not is_blank(cell)
        and name_key(cell) not in DATE_WORDS
        and not _FOOTNOTE.match(cell_text(cell))
    }
