"""What kind of claim each instrument is."""

import re
from dataclasses import dataclass

from xl_cca.models.sectors.esa import INSTRUMENT_WORDS, meaning
from xl_cca.models.sectors.roles import EXCLUSION
from xl_cca.models.sectors.schema import KIND_NAMES, KINDS
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.records import by_name

_DEBT = r"debt|loan|securit|bond|bill|mortgage"
_KINDS = [
    ("gold", r"gold"),
    ("reserves", r"insurance|pension"),
    ("shares", r"share|equity|\bfunds?\b"),
    ("short debt", rf"(?=.*({_DEBT})).*(short|\bst\b)"),
    ("long debt", r"long|\blt\b|bond|mortgage"),
    ("short debt", _DEBT),
]


@dataclass(frozen=True)
class Instrument:
    kind: str
    """The first of `_KINDS` that fits, or other, which is short-term."""
    loan: bool
    mortgage: bool

    @classmethod
    def named(cls, name: str) -> "Instrument":
        words = meaning(name, INSTRUMENT_WORDS) or name.casefold().replace("_", " ")
        # What a name excludes, as in "securities other than shares", is what it is not.
        words = EXCLUSION.sub("", words)
        kind = next((kind for kind, pattern in _KINDS if re.search(pattern, words)), "other")
        return cls(kind, "loan" in words, "mortgage" in words)


def read_instruments(inputs: Inputs, names: list[str]) -> dict[str, Instrument]:
    """By their names, unless the user says what they are."""
    described = {name: name for name in names}
    for record in by_name(inputs.records(KINDS, ("instrument", "kind")), "instrument").values():
        name = known_name(record, "instrument", names, "instrument")
        if (kind := known_name(record, "kind", KIND_NAMES, "kind")) and name:
            described[name] = kind
    instruments = {name: Instrument.named(words) for name, words in described.items()}
    kinds = listed((f"{name}: {one.kind}" for name, one in instruments.items()), 40)
    inputs.log.note("", f"Instruments. {kinds}. An '{KINDS.name}' sheet can change these.")
    return instruments
