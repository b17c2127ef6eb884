"""Opens a workbook or a folder of CSV files as a `Book`, with any sheets from other files."""

import glob
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

from xl_cca.errors import InputError, Log, refuse
from xl_cca.hosts.files.delimited import is_text, read_csv
from xl_cca.hosts.files.disk import lock_file, read_file, real_path
from xl_cca.hosts.files.keeping import own_kind
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.statistical import STATISTICAL, read_statistical
from xl_cca.hosts.files.workbooks import WorkbookFile
from xl_cca.importing.paths import with_star
from xl_cca.sheets.cells import listed, name_key, nearest, starred, suggestion
from xl_cca.sheets.reading.grid import Book, Grid, Origin, Pick
from xl_cca.sheets.reading.mapping import CHOICE, Row, Rule, is_mapping, read_mapping
from xl_cca.sheets.reading.sheet import MAPPING, ORIGINS
from xl_cca.sheets.reading.sources import picked

Extra: TypeAlias = Sequence[tuple[str, str | Path]]
"""Pairs of a sheet's name and a source: FILE, FILE::SHEET, FILE::SHEET::COLUMN or CSV::COLUMN."""

_TEXT = (".csv", ".tsv", ".txt", *STATISTICAL)
"""The files that hold one table."""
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


@dataclass
class _Files:
    """Opens each file once."""

    log: Log
    opened: dict[Path, WorkbookFile | None] = field(default_factory=dict)
    ours: dict[str, list[str]] = field(default_factory=dict)
    """Our own output that a search passed over, by its kind."""
    unwanted: Sequence[Path] = ()

    def workbook(self, path: Path) -> WorkbookFile | None:
        """None for a text file, which some vendors name as if it were a workbook."""
        if (key := real_path(path)) not in self.opened:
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
            return [Origin(path.stem, path.as_posix(), cache(load), shown or path.name)]
        return [
            Origin(
                name,
                f"{path.as_posix()}::{name}",
                cache(partial(_load_sheet, workbook, path, name, shown)),
                shown or path.name,
                name,
            )
            for name in workbook.sheet_names
        ]


def open_input(path: Path, extra: Extra, log: Log) -> Opened:
    """Lists the sheets of a workbook or a folder, and those of `extra`. Each is read when a model
    asks for it."""
    book, files, package = Book(real_path(path).name), _Files(log), None
    if path.is_dir():
        own: list[Origin] = []
        for file in _data_files(path, _TEXT, "*"):
            own += files.origins(file, "")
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
    book.advise = partial(_advise, path, extra, book)
    return Opened(book, package, list(files.opened))


def recall_results(book: Book, target: Path) -> None:
    """Offer the Notes of the workbook that a run's results will replace, if it has any."""
    try:
        if target.is_file() and (workbook := _Files(Log()).workbook(target)):
            earlier = Book(target.name)
            for name in workbook.result_names:
                earlier.add_results(name, partial(_load_sheet, workbook, target, name, ""))
            book.replaced_notes = earlier.earlier_notes
    except InputError:
        return


def _advise(
    path: Path, extra: Extra, book: Book, settings: Mapping[str, object], models: Sequence[str]
) -> str:
    # A run that finds its sheets has no need of the importer.
    from xl_cca.importing.missing_sheet_advice import Input, advice
    from xl_cca.models import find_model

    source = Input(
        path.as_posix(), book, lambda more: open_input(path, [*extra, *more], Log()).book
    )
    return advice(source, settings, [find_model(name) for name in models])


@dataclass(frozen=True)
class Gathered:
    """What the user has pointed at, for an import or an update."""

    origins: list[Origin]
    named: list[Origin]
    """Those that only `--with` has named."""
    rows: list[Row]
    """`--with`, as rows of a Mapping."""
    files: list[Path]
    skipped: list[str]
    """A sentence on each kind of our own output that was passed over."""


def gather(paths: Sequence[Path], extra: Extra, log: Log, but: Sequence[Path] = ()) -> Gathered:
    """Every sheet of these files, and of the files in these folders at any depth. The files in
    `but` are passed over in a folder."""
    files = _Files(log, unwanted=[real_path(path) for path in but])
    origins = _gather(paths, files, _MOST_FILES)
    known = {_identity(origin): origin for origin in origins}
    named: dict[tuple[Path, str], Origin] = {}
    rows = []
    for sheet, source in extra:
        rows += _rows(sheet, _parts(sheet, str(source), files), known, named)
    skipped = [
        f"{listed(names, 3)}. Not read, because these are {kind}. To read one, name it with --from."
        for kind, names in files.ours.items()
    ]
    skipped += [
        f"The result sheets of {workbook.name}. Not read, because an earlier run wrote them."
        for workbook in files.opened.values()
        if workbook and workbook.result_names
    ]
    return Gathered(origins, list(named.values()), rows, list(files.opened), skipped)


def _rows(
    sheet: str,
    parts: list[tuple[Origin, Pick]],
    known: Mapping[tuple[Path, str], Origin],
    named: dict[tuple[Path, str], Origin],
) -> list[Row]:
    """One source as rows. Its files are added to `named`, unless a folder has given them."""
    rules = []
    for origin, pick in parts:
        key = _identity(origin)
        if key not in known and key not in named:
            others = [*known.values(), *named.values()]
            named[key] = replace(origin, file=_short_name(origin, pick, others))
        own = known.get(key) or named[key]
        rules.append(Rule(sheet, own.file, own.sheet, pick.column, pick.name))
    # Rules that differ only in the name that their file or sheet holds become one, with a *.
    starred_rules = {with_star(rule, rule.name) for rule in rules}
    if len(starred_rules) == 1 and rules[0].name:
        shared = starred_rules.pop()
        if not shared.name:
            rules = [replace(shared, name="*")]
    return [Row(rule, CHOICE, where=f"--with {sheet}") for rule in rules]


def _short_name(origin: Origin, pick: Pick, others: list[Origin]) -> str:
    """Enough of a file's path to show what a * stood for, and to tell it from the others."""
    file, sheet = _identity(origin)
    if not pick.name:
        depth = 1
    elif pick.name in file.name + sheet:
        depth = 2
    else:
        depth = 3
    taken = {(other.file, other.sheet) for other in others}
    while (_last_parts(file, depth), origin.sheet) in taken and depth < len(file.parts):
        depth += 1
    return _last_parts(file, depth)


def _last_parts(path: Path, depth: int) -> str:
    return "/".join(path.parts[-depth:])


def read_mapping_file(source: Path | Grid, log: Log) -> list[Row]:
    """The rows of a Mapping, from a CSV file, from a workbook that has the sheet, or from cells."""
    if isinstance(source, Grid):
        grids = iter([source])
    else:
        origins = _Files(log).origins(source, source.name)
        origins.sort(key=lambda origin: name_key(origin.name) != name_key(MAPPING))
        grids = (grid for one in origins if one.name != ORIGINS for grid in one.load(None))
    grid = next(filter(is_mapping, grids), None)
    if grid is None:
        raise refuse(
            source.name, "it has no Mapping. That is a table with the columns Use as and File."
        )
    rows = read_mapping(grid, log)
    log.stop_on_errors()
    return rows


def _gather(paths: Sequence[Path], files: _Files, most: int) -> list[Origin]:
    """Each sheet of these files and folders, once. A folder gives at most `most` files."""
    roots = [file for path in paths for file, _ in _matching_files(str(path))]
    names = Counter(real_path(root).name for root in roots)
    several_folders = sum(root.is_dir() for root in roots) > 1
    origins = []
    for root in dict.fromkeys(roots):
        real = real_path(root)
        if names[real.name] > 1:
            # Folders or files of one name are told apart by the folders that hold them.
            shown = _last_parts(real, 2)
        else:
            shown = _last_parts(real, 1) if root.is_dir() else root.name
        if root.is_dir():
            origins += _folder_origins(root, f"{shown}/" if several_folders else "", files, most)
        else:
            origins += files.origins(root, shown)
    return list({_identity(origin): origin for origin in origins}.values())


def _folder_origins(folder: Path, prefix: str, files: _Files, most: int) -> list[Origin]:
    inside = [file for file in _data_files(folder) if real_path(file) not in files.unwanted]
    if not inside:
        raise refuse(str(folder), "this folder has no workbooks or CSV files.")
    inside = _without_ours(inside, files)
    if len(inside) > most:
        files.log.warn(str(folder), f"only the first {most:,} of its files were read.")
    origins = []
    for file in inside[:most]:
        name = prefix + file.relative_to(folder).as_posix()
        try:
            origins += files.origins(file, name)
        except InputError as error:
            # It matters only if a row of the Mapping wants it.
            origins.append(Origin(file.stem, file.as_posix(), partial(_fail, error), name))
    return origins


def _fail(error: InputError, encoding: str | None) -> list[Grid]:
    raise error


def _without_ours(inside: list[Path], files: _Files) -> list[Path]:
    """A folder that holds nothing else was named for the sake of these very files."""
    kinds = {file: own_kind(file) for file in inside}
    if all(kinds.values()):
        return inside
    for file, kind in kinds.items():
        if kind:
            files.ours.setdefault(kind, []).append(file.as_posix())
    return [file for file in inside if not kinds[file]]


def _data_files(
    folder: Path, suffixes: Sequence[str] = (*_TEXT, *_WORKBOOKS), pattern: str = "**/*"
) -> Iterator[Path]:
    for file in sorted(folder.glob(pattern)):
        hidden = any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
        # Those who work in Stata often save the same table as CSV too.
        twin = file.suffix.lower() in STATISTICAL and file.with_suffix(".csv").exists()
        if file.suffix.lower() in suffixes and file.is_file() and not (hidden or twin):
            yield file


def _load_text(file: Path, shown: str, encoding: str | None) -> list[Grid]:
    data, suffix = read_file(file), file.suffix.lower()
    if suffix in STATISTICAL:
        grid = read_statistical(data, shown, suffix)
    else:
        grid = read_csv(data, shown, encoding)
    return [replace(grid, origin=file.as_posix())]


def _load_sheet(
    workbook: WorkbookFile, file: Path, sheet: str, shown: str, _: str | None
) -> list[Grid]:
    name = f"[{shown}]{sheet}" if shown else sheet
    return [replace(workbook.grid(sheet), name=name, origin=f"{file.as_posix()}::{sheet}")]


def _identity(origin: Origin) -> tuple[Path, str]:
    """The same for one sheet, however its path was typed."""
    file, _, sheet = origin.address.partition("::")
    return real_path(Path(file)), sheet


def _borrow(book: Book, extra: Extra, files: _Files, own: list[Origin]) -> None:
    """Point sheets at other files. Repeats are stacked."""
    stacks: dict[str, tuple[str, list[tuple[Origin, Pick]]]] = {}
    for sheet, source in extra:
        files.log.note(sheet, f"this sheet was taken from {source}.")
        _, parts = stacks.setdefault(name_key(sheet), (sheet, []))
        parts.extend(_parts(sheet, str(source), files))
    for sheet, parts in stacks.values():
        loads = [(origin.load, pick) for origin, pick in parts]
        book.replace(sheet, partial(picked, loads), f"--with {sheet}")
        used = {_identity(origin) for origin, _ in parts}
        book.spent.update(origin.name for origin in own if _identity(origin) in used)


def _parts(sheet: str, source: str, files: _Files) -> list[tuple[Origin, Pick]]:
    """The sheets that one source of `--with` names, each with the column and the name to take."""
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
    """Each sheet that matches, with what the `*` stands for in its name. With nothing typed, it is
    the file's only sheet, or the one that is named as `sheet` is."""
    pattern = "".join(typed).strip()
    if not pattern and len(origins) == 1:
        return [(origins[0], "")]
    pattern = pattern or sheet
    matches = []
    for origin in origins:
        part = starred(pattern, origin.name)
        if part is not None:
            matches.append((origin, part))
    if not matches:
        names = [origin.name for origin in origins]
        example = nearest(pattern, names, likeness=0) or "SHEET"
        raise refuse(
            file.name,
            f"it has no sheet '{pattern}'.{suggestion(pattern, names)} Its sheets are: "
            f'{listed(names)}. Name one, as in --with "{sheet}={file.as_posix()}::{example}".',
        )
    return matches
