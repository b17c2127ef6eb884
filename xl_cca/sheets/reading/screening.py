"""Checks on a panel's values, for numbers that read well but are unlikely to be meant."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_cca.errors import Log
from xl_cca.sheets.calendar import day_numbers, spacing
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.panel import Panel

_FROZEN_DAYS = 60
_FROZEN_QUOTES = 5
_FROZEN_END_DAYS = 9
_FEWEST_ALIKE = 4
_BLIP, _SLIP = np.log([1.2, 4])
"""A larger jump is told as a slip of unit."""
_BLIP_DATES = 10
_UNLIKELY = 1e-3
_RECENT_QUOTES = 60
_STOPPED_TRADING = "which reads as calm. If it stopped trading, clear the cells after that date."
_STALE = "though it moved until then. If those cells are stale, put in the true figures."


def warn_of_copies(panel: Panel, log: Log) -> None:
    """Two names with the same long run of figures are one series that was downloaded twice."""
    seen: dict[bytes, str] = {}
    for name, column in zip(panel.names, panel.values.to_numpy().T, strict=True):
        first = seen.setdefault(column.tobytes(), name)
        if first != name and np.unique(column[~np.isnan(column)]).size >= _FEWEST_ALIKE:
            log.warn(
                panel.headings[name].where,
                f"{name} has the same figures as {first} on every date. If one is a copy of the "
                "other, put in its own figures, or delete it.",
            )


def warn_of_blips(panel: Panel, log: Log) -> None:
    """A calm market cap that steps away and, within days, steps back by as much.

    A real crash comes among wild days, and its rebound is no mirror of it.
    """
    for name, column in zip(panel.names, panel.values.to_numpy().T, strict=True):
        rows = np.flatnonzero(column > 0)
        moves = np.diff(np.log(column[rows]))
        large = np.flatnonzero((np.abs(moves) > _BLIP) & (np.abs(moves) < _SLIP)).tolist()
        for away, back in pairwise(large):
            size = abs(moves[away])
            if back - away > _BLIP_DATES or abs(moves[away] + moves[back]) > size / 4:
                continue
            around = np.setdiff1d(
                np.arange(max(away - 10, 0), min(back + 11, moves.size)), [away, back]
            )
            if around.size < _BLIP_DATES or np.abs(moves[around]).max() > size / 4:
                continue
            first, last = panel.values.index[rows[[away + 1, back]]]
            cells = " to ".join(dict.fromkeys(panel.where(day, name) for day in (first, last)))
            days = (
                f"on {first:%Y-%m-%d}"
                if first == last
                else f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
            )
            log.warn(
                panel.where(first, name),
                f"{name} is {np.exp(moves[away]):.2f} times its level {days}, and then jumps back. "
                f"That was used as it is, and raises its volatility for months. Check {cells}.",
            )


def refuse_negative(panel: Panel, what: str, log: Log) -> None:
    if culprit := panel.first(panel.values < 0):
        where, value = culprit
        log.error(where, f"{what} cannot be negative ({value:g}). Correct it, or clear the cell.")


def frozen_runs(panel: Panel) -> dict[str, tuple[pd.Timestamp, pd.Timestamp]]:
    """For each series that repeats one non-zero quote for months, the longest such run."""
    runs = {}
    days = panel.values.index.to_numpy()
    for name, column in zip(panel.names, panel.values.to_numpy().T, strict=True):
        quoted = np.flatnonzero(~np.isnan(column))
        starts = np.flatnonzero(np.diff(column[quoted], prepend=np.nan) != 0)
        ends = np.append(starts[1:], quoted.size)[: starts.size] - 1
        first, last = quoted[starts], quoted[ends]
        spans = (days[last] - days[first]) / np.timedelta64(1, "D")
        spans[(column[first] == 0) | (ends - starts + 1 < _FROZEN_QUOTES)] = 0
        if spans.size and spans.max() >= _FROZEN_DAYS:
            longest = spans.argmax()
            runs[name] = pd.Timestamp(days[first[longest]]), pd.Timestamp(days[last[longest]])
    return runs


def warn_of_frozen_ends(panel: Panel, log: Log, remedy: str = _STOPPED_TRADING) -> set[str]:
    """A vendor pads a dead series with its last quote. Returns the names that it warned of."""
    names = set()
    for name, column in zip(panel.names, panel.values.to_numpy().T, strict=True):
        rows = np.flatnonzero(~np.isnan(column) & (column != 0))
        moves = np.flatnonzero(np.diff(column[rows]))
        if not moves.size:
            continue
        start = moves[-1] + 1
        repeats, first = rows.size - 1 - start, panel.values.index[rows[start]]
        days = (panel.values.index[rows[-1]] - first).days
        # The chance of so many repeats, judged by how often the series repeated before.
        chance = ((start - moves.size + 1) / (start + 2)) ** repeats
        if repeats >= 2 and days >= _FROZEN_END_DAYS and chance < _UNLIKELY:
            names.add(name)
            log.warn(
                panel.where(first, name),
                f"{name} ends frozen at {column[rows[-1]]:g}, from {first:%Y-%m-%d} on, {remedy}",
            )
    return names


def warn_of_stale_ends(panel: Panel, last: pd.Timestamp, log: Log) -> None:
    """For figures that may rightly be flat, as a policy rate or an assumed volatility is.

    Only a series that moved with the market, up to a frozen end before `last`, is in doubt.
    """
    values = panel.values.loc[:last]
    days = day_numbers(values.index)
    moving = {
        name: name
        for name, column in zip(panel.names, values.to_numpy().T, strict=True)
        if _stopped_moving(column, days)
    }
    warn_of_frozen_ends(replace(panel, values=values).select(moving), log, _STALE)


def _stopped_moving(column: NDArray[np.float64], days: NDArray[np.float64]) -> bool:
    """It changed on most days or weeks, and then not for over a fortnight."""
    rows = np.flatnonzero(~np.isnan(column))
    moved = np.diff(column[rows]) != 0
    if moved.sum() < _FROZEN_QUOTES:
        return False
    end = np.flatnonzero(moved)[-1] + 1
    recent = slice(max(end - _RECENT_QUOTES, 0), end)
    if days[rows[-1]] - days[rows[end]] <= 14:
        return False
    dates = days[rows[recent.start : end + 1]].astype("datetime64[D]")
    return bool(moved[recent].mean() > 0.5 and spacing(dates) <= 7)


def warn_frozen(panel: Panel, log: Log) -> None:
    """Warn of each series that repeats one quote, at its end or for months before that."""
    ended = warn_of_frozen_ends(panel, log)
    for name, (first, last) in frozen_runs(panel).items():
        if name in ended and last == panel.values[name].where(lambda x: x != 0).last_valid_index():
            continue
        log.warn(
            panel.where(first, name),
            f"{name} is frozen at {panel.values.at[first, name]:g} from {first:%Y-%m-%d} to "
            f"{last:%Y-%m-%d}. If the quote is stale, clear those cells.",
        )


def note_gaps(panel: Panel, consequence: str, log: Log) -> None:
    """List the cells that lack a value between a series' first value and its last."""
    known = panel.values.notna().to_numpy()
    inside = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
    for name, gaps in zip(panel.names, (inside & ~known).T, strict=True):
        if gaps.any():
            days = panel.values.index[gaps]
            shown = listed((f"{day:%Y-%m-%d}" for day in days), most=4)
            log.note(panel.where(days[0], name), f"{name} has no value on {shown}. {consequence}")
