"""What calamine cannot tell us about a sheet, read straight from the file's bytes."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xl_cca.errors import Problem
from xl_cca.sheets.cells import CellError, UnsavedFormula, column_number
from xl_cca.sheets.reading.far_cells import CHEAP_AREA, find_strays
from xl_cca.sheets.reading.grid import check_size

_COLUMN = re.compile(rb' r="([A-Z]{1,3})\d')
_ROW = re.compile(rb'row\b[^>]*? r="(\d+)"')
_CELL = rb'<(?:\w+:)?c\b(?=[^>]*? r="([A-Z]{1,3})(\d+)")([^>]*)(?<!/)>'
_FILLED_CELL = re.compile(_CELL + rb"(?!</).*?</(?:\w+:)?c>", re.DOTALL)
_FORMULA_CELL = re.compile(
    _CELL + rb"\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?(v|is)>([^<]*))?"
)
_ERROR_CELL = re.compile(
    rb'(?=<(?:\w+:)?c\b[^>]*? t="e")' + _CELL + rb"(?:(?!</(?:\w+:)?c>).)*?v>([^<]+)<"
)
_ERRORS = {str(error).encode(): error for error in CellError}
_HAS_FORMULA = re.compile(rb"[<:]f[ >/]")
_ODS_GAP = re.compile(
    rb'(<table:table-cell\b[^>]*?number-columns-repeated=")\d{4,}("[^>]*/>)'
    rb'|(<table:table-row\b[^>]*?number-rows-repeated=")\d{4,}'
    rb'("[^>]*>\s*(?:<table:table-cell\b[^>]*/>\s*)*</table:table-row>)'
)
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)
_XLSB_DIMENSION, _XLSB_PROPERTIES, _XLSB_SHEET = 148, 153, 156
_XLS_DATE_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


@dataclass(frozen=True)
class Trimmed:
    """A sheet's part without its stray cells."""

    data: bytes
    problems: tuple[Problem, ...] = ()


def trim_xlsx(sheet: str, xml: bytes) -> Trimmed:
    """Cuts out the cells that lie far from a sheet's data, so that it can be read in little
    memory."""
    count = xml.count(b"</c>")
    check_size(sheet, count)
    width = max((column_number(c.decode()) + 1 for c in set(_COLUMN.findall(xml))), default=0)
    height = max(map(int, _ROW.findall(xml)), default=0)
    if width * height <= max(CHEAP_AREA, 2 * count):
        check_size(sheet, width * height)
        return Trimmed(xml)
    cells = [(*_position(cell[2], cell[1]), *cell.span()) for cell in _FILLED_CELL.finditer(xml)]
    return _without_strays(sheet, xml, cells)


def trim_xlsb(sheet: str, data: bytes) -> Trimmed:
    """As `trim_xlsx`, for the records of a binary sheet."""
    row, cells = 0, []
    for kind, start, body, end in _xlsb_records(data):
        if kind == _XLSB_DIMENSION:
            top, bottom, left, right = struct.unpack_from("<4I", data, body)
            if (bottom - top + 1) * (right - left + 1) <= CHEAP_AREA:
                return Trimmed(data)
            data = data[:body] + bytes(16) + data[end:]
        elif kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", data, body)
        elif kind in _XLSB_CELLS:
            cells.append((row, struct.unpack_from("<I", data, body)[0], start, end))
    return _without_strays(sheet, data, cells)


def trim_ods(content: bytes) -> bytes:
    """Shorten runs of thousands of empty cells, so that what lies beyond them costs little."""

    def shortened(run: re.Match[bytes]) -> bytes:
        cells_start, cells_end, rows_start, rows_end = run.groups()
        if cells_start:
            return cells_start + b"100" + cells_end
        return rows_start + b"1000" + rows_end

    return _ODS_GAP.sub(shortened, content)


def _without_strays(sheet: str, data: bytes, cells: list[tuple[int, int, int, int]]) -> Trimmed:
    """`cells` holds each filled cell's row, column, first byte and end."""
    table = np.array(cells, dtype=np.int64).reshape(-1, 4)
    stray, problems = find_strays(sheet, table[:, 0], table[:, 1])
    cuts = [0, *table[stray, 2:].ravel().tolist(), len(data)]
    kept = (data[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True))
    return Trimmed(b"".join(kept), problems)


def special_cells(xml: bytes, awaits_calculation: bool) -> dict[tuple[int, int], object]:
    """Error values and formulas with no saved value, which calamine reads as blanks.

    XlsxWriter saves 0 for every formula, and asks for a calculation on loading.
    """
    specials: dict[tuple[int, int], object] = {}
    if b't="e"' in xml:
        for letters, row, _, value in _ERROR_CELL.findall(xml):
            specials[_position(row, letters)] = _ERRORS.get(value, CellError.UNKNOWN)
    formulas = _FORMULA_CELL.findall(xml) if _HAS_FORMULA.search(xml) else []
    placeholders = awaits_calculation and all(value == b"0" for *_, value in formulas)
    for letters, row, attributes, tag, value in formulas:
        is_saved = value or tag == b"is" or b't="str"' in attributes
        if placeholders or not is_saved:
            specials[_position(row, letters)] = UnsavedFormula()
    return specials


def _position(row: bytes, letters: bytes) -> tuple[int, int]:
    """A cell's row and column, counted from 0."""
    return int(row) - 1, column_number(letters.decode())


def percent_styles(styles: bytes) -> set[int]:
    """The places of the cell styles that show a number as a percentage."""
    formats = {b"9", b"10"}
    for tag in re.findall(rb"<(?:\w+:)?numFmt\b[^>]*>", styles):
        number, code = re.search(rb'numFmtId="(\d+)"', tag), re.search(rb'Code="([^"]*)"', tag)
        if number and code and b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", code[1]):
            formats.add(number[1])
    block = re.search(rb"<(?:\w+:)?cellXfs\b.*?cellXfs>", styles, re.DOTALL)
    tags = re.findall(rb"<(?:\w+:)?xf\b[^>]*>", block[0] if block else b"")
    numbers = (re.search(rb'numFmtId="(\d+)"', tag) for tag in tags)
    return {place for place, number in enumerate(numbers) if number and number[1] in formats}


def cell_style(xml: bytes, address: str) -> int:
    """The place of a cell's style among the workbook's styles."""
    tag = re.search(rb'<(?:\w+:)?c\b[^>]*? r="%b"[^>]*>' % address.encode(), xml)
    style = re.search(rb' s="(\d+)"', tag[0]) if tag else None
    return int(style[1]) if style else 0


def xlsb_uses_1904(workbook: bytes) -> bool:
    records = _xlsb_records(workbook)
    return any(kind == _XLSB_PROPERTIES and workbook[body] & 1 for kind, _, body, _ in records)


def xlsb_sheets(workbook: bytes) -> dict[str, str]:
    """Each sheet's name, with the id of the relationship that leads to its part."""
    sheets = {}
    for kind, _, body, end in _xlsb_records(workbook):
        if kind == _XLSB_SHEET:
            middle = body + 12 + 2 * struct.unpack_from("<I", workbook, body + 8)[0]
            link, name = workbook[body + 12 : middle], workbook[middle + 4 : end]
            sheets[name.decode("utf-16-le")] = link.decode("utf-16-le")
    return sheets


def xls_uses_1904(data: bytes) -> bool:
    """The Date1904 record, which the format places just before CalcPrecision."""
    return _XLS_DATE_1904 in data


def _xlsb_records(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Each record's type, first byte, first byte of content, and end ([MS-XLSB] 2.1.4)."""
    position = 0
    while position < len(data):
        kind, after_kind = _xlsb_number(data, position)
        size, body = _xlsb_number(data, after_kind)
        yield kind, position, body, body + size
        position = body + size


def _xlsb_number(data: bytes, position: int) -> tuple[int, int]:
    """A number that is stored seven bits to a byte, and the position after it."""
    value = 0
    for shift in range(0, 28, 7):
        byte = data[position]
        position += 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, position
