"""Proposes how to read each long table: which column names the firm, and which rows go together."""

from collections import Counter
from collections.abc import Sequence

from xl_cca.errors import InputError
from xl_cca.importing.blocks import Files, View
from xl_cca.importing.subjects import keys_of
from xl_cca.importing.tables import Table
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.coded import place_among, telling_positions
from xl_cca.sheets.reading.fields import identify
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.vendors import QUOTE, field_named

_USUAL_ROWS = {"typrep": "A", "consol": "C", "indfmt": "INDL", "datafmt": "STD", "popsrc": "D"}
"""CSMAR and Compustat give each firm's accounts in several forms. These are the consolidated."""
_MOST_VIEWS = 40


def views_of(files: Files, origins: Sequence[Origin]) -> dict[Origin, list[View]]:
    """For each file, the views that together read all of it. A plain panel needs only one."""
    tables = {origin: files.table(origin) for origin in origins}
    in_doubt = any(table and len(table.name_columns) > 1 for table in tables.values())
    shared = _shared_names(files, origins) if in_doubt else set()
    views = {}
    for origin, table in tables.items():
        try:
            if table:
                views[origin] = _table_views(table, shared)
            else:
                coded = files.coded(origin)
                views[origin] = _coded_views(coded.series) if coded else [View()]
        except InputError:
            views[origin] = [View()]
    return views


def _shared_names(files: Files, origins: Sequence[Origin]) -> set[str]:
    """The keys of the names that several files have."""
    counts: Counter[str] = Counter()
    for origin in origins:
        if table := files.table(origin):
            names = [name for column in table.name_columns for name in table.distinct(column)]
        else:
            names = [one.heading.name for one in files.read(origin, View()).series]
        counts.update(keys_of([*names, origin.name]))
    return {key for key, count in counts.items() if count > 1}


def _table_views(table: Table, shared: set[str]) -> list[View]:
    def is_shared(column: int) -> bool:
        return bool(shared & keys_of(table.distinct(column)))

    name = max(table.name_columns, key=is_shared, default=None)
    view = View(
        name_column="" if name is None else table.headings[name],
        date_column=table.headings[table.dates[0]] if len(table.dates) > 1 else "",
    )
    for column in table.labels:
        usual, texts = _USUAL_ROWS.get(name_key(table.headings[column])), table.distinct(column)
        if usual in texts and len(texts) > 1:
            view = view.keeping(table.headings[column], usual)

    # Split the view by each further column that tells rows of one name and date apart.
    views = [view]
    telling = [] if name is None else [name]
    if table.field_column is not None:
        views = _split(views, table, table.field_column)
        telling.append(table.field_column)
    rows = table.kept(view.filters)
    for column in table.labels:
        few = len(table.distinct(column)) * len(views) <= _MOST_VIEWS
        if few and _count(table, rows, [*telling, column]) > 1.05 * _count(table, rows, telling):
            views = _split(views, table, column)
            telling.append(column)
    return views


def _count(table: Table, rows: list[int], columns: list[int]) -> int:
    """How many of the rows the date and these columns tell apart."""
    texts = [table.texts(column) for column in (*table.dates[:1], *columns)]
    return len({tuple(own[row] for own in texts) for row in rows})


def _split(views: list[View], table: Table, column: int) -> list[View]:
    texts = table.distinct(column)
    if len(texts) > _MOST_VIEWS:
        texts = sorted(texts, key=lambda text: not field_named(text))[:_MOST_VIEWS]
    return [view.keeping(table.headings[column], text) for view in views for text in texts]


def _coded_views(series: list[Series]) -> list[View]:
    """One for each set of codes, so that each has one series for a country."""
    if not series:
        return [View()]
    codes = [dict(one.heading.codes) for one in series]
    dimensions = list(codes[0])
    place = place_among(dimensions)
    positions = telling_positions([list(own.values()) for own in codes], place)
    telling = [dimensions[position] for position in positions if position != place]

    is_unknown: dict[View, bool] = {}
    for one, own in zip(series, codes, strict=True):
        view = View(keep="; ".join(f"{name}={own[name]}" for name in telling))
        is_unknown.setdefault(view, identify(one.heading).quantity in ("", QUOTE))
    known_first = sorted(is_unknown, key=lambda view: is_unknown[view])
    return known_first[:_MOST_VIEWS]
