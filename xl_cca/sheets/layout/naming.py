"""Tells our result sheets from the user's, and keeps their names apart."""

from collections.abc import Callable, Collection

from xl_cca.sheets.cells import LONGEST_SHEET_NAME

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

_RESERVED = "History"
"""Excel gives no sheet this name, though it opens a file in which a sheet has it."""
_FORMER_NAMES = {"Risk history": "History"}
"""A saved workbook keeps its sheet's name, since formulas in any workbook may point at it."""


def marker_value(sheet: str) -> str:
    """The sheet's name as a text constant, which is what its marker refers to."""
    return '"' + sheet.replace('"', '""') + '"'


def is_ours(sheet: str, marker: str | None) -> bool:
    """Whether the sheet is a result sheet, given what its marker refers to."""
    return marker is not None and marker.lstrip("=") == marker_value(sheet)


def is_users_name(name: str) -> bool:
    """Whether a defined name is neither ours nor one that Excel keeps for printing or filtering."""
    excels = ("Print_Titles", "Print_Area", "_FilterDatabase")
    return name.removeprefix("_xlnm.") not in (*MARKERS, *excels) and not name.startswith(HEADLINE)


def renamer(theirs: Collection[str], ours: Collection[str]) -> Callable[[str], str]:
    """Gives each page the name that it had last time, or else one that the user has not used."""
    taken = {name.casefold() for name in theirs} | {_RESERVED.casefold()}

    def rename(page: str) -> str:
        for title in (page, _FORMER_NAMES.get(page, page)):
            for number in range(10):
                if _numbered(title, number) in ours:
                    return _numbered(title, number)
        number = 0
        while _numbered(page, number).casefold() in taken:
            number += 1
        return _numbered(page, number)

    return rename


def _numbered(page: str, number: int) -> str:
    """Summary, then Summary (CCA), then Summary (CCA 2)."""
    suffix = {0: "", 1: " (CCA)"}.get(number, f" (CCA {number})")
    return page[: LONGEST_SHEET_NAME - len(suffix)] + suffix
