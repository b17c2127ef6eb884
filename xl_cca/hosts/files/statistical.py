"""Reads the files of Stata, and Parquet files, into grids."""

import io
import struct
import warnings
from importlib.util import find_spec

import pandas as pd

from xl_cca.errors import refuse
from xl_cca.sheets.layout.tables import plain_column
from xl_cca.sheets.reading.grid import Grid, check_size

STATISTICAL = (".dta", ".parquet")


def read_statistical(data: bytes, name: str, suffix: str) -> Grid:
    """The table as cells, under a header row. A named or dated index becomes its first column."""
    if suffix == ".parquet" and find_spec("pyarrow") is None:
        raise refuse(name, "reading Parquet needs pyarrow. Install it, or save the file as CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = _stata(data) if suffix == ".dta" else pd.read_parquet(io.BytesIO(data))
    except (ValueError, TypeError, LookupError, OSError, EOFError, struct.error) as error:
        message = f"it is corrupt, or is no {suffix} file. Save it again, or save it as CSV."
        raise refuse(name, message) from error
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index()
    check_size(name, frame.size)
    columns = [[str(label), *_cells(column)] for label, column in frame.items()]
    rows = list(zip(*columns, strict=True))
    return Grid(name, rows, decimal_point=True, percent_format=lambda row, column: False)


def _stata(data: bytes) -> pd.DataFrame:
    """Stata dates a month, a quarter or a year by its first day, and we date it by its last."""
    with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        frame = reader.read()
        # pandas has no public way to a column's format.
        formats = getattr(reader, "_fmtlist", [])
    for column, shown in zip(frame, formats, strict=False):
        period = {"tm": "M", "tq": "Q", "ty": "Y"}.get(shown.lstrip("%-")[:2])
        if period and frame[column].dtype.kind == "M":
            frame[column] = frame[column].dt.to_period(period).dt.end_time
    return frame


def _cells(column: pd.Series) -> list[object]:
    if column.dtype == "float32":
        # Its shortest text is the figure that was typed, and the rest of its digits are noise.
        column = column.map(lambda value: float(f"{value:.7g}")).astype(float)
    return plain_column(column)
