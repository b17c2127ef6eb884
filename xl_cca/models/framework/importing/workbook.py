"""A self-contained workbook from the user's data, and an account of what went into it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from posixpath import normpath

from xl_cca.errors import Log
from xl_cca.models.framework.importing.account import left_texts, took_text, warn_of_guesses
from xl_cca.models.framework.importing.candidate import Candidate, is_blank_series
from xl_cca.models.framework.importing.hints import doubt_text
from xl_cca.models.framework.importing.recognition import Survey, survey
from xl_cca.models.framework.importing.record import (
    ASSUMED,
    DOUBT,
    LEFT,
    TOOK,
    earlier_warnings,
    record_page,
)
from xl_cca.models.framework.importing.selection import Selection, add_variables, select
from xl_cca.models.framework.importing.units import IN_DECIMALS, periods_in_a_year, unit_factors
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.template import empty_pages, panel_page, rows_page
from xl_cca.models.inputs.rates import DEFAULT_RATE, RATE
from xl_cca.sheets.cells import cell_text, is_blank, listed, name_key, suggestion
from xl_cca.sheets.reading.context import CellReader, Conventions
from xl_cca.sheets.reading.currencies import holds_money, warn_of_currencies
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
from xl_cca.sheets.reading.vendors import field_named
from xl_cca.sheets.report import Page, Table

_NO_RATE = (
    f"No interest rate was found, so a run will use {DEFAULT_RATE:.0%} a year. To use another, "
    "type it as a decimal beside `rate` in Settings, or add a sheet called Rate."
)


@dataclass(frozen=True)
class Imported:
    pages: list[Page]
    account: list[tuple[str, str]]
    """What was taken, left or not chosen, and a sentence about it."""


def import_data(
    model: AnyModel, book: Book, given: Mapping[str, object], log: Log, skipped: Sequence[str] = ()
) -> Imported:
    """The book's origins are searched, and its sheets that name a source win over them.

    `skipped` tells of files that were kept out of the book.
    """
    inputs = Inputs(book, given, log)
    inputs.settings(model.settings, model.sheets)
    log.stop_on_errors()
    conventions, named = inputs.common.conventions, _named_sheets(model, inputs)
    surveyed = survey(_searched(book), model.sheets, inputs.common)
    located = _located(model, surveyed, inputs) if not surveyed.tables else {}
    entries = [e for grid in surveyed.tables.get(SETTINGS.name, ()) for e in sheet_entries(grid)]
    values = {entry.name: entry.value for entry in entries} | dict(given)
    settings = {name_key(name): value for name, value in values.items() if not is_blank(value)}

    pages: dict[str, Page] = {}
    panels: dict[Sheet, list[Series]] = {}
    account = []
    for sheet, grids in (named | located | _own_tables(model, surveyed, named)).items():
        places = listed(dict.fromkeys(grid.origin or grid.name for grid in grids), 3)
        text = f"'{sheet.name}' from {places}."
        for scale in dict.fromkeys(grid.pick.scale for grid in grids if grid.pick.scale != 1):
            text += f" Its numbers were multiplied by {scale:g}, as the sheet Sources says."
        if _is_panel(sheet, grids):
            panels[sheet] = _series_as_given(sheet, grids, conventions, log)
        else:
            header, *rows = _table_rows(grids, conventions, log)
            text += (
                _convert_percent_columns(header, rows, settings) if sheet.name == "Firms" else ""
            )
            pages[sheet.name] = rows_page(
                sheet, "Imported as it was.", [cell_text(cell) for cell in header], *rows
            )
        account.append((TOOK, text))

    chosen = _choose(model, surveyed, [*named, *located], panels)
    factors = {
        (name, unit): factor
        for (name, unit), factor in unit_factors(chosen).items()
        if not _is_scaled_by(settings, name, factor)
    }
    for sheet, columns in chosen.taken.items():
        for origin in dict.fromkeys(one.origin for one in columns):
            log.adopt(surveyed.logs[origin])
        panels[sheet] = [_converted(one, sheet, factors) for one in columns]
        warn_of_guesses(sheet, columns, log)
        account.append((TOOK, took_text(sheet, columns, factors)))
    pages |= {sheet.name: _series_page(sheet, series, log) for sheet, series in panels.items()}
    log.stop_on_errors()
    _warn_of_currencies(panels, log)
    log.add(*earlier_warnings(book.nearby()))
    # A run finds the empty columns itself, and stops warning once they are filled.
    lasting = log.of_level("warning")
    _warn_of_blanks(panels, log)

    account += [
        (LEFT, text) for text in (*(() if located else left_texts(surveyed, chosen)), *skipped)
    ]
    account += [(DOUBT, doubt_text(doubt)) for doubt in chosen.doubts]
    if pages and RATE in model.sheets and "rate" not in settings and not _has_rate(pages.values()):
        account.append((ASSUMED, _NO_RATE))

    guide, settings_page, *blank = empty_pages(model, values)
    order = [sheet.name for sheet in model.sheets]
    sheets = sorted(pages.values(), key=lambda page: [*order, page.name].index(page.name))
    record = record_page(account, lasting)
    return Imported([guide, settings_page, *(sheets or blank), record], account)


def _choose(
    model: AnyModel, surveyed: Survey, given: list[Sheet], panels: Mapping[Sheet, list[Series]]
) -> Selection:
    """`panels` holds the series that sources name, none of which may fill a second sheet."""

    def cell(series: Series) -> tuple[str, int]:
        return normpath(series.grid.origin or series.grid.name), series.column

    named = [one for series in panels.values() for one in series]
    spent = set(map(cell, named))
    surveyed.columns = [one for one in surveyed.columns if cell(one.series) not in spent]
    banks = model.name in ("banks", "country")
    chosen = select(surveyed, model.sheets, [sheet.name for sheet in given], banks)
    if model.name == "gvar":
        countries = [one.heading.name for one in named]
        countries += [str(one.subject) for columns in chosen.taken.values() for one in columns]
        add_variables(surveyed, set(map(name_key, countries)), chosen)
    return chosen


def _warn_of_currencies(panels: Mapping[Sheet, list[Series]], log: Log) -> None:
    # Prices are amounts only where the market cap is made from them.
    has_caps = any(sheet.name == "Market cap" for sheet in panels)
    money = [s for s in panels if holds_money(s) or (s.name == "Prices" and not has_caps)]
    warn_of_currencies(((sheet.name, one) for sheet in money for one in panels[sheet]), log)


def _warn_of_blanks(panels: Mapping[Sheet, list[Series]], log: Log) -> None:
    places: dict[str, dict[str, str]] = {}
    for sheet, series in panels.items():
        for one in _blank_series(series):
            places.setdefault(one.heading.name, {})[f"'{sheet.name}'"] = one.heading.where
    for name, own in places.items():
        log.warn(
            next(iter(own.values())),
            f"{name} has no numbers for {listed(own)}, so a run must do without them. Download "
            "them again, or type them into the new workbook.",
        )


def _blank_series(series: list[Series]) -> list[Series]:
    """Those whose name has no number in any series."""
    filled = {name_key(one.heading.name) for one in series if not is_blank_series(one)}
    return [one for one in series if name_key(one.heading.name) not in filled]


def _has_rate(pages: Iterable[Page]) -> bool:
    """As a sheet, or as a column of CDS or of Firms."""
    for page in pages:
        tables = (block for block in page.blocks if isinstance(block, Table))
        labels = [column.label for table in tables for column in table.columns]
        for name in (page.name, *(labels if page.name in ("CDS", "Firms") else ())):
            field = field_named(name)
            if name_key(name) in map(name_key, RATE.names) or (field and field.quantity == "Rate"):
                return True
    return False


def _is_scaled_by(settings: Mapping[str, object], sheet: str, factor: float) -> bool:
    """The user's own setting makes this conversion in each run, so it must not be made twice."""
    try:
        return float(cell_text(settings.get(name_key(f"scale {sheet}")))) == factor
    except ValueError:
        return False


def _searched(book: Book) -> list[Origin]:
    return [origin for origin in book.nearby() if origin.name not in book.spent]


def _named_sheets(model: AnyModel, inputs: Inputs) -> dict[Sheet, list[Grid]]:
    named = {}
    for source in (source for source in inputs.book.sources if source.named_in):
        sheet = next((s for s in model.sheets if source in inputs.book.find(s.names)), None)
        if sheet is None and model.name != "gvar":
            nearest = suggestion(source.name, (one.name for one in model.sheets))
            # A workbook's Sources sheet may have been written for another model.
            tell = inputs.log.error if source.named_in.startswith("--") else inputs.log.warn
            tell(source.named_in, f"`{model.name}` has no such sheet.{nearest}")
            continue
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


def _converted(column: Candidate, sheet: Sheet, factors: Mapping[tuple[str, str], float]) -> Series:
    series = column.series
    factor = factors.get((sheet.name, column.unit), 1.0) * periods_in_a_year(sheet, column)
    labels = (series.heading.name, *series.heading.labels)
    heading = replace(series.heading, name=str(column.subject), labels=labels)
    return replace(series, heading=heading, key=None, values=series.values * factor)


def _series_page(sheet: Sheet, series: list[Series], log: Log) -> Page:
    """A name with no numbers keeps its place, so that each run says that it is left out."""
    panel = build_panel(sheet.name, series, log)
    names = dict.fromkeys([*panel.names, *(heading.name for heading in panel.empty)])
    values = panel.values.reindex(columns=list(names))
    if all(is_undated(one) for one in series if not one.empty):
        rows = values.iloc[:1].T.astype(object).fillna("n.a.").itertuples()
        return rows_page(
            sheet, "Imported. The figures hold on every date.", ("Firm", "Value"), *rows
        )
    return panel_page(sheet, "Imported. The sheet Imported says from where.", values, "General")


def _is_panel(sheet: Sheet, grids: list[Grid]) -> bool:
    """A table keeps its cells. A panel is read, since its source may pick and name columns."""
    coded = any("obsvalue" in str(grid.rows[:1]).casefold().replace("_", "") for grid in grids)
    return bool(sheet.quantities) or coded or any(grid.pick != Pick() for grid in grids)


def _series_as_given(
    sheet: Sheet, grids: list[Grid], conventions: Conventions, log: Log
) -> list[Series]:
    return [
        _in_decimals(one, sheet)
        for grid in grids
        for one in sheet_series(grid_series(grid, conventions, log, sheet.undated), sheet, log)
    ]


def _table_rows(grids: list[Grid], conventions: Conventions, log: Log) -> list[list[object]]:
    header, *rows = _typed_rows(grids[0], conventions, log)
    for grid in grids[1:]:
        own_header, *more = _typed_rows(grid, conventions, log)
        if own_header != header:
            log.error(grid.name, f"its headers differ from those of {grids[0].name}. Align them.")
        rows += more
    return [header, *rows]


def _convert_percent_columns(
    header: list[object], rows: list[list[object]], settings: Mapping[str, object]
) -> str:
    """In place, under a new heading, as the vendor's means percent. Says what it did."""
    told = ""
    for column, label in enumerate(header):
        field = field_named(cell_text(label))
        if not field or field.unit != "percent" or field.quantity not in IN_DECIMALS:
            continue
        # Of several such columns, a run reads only the last.
        later = (field_named(cell_text(other)) for other in header[column + 1 :])
        if any(one and one.quantity == field.quantity for one in later):
            continue
        if _is_scaled_by(settings, field.quantity, 0.01):
            continue
        header[column] = field.quantity
        for row in rows:
            if isinstance(value := row[column], int | float):
                row[column] = value / 100
        told += f" {label} was in percent, and is now '{field.quantity}', in decimals."
    return told


def _in_decimals(series: Series, sheet: Sheet) -> Series:
    field = identify(series.heading).field
    percent = field and field.unit == "percent" and sheet.name in IN_DECIMALS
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
