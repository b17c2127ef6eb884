"""Tells whether a bare last price is a share's or a CDS spread.

Evidence in and beside the series comes first, then the name of its own file or sheet, and last the
names of the workbook and the folder. Where both readings remain, its quantity stays `QUOTE`.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_cca.importing.candidate import Candidate
from xl_cca.importing.file_names import mention_in
from xl_cca.importing.paths import levels_of
from xl_cca.importing.subjects import keys_in_order, keys_of, names_by_place
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.fields import Identity
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.tenors import tenor_among
from xl_cca.sheets.reading.vendors import QUOTE, field_named

PRICES, CDS = "Prices", "CDS"
_CDS = re.compile(r"(?<![a-z])(cds|snr)(?![a-z])", re.IGNORECASE)
_SPREADS = re.compile(r"(?<![a-z])(spreads?|swaps?|bonds?|yields?)(?![a-z])", re.IGNORECASE)
_SHARES = re.compile(r"(?<![a-z])(equit(y|ies)|shares?|stocks?)(?![a-z])", re.IGNORECASE)
_YELLOW_KEY = re.compile(r" (equity|corp|curncy|index|govt|comdty)$", re.IGNORECASE)
_OF_A_SHARE = ("Market cap", "Shares outstanding", PRICES, "Total return")
_SHARE_LABELS = ("volume", "pxvolume", "dividends", "stocksplits")
_UNTOLD = "Nothing says what this is the price of."
_FEWEST_MOVES = 12
_WEEKLY_FROM = 150
_TRACKS, _UNRELATED = 0.7, 0.2


def settle_quotes(columns: list[Candidate]) -> list[Candidate]:
    """The same series, with each bare quote made a price or a spread where the evidence allows.

    Each quote comes with `perhaps` set to what the name of its own file or sheet says.
    """
    quotes = [column for column in columns if column.quantity == QUOTE]
    tracking = _tracking(quotes, _caps_by_firm(columns))
    shares = {
        (column.origin, column.subject) for column in columns if is_of_a_share(column.identity)
    }
    settled = {}
    for quote in quotes:
        tracks, beside_shares = tracking[quote], (quote.origin, quote.subject) in shares
        quantity = _quantity(quote, tracks, beside_shares)
        evident = tracks or beside_shares or quote.perhaps == PRICES or _has_equity_ticker(quote)
        guess = _UNTOLD if quantity == PRICES and not evident else ""
        settled[quote] = replace(quote, quantity=quantity, perhaps="", guess=guess)
    return [settled.get(column, column) for column in columns]


def _caps_by_firm(columns: list[Candidate]) -> dict[str, list[Series]]:
    """The market caps that have numbers, under each key of their firm's name."""
    caps = [cap for cap in columns if cap.quantity == "Market cap" and not cap.series.blank]
    names = names_by_place(cap.origin for cap in caps if not cap.subject)
    by_firm: dict[str, list[Series]] = {}
    for cap in caps:
        for key in keys_of([cap.subject or names[cap.origin]]):
            by_firm.setdefault(key, []).append(cap.series)
    return by_firm


def _tracking(
    quotes: list[Candidate], caps: dict[str, list[Series]]
) -> dict[Candidate, bool | None]:
    """Whether each quote moves with its firm's market cap. None where that is unclear."""
    tracking = {quote: _tracks_own_cap(quote, caps) for quote in quotes}
    families: dict[str, list[Candidate]] = {}
    for quote in quotes:
        families.setdefault(_family(quote), []).append(quote)
    for family in families.values():
        # A series that is too short to test is of the same kind as its neighbours.
        if {tracking[quote] for quote in family} == {None, False}:
            tracking |= dict.fromkeys(family, False)
    return tracking


def _has_equity_ticker(quote: Candidate) -> bool:
    return (quote.subject or quote.origin.name).casefold().endswith(" equity")


def _family(quote: Candidate) -> str:
    """Its sheet, or where each firm has a sheet or a file, the workbook or the folder."""
    return quote.place if quote.subject else "/".join(levels_of(quote.place)[:-1])


def _tracks_own_cap(quote: Candidate, caps: dict[str, list[Series]]) -> bool | None:
    own_caps = next((caps[key] for key in _firm_keys(quote) if key in caps), [])
    for cap in own_caps:
        tracks = _tracks(quote.series, cap)
        if tracks is not None:
            return tracks
    return None


def _quantity(quote: Candidate, tracks: bool | None, beside_shares: bool) -> str:
    """`PRICES` or `CDS`, or `QUOTE` if it may be either. Empty if it seems to be neither."""
    subject = quote.subject or ""
    if _CDS.search(" ".join((subject, *quote.series.heading.labels))) or _is_tenor(subject):
        return CDS
    if field := field_named(subject):
        return "" if field.quantity == QUOTE else field.quantity
    if is_mere_value(quote):
        among_cds = _CDS.search(_path_words(quote)) and not tracks
        return CDS if _is_tenor(quote.origin.name) or among_cds else ""
    if tracks or beside_shares:
        return PRICES
    return _quantity_by_names(quote, unrelated=tracks is False)


def _quantity_by_names(quote: Candidate, *, unrelated: bool) -> str:
    """From its ticker and its path. `unrelated` says that it moves apart from its market cap."""
    subject, name, path = quote.subject or "", quote.origin.name, _path_words(quote)
    among_cds, among_spreads = _CDS.search(path), _SPREADS.search(path)
    yellow_key = _YELLOW_KEY.search(subject or name)
    market = yellow_key[1].casefold() if yellow_key else ""

    if quote.perhaps == CDS or _is_tenor(name):
        # People also head a firm's spreads with the ticker of its shares.
        unclear = market == "equity" and not unrelated and mention_in(name).rest
        return QUOTE if unclear else CDS
    if market == "equity":
        return QUOTE if unrelated and (among_cds or among_spreads) else PRICES
    if among_cds:
        may_be_shares = quote.perhaps == PRICES or _SHARES.search(path)
        return QUOTE if may_be_shares and not unrelated else CDS
    if quote.perhaps == PRICES:
        return QUOTE if unrelated and among_spreads else PRICES
    if market in ("index", "govt", "comdty"):
        return ""
    ticker = subject[: -len(" Corp")]
    of_a_bond = market == "curncy" or (market == "corp" and ticker.isupper())
    return QUOTE if unrelated or of_a_bond or among_spreads else PRICES


def _path_words(quote: Candidate) -> str:
    """The names of its folder, its file and any sheet."""
    depth = 3 if quote.origin.sheet else 2
    return " ".join(levels_of(quote.origin.address or quote.origin.name)[-depth:])


def is_mere_value(column: Candidate) -> bool:
    """Its heading does not even say that it is a price."""
    field = column.identity.field
    return field is not None and name_key(field.name) in ("value", "obsvalue")


def _is_tenor(text: str) -> bool:
    return bool(re.fullmatch(r"\d+ ?[a-z]+", text, re.IGNORECASE) and tenor_among([text]))


def is_of_a_share(identity: Identity) -> bool:
    """A field that only a share has."""
    return identity.quantity in _OF_A_SHARE or name_key(identity.label) in _SHARE_LABELS


def _firm_keys(quote: Candidate) -> list[str]:
    """The keys under which to look for its firm, the likeliest first."""
    if quote.subject:
        return keys_in_order([quote.subject])
    nearest_first = levels_of(quote.place)[::-1][:3]
    own_name = nearest_first[0]
    names = [*nearest_first, mention_in(own_name).rest, *re.split(r"[ _\-]", own_name)]
    # The empty key is that of a lone firm, which nothing names.
    return [*keys_in_order(filter(None, names)), ""]


def _tracks(quote: Series, cap: Series) -> bool | None:
    """Whether the quote moves with the market cap, as a share price must. None if unclear."""
    quote_dates, quotes = _positive_by_date(quote)
    cap_dates, caps = _positive_by_date(cap)
    # A quarterly market cap is often repeated on each day until the next.
    fresh = np.diff(caps, prepend=np.nan) != 0
    _, of_quotes, of_caps = np.intersect1d(quote_dates, cap_dates[fresh], return_indices=True)
    both = np.column_stack([quotes[of_quotes], caps[fresh][of_caps]])
    if len(both) >= _WEEKLY_FROM:
        # Over a week, it does not matter if one file's dates are a day late.
        both = both[::5]
    moves = np.diff(np.log(both), axis=0)
    if len(moves) < _FEWEST_MOVES:
        return None
    # Ranks keep a split or a share issue from deciding. A quote that never moves has none.
    likeness = np.nan_to_num(pd.DataFrame(moves).rank().corr().iat[0, 1])
    if _UNRELATED <= likeness <= _TRACKS:
        return None
    return bool(likeness > _TRACKS)


def _positive_by_date(series: Series) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """Its dates in order, each with its last value above 0."""
    last_first = np.flatnonzero(series.values > 0)[::-1]
    dates, positions = np.unique(series.dates[last_first], return_index=True)
    return dates, series.values[last_first[positions]]
