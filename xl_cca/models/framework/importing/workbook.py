"""A self-contained workbook from the user's data, and an account of what went into it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.framework.importing.hints import doubt_text
from xl_cca.models.framework.importing.recognition import Candidate, Survey, survey
from xl_cca.models.framework.importing.selection import Selection, select
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.template import empty_pages, panel_page, rows_page
from xl_cca.sheets.cells import cell_text, counted, is_blank, listed, suggestion
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.dates import looks_like_date
from xl_cca.sheets.reading.fields import identify
from xl_cca.sheets.reading.gathering import grid_series, sheet_series
from xl_cca.sheets.reading.grid import Book, Grid, Origin, Pick
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.reading.panel import build_panel
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.settings import sheet_entries
from xl_cca.sheets.reading.sheet import SETTINGS, Sheet
from xl_cca.sheets.reading.undated import is_undated
from xl_cca.sheets.reading.vendors import SIZES
from xl_cca.sheets.report import Column as Heading
from xl_cca.sheets.report import Page, Table

TOOK, LEFT, DOUBT = "Took", "Left", "Not chosen"
_AMOUNTS = {
    *("Market cap", "Shares outstanding", "Liabilities", "Debt", "Short-term debt"),
    *("Long-term debt", "Assets", "Book equity", "GDP"),
}


@dataclass(frozen=True)
class Imported:
    pages: list[Page]
    account: list[tuple[str, str]]
    """What was taken, left or not chosen, and a sentence about it."""


def import_data(model: AnyModel, book: Book, given: Mapping[str, object], log: Log) -> Imported:
    """The book's origins are searched, and its sheets that name a source win over them."""
    inputs = Inputs(book, given, log)
    inputs.settings(model.settings, model.sheets)
    log.stop_on_errors()
    named, account = _named_sheets(model, inputs), []
    surveyed = survey(_searched(book), model.sheets, inputs.common)
    located = _located(model, surveyed, inputs) if not surveyed.tables else {}
    chosen = select(
        surveyed,
        model.sheets,
        [s.name for s in (*named, *located)],
        model.name in ("banks", "country"),
    )

    pages: dict[str, Page] = {}
    for sheet, grids in (named | located | _own_tables(model, surveyed, named)).items():
        pages[sheet.name] = _page_as_given(sheet, grids, inputs.common.conventions, log)
        places = listed(dict.fromkeys(grid.origin or grid.name for grid in grids), 3)
        account.append((TOOK, f"'{sheet.name}' from {places}."))
    factors = _factors(chosen)
    for sheet, columns in chosen.taken.items():
        for origin in dict.fromkeys(one.origin for one in columns):
            log.adopt(surveyed.logs[origin])
        series = [
            _converted(one, factors.get((sheet.name, one.unit), 1.0), _is_annual(sheet))
            for one in columns
        ]
        pages[sheet.name] = _series_page(sheet, series, log)
        account.append((TOOK, _took_text(sheet, columns, factors)))
    log.stop_on_errors()
    account += [(LEFT, text) for text in _left(surveyed, chosen, located)]
    account += [(DOUBT, doubt_text(doubt)) for doubt in chosen.doubts]

    entries = [e for grid in surveyed.tables.get(SETTINGS.name, ()) for e in sheet_entries(grid)]
    values = {entry.name: entry.value for entry in entries} | dict(given)
    guide, settings, *blank = empty_pages(model, values)
    order = [sheet.name for sheet in model.sheets]
    sheets = sorted(pages.values(), key=lambda page: [*order, page.name].index(page.name))
    record = Table("", pd.DataFrame(account, columns=[0, 1]), [Heading("Step"), Heading("What")])
    about = Page("Imported", "Imported", "Where this workbook's data came from", [record])
    return Imported([guide, settings, *(sheets or blank), about], account)


def _searched(book: Book) -> list[Origin]:
    return [origin for origin in book.nearby() if origin.name not in book.spent]


def _named_sheets(model: AnyModel, inputs: Inputs) -> dict[Sheet, list[Grid]]:
    named = {}
    for source in (source for source in inputs.book.sources if source.named_in):
        sheet = next((s for s in model.sheets if source in inputs.book.find(s.names)), None)
        if sheet is None and model.name != "gvar":
            nearest = suggestion(source.name, (one.name for one in model.sheets))
            inputs.log.error(source.named_in, f"`{model.name}` has no such sheet.{nearest}")
        sheet = sheet or Sheet(source.name, "", quantities=(source.name,))
        named[sheet] = source.load(inputs.common.encoding)
    return named


def _located(model: AnyModel, surveyed: Survey, inputs: Inputs) -> dict[Sheet, list[Grid]]:
    """Tables that the model itself can put together, such as accounts in Eurostat's layout."""
    book = Book(inputs.book.name)
    for origin in surveyed.logs:
        book.add(origin.name, origin.load)
    own = Inputs(book, {"encoding": inputs.common.encoding}, inputs.log)
    if model.signature[:1] and not model.signature[0].quantities and model.locate(own):
        made = {sheet: book.find(sheet.names)[:1] for sheet in model.sheets}
        return {s: one[0].load(inputs.common.encoding) for s, one in made.items() if one}
    return {}


def _own_tables(
    model: AnyModel, surveyed: Survey, named: Mapping[Sheet, object]
) -> dict[Sheet, list[Grid]]:
    sheets = (sheet for sheet in model.sheets if sheet not in named)
    return {sheet: surveyed.tables[sheet.name] for sheet in sheets if sheet.name in surveyed.tables}


def _factors(chosen: Selection) -> dict[tuple[str, str], float]:
    """By sheet and unit. Amounts go to millions only if the unit of every one is known."""
    amounts = {
        (sheet.name, one.unit)
        for sheet, columns in chosen.taken.items()
        for one in columns
        if one.quantity in _AMOUNTS
    }
    units = {unit for _, unit in amounts}
    factors = {(name, "percent"): 0.01 for name in ("Rate", "Equity vol")}
    if len(units) > 1 and units <= SIZES.keys():
        factors |= {(name, unit): SIZES[unit] / SIZES["millions"] for name, unit in amounts}
    return {key: factor for key, factor in factors.items() if factor != 1}


def _is_annual(sheet: Sheet) -> bool:
    return sheet.quantities == ("GDP",)


def _converted(column: Candidate, factor: float, annual: bool) -> Series:
    series = column.series
    values = series.values * factor
    if annual and ("freq", "Q") in series.heading.codes:
        values = values * 4
    heading = replace(series.heading, name=str(column.subject))
    return replace(series, heading=heading, key=None, values=values)


def _series_page(sheet: Sheet, series: list[Series], log: Log) -> Page:
    values = build_panel(sheet.name, series, log).values
    if all(map(is_undated, series)):
        rows = values.iloc[:1].T.dropna().itertuples()
        return rows_page(
            sheet, "Imported. The figures hold on every date.", ("Firm", "Value"), *rows
        )
    return panel_page(sheet, "Imported. The sheet Imported says from where.", values, "General")


def _page_as_given(sheet: Sheet, grids: list[Grid], conventions: Conventions, log: Log) -> Page:
    """A table keeps its cells. A panel is read, since its source may pick and name columns."""
    coded = any("obsvalue" in str(grid.rows[:1]).casefold().replace("_", "") for grid in grids)
    if sheet.quantities or coded or any(grid.pick != Pick() for grid in grids):
        series = [
            _in_decimals(one, sheet)
            for grid in grids
            for one in sheet_series(grid_series(grid, conventions, log, sheet.undated), sheet, log)
        ]
        return _series_page(sheet, series, log)
    header, *rows = _typed_rows(grids[0], conventions, log)
    for grid in grids[1:]:
        own_header, *more = _typed_rows(grid, conventions, log)
        if own_header != header:
            log.error(grid.name, f"its headers differ from those of {grids[0].name}. Align them.")
        rows += more
    return rows_page(sheet, "Imported as it was.", [cell_text(cell) for cell in header], *rows)


def _in_decimals(series: Series, sheet: Sheet) -> Series:
    field = identify(series.heading).field
    percent = field and field.unit == "percent" and sheet.name in ("Rate", "Equity vol")
    if percent and series.grid.pick.scale == 1:
        return replace(series, values=series.values / 100)
    return series


def _typed_rows(grid: Grid, conventions: Conventions, log: Log) -> list[list[object]]:
    """From the header down, with numbers and dates as such, since text depends on its file."""
    cells = [cell for row in grid.rows for cell in row]
    reader = CellReader.of(grid, log, conventions, cells, cells)
    counts = [sum(not is_blank(cell) for cell in row) for row in grid.rows]
    top = next((row for row, count in enumerate(counts) if count > 1), 0)

    def typed(row: int, column: int) -> object:
        cell = grid.rows[row][column]
        if not isinstance(cell, str):
            return cell if looks_numeric(cell) or looks_like_date(cell) else cell_text(cell) or None
        if row > top and looks_numeric(cell) and not (cell[:1] == "0" and cell[1:2].isdecimal()):
            return reader.number(row, column)
        return reader.date(row, column) if row > top and looks_like_date(cell) else cell or None

    rows = [[typed(r, c) for c in range(grid.width)] for r in range(top, len(grid.rows))]
    return rows or [[None]]


def _took_text(
    sheet: Sheet, columns: list[Candidate], factors: Mapping[tuple[str, str], float]
) -> str:
    labels = listed(dict.fromkeys(one.identity.label or "the columns" for one in columns), 4)
    places = list(dict.fromkeys(one.place for one in columns))
    where = places[0] + (f" and {counted(len(places) - 1, 'other')}" if places[1:] else "")
    subjects = listed(dict.fromkeys(one.subject for one in columns), 12)
    text = f"'{sheet.name}' from {labels} in {where}"
    text += "." if sheet.quantities == ("Rate",) else f", for {subjects}."
    for unit in dict.fromkeys(one.unit for one in columns if (sheet.name, one.unit) in factors):
        text += (
            f" It was in {unit}, and is now in {'decimals' if unit == 'percent' else 'millions'}."
        )
    if _is_annual(sheet) and any(("freq", "Q") in one.series.heading.codes for one in columns):
        text += " Each quarter was multiplied by 4, to give an annual rate."
    if any(one.quantity == "Debt" for one in columns):
        text += " Debt stands for the whole barrier: for a bank, check that it includes deposits."
    return text


def _why_left(column: Candidate, chosen: Selection) -> str:
    if column.quantity in chosen.reasons:
        return chosen.reasons[column.quantity]
    if any(column.quantity in sheet.quantities for sheet in chosen.taken):
        return "a better field was there"
    return "this model has no use for it" if column.quantity else "no field of this name is known"


def _label(column: Candidate) -> str:
    heading = column.series.heading.name
    if column.identity.label or heading.isupper():
        return column.identity.label or heading
    return f"{heading} in {column.origin.name}"


def _left(surveyed: Survey, chosen: Selection, located: Mapping[Sheet, object]) -> Iterator[str]:
    taken = {id(one.series) for columns in chosen.taken.values() for one in columns}
    groups: dict[str, dict[str, None]] = {}
    for column in (one for one in surveyed.columns if id(one.series) not in taken and not located):
        if any(column.quantity == c.quantity for d in chosen.doubts for _, c in d.readings):
            continue
        groups.setdefault(_why_left(column, chosen), {})[_label(column)] = None
    for reason, labels in groups.items():
        yield f"{listed(labels, 15)}: {reason}."
    read = {one.origin for one in surveyed.columns}
    for origin, log in surveyed.logs.items():
        if origin not in read and (errors := log.of_level("error")) and not located:
            yield f"{origin.address or origin.name}: {errors[0].message}"
