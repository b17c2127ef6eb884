"""Tells our result sheets from the user's, and keeps their names apart."""

from collections.abc import Callable, Collection
from itertools import count

MARKER = "cca_result_sheet"
"""A hidden name on each result sheet, whose value is the sheet's name when it was written.

A sheet that the user has renamed or copied no longer matches, and is theirs from then on.
"""
MARKERS = (MARKER, "_xl_cca_result")
"""Saved workbooks may have the second. It is never written: Excel keeps `_xl` for its own names."""
HEADLINE = "cca_headline_"
"""Opens the defined name of a headline figure. The name belongs to the figure's sheet."""
NO_FIGURE = "NA()"
"""What the name of an earlier run's figure refers to, if this run has no such figure."""


def marker_value(sheet: str) -> str:
    return '"' + sheet.replace('"', '""') + '"'


def is_ours(sheet: str, marker: str | None) -> bool:
    return marker is not None and marker.lstrip("=") == marker_value(sheet)


def renamer(theirs: Collection[str], ours: Collection[str]) -> Callable[[str], str]:
    """Gives each page the name that it had last time, or else one that the user has not used."""
    taken = {name.casefold() for name in theirs}

    def rename(page: str) -> str:
        def option(number: int) -> str:
            suffix = ("", " (CCA)")[number] if number < 2 else f" (CCA {number})"
            return page[: 31 - len(suffix)] + suffix

        earlier = (option(number) for number in range(10) if option(number) in ours)
        free = (option(number) for number in count() if option(number).casefold() not in taken)
        return next(earlier, None) or next(free)

    return rename
