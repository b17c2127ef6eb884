"""Finds the user's formulas that point at result cells whose meaning a new run changes.

A number is known by the heading above it and the labels at the start of its row. A new value under
the same labels is what the formula is there for, and is no move.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, cached_property

from xl_cca.errors import Problem
from xl_cca.sheets.cells import a1, column_number, is_blank, listed, name_key
from xl_cca.sheets.layout.pages import plan_results
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.layout.tables import shown
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.report import Page, Text

_TEXT = r'"(?:[^"]|"")*"'
_SHEET = r"'(?P<quoted>(?:[^']|'')+)'|(?<![\w.\]])(?P<bare>[\w.]+)"
_CORNER = r"(?:\$?[A-Z]{1,3})?(?:\$?\d+)?"
_REFERENCE = re.compile(rf"{_TEXT}|(?:{_SHEET})!(?P<cells>{_CORNER}(?::{_CORNER})?)(?![\w.])")
_FIGURES_AND_MONTHS = re.compile(
    r"[-+]?\d[\d.,]*|\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*(?= \d)"
)
_NO_VALUE = "n/a"
_HEADER_ROW = 3
_LAST = 2**20


@dataclass(frozen=True)
class Reference:
    """The cells of one sheet that a formula, a name or a chart of the user's points at."""

    user: str
    sheet: str
    rows: range
    columns: range


def references(formulas: Iterable[tuple[str, str]], sheets: Collection[str]) -> list[Reference]:
    """Takes the place and the text of each formula. A headline's name is no reference to a cell."""
    known = {sheet.casefold(): sheet for sheet in sheets}
    result = []
    for user, text in formulas:
        for match in _REFERENCE.finditer(text):
            name = (match["quoted"] or match["bare"] or "").replace("''", "'").casefold()
            if name in known and (spans := _spans(match["cells"])):
                result.append(Reference(user, known[name], *spans))
    return result


def _spans(cells: str) -> tuple[range, range] | None:
    rows = [int(number) - 1 for number in re.findall(r"\d+", cells)]
    columns = [column_number(letters) for letters in re.findall("[A-Z]+", cells)]
    if ":" not in cells and not (rows and columns):
        return None
    return _span(rows), _span(columns)


def _span(ends: list[int]) -> range:
    return range(min(ends), max(ends) + 1) if ends else range(_LAST)


def plan_refill(
    pages: Sequence[Page],
    theirs: Collection[str],
    ours: Collection[str],
    pointers: Sequence[Reference],
    earlier: Callable[[str], Grid],
    keep: Collection[str] | None = None,
) -> tuple[list[SheetPlan], list[Problem]]:
    """As `plan_results`, with a warning for each sheet on which `pointers` lose their meaning.

    The warnings also go at the foot of the last page, which is Notes, and so move nothing.
    """
    plans = plan_results(pages, theirs, ours, keep)
    warnings = list(_warnings(pointers, earlier, plans))
    if warnings:
        texts = [Text(str(warning), "caution") for warning in warnings]
        heading = Text("Formulas of yours to check", "heading")
        last = replace(pages[-1], blocks=[*pages[-1].blocks, heading, *texts])
        plans = plan_results([*pages[:-1], last], theirs, ours, keep)
    return plans, warnings


def _warnings(
    pointers: Sequence[Reference], earlier: Callable[[str], Grid], plans: Sequence[SheetPlan]
) -> Iterator[Problem]:
    by_sheet: dict[str, list[Reference]] = defaultdict(list)
    for pointer in pointers:
        by_sheet[pointer.sheet].append(pointer)
    for plan in plans:
        if plan.name not in by_sheet:
            continue
        moved = cache(_Comparison(earlier(plan.name), plan).first_moved)
        hit_users, hit_cells = [], []
        for pointer in by_sheet[plan.name]:
            if cell := moved(pointer.rows, pointer.columns):
                hit_users.append(pointer.user)
                hit_cells.append(cell)
        if hit_cells:
            users, cells = listed(dict.fromkeys(hit_users), 6), listed(dict.fromkeys(hit_cells), 6)
            message = (
                f"this run has moved what stood in {cells}. Check what points there: {users}. "
                "A headline's name, or a look-up by label, is safe from such moves."
            )
            yield Problem("warning", plan.name, message)


class _Comparison:
    def __init__(self, grid: Grid, plan: SheetPlan) -> None:
        self.one_table = plan.freeze is not None
        before = {
            (row, column): value
            for row, values in enumerate(grid.rows, grid.top)
            for column, value in enumerate(values, grid.left)
        }
        after = {(row, column): shown(value) for row, column, value in plan.values()}
        self.old, self.new = _Sheet(before, self.one_table), _Sheet(after, self.one_table)

    def first_moved(self, rows: range, columns: range) -> str:
        """The address of a cell among these that has changed its meaning, or nothing."""
        old, new = self.old, self.new
        if len(rows) == 1:
            for column in range(columns.start, min(columns.stop, old.width)):
                if (rows[0], column) in old.cells and self._is_moved(rows[0], column):
                    return a1(rows[0], column)
            return ""
        # Several rows are summed or searched, so they may change places, and only headings matter.
        if self.one_table:
            cells = [(_HEADER_ROW, column) for column in range(old.width)]
        else:
            cells = [cell for cell in old.numbers if cell[0] in rows and len(rows) < _LAST]
        for row, column in cells:
            before = old.heading(row, column)
            if column in columns and before and before != new.heading(row, column):
                return a1(row, column)
        return ""

    def _is_moved(self, row: int, column: int) -> bool:
        old, new = self.old, self.new
        was, now = old.cells[row, column], new.cells.get((row, column))
        if not _is_words(was):
            same_heading = old.heading(row, column) == new.heading(row, column)
            return not same_heading or old.labels(row, column) != new.labels(row, column)
        # A sentence or a verdict may be worded anew. It has moved if it now stands elsewhere.
        if not _is_words(now):
            return True
        return _wording(was) != _wording(now) and new.wordings[_wording(was)] == 1


class _Sheet:
    def __init__(self, cells: Mapping[tuple[int, int], object], one_table: bool) -> None:
        self.cells = {place: value for place, value in cells.items() if not is_blank(value)}
        self.numbers = sorted(place for place, value in self.cells.items() if not _is_words(value))
        self.one_table = one_table
        self.width = 1 + max((column for _, column in self.cells), default=-1)

    def heading(self, row: int, column: int) -> tuple[int, str] | None:
        """The row and the words of the heading over a number."""
        for above in [_HEADER_ROW] if self.one_table else range(row, -1, -1):
            value = self.cells.get((above, column))
            if _is_words(value):
                return above, name_key(value) if self.one_table else _wording(value)
        return None

    def labels(self, row: int, column: int) -> list[object]:
        """The name that opens a row, or its date and any name beside that."""
        labels: list[object] = []
        for left in range(min(column, 2)):
            value = self.cells.get((row, left))
            if _is_words(value):
                labels.append(name_key(value))
                break
            if left or not isinstance(value, date):
                break
            labels.append(value.date() if isinstance(value, datetime) else value)
        return labels

    @cached_property
    def wordings(self) -> Counter[str]:
        return Counter(_wording(value) for value in self.cells.values() if _is_words(value))


def _is_words(value: object) -> bool:
    return isinstance(value, str) and value != _NO_VALUE


def _wording(text: object) -> str:
    """Without the figures and dates in it, which each run renews."""
    return name_key(_FIGURES_AND_MONTHS.sub("", str(text)))
