"""Raw sheets, as a host hands them over."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from xl_cca.errors import Problem, refuse
from xl_cca.sheets.cells import a1, cell_text, for_a_shell, name_key, quoted_sheet

EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)
MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Pick:
    """What a source takes from a grid."""

    column: str = ""
    """A heading, in which `*` stands for each series' name. Empty takes every column."""
    name: str = ""
    """The name of the one series, from a `*` in the path or the sheet."""
    scale: float = 1.0


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells that knows where it came from."""

    name: str
    rows: Sequence[Sequence[object]]
    top: int = 0
    left: int = 0
    epoch: date = EPOCH_1900
    decimal_point: bool = False
    """The source says that 1.234 is near 1, as a comma-separated file does."""
    problems: tuple[Problem, ...] = ()
    flipped: bool = False
    origin: str = ""
    """FILE or FILE::SHEET, as `--with` would name it. Empty in an open workbook."""
    pick: Pick = Pick()
    places: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """For a grid that was put together from others, the cell that each value came from."""
    labels: tuple[int, int] | None = None
    """For a DataFrame, whose cells go by their labels: how many rows and columns hold those."""

    percent_format: Callable[[int, int], bool] | None = None
    """Whether the cell in a row and column of the sheet has a percent format, if a host knows."""

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def address(self, row: int, column: int) -> str:
        """The cell as the user knows it, even if the grid has been turned or put together."""
        if self.flipped:
            row, column = column, row
        if self.places:
            return self.places.get((row, column), self.name)
        if self.labels:
            return self._labelled_address(row, column, *self.labels)
        return cell_address(self.name, self.top + row, self.left + column)

    def shows_percent(self, row: int, column: int) -> bool | None:
        """Whether the cell has a percent sign. None for a number whose format is not known."""
        if isinstance(cell := self.rows[row][column], str):
            return "%" in cell
        if self.flipped:
            row, column = column, row
        if self.percent_format is None:
            return None
        return self.percent_format(self.top + row, self.left + column)

    def _labelled_address(self, row: int, column: int, header: int, index: int) -> str:
        rows = self.transposed().rows if self.flipped else self.rows
        if row >= len(rows) or column >= len(rows[0]):
            return self.name
        parts = []
        if row >= header:
            parts.append(f"row {cell_text(rows[row][0]) if index else row - header}")
        if column >= index:
            parts.append(f"column {cell_text(rows[header - 1][column])}")
        return ", ".join([quoted_sheet(self.name), *parts])

    def option(self, sheet: str, column: str = "") -> str:
        """How the user can take a sheet from this grid."""
        return source_option(sheet, self.origin, self.name, column)

    def transposed(self) -> "Grid":
        return replace(self, rows=list(zip(*self.rows, strict=True)), flipped=not self.flipped)


def source_option(sheet: str, origin: str, from_sheet: str, column: str) -> str:
    """How the user can take a sheet from elsewhere: by `--with`, or in an open workbook by
    Sources."""
    if origin:
        return "--with " + for_a_shell(f"{sheet}={origin}" + (f"::{column}" if column else ""))
    return f"a row in a Sources sheet with {' | '.join(filter(None, (sheet, from_sheet, column)))}"


def cell_address(sheet: str, row: int, column: int) -> str:
    return f"{sheet if sheet.replace('.', '').isalnum() else quoted_sheet(sheet)}!{a1(row, column)}"


def check_size(sheet: str, cells: int) -> None:
    """Raise `InputError` for a sheet of more cells than can be read."""
    if cells > MOST_CELLS:
        raise refuse(
            sheet,
            f"the sheet spans {cells:,} cells, and the limit is {MOST_CELLS:,}. "
            "Clear what is not data, or split the data by period.",
        )


@dataclass(frozen=True)
class Source:
    """A sheet that is read only if a model asks for it. Its grids are stacked."""

    name: str
    load: Callable[[str | None], list[Grid]]
    """Takes the `encoding` setting."""
    named_in: str = ""
    """The option or the cell that points it elsewhere. It then wins over the book's own sheet."""


@dataclass(frozen=True)
class Origin:
    """A sheet or a CSV file that may hold data for a model, whatever its name."""

    name: str
    address: str
    """As `Grid.origin`."""
    load: Callable[[str | None], list[Grid]]
    file: str = ""
    """Its file as a Mapping names it, from the folder that was given. Empty in an open workbook."""
    sheet: str = ""
    """Empty for a file that has no sheets."""


@dataclass
class Book:
    """The input of a run: a workbook, or a folder of CSV files."""

    name: str
    sources: list[Source] = field(default_factory=list)
    earlier_notes: Source | None = None
    """The Notes sheet that an earlier run wrote, which is no input."""

    replaced_notes: Source | None = None
    """The Notes sheet of another workbook, whose results this run will replace."""
    advise: Callable[[Mapping[str, object], Sequence[str]], str] | None = None
    """Given the settings and the models to try: how the data that were not read could be."""

    spent: set[str] = field(default_factory=set)
    """Its own sheets that another sheet is taken from."""
    origins: Callable[[], list[Origin]] | None = None
    """Where to look for a sheet that is missing, if that is more than its own sheets."""

    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By the key of a name: the sheets that answer to it, in place of its own."""

    def nearby(self) -> list[Origin]:
        """The sheets and files in which data that were not read may be."""
        if self.origins:
            return self.origins()
        return [
            Origin(one.name, "", one.load, "", one.name) for one in self.sources if not one.named_in
        ]

    def add_results(self, name: str, load: Callable[[str | None], list[Grid]]) -> None:
        """Offer a sheet that an earlier run wrote."""
        if name.partition(" (")[0] == "Notes":
            self.earlier_notes = Source(name, load)

    def add(self, name: str, load: Callable[[str | None], list[Grid]]) -> None:
        self.sources.append(Source(name, cache(load)))

    def replace(self, name: str, load: Callable[[str | None], list[Grid]], named_in: str) -> None:
        """Take the sheet of this name from elsewhere, as the option or the cell `named_in` asks."""
        same = self.find([name])
        self.sources = [source for source in self.sources if source not in same]
        self.sources.append(Source(name, cache(load), named_in))

    def find(self, names: Iterable[str]) -> list[Source]:
        """The sheets that go by any of these names, in the order of the names."""
        meant: list[str] = []
        for name in names:
            meant += self.aliases.get(name_key(name), [name])
        matches = []
        for key in dict.fromkeys(map(name_key, meant)):
            matches += [source for source in self.sources if name_key(source.name) == key]
        return sorted(matches, key=lambda source: not source.named_in)
