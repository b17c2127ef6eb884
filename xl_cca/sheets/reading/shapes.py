"""Finds where the dates, the names and the values of a time series sheet are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from xl_cca.errors import refuse
from xl_cca.sheets.calendar import day_numbers, spacing
from xl_cca.sheets.cells import UNSAVED_REMEDY, UnsavedFormula, cell_text, is_blank, name_key
from xl_cca.sheets.reading.dates import from_number, is_period_code, looks_like_date, to_date
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import is_missing, looks_numeric

_SAMPLE_ROWS = 80
_FEWEST_SERIALS = 3
_LIKE_SPACING = 1.5
"""Serial numbers are dates if their spacing is within this factor of that of known dates."""
DATE_WORDS = frozenset(
    name_key(word)
    for word in (
        *("date", "dates", "datum", "fecha", "data", "day", "month", "quarter", "year", "period"),
        *("time", "timestamp", "datetime", "time period", "observation date", "as of", "datadate"),
        *("caldt", "dlycaldt", "mthcaldt", "accper", "trddt"),
    )
)
NAME_WORDS = frozenset(
    name_key(word)
    for word in (
        *("name", "names", "firm", "bank", "company", "institution", "entity", "country"),
        *("ticker", "id", "permno", "scenario", "scenario name", "country name", "symbol"),
        *("company name", "bank name", "firm name", "name of company"),
        *("tic", "conm", "gvkey", "permco", "stkcd", "company name latin alphabet"),
    )
)


@dataclass(frozen=True)
class Block:
    """One column of dates, and the columns that it dates."""

    date_column: int
    first_row: int
    last_row: int
    values: list[int]
    labels: list[int]
    """Columns of text, which may name the firm on each row."""
    strays: list[int]
    """Columns with no heading and few numbers, such as a sum worked out beside the table."""


def find_blocks(grid: Grid) -> tuple[Grid, list[Block]]:
    """The grid, turned if its dates run across the top, and its blocks from left to right."""
    across = max(map(_dates_across, _sample(grid)), default=0)
    down = max(_plain_dates(grid).values(), default=0)
    turns = (True, False) if across > down else (False, True)
    for find in (_evident_dates, _ordered_numbers):
        for turned in turns:
            view = grid.transposed() if turned else grid
            if counts := find(view):
                counts |= _serial_columns(view, _sample(view), set(counts))
            if blocks := _blocks(view, counts):
                return view, blocks
    for r, row in enumerate(grid.rows):
        for c, cell in enumerate(row):
            if isinstance(cell, UnsavedFormula):
                raise refuse(grid.address(r, c), UNSAVED_REMEDY)
    raise refuse(
        grid.address(0, 0),
        "no dates with numbers beside them were found. Put dates down the first column, "
        "and names across the top.",
    )


def _sample(grid: Grid) -> list[Sequence[object]]:
    filled = (row for row in grid.rows if not all(map(is_blank, row)))
    return list(islice(filled, _SAMPLE_ROWS))


def _dates_across(row: Sequence[object]) -> int:
    """How many different dates a row holds, unless numbers stand among them."""
    cells = row[: 4 * _SAMPLE_ROWS]
    dates = {cell for cell in cells if looks_like_date(cell)}
    return len(dates) if len(dates) > 1 and sum(map(looks_numeric, cells)) <= 1 else 0


def _sample_columns(grid: Grid) -> Iterator[tuple[int, tuple[object, ...]]]:
    return enumerate(zip(*_sample(grid), strict=True))


def _plain_dates(grid: Grid) -> dict[int, int]:
    """Columns that hold more dates than numbers, each with its count of different dates."""
    plain = {}
    for column, top in _sample_columns(grid):
        if any(map(looks_like_date, top)):
            cells = [row[column] for row in grid.rows]
            dates = [cell for cell in cells if looks_like_date(cell)]
            others = (cell for cell in cells if not looks_like_date(cell))
            if len(dates) >= sum(map(looks_numeric, others)):
                plain[column] = len(set(dates))
    return plain


def _evident_dates(grid: Grid) -> dict[int, int]:
    """Plain dates, and serial numbers or years under a heading such as Date."""
    counts = _plain_dates(grid)
    for column, top in _sample_columns(grid):
        if column not in counts and any(map(_is_date_word, top)):
            dated = [row[column] for row in grid.rows if is_dated(grid, row[column])]
            if 2 * len(dated) > sum(looks_numeric(row[column]) for row in grid.rows):
                counts[column] = len(set(dated))
    return _without_period_codes(grid, counts)


def _without_period_codes(grid: Grid, counts: dict[int, int]) -> dict[int, int]:
    """A column of labels such as FY2022Q4 dates the rows only if no true dates do."""
    top = _sample(grid)
    coded = set()
    for column in counts:
        if sum(is_period_code(row[column]) for row in top) > len(top) / 2:
            coded.add(column)
    most = max((count for column, count in counts.items() if column not in coded), default=0)
    return {c: count for c, count in counts.items() if c not in coded or 2 * most <= count}


def _ordered_numbers(grid: Grid) -> dict[int, int]:
    """With no heading to go by, only an ordered first column of numbers is trusted as dates."""
    for column, top in _sample_columns(grid):
        numbers = [cell for cell in top if looks_numeric(cell)]
        if not numbers:
            continue
        days = [day for cell in numbers if (day := from_number(cell, grid.epoch))]
        if len(days) < 2 or len(days) < len(numbers):
            return {}
        ordered = days in (sorted(days), sorted(days, reverse=True))
        return {column: len(days)} if ordered else {}
    return {}


def _serial_columns(grid: Grid, top: Sequence[Sequence[object]], dated: set[int]) -> dict[int, int]:
    """Further columns of dates that have lost their format, each with its count of dates.

    `top` has the first rows, and `dated` the columns of dates that are known.
    """
    counts: dict[int, int] = {}
    for column in range(grid.width - 1):
        if {column - 1, column, column + 1} & (dated | counts.keys()):
            continue
        first = next((r for r, row in enumerate(top) if looks_numeric(row[column])), 0)
        if not first or not from_number(top[first][column], grid.epoch):
            continue
        # A series that starts late has empty cells above its first number, and its name higher up.
        header = first - 1
        while header and is_blank(top[header][column]) and any(map(looks_numeric, top[header])):
            header -= 1
        if not _heads_a_block(top[header], column):
            continue
        # Amounts can lie in the range of serial numbers, but they do not tick like a calendar.
        cells = [row[column] for row in grid.rows if looks_numeric(row[column])]
        days = [day for cell in cells if (day := from_number(cell, grid.epoch))]
        gaps = np.diff(day_numbers(np.array(days)))
        ordered = (gaps > 0).all() or (gaps < 0).all()
        if len(days) == len(cells) >= _FEWEST_SERIALS and ordered:
            gap = spacing(np.array(sorted(days)))
            ratios = [_usual_gap(top, known, grid) / gap for known in dated]
            if any(1 / _LIKE_SPACING <= ratio <= _LIKE_SPACING for ratio in ratios):
                counts[column] = len(days)
    return counts


def _heads_a_block(header: Sequence[object], column: int) -> bool:
    """In a plain panel, this column and the next would each have a name of its own."""
    own, beside = header[column : column + 2]
    if is_blank(own) or is_blank(beside):
        return True
    return header.count(beside) > 1


def _usual_gap(top: Sequence[Sequence[object]], column: int, grid: Grid) -> float:
    """In days, the shorter of the readings with the day first and with the month first."""
    gaps = []
    for order in ("dmy", "mdy"):
        days = set()
        for row in top:
            try:
                days.add(to_date(row[column], order, grid.epoch))
            except ValueError:
                continue
        if len(days) > 1:
            gaps.append((-len(days), spacing(np.array(sorted(days)))))
    return min(gaps)[1] if gaps else 0.0


def _is_date_word(cell: object) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and name_key(cell) in DATE_WORDS


def _blocks(grid: Grid, counts: dict[int, int]) -> list[Block]:
    # Of neighbours such as Year and Date, the finer one dates the rows.
    columns = [
        column
        for column, count in sorted(counts.items())
        if count > counts.get(column - 1, 0) and count >= counts.get(column + 1, 0)
    ]
    spans = list(pairwise([0, *columns[1:], grid.width]))
    candidates = [
        _block(grid, column, range(*span)) for column, span in zip(columns, spans, strict=False)
    ]
    blocks = [block for block in candidates if block]
    if blocks and len(blocks) < len(candidates):
        # A date in a title dates nothing, and must not cut the table in two.
        return _blocks(grid, {block.date_column: 1 for block in blocks})
    return blocks


def _block(grid: Grid, column: int, span: range) -> Block | None:
    """What one column of dates holds within this span of columns. None if it dates no numbers."""
    others = [other for other in span if other != column]
    dated = [row for row, cells in enumerate(grid.rows) if is_dated(grid, cells[column])]

    def has_a_value(row: int) -> bool:
        return any(_is_value(grid.rows[row][other]) for other in others)

    first = next((position for position, row in enumerate(dated) if has_a_value(row)), None)
    if first is None:
        return None
    # The dates just above the first value belong to the table, unlike one in a title.
    while first and dated[first - 1] == dated[first] - 1:
        first -= 1
    block = Block(column, dated[first], dated[-1], values=[], labels=[], strays=[])
    _sort_columns(grid, dated[first:], others, block)
    return block if block.values else None


def is_dated(grid: Grid, cell: object) -> bool:
    """Whether it could be a date, even as a bare number such as a year."""
    return looks_like_date(cell) or from_number(cell, grid.epoch) is not None


def dates_repeat(grid: Grid, rows: Sequence[int], date_column: int) -> bool:
    """Whether so many rows share their dates that the table must be a long one."""
    return len({grid.rows[row][date_column] for row in rows}) < 0.75 * len(rows)


def _is_value(cell: object) -> bool:
    return looks_numeric(cell) or isinstance(cell, UnsavedFormula)


def _sort_columns(grid: Grid, rows: list[int], columns: list[int], block: Block) -> None:
    """Put each column among the block's values, labels or strays, or nowhere if it is empty."""
    repeats = dates_repeat(grid, rows, block.date_column)
    above = grid.rows[max(rows[0] - 12, 0) : rows[0]]
    for column in columns:
        heading = _nearest_heading(above, column)
        # Its first number settles an ordinary column, so a long one is not gathered for nothing.
        ordinary = heading not in DATE_WORDS and _is_value(grid.rows[rows[0]][column])
        cells = [grid.rows[row][column] for row in (rows[:1] if heading and ordinary else rows)]
        if repeats and heading in NAME_WORDS:
            block.labels.append(column)
        elif heading in DATE_WORDS and _are_dates(grid, cells):
            continue
        elif not any(map(_is_value, cells)):
            if any(map(_is_label, cells)):
                block.labels.append(column)
        elif column < block.date_column and _counts_rows(grid, rows, column):
            continue
        # In a comma-separated file, a stray number is a comma that has shifted its row.
        elif heading or grid.decimal_point or column == block.date_column + 1:
            block.values.append(column)
        elif 2 * sum(map(_is_value, cells)) < len(cells):
            block.strays.append(column)
        else:
            block.values.append(column)


def _nearest_heading(above: Sequence[Sequence[object]], column: int) -> str:
    return next((name_key(row[column]) for row in above[::-1] if not is_blank(row[column])), "")


def _is_label(cell: object) -> bool:
    return not is_missing(cell) and not looks_like_date(cell)


def _are_dates(grid: Grid, cells: list[object]) -> bool:
    return all(is_dated(grid, cell) or is_missing(cell) for cell in cells)


def _counts_rows(grid: Grid, rows: list[int], column: int) -> bool:
    """Whether the column only numbers the rows, from 0 or from 1."""
    texts = [cell_text(grid.rows[row][column]) for row in rows]
    numbers = [str(number) for number in range(len(rows) + 1)]
    return texts in (numbers[:-1], numbers[1:])
