"""What an import left in a workbook for each run to tell: its warnings, and its guesses."""

from collections.abc import Iterable

from xl_cca.errors import InputError, Log, Problem
from xl_cca.models.framework.currency_check import MIXED
from xl_cca.sheets.cells import cell_text
from xl_cca.sheets.reading.grid import Grid, Origin, Source
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.mapping import CHOICE, GUESS, Row, saved_mapping, saved_origins
from xl_cca.sheets.reading.sheet import IMPORTED, MAPPING

TOOK, LEFT, DOUBT, ASSUMED = "Took", "Left", "Not chosen", "Assumed"
WARNING, NOT_READ = "Warning", "Not read"
"""The steps in the sheet Imported that each run repeats."""
REPEATED = "repeated from an import"
_SAVED_CURRENCIES = "the amounts are in different currencies"
"""A workbook from before the Mapping has only a cell with these words to say so."""
UPDATE = "press Update on the CCA ribbon, or give the workbook and its files to `xl-cca update`"


def recorded(sheets: Iterable[Origin | Source], *steps: str) -> list[Problem]:
    """What the sheet Imported says of these steps, each as a warning with its cell."""
    grids: list[Grid] = []
    try:
        for sheet in sheets:
            if sheet.name == IMPORTED:
                grids += sheet.load(None)
    except InputError:
        return []
    warnings = []
    for grid in grids:
        for row, cells in enumerate(grid.rows):
            if len(cells) > 1 and cell_text(cells[0]) in steps:
                warnings.append(Problem("warning", grid.address(row, 1), cell_text(cells[1])))
    return warnings


def repeat_warnings(inputs: Inputs) -> None:
    """The imported sheets hold bare numbers, so a run could not find these faults again."""
    remedy = f"When you have dealt with it, delete its row in the sheet {IMPORTED}."
    for one in recorded(inputs.book.sources, WARNING, NOT_READ):
        _, words, rest = one.message.partition(_SAVED_CURRENCIES)
        if not words:
            message = f"the import gave this warning. {one.message} {remedy}"
            inputs.log.add(Problem("warning", one.where, message, REPEATED))
        elif not inputs.currencies_converted:
            inputs.log.warn(one.where, f"{words}{rest} {remedy}", MIXED)
    _warn_of_mapping(inputs)


def warn_of_guesses(rows: Iterable[Row], log: Log) -> None:
    for row in rows:
        if row.basis == GUESS:
            message = (
                f"'{row.rule.use_as}' from {row.rule.place} is a guess. {row.why} If it is right, "
                f"choose '{CHOICE}' under Basis. If not, correct the row, and {UPDATE}."
            )
            log.add(Problem("warning", row.where, message, REPEATED))


def _warn_of_mapping(inputs: Inputs) -> None:
    try:
        rows, origins = saved_mapping(inputs.book, Log()), saved_origins(inputs.book)
    except InputError:
        return
    used = [row for row in rows or () if row.rule.use_as]
    warn_of_guesses(used, inputs.log)
    if rows is None or origins is None:
        return
    if {row.rule for row in used} != {one.rule for one in origins}:
        message = f"it has been changed since the files were read. To read them by it, {UPDATE}."
        inputs.log.warn(MAPPING, message)
