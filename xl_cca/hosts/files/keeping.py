"""Tells a file that we may replace from one that holds someone's work, and keeps the latter."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from xl_cca.hosts.files.disk import read_file
from xl_cca.hosts.files.package import DAMAGE, UNDATED, Package
from xl_cca.sheets.reading.sheet import IMPORTED

_TIMES = "docProps/core.xml"
COPY_DATE = (1980, 1, 2, 0, 0, 0)
"""The date of each part of an output, which is only a copy of its input. Any program that saves
the workbook writes other dates."""
_WRITTEN_WHOLE = 0o600 << 16
LISTING = ".xl-cca.json"
"""In a folder of result CSV files: the digest of each, as it was written."""


def is_replaceable(path: Path, source: Package | None) -> bool:
    """True if nothing in the workbook would be lost: it is as we wrote it, and it is an output,
    a template, or filled from the very sheets that `source` has."""
    try:
        data = read_file(path)
        marks = _marks(data)
        if marks != {(UNDATED, _WRITTEN_WHOLE)}:
            return marks == {(COPY_DATE, _WRITTEN_WHOLE)}
        package = Package(data, path.name)
        sheets = package.sheets()
    except (*DAMAGE, ValueError):
        return False
    if not any(sheet.ours for sheet in sheets):
        # An import begins as a template does, and may be the only copy of its data.
        return _is_from_new(package) and IMPORTED not in (sheet.name for sheet in sheets)
    theirs = [package.parts[sheet.part] for sheet in sheets if not sheet.ours]
    originals = [_unselected(part) for part in source.parts.values()] if source else []
    return all(_unselected(part) in originals for part in theirs)


def holds_same(path: Path, data: bytes) -> bool:
    """Whether the file is this very workbook, apart from the time at which it was written."""
    try:
        old, new = (Package(one, path.name).parts for one in (read_file(path), data))
    except (*DAMAGE, ValueError):
        return False
    return old | {_TIMES: b""} == new | {_TIMES: b""}


def is_untouched_new(path: Path) -> bool:
    """A template or an import, as `xl-cca new` wrote it."""
    try:
        data = read_file(path)
        written_whole = _marks(data) == {(UNDATED, _WRITTEN_WHOLE)}
        return written_whole and _is_from_new(Package(data, path.name))
    except (*DAMAGE, ValueError):
        return False


def _marks(data: bytes) -> set[tuple[tuple[int, ...], int]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {(item.date_time, item.external_attr) for item in archive.infolist()}


def _is_from_new(package: Package) -> bool:
    sheets = package.sheets()
    first = [sheet.name for sheet in sheets[:1]]
    return first in (["Guide"], ["Start"]) and not any(sheet.ours for sheet in sheets)


def _unselected(sheet: bytes) -> bytes:
    return sheet.partition(b"<sheetData")[2]


def output_bytes(package: Package) -> bytes:
    return package.to_bytes(dated=COPY_DATE)


def backup_name(path: Path) -> Path:
    names = (f"{path.stem}.backup{n if n > 1 else ''}{path.suffix}" for n in count(1))
    return next(path.with_name(name) for name in names if not path.with_name(name).exists())


def listing_bytes(files: Mapping[Path, bytes]) -> bytes:
    return json.dumps({path.name: _digest(data) for path, data in files.items()}).encode()


def listed_results(folder: Path) -> dict[str, str]:
    """The digest of each CSV file that a run wrote here, by the file's name."""
    try:
        return dict(json.loads((folder / LISTING).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def earlier_results(folder: Path) -> list[Path]:
    """The CSV files here that a run wrote, and that nobody has changed since."""
    listing = listed_results(folder)
    files = (file for file in sorted(folder.glob("*.csv")) if file.name in listing)
    return [
        file for file in files if file.is_file() and _digest(read_file(file)) == listing[file.name]
    ]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
