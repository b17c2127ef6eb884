"""The Sources sheet, which says where in the workbook each of a model's sheets is."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from xl_cca import ranges
from xl_cca.errors import Log
from xl_cca.sheets.cells import listed, name_key, starred, suggestion
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.grid import Book, Grid, Pick, Source
from xl_cca.sheets.reading.records import Record, read_records, warn_of_other_columns
from xl_cca.sheets.reading.sheet import SETTINGS, SOURCES, UNREAD

FIELDS = {"sheet": (), "from sheet": (), "column": (), "scale": ()}


def picked(
    parts: list[tuple[Callable[[str | None], list[Grid]], Pick]], encoding: str | None
) -> list[Grid]:
    """The grids of several sheets or files, each marked with what is to be taken from it."""
    return [replace(grid, pick=pick) for load, pick in parts for grid in load(encoding)]


def _lists_sources(grid: Grid) -> bool:
    """A sheet of this name may as well be the user's list of references."""
    return any("fromsheet" in map(name_key, row) for row in grid.rows[:50])


def source_records(grids: list[Grid], conventions: Conventions, log: Log) -> list[Record]:
    ours = filter(_lists_sources, grids)
    records = [record for grid in ours for record in read_records(grid, FIELDS, conventions, log)]
    warn_of_other_columns(records, FIELDS)
    return records


def follow_sources(book: Book, encoding: str | None, conventions: Conventions, log: Log) -> int:
    """Point the book's sheets where its Sources sheet says. Returns the number of its rows."""
    grids = [grid for source in book.find(SOURCES.names)[:1] for grid in source.load(encoding)]
    records = source_records(grids, conventions, log)
    ours = book.find([*SOURCES.names, *SETTINGS.names, *UNREAD])
    own = [source for source in book.sources if source not in ours and not source.named_in]
    stacks: dict[str, list[Record]] = {}
    for record in records:
        stacks.setdefault(name_key(record.text("sheet")), []).append(record)
    for key, rows in stacks.items():
        name = rows[0].text("sheet")
        parts = []
        for row in rows:
            parts += [(source.load, pick) for source, pick in _parts(row, own, book)]
        if not key:
            rows[0].error("sheet", "this row needs the name of the sheet that it stands for.")
        elif parts and not any(source.named_in for source in book.find([name])):
            book.replace(name, partial(picked, parts), rows[0].where("sheet"))
    if any(map(_lists_sources, grids)):
        book.spent.add(book.find(SOURCES.names)[0].name)
    return len(records)


def _parts(record: Record, own: list[Source], book: Book) -> list[tuple[Source, Pick]]:
    pattern, column = record.text("from sheet"), record.text("column")
    if (pattern + column).count("*") > 1:
        record.error("from sheet", "a row may have one *, in From sheet or in Column.")
        return []
    scale = record.bounded("scale", ranges.POSITIVE, 1.0)
    parts = []
    for source in own:
        name = starred(pattern, source.name)
        if name is not None:
            parts.append((source, Pick(column, name, scale)))
    if not parts:
        names = [source.name for source in own]
        remedy = suggestion(pattern, names) or f" Its sheets are: {listed(names, 20)}."
        message = f"this workbook has no sheet '{pattern}', and Sources names no other file."
        record.error("from sheet", message + remedy)
    book.spent.update(source.name for source, _ in parts)
    return parts
