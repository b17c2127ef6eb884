"""Tells from their names what part each sector plays, and what kind of claim each instrument is."""

import math
import re
from dataclasses import dataclass

from xl_cca.models.sectors.esa import INSTRUMENT_WORDS, SECTOR_ROLES, meaning
from xl_cca.models.sectors.schema import KIND_NAMES, KINDS
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.records import by_name


@dataclass(frozen=True)
class Role:
    """The words that reveal a role in a sector's name, and its assumed equity volatility."""

    words: tuple[str, ...]
    equity_vol: float


# The first that fits decides, and a sector that none fits is financial.
ROLES = {
    "central bank": Role(("centralbank", "monetaryauthorit"), 0.2),
    "banks": Role(
        ("omfi", "mfi", "bank", "monetary", "deposittaking", "depository", "creditinstitution"),
        0.35,
    ),
    "government": Role(("gov", "public"), 0.3),
    "households": Role(("household",), math.nan),
    "abroad": Role(("world", "abroad", "foreign", "nonresident"), 0.2),
    "insurers": Role(("insur", "pension"), 0.25),
    "corporates": Role(("nfc", "nonfinancial", "corporat", "compan"), 0.2),
    "financial": Role((), 0.35),
}
OWNERLESS = ("government", "households", "abroad")
_SHORT_NAMES = {"cb": "central bank", "hh": "households", "row": "abroad", "ins": "insurers"}
_OTHER_FINANCIAL = re.compile("nonbank|nonmonetary|otherfinancial|financial(corp|aux)")
# What a name excludes, as in "securities other than shares", is what it is not.
_EXCLUSION = re.compile(r"\W+(other than|except|excl|ex\b|without|less\b|net of|not incl).*", re.I)
_DEBT = r"debt|loan|securit|bond|bill|mortgage"
_KINDS = [
    ("gold", r"gold"),
    ("reserves", r"insurance|pension"),
    ("shares", r"share|equity|\bfunds?\b"),
    ("short debt", rf"(?=.*({_DEBT})).*(short|\bst\b)"),
    ("long debt", r"long|\blt\b|bond|mortgage"),
    ("short debt", _DEBT),
]


def role_of(sector: str) -> str:
    """One of `ROLES`: by the sector's ESA code, or else by the words of its name."""
    if coded := meaning(sector, SECTOR_ROLES):
        return coded
    key = name_key(_EXCLUSION.sub("", sector))
    if _OTHER_FINANCIAL.match(key):
        return "financial"
    if key.startswith(("nonfinancial", "publicnonfinancial", "privatenonfinancial")):
        return "corporates"
    if key in _SHORT_NAMES:
        return _SHORT_NAMES[key]
    for name, role in ROLES.items():
        if any(word in key for word in role.words):
            return name
    return "financial"


@dataclass(frozen=True)
class Instrument:
    """What the model needs to know of one column of the accounts."""

    kind: str
    """The first of `_KINDS` that fits, or other, which is short-term."""
    loan: bool
    mortgage: bool

    @classmethod
    def named(cls, name: str) -> "Instrument":
        """By its ESA code, or else by the words of its name."""
        words = meaning(name, INSTRUMENT_WORDS) or name.casefold().replace("_", " ")
        words = _EXCLUSION.sub("", words)
        fitting = [kind for kind, pattern in _KINDS if re.search(pattern, words)]
        return cls(fitting[0] if fitting else "other", "loan" in words, "mortgage" in words)


def read_instruments(inputs: Inputs, names: list[str]) -> dict[str, Instrument]:
    """Each instrument by its name, unless the sheet of kinds says what it is."""
    described = {name: name for name in names}
    for record in by_name(inputs.records(KINDS, ("instrument", "kind")), "instrument").values():
        name = known_name(record, "instrument", names, "instrument")
        kind = known_name(record, "kind", KIND_NAMES, "kind")
        if name and kind:
            described[name] = kind
    instruments = {name: Instrument.named(words) for name, words in described.items()}
    kinds = [f"{name}: {instrument.kind}" for name, instrument in instruments.items()]
    message = f"Instruments. {listed(kinds, 40)}. An '{KINDS.name}' sheet can change these."
    inputs.log.note("", message)
    return instruments
