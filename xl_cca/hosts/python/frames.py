"""DataFrames as sheets, and sheets as DataFrames."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xl_cca.errors import refuse
from xl_cca.models.framework.notes import setting_text
from xl_cca.models.presentation.labels import DATE
from xl_cca.sheets.cells import LONGEST_SHEET_NAME, name_key
from xl_cca.sheets.layout.tables import plain
from xl_cca.sheets.reading.grid import Book, Grid
from xl_cca.sheets.reading.sheet import SETTINGS
from xl_cca.sheets.report import Column, Page, Table

_NOT_IN_A_SHEET_NAME = set("[]:*?/\\")
_DATE_KINDS = ("datetime64", "datetime", "date", "period")


def grids_of(frames: Mapping[str, Any]) -> list[Grid]:
    """Each frame as cells. They are copies, so later changes to the frames do not reach a saved
    workbook."""
    return [_grid(name, _as_frame(name, value)) for name, value in frames.items()]


def book_of(grids: list[Grid]) -> Book:
    book = Book("The DataFrames")
    for grid in grids:
        book.add(grid.name, partial(_loaded, grid))
    return book


def _loaded(grid: Grid, encoding: str | None) -> list[Grid]:
    return [grid]


def _as_frame(name: object, value: Any) -> pd.DataFrame:
    if not isinstance(name, str) or not 0 < len(name) <= LONGEST_SHEET_NAME:
        raise refuse(repr(name), "each key must be the name of a sheet, such as 'Market cap'.")
    if _NOT_IN_A_SHEET_NAME & set(name):
        raise refuse(name, "the name of a sheet cannot hold any of [ ] : * ? / and \\.")
    if isinstance(value, pd.Series) and name_key(name) in map(name_key, SETTINGS.names):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return pd.DataFrame(
            {"Name": list(value), "Value": pd.Series([*value.values()], dtype=object)}
        )
    if isinstance(value, pd.Series):
        return value.to_frame(name if value.name is None else value.name)
    if not isinstance(value, pd.DataFrame):
        raise refuse(name, f"give a DataFrame, a Series or a dict, not a {type(value).__name__}.")
    if value.columns.nlevels > 1:
        raise refuse(name, "its columns have several levels. Pick one quantity, as frame['Close'].")
    return value


def _grid(name: str, frame: pd.DataFrame) -> Grid:
    """The frame as cells, under a header row, with any index that says something at the left."""
    levels = []
    if not _only_numbers_rows(frame):
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    columns = [[_index_heading(level), *level.tolist()] for level in levels]
    columns += [[label, *values.tolist()] for label, values in frame.items()]
    cells = [list(map(_cell, column)) for column in columns]
    rows = list(zip(*cells, strict=True))
    return Grid(name, rows, decimal_point=True, labels=(1, len(levels)))


def _only_numbers_rows(frame: pd.DataFrame) -> bool:
    """An index of whole numbers with no name does, unless they can be years and nothing else
    gives the dates."""
    index = frame.index
    if index.inferred_type not in ("integer", "empty") or index.name is not None:
        return False
    could_be_years = len(index) > 0 and 1900 <= index.min() <= index.max() <= 2200
    return not could_be_years or any(map(_is_dated, frame.items()))


def _is_dated(column: tuple[object, pd.Series]) -> bool:
    label, values = column
    return name_key(label) == "date" or pd.api.types.infer_dtype(values) in _DATE_KINDS


def _index_heading(level: pd.Index) -> object:
    dated = level.inferred_type in (*_DATE_KINDS, "integer")
    return level.name or ("Date" if dated else "Name")


def setting_values(settings: Mapping[str, object]) -> dict[str, object]:
    """The settings, with numpy's and pandas' values as plain Python."""
    return {name: _builtin(value) for name, value in settings.items()}


def _builtin(value: object) -> object:
    """What numpy, pandas or a database gives, as the plain Python that the readers know."""
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, set | frozenset):
        return tuple(sorted(value, key=str))
    if isinstance(value, pd.Index | pd.Series) or (isinstance(value, np.ndarray) and value.ndim):
        return tuple(value.tolist())
    return value


def _cell(value: object) -> object:
    if type(value) is not float:
        value = _builtin(value)
    if isinstance(value, pd.Period):
        return value.end_time.date()
    if isinstance(value, tuple | list):
        return setting_text(tuple(value))
    if isinstance(value, float) and abs(value) == float("inf"):
        return str(value)
    return plain(value)


def input_pages(grids: list[Grid], settings: Mapping[str, object]) -> list[Page]:
    """Sheets that give the same run again. `settings` win over those in the frames."""
    tables = {grid.name: [list(row) for row in grid.rows] for grid in grids if grid.rows}
    name = next((name for name in tables if name_key(name) == "settings"), SETTINGS.name)
    header, *rows = tables.pop(name, [["Name", "Value"]])
    overridden = set(map(name_key, settings))
    rows = [row for row in rows if name_key(row[0]) not in overridden]
    blank = [None] * (len(header) - 2)
    rows += [[key, _cell(value), *blank] for key, value in settings.items()]
    return [_page(name, [header, *rows])] + [_page(*table) for table in tables.items()]


def _page(name: str, rows: list[list[object]]) -> Page:
    frame = pd.DataFrame(rows[1:], columns=range(len(rows[0])), dtype=object)
    columns = [
        Column(setting_text(label), DATE if _are_dates(frame[place]) else "General", editable=True)
        for place, label in enumerate(rows[0])
    ]
    return Page(name, name, "As given in Python.", [Table(name, frame, columns)], "input")


def _are_dates(values: pd.Series) -> bool:
    return all(isinstance(value, date) for value in values)


def frame_of(page: Page) -> pd.DataFrame:
    """An input sheet. Dates in its first column, and the names of settings, become the index."""
    table = next(block for block in page.blocks if isinstance(block, Table))
    frame = table.frame.set_axis([column.label for column in table.columns], axis="columns")
    first = frame.columns[0]
    if len(frame) and _are_dates(frame[first]):
        return frame.iloc[:, 1:].set_axis(pd.DatetimeIndex(frame[first])).infer_objects()
    return frame.set_index(first) if first == "Name" else frame.infer_objects()
