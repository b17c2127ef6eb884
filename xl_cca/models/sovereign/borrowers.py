"""Checks that the tenors of a CDS curve are those of one borrower."""

import re
from collections import Counter
from itertools import combinations

from xl_cca.errors import Log
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.tenors import tenor_among, without_tenor

_COMMON_WORDS = frozenset(
    {"cds", "spread", "spreads", "bp", "bps", "mid", "sr", "snr", "senior", "corp", "tenor"}
)


def warn_of_mixed_curves(headings: list[Heading], log: Log) -> None:
    # A label that heads one column only may be its code, which differs from tenor to tenor.
    shared = Counter(label for heading in headings for label in set(heading.labels))
    for one, other in combinations(headings, 2):
        pairs = [(_tenor_text(one), _tenor_text(other))]
        if len(one.labels) == len(other.labels):
            labels = zip(one.labels, other.labels, strict=True)
            pairs += [(a, b) for a, b in labels if shared[a] > 1 or shared[b] > 1]
        for first, second in pairs:
            if _words(first) - _words(second) and _words(second) - _words(first):
                log.warn(
                    other.where,
                    f"'{second}' and '{first}' in {one.where} seem to be of different borrowers "
                    "or contracts, yet all the columns are fitted as one curve. Keep only the "
                    "tenors of one borrower, and run each borrower by itself.",
                )
                return


def _tenor_text(heading: Heading) -> str:
    return next((text for text in (heading.name, *heading.labels) if tenor_among([text])), "")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", without_tenor(text).casefold())) - _COMMON_WORDS
