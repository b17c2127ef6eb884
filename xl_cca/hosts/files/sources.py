"""Opens a workbook or a folder of CSV files as a `Book`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from xl_cca.errors import Log, refuse
from xl_cca.hosts.files.delimited import read_csv
from xl_cca.hosts.files.disk import lock_file, read_file
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.workbooks import WorkbookFile
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.grid import Book, Grid

_TEXT = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Opened:
    book: Book
    package: Package | None
    """The workbook's own parts, if results can be written into a copy of it."""


def open_input(path: Path, extra: Sequence[tuple[str, Path]], log: Log) -> Opened:
    """`extra` pairs sheet names with the files to take them from. Repeats are stacked."""
    book, package = Book(path.resolve().name), None
    if path.is_dir() or path.suffix.lower() in _TEXT:
        for file in _text_files(path):
            book.add(file.stem, partial(_load_text, file))
    else:
        workbook = _open_workbook(path, log)
        package = workbook.package
        for name in workbook.sheet_names:
            book.add(name, partial(_load_sheet, workbook, name))
        for name in workbook.result_names:
            book.add_results(name, partial(_load_sheet, workbook, name))

    stacks: dict[str, list[Callable[[str | None], list[Grid]]]] = {}
    for sheet, file in extra:
        stacks.setdefault(name_key(sheet), []).append(_borrowed(sheet, file, log))
    for key, loaders in stacks.items():
        sheet = next(name for name, _ in extra if name_key(name) == key)
        book.replace(sheet, partial(_load_all, loaders))
    return Opened(book, package)


def _text_files(path: Path) -> list[Path]:
    if not path.is_dir():
        read_file(path)
        return [path]
    files = sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in _TEXT and file.is_file() and not file.name.startswith(".")
    )
    if not files:
        raise refuse(str(path), "this folder has no CSV files. Name each one after its sheet.")
    return files


def _open_workbook(path: Path, log: Log) -> WorkbookFile:
    workbook = WorkbookFile(read_file(path), path.name)
    if lock_file(path):
        message = "it is open in Excel or LibreOffice, and edits that are not saved were not read."
        log.warn(path.name, message)
    return workbook


def _load_text(file: Path, encoding: str | None) -> list[Grid]:
    return [read_csv(read_file(file), file.name, encoding)]


def _load_sheet(workbook: WorkbookFile, sheet: str, _: str | None) -> list[Grid]:
    return [workbook.grid(sheet)]


def _load_all(
    loaders: list[Callable[[str | None], list[Grid]]], encoding: str | None
) -> list[Grid]:
    return [grid for load in loaders for grid in load(encoding)]


def _borrowed(sheet: str, file: Path, log: Log) -> Callable[[str | None], list[Grid]]:
    log.note(sheet, f"this sheet was taken from {file.name}.")
    if file.suffix.lower() in _TEXT:
        read_file(file)
        return partial(_load_text, file)
    workbook = _open_workbook(file, log)
    names = workbook.sheet_names
    matching = [name for name in names if name_key(name) == name_key(sheet) or len(names) == 1]
    if not matching:
        raise refuse(file.name, f"it has no sheet '{sheet}'. Its sheets are: {listed(names)}.")
    return lambda _: [replace(workbook.grid(matching[0]), name=f"[{file.name}]{matching[0]}")]
