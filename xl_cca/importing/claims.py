"""Finds the series that each row of a Mapping stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from xl_cca.errors import Log
from xl_cca.importing.blocks import Files, Reading, View
from xl_cca.importing.candidate import SeriesId, series_id
from xl_cca.importing.paths import Match, matches
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.mapping import Row, Rule
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.undated import is_undated


@dataclass(frozen=True)
class Claim:
    """What one row takes from one file or sheet."""

    match: Match
    series: list[Series]
    log: Log


@dataclass
class Claims:
    """What the rows of a Mapping take, and so what is left for new rows."""

    by_row: list[list[Claim]] = field(default_factory=list)
    covered: set[SeriesId] = field(default_factory=set)
    """Every series that a row covers, even if it does not use it."""
    whole: set[Origin] = field(default_factory=set)
    """The files and sheets that a row covers in full."""
    origins: set[Origin] = field(default_factory=set)
    """Those that a row covers in any part."""


class _Exactness(NamedTuple):
    """How exactly a row names a series, with what counts most first."""

    same_path: bool
    no_star_in_path: bool
    names_a_column: bool
    no_star_in_column: bool
    filters: int


def sheet_named(name: str, model: AnyModel) -> Sheet | None:
    """The sheet that a Use as means. A model that takes further variables has one for any name."""
    for sheet in model.sheets:
        if name_key(name) in map(name_key, sheet.names):
            return sheet
    if name and model.importing.further_variables:
        return Sheet(name, "Levels by country", quantities=(name,))
    return None


def sheet_position(name: str, model: AnyModel) -> int:
    """Its place among the model's sheets. Any other name comes after them."""
    names = [sheet.name for sheet in model.sheets]
    return names.index(name) if name in names else len(names)


def takes_a_table(rule: Rule, origin: Origin, files: Files, model: AnyModel) -> bool:
    """Whether the row copies a table's cells, rather than reading and naming a panel's series."""
    sheet = sheet_named(rule.use_as, model)
    if sheet is None or sheet.quantities or rule.column or rule.name or rule.scale != 1:
        return False
    return not files.is_coded(origin) or model.importing.from_codes is not None


def claim(rows: Sequence[Row], files: Files, model: AnyModel, *, later: bool = False) -> Claims:
    """Find each row's series. Of several rows that cover one, the most exact have it.

    `later` also takes the files whose names differ from a row's only by a date.
    """
    claims = Claims()
    moved = not any(matches(row.rule, files.origins) for row in rows if row.rule.use_as)
    for row in rows:
        rule, row_claims = row.rule, []
        for match in matches(rule, files.origins, later=later, moved=moved):
            origin = match.origin
            if takes_a_table(rule, origin, files, model):
                reading = Reading([], Log())
            else:
                reading = files.pick(origin, View.of(rule), rule.column)
            row_claims.append(Claim(match, reading.series, reading.log))
            leaves_rows = rule.keep and reading.series and not model.importing.from_codes
            if not rule.column and not leaves_rows:
                claims.whole.add(origin)
            if reading.series or files.is_failed_download(origin):
                claims.origins.add(origin)
        claims.by_row.append(row_claims)
    _settle_overlaps(rows, claims)
    return claims


def _settle_overlaps(rows: Sequence[Row], claims: Claims) -> None:
    """Leave each series to its most exact rows, and of those that fill one sheet, to the last."""
    pairs = list(zip(rows, claims.by_row, strict=True))
    most_exact: dict[SeriesId, _Exactness] = {}
    for row, row_claims in pairs:
        for claimed in row_claims:
            exactness = _exactness(row.rule, claimed.match)
            for key in _series_ids(claimed):
                most_exact[key] = max(most_exact.get(key, exactness), exactness)
    claims.covered = set(most_exact)

    served: set[tuple[SeriesId, str]] = set()
    for row, row_claims in reversed(pairs):
        sheet = name_key(row.rule.use_as)
        kept = []
        for claimed in reversed(row_claims):
            exactness, keys = _exactness(row.rule, claimed.match), _series_ids(claimed)
            won = [most_exact[key] == exactness and (key, sheet) not in served for key in keys]
            served.update((key, sheet) for key in compress(keys, won))
            # A column that was not found keeps its claim, so that its absence is told.
            if any(won) or (row.rule.column and not claimed.series):
                kept.append(replace(claimed, series=list(compress(claimed.series, won))))
        row_claims[:] = reversed(kept)


def _series_ids(claimed: Claim) -> list[SeriesId]:
    """A claim with no series, such as a table's, has one id for its whole file."""
    origin = claimed.match.origin
    if not claimed.series:
        return [SeriesId(origin, column=-1, first_row=-1)]
    return [series_id(origin, series) for series in claimed.series]


def _exactness(rule: Rule, match: Match) -> _Exactness:
    return _Exactness(
        same_path=match.exact,
        no_star_in_path="*" not in rule.file + rule.sheet,
        names_a_column=bool(rule.column),
        no_star_in_column="*" not in rule.column,
        filters=rule.keep.count("="),
    )


def found_text(series: Sequence[tuple[str, Series]], *, renamed: bool = False) -> str:
    """Enough to recognise a block by: its size, its dates, and a last value under its heading.

    A series that was `renamed` has its own heading as its first label.
    """
    filled = [(name, one) for name, one in series if not one.blank]
    if not filled:
        return "No numbers were read."
    names = {name_key(name) or one.heading.where for name, one in series}
    name, first = filled[0]
    known = np.flatnonzero(~np.isnan(first.values))
    latest = known[first.dates[known].argmax()]
    last = first.values[latest]
    if is_undated(first):
        span = "with no dates"
    else:
        dates = np.concatenate([one.dates[~np.isnan(one.values)] for _, one in filled])
        start, end = dates.min(), dates.max()
        span = str(start) if start == end else f"{start} to {end}"
    heading = first.heading.labels[0] if renamed else first.heading.name
    whose = f" of {name}" if name and name not in heading and len(names) > 1 else ""
    shown = f"{last:,.0f}" if abs(last) >= 1e5 else f"{last:,.6g}"
    return f"{len(names):,} series, {span}. '{heading}'{whose} ends at {shown}."
