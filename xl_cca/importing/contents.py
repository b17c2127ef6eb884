"""Puts what the rows of a Mapping gave together, as the contents of each sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.importing.applying import Taken
from xl_cca.importing.paths import are_editions
from xl_cca.importing.splicing import Kind, habits_of, join
from xl_cca.importing.whole_tables import Rows
from xl_cca.sheets.cells import Spellings, listed, name_key
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.panel import build_panel
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.undated import NO_DATE, is_undated


@dataclass
class Contents:
    """A panel or a table."""

    values: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Dates by names. Figures that have no date stand on `NO_DATE`."""
    currencies: dict[str, str] = field(default_factory=dict)
    table: Rows | None = None

    @property
    def undated(self) -> bool:
        return len(self.values) == 1 and self.values.index[0] == NO_DATE

    def known_values(self, name: str) -> pd.Series:
        """One column without its gaps. It is empty if the panel has no such column."""
        if name not in self.values:
            return pd.Series(dtype=float)
        return self.values[name].dropna()

    def respelt(self, names: Mapping[str, str]) -> "Contents":
        """With other names for its columns. `names` is keyed by `name_key` of the present ones."""

        def new_name(name: str) -> str:
            return names.get(name_key(name), name)

        currencies = {new_name(name): code for name, code in self.currencies.items()}
        return Contents(self.values.rename(columns=new_name), currencies, self.table)

    def equals(self, other: "Contents") -> bool:
        """Whether a workbook, which keeps 15 digits, would hold the same for both."""
        if self.table is not None or other.table is not None:
            return self.table == other.table
        return (
            list(self.values.columns) == list(other.values.columns)
            and list(self.values.index) == list(other.values.index)
            and self.currencies == other.currencies
            and np.allclose(self.values, other.values, rtol=1e-13, atol=0, equal_nan=True)
        )


def series_by_sheet(taken: Sequence[Taken]) -> dict[Sheet, list[Series]]:
    panels: dict[Sheet, list[Series]] = {}
    for one in taken:
        panels.setdefault(one.sheet, []).extend(one.series)
    return panels


def contents_of(taken: Sequence[Taken], size: float | None, log: Log) -> Contents:
    """What the rows of one sheet give together. `size` is that which the amounts are put in."""
    sheet, last_row = taken[0].sheet, taken[-1].row.where
    tables = [one.table for one in taken if one.table]
    if len(tables) == len(taken):
        header, *rows = tables[0]
        for other_header, *more in tables[1:]:
            if other_header != header:
                log.error(last_row, f"the tables for '{sheet.name}' differ in their headers.")
            rows += [row for row in more if row != header and row not in rows]
        return Contents(table=[header, *rows])
    if tables:
        message = f"'{sheet.name}' is either one whole table, or single columns. Keep one kind."
        log.error(last_row, message)

    target = conversion.sheet_unit(sheet, size)
    editions = []
    for edition in _editions(taken):
        converted = [conversion.converted(series, target) for series in edition]
        editions.append(panel_contents(sheet, converted, log))
    contents = editions[0]
    for newer in editions[1:]:
        contents = _with_edition(contents, newer, sheet, log)
    return contents


def panel_contents(sheet: Sheet, series: list[Series], log: Log) -> Contents:
    """The series as one panel.

    A name with no numbers keeps its place, so that each run says that it is left out.
    """
    series = _on_one_calendar(series, log)
    panel = build_panel(sheet.name, series, log)
    spellings = Spellings({name_key(name): name for name in panel.names})
    names = dict.fromkeys(spellings.of(one.heading.name) for one in series)
    return Contents(panel.values.reindex(columns=list(names)), panel.currencies)


def _on_one_calendar(series: list[Series], log: Log) -> list[Series]:
    """Among dated series, an undated one starts on their first date, unless its name has dates."""
    filled = [one for one in series if not one.blank]
    dated = [one for one in filled if not is_undated(one)]
    undated = [one for one in filled if is_undated(one)]
    if not (dated and undated):
        return series
    first_date = min(one.dates.min() for one in dated)
    log.note(undated[0].heading.where, f"it has no date, so it holds from {first_date} on.")
    dated_names = {name_key(one.heading.name) for one in dated}
    kept = []
    for one in series:
        if not is_undated(one):
            kept.append(one)
        elif name_key(one.heading.name) not in dated_names:
            kept.append(replace(one, dates=np.array([first_date])))
    return kept


class _Download(NamedTuple):
    """A series, with the row that took it and the file that it came from."""

    taken: Taken
    origin: Origin
    series: Series

    def supersedes(self, earlier: "_Download") -> bool:
        by_one_row = self.taken is earlier.taken and not self.taken.row.rule.name
        if by_one_row and self.origin != earlier.origin:
            return True
        return are_editions(self.origin, earlier.origin)


def _editions(taken: Sequence[Taken]) -> list[list[Series]]:
    """The series in layers. A later download of the same thing is in a later layer."""
    downloads = []
    for one in taken:
        for origin, series in zip(one.series_origins, one.series, strict=True):
            downloads.append(_Download(one, origin, series))
    by_name: dict[str, list[int]] = {}
    for position, download in enumerate(downloads):
        if not download.series.blank:
            by_name.setdefault(name_key(download.series.heading.name), []).append(position)

    layers = [0] * len(downloads)
    for positions in by_name.values():
        positions.sort(key=lambda position: downloads[position].series.dates.max())
        for earlier, later in combinations(positions, 2):
            if downloads[later].supersedes(downloads[earlier]):
                layers[later] = max(layers[later], layers[earlier] + 1)

    editions: list[list[Series]] = [[] for _ in range(max(layers, default=0) + 1)]
    for download, layer in zip(downloads, layers, strict=True):
        editions[layer].append(download.series)
    return editions


def _with_edition(old: Contents, new: Contents, sheet: Sheet, log: Log) -> Contents:
    """An earlier download with a later one spliced on to it."""
    columns = {name: values.dropna() for name, values in old.values.items()}
    changed, rebased = [], []
    for name, values in new.values.items():
        if name not in old.values:
            columns[name] = values.dropna()
            continue
        joined = join(old.values[name], values, habits_of(sheet))
        columns[name] = joined.values
        if len(joined.revised) or joined.kind is not Kind.PLAIN:
            changed.append(name)
        if joined.kind is Kind.REBASED:
            rebased.append(name)
    if changed:
        log.warn(
            sheet.name,
            f"several downloads give {listed(changed)} on the same dates, and they differ. The one "
            "that ends later was used.",
        )
    if rebased and sheet.measure is Measure.PRICE:
        log.warn(
            sheet.name,
            f"the earlier prices of {listed(rebased)} were rebased to meet the later download. If "
            "market caps are to come from prices times shares, the earlier ones may now be wrong. "
            "Then import the earlier download alone, and add the later one by an update.",
        )
    return Contents(pd.DataFrame(columns).sort_index(), old.currencies | new.currencies)
