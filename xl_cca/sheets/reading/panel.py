"""A table of dates by names, which remembers the cell of every value."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from xl_cca.errors import Log
from xl_cca.sheets.cells import counted, name_key
from xl_cca.sheets.reading.grid import MOST_CELLS
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.names import bare_names, one_to_one
from xl_cca.sheets.reading.series import Series

TWICE = "twice"
"""Opens the code of an error about a date that has two values."""
_ROW_BITS = 32


@dataclass(frozen=True)
class Panel:
    """`values` has rising dates as its index, and NaN where a value is missing."""

    sheet: str
    values: pd.DataFrame
    headings: dict[str, Heading]
    sources: Sequence[Series]
    origins: pd.DataFrame
    """For each value, its source's position and its row there, packed into one integer."""
    empty: Sequence[Heading] = ()
    """Columns that have a name and no values."""

    @property
    def names(self) -> list[str]:
        return list(self.values.columns)

    @property
    def currencies(self) -> dict[str, str]:
        """The ISO code of each column that states its currency."""
        units = {name: heading.unit for name, heading in self.headings.items()}
        return {name: unit.currency for name, unit in units.items() if unit.currency}

    def where(self, day: pd.Timestamp, name: str) -> str:
        """The address of a value's cell, or of its heading if it has no row on that date."""
        origin = int(self.origins.at[day, name])
        return self.headings[name].where if origin < 0 else _address(self.sources, origin)

    def first(self, mask: ArrayLike) -> tuple[str, float] | None:
        """The cell and the value of the earliest place where `mask` holds."""
        places = np.argwhere(np.asarray(mask))
        if not places.size:
            return None
        row, column = places[0]
        where = self.where(self.values.index[row], self.values.columns[column])
        return where, float(self.values.iat[row, column])

    def find(self, *labels: str) -> str | None:
        """The column that goes by one of these labels."""
        return self.match([Heading(labels[0], "", labels[1:])]).get(labels[0])

    def match(self, wanted: Sequence[Heading]) -> dict[str, str]:
        """For each wanted name that is here, its column: by name, or else by code."""
        by_name = {name_key(name): name for name in self.names}
        matched = {}
        for heading in wanted:
            if name_key(heading.name) in by_name:
                matched[heading.name] = by_name[name_key(heading.name)]
        taken = set(matched.values())

        by_any: dict[str, str] = {}
        for name in self.names:
            if name not in taken:
                by_any |= dict.fromkeys(map(name_key, (name, *self.headings[name].aliases)), name)
        for heading in wanted:
            for key in map(name_key, (heading.name, *heading.aliases)):
                if heading.name not in matched and key in by_any and by_any[key] not in taken:
                    matched[heading.name] = by_any[key]
                    taken.add(by_any[key])
        return matched

    def match_loosely(self, wanted: Sequence[Heading], taken: Collection[str]) -> dict[str, str]:
        """Names that are alike but for a ticker or a suffix, where only one pair is. A lone
        column under the name of a field is that of a lone firm."""
        spare = [name for name in self.names if name not in taken]
        lone = len(wanted) == len(spare) == 1 and not taken
        if lone and (wanted[0].anonymous or self.headings[spare[0]].anonymous):
            return {wanted[0].name: spare[0]}

        def keys(name: str, heading: Heading) -> set[str]:
            return set().union(*map(bare_names, (name, *heading.aliases)))

        columns: dict[str, set[str]] = {}
        for name in spare:
            for key in keys(name, self.headings[name]):
                columns.setdefault(key, set()).add(name)
        pairs = []
        for heading in wanted:
            alike: set[str] = set()
            for key in keys(heading.name, heading):
                alike |= columns.get(key, set())
            pairs += [(heading.name, name) for name in alike]
        return one_to_one(pairs)

    def select(self, columns: dict[str, str]) -> "Panel":
        """Some of the columns, as a map from new names to present ones."""
        new, old = list(columns), list(columns.values())
        return replace(
            self,
            values=self.values[old].set_axis(new, axis=1),
            origins=self.origins[old].set_axis(new, axis=1),
            headings={name: self.headings[column] for name, column in columns.items()},
        )

    def describe(self) -> str:
        """Its size and its first and last dates, in words."""
        days = self.values.index
        ends = " to ".join(f"{day:%Y-%m-%d}" for day in days[:1].union(days[-1:]))
        span = f", {ends}" if ends else ""
        return f"{len(self.names)} series on {counted(len(days), 'date')}{span}"


def build_panel(sheet: str, series: list[Series], log: Log) -> Panel:
    """Join series on their dates. Series of one name from different grids are stacked."""
    filled = {name_key(one.heading.name) for one in series if not one.empty}
    empty = [one.heading for one in series if name_key(one.heading.name) not in filled]
    series = [one for one in series if not one.empty]
    columns = _positions_by_name(series, log)

    quoted = [one.dates[~np.isnan(one.values)] for one in series]
    days = np.unique(np.concatenate([np.array([], dtype="datetime64[D]"), *quoted]))
    if days.size * len(columns) > MOST_CELLS:
        log.error(sheet, f"dates times names come to more than the limit of {MOST_CELLS:,}.")
        log.stop_on_errors()
    values = np.full((days.size, len(columns)), np.nan)
    origins = np.full(values.shape, -1, dtype=np.int64)
    headings = {}
    for column, positions in enumerate(columns):
        _fill(values[:, column], origins[:, column], days, series, positions, log)
        heading = series[positions[0]].heading
        headings[heading.name] = heading

    index, names = pd.DatetimeIndex(days.astype("datetime64[s]"), name="date"), list(headings)
    return Panel(
        sheet,
        values=pd.DataFrame(values, index, names),
        headings=headings,
        sources=series,
        origins=pd.DataFrame(origins, index, names),
        empty=empty,
    )


def _positions_by_name(series: list[Series], log: Log) -> list[list[int]]:
    """The series that make up each column. One grid may have a name only once."""
    by_name: dict[str, list[int]] = {}
    for position, one in enumerate(series):
        positions = by_name.setdefault(name_key(one.heading.name), [])
        twins = [series[earlier] for earlier in positions if series[earlier].grid is one.grid]
        if twins:
            log.error(
                one.heading.where,
                f"'{one.heading.name}' is also the name in {twins[0].heading.where}. "
                "Rename one of them, or delete it.",
            )
        else:
            positions.append(position)
    return list(by_name.values())


def _address(series: Sequence[Series], origin: int) -> str:
    """The cell that one of `Panel.origins` stands for."""
    position, row = divmod(origin, 1 << _ROW_BITS)
    return series[position].grid.address(row, series[position].column)


def _fill(
    values: NDArray[np.float64],
    origins: NDArray[np.int64],
    days: NDArray[np.datetime64],
    series: list[Series],
    positions: list[int],
    log: Log,
) -> None:
    """Place one name's values on `days`, and object to a date that has two different ones."""
    dates = np.concatenate([series[i].dates for i in positions])
    numbers = np.concatenate([series[i].values for i in positions])
    cells = np.concatenate([series[i].rows.astype(np.int64) + (i << _ROW_BITS) for i in positions])
    on_days = np.isin(dates, days)
    origins[days.searchsorted(dates[on_days])] = cells[on_days]
    known = np.flatnonzero(~np.isnan(numbers))
    known = known[np.argsort(dates[known], kind="stable")]
    dates, numbers, cells = dates[known], numbers[known], cells[known]
    slots = days.searchsorted(dates)
    values[slots], origins[slots] = numbers, cells

    clashes = np.flatnonzero((dates[1:] == dates[:-1]) & (numbers[1:] != numbers[:-1]))
    if clashes.size:
        at = clashes[0]
        earlier, later = _address(series, int(cells[at])), _address(series, int(cells[at + 1]))
        # A repeated row clashes in every column, and is told once.
        code = f"{TWICE} {series[cells[at + 1] >> _ROW_BITS].grid.name} {dates[at]}"
        if all(problem.code != code for problem in log.of_level("error")):
            log.error(
                later,
                f"{dates[at]} appears twice, with {numbers[at + 1]:g} here and {numbers[at]:g} in "
                f"{earlier}. Delete the row that is wrong.",
                code,
            )
