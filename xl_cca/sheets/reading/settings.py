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
    """A template leaves a setting empty, and not `shown`, if typing its default would mean more."""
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
    unit: str | None = setting(None, text, "The unit of all amounts, for labels, such as USD m")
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
    return {one.name: one.metadata["meaning"] for one in fields(declared)}


def allowed_values(declared: type) -> dict[str, Allowed]:
    return {one.name: allowed_by(one.metadata["parse"]) for one in fields(declared)}


def unshown(declared: type) -> list[str]:
    return [one.name for one in fields(declared) if not one.metadata["shown"]]


def sheet_entries(grid: Grid) -> Iterator[Entry]:
    """Each name that has a value to its right. Titles and the header row have none to give."""
    decimal = decimal_mark((cell for row in grid.rows for cell in row), grid.decimal_point)
    top, fixed = 0, None
    for index, row in enumerate(grid.rows):
        keys = [name_key(cell) for cell in row]
        if "value" in keys and (named := [c for c, key in enumerate(keys) if key in _HEADINGS]):
            top, fixed = index + 1, (named[0], keys.index("value"))
            break
    for index, row in enumerate(grid.rows[top:], top):
        first = next((c for c, cell in enumerate(row) if not is_blank(cell)), len(row))
        name, value = fixed or (first, first + 1)
        if value < len(row) and not is_blank(row[name]) and not is_blank(row[value]):
            where = grid.address(index, value)
            yield Entry(cell_text(row[name]), row[value], where, decimal, grid.epoch)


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
    """`entries` is keyed by `name_key`. Those that `declared` does not name are passed over."""
    values = {}
    for one in fields(declared):  # type: ignore[arg-type]
        entry = entries.get(name_key(one.name))
        if entry and not is_blank(entry.value):
            value = parse_entry(entry, one.metadata["parse"], conventions, log)
            values[one.name] = one.default if value is None else value
    return declared(**values)


def parse_entry(entry: Entry, parse: Parser, conventions: Conventions, log: Log) -> Any:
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
