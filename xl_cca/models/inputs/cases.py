"""Reads a small table of named cases, such as scenarios or policies, into a DataFrame."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from xl_cca.errors import Log
from xl_cca.ranges import Range
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.records import Record, by_name
from xl_cca.sheets.reading.sheet import Sheet


@dataclass(frozen=True)
class Bounds:
    """The limits of a column, and its default. With no default, every row needs a value."""

    allowed: Range
    default: float | None = None


def read_cases(
    inputs: Inputs, sheet: Sheet, names: str | None, columns: Mapping[str, Bounds]
) -> pd.DataFrame:
    """Reads a sheet with a row for each case. The table is empty if there is no such sheet.

    It is indexed by the column `names`, if one is named.
    """
    return case_table(case_records(inputs, sheet, names, columns), names, columns)


def case_records(
    inputs: Inputs, sheet: Sheet, names: str | None, columns: Iterable[str]
) -> list[Record]:
    """The sheet's rows as they stand, for a reader that needs their cells as well."""
    fields = dict.fromkeys(columns, ())
    return inputs.records(sheet, {names: ("name",), **fields} if names else fields)


def case_table(
    records: Sequence[Record], names: str | None, columns: Mapping[str, Bounds]
) -> pd.DataFrame:
    """The rows as numbers, each checked against the bounds of its column."""
    cases = by_name(records, names) if names else dict(enumerate(records))
    rows = []
    for record in cases.values():
        row = [record.bounded(name, b.allowed, b.default) for name, b in columns.items()]
        rows.append(row)
    return pd.DataFrame(rows, pd.Index(list(cases), name=names), list(columns), dtype=float)


def apart_from(name: str, records: Sequence[Record], cases: pd.DataFrame, log: Log) -> pd.DataFrame:
    """`name` is that of the model's own case, in which nothing changes. A case of the user's that
    has it, and does change something, gets another name and a warning.

    `cases` is the `case_table` of these records.
    """
    if name not in cases.index or not cases.loc[name].any():
        return cases
    other, column = f"{name} (yours)", str(cases.index.name)
    while other in cases.index:
        other += " (yours)"
    record = next(record for record in records if record.text(column) == name)
    log.warn(
        record.where(column),
        f"'{name}' stands for the case in which nothing changes, so this row is shown as "
        f"'{other}'. Give it another name.",
    )
    return cases.rename(index={name: other})
