"""Says on the Summary whether the headline figures of the earlier run have been revised."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date

import pandas as pd

from xl_cca.errors import InputError
from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.phrases import amount_text, day_text
from xl_cca.models.framework.model import Headline
from xl_cca.models.framework.notes import below_headlines
from xl_cca.models.presentation.labels import DATE
from xl_cca.sheets.formats import amount_format, formatted
from xl_cca.sheets.reading.dates import to_date
from xl_cca.sheets.reading.grid import Book
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.report import Column, Page, Table, Text

_NOW, _BEFORE = "Reported by this run", "Reported from the earlier data"
_SAME = 1e-9


@dataclass(frozen=True)
class _Reported:
    label: str
    day: date
    value: float
    inputs: str
    """The hash of the data that it came from."""


def with_revisions(
    headlines: Sequence[Headline],
    tables: Mapping[str, pd.DataFrame],
    pages: list[Page],
    inputs: Inputs,
) -> list[Page]:
    """The Summary is first among the pages. Notes is last, and keeps the figures for next time."""
    histories = {}
    for headline in headlines:
        if len(series := _series(headline, tables)):
            histories[headline] = series
    if not histories:
        return pages
    source = f"Input hash {inputs.fingerprint}"
    recorded = _from_earlier_data(inputs.book, source)
    now, earlier = [], {}
    for headline, series in histories.items():
        day, value = series.index[-1].date(), float(series.iloc[-1])
        now.append(_Reported(headline.label, day, value, source))
        if headline.label in recorded:
            earlier[headline] = recorded[headline.label]

    summary, *results, notes = pages
    notes = replace(notes, blocks=[*notes.blocks, _record(now, list(earlier.values()))])
    if earlier:
        text = Text(_sentence(earlier, histories, tables, inputs.common))
        summary = replace(summary, blocks=below_headlines(summary.blocks, text))
    return [summary, *results, notes]


def _record(now: list[_Reported], earlier: list[_Reported]) -> Table:
    rows = [(_NOW, *astuple(reported)) for reported in now]
    rows += [(_BEFORE, *astuple(reported)) for reported in earlier]
    columns = [Column("Item"), Column("Figure"), Column("Date", DATE)]
    return Table("Headlines", pd.DataFrame(rows), [*columns, Column("Value"), Column("From")])


def _sentence(
    earlier: Mapping[Headline, _Reported],
    histories: Mapping[Headline, pd.Series],
    tables: Mapping[str, pd.DataFrame],
    common: CommonSettings,
) -> str:
    """It speaks of one date, which is that of the first headline."""
    day, clauses = next(iter(earlier.values())).day, []
    for headline, reported in earlier.items():
        if reported.day == day:
            bound = _is_bound(headline, tables, day)
            clauses.append(_clause(headline, reported, histories[headline], bound, common))
    told = "; ".join(filter(None, clauses)) or "nothing is revised"
    return f"Against the earlier run's figures for {day_text(day)}, {told}."


def _series(headline: Headline, tables: Mapping[str, pd.DataFrame]) -> pd.Series:
    table = tables.get(headline.table)
    if table is None or not {headline.date, headline.value} <= set(table):
        return pd.Series()
    if headline.where:
        table = table[table[headline.where[0]] == headline.where[1]]
    table = table[[headline.date, headline.value]].dropna()
    dates = pd.DatetimeIndex(table[headline.date])
    return pd.Series(table[headline.value].to_numpy(float), dates).groupby(level=0).last()


def _from_earlier_data(book: Book, source: str) -> dict[str, _Reported]:
    """By label, what the latest run on other data than `source` reported.

    Trying other settings on the same data reports nothing, and must not lose the comparison.
    """
    others = [reported for reported in _recorded(book) if reported.inputs != source]
    return {reported.label: reported for reported in others if reported.inputs == others[0].inputs}


def _recorded(book: Book) -> list[_Reported]:
    """By the earlier run, and then from the data before its own."""
    notes = book.replaced_notes or book.earlier_notes
    if notes is None:
        return []
    recorded = []
    try:
        for grid in notes.load(None):
            for row in grid.rows:
                if len(row) > 4 and row[0] in (_NOW, _BEFORE) and isinstance(row[3], int | float):
                    day = to_date(row[2], None, grid.epoch)
                    recorded.append(_Reported(str(row[1]), day, row[3], str(row[4])))
    except (InputError, ValueError):
        return []
    return recorded


def _is_bound(headline: Headline, tables: Mapping[str, pd.DataFrame], day: date) -> bool:
    flags = _series(replace(headline, value=headline.value + BOUND), tables)
    return bool(flags.get(pd.Timestamp(day)))


def _clause(
    headline: Headline, earlier: _Reported, history: pd.Series, bound: bool, common: CommonSettings
) -> str:
    """Empty if it is not revised."""

    def shown(value: float) -> str:
        if headline.unit is None:
            return amount_text(value, common)
        value *= 100 if headline.unit == "%" else 1
        ending = " bp" if headline.unit == "bp" else headline.unit
        return formatted(value, amount_format([value], figures=3)) + ending

    was, now = earlier.value, history.get(pd.Timestamp(earlier.day))
    if now is None:
        return f"{headline.label}, then {shown(was)}, now has no figure"
    if math.isclose(now, was, rel_tol=_SAME):
        return ""
    if bound:
        return f"{headline.label}, given as {shown(was)}, is now at least {shown(now)}"
    size = shown(abs(now - was)).replace("%", " percentage points")
    text = f"{headline.label} is revised {'up' if now > was else 'down'} by {size}"
    return text if shown(was) == shown(now) else f"{text}, from {shown(was)} to {shown(now)}"
