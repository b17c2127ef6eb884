"""Chooses, among the columns that were recognised, those that make up each sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.models.framework.importing.quotes import CDS, PRICES
from xl_cca.models.framework.importing.recognition import Survey
from xl_cca.models.framework.importing.subjects import keys_of, with_subjects
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.tenors import tenor_among
from xl_cca.sheets.reading.vendors import QUOTE

_SPLIT = ("Short-term debt", "Long-term debt")
_BOOKS = ("Assets", "Book equity")
_LONGEST_SHEET_NAME = 31


@dataclass(frozen=True)
class Doubt:
    """Readings of which none was picked."""

    what: str
    readings: list[tuple[str, list[Candidate]]]
    """Each as a sheet's name, and the columns that could fill it."""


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
    quantities = {one.quantity for one in columns if not one.blank} | set(given)
    selection.reasons = _needless(quantities, banks)
    columns = [one for one in columns if one.quantity not in selection.reasons]
    lone_name = _lone_name(columns, sheets)
    known = keys_of(one.subject for one in columns if one.subject)
    for sheet in sheets:
        if sheet.name in (*given, *surveyed.tables):
            continue
        wanted = _wanted(sheet)
        if own := [
            one for one in columns if one.quantity in wanted and _belongs(one, sheet, sheets)
        ]:
            own = with_subjects(own, lone_name if sheet.undated else sheet.name, known)
        else:
            own = [
                _as_variable(x) for x in columns if x.quantity in sheet.variables and not x.blank
            ]
        traded = sheet.name == "Prices" and "Market cap" not in quantities
        chosen = _one_each(own, sheet, wanted, traded, selection)
        if not all(one.blank for one in chosen):
            selection.taken[sheet] = chosen
            known |= keys_of(str(one.subject) for one in chosen)
    open_sheets = [sheet for sheet in sheets if sheet.name not in (*given, *surveyed.tables)]
    _doubt_quotes(columns, sheets, selection)
    _doubt_names(columns, open_sheets, selection)
    return selection


def add_variables(surveyed: Survey, countries: set[str], into: Selection) -> None:
    """For a model in which any further panel of its countries is a variable, under its own name."""
    used = {one.origin for columns in into.taken.values() for one in columns}
    doubted = {
        one.origin for d in into.doubts for _, own in d.readings for one in own if one.quantity
    }
    panels: dict[str, list[Candidate]] = {}
    for one in surveyed.columns:
        if one.origin not in used | doubted and one.subject and not one.identity.label:
            name = re.sub(r"[\[\]:*?/\\]", " ", one.origin.name)[:_LONGEST_SHEET_NAME]
            panels.setdefault(name, []).append(one)
    for name, columns in panels.items():
        of_countries = len({name_key(one.subject) for one in columns} & countries) > 1
        if of_countries and not any(name_key(name) == name_key(x.name) for x in into.taken):
            sheet = Sheet(name, "Levels by country", quantities=(name,))
            plain = [replace(one, unexplained="") for one in columns]
            if chosen := _one_each(plain, sheet, (), False, into):
                into.taken[sheet] = chosen
                into.doubts = [
                    d for d in into.doubts if d.readings[0][1][0].origin != chosen[0].origin
                ]


def _wanted(sheet: Sheet) -> tuple[str, ...]:
    return (*sheet.quantities, *(("Debt",) if sheet.name == "Liabilities" else ()))


def _doubt_quotes(columns: list[Candidate], sheets: Sequence[Sheet], into: Selection) -> None:
    vague = [one for one in columns if one.quantity == QUOTE and not one.blank]
    homes = [next((s for s in sheets if kind in s.quantities), None) for kind in (PRICES, CDS)]
    if vague and any(homes):
        what = (
            f"{vague[0].identity.label} in {vague[0].place} may be a share price or a CDS spread, "
            "so it was not used"
        )
        into.doubts.append(Doubt(what, [(sheet.name, vague) for sheet in homes if sheet]))


def _doubt_names(columns: list[Candidate], sheets: Sequence[Sheet], into: Selection) -> None:
    """A file that only mentions a quantity is offered for a sheet that nothing else fills."""
    for sheet in (one for one in sheets if one not in into.taken):
        own = [one for one in columns if one.perhaps in _wanted(sheet)]
        own = [
            one for one in own if one.perhaps not in into.reasons and one.origin == own[0].origin
        ]
        if own and _belongs(replace(own[0], quantity=own[0].perhaps), sheet, sheets):
            what = (
                f"{own[0].place} seems to hold something other than '{sheet.name}', so it was not "
                "used"
            )
            into.doubts.append(Doubt(what, [(sheet.name, own)]))


def _as_variable(column: Candidate) -> Candidate:
    return replace(column, subject=column.quantity)


def _settle_equity(
    columns: list[Candidate], given: Sequence[str], into: Selection
) -> list[Candidate]:
    vague = [one for one in columns if one.quantity == "Equity" and not one.blank]
    if {"Market cap", "Shares outstanding"} & {*given, *(one.quantity for one in columns)}:
        return [
            replace(c, quantity="Book equity") if c.quantity == "Equity" else c for c in columns
        ]
    if vague:
        readings = [("Market cap", vague[:1]), ("Book equity", vague[:1])]
        into.doubts.append(Doubt("'Equity' may be the market value or the book value", readings))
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
        why = "borrowings leave out a bank's deposits, so its total liabilities are used"
        reasons |= dict.fromkeys((*_SPLIT, "Debt"), why)
    elif split:
        why = "your files give both short-term and long-term debt, and those are used"
        reasons |= dict.fromkeys(("Liabilities", "Debt", *_BOOKS), why)
    elif total or "Debt" in quantities:
        reasons |= dict.fromkeys(
            _SPLIT,
            "your files give only one of short-term and long-term debt, so the total is used",
        )
    if total:
        reasons.setdefault("Debt", "total liabilities are used instead")
    if "Liabilities" in quantities or "Debt" in quantities - set(reasons):
        why = "your files already say how much each firm owes"
        reasons = dict.fromkeys(_BOOKS, why) | reasons
    if "Market cap" in quantities:
        reasons["Shares outstanding"] = "your files already give the market cap"
    if "Prices" in quantities:
        reasons["Equity vol"] = "volatility is computed from the share prices"
    return reasons


def _lone_name(columns: list[Candidate], sheets: Sequence[Sheet]) -> str:
    """For the data of one firm: its name in any column, or else that of the first file."""
    by_firm = {quantity for sheet in sheets if sheet.undated for quantity in sheet.quantities}
    own = [one for one in columns if one.quantity in by_firm - {"Rate"} and not one.blank]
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

    def order(column: Candidate) -> tuple[bool, bool, int, bool, int]:
        adjusted = traded and column.identity.label.casefold().startswith("adj")
        position = wanted.index(column.quantity) if wanted else 0
        return column.blank, bool(column.unexplained), position, adjusted, column.rank

    groups: dict[str, list[Candidate]] = {}
    for column in columns:
        groups.setdefault(name_key(column.subject), []).append(column)
    chosen = []
    for group in groups.values():
        best = [one for one in group if order(one) == min(map(order, group))]
        clash = next(((a, b) for i, a in enumerate(best) for b in best[:i] if _differ(a, b)), None)
        if clash:
            what = f"Two columns could be '{sheet.name}' for {group[0].subject}, and they differ"
            into.doubts.append(Doubt(what, [(sheet.name, [one]) for one in clash[::-1]]))
            return []
        chosen += best[:1] if best[0].blank else best
    return chosen


def _differ(one: Candidate, other: Candidate) -> bool:
    a, b = one.series, other.series
    _, left, right = np.intersect1d(a.dates, b.dates, return_indices=True)
    return bool((np.abs(a.values[left] - b.values[right]) > 0).any())
