"""Reads a grid's blocks into dated series, each value with its cell."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from xl_cca.errors import Log
from xl_cca.sheets.cells import UnsavedFormula, cell_text, is_blank, listed, name_key
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.dates import date_order, is_fiscal
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.headers import Heading, read_headings
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.reading.shapes import Block, find_blocks, is_dated
from xl_cca.sheets.reading.units import without_unit

_VALUE_WORDS = ("value", "obsvalue", "adjclose", "pxlast", "close", "price")


@dataclass(frozen=True)
class Series:
    """The numbers of one column, for one name. Each value has a date, and a row of the grid."""

    heading: Heading
    key: Heading | None
    """The label on its rows, in a long table."""
    grid: Grid
    column: int
    rows: NDArray[np.intp]
    dates: NDArray[np.datetime64]
    values: NDArray[np.float64]

    @property
    def empty(self) -> bool:
        """Its column has a heading, and nothing under it that is a number."""
        return not self.dates.size

    @property
    def blank(self) -> bool:
        """It may have dates, and yet it has no value."""
        return bool(np.isnan(self.values).all())

    def renamed(self, name: str) -> "Series":
        return replace(self, heading=replace(self.heading, name=name))


def empty_series(heading: Heading, grid: Grid, column: int) -> Series:
    """For a column that has no numbers."""
    rows, dates = np.array([], dtype=np.intp), np.array([], dtype="datetime64[D]")
    return Series(heading, None, grid, column, rows, dates, np.array([]))


def read_series(
    grid: Grid,
    conventions: Conventions,
    log: Log,
    wanted: Callable[[Heading], bool] | None = None,
) -> list[Series]:
    """A series for each column of a grid that has dates, and in a long table for each name.

    If any column is `wanted`, the others are not read, so that their faults stop nothing.
    """
    grid, blocks = find_blocks(grid)
    headings = read_headings(grid, blocks, log)
    if wanted and any(map(wanted, headings.values())):
        headings = _wanted_headings(grid, headings, wanted, log)
        blocks = [_narrowed(block, headings) for block in blocks]
    reader = CellReader.of(
        grid, log, conventions, _value_cells(grid, blocks), _date_cells(grid, blocks)
    )
    series = []
    for block in blocks:
        if block.values:
            series += _block_series(reader, block, headings)
    filled = {column for block in blocks for column in block.values}
    for column, heading in headings.items():
        if column not in filled:
            series.append(empty_series(heading, grid, column))
    return series


def _narrowed(block: Block, columns: Collection[int]) -> Block:
    return replace(block, values=[column for column in block.values if column in columns])


def _value_cells(grid: Grid, blocks: list[Block]) -> Iterator[object]:
    for block in blocks:
        for cells in grid.rows[block.first_row : block.last_row + 1]:
            for column in block.values:
                yield cells[column]


def _date_cells(grid: Grid, blocks: list[Block]) -> Iterator[object]:
    for block in blocks:
        for cells in grid.rows[block.first_row :]:
            yield cells[block.date_column]


def _wanted_headings(
    grid: Grid, headings: dict[int, Heading], wanted: Callable[[Heading], bool], log: Log
) -> dict[int, Heading]:
    if spare := [heading.name for heading in headings.values() if not wanted(heading)]:
        names = listed(dict.fromkeys(spare), 20)
        log.note(grid.name, f"beside '{grid.pick.column}', it also has: {names}.")
    return {column: heading for column, heading in headings.items() if wanted(heading)}


def _block_series(reader: CellReader, block: Block, headings: dict[int, Heading]) -> list[Series]:
    grid, log, series = reader.grid, reader.log, []
    dated = read_dates(reader, block, range(block.first_row, len(grid.rows)))
    rows = np.array(list(dated), dtype=np.intp)
    dates = np.array(list(dated.values()), dtype="datetime64[D]")
    groups = _groups(reader, block, rows)
    for column in block.strays:
        row = next((r for r in dated if not is_blank(grid.rows[r][column])), block.first_row)
        log.warn(grid.address(row, column), "this column has no name, and was left out.")
    for column in block.values:
        values = reader.numbers(list(dated), column)
        if column in headings:
            series += [
                Series(headings[column], key, grid, column, rows[at], dates[at], values[at])
                for key, at in groups
            ]
    return series


def read_dates(reader: CellReader, block: Block, rows: Iterable[int]) -> dict[int, date]:
    """The date of each of these rows that has one. A row that has numbers and no date is logged."""
    grid, column = reader.grid, block.date_column
    dated = {}
    for row in rows:
        cell = grid.rows[row][column]
        if not is_dated(grid, cell):
            if not any(looks_numeric(grid.rows[row][value]) for value in block.values):
                continue
            mistyped = isinstance(cell, UnsavedFormula) or cell_text(cell)[:1].isdecimal()
            if row > block.last_row and not mistyped:
                message = "this row is below the last date, and its numbers were left out."
                reader.log.warn(grid.address(row, column), message)
                continue
        if is_blank(cell):
            reader.error(row, column, "this row has numbers but no date. Type one as YYYY-MM-DD.")
        elif day := reader.date(row, column):
            dated[row] = day
    _check_half_converted(reader, column, dated)
    first = next(iter(dated), None)
    if first is not None and is_fiscal(grid.rows[first][column]):
        reader.log.note(
            grid.address(first, column),
            f"fiscal periods were read as the calendar's, so '{grid.rows[first][column]}' is "
            f"{dated[first]}. If a firm's year does not end in December, give the periods' end "
            "dates instead.",
        )
    return dated


def _check_half_converted(reader: CellReader, column: int, dated: dict[int, date]) -> None:
    """A paste from another locale swaps day and month where it can, and leaves the rest text."""
    cells = {row: reader.grid.rows[row][column] for row in dated}
    converted = {row for row, cell in cells.items() if not isinstance(cell, str)}
    if not converted or not date_order(cells.values()) or any(dated[r].day > 12 for r in converted):
        return
    days = list(dated.values())
    if days not in (sorted(days), sorted(days, reverse=True)):
        reader.error(
            min(converted),
            column,
            "days up to the 12th are dates and later days are text, and they are out of order: "
            "day and month were swapped on pasting. Paste the dates again as text.",
        )


def _groups(
    reader: CellReader, block: Block, rows: NDArray[np.intp]
) -> list[tuple[Heading | None, NDArray[np.intp]]]:
    """The positions of each label's rows in a long table, or all positions in a wide one."""
    grid = reader.grid
    texts = {}
    for column in block.labels:
        texts[column] = [cell_text(grid.rows[row][column]) for row in rows]
    days = [grid.rows[row][block.date_column] for row in rows]
    chosen = _naming_column(block, texts, days)
    if chosen is None or not all(texts[chosen]):
        for column in block.labels:
            if column < block.values[0]:
                texts[column] = filled_down(grid, column, rows, days) or texts[column]
        chosen = _naming_column(block, texts, days)
    for column in block.labels:
        if column != chosen and rows.size:
            message = "this column holds text and no numbers, and was left out."
            reader.log.warn(grid.address(block.first_row, column), message)
    if chosen is None:
        return [(None, np.arange(len(rows)))]

    groups: dict[str, list[int]] = {}
    for position, text in enumerate(texts[chosen]):
        if text:
            groups.setdefault(name_key(text), []).append(position)
        else:
            reader.error(rows[position], chosen, "this row has no name. Type one.")
    return [
        (Heading(texts[chosen][at[0]], grid.address(rows[at[0]], chosen)), np.array(at))
        for at in groups.values()
    ]


def filled_down(
    grid: Grid, column: int, rows: NDArray[np.intp], days: list[object]
) -> list[str] | None:
    """Each row's name, in a long table that gives a name only on the first of its rows."""
    if len(set(days)) == len(days):
        return None
    # A name may stand on a row that has no date, and it still ends the rows of the one before.
    texts = [cell_text(row[column]) for row in grid.rows[rows[0] : rows[-1] + 1]]
    given = list(filter(None, texts))
    if not texts[0] or not 1 < len(set(given)) == len(given):
        return None
    for at in range(1, len(texts)):
        texts[at] = texts[at] or texts[at - 1]
    names = [texts[row - rows[0]] for row in rows]
    # In a wide table with a few remarks, the repeats of a date fall under one remark.
    return names if len(set(zip(days, names, strict=True))) > len(set(days)) else None


def _naming_column(block: Block, texts: dict[int, list[str]], days: list[object]) -> int | None:
    """The column of text that tells the rows of one date apart, if there is one."""
    filled = [column for column in block.labels if 2 * sum(map(bool, texts[column])) > len(days)]
    if not filled:
        return None
    chosen = max(filled, key=lambda column: len(set(zip(days, texts[column], strict=True))))
    ahead, names = chosen < block.values[0], len(set(texts[chosen]))
    if len(set(days)) == len(days) and names > 1:
        # Without repeated dates, only a column ahead of a lone value column can name the rows.
        return chosen if ahead and len(block.values) == 1 else None
    return chosen if ahead or names > 1 else None


def one_per_name(series: list[Series], sheet_names: Collection[str], log: Log) -> list[Series]:
    """Turn a long table's series into one per label. A wide table's pass as they are."""
    labels = {one.key.name for one in series if one.key}
    columns = {name_key(without_unit(one.heading.name)[0]): one.heading for one in series}
    if len(columns) < len({one.column for one in series}):
        # Only their units tell the columns apart.
        columns = {name_key(one.heading.name): one.heading for one in series}
    if not labels or (len(labels) == 1 and len(columns) > 1):
        return series

    wanted = [name_key(name) for name in (*sheet_names, *_VALUE_WORDS)]
    chosen = next((columns[key] for key in wanted if key in columns), None)
    if len(columns) > 1:
        if chosen is None:
            option = series[0].grid.option(next(iter(sheet_names)), series[0].heading.name)
            log.error(
                series[0].heading.where,
                "this long table has several columns of numbers. Head the one to use 'Value', "
                f"or name it: {option}",
            )
            return []
        log.note(chosen.where, f"of this long table's columns, '{chosen.name}' was used.")

    named = []
    for one in series:
        if one.key and (chosen is None or chosen.where == one.heading.where):
            heading = replace(one.key, labels=(one.heading.name,), unit=one.heading.unit)
            named.append(replace(one, heading=heading, key=None))
    return named
