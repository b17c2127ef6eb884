"""Says which of a model's sheets each column of the user's data belongs in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from xl_cca.errors import InputError, Log
from xl_cca.models.framework.importing.blanks import blank_columns, failed_download, like_neighbours
from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.models.framework.importing.file_names import Mention, mention_in
from xl_cca.models.framework.importing.quotes import (
    CDS,
    PRICES,
    is_mere_value,
    is_of_a_share,
    settle_quotes,
)
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.fields import Identity, are_fields, identify
from xl_cca.sheets.reading.gathering import grid_series
from xl_cca.sheets.reading.grid import Grid, Origin
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.sheet import SETTINGS, SOURCES, UNREAD, Sheet
from xl_cca.sheets.reading.undated import is_undated
from xl_cca.sheets.reading.vendors import QUOTE

_NEVER_QUOTED = ("Equity", "Book equity", "Assets")
"""In the name of a file of last prices, such a word is the market's name or the firm's."""


@dataclass
class Survey:
    columns: list[Candidate] = field(default_factory=list)
    tables: dict[str, list[Grid]] = field(default_factory=dict)
    """Sheets that have the name of one of the model's, and are taken as they are."""
    logs: dict[Origin, Log] = field(default_factory=dict)
    """What went wrong in reading each, which matters only if it is used."""


def survey(origins: Sequence[Origin], sheets: Sequence[Sheet], settings: CommonSettings) -> Survey:
    result = Survey()
    named = {name_key(name): sheet for sheet in (*sheets, SETTINGS) for name in sheet.names}
    for origin in (one for one in origins if one.name not in (*UNREAD, SOURCES.name)):
        sheet, log = named.get(name_key(origin.name)), result.logs.setdefault(origin, Log())
        grid = None
        try:
            for grid in origin.load(settings.encoding):
                log.add(*grid.problems)
                if sheet and not sheet.quantities:
                    result.tables.setdefault(sheet.name, []).append(grid)
                    continue
                series = grid_series(grid, settings.conventions, log, undated=True)
                result.columns += _columns(origin, series, sheet)
        except InputError as error:
            if grid and (blank := failed_download(origin, grid)):
                result.columns += blank
            else:
                log.add(*error.problems)
    result.columns = like_neighbours(settle_quotes(result.columns))
    return result


def _columns(origin: Origin, given: list[Series], sheet: Sheet | None) -> list[Candidate]:
    series = [one for one in given if not one.empty]
    identities = [identify(one.heading) for one in series]
    fielded = are_fields(identities) or any(one.key or one.heading.codes for one in series)
    one_field = len({identity.label for identity in identities}) == 1
    mention = Mention(sheet.quantities[0]) if sheet else mention_in(origin.name)
    of_shares = any(map(is_of_a_share, identities))
    columns = []
    for one, identity in zip(series, identities, strict=True):
        named = mention.quantity and not mention.qualified and not mention.unexplained
        if not fielded and (named or not _is_a_vendors(identity)):
            identity = Identity(one.heading.name, "", None)
        subject = one.key.name if one.key else identity.subject
        column = Candidate(origin, one, identity, identity.quantity, subject)
        if column.quantity == QUOTE:
            # The fields beside a price say more than a word in the name of its file.
            column = _quote(column, Mention() if of_shares and mention.rest else mention)
        elif not column.quantity and (not fielded or one_field):
            column = _by_name(column, mention)
        columns.append(column)
    columns = _settle_equity(columns)
    return columns + blank_columns([one for one in given if one.empty], columns)


def _by_name(column: Candidate, mention: Mention) -> Candidate:
    # A national accounts table is named for GDP whichever of its items it holds.
    another_item = "naitem" in dict(column.series.heading.codes)
    if mention.qualified or another_item:
        return replace(column, quantity="", perhaps=mention.quantity)
    return replace(
        column,
        quantity=mention.quantity,
        by_name=bool(mention.quantity),
        unexplained=mention.unexplained,
    )


def _quote(column: Candidate, mention: Mention) -> Candidate:
    """A last price is left for `settle_quotes`, unless its file is named for something else."""
    if is_mere_value(column):
        return _by_name(column, mention) if mention.quantity else column
    if mention.quantity in (PRICES, CDS):
        if not mention.qualified:
            return replace(column, perhaps=mention.quantity)
        return column if mention.quantity == CDS else _by_name(column, mention)
    firms_name = mention.quantity in ("Credit", "Debt", "Liabilities") and mention.rest
    if not mention.quantity or mention.quantity in _NEVER_QUOTED or firms_name:
        return column
    return _by_name(column, mention)


def _is_a_vendors(identity: Identity) -> bool:
    """A short code such as MV may as well be a firm's ticker."""
    return bool(identity.field and identity.field.vendor and len(identity.label) > 4)


def _settle_equity(columns: list[Candidate]) -> list[Candidate]:
    """Equity is the book's beside a market cap, and the market's in a table with its volatility."""
    quantities = {one.quantity for one in columns}
    if "Market cap" in quantities:
        meaning = "Book equity"
    elif "Equity vol" in quantities or all(is_undated(one.series) for one in columns):
        meaning = "Market cap"
    else:
        return columns
    return [replace(one, quantity=meaning) if one.quantity == "Equity" else one for one in columns]
