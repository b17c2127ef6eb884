"""Tables from statistical offices, whose series are described by codes.

These are SDMX-CSV, as Eurostat, the ECB, the BIS and the IMF write it, and Eurostat's
bulk files.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xl_cca.errors import Log
from xl_cca.sheets.cells import cell_text, is_blank, name_key
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.numbers import to_number
from xl_cca.sheets.reading.series import Series

PLACES = ("geo", "refarea", "location", "country", "borrowerscty", "countrycode")
"""The dimensions that may hold the country, the likeliest first."""
_NO_DIMENSION = re.compile(r"obs.*|lastupdate|confstatus.*|confidentiality.*|time.*|date|action")
_FLAGS = re.compile(r"(?<=[\d:]) *[a-z@]{1,3}$|(?<=[\d:]) +@?[A-Z]$")
# Eurostat may write each code with its label, as IT:Italy.
_WITH_LABEL = re.compile(r"^([A-Z0-9_]+)(?:: ?[A-Z][a-z]|: ).*")
_BULK_CORNER = re.compile(r"(.+,.+)\\(?:time|time_period)", re.IGNORECASE)


def read_coded(grid: Grid, conventions: Conventions, log: Log) -> list[Series] | None:
    """Every series of a statistical office's table. None if the grid is of another kind."""
    for top, row in enumerate(grid.rows[:12]):
        # The BIS writes each dimension with its label, as FREQ:Frequency.
        keys = [name_key(cell).partition(":")[0] for cell in row]
        if "timeperiod" in keys and "obsvalue" in keys:
            return _read_long(grid, top, keys, conventions, log)
        if row and (corner := _BULK_CORNER.fullmatch(cell_text(row[0]))):
            return _read_bulk(grid, top, corner[1].split(","), conventions, log)
    return None


def _read_long(
    grid: Grid, top: int, keys: list[str], conventions: Conventions, log: Log
) -> list[Series]:
    """Each row is one value, and the rows that have the same codes are one series."""
    date_column, value_column = keys.index("timeperiod"), keys.index("obsvalue")
    code_columns = [c for c, key in enumerate(keys) if key and not _NO_DIMENSION.fullmatch(key)]
    body = grid.rows[top + 1 :]
    rows_by_codes: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(body, top + 1):
        if not is_blank(cells[date_column]):
            codes = tuple(cell_text(cells[column]) for column in code_columns)
            rows_by_codes.setdefault(codes, []).append(row)

    reader = CellReader.of(
        grid,
        log,
        conventions,
        numbers=[cells[value_column] for cells in body],
        dates=[cells[date_column] for cells in body],
    )
    dimensions = [keys[column] for column in code_columns]
    addresses = [grid.address(rows[0], value_column) for rows in rows_by_codes.values()]
    headings = _headings(dimensions, list(rows_by_codes), addresses)
    series = []
    for heading, rows in zip(headings, rows_by_codes.values(), strict=True):
        dated, dates = _dated_rows(reader, rows, date_column)
        values = reader.numbers(dated, value_column)
        series.append(Series(heading, None, grid, value_column, np.array(dated), dates, values))
    return series


def _read_bulk(
    grid: Grid, top: int, dimensions: list[str], conventions: Conventions, log: Log
) -> list[Series]:
    """Each row is a series, so the grid is turned to give each a column."""
    turned = grid.transposed()
    reader = CellReader(turned, log, ".", conventions.date_order)
    periods = [row for row in range(1, len(turned.rows)) if not is_blank(turned.rows[row][top])]
    dated, dates = _dated_rows(reader, periods, top)
    codes_by_column = {}
    for column in range(top + 1, turned.width):
        codes = cell_text(turned.rows[0][column]).split(",")
        if len(codes) == len(dimensions):
            codes_by_column[column] = codes
    addresses = [turned.address(0, column) for column in codes_by_column]
    keys = [name_key(name) for name in dimensions]
    headings = _headings(keys, list(codes_by_column.values()), addresses)

    def number(row: int, column: int) -> float:
        cell = turned.rows[row][column]
        try:
            return to_number(_FLAGS.sub("", cell.strip()) if isinstance(cell, str) else cell, ".")
        except ValueError:
            return reader.number(row, column)

    series = []
    for column, heading in zip(codes_by_column, headings, strict=True):
        values = np.array([number(row, column) for row in dated])
        series.append(Series(heading, None, turned, column, np.array(dated), dates, values))
    return series


def _dated_rows(
    reader: CellReader, rows: list[int], column: int
) -> tuple[list[int], NDArray[np.datetime64]]:
    """Those of the rows whose date can be read, and their dates."""
    dated = {row: day for row in rows if (day := reader.date(row, column))}
    return list(dated), np.array(list(dated.values()), dtype="datetime64[D]")


def _headings(
    dimensions: list[str], texts_by_series: Sequence[Sequence[str]], addresses: list[str]
) -> list[Heading]:
    """A series is named by the codes that tell it from the others, or else by its country."""
    codes_by_series = []
    for texts in texts_by_series:
        codes_by_series.append([_WITH_LABEL.sub(r"\1", text) for text in texts])
    place = place_among(dimensions)
    telling = telling_positions(codes_by_series, place)

    headings = []
    for codes, texts, where in zip(codes_by_series, texts_by_series, addresses, strict=True):
        country, country_label = None, ""
        if place is not None:
            country, country_label = codes[place], texts[place].partition(":")[2].strip()
        name = " ".join(codes[position] for position in telling) or country
        if not name:
            name = codes[0] if codes else "Value"
        others = [code for position, code in enumerate(codes) if code and position != place]
        heading = Heading(
            name,
            where,
            aliases=(country_label,) if country_label else (),
            labels=tuple(others),
            subject=country,
            codes=tuple(zip(dimensions, codes, strict=True)),
        )
        headings.append(heading)
    return headings


def place_among(dimensions: Sequence[str]) -> int | None:
    """The position of the dimension that holds the country, if there is one."""
    for name in PLACES:
        if name in dimensions:
            return dimensions.index(name)
    return None


def telling_positions(codes_by_series: Sequence[Sequence[str]], place: int | None) -> list[int]:
    """The dimensions that tell the series apart. The country's, at `place`, is tried first."""
    if not codes_by_series:
        return []
    positions = list(range(len(codes_by_series[0])))
    if place is not None:
        positions.insert(0, positions.pop(place))

    def told_apart(chosen: list[int]) -> int:
        return len({tuple(codes[position] for position in chosen) for codes in codes_by_series})

    telling: list[int] = []
    for position in positions:
        if told_apart([*telling, position]) > told_apart(telling):
            telling.append(position)
    return telling
