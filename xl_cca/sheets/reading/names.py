"""What is left of a firm's name without its exchange, legal form or ticker in brackets."""

import re

from xl_cca.sheets.cells import name_key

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


def bare_names(name: str) -> set[str]:
    """Keys by which another sheet might know the firm: UCG for UCG.MI or UCG IM Equity."""
    brackets = _BRACKETS.fullmatch(name)
    keys = set()
    for text in brackets.groups() if brackets else (name,):
        for decoration in _DECORATIONS:
            text = decoration.sub("", text) or text
        keys.add(name_key(_TWO_LETTERS.sub(r"\1", text)))
    return keys
