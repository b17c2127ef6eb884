"""Puts what the rows of a Mapping gave together as one sheet, and splices overlapping downloads."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from xl_cca.errors import Log
from xl_cca.importing.applying import Taken
from xl_cca.importing.contents import Contents, panel_contents
from xl_cca.importing.paths import are_editions
from xl_cca.importing.splicing import Joined, Kind, Split, habits_of, join, keeping_market_caps
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet

_WEEKEND = pd.Timedelta(days=4)
"""A quarter, and so a download's numbers of shares, may end this long after its last price."""


def contents_of(
    taken: Sequence[Taken], size: float | None, splits: list[Split] | None, log: Log
) -> Contents:
    """What the rows of one sheet give together. `size` is that which the amounts are put in.

    `splits` is None unless market caps are prices times shares. Prices then add their splits to it,
    and numbers of shares take out those that they have followed.
    """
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
        contents = _with_edition(contents, newer, sheet, splits, log)
    return contents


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


def _with_edition(
    old: Contents, new: Contents, sheet: Sheet, splits: list[Split] | None, log: Log
) -> Contents:
    """An earlier download with a later one spliced on to it."""
    columns = {name: old.known_values(name) for name in old.values}
    changed, rebased = [], []
    for name in new.values:
        if name not in old.values:
            columns[name] = new.known_values(name)
            continue
        joined = _spliced(name, old, new, sheet, splits, log)
        columns[name] = joined.values
        if joined.kind is Kind.HELD:
            log.warn(
                sheet.name,
                f"a later download gives {name} {joined.factor:.4g} times its earlier values. Only "
                "its new dates were taken, so that the earlier market caps stay.",
            )
        elif len(joined.revised) or joined.kind is not Kind.PLAIN:
            changed.append(name)
        if joined.kind is Kind.REBASED:
            rebased.append(name)
    if changed:
        log.warn(
            sheet.name,
            f"several downloads give {listed(changed)} on the same dates, and they differ. The one "
            "that ends later was used.",
        )
    if rebased and sheet.measure is Measure.PRICE and splits is None:
        warn_of_rebased_prices(sheet.name, rebased, log)
    return Contents(pd.DataFrame(columns).sort_index(), old.currencies | new.currencies)


def _spliced(
    name: str, old: Contents, new: Contents, sheet: Sheet, splits: list[Split] | None, log: Log
) -> Joined:
    """One column of the two downloads. As in an update, a rebasing moves no earlier market cap."""
    before, after = old.known_values(name), new.known_values(name)
    joined = join(before, after, habits_of(sheet))
    if splits is None or before.empty or after.empty or joined.kind is Kind.NEW_UNIT:
        return joined
    if sheet.measure is Measure.SHARES:
        between = []
        for split in splits:
            own = name in split.columns_among(old.values.columns)
            if own and before.index[-1] <= split.old_end + _WEEKEND < after.index[-1]:
                between.append(split)
        if not between:
            return joined
        for split in between:
            before.loc[: split.until] /= split.factor
            log.warn(sheet.name, split.warning(name))
            splits.remove(split)
    return keeping_market_caps(sheet, name, before, after, joined, splits)


def warn_of_rebased_prices(where: str, firms: Sequence[str], log: Log) -> None:
    """For prices that were rebased while no numbers of shares were."""
    log.warn(
        where,
        f"the earlier prices of {listed(dict.fromkeys(firms))} were rebased to meet the later "
        "download. If market caps are to come from prices times shares, the earlier ones may now "
        "be wrong. Then import the earlier download alone, and add the later one by an update.",
    )
