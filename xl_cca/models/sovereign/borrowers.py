"""Checks that the tenors of a CDS curve are those of one borrower."""

import re
from collections import Counter
from itertools import combinations

from xl_cca.errors import Log
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.tenors import tenor_among, without_tenor

_COMMON_WORDS = frozenset(
    {"cds", "spread", "spreads", "bp", "bps", "mid", "sr", "snr", "senior", "corp", "tenor"}
)
_YIELD_WORDS = frozenset({"yield", "yields", "bond", "rate", "govt", "treasury", "ust", "bund"})
_OUT_OF_LINE = 15


def warn_of_mixed_curves(quotes: Panel, log: Log) -> None:
    """Warns of columns that seem to be another borrower's, or to be no CDS spreads at all."""
    if mixed := _two_borrowers(list(quotes.headings.values())):
        (one, first), (other, second) = mixed
        log.warn(
            other.where,
            f"'{second}' and '{first}' in {one.where} seem to be of different borrowers or "
            "contracts, yet all the columns are fitted as one curve. Keep only the tenors of one "
            "borrower, and run each borrower by itself.",
        )
    tenors = {name: tenor_among([name, *h.labels]) or 0.0 for name, h in quotes.headings.items()}
    usual = quotes.values.median()
    for short, long in combinations(sorted(tenors, key=tenors.__getitem__), 2):
        if usual[long] * _OUT_OF_LINE < usual[short]:
            log.warn(
                quotes.headings[long].where,
                f"'{long}' is usually {usual[long]:.3g}, against {usual[short]:.3g} for '{short}'. "
                "If it is a bond's yield, or is not in basis points, delete or convert it.",
            )
            return


def unfit_for_a_curve(headings: list[Heading]) -> list[str]:
    """For an import: why each column is not taken for the curve, or an empty text."""
    words = [_all_words(_tenor_text(heading)) for heading in headings]
    named = any("cds" in own for own in words)
    reasons = []
    for heading, own in zip(headings, words, strict=True):
        unlike_the_cds = named and "cds" not in own and _is_foreign(own, words)
        if own & _YIELD_WORDS or unlike_the_cds:
            reasons.append("Its heading does not say CDS, so it may be a bond's yield.")
        elif not _tenor_text(heading) and len(headings) > 1:
            reasons.append("It names no tenor. To use it, type its tenor under Name, such as 5Y.")
        else:
            reasons.append("")
    kept = [heading for heading, reason in zip(headings, reasons, strict=True) if not reason]
    if mixed := _two_borrowers(kept):
        (_, first), (_, second) = mixed
        reason = (
            f"'{first}' and '{second}' seem to be of different borrowers, and a curve is of one. "
            "Choose the rows of one borrower."
        )
        return [own or reason for own in reasons]
    return reasons


def _is_foreign(own: set[str], words: list[set[str]]) -> bool:
    """It has a word that no column of CDS has, as US10Y has beside CDS5Y."""
    known = set(_COMMON_WORDS)
    for other in words:
        if "cds" in other:
            known |= other
    return bool(own - known)


def _two_borrowers(headings: list[Heading]) -> list[tuple[Heading, str]]:
    """Two columns, each with the text that tells it from the other. Empty if there are none."""
    # A label that heads one column only may be its code, which differs from tenor to tenor.
    shared = Counter(label for heading in headings for label in set(heading.labels))
    for one, other in combinations(headings, 2):
        pairs = [(_tenor_text(one), _tenor_text(other))]
        if len(one.labels) == len(other.labels):
            labels = zip(one.labels, other.labels, strict=True)
            pairs += [(a, b) for a, b in labels if shared[a] > 1 or shared[b] > 1]
        for first, second in pairs:
            if _words(first) - _words(second) and _words(second) - _words(first):
                return [(one, first), (other, second)]
    return []


def _tenor_text(heading: Heading) -> str:
    return next((text for text in (heading.name, *heading.labels) if tenor_among([text])), "")


def _all_words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", without_tenor(text).casefold()))


def _words(text: str) -> set[str]:
    return _all_words(text) - _COMMON_WORDS
