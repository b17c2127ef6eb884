"""Finds the firms' sheets as the columns of one table, which has a row for each firm."""

from dataclasses import replace
from functools import partial

from xl_cca.errors import InputError, Log
from xl_cca.models.inputs.firms import schema
from xl_cca.models.inputs.firms.importing import NAME_FIELDS
from xl_cca.models.inputs.rates import RATE
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.fields import identify_text
from xl_cca.sheets.reading.grid import Grid, Pick, Source
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.sources import picked
from xl_cca.sheets.reading.undated import read_undated, undated_corner

_DEBTS = (
    schema.LIABILITIES,
    schema.SHORT_DEBT,
    schema.LONG_DEBT,
    schema.ASSETS,
    schema.BOOK_EQUITY,
)


def locate_snapshot(inputs: Inputs, more: tuple[Sheet, ...] = ()) -> bool:
    """Has the columns of a table of firms read as the missing sheets, and says if it found one.

    Only a required sheet that is absent is sought, so that no other input changes. `more` are the
    model's own sheets that the table may hold too.
    """
    has_caps = any(map(inputs.has, (schema.MARKET_CAP, schema.SHARES)))
    if has_caps and any(map(inputs.has, _DEBTS)):
        return False
    book = inputs.book
    places = book.find([*schema.FIRMS.names, *schema.MARKET_CAP.names])
    if not has_caps:
        places = [*places, *book.sources]
    for source in places:
        columns = _columns(source, inputs)
        if "Market cap" in columns:
            sought = [schema.MARKET_CAP, *_DEBTS, schema.EQUITY_VOL, RATE, *more]
        elif has_caps:
            sought = list(_DEBTS)
        else:
            continue
        taken = {}
        for sheet in sought:
            quantity = sheet.quantities[0]
            if quantity in columns and (not inputs.has(sheet) or source in book.find(sheet.names)):
                taken[sheet] = columns[quantity]
        if not any(sheet in taken for sheet in _DEBTS) and has_caps:
            continue
        for sheet, column in taken.items():
            inputs.log.note(source.name, f"its column '{column.name}' was read as '{sheet.name}'.")
            load = partial(picked, [(source.load, Pick(column.name))])
            book.replace(sheet.name, load, source.name)
            book.spent |= {source.name, f"::{column.name}"}
        if not inputs.has(schema.FIRMS):
            book.replace(schema.FIRMS.name, partial(_as_firms, source), source.name)
        return True
    return False


def _as_firms(source: Source, encoding: str | None) -> list[Grid]:
    """With its names under a heading that the sheet Firms knows."""
    grid = source.load(encoding)[0]
    rows = [list(row) for row in grid.rows]
    if corner := undated_corner(grid):
        top, names = corner
        if not any(name_key(cell) in NAME_FIELDS["firm"] for cell in rows[top]):
            rows[top][names] = "Firm"
    return [replace(grid, rows=rows)]


def _columns(source: Source, inputs: Inputs) -> dict[str, Heading]:
    """The heading of each quantity in an undated table."""
    try:
        grids = source.load(inputs.common.encoding)
    except InputError:
        return {}
    if len(grids) != 1:
        return {}
    series = read_undated(grids[0], inputs.common.conventions, Log()) or ()
    columns = {}
    for heading in dict.fromkeys(column.heading for column in series):
        identity = identify_text(heading.name)
        if identity.field and not identity.subject:
            columns[identity.quantity] = heading
    if "Equity" in columns:
        meaning = "Book equity" if "Market cap" in columns else "Market cap"
        columns.setdefault(meaning, columns["Equity"])
    if "Debt" in columns:
        columns.setdefault("Liabilities", columns["Debt"])
    return columns
