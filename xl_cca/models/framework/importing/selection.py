"""Chooses, among the columns that were recognised, those that make up each sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from xl_cca.models.framework.importing.recognition import Candidate, Survey, with_subjects
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.tenors import tenor_among

_SPLIT = ("Short-term debt", "Long-term debt")
_BOOKS = ("Assets", "Book equity")


@dataclass(frozen=True)
class Doubt:
    """Two readings, of which neither was picked."""

    what: str
    readings: list[tuple[str, Candidate]]
    """Each as a sheet's name, and a column that could fill it."""


@dataclass
class Selection:
    taken: dict[Sheet, list[Candidate]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    """Why a quantity that the model could read was left, by the quantity."""


def select(
    surveyed: Survey, sheets: Sequence[Sheet], given: Sequence[str], banks: bool
) -> Selection:
    """`given` names the sheets that come from elsewhere."""
    selection = Selection()
    columns = _settle_equity(surveyed.columns, given, selection)
    quantities = {one.quantity for one in columns} | set(given)
    selection.reasons = _needless(quantities, banks)
    columns = [one for one in columns if one.quantity not in selection.reasons]
    lone_name = _lone_name(columns, sheets)
    for sheet in sheets:
        if sheet.name in (*given, *surveyed.tables):
            continue
        wanted = (*sheet.quantities, *(("Debt",) if sheet.name == "Liabilities" else ()))
        if own := [
            one for one in columns if one.quantity in wanted and _belongs(one, sheet, sheets)
        ]:
            own = with_subjects(own, lone_name if sheet.undated else sheet.name)
        else:
            own = [_as_variable(one) for one in columns if one.quantity in sheet.variables]
        traded = sheet.name == "Prices" and "Market cap" not in quantities
        if chosen := _one_each(own, sheet, wanted, traded, selection):
            selection.taken[sheet] = chosen
    return selection


def _as_variable(column: Candidate) -> Candidate:
    return replace(column, subject=column.quantity)


def _settle_equity(
    columns: list[Candidate], given: Sequence[str], into: Selection
) -> list[Candidate]:
    vague = [one for one in columns if one.quantity == "Equity"]
    if {"Market cap", "Shares outstanding"} & {*given, *(one.quantity for one in columns)}:
        return [
            replace(c, quantity="Book equity") if c.quantity == "Equity" else c for c in columns
        ]
    if vague:
        readings = [("Market cap", vague[0]), ("Book equity", vague[0])]
        into.doubts.append(Doubt("'Equity' may be the market's or the book's", readings))
    return columns


def _belongs(column: Candidate, sheet: Sheet, sheets: Sequence[Sheet]) -> bool:
    """Where several sheets hold one quantity, the first takes all that is not named for another."""
    rivals = [one for one in sheets if column.quantity in one.quantities]
    if len(rivals) < 2:
        return True
    named = [one for one in rivals if name_key(column.origin.name) in map(name_key, one.names)]
    if not named and column.quantity == "CDS" and tenor_among([column.subject or ""]):
        named = rivals[-1:]
    return sheet == (named or rivals)[0]


def _needless(quantities: set[str], banks: bool) -> dict[str, str]:
    """Debt and volatility can be given in several ways, and the model reads one of each."""
    split, books = (set(pair) <= quantities for pair in (_SPLIT, _BOOKS))
    total = "Liabilities" in quantities or books
    reasons: dict[str, str] = {}
    if banks and total:
        reasons |= dict.fromkeys((*_SPLIT, "Debt"), "a bank's borrowings leave out its deposits")
    elif split:
        reasons |= dict.fromkeys(("Liabilities", "Debt", *_BOOKS), "debt by maturity is given")
    elif total or "Debt" in quantities:
        reasons |= dict.fromkeys(_SPLIT, "it needs both short-term and long-term debt")
    if total:
        reasons.setdefault("Debt", "total liabilities are given")
    if "Liabilities" in quantities or "Debt" in quantities - set(reasons):
        reasons = dict.fromkeys(_BOOKS, "the debt is given directly") | reasons
    if "Market cap" in quantities:
        reasons["Shares outstanding"] = "the market cap is given"
    if "Prices" in quantities:
        reasons["Equity vol"] = "volatility comes from the prices"
    return reasons


def _lone_name(columns: list[Candidate], sheets: Sequence[Sheet]) -> str:
    """For the data of one firm: its name in any column, or else that of the first file."""
    by_firm = {quantity for sheet in sheets if sheet.undated for quantity in sheet.quantities}
    own = [one for one in columns if one.quantity in by_firm - {"Rate"}]
    names = {one.subject for one in own if one.subject}
    if len(names) == 1:
        return names.pop()
    files = {PurePath(one.place.partition("::")[0]) for one in own}
    if len(files) == 1:
        return files.pop().stem
    return min((file.parent.name for file in files), default="") or "Firm"


def _one_each(
    columns: list[Candidate], sheet: Sheet, wanted: Sequence[str], traded: bool, into: Selection
) -> list[Candidate]:
    """`traded` prefers the close to the adjusted close, since it will be multiplied by shares."""

    def order(column: Candidate) -> tuple[int, bool, int]:
        adjusted = traded and column.identity.label.casefold().startswith("adj")
        return wanted.index(column.quantity) if wanted else 0, adjusted, column.rank

    groups: dict[str, list[Candidate]] = {}
    for column in columns:
        groups.setdefault(name_key(column.subject), []).append(column)
    chosen = []
    for group in groups.values():
        best = [one for one in group if order(one) == min(map(order, group))]
        clash = next(((a, b) for i, a in enumerate(best) for b in best[:i] if _differ(a, b)), None)
        if clash is None:
            chosen += best
        elif not any(doubt.readings[0][0] == sheet.name for doubt in into.doubts):
            what = f"Two columns could be '{sheet.name}' for {group[0].subject}, and they differ"
            into.doubts.append(Doubt(what, [(sheet.name, one) for one in clash[::-1]]))
    return [] if any(d.readings[0][0] == sheet.name for d in into.doubts) else chosen


def _differ(one: Candidate, other: Candidate) -> bool:
    a, b = one.series, other.series
    _, left, right = np.intersect1d(a.dates, b.dates, return_indices=True)
    return bool((np.abs(a.values[left] - b.values[right]) > 0).any())
