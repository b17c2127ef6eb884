"""Finds whose series failed to download, and of which field, though it holds no number."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.sheets.cells import cell_text, name_key
from xl_cca.sheets.reading.fields import Identity, identify, identify_text
from xl_cca.sheets.reading.grid import Grid, Origin
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.numbers import is_missing, looks_numeric
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.shapes import DATE_WORDS

_HEADER_ROWS = 12
_FAILED = re.compile(r"#[^\W\d].*|\$\$ER:.*")
_SUBJECT_LABELS = ("security", "instrument", "ric", "ticker", "symbol")


def blank_columns(empty: Sequence[Series], filled: Sequence[Candidate]) -> list[Candidate]:
    """Each empty series, read in the manner of the filled ones on its sheet."""
    if not filled:
        return []
    first = filled[0]
    header = first.series.grid.rows[: int(first.series.rows.min())][-_HEADER_ROWS:]
    kinds = {(one.quantity, one.identity.label): one for one in filled}
    columns = []
    for series in empty:
        texts = [cell_text(row[series.column]) for row in header]
        own = next((one for one in map(identify_text, texts) if one.field), None)
        subject = _subject(series, own, first, header)
        if own and first.identity.label:
            same = [one for one in kinds.values() if one.identity.field == own.field][:1]
            like = same or [replace(first, identity=own, quantity=own.quantity, by_name=False)]
        else:
            like = list(kinds.values()) if subject else []
        columns += [replace(one, series=series, subject=subject) for one in like]
    return columns


def _subject(
    series: Series, own: Identity | None, model: Candidate, header: Sequence[Sequence[object]]
) -> str | None:
    """`model` is a filled column, which shows where this sheet keeps its names."""
    heading = series.heading
    if not model.subject:
        return None
    if is_missing(heading.name):
        # Datastream puts its error in place of the name.
        return own.subject if own and own.subject else f"the series in {heading.where}"
    if model.subject == model.series.heading.name:
        return heading.name
    if model.series.heading.subject:
        names = next((row for row in header if model.subject in map(cell_text, row)), ())
        return next(filter(None, map(cell_text, names[series.column :: -1])), None) if own else None
    named = identify(heading)
    return named.subject if named.label else None


def failed_download(origin: Origin, grid: Grid) -> list[Candidate]:
    """For a sheet with a vendor's error and no numbers. With no field, its quantity is empty."""
    cells = [
        (row, column, cell_text(cell))
        for row, cells in enumerate(grid.rows[:_HEADER_ROWS])
        for column, cell in enumerate(cells)
    ]
    failed = [cell for cell in cells if _FAILED.fullmatch(cell[2])]
    if not failed or any(looks_numeric(cell) for row in grid.rows[failed[0][0] :] for cell in row):
        return []
    texts = [text for _, _, text in cells if text]
    labelled = (i for i, text in enumerate(texts[:-1]) if name_key(text) in _SUBJECT_LABELS)
    subject = next((texts[i + 1] for i in labelled), None)
    if subject and (identify_text(subject).field or name_key(subject) in DATE_WORDS):
        subject = None
    fields = [cell for cell in cells if len(cell[2]) > 2 and identify_text(cell[2]).field]
    nothing = np.array([], dtype=np.intp), np.array([], dtype="datetime64[D]"), np.array([])
    columns = []
    for row, column, text in fields or failed[:1]:
        identity = identify_text(text) if fields else Identity(None, "", None)
        series = Series(Heading(text, grid.address(row, column)), None, grid, column, *nothing)
        whose = identity.subject or subject
        columns.append(Candidate(origin, series, identity, identity.quantity, whose))
    return columns


def like_neighbours(columns: list[Candidate]) -> list[Candidate]:
    """A sheet that holds only an error was meant to hold what the sheets beside it do, if those
    are each of one firm."""
    by_folder: dict[str, dict[str, Candidate]] = {}
    for one in columns:
        if one.identity.field and not one.blank and not one.identity.subject:
            by_folder.setdefault(_kin(one, 0), {})[one.quantity] = one
            by_folder.setdefault(_kin(one, 1), {})[one.quantity] = one
    result = []
    for one in columns:
        unknown = one.blank and not one.quantity and not one.identity.label and not one.subject
        kinds = (by_folder.get(_kin(one, 0)) or by_folder.get(_kin(one, 1))) if unknown else None
        if kinds:
            result += [replace(x, origin=one.origin, series=one.series) for x in kinds.values()]
        else:
            result.append(one)
    return result


def _kin(column: Candidate, level: int) -> str:
    """Its place, with a star for the last part of it, or for the part before."""
    parts = re.split(r"/|::", column.place)
    if level < len(parts):
        parts[-1 - level] = "*"
    return "/".join(parts)
