"""A table with a row for each name and no dates, whose figures hold throughout."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from xl_cca.errors import Log
from xl_cca.sheets.cells import cell_text, is_blank, name_key
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.dates import looks_like_date
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.numbers import is_missing, looks_numeric
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.shapes import DATE_WORDS, NAME_WORDS, is_dated

NO_DATE = np.datetime64("1900-01-01", "D")


def read_undated(grid: Grid, conventions: Conventions, log: Log) -> list[Series] | None:
    """Series of one value each, on `NO_DATE`. None if the grid is of another kind."""
    corner = undated_corner(grid)
    if corner is None:
        return None
    top, name_column = corner
    cells = grid.rows
    named_rows = [
        row for row in range(top + 1, len(cells)) if not is_blank(cells[row][name_column])
    ]
    columns = []
    for column, text in enumerate(cells[top]):
        headed = column != name_column and not is_blank(text)
        if headed and any(looks_numeric(cells[row][column]) for row in named_rows):
            columns.append(column)
    rows, numbers = [], []
    for row in named_rows:
        figures = [cells[row][column] for column in columns]
        if not all(map(is_blank, figures)):
            rows.append(row)
            numbers += figures

    reader = CellReader.of(grid, log, conventions, numbers)
    series = []
    for column in columns:
        heading = Heading(cell_text(cells[top][column]), grid.address(top, column))
        for row in rows:
            name = Heading(cell_text(cells[row][name_column]), grid.address(row, name_column))
            dates, values = np.array([NO_DATE]), np.array([reader.number(row, column)])
            series.append(Series(heading, name, grid, column, np.array([row]), dates, values))
    return series or None


def undated_corner(grid: Grid) -> tuple[int, int] | None:
    """The header row and the column of names, if nothing in the table is a date."""
    for top, header in enumerate(grid.rows[:12]):
        keys = [name_key(cell) for cell in header]
        name_columns = [column for column, key in enumerate(keys) if key in NAME_WORDS]
        if name_columns and len(keys) - keys.count("") >= 2:
            return None if _has_dates(grid, top, name_columns[0]) else (top, name_columns[0])
    return None


def _has_dates(grid: Grid, top: int, name_column: int) -> bool:
    """In its header, in its first rows, or in place of its names."""
    header, below = grid.rows[top], grid.rows[top + 1 :]
    if any(name_key(cell) in DATE_WORDS or is_dated(grid, cell) for cell in header):
        return True
    # An exit date dates nothing, and the rest of the table is no less undated for it.
    columns = [c for c, cell in enumerate(header) if not name_key(cell).startswith("exit")]
    if any(looks_like_date(cells[column]) for cells in below[:100] for column in columns):
        return True
    names = [cells[name_column] for cells in below if not is_missing(cells[name_column])]
    return any(is_dated(grid, name) for name in names)


def is_undated(series: Series) -> bool:
    return series.dates.size == 1 and bool(series.dates[0] == NO_DATE)


def throughout(series: Series, dates: NDArray[np.datetime64]) -> Series:
    """An undated series, with its one figure on each of these dates."""
    return replace(
        series,
        dates=dates,
        rows=series.rows.repeat(dates.size),
        values=series.values.repeat(dates.size),
    )
