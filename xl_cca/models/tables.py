"""Reads a small table of named cases, such as scenarios or policies, into a DataFrame."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.records import by_name
from xl_cca.sheets.reading.sheet import Sheet


@dataclass(frozen=True)
class Bounds:
    """With no default, every row needs a value."""

    low: float = -math.inf
    high: float = math.inf
    default: float | None = None


def read_table(
    inputs: Inputs, sheet: Sheet, names: str | None, columns: Mapping[str, Bounds]
) -> pd.DataFrame:
    """Indexed by the column `names`, if there is one. Empty where there is no such sheet."""
    fields = dict.fromkeys(columns, ())
    records = inputs.records(sheet, {names: ("name",), **fields} if names else fields)
    rows = by_name(records, names) if names else dict(enumerate(records))
    values = [
        [record.bounded(name, b.low, b.high, b.default) for name, b in columns.items()]
        for record in rows.values()
    ]
    return pd.DataFrame(values, pd.Index(list(rows), name=names), list(columns), dtype=float)
