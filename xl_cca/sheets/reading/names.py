"""What is left of a firm's name without its exchange, legal form or ticker in brackets."""

import re
from collections import Counter
from collections.abc import Sequence

from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.units import without_brackets

_EXCHANGES = (
    "l|n|o|k|t|s|f|oq|mi|mc|pa|de|as|br|sw|vx|vi|ls|ir|at|st|co|ol|he|wa|pr|bd|is|to|ax|nz|hk"
    "|ss|sz|ks|tw|si|ns|bo|bk|jk|kl|sa|mx|sn|ba|jo|ta|sr|us"
)
_DECORATIONS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r" - .*$",
        r"(?: [a-z]{2})? (?:equity|corp|index)$",
        r" (?:snr|sub|sr|cds)\b.*$",
        r" (?:dead|delisted)\b.*$",
        rf"\.(?:{_EXCHANGES})(?:\^\w+)?$",
        r"^[a-z]{1,6}:",
        r",? (?:plc|inc|ltd|limited|corporation|s\.?p\.?a|s\.?a|ag|n\.?v|se|ab|asa|a/s|oyj)\.?$",
    )
]
_TWO_LETTERS = re.compile(r"^([A-Z0-9/]+) [A-Z]{2}$")
_BRACKETS = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")

# Each market's Refinitiv or Yahoo suffixes, its Bloomberg codes and its Datastream prefix.
_MARKETS = {
    "New York": (".N .O .K .OQ .US", "US UN UW UQ", "U: NYSE: NASDAQ:"),
    "London": (".L", "LN", "LON: LSE:"),
    "Milan": (".MI", "IM", "I: BIT:"),
    "Madrid": (".MC", "SM SQ", "E: BME:"),
    "Paris": (".PA", "FP", "F: EPA:"),
    "Frankfurt": (".DE .F", "GR GY GF", "D: ETR: FRA:"),
    "Amsterdam": (".AS", "NA", "H: AMS:"),
    "Brussels": (".BR", "BB", "B: EBR:"),
    "Zurich": (".S .SW .VX", "SW SE VX", "S: SWX:"),
    "Vienna": (".VI", "AV", "O:"),
    "Lisbon": (".LS", "PL", "P:"),
    "Dublin": (".IR", "ID", ""),
    "Athens": (".AT", "GA", "G:"),
    "Stockholm": (".ST", "SS", "W:"),
    "Copenhagen": (".CO", "DC", "DK:"),
    "Oslo": (".OL", "NO", "N:"),
    "Helsinki": (".HE", "FH", "M:"),
    "Warsaw": (".WA", "PW", "PO:"),
    "Prague": (".PR", "CP", "CZ:"),
    "Budapest": (".BD", "HB", "HN:"),
    "Istanbul": (".IS", "TI", "TK:"),
    "Toronto": (".TO", "CN CT", "C: TSX:"),
    "Sydney": (".AX", "AU AT", "A: ASX:"),
    "Wellington": (".NZ", "NZ", "Z:"),
    "Tokyo": (".T", "JP JT", "J: TYO:"),
    "Hong Kong": (".HK", "HK", "K: HKG:"),
    "Shanghai or Shenzhen": (".SS .SZ", "CH CG CS", "CN:"),
    "Seoul": (".KS", "KS", "KO:"),
    "Taipei": (".TW", "TT", "TW:"),
    "Singapore": (".SI", "SP", "T:"),
    "Mumbai": (".NS .BO", "IN IS IB", "IN:"),
    "Bangkok": (".BK", "TB", "Q:"),
    "Jakarta": (".JK", "IJ", "ID:"),
    "Kuala Lumpur": (".KL", "MK", "L:"),
    "Sao Paulo": (".SA", "BZ", "BR:"),
    "Mexico City": (".MX", "MM", "MX:"),
    "Santiago": (".SN", "CI", "CL:"),
    "Buenos Aires": (".BA", "AR", "AG:"),
    "Johannesburg": (".JO", "SJ", "R: JSE:"),
    "Tel Aviv": (".TA", "IT", "IS:"),
    "Riyadh": (".SR", "AB", ""),
}
_MARKET_OF = {
    code: market for market, codes in _MARKETS.items() for code in " ".join(codes).split()
}
_MARKET_CODES = (
    re.compile(r"^[\w-]+(\.[a-z]{1,2})(?:\^\w+)?$", re.IGNORECASE),
    re.compile(r"^[\w./-]+ ([a-z]{2}) equity$", re.IGNORECASE),
    # Without the word Equity, these are legal forms.
    re.compile(r"^[A-Z0-9/]+ (?!SE|AB|NA)([A-Z]{2})$"),
    re.compile(r"^([A-Z]{1,6}:)"),
)


def _halves(name: str) -> tuple[str, ...]:
    """A name and what stands in brackets after it, or the name alone."""
    brackets = _BRACKETS.fullmatch(name)
    return brackets.groups() if brackets else (name,)


def markets_of(*names: str) -> set[str]:
    """Where the tickers among a firm's names say that it is listed: Milan for UCG.MI."""
    codes = []
    for name in names:
        for text in _halves(name):
            ticker = text.partition(" - ")[0]
            for form in _MARKET_CODES:
                if match := form.search(ticker):
                    codes.append(match[1].upper())
    return {_MARKET_OF[code] for code in codes if code in _MARKET_OF}


def bare_names(name: str) -> set[str]:
    """Keys by which another sheet might know the firm: UCG for UCG.MI or UCG IM Equity."""
    name, _unit = without_brackets(name)
    keys = set()
    for text in _halves(name):
        for decoration in _DECORATIONS:
            text = decoration.sub("", text) or text
        keys.add(name_key(_TWO_LETTERS.sub(r"\1", text)))
    return keys


def one_to_one(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """The pairs of names that leave no doubt, since neither name is in another pair."""
    lefts = Counter(left for left, _ in pairs)
    rights = Counter(right for _, right in pairs)
    return {left: right for left, right in pairs if lefts[left] == rights[right] == 1}
