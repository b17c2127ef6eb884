"""The one type for a unit, and the one parser of texts such as EUR m, percent or pence."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import lru_cache

from xl_cca.sheets.cells import name_key

MILLIONS = 1e6
_SIZES = {
    1.0: "ones?|units?",
    0.01: "cents",
    1e3: "k|ths?|tsd|thous|thousands?|'?000'?s?|千",
    1e4: "ten thousands?|万",
    1e5: "lakhs?",
    MILLIONS: "m|mm|mn|mln|mil|mill|mio|millions?|百万",
    1e7: "crores?",
    1e8: "亿",
    1e9: "b|bn|bln|bil|mrd|billions?",
    1e12: "tn|trn|trillions?",
}
_SIZE_NAMES = {1.0: "ones", 1e3: "thousand", MILLIONS: "million", 1e9: "billion", 1e12: "trillion"}
_RATIOS = {1.0: "decimals?|fraction", 0.01: "%|pct|per ?cent(?:age)?", 1e-4: "bps?|basis points?"}
_RATIO_NAMES = {1.0: "decimal", 0.01: "percent", 1e-4: "bp"}
_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "元": "CNY"}
_WORDS = {"EURO": "EUR", "EUROS": "EUR", "RMB": "CNY", "YUAN": "CNY", "YEN": "JPY"}
# Only the codes that are unlikely to be tickers too, as ALL and AMD are.
_CURRENCY = re.compile(
    r"us\$|[$€£¥元]|\b(?:euros?|yuan|yen)\b|\b[mk]?(?:usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk"
    r"|isk|pln|czk|huf|ron|bgn|try|rub|uah|cny|rmb|hkd|twd|sgd|krw|inr|idr|myr|thb|php|vnd|brl|mxn"
    r"|clp|cop|pen|ars|uyu|zar|ngn|kes|egp|ils|sar|aed|qar|kwd|lcu)",
    re.IGNORECASE,
)
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "GBx": "GBP", "ZAc": "ZAR", "ZAr": "ZAR", "ILA": "ILS"}
_FILLER = re.compile(r"\b(?:in|of|s|annual(?:i[sz]ed)?|p\.? ?a)\b|[.,()\[\]]", re.IGNORECASE)
_BRACKETS = re.compile(r"(.+?) ?[(\[\uff08]([^()\[\]]+)[)\]\uff09]")
_DATASTREAM = (
    "U$ USD, E EUR, Y JPY, SF CHF, SK SEK, NK NOK, DK DKK, IK ISK, C$ CAD, A$ AUD, Z$ NZD, K$ HKD, "
    "S$ SGD, M$ MYR, PZ PLN, CK CZK, HF HUF, RL RON, UR RUB, CH CNY, TW TWD, IR INR, RI IDR, "
    "KW KRW, TB THB, PP PHP, MP MXN, C BRL, CE CLP, CP COP, AP ARS, TL TRY, R ZAR, I£ ILS, SR SAR"
)
_CURRENCY_NAMES = {
    name_key(name): code
    for name, code in (
        *(pair.split() for pair in _DATASTREAM.split(", ")),
        *((name, "USD") for name in ("US dollar", "U.S. dollar", "United States dollar")),
        *((name, "GBP") for name in ("Pound sterling", "British pound")),
        *(("Japanese yen", "JPY"), ("Swiss franc", "CHF"), ("Swedish krona", "SEK")),
        *(("Norwegian krone", "NOK"), ("Danish krone", "DKK")),
    )
}
_LOCAL = ("LCL", "LCU", "LOC", "XDC")


@dataclass(frozen=True)
class Unit:
    """What the number 1 stands for. Whatever is not known is left empty."""

    size: float | None = None
    """A million for EUR m, 0.01 for percent or pence, and 0.0001 for basis points."""
    currency: str = ""
    ratio: bool = False
    """It measures a rate, a volatility or a spread, and no amount."""
    implied: bool = field(default=False, compare=False)
    """Only a vendor's code tells the size, and the numbers may have been converted since."""

    def __bool__(self) -> bool:
        return self.size is not None or bool(self.currency)

    def __str__(self) -> str:
        """In words that `unit_named` reads back."""
        if self.size is None:
            return self.currency
        if self.ratio:
            return _RATIO_NAMES[self.size]
        if self.size == 0.01:
            return "pence" if self.currency == "GBP" else f"{self.currency} cents".strip()
        return f"{self.currency} {_SIZE_NAMES.get(self.size, f'{self.size:.0f}')}".strip()

    @property
    def in_words(self) -> str:
        """Its size, as it stands after the word "in"."""
        name = str(replace(self, currency=""))
        if self.size == 1 and not self.ratio:
            return "single units"
        if name.isdecimal():
            return f"units of {int(name):,}"
        return name if name in ("percent", "bp") or name.endswith("s") else f"{name}s"

    def over(self, other: "Unit") -> "Unit":
        """This unit, with its gaps filled from the other."""
        sized = other if self.size is None else self
        return replace(sized, currency="" if sized.ratio else self.currency or other.currency)


NO_UNIT = Unit()
DECIMAL, PERCENT, BASIS_POINTS = (Unit(size, ratio=True) for size in _RATIO_NAMES)


@lru_cache(maxsize=20_000)
def unit_named(text: str, *, typed: bool = False) -> Unit:
    """The unit that a whole text is, if any. One `typed` as a unit may have any code or number."""
    text = unicodedata.normalize("NFKC", text).strip()
    if text.strip("()[] ").casefold() in ("pence", "in pence"):
        return Unit(0.01, "GBP")
    if hundredths := _HUNDREDTHS.get(text.strip("()[] ")):
        return Unit(0.01, hundredths)
    match = _CURRENCY.search(text)
    if typed and not match:
        match = re.search(r"\b[A-Z]{3}\b", text)
    sign = match[0].upper() if match else ""
    rest = text.replace(match[0], " ", 1) if match else text
    if len(sign) == 4 and sign[0] in "MK":
        # As in MEUR and kSEK.
        sign, rest = sign[1:], f"{sign[0]} {rest}"
    currency = "" if sign in _LOCAL else (_SIGNS | _WORDS).get(sign, sign)
    digits = re.sub(r"[ ,()]", "", rest)
    if (typed or sign) and re.fullmatch(r"10*", digits):
        return Unit(float(digits), currency)
    rest = " ".join(_FILLER.sub(" ", rest).split())
    for ratio, sizes in ((False, _SIZES), (True, _RATIOS)):
        for size, words in sizes.items():
            if re.fullmatch(words, rest, re.IGNORECASE):
                return Unit(size, "" if ratio else currency, ratio)
    return NO_UNIT if rest else Unit(None, currency)


def unit_apart(text: str) -> Unit:
    """As `unit_named`, for a text that may as well be a ticker, such as M or BN."""
    unit = unit_named(text)
    return NO_UNIT if text.isupper() and text.isalpha() and not unit.currency else unit


def currency_named(text: str) -> Unit:
    """For a text that stands under the word Currency, where a vendor's own codes are safe."""
    if code := _CURRENCY_NAMES.get(name_key(text)):
        return Unit(None, code)
    if unit := unit_named(text):
        return unit if unit.currency else NO_UNIT
    is_code = re.fullmatch(r"[A-Za-z]{1,3}\$?", text) and text.upper() not in _LOCAL
    return Unit(None, text.upper()) if is_code else NO_UNIT


def without_unit(heading: str) -> tuple[str, Unit]:
    """A field's heading up to the unit that ends it, and that unit."""
    for joint in re.finditer(r"[ _,(\[\uff08]", heading):
        ending = heading[joint.start() :].replace("_", " ").strip()
        one_capital = len(ending) == 1 and ending.isupper()
        if joint.start() and not one_capital and (unit := unit_named(ending)):
            return heading[: joint.start()], unit
    return heading, NO_UNIT


def without_brackets(name: str) -> tuple[str, Unit]:
    """A firm's name, and its unit. Only one in brackets counts, or Bank B would be in billions."""
    match = _BRACKETS.fullmatch(name)
    unit = unit_apart(match[2]) if match else NO_UNIT
    return (match[1], unit) if match and unit else (name, NO_UNIT)
