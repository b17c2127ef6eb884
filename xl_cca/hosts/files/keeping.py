"""Tells a file that we may replace from one that holds someone's work, and keeps the latter."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from xl_cca.errors import InputError
from xl_cca.hosts.files.disk import read_file, write_files
from xl_cca.hosts.files.package import DAMAGE, UNDATED, Package
from xl_cca.sheets.reading.sheet import IMPORTED

_TIMES = "docProps/core.xml"
COPY_DATE = (1980, 1, 2, 0, 0, 0)
"""The date of each part of an output, which is only a copy of its input. Any program that saves
the workbook writes other dates."""
_WRITTEN_WHOLE = 0o600 << 16
LISTING = ".xl-cca.json"
"""In a folder of result CSV files: the digest of each, as it was written."""
_BACKUP = re.compile(r".+\.backup\d*", re.IGNORECASE)
_COPY = re.compile(r"(.+)\.(?:filled|formulas)", re.IGNORECASE)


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
    originals = [_from_cells_on(part) for part in source.parts.values()] if source else []
    return all(_from_cells_on(part) in originals for part in theirs)


def holds_same(path: Path, data: bytes) -> bool:
    """Whether the file is this very workbook, apart from the time at which it was written."""
    try:
        old, new = (Package(one, path.name).parts for one in (read_file(path), data))
    except (*DAMAGE, ValueError):
        return False
    return old | {_TIMES: b""} == new | {_TIMES: b""}


def own_kind(file: Path) -> str:
    """What kind of output of ours this is, in words for the user. Empty if it is none."""
    if file.name in _listed_results(file.parent):
        return "results of an earlier run"
    if _BACKUP.fullmatch(file.stem):
        return "backups"
    # Without its input beside it, a filled workbook may be the only copy of the data.
    if (copy := _COPY.fullmatch(file.stem)) and _has_input(file, copy[1]):
        return "results of an earlier run"
    if file.suffix.lower() == ".xlsx" and _is_untouched_new(file):
        return "workbooks from `xl-cca new` that nobody has changed"
    return ""


def _has_input(file: Path, stem: str) -> bool:
    return any(stem in (other.stem, other.name) for other in file.parent.iterdir())


def _is_untouched_new(path: Path) -> bool:
    """A template or an import, as `xl-cca new` wrote it."""
    try:
        data = read_file(path)
        written_whole = _marks(data) == {(UNDATED, _WRITTEN_WHOLE)}
        return written_whole and _is_from_new(Package(data, path.name))
    except (*DAMAGE, ValueError):
        return False


def _marks(data: bytes) -> set[tuple[tuple[int, ...], int]]:
    """The dates and attributes that the parts of a zip carry."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {(item.date_time, item.external_attr) for item in archive.infolist()}


def _is_from_new(package: Package) -> bool:
    sheets = package.sheets()
    first = [sheet.name for sheet in sheets[:1]]
    return first in (["Guide"], ["Start"]) and not any(sheet.ours for sheet in sheets)


def _from_cells_on(sheet: bytes) -> bytes:
    """A sheet's XML without its head, which changes when another sheet is selected."""
    return sheet.partition(b"<sheetData")[2]


def output_bytes(package: Package) -> bytes:
    """The file of an output, dated so that a later run knows that it may replace it."""
    return package.to_bytes(dated=COPY_DATE)


def backup_name(path: Path) -> Path:
    """The first free name of NAME.backup.xlsx, NAME.backup2.xlsx and so on."""
    backup, number = path.with_name(f"{path.stem}.backup{path.suffix}"), 1
    while backup.exists():
        number += 1
        backup = path.with_name(f"{path.stem}.backup{number}{path.suffix}")
    return backup


def backups_needed(target: Path, source: Package | None) -> dict[Path, Path]:
    """Where to keep the file that an output of `source` will replace, if it holds other work."""
    if target.exists() and not is_replaceable(target, source):
        return {target: backup_name(target)}
    return {}


def keep_copy(data: bytes, name: str, folder: str) -> Path:
    """Write a backup beside its workbook. It goes in the user's home if the workbook is unsaved,
    or online, or in a folder that takes no new file."""
    if Path(folder).is_absolute() and Path(folder).is_dir():
        backup = backup_name(Path(folder, name))
        with suppress(InputError):
            write_files({backup: data})
            return backup
    backup = backup_name(Path.home() / "xl_cca backups" / name)
    write_files({backup: data})
    return backup


def listing_bytes(files: Mapping[Path, bytes]) -> bytes:
    """The content of `LISTING` for these CSV files."""
    return json.dumps({path.name: _digest(data) for path, data in files.items()}).encode()


def _listed_results(folder: Path) -> dict[str, str]:
    """The digest of each CSV file that a run wrote here, by the file's name."""
    try:
        return dict(json.loads((folder / LISTING).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def earlier_results(folder: Path) -> list[Path]:
    """The CSV files here that a run wrote, and that nobody has changed since."""
    listing = _listed_results(folder)
    files = (file for file in sorted(folder.glob("*.csv")) if file.name in listing)
    return [
        file for file in files if file.is_file() and _digest(read_file(file)) == listing[file.name]
    ]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
