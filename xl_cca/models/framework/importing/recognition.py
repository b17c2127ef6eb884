"""Says which of a model's sheets each column of the user's data belongs in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import takewhile

from xl_cca.errors import InputError, Log
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.fields import Identity, are_fields, identify, identify_text
from xl_cca.sheets.reading.gathering import grid_series
from xl_cca.sheets.reading.grid import Grid, Origin
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.sheet import SETTINGS, SOURCES, UNREAD, Sheet
from xl_cca.sheets.reading.tenors import tenor_among
from xl_cca.sheets.reading.undated import is_undated
from xl_cca.sheets.reading.vendors import OTHER, QUOTE, Field, all_fields, field_named

_CDS = re.compile(r"(?<![a-z])(cds|snr)(?![a-z])", re.IGNORECASE)
_EDGE = r"[\s_\-./\\:]"
_NEARLY = 0.88


@dataclass(frozen=True)
class Candidate:
    """One series of the user's, and what it was taken for."""

    origin: Origin
    series: Series
    identity: Identity
    quantity: str
    subject: str | None

    @property
    def rank(self) -> int:
        """Lower is preferred. A column that is named by its file has no field to rank."""
        return self.identity.field.rank if self.identity.field else 0

    @property
    def unit(self) -> str:
        return self.identity.field.unit if self.identity.field else ""

    @property
    def place(self) -> str:
        return self.origin.address or self.origin.name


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
        try:
            for grid in origin.load(settings.encoding):
                log.add(*grid.problems)
                if sheet and not sheet.quantities:
                    result.tables.setdefault(sheet.name, []).append(grid)
                    continue
                series = grid_series(grid, settings.conventions, log, undated=True)
                result.columns += _columns(origin, series, sheet)
        except InputError as error:
            log.add(*error.problems)
    return result


def _columns(origin: Origin, series: list[Series], sheet: Sheet | None) -> list[Candidate]:
    series = [one for one in series if not one.empty]
    identities = [identify(one.heading) for one in series]
    fielded = are_fields(identities) or any(one.key or one.heading.codes for one in series)
    hinted = sheet.quantities[0] if sheet else _quantity_in(origin.name)
    columns = []
    for one, identity in zip(series, identities, strict=True):
        if not fielded and (hinted or not _is_a_vendors(identity)):
            identity = Identity(one.heading.name, "", None)
        subject = one.key.name if one.key else identity.subject
        quantity = identity.quantity
        if quantity == QUOTE:
            quantity = hinted or _quoted(one, identity, subject or "", origin)
        elif not quantity and (not fielded or len({i.label for i in identities}) == 1):
            quantity = hinted
        columns.append(Candidate(origin, one, identity, quantity, subject))
    return _settle_equity(columns)


def _is_a_vendors(identity: Identity) -> bool:
    """A short code such as MV may as well be a firm's ticker."""
    return bool(identity.field and identity.field.vendor and len(identity.label) > 4)


def _quantity_in(name: str) -> str:
    """The quantity that a file's or a sheet's name speaks of, even with a letter out of place."""
    # Bloomberg's tickers end in this word, which there names no quantity.
    words = re.findall(r"[^\W_]+", re.sub(r"(?<= [A-Z]{2}) Equity\b", "", name))
    spans = [(i, j) for i in range(len(words)) for j in range(i + 1, len(words) + 1)]
    for start, stop in sorted(spans, key=lambda span: span[0] - span[1]):
        text = " ".join(words[start:stop])
        telling = len(text) > 2 or text == name
        if telling and (known := field_named(text)) and known.quantity not in (QUOTE, OTHER):
            return known.quantity
    plain: dict[str, Field] = {name_key(one.name): one for one in all_fields() if not one.vendor}
    close = get_close_matches(name_key(name), plain, 1, _NEARLY)
    quantity = plain[close[0]].quantity if close else ""
    return "" if quantity in (QUOTE, OTHER) else quantity


def _quoted(series: Series, identity: Identity, subject: str, origin: Origin) -> str:
    """What a bare last price is the price of."""
    texts = subject, *series.heading.labels
    if _CDS.search(" ".join((*texts, *origin.address.split("/")[-2:]))):
        return "CDS"
    if any(
        re.fullmatch(r"\d+ ?[a-z]+", t, re.I) and tenor_among([t]) for t in (subject, origin.name)
    ):
        return "CDS"
    if known := field_named(subject):
        return known.quantity
    return "" if name_key(identity.label) in ("value", "obsvalue") else "Prices"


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


def _shared_start(texts: Sequence[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)


def shared_ends(places: Sequence[str]) -> tuple[str, str]:
    """The whole words that all of these start with, and those that they all end with."""
    start = re.sub(rf"(^|{_EDGE})[^\s_\-./\\:]*$", r"\1", _shared_start(places))
    end = _shared_start([place[len(start) :][::-1] for place in places])[::-1]
    return start, re.sub(rf"^.*?(?={_EDGE}|$)", "", end, count=1)


def with_subjects(columns: list[Candidate], lone_name: str) -> list[Candidate]:
    """A column that names no firm is of the one that tells its file or sheet from the others."""
    places = list(dict.fromkeys(one.place for one in columns if not one.subject))
    names = dict.fromkeys(places, lone_name)
    if len(places) > 1:
        start, end = shared_ends(places)
        parts = {p: re.split(r"[/\\]|::", p[len(start) : len(p) - len(end)])[0] for p in places}
        # Files that differ by a year hold one series in pieces.
        if not all(re.fullmatch(r"(19|20)\d\d(\D+(19|20)?\d\d)?", part) for part in parts.values()):
            names = {place: _without_quantity(part) or lone_name for place, part in parts.items()}
    return [one if one.subject else replace(one, subject=names[one.place]) for one in columns]


def _without_quantity(name: str) -> str:
    """UCG from UCG_prices, and nothing from prices."""
    name = re.sub(r"\.(csv|tsv|txt|xls[xmb]?|ods)$", "", name, flags=re.IGNORECASE)
    return (identify_text(name).subject or "") if _quantity_in(name) else name
