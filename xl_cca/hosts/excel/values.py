"""Cell values as xlwings delivers them, and as the add-in's VBA expects them."""

from datetime import datetime
from decimal import Decimal

from xl_cca.sheets.cells import CellError

ERROR_PREFIX = "#CCA:"
"""Marks an error value on its way to VBA, where CVErr makes it a true one."""

_COM_ERROR_BASE = -2146828288  # 0x800A0000, to which COM adds the code that CVErr takes.
_CODES = {error.value: error for error in CellError}


def cell_error(code: int) -> CellError:
    return _CODES.get(code, CellError.UNKNOWN)


def from_excel(value: object) -> object:
    """xlwings names only the classic errors, and would pass #SPILL! on as a large number."""
    if type(value) is int:
        code = value - _COM_ERROR_BASE
        return cell_error(code) if 2000 <= code < 2100 else float(value)
    if isinstance(value, datetime):
        # COM labels every date as UTC, though Excel knows no zones.
        return datetime.combine(value.date(), value.time())
    return float(value) if isinstance(value, Decimal) else value


def rows_from_excel(value: object) -> list[list[object]]:
    """One cell arrives bare, and a one-row array constant as a flat sequence."""
    if not isinstance(value, list | tuple):
        return [[from_excel(value)]]
    if not value:
        return [[None]]
    rows = value if isinstance(value[0], list | tuple) else [value]
    # Most cells are floats, and are spared the call.
    return [[cell if type(cell) is float else from_excel(cell) for cell in row] for row in rows]


def to_excel(value: object) -> object:
    return f"{ERROR_PREFIX}{value.value}" if isinstance(value, CellError) else value
