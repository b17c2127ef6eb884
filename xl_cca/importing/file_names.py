"""What the name of a file or a sheet says of the quantity in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from xl_cca.importing.paths import timeless
from xl_cca.sheets.cells import nearest
from xl_cca.sheets.reading.sheet import measure_of
from xl_cca.sheets.reading.units import NO_UNIT, Unit, without_unit
from xl_cca.sheets.reading.vendors import (
    OTHER,
    QUOTE,
    TERSE_VENDORS,
    Field,
    all_fields,
    field_named,
)

_NEARLY = 0.88
_WORD = re.compile(r"[^\W_]+|%")
# Bloomberg's tickers end in this word, which there names no quantity.
_YELLOW_KEY = re.compile(r"(?<=[ _][A-Z]{2}[ _])Equity(?![a-z])")
_FILLER = re.compile(
    r"data|file|sheet\d*|table|panel|series|history|historical|export|download|pull|request|raw|input"
    r"|final|new|old|copy|clean|updated?|latest|all|my|our|the|of|for|in|by|and|from|total|values?"
    r"|daily|weekly|monthly|quarterly|annual|yearly|banks|firms?|compan(y|ies)|countr(y|ies)"
    r"|bloomberg|bbg|datastream|worldscope|refinitiv|eikon|yahoo|fred|eurostat|ecb|markit"
    r"|eur|euros?|usd|gbp|m|mn|mln|bn|(thousand|million|billion)s?|[vq]?\d+(q\d)?"
)
_AT_HOME = {
    "Rate": r"interest|short|term|risk|free|money|market|\d+[my]",
    "Inflation": r"rate|cpi|hicp",
    "CDS": r"spreads?|prices?|quotes?|senior|snr|sovereigns?|bps?|\d+y|curve",
    "Prices": r"equity|shares?|stocks?|close|closing|adjusted",
    "Market cap": r"equity|current",
    "Equity vol": r"stocks?|shares?|price|reali[sz]ed|\d+d",
    "Equity": r"book|shareholders?|stockholders?|common|market",
    "Assets": r"book",
    "Liabilities": r"book",
    "GDP": r"current|prices",
    "Credit": r"private|domestic|sector",
    "Public debt": r"gross|general|government",
}
"""Words that leave each quantity what it is."""
_QUALIFIER = re.compile(
    r"to|per|over|on|vs|%|pct|percent(age)?|ratios?|shares?|growth|changes?|returns?|yields?|costs?"
    r"|index|deflator|capita|gap|forecasts?|service|maturity|turnover|margin|weighted|risk|tier"
    r"|current|non|noncurrent|short|long|st|lt|net|other|contingent|deferred|tax|foreign|fx"
    r"|external|liquid|fixed|(in)?tangible|(un)?secured|senior|junior|subordinated|sub|deposits?"
    r"|interbank|derivatives?|trading|lease|pension|implied|government|sovereign|households?"
    r"|house|oil|bonds?|consumer|default|recovery|lending|loans?|ratings?|spreads?"
)
"""Words that make a part, a ratio or a change of a quantity, or another thing altogether."""


@dataclass(frozen=True)
class Mention:
    """The quantity that a name speaks of, if any, and what else the name says."""

    quantity: str = ""
    rest: str = ""
    """The name without the words for the quantity."""
    unexplained: str = ""
    """Those other words that may be a firm's name, and may as well change the meaning."""
    qualified: bool = False
    """Another word does change the meaning, as in Current liabilities or Debt to equity."""
    distant: bool = False
    """It is the name of a folder, or of a workbook with several sheets."""
    unit: Unit = NO_UNIT
    """The unit that ends the name, or that a vendor's code in it implies."""


@lru_cache(maxsize=20_000)
def mention_in(name: str) -> Mention:
    """The quantity that a name speaks of, even with a letter out of place."""
    bare, unit = without_unit(timeless(name) or name)
    if unit:
        mention = _mention_in(bare)
        if mention.quantity and measure_of(mention.quantity).takes(unit):
            return replace(mention, unit=unit.over(mention.unit))
    return _mention_in(name)


def _mention_in(name: str) -> Mention:
    mentions = list(_mentions(name))
    if not mentions:
        return Mention(_misspelt_quantity(name))
    # Equity prices are prices, though the first word names a quantity too.
    unqualified = [mention for mention in mentions if not mention.qualified]
    return unqualified[0] if unqualified else mentions[0]


def _mentions(name: str) -> Iterator[Mention]:
    """One for each run of words that names a quantity, the longest first."""
    # Blanks of the same length keep each word at its place in the name.
    without_key = _YELLOW_KEY.sub(lambda key: " " * len(key[0]), name)
    matches = list(_WORD.finditer(without_key))
    words = [match[0] for match in matches]
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            stop = start + length
            field = _field_meant(" ".join(words[start:stop]), name)
            if field:
                before, after = name[: matches[start].start()], name[matches[stop - 1].end() :]
                rest = f"{before} {after}".strip(" _-.")
                yield _mention(field, rest, words[:start] + words[stop:])


def _field_meant(text: str, name: str) -> Field | None:
    """The field that these words of a name stand for, if it tells a quantity."""
    too_short = len(text) <= 2 and text != name
    if too_short or "%" in text:
        return None
    field = field_named(text)
    if field is None or field.quantity in (QUOTE, OTHER):
        return None
    may_be_a_ticker = field.vendor in TERSE_VENDORS and text.isupper() and len(text) < 5
    return None if may_be_a_ticker else field


def _misspelt_quantity(name: str) -> str:
    quantities = {field.name: field.quantity for field in all_fields() if not field.vendor}
    quantity = quantities.get(nearest(name, quantities, _NEARLY), "")
    return "" if quantity in (QUOTE, OTHER) else quantity


def _mention(field: Field, rest: str, others: list[str]) -> Mention:
    at_home = _AT_HOME.get(field.quantity, "")
    words = [
        word
        for word in others
        if not is_filler(word) and not re.fullmatch(f"bank|{at_home}", word.casefold())
    ]
    qualified = any(map(_changes_meaning, words))
    # A ticker or a country's code changes no meaning.
    unexplained = [word for word in words if not (word.isupper() and len(word) < 6)]
    return Mention(field.quantity, rest, " ".join(unexplained), qualified, unit=field.unit)


def _changes_meaning(word: str) -> bool:
    known = field_named(word)
    # Credit begins the name of many a bank.
    another = known and not known.vendor and known.quantity not in (QUOTE, OTHER, "Credit")
    return bool(another or _QUALIFIER.fullmatch(word.casefold()))


def is_filler(word: str) -> bool:
    """A word that people put in file names, and that names neither a quantity nor a firm."""
    return _FILLER.fullmatch(word.casefold()) is not None
