"""Units that a heading states, as in Market cap (EUR bn) or Equity vol, %."""

import re
from dataclasses import dataclass

from xl_cca.sheets.reading.vendors import SIZES

PERCENT, BASIS_POINTS = "percent", "basis points"
FACTORS = SIZES | {"trillions": 1e12}
_WORDS = {
    "thousands": "k|ths?|thous|thousands?|'?000'?s?",
    "millions": "m|mm|mn|mln|mil|mio|millions?",
    "billions": "b|bn|bln|bil|mrd|billions?",
    "trillions": "tn|trn|trillions?",
    PERCENT: "%|pct|per ?cent",
    BASIS_POINTS: "bps?|basis points",
}
_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "EURO": "EUR"}
_CURRENCY = re.compile(
    r"us\$|[$€£¥]|\beuro(?=s?\b)|\b(?:usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|isk|pln|czk|huf"
    r"|ron|try|rub|cny|hkd|sgd|krw|inr|idr|myr|thb|php|brl|mxn|clp|cop|pen|ars|zar|ils|sar|aed|lcu)",
    re.IGNORECASE,
)
_FILLER = re.compile(r"\b(?:in|of|s|annual(?:i[sz]ed)?|p\.? ?a)\b|[.,()\[\]]", re.IGNORECASE)
BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")


@dataclass(frozen=True)
class Unit:
    size: str
    """One of `FACTORS`, percent, basis points, or empty."""
    currency: str


def unit_named(text: str) -> Unit | None:
    """None unless the whole text is a unit."""
    sign = match[0].upper() if (match := _CURRENCY.search(text)) else ""
    rest = _FILLER.sub(" ", _CURRENCY.sub(" ", text, count=1)).strip()
    size = next((s for s, words in _WORDS.items() if re.fullmatch(words, rest, re.IGNORECASE)), "")
    return Unit(size, _SIGNS.get(sign, sign)) if size or (sign and not rest) else None


def without_unit(heading: str) -> tuple[str, Unit | None]:
    """The heading up to the unit that ends it, and that unit."""
    for joint in re.finditer(r"[ _,(\[]", heading):
        if joint.start() and (unit := unit_named(heading[joint.start() :].replace("_", " "))):
            return heading[: joint.start()], unit
    return heading, None


def size_in_brackets(heading: str) -> str:
    """Such as billions, or empty. One capital letter, as in Macy's (M), is a ticker."""
    match = BRACKETS.search(heading)
    unit = unit_named(match[1]) if match and match[1] not in ("B", "K", "M") else None
    return unit.size if unit and unit.size in FACTORS else ""
