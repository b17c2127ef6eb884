"""Rolling windows over firms that enter and leave."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from xl_cca.engine.arrays import Floats, Ints
from xl_cca.engine.memory import recall_each
from xl_cca.engine.parallel import in_parallel, start_helpers

R = TypeVar("R")

_BATCH = 10
_MANY = 100  # Fewer windows would not repay starting other processes.


def window_ends(losses: Floats, window: int, step: int) -> Ints:
    """Every `step`-th row from the first, and the last, where a full window lies behind it.

    `losses` is dates by firms, and `window` and `step` count rows. New rows change no earlier
    window, and only the last may later go.
    """
    started = np.flatnonzero(~np.isnan(losses).all(axis=1))
    first = started[0] + window - 1 if started.size else len(losses)
    rows = np.arange(first, len(losses))
    return np.extract((rows % step == 0) | (rows == len(losses) - 1), rows)


def taking_part(window: Floats, today: Floats) -> Ints:
    """The firms that have a value today, and values for more than half of the window.

    `window` is dates by firms, and `today` has one value for each firm.
    """
    enough = 2 * (~np.isnan(window)).sum(axis=0) > len(window)
    return np.flatnonzero(enough & ~np.isnan(today))


def get_ready_for(ends: Ints) -> None:
    """If the windows are many, have the other cores get ready for them now. That takes a second."""
    if len(ends) >= _MANY:
        start_helpers(["xl_cca.engine.systemic.rolling", "scipy.optimize"])


def on_each_row(work: Callable[[int], R], ends: Ints) -> Iterator[R]:
    """The result of `work` for each row in `ends`, in order, on several cores if they are many.

    `work` is a `partial` that holds all that it reads, so that its results can be remembered.
    """
    rows = ends.tolist()
    cores = None if len(rows) >= _MANY else 1
    return recall_each(in_parallel, work, rows, _BATCH, cores)
