"""Finds jumps and spikes that look like a slip of unit, and not like an event."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_cca.errors import Log
from xl_cca.sheets.reading.panel import Panel

# As log changes. A lost or an extra digit is a factor of about 10.
_SPIKE, _STEP, _HUGE_STEP, _CALM = np.log([4, 7, 50, 1.16])
_STANDS_OUT = 6
"""A slip is this many times the moves around it."""
_LONGEST_SPIKE = 30
_OUTLIER = 20
_EXACT = 0.3
"""What an ordinary move may add to the log change of a slip."""
_MOST_TOLD = 10


class _Slip(NamedTuple):
    position: int
    """Of its first value."""
    usual: float
    """The value beside it."""
    comes_back: bool


def warn_of_slips(panel: Panel, log: Log, *, amounts: bool, issues: bool = False) -> None:
    """Warn of each value that is out of line with those around it by a factor of 4 or more.

    `amounts` are far from 0, unlike rates, which can multiply near 0 and mean nothing by it. With
    `issues`, new shares can multiply a value for good. Only a power of ten is then a slip.
    """
    for name, column in zip(panel.names, panel.values.to_numpy().T, strict=True):
        rows = np.flatnonzero(~np.isnan(column) & (column != 0))
        values = column[rows]
        slips = _outliers(values) if (values < 0).any() else _jumps(values, amounts, issues)
        for at, usual, comes_back in slips[:_MOST_TOLD]:
            day, value = panel.values.index[rows[at]], values[at]
            shape = "against" if comes_back else "and stays there, from"
            log.warn(
                panel.where(day, name),
                f"{name} is {value:,.6g} on {day:%Y-%m-%d}, {shape} {usual:,.6g} just "
                f"{'before' if at else 'after'}. That looks like a slip of unit or of a digit, "
                "and it was used as it is. Check the cell.",
            )


def _jumps(values: NDArray[np.float64], amounts: bool, issues: bool) -> list[_Slip]:
    """For a positive series: large moves that stand out from the moves around them."""
    moves = np.diff(np.log(values))
    large = np.flatnonzero(np.abs(moves) >= _SPIKE)
    # Slips close together would pass for a wild period, and so hide each other.
    suspects = large[_are_exact(moves[large])]
    slips = []
    explained_until = -1
    for at in large.tolist():
        trifling = not amounts and values[at : at + 2].max() < np.quantile(values, 0.9) / 5
        if at <= explained_until or trifling:
            continue
        # Is there a later move that undoes it, and how large are the other moves nearby?
        size = abs(moves[at])
        later = large[(large > at) & (large <= at + _LONGEST_SPIKE)]
        back = next((i for i in later if abs(moves[i] + moves[at]) < size / 4), None)
        near = np.arange(max(at - 10, 0), min(at + 11, moves.size))
        near = near[(near != at) & (near != back) & ~np.isin(near, suspects)]
        if near.size and size < _STANDS_OUT * np.quantile(np.abs(moves[near]), 0.75):
            continue
        # A crash comes among wild days, and a change of unit among ordinary ones.
        calm = (np.abs(moves[near[np.abs(near - at) <= 3]]) < _CALM).all()
        if at == 0 and back is not None and _starts_odd(values):
            slips.append(_Slip(0, values[1], comes_back=True))
        elif back is not None:
            slips.append(_Slip(at + 1, values[at], comes_back=True))
            explained_until = back
        elif issues and at > 0 and moves[at] > 0 and not _is_power_of_ten(size, moves[near]):
            continue
        elif size >= _HUGE_STEP or (size >= _STEP and calm):
            if at == 0 and moves.size > 1:
                slips.append(_Slip(0, values[1], comes_back=True))
            else:
                # The last value cannot be said to stay.
                slips.append(_Slip(at + 1, values[at], comes_back=at + 1 == moves.size))
    return slips


def _is_power_of_ten(size: float, around: NDArray[np.float64]) -> bool:
    """To within what an ordinary day adds to it."""
    ordinary = np.clip(1.5 * np.abs(around).max(initial=0), 0.03, _EXACT)
    return bool(abs(size - np.log(10) * round(size / np.log(10))) < ordinary)


def _are_exact(moves: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which large moves are a power of ten, or undo the large move before or after them."""
    digits = np.abs(moves) / np.log(10)
    exact = np.abs(digits - digits.round()) * np.log(10) < _EXACT
    undone = np.abs(moves[1:] + moves[:-1]) < _EXACT
    exact[1:] |= undone
    exact[:-1] |= undone
    return np.asarray(exact)


def _starts_odd(values: NDArray[np.float64]) -> bool:
    """The second value is nearer than the first to most of those that follow."""
    first, second = np.abs(np.log(values[:2] / np.median(values[:_LONGEST_SPIKE])))
    return bool(second < first)


def _outliers(values: NDArray[np.float64]) -> list[_Slip]:
    """For a series that changes sign: values that dwarf their neighbours and most of the rest."""
    sizes = np.abs(values)
    if sizes.size < 4:
        return []
    usual = np.quantile(sizes, 0.9, method="lower")
    # The value before each, or for the first the one after.
    beside = np.concatenate([values[1:2], values[:-1]])
    odd = np.flatnonzero(sizes > _OUTLIER * np.maximum(usual, np.abs(beside)))
    return [_Slip(at, beside[at], comes_back=True) for at in odd.tolist()]
