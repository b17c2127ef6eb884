"""Reads xlsx, xlsm, xlsb, xls and ods files into grids."""

import copy
import io
import posixpath
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from xl_cca.errors import InputError, refuse
from xl_cca.hosts.files import scan
from xl_cca.hosts.files.package import DAMAGE, MAIN, Package
from xl_cca.sheets.cells import a1
from xl_cca.sheets.reading.grid import EPOCH_1900, EPOCH_1904, MOST_CELLS, Grid, check_size

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "the file is encrypted. Open it, remove the password, and save a copy."


@contextmanager
def _explained(name: str) -> Iterator[None]:
    """Turns what a damaged file raises into advice."""
    try:
        yield
    except InputError:
        raise
    except PasswordError:
        raise refuse(name, _ENCRYPTED) from None
    except BaseException as error:
        # A panic in calamine is no Exception, and its class cannot be imported.
        damage = (CalamineError, *DAMAGE, struct.error, IndexError, ValueError, RuntimeError)
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        if "limit exceeded" in str(error):
            message = f"a sheet spans more than the limit of {MOST_CELLS:,} cells. Clear the rest."
        else:
            message = (
                "the file is corrupt, or is not a workbook. "
                "Open it in Excel and save a copy, or restore it from a backup."
            )
        raise refuse(name, message) from error


class WorkbookFile:
    """A workbook whose sheets are read on demand. `package` is set for the formats that results can
    be written back into."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name, self.epoch = name, EPOCH_1900
        self.package: Package | None = None
        self._zip: Package | None = None
        self._parts: dict[str, str] = {}
        self._awaits_calculation = False
        ours: set[str] = set()
        with _explained(name):
            if not data.startswith(_COMPOUND_FILE):
                data, ours = self._open_zip(data)
            elif "EncryptedPackage".encode("utf-16-le") in data:
                raise refuse(name, _ENCRYPTED)
            elif scan.xls_uses_1904(data):
                self.epoch = EPOCH_1904
            self._reader = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = self._reader.sheets_metadata
        self.result_names = sorted(ours)
        self.sheet_names = [
            sheet.name
            for sheet in sheets
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.name not in ours
        ]

    def _open_zip(self, data: bytes) -> tuple[bytes, set[str]]:
        """The bytes to give to calamine, and the names of our own result sheets."""
        self._zip = package = Package(data, self.name)
        if "content.xml" in package.parts:
            if b"encryption-data" in package.parts.get("META-INF/manifest.xml", b""):
                raise refuse(self.name, _ENCRYPTED)
            package.parts["content.xml"] = content = scan.trim_ods(package.parts["content.xml"])
            if b'null-date table:date-value="1904' in content:
                self.epoch = EPOCH_1904
            return package.to_bytes(zipfile.ZIP_STORED), set()
        if _mend_part_names(package):
            data = package.to_bytes(zipfile.ZIP_STORED)
        if package.workbook_part.endswith(".bin"):
            workbook_bytes = package.parts[package.workbook_part]
            self.epoch = EPOCH_1904 if scan.xlsb_uses_1904(workbook_bytes) else EPOCH_1900
            parts = {link.id: link.part for link in package.links(package.workbook_part)}
            self._parts = {name: parts[i] for name, i in scan.xlsb_sheets(workbook_bytes).items()}
            return data, set()
        workbook, sheets = package.xml(package.workbook_part), package.sheets()
        self._parts = {sheet.name: sheet.part for sheet in sheets}
        self.epoch = EPOCH_1904 if package.uses_1904 else EPOCH_1900
        self._awaits_calculation = package.workbook_flag("fullCalcOnLoad")
        # Strict Open XML has another namespace, which openpyxl's sheets do not fit.
        self.package = package if workbook.tag == f"{MAIN}workbook" else None
        return data, {sheet.name for sheet in sheets if sheet.ours}

    def grid(self, sheet: str) -> Grid:
        """A sheet's cells, with its error values, and without any stray cells far from the data."""
        with _explained(self.name):
            reader, special = self._reader, {}
            trimmed = scan.Trimmed(b"")
            if self._zip and (part := self._parts.get(sheet)):
                binary = part.endswith(".bin")
                data = self._zip.parts[part]
                trimmed = (scan.trim_xlsb if binary else scan.trim_xlsx)(sheet, data)
                if trimmed.problems:
                    reader = _reader_with_part(self._zip, part, trimmed.data)
                if not binary:
                    special = scan.special_cells(trimmed.data, self._awaits_calculation)
            cells = reader.get_sheet_by_name(sheet)
            check_size(sheet, cells.height * cells.width)
            top, left = cells.start or (0, 0)
            grid = Grid(sheet, cells.to_python(), top, left, self.epoch, problems=trimmed.problems)
        if self.package and sheet in self._parts:
            grid = replace(grid, percent_format=partial(self._is_percent, trimmed.data))
        return _with_cells(grid, special) if special else grid

    @cached_property
    def _percent_styles(self) -> set[int]:
        if self.package is None:
            return set()
        part = self.package.linked(self.package.workbook_part, "styles")
        return scan.percent_styles(self.package.parts.get(part, b"")) if part else set()

    def _is_percent(self, sheet: bytes, row: int, column: int) -> bool:
        styles = self._percent_styles
        return bool(styles) and scan.cell_style(sheet, a1(row, column)) in styles


def _reader_with_part(package: Package, part: str, data: bytes) -> CalamineWorkbook:
    """Opens a copy of the workbook in which one part is replaced."""
    changed = copy.copy(package)
    changed.parts = package.parts | {part: data}
    return CalamineWorkbook.from_filelike(io.BytesIO(changed.to_bytes(zipfile.ZIP_STORED)))


def _with_cells(grid: Grid, cells: dict[tuple[int, int], object]) -> Grid:
    """Put in what calamine reads as blank, and may have left outside its rectangle."""
    corners = [(grid.top, grid.left), (grid.top + len(grid.rows) - 1, grid.left + grid.width - 1)]
    rows, columns = zip(*cells, *(corners if grid.rows else []), strict=True)
    top, left = min(rows), min(columns)
    height, width = max(rows) - top + 1, max(columns) - left + 1
    check_size(grid.name, height * width)
    filled: list[list[object]] = [[None] * width for _ in range(height)]
    for index, row in enumerate(grid.rows, grid.top - top):
        filled[index][grid.left - left : grid.left - left + grid.width] = row
    for (index, column), cell in cells.items():
        filled[index - top][column - left] = cell
    return replace(grid, rows=filled, top=top, left=left)


def _mend_part_names(package: Package) -> bool:
    """Some programs name the parts of the zip as only Excel accepts. This gives them forward
    slashes, and the case in which each is pointed at. True if any changed."""
    before = list(package.parts)
    parts = {name.replace("\\", "/").lstrip("/"): data for name, data in package.parts.items()}
    package.parts = parts
    actual = {name.lower(): name for name in parts}

    def rename(wanted: str) -> None:
        if wanted not in parts and actual.get(wanted.lower()) in parts:
            parts[wanted] = parts.pop(actual[wanted.lower()])

    rename("[Content_Types].xml")
    waiting, seen = [""], set()
    while waiting:
        part = waiting.pop()
        seen.add(part)
        folder, name = posixpath.split(part)
        rename(part)
        rename(posixpath.join(folder, "_rels", f"{name}.rels"))
        waiting += [link.part for link in package.links(part) if link.part not in seen]
    return set(parts) != set(before)
