"""The banks that have accounts and no market cap."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.merton import distress_barrier
from xl_cca.models.inputs.firms import schema
from xl_cca.models.inputs.firms.barriers import OLD_ACCOUNTS_DAYS, BookValues
from xl_cca.models.inputs.firms.currencies import typed_currencies
from xl_cca.models.inputs.firms.roster import Entry, columns_of, is_a_total
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.cells import listed, name_key, suggestion
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.sheet import Sheet

_DEBTS = (schema.LIABILITIES, schema.SHORT_DEBT, schema.LONG_DEBT, schema.ASSETS)
_SHEETS = (*_DEBTS, schema.BOOK_EQUITY, schema.INTEREST)
_MISSPELT = 0.75
_MOST_SUMS, _ROUNDING = 3, 0.001


@dataclass(frozen=True)
class Unlisted:
    """Frames of the market's dates by banks, in the currency of the report."""

    barrier: pd.DataFrame
    liabilities: pd.DataFrame
    book_equity: pd.DataFrame
    exchange: pd.DataFrame
    entries: dict[str, Entry]
    """For every bank. Its row in Firms, or an empty one."""

    @property
    def names(self) -> list[str]:
        return list(self.entries)


@dataclass(frozen=True)
class OtherAccounts:
    """The firms that have accounts and no market cap: the unlisted banks, and the rest."""

    unlisted: Unlisted
    left_out: pd.Series
    """On the last date, the liabilities of each other firm that has accounts and no results."""
    claimed: list[Entry]
    """The rows of Firms, and the names in `exclude`, that turned out to be of such firms."""


def read_other_accounts(accounts: BookValues) -> OtherAccounts:
    """Reads every column of the accounts that is no listed firm's, and keeps the unlisted banks."""
    log = accounts.inputs.log
    panels, headings = _spare_columns(accounts)
    entries, claimed = _entries(headings, accounts)
    books = _books(panels, entries, accounts)
    sums = _sums(panels, accounts)
    banks = {}
    for name, entry in entries.items():
        reason = _why_no_bank(name, entry, accounts, sums)
        if not reason and books.book_equity[name].isna().all():
            reason = _tell_of_lacking_accounts(name, entry, books, panels, accounts)
        if reason:
            log.left_out.setdefault(name, reason)
        else:
            banks[name] = entry
            log.left_out.pop(name, None)
    names = list(banks)
    unlisted = Unlisted(
        barrier=books.barrier[names],
        liabilities=books.liabilities[names],
        book_equity=books.book_equity[names],
        exchange=books.exchange[names],
        entries=banks,
    )
    _warn_of_possible_twins(unlisted, accounts)
    counted = {*banks, *sums, *accounts.roster.caps.names}
    others = [name for name in entries if name not in counted and not _twin(name, accounts)]
    return OtherAccounts(unlisted, books.liabilities[others].iloc[-1].dropna(), claimed)


def _spare_columns(accounts: BookValues) -> tuple[dict[Sheet, Panel], dict[str, Heading]]:
    """Each sheet's columns, under the names that they have on the first sheet that holds them."""
    panels: dict[Sheet, Panel] = {}
    headings: dict[str, Heading] = {}
    for sheet in _SHEETS:
        if not (panel := accounts.whole(sheet)):
            continue
        taken = _listed_columns(panel, accounts)
        panel = panel.select({n: n for n in panel.names if n not in taken and not is_a_total(n)})
        known = panel.match(list(headings.values()))
        waiting = [heading for name, heading in headings.items() if name not in known]
        known |= panel.match_loosely(waiting, list(known.values()))
        new = [name for name in panel.names if name not in known.values()]
        headings |= {name: replace(panel.headings[name], name=name) for name in new}
        panels[sheet] = panel.select(known | {name: name for name in new})
    return panels, headings


def _listed_columns(panel: Panel, accounts: BookValues) -> list[str]:
    """A firm whose market cap is blank on every date is not listed."""
    quoted = accounts.roster.caps.values.notna().any()
    return [column for firm, column in columns_of(panel, accounts.roster).items() if quoted[firm]]


def _entries(
    headings: dict[str, Heading], accounts: BookValues
) -> tuple[dict[str, Entry], list[Entry]]:
    """What the user says of each column, and the entries of no listed firm that name one."""
    roster, claimed = accounts.roster, []
    entries, by_key = {}, {}
    for column, heading in headings.items():
        entries[column] = Entry(column, heading.where, typed=False)
        for label in (column, *heading.aliases):
            by_key[name_key(label)] = column
    for entry in roster.unmatched:
        keys = map(name_key, (entry.name, *entry.others))
        if named := [by_key[key] for key in keys if key in by_key]:
            column = named[0]
            entries[column] = entry if entry.typed else replace(entries[column], include=False)
            claimed.append(entry)
    for firm, entry in roster.entries.items():
        if name := by_key.get(name_key(firm)):
            entries[name] = entry
    for firm in roster.left_out:
        if name := by_key.get(name_key(firm)):
            entries[name] = replace(entries[name], include=False)
    return entries, claimed


def _books(panels: dict[Sheet, Panel], entries: dict[str, Entry], accounts: BookValues) -> Unlisted:
    """Each firm's figures, from whichever sheets it is on. Old accounts count for nothing."""
    settings, dates, names = accounts.settings, accounts.roster.caps.values.index, list(entries)
    currencies = typed_currencies(entries)
    for panel in panels.values():
        currencies = panel.currencies | currencies
    wanted = pd.Series({name: entry.include for name, entry in entries.items()}, dtype=bool)

    def daily(sheet: Sheet) -> pd.DataFrame:
        if sheet not in panels:
            return pd.DataFrame(np.nan, dates, names)
        given = panels[sheet].values.reindex(columns=names)
        known = as_of(given, dates, lag_days=settings.reporting_lag)
        # Each figure's own date, and NaN where there is no figure.
        days = given * 0 + day_numbers(given.index)[:, None]
        age = day_numbers(dates)[:, None] - as_of(days, dates, lag_days=settings.reporting_lag)
        known = known.where(age <= OLD_ACCOUNTS_DAYS + settings.reporting_lag)
        stated = currencies | panels[sheet].currencies
        return known * accounts.currencies.factors(stated, known.notna() & wanted)

    total, short, long, assets, book, interest = map(daily, _SHEETS)
    short, long = short.where(short >= 0), long.where(long >= 0)
    liabilities = total.fillna(assets - book).fillna(short + long)
    split = distress_barrier(short, long, interest.fillna(0.0), settings.long_share)
    barrier = pd.DataFrame(split, dates, names).fillna(settings.liabilities_share * liabilities)
    alive = (liabilities > 0) & (barrier > 0)
    for name, entry in entries.items():
        if entry.exit:
            alive.loc[dates > pd.Timestamp(entry.exit), name] = False
    exchange = accounts.currencies.factors(currencies, alive & wanted)
    book = book.fillna(assets - total)
    return Unlisted(
        barrier.where(alive), liabilities.where(alive), book.where(alive), exchange, entries
    )


def _sums(panels: dict[Sheet, Panel], accounts: BookValues) -> set[str]:
    """The columns that add up all the others, or the listed banks, or the other unlisted ones."""
    sheet = next((sheet for sheet in _DEBTS if sheet in panels), None)
    if sheet is None or not (whole := accounts.whole(sheet)):
        return set()
    spare = panels[sheet].values
    of_listed = whole.values[_listed_columns(whole, accounts)]
    sums: set[str] = set()
    # A subtotal must be found before the total that it would otherwise count in.
    for name in spare.sum().nlargest(_MOST_SUMS).index[::-1]:
        others = spare.drop(columns=[name, *sums])
        for parts in (pd.concat([of_listed, others], axis=1), of_listed, others):
            gaps = (spare[name] / parts.sum(axis=1) - 1).abs().dropna()
            if len(parts.columns) > 1 and len(gaps) and gaps.max() < _ROUNDING:
                sums.add(name)
    return sums


def _twin(name: str, accounts: BookValues) -> str:
    """Offers the listed firm without accounts whose name this may be a misspelling of."""
    return suggestion(name, accounts.lacking, _MISSPELT)


def _why_no_bank(name: str, entry: Entry, accounts: BookValues, sums: set[str]) -> str:
    """Why a column is not taken for an unlisted bank, whatever it holds. Empty if it is."""
    log = accounts.inputs.log
    if not entry.include:
        return "you asked for it"
    if entry.peer_only:
        return "it is a peer only"
    if not entry.typed and (twin := _twin(name, accounts)):
        log.warn(
            entry.where,
            f"'{name}' has accounts and no market cap, and was not used.{twin} If it is an "
            "unlisted bank, give it a row in the Firms sheet.",
        )
        return "its name may be misspelt"
    if not entry.typed and name in sums:
        log.warn(
            entry.where,
            f"'{name}' is the sum of other columns, and was not used. If it is a bank, give it a "
            "row in the Firms sheet.",
        )
        return "it is a sum of others"
    return ""


def _tell_of_lacking_accounts(
    name: str, entry: Entry, books: Unlisted, panels: dict[Sheet, Panel], accounts: BookValues
) -> str:
    """Tells of a firm without both debt and book equity, and returns why it is left out."""
    inputs = accounts.inputs
    lacks = "book equity" if books.liabilities[name].notna().any() else "current debt"
    unread = [sheet.name for sheet in _SHEETS if inputs.has(sheet) and not accounts.whole(sheet)]
    if unread:
        hint = f" Mend {listed(unread)}, which could not be used."
    else:
        # Its other figures may be under another spelling, on a sheet that lacks this one.
        elsewhere: set[str] = set()
        for panel in panels.values():
            if name not in panel.names:
                elsewhere.update(panel.names)
        incomplete = [other for other in elsewhere if books.book_equity[other].isna().all()]
        hint = suggestion(name, incomplete)
    tell = inputs.log.warn if entry.typed or hint else inputs.log.note
    tell(
        entry.where,
        f"'{name}' has no market cap, and no {lacks}, so it was not used.{hint} With both "
        "debt and book equity, it would be estimated as an unlisted bank.",
    )
    return f"it has no market cap, and no {lacks}"


def _warn_of_possible_twins(unlisted: Unlisted, accounts: BookValues) -> None:
    """A ticker on one sheet and a full name on another look nothing alike."""
    unconfirmed = [entry for entry in unlisted.entries.values() if not entry.typed]
    if unconfirmed and accounts.lacking:
        accounts.inputs.log.warn(
            unconfirmed[0].where,
            f"{listed(entry.name for entry in unconfirmed)} was taken as unlisted, while "
            f"{listed(accounts.lacking)} has market caps and no accounts. If they are the same, "
            "give both one name. If not, give each unlisted bank a row in the Firms sheet.",
        )
