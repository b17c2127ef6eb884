"""Tables with names down the side and across the top."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from xl_cca.sheets.cells import listed, name_key, suggestion
from xl_cca.sheets.reading.inputs import Inputs, Sheet
from xl_cca.sheets.reading.records import Record, by_name


@dataclass(frozen=True)
class Matrix:
    values: pd.DataFrame
    records: dict[str, Record]


def known_name(record: Record, column: str, names: Sequence[str], kind: str) -> str | None:
    """The one of `names` that a cell means, or None and an error."""
    return match_name(record.text(column), names, kind, record, column)


def match_name(
    text: str, names: Sequence[str], kind: str, record: Record, column: str
) -> str | None:
    for name in names:
        if name_key(name) == name_key(text):
            return name
    remedy = suggestion(text, names) or f" Choose from: {listed(names, 30)}."
    record.error(column, f"'{text}' is not a known {kind}.{remedy}")
    return None


def read_matrix(inputs: Inputs, sheet: Sheet, corner: Sequence[str]) -> Matrix | None:
    """`corner` has the headings that the column of names may have. It may also have none."""
    records = inputs.records(sheet, {corner[0]: (*corner[1:], "name", "")}, open_ended=True)
    if not records:
        return None
    named = by_name(records, corner[0])
    columns = list(records[0].others)
    rows = [[record.number(column) for column in columns] for record in named.values()]
    return Matrix(pd.DataFrame(rows, list(named), columns, dtype=float), named)


def read_square(
    inputs: Inputs, sheet: Sheet, corner: Sequence[str], names: Sequence[str]
) -> pd.DataFrame | None:
    """A symmetric matrix over `names`, of which one half may be left empty."""
    matrix = read_matrix(inputs, sheet, corner)
    if matrix is None:
        return None
    first = next(iter(matrix.records.values()))
    rows = [known_name(record, corner[0], names, corner[0]) for record in matrix.records.values()]
    columns = [match_name(name, names, corner[0], first, name) for name in matrix.values.columns]
    inputs.log.stop_on_errors()
    values = matrix.values.set_axis(rows).set_axis(columns, axis=1)
    values = values.reindex(index=names, columns=names)
    return values.fillna(values.T)
