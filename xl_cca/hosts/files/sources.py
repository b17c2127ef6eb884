"""Opens a workbook or a folder of CSV files as a `Book`, with any sheets from other files."""

import glob
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

from xl_cca.errors import InputError, Log, refuse
from xl_cca.hosts.files.delimited import is_text, read_csv
from xl_cca.hosts.files.disk import lock_file, read_file
from xl_cca.hosts.files.own_files import own_kind
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.workbooks import WorkbookFile
from xl_cca.sheets.cells import listed, name_key, starred, suggestion
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.grid import Book, Grid, Origin, Pick, Source
from xl_cca.sheets.reading.sheet import SOURCES
from xl_cca.sheets.reading.sources import follow_sources, picked

Load: TypeAlias = Callable[[str | None], list[Grid]]
Extra: TypeAlias = Sequence[tuple[str, str | Path]]
"""Pairs of a sheet's name and a source: FILE, FILE::SHEET, FILE::SHEET::COLUMN or CSV::COLUMN."""

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_MOST_FILES = 2000
_SUGGESTING_FILES = 200


@dataclass(frozen=True)
class Opened:
    book: Book
    package: Package | None
    """The workbook's own parts, if results can be written into a copy of it."""
    files: list[Path]
    """Every file that a sheet may be read from."""
    skipped: Sequence[str] = ()
    """For an import: a sentence on each kind of our own output that was passed over."""


@dataclass
class _Files:
    """Opens each file once."""

    log: Log
    opened: dict[Path, WorkbookFile | None] = field(default_factory=dict)
    ours: dict[str, list[str]] = field(default_factory=dict)
    """Our own output that a search passed over, by its kind."""

    def workbook(self, path: Path) -> WorkbookFile | None:
        """None for a text file, which some vendors name as if it were a workbook."""
        if (key := path.resolve()) not in self.opened:
            data = read_file(path)
            text = path.suffix.lower() in _TEXT or is_text(data)
            self.opened[key] = None if text else WorkbookFile(data, path.name)
            if not text and lock_file(path):
                message = "it is open in Excel or LibreOffice, and unsaved edits were not read."
                self.log.warn(path.name, message)
        return self.opened[key]

    def origins(self, path: Path, shown: str) -> list[Origin]:
        """`shown` is the file's name in messages. For the input's own sheets it is empty."""
        if (workbook := self.workbook(path)) is None:
            load = partial(_load_text, path, shown or path.name)
            return [Origin(path.stem, path.as_posix(), cache(load))]
        return [
            Origin(
                name,
                f"{path.as_posix()}::{name}",
                cache(partial(_load_sheet, workbook, path, name, shown)),
            )
            for name in workbook.sheet_names
        ]


def open_input(path: Path, extra: Extra, log: Log) -> Opened:
    book, files, package = Book(path.resolve().name), _Files(log), None
    if path.is_dir():
        own = [one for file in _data_files(path, _TEXT, "*") for one in files.origins(file, "")]
        if not (own or extra or any(_data_files(path))):
            raise refuse(str(path), "this folder has no CSV files. Name each one after its sheet.")
        book.origins = lambda: _gather([path], _Files(Log()), _SUGGESTING_FILES)
    else:
        own = files.origins(path, "")
        book.origins = lambda: own
        if workbook := files.workbook(path):
            package = workbook.package
            for name in workbook.result_names:
                book.add_results(name, partial(_load_sheet, workbook, path, name, ""))
    for origin in own:
        book.add(origin.name, origin.load)
    _borrow(book, extra, files, own)
    return Opened(book, package, list(files.opened))


def open_for_import(paths: Sequence[Path], extra: Extra, log: Log) -> Opened:
    """Every sheet of these files, and of the files in these folders at any depth."""
    files = _Files(log)
    origins = _gather(paths, files, _MOST_FILES)
    book = Book(listed(path.name for path in paths))
    used = _borrow(book, extra, files, [])
    used |= _follow_own_sources(book, origins, log)
    book.origins = lambda: [one for one in origins if _identity(one) not in used]
    skipped = [
        f"{listed(names, 3)}. Not read, because these are {kind}. To read one, name it with --from."
        for kind, names in files.ours.items()
    ]
    skipped += [
        f"The result sheets of {workbook.name}. Not read, because an earlier run wrote them."
        for workbook in files.opened.values()
        if workbook and workbook.result_names
    ]
    return Opened(book, None, list(files.opened), skipped)


def _follow_own_sources(book: Book, origins: list[Origin], log: Log) -> set[tuple[Path, str]]:
    """Obey each Sources sheet, within its own workbook or folder of CSV files, unless `--with`
    names the same sheet. Returns the sheets that were used whole."""
    inputs: dict[Path, Book] = {}
    for origin in origins:
        file, sheet = _identity(origin)
        inputs.setdefault(file if sheet else file.parent, Book(file.name)).add(
            origin.name, origin.load
        )
    stacks: dict[str, list[Source]] = {}
    for own in (one for one in inputs.values() if one.find(SOURCES.names)):
        faults = Log()
        try:
            follow_sources(own, None, Conventions(), faults)
            faults.stop_on_errors()
        except InputError as error:
            fault = error.problems[0]
            log.warn(fault.where, f"{fault.message} No row of this Sources sheet was followed.")
            continue
        log.adopt(faults)
        for source in own.sources:
            if source.named_in and not book.find([source.name]):
                stacks.setdefault(name_key(source.name), []).append(source)
    for stack in stacks.values():
        book.replace(stack[0].name, partial(_stacked, stack), stack[0].named_in)
    grids = (grid for stack in stacks.values() for grid in _stacked(stack, None))
    whole = {grid.origin for grid in grids if not grid.pick.column}
    return {_identity(origin) for origin in origins if origin.address in whole}


def _stacked(sources: list[Source], encoding: str | None) -> list[Grid]:
    return [grid for source in sources for grid in source.load(encoding)]


def _gather(paths: Sequence[Path], files: _Files, most: int) -> list[Origin]:
    origins = []
    for path in paths:
        matches = [path] if path.exists() else [file for file, _ in _matching_files(str(path))]
        for match in matches:
            if not match.is_dir():
                origins += files.origins(match, match.name)
                continue
            inside = list(_data_files(match))
            if not inside:
                raise refuse(str(match), "this folder has no workbooks or CSV files.")
            inside = _without_ours(inside, files)
            if len(inside) > most:
                files.log.warn(str(match), f"only the first {most:,} of its files were read.")
            for file in inside[:most]:
                try:
                    origins += files.origins(file, file.relative_to(match).as_posix())
                except InputError as error:
                    files.log.warn(str(file), f"it was left out: {error.problems[0].message}")
    return origins


def _without_ours(found: list[Path], files: _Files) -> list[Path]:
    """A folder that holds nothing else was named for the sake of these very files."""
    kinds = {file: own_kind(file) for file in found}
    if all(kinds.values()):
        return found
    for file, kind in kinds.items():
        if kind:
            files.ours.setdefault(kind, []).append(file.as_posix())
    return [file for file in found if not kinds[file]]


def _data_files(
    folder: Path, suffixes: Sequence[str] = (*_TEXT, *_WORKBOOKS), pattern: str = "**/*"
) -> Iterator[Path]:
    for file in sorted(folder.glob(pattern)):
        hidden = any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
        if file.suffix.lower() in suffixes and file.is_file() and not hidden:
            yield file


def _load_text(file: Path, shown: str, encoding: str | None) -> list[Grid]:
    return [replace(read_csv(read_file(file), shown, encoding), origin=file.as_posix())]


def _load_sheet(
    workbook: WorkbookFile, file: Path, sheet: str, shown: str, _: str | None
) -> list[Grid]:
    name = f"[{shown}]{sheet}" if shown else sheet
    return [replace(workbook.grid(sheet), name=name, origin=f"{file.as_posix()}::{sheet}")]


def _identity(origin: Origin) -> tuple[Path, str]:
    """The same for one sheet, however its path was typed."""
    file, _, sheet = origin.address.partition("::")
    return Path(file).resolve(), sheet


def _borrow(book: Book, extra: Extra, files: _Files, own: list[Origin]) -> set[tuple[Path, str]]:
    """Point sheets at other files. Repeats are stacked. Returns the sheets that were used whole."""
    stacks: dict[str, tuple[str, list[tuple[Origin, Pick]]]] = {}
    for sheet, source in extra:
        files.log.note(sheet, f"this sheet was taken from {source}.")
        stacks.setdefault(name_key(sheet), (sheet, []))[1].extend(_parts(sheet, str(source), files))
    for sheet, parts in stacks.values():
        loads = [(origin.load, pick) for origin, pick in parts]
        book.replace(sheet, partial(picked, loads), f"--with {sheet}")
    used = [(_identity(one), pick) for _, parts in stacks.values() for one, pick in parts]
    book.spent.update(origin.name for origin in own if _identity(origin) in dict(used))
    return {identity for identity, pick in used if not pick.column}


def _parts(sheet: str, source: str, files: _Files) -> list[tuple[Origin, Pick]]:
    where = f"--with {sheet}"
    path, *rest = [source] if Path(source).is_file() else source.split("::")
    if source.count("*") > 1 and not Path(path).is_file():
        raise refuse(where, "a source may have one *, in its path, its sheet or its column.")
    parts = []
    for file, name in _matching_files(path):
        origins = files.origins(file, Path(*file.parts[-2:]).as_posix() if name else file.name)
        if files.workbook(file) is None:
            chosen, columns = [(origins[0], "")], rest
        else:
            chosen, columns = _matching_sheets(origins, sheet, rest[:1], file), rest[1:]
        if len(columns) > 1:
            forms = "FILE::SHEET::COLUMN, or FILE::COLUMN for a CSV file"
            raise refuse(where, f"'{source}' has too many parts. Write it as {forms}.")
        column = "".join(columns).strip()
        parts += [(origin, Pick(column, name or part)) for origin, part in chosen]
    return parts


def _matching_files(pattern: str) -> list[tuple[Path, str]]:
    """Each file, with what the `*` stands for in its path."""
    path = Path(pattern).expanduser()
    if "*" not in pattern or path.exists():
        return [(path, "")]
    before, _, after = str(path).partition("*")
    names = sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}"))  # noqa: PTH207
    matches = [(Path(name), name[len(before) : len(name) - len(after)]) for name in names]
    matches = [(file, part) for file, part in matches if not file.name.startswith("~$")]
    if not matches:
        raise refuse(pattern, "no file matches this. Check the path.")
    # Where the * ends the path, it also covers each file's extension.
    return [(file, part if after else part.removesuffix(file.suffix)) for file, part in matches]


def _matching_sheets(
    origins: list[Origin], sheet: str, typed: list[str], file: Path
) -> list[tuple[Origin, str]]:
    pattern = "".join(typed).strip()
    if not pattern and len(origins) == 1:
        return [(origins[0], "")]
    pattern = pattern or sheet
    matches = [(one, part) for one in origins if (part := starred(pattern, one.name)) is not None]
    if not matches:
        names = [origin.name for origin in origins]
        raise refuse(
            file.name,
            f"it has no sheet '{pattern}'.{suggestion(pattern, names)} Its sheets are: "
            f'{listed(names)}. Name one as --with "{sheet}={file.as_posix()}::SHEET".',
        )
    return matches
