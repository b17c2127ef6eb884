"""Tables with names down the side and across the top."""

from collections.abc import Sequence

import pandas as pd

from xl_cca.sheets.cells import listed, name_key, suggestion
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.records import Record, by_name
from xl_cca.sheets.reading.sheet import Sheet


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
    fault = f"'{text}' is not a known {kind}." if text else f"this row has no {kind}."
    record.error(column, fault + remedy)
    return None


def read_square(
    inputs: Inputs, sheet: Sheet, corner: Sequence[str], names: Sequence[str]
) -> pd.DataFrame | None:
    """A symmetric matrix over `names`, of which one half may be left empty.

    `corner` has the headings that the column of names may have. It may also have none.
    """
    kind = corner[0]
    records = inputs.records(sheet, {kind: (*corner[1:], "name", "")}, open_ended=True)
    if not records:
        return None
    named, headings = by_name(records, kind).values(), list(records[0].others)
    cells = [[record.number(heading) for heading in headings] for record in named]
    rows = [known_name(record, kind, names, kind) for record in named]
    columns = [match_name(heading, names, kind, records[0], heading) for heading in headings]
    inputs.log.stop_on_errors()
    values = pd.DataFrame(cells, rows, columns, dtype=float)
    values = values.reindex(index=names, columns=names)
    return values.fillna(values.T)
