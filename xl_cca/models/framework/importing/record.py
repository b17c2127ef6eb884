"""The sheet Imported, which keeps an import's account and hands its warnings on to each run."""

from collections.abc import Iterable, Sequence

import pandas as pd

from xl_cca.errors import InputError, Problem
from xl_cca.sheets.cells import cell_text
from xl_cca.sheets.reading.grid import Origin, Source
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import IMPORTED
from xl_cca.sheets.report import Column, Page, Table

TOOK, LEFT, DOUBT, ASSUMED = "Took", "Left", "Not chosen", "Assumed"
WARNING = "Warning"
REPEATED = "the import gave this warning."


def record_page(account: Sequence[tuple[str, str]], warnings: Sequence[Problem]) -> Page:
    # An import has no Notes, in which to list the other warnings of one kind.
    texts = (str(one).removesuffix(" Notes lists each.") for one in warnings)
    rows = [*account, *((WARNING, text) for text in texts)]
    table = Table("", pd.DataFrame(rows, columns=[0, 1]), [Column("Step"), Column("What")])
    return Page(IMPORTED, IMPORTED, "Where this workbook's data came from", [table])


def earlier_warnings(sheets: Iterable[Origin | Source]) -> list[Problem]:
    """Those that an import recorded among these sheets, each with the cell that holds it."""
    try:
        grids = [grid for one in sheets if one.name == IMPORTED for grid in one.load(None)]
    except InputError:
        return []
    return [
        Problem("warning", grid.address(row, 1), cell_text(cells[1]))
        for grid in grids
        for row, cells in enumerate(grid.rows)
        if len(cells) > 1 and cell_text(cells[0]) == WARNING
    ]


def repeat_warnings(inputs: Inputs) -> None:
    """The imported sheets hold bare numbers, so a run could not find these faults again."""
    remedy = f"When you have dealt with it, delete its row in the sheet {IMPORTED}."
    for one in earlier_warnings(inputs.book.sources):
        inputs.log.add(Problem("warning", one.where, f"{REPEATED} {one.message} {remedy}"))
