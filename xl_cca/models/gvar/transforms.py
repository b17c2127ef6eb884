"""How each variable is turned into the monthly changes that the model explains."""

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.sheets.calendar import YEAR_DAYS, spacing
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.parsers import Entry, names

LOG, LOGGED, DIFFERENCE, LEVEL = TRANSFORMS = ("log", "logged", "difference", "level")
_HIGHEST_LOG = 36
_QUIET = 0.003
"""A yearly relative change under which a series looks too still to be a level."""


def transforms(entry: Entry, conventions: Conventions) -> tuple[str, ...]:
    """The parser of a setting such as "GDP: logged, Inflation: difference"."""
    pairs = [text.replace("=", ":").rpartition(":") for text in names(entry, conventions)]
    for variable, _, how in pairs:
        if not variable.strip() or name_key(how) not in TRANSFORMS:
            raise ValueError(
                f"write each as VARIABLE: CHOICE, such as GDP: logged. The choices are: "
                f"{', '.join(TRANSFORMS)}."
            )
    return tuple(f"{variable.strip()}: {name_key(how)}" for variable, _, how in pairs)


def usual_transform(panel: Panel, variable: str, is_level: bool, log: Log) -> str:
    """The transform where none is set: logs, or differences if a value is below 0.

    `is_level` is for GDP and the like, which cannot be 0.
    """
    values = panel.values
    if not is_level and (below := panel.first(values < 0)):
        log.warn(
            below[0],
            f"{variable} is below 0 here, so it was taken for a rate, and the model uses its "
            f"differences. To say so, or to choose level, set `transform` to {variable}: "
            "difference.",
        )
        return DIFFERENCE
    if _looks_logged(values):
        log.warn(
            panel.sheet,
            "its values look like logarithms, and were logged again, which shrinks every "
            f"response. If they are, set `transform` to {variable}: logged, and otherwise to "
            f"{variable}: log.",
        )
    return LOG


def _looks_logged(values: pd.DataFrame) -> bool:
    """Logs of levels are small, close to one another, and move by a tiny part of themselves."""
    low, high = values.min().min(), values.max().max()
    if not 1 < low < high < _HIGHEST_LOG or len(values) < 4:
        return False
    years = spacing(values.index) / YEAR_DAYS
    moves = np.log(values).diff().std().median() / np.sqrt(years)
    return bool(moves < _QUIET or (moves < 3 * _QUIET and high < 2.5 * low))


def changes_of(levels: pd.Series, transform: str) -> pd.Series:
    """What the model explains. A logged series has been turned back into levels by now."""
    if transform == LEVEL:
        return levels
    if transform == DIFFERENCE:
        return levels.diff()
    return np.log(levels).diff()
