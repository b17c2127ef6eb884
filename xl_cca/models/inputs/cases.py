"""Reads a small table of named cases, such as scenarios or policies, into a DataFrame."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from xl_cca.ranges import Range
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.records import Record, by_name
from xl_cca.sheets.reading.sheet import Sheet


@dataclass(frozen=True)
class Bounds:
    """With no default, every row needs a value."""

    allowed: Range
    default: float | None = None


def read_cases(
    inputs: Inputs, sheet: Sheet, names: str | None, columns: Mapping[str, Bounds]
) -> pd.DataFrame:
    """Indexed by the column `names`, if there is one. Empty where there is no such sheet."""
    return case_table(case_records(inputs, sheet, names, columns), names, columns)


def case_records(
    inputs: Inputs, sheet: Sheet, names: str | None, columns: Iterable[str]
) -> list[Record]:
    fields = dict.fromkeys(columns, ())
    return inputs.records(sheet, {names: ("name",), **fields} if names else fields)


def case_table(
    records: Sequence[Record], names: str | None, columns: Mapping[str, Bounds]
) -> pd.DataFrame:
    rows = by_name(records, names) if names else dict(enumerate(records))
    values = [
        [record.bounded(name, b.allowed, b.default) for name, b in columns.items()]
        for record in rows.values()
    ]
    return pd.DataFrame(values, pd.Index(list(rows), name=names), list(columns), dtype=float)
