"""What kind of claim each instrument is."""

import re

_DEBT = r"debt|loan|securit|bond|bill|mortgage"
_KINDS = [
    ("gold", r"gold"),
    ("reserves", r"insurance|pension"),
    ("shares", r"share|equity|\bfunds?\b"),
    ("short debt", rf"(?=.*({_DEBT})).*(short|\bst\b)"),
    ("long debt", r"long|\blt\b|bond|mortgage"),
    ("short debt", _DEBT),
]


def kind_of(instrument: str) -> str:
    """The first kind above that fits, or other, which is short-term."""
    words = instrument.casefold().replace("_", " ")
    return next((kind for kind, pattern in _KINDS if re.search(pattern, words)), "other")
