"""Settings: declared as fields of a dataclass, and read from a sheet or a command line."""

import codecs
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from xl_cca.errors import Log
from xl_cca.ranges import Allowed
from xl_cca.sheets.cells import (
    UNSAVED_REMEDY,
    CellError,
    UnsavedFormula,
    cell_text,
    is_blank,
    name_key,
    suggestion,
)
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import decimal_mark
from xl_cca.sheets.reading.parsers import Entry, Parser, allowed_by, choice, number, text

FORMAT_VERSION = 2
"""In format 1, an empty `calibration` means two_equation, and `carry_market_cap` no."""
_HEADINGS = frozenset({"name", "setting", "settings", "parameter", "key", "option"})
S = TypeVar("S")


def setting(default: Any, parse: Parser, meaning: str, *, shown: bool = True) -> Any:
    """Declare one field of a dataclass of settings.

    A template leaves a setting empty, and not `shown`, if typing its default would mean more.
    """
    return field(default=default, metadata={"parse": parse, "meaning": meaning, "shown": shown})


def _encoding(entry: Entry, _: Conventions) -> str:
    try:
        b"a".decode(cell_text(entry.value), "ignore")
    except LookupError:
        raise ValueError(f"'{entry.value}' is not an encoding. Try cp1252 or utf-8.") from None
    return codecs.lookup(cell_text(entry.value)).name


def _format_version(entry: Entry, conventions: Conventions) -> object:
    version = number(1, whole=True)(entry, conventions)
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"this workbook has format {version}, and this release reads up to format "
            f"{FORMAT_VERSION}. Upgrade xl_cca to open it."
        )
    return version


@dataclass(frozen=True)
class CommonSettings:
    """The settings that every model takes."""

    model: str | None = setting(None, text, "The model to run, if the sheet names do not tell")
    format_version: int = setting(
        FORMAT_VERSION, _format_version, "The layout of this workbook. Leave it as it is"
    )
    unit: str | None = setting(
        None,
        text,
        "The unit of all amounts, such as USD m. Those that state a size are brought to it",
    )
    source: str | None = setting(None, text, "Where the data come from, to show on the Summary")
    date_order: str | None = setting(
        None, choice("dmy", "mdy"), "dmy or mdy, for text dates such as 01/02/2024"
    )
    decimal: str | None = setting(
        None, choice("point", "comma"), "point or comma, for text numbers such as 1.234"
    )
    encoding: str | None = setting(
        None, _encoding, "The code page of CSV files that are not Unicode, such as cp1250"
    )

    @property
    def conventions(self) -> Conventions:
        return Conventions({"point": ".", "comma": ","}.get(self.decimal or ""), self.date_order)


def meanings(declared: type) -> dict[str, str]:
    """What each setting of a dataclass means, by its name."""
    return {one.name: one.metadata["meaning"] for one in fields(declared)}


def allowed_values(declared: type) -> dict[str, Allowed]:
    """The range or the choices of each setting, for its cell's rule."""
    return {one.name: allowed_by(one.metadata["parse"]) for one in fields(declared)}


def unshown(declared: type) -> list[str]:
    return [one.name for one in fields(declared) if not one.metadata["shown"]]


def sheet_entries(grid: Grid) -> Iterator[Entry]:
    """Each name that has a value to its right. Titles and the header row have none to give."""
    decimal = decimal_mark((cell for row in grid.rows for cell in row), grid.decimal_point)
    for row, name_column, value_column in _name_and_value_cells(grid):
        name, value = grid.rows[row][name_column], grid.rows[row][value_column]
        if not is_blank(name) and not is_blank(value):
            yield Entry(
                cell_text(name), value, grid.address(row, value_column), decimal, grid.epoch
            )


def _name_and_value_cells(grid: Grid) -> list[tuple[int, int, int]]:
    """Each row that may hold a setting, with the column of its name and that of its value."""
    for top, cells in enumerate(grid.rows):
        keys = [name_key(cell) for cell in cells]
        name_columns = [column for column, key in enumerate(keys) if key in _HEADINGS]
        if name_columns and "value" in keys:
            below = range(top + 1, len(grid.rows))
            return [(row, name_columns[0], keys.index("value")) for row in below]
    # With no header, a row's first text is the name, and the value stands next to it.
    places = []
    for row, cells in enumerate(grid.rows):
        filled = [column for column, cell in enumerate(cells[:-1]) if not is_blank(cell)]
        if filled:
            places.append((row, filled[0], filled[0] + 1))
    return places


def recorded_format(notes: Grid) -> Entry | None:
    """The format that the Notes sheet of an earlier run lists among its settings."""
    for index, row in enumerate(notes.rows):
        if len(row) > 1 and row[0] == "format_version":
            version = cell_text(row[1]).partition(" ")[0]
            return Entry("format_version", version, notes.address(index, 1))
    return None


def given_entries(given: Mapping[str, object]) -> list[Entry]:
    """Settings from a command line or from Python."""
    return [
        Entry(name, value, f"Setting {name}", decimal_mark([value], decimal_point=True))
        for name, value in given.items()
    ]


def parse_settings(
    declared: type[S], entries: Mapping[str, Entry], conventions: Conventions, log: Log
) -> S:
    """The dataclass `declared`, with a default for each entry that is empty or wrong.

    `entries` is keyed by `name_key`. Those that `declared` does not name are passed over.
    """
    values = {}
    for one in fields(declared):  # type: ignore[arg-type]
        entry = entries.get(name_key(one.name))
        if entry and not is_blank(entry.value):
            value = parse_entry(entry, one.metadata["parse"], conventions, log)
            values[one.name] = one.default if value is None else value
    return declared(**values)


def parse_entry(entry: Entry, parse: Parser, conventions: Conventions, log: Log) -> Any:
    """The entry's value, or None and an error that names its cell."""
    try:
        if isinstance(entry.value, UnsavedFormula):
            raise ValueError(UNSAVED_REMEDY)
        if isinstance(entry.value, CellError):
            raise ValueError(f"the cell holds {entry.value}. Mend it, or clear it for the default.")
        return parse(entry, conventions)
    except ValueError as problem:
        about = "" if entry.where.endswith(entry.name) else f"`{entry.name}`: "
        log.error(entry.where, f"{about}{problem}".strip())
        return None


def refuse_unknown(entries: Mapping[str, Entry], known: list[str], log: Log) -> None:
    """Log an error for each entry whose name is not known, with the nearest that is."""
    keys = set(map(name_key, known))
    for key, entry in entries.items():
        if key not in keys:
            plain = ", ".join(name for name in known if not name.startswith("scale_"))
            remedy = suggestion(entry.name, known) or f" The settings are: {plain}."
            log.error(entry.where, f"'{entry.name}' is not a setting.{remedy}")


def recast(settings: CommonSettings, kind: type[S], **changes: object) -> S:
    """Another model's settings, with the values of those that both have."""
    shared = {name: getattr(settings, name) for name in meanings(kind) if hasattr(settings, name)}
    return kind(**shared | changes)
