"""The sheet Revisions: what an update changed in the data that the workbook had."""

from dataclasses import astuple, dataclass
from datetime import date

import pandas as pd

from xl_cca.models.presentation.labels import DATE
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.reading.sheet import REVISIONS
from xl_cca.sheets.report import Column, Page, Table

REVISED, CAME, WENT, REMOVED = "revised", "came", "went", "removed"
REBASED, NEW_UNIT, RENAMED = "rebased", "new unit", "renamed"
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class Revision:
    """One row of the sheet. It has no day if it is about a whole series."""

    change: str
    sheet: str
    name: str
    day: date | None = None
    old: object = None
    new: object = None
    detail: str = ""


def revisions_plan(revisions: list[Revision]) -> SheetPlan:
    # What happened to a whole series comes before its single values.
    ordered = sorted(revisions, key=lambda one: one.change == REVISED)
    subtitle = "What the last update changed in the earlier data. New dates are not listed."
    if not revisions:
        subtitle = "The last update changed none of the earlier data."
    elif len(revisions) > _MOST_ROWS:
        subtitle += f" These are the first {_MOST_ROWS:,} of {len(revisions):,} changes."
    labels = ("Change", "Sheet", "Name", "Date", "Old", "New", "Detail")
    frame = pd.DataFrame(map(astuple, ordered[:_MOST_ROWS]), columns=labels, dtype=object)
    frame["Detail"] = frame["Detail"].where(frame["Detail"] != "")
    columns = [Column(label, DATE if label == "Date" else "General") for label in labels]
    return lay_out([Page(REVISIONS, REVISIONS, subtitle, [Table("", frame, columns)])])[0]
