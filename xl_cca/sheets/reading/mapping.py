"""The rows of a Mapping, which say what each block of the user's files is used as."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, field, replace

from xl_cca import ranges
from xl_cca.errors import Log
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.grid import Book, Grid
from xl_cca.sheets.reading.records import Record, read_records, warn_of_other_columns
from xl_cca.sheets.reading.sheet import MAPPING, ORIGINS

KNOWN, GUESS, CHOICE = BASES = ("known field", "guess", "your choice")
RULE_COLUMNS = (
    *("Use as", "File", "Sheet", "Column", "Name", "Name column", "Date column", "Unit"),
    *("Keep where", "Scale"),
)
MAPPING_COLUMNS = (*RULE_COLUMNS[:-1], "Basis", "Found", "Why", "Scale")
ORIGIN_COLUMNS = ("Series", "Held in", *RULE_COLUMNS, "Digest")


@dataclass(frozen=True)
class Rule:
    """What a row of a Mapping tells the reader to do. The fields are `RULE_COLUMNS`."""

    use_as: str = ""
    file: str = ""
    sheet: str = ""
    column: str = ""
    name: str = ""
    """A `*` names each series by what the `*` in the file or the sheet stands for."""
    name_column: str = ""
    date_column: str = ""
    unit: str = ""
    keep: str = ""
    scale: float = 1.0

    @property
    def cells(self) -> dict[str, object]:
        cells = dict(zip(RULE_COLUMNS, astuple(self), strict=True))
        return cells | {"Scale": None if self.scale == 1 else self.scale}

    @property
    def place(self) -> str:
        """As `--with` would write it."""
        return "::".join(filter(None, (self.file, self.sheet, self.column)))


@dataclass(frozen=True)
class Row:
    """A row of a Mapping: its rule, and what it tells the user."""

    rule: Rule
    basis: str = ""
    found: str = ""
    why: str = ""
    """Why it is a guess, or is not used."""
    where: str = field(default="", compare=False)
    """Its first cell, or the option that it was written as."""

    @property
    def cells(self) -> dict[str, object]:
        """By the names in `MAPPING_COLUMNS`."""
        return self.rule.cells | {"Basis": self.basis, "Found": self.found, "Why": self.why}

    def changed(self, **changes: object) -> "Row":
        """The row with these fields of its rule changed."""
        return replace(self, rule=replace(self.rule, **changes))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Brought:
    """A row of the sheet Origins: a series in the workbook, and the rule that it was read by."""

    series: str
    """Empty for a whole table."""
    held_in: str
    """The size that it was converted to, if it stated one."""
    rule: Rule
    digest: str = ""
    """Of a whole table, which is left alone until its file changes."""


def is_mapping(grid: Grid) -> bool:
    """Whether it has the heading Use as. A user may have another sheet called Mapping."""
    return any("useas" in map(name_key, row) for row in grid.rows[:50])


def read_mapping(grid: Grid, log: Log) -> list[Row]:
    records = _records(grid, MAPPING_COLUMNS, log)
    warn_of_other_columns(records, MAPPING_COLUMNS)
    bases = {name_key(basis): basis for basis in BASES}
    rows = []
    for record in records:
        rule = _rule(record)
        typed_basis = name_key(record.text("Basis"))
        basis = bases.get(typed_basis, CHOICE) if rule.use_as else ""
        if rule != Rule():
            found, why = record.text("Found"), record.text("Why")
            rows.append(Row(rule, basis, found, why, record.where("Use as")))
    return rows


def saved_mapping(book: Book, log: Log) -> list[Row] | None:
    """The rows of the workbook's Mapping. None if it has none."""
    grid = _own_grid(book, MAPPING)
    return None if grid is None else read_mapping(grid, log)


def saved_origins(book: Book) -> list[Brought] | None:
    """The rows of the workbook's sheet Origins. None if it has none."""
    grid = _own_grid(book, ORIGINS)
    if grid is None:
        return None
    brought = []
    for record in _records(grid, ("Use as", *ORIGIN_COLUMNS), Log()):
        rule = _rule(record)
        if rule.use_as:
            series, held_in = record.text("Series"), record.text("Held in")
            brought.append(Brought(series, held_in, rule, record.text("Digest")))
    return brought


def _own_grid(book: Book, name: str) -> Grid | None:
    grids = (grid for source in book.find([name]) for grid in source.load(None))
    return next(filter(is_mapping, grids), None)


def _records(grid: Grid, columns: Iterable[str], log: Log) -> list[Record]:
    return list(read_records(grid, dict.fromkeys(columns, ()), Conventions(), log))


def _rule(record: Record) -> Rule:
    use_as, file, *others = (record.text(column) for column in RULE_COLUMNS[:-1])
    scale = record.bounded("Scale", ranges.POSITIVE, 1.0)
    return replace(Rule(use_as, file.replace("\\", "/"), *others), scale=scale)  # type: ignore[arg-type]
