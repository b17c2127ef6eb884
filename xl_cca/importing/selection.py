"""Chooses, among the series that were recognised, those that make up each sheet."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from xl_cca.importing.candidate import Candidate
from xl_cca.importing.paths import are_editions
from xl_cca.importing.subjects import keys_of, lone_name, names_by_place, tenor_name
from xl_cca.models.framework.model import AnyModel, Importing
from xl_cca.sheets.cells import LONGEST_SHEET_NAME, NOT_IN_SHEET_NAMES, name_key
from xl_cca.sheets.reading.countries import country_key
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.tenors import USUAL_TENOR, tenor_among
from xl_cca.sheets.reading.undated import is_undated
from xl_cca.sheets.reading.vendors import QUOTE

_FEWEST_DATES = 12


@dataclass(frozen=True)
class Verdict:
    """What one series is to be used as, or why it is not used."""

    use_as: str = ""
    name: str = ""
    """For a series whose table does not name it."""
    why: str = ""
    """Why it is a guess, or is not used."""
    asks: bool = False
    """It could be used, and the user must choose."""
    also: str = ""
    """A sheet of several variables that it is a column of too."""


@dataclass
class _Choice:
    """The verdicts so far, and the firms of the sheets that they fill, in order."""

    model: AnyModel
    verdicts: dict[Candidate, Verdict] = field(default_factory=dict)
    firms: dict[str, None] = field(default_factory=dict)

    def ask(self, columns: Sequence[Candidate], why: str) -> None:
        self.verdicts |= dict.fromkeys(columns, Verdict(why=why, asks=True))

    @property
    def filled(self) -> set[str]:
        return {verdict.use_as for verdict in self.verdicts.values()}


class _Drawbacks(NamedTuple):
    """What speaks against a series, the gravest first. Of those for one name, the least wins."""

    no_numbers: bool
    guessed: bool
    lone_date: bool
    quantity_rank: int
    adjusted: bool
    field_rank: int


def select(
    columns: list[Candidate], model: AnyModel, given: Collection[str], firms: Collection[str]
) -> dict[Candidate, Verdict]:
    """Give each series a verdict, by filling the model's sheets one at a time.

    `given` names the sheets that are filled already, and `firms` the names in them.
    """
    choice = _Choice(model, firms=dict.fromkeys(firms))
    quantities, date_counts = _quantities_on_offer(columns, given)
    needless = model.importing.needless(date_counts)
    for column, quantity in quantities.items():
        if quantity in needless:
            choice.verdicts[column] = Verdict(why=needless[quantity])

    open_sheets = [sheet for sheet in model.sheets if sheet.name not in given]
    for sheet in open_sheets:
        free = [column for column in columns if column not in choice.verdicts]
        wanted = [column for column in free if quantities[column] in _wanted(sheet)]
        fitting = [column for column in wanted if _belongs(column, sheet, model)]
        if fitting:
            has_caps = "Market cap" in given or "Market cap" in choice.filled
            traded = sheet.measure is Measure.PRICE and not has_caps
            _fill(sheet, _named(fitting, sheet, choice), choice, traded=traded)

    needed = [column for column in columns if column.quantity not in needless]
    for sheet in open_sheets:
        variables = [column for column in needed if column.quantity in sheet.variables]
        _fill_variables(sheet, variables, choice)
    if model.importing.further_variables:
        _add_variables(columns, choice, firms)

    unfilled = [sheet for sheet in open_sheets if sheet.name not in choice.filled]
    for column in columns:
        if column not in choice.verdicts:
            choice.verdicts[column] = _why_unused(column, quantities[column], unfilled, model)
    return choice.verdicts


def _quantities_on_offer(
    columns: list[Candidate], given: Collection[str]
) -> tuple[dict[Candidate, str], dict[str, int]]:
    """The quantity of each series, and the most dates that any series of each quantity has."""
    quantities = {column: column.quantity for column in columns}
    # A sheet that is filled already counts as a long series.
    date_counts = dict.fromkeys(given, _FEWEST_DATES**2)
    for column in columns:
        if _has_numbers(column.series):
            most = date_counts.get(column.quantity, 0)
            date_counts[column.quantity] = max(most, column.series.dates.size)

    # Where something else gives the market's value, a bare Equity is the book's.
    if "Market cap" in date_counts or "Shares outstanding" in date_counts:
        if "Equity" in date_counts:
            date_counts["Book equity"] = date_counts.pop("Equity")
        for column in columns:
            if column.quantity == "Equity":
                quantities[column] = "Book equity"
    return quantities, date_counts


def _has_numbers(series: Series) -> bool:
    """Also true where they could not be read, so that the fault is told."""
    return not series.blank or any(
        re.search(r"^[^#$]*\d", str(series.grid.rows[row][series.column]))
        for row in series.rows[:50]
    )


def _wanted(sheet: Sheet) -> tuple[str, ...]:
    """The quantities that can fill a sheet, the best first."""
    if sheet.quantities == ("Liabilities",):
        # Total borrowings serve where there is nothing better.
        return ("Liabilities", "Debt")
    return sheet.quantities


def _belongs(column: Candidate, sheet: Sheet, model: AnyModel) -> bool:
    """Where several sheets hold one quantity, the first takes all that is not named for another."""
    rivals = [rival for rival in model.sheets if column.quantity in _wanted(rival)]
    if len(rivals) < 2:
        return True
    for rival in rivals:
        if name_key(column.origin.name) in map(name_key, rival.names):
            return sheet == rival
    for rival in rivals:
        if is_curve(rival, model.importing) and tenor_among([column.subject or column.origin.name]):
            return sheet == rival
    return sheet == rivals[0]


def is_curve(sheet: Sheet, importing: Importing) -> bool:
    """Whether the sheet's columns are tenors."""
    return importing.curve is not None and sheet.name == importing.curve.name


def _named(columns: list[Candidate], sheet: Sheet, choice: _Choice) -> dict[Candidate, str]:
    """The firm, country or tenor of each series."""
    unnamed = (column.origin for column in columns if not column.subject)
    places = names_by_place(unnamed, keys_of(choice.firms))
    names = {}
    for column in columns:
        name = column.subject or places[column.origin]
        if is_curve(sheet, choice.model.importing):
            name = tenor_name([name], column.series, column.origin) or name
        elif sheet.measure is Measure.RATE:
            name = column.subject or ""
        elif not name and sheet.undated:
            name = lone_name(column.origin, choice.firms)
        names[column] = name or sheet.name
    return names


def _fill(sheet: Sheet, names: dict[Candidate, str], choice: _Choice, *, traded: bool) -> None:
    """Choose the best series for each name, or ask the user if equally good ones disagree.

    `traded` prefers the close to the adjusted close, since it will be multiplied by shares.
    """
    if not any(_has_numbers(column.series) for column in names):
        return
    guesses = {column: column.guess for column in names}
    if is_curve(sheet, choice.model.importing):
        names = _one_curve(names, guesses, choice)

    by_name: dict[str, list[Candidate]] = {}
    for column, name in names.items():
        by_name.setdefault(name_key(name), []).append(column)
    chosen, snapshots = [], []
    for rivals in by_name.values():
        drawbacks = {column: _drawbacks(column, rivals, sheet, traded) for column in rivals}
        least = min(drawbacks.values())
        best = [column for column in rivals if drawbacks[column] == least]
        if any(_clash(first, second) for first, second in combinations(best, 2)):
            why = f"Several rows could be '{sheet.name}', and they differ. Choose one."
            choice.ask(list(names), why)
            return
        chosen += best
        if not least.lone_date:
            snapshots += [column for column in rivals if drawbacks[column].lone_date]

    for column, name in names.items():
        why = "Another column gives the same figure."
        if column in snapshots:
            why = "It has one date at most, and another column gives a whole series."
        choice.verdicts[column] = Verdict(name=name, why=why)
    for column in chosen:
        choice.verdicts[column] = Verdict(sheet.name, names[column], guesses[column])
        if sheet.by_firm:
            choice.firms[names[column]] = None


def _drawbacks(
    column: Candidate, rivals: list[Candidate], sheet: Sheet, traded: bool
) -> _Drawbacks:
    wanted = _wanted(sheet)
    return _Drawbacks(
        no_numbers=not _has_numbers(column.series),
        guessed=bool(column.guess),
        lone_date=_is_a_snapshot(column, rivals),
        quantity_rank=wanted.index(column.quantity) if column.quantity in wanted else 0,
        adjusted=traded and column.identity.label.casefold().startswith("adj"),
        field_rank=column.rank,
    )


def _is_a_snapshot(column: Candidate, rivals: list[Candidate]) -> bool:
    """Whether it has one date, and is not just one quarter's download of a longer series."""
    if column.series.dates.size != 1:
        return False
    if is_undated(column.series):
        return True
    longer = [rival for rival in rivals if rival.series.dates.size > 1]
    return not any(are_editions(column.origin, rival.origin) for rival in longer)


def _fill_variables(sheet: Sheet, columns: list[Candidate], choice: _Choice) -> None:
    """A series that fills a sheet of its own, as an exchange rate may, serves here as well."""
    this_sheet = _Choice(choice.model)
    _fill(sheet, {column: column.quantity for column in columns}, this_sheet, traded=False)
    for column, verdict in this_sheet.verdicts.items():
        earlier = choice.verdicts.get(column)
        if earlier is None:
            choice.verdicts[column] = verdict
        elif earlier.use_as:
            choice.verdicts[column] = replace(earlier, also=verdict.use_as)


def _one_curve(
    names: dict[Candidate, str], guesses: dict[Candidate, str], choice: _Choice
) -> dict[Candidate, str]:
    """The columns that make one curve. The user is asked about the others."""
    names = {column: name for column, name in names.items() if not column.series.empty}
    if len(set(names.values())) == 1 and not tenor_among(list(names.values())):
        guesses |= dict.fromkeys(names, "It names no tenor, so it was taken as five years.")
        return dict.fromkeys(names, f"{USUAL_TENOR:g}Y")
    headings = [
        replace(column.series.heading, name=name, labels=()) for column, name in names.items()
    ]
    for column, why in zip(names, choice.model.importing.unfit_for_curve(headings), strict=True):
        if why:
            choice.ask([column], why)
    return {column: name for column, name in names.items() if column not in choice.verdicts}


def _clash(first: Candidate, second: Candidate) -> bool:
    """Whether they differ on a date that both have. Two downloads of one thing may."""
    if are_editions(first.origin, second.origin):
        return False
    _, in_first, in_second = np.intersect1d(
        first.series.dates, second.series.dates, return_indices=True
    )
    differences = first.series.values[in_first] - second.series.values[in_second]
    return bool((np.abs(differences) > 0).any())


def _add_variables(columns: list[Candidate], choice: _Choice, known: Collection[str]) -> None:
    """Any further panel of the model's countries is a variable, under its own name."""
    taken = [verdict.name for verdict in choice.verdicts.values() if verdict.use_as]
    countries = set(map(country_key, (*known, *taken)))
    panels: dict[str, list[Candidate]] = {}
    for column in columns:
        if column not in choice.verdicts and column.subject and not column.column:
            name = NOT_IN_SHEET_NAMES.sub(" ", column.origin.name)[:LONGEST_SHEET_NAME]
            panels.setdefault(name, []).append(column)
    reserved = {name_key(name) for sheet in choice.model.sheets for name in sheet.names}
    why = "It is a panel of the same countries, so it was taken as one more variable."
    for name, panel in panels.items():
        shared = countries & {country_key(str(column.subject)) for column in panel}
        long_enough = max(column.series.dates.size for column in panel) >= _FEWEST_DATES
        if len(shared) > 1 and long_enough and name_key(name) not in reserved:
            for column in panel:
                choice.verdicts[column] = Verdict(name, str(column.subject), why)


def _why_unused(
    column: Candidate, quantity: str, unfilled: list[Sheet], model: AnyModel
) -> Verdict:
    # For each quantity, the first empty sheet that would take it.
    wanted: dict[str, str] = {}
    for sheet in unfilled:
        for serving in _wanted(sheet):
            wanted.setdefault(serving, sheet.name)
    if not _has_numbers(column.series):
        return Verdict(why="It has no numbers.")
    if quantity == QUOTE and wanted.keys() & {"Prices", "CDS"}:
        return Verdict(why="It may be a share price or a CDS spread.", asks=True)
    if quantity == "Equity" and "Market cap" in wanted:
        return Verdict(why="It may be the market value or the book value.", asks=True)
    if column.perhaps in wanted:
        why = f"It may be '{wanted[column.perhaps]}', but its name suggests something else."
        return Verdict(why=why, asks=True)
    if any(quantity in _wanted(sheet) for sheet in model.sheets):
        return Verdict(why="Another row already gives such data.")
    if quantity and quantity != QUOTE:
        return Verdict(why="This model does not need such data.")
    return Verdict(why="Its meaning is not known.")
