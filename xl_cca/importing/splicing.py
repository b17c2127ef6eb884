"""Joins a new series to an old one, so that a rebased price or a new unit makes no false jump."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.names import bare_names
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.undated import NO_DATE

SAME = 1e-12
"""Two values that differ by less than this share are one."""
_ROUNDING = 2e-3
"""How far apart two ratios may be, when both come from rounded prices."""
_FIRST_DATES = 3
_SMALLEST_SPLIT = 1.2


class Kind(Enum):
    """What the dates that both have showed."""

    PLAIN = auto()
    REBASED = auto()
    """The old history was multiplied by the factor, to meet the new."""
    NEW_UNIT = auto()
    """The new values were divided by the factor, to stay in the workbook's unit."""
    HELD = auto()
    """The new values are rebased by the factor, and were taken only for new dates."""


@dataclass(frozen=True)
class Habits:
    """How a vendor may restate a whole series."""

    rebases: bool
    """After a split or a dividend, by any factor."""
    powers: tuple[int, ...]
    """The powers of ten between its usual units."""


@dataclass(frozen=True)
class Joined:
    """One series after a join, and what the join found."""

    values: pd.Series
    kind: Kind
    factor: float
    revised: pd.DataFrame
    """By date, `old` and `new` for each value that changed by more than the factor."""
    jump: float | None
    """If they have no date in common: the first new value over the last old one."""


@dataclass(frozen=True)
class Split:
    """A rebasing of one firm's prices, which its earlier numbers of shares must undo."""

    firm: str
    factor: float
    until: pd.Timestamp
    """The last date whose price was rebased."""
    old_end: pd.Timestamp
    """The last date of the prices that were downloaded before it."""

    def columns_among(self, names: Collection[str]) -> list[str]:
        """The firm's, by its own name or else without a ticker's suffix."""
        same = [name for name in names if name_key(name) == name_key(self.firm)]
        return same or [name for name in names if bare_names(name) & bare_names(self.firm)]

    @property
    def told(self) -> str:
        return (
            f"prices were rebased as by a split, so its earlier numbers of shares were "
            f"multiplied by {1 / self.factor:.4g}, and its earlier market caps stay."
        )

    def warning(self, column: str) -> str:
        return f"{column}: its {self.told} Check its latest number."


def counts_for_caps(sheets: Collection[Sheet]) -> list[Sheet]:
    """The sheets of numbers of shares among these, unless market caps are given."""
    if any(sheet.quantities[:1] == ("Market cap",) for sheet in sheets):
        return []
    return [sheet for sheet in sheets if sheet.measure is Measure.SHARES]


def habits_of(sheet: Sheet) -> Habits:
    if sheet.measure is Measure.PRICE:
        # Ten for one is a split, and a hundred for one is pence.
        return Habits(rebases=True, powers=(2,))
    if sheet.measure is Measure.SHARES:
        return Habits(rebases=True, powers=(3, 4, 6, 9))
    return Habits(rebases=False, powers=tuple(range(1, 13)))


def join(old: pd.Series, new: pd.Series, habits: Habits, *, new_unit_wins: bool = False) -> Joined:
    """Splice two series, on whose shared dates the new values win.

    `new_unit_wins` says that the user has corrected the unit.
    """
    old, new = old.dropna(), new.dropna()
    both = old.index.intersection(new.index)
    ratios = (new[both] / old[both]).replace([np.inf, -np.inf, 0.0], np.nan).dropna()
    kind, factor = _restated(ratios.to_numpy(), habits)
    if kind is Kind.NEW_UNIT and new_unit_wins:
        kind = Kind.REBASED
    if kind is Kind.NEW_UNIT:
        new = new / factor
    changed = ~np.isclose(new[both], old[both], rtol=SAME, atol=0)
    revised = pd.DataFrame({"old": old[both], "new": new[both]})
    if kind is Kind.REBASED:
        changed &= ~np.isclose(new[both], factor * old[both], rtol=_ROUNDING, atol=0)
        old = old * _factors(old.index, ratios, factor)
    elif kind is Kind.NEW_UNIT:
        # Other units round otherwise, which is no revision.
        changed &= ~np.isclose(new[both], old[both], rtol=1e-9, atol=0)
    follows = len(old) and len(new) and both.empty and new.index[0] > old.index[-1]
    jump = float(new.iloc[0] / old.iloc[-1]) if follows and old.iloc[-1] else None
    return Joined(new.combine_first(old), kind, factor, revised[changed], jump)


def keeping_market_caps(
    sheet: Sheet, firm: str, old: pd.Series, new: pd.Series, joined: Joined, splits: list[Split]
) -> Joined:
    """The join to use in place of `joined`, where market caps are prices times shares.

    The two are rebased together or not at all, and only the prices can start that. A split that
    they show is added to `splits`.
    """
    if sheet.measure is Measure.SHARES:
        plain = join(old, new, replace(habits_of(sheet), rebases=False, powers=()))
        ratios = (plain.revised["new"] / plain.revised["old"]).dropna()
        factors = [ratio for ratio in ratios if 0 < ratio < math.inf and _is_split(ratio)]
        return _held(old, new, factors[0]) if factors and old.index[0] != NO_DATE else plain
    if sheet.measure is not Measure.PRICE or joined.kind is not Kind.REBASED:
        return joined
    if not _is_split(joined.factor):
        return _held(old, new, joined.factor)
    moved = np.isclose(joined.values[old.index], joined.factor * old, rtol=10 * _ROUNDING, atol=0)
    splits.append(Split(firm, joined.factor, until=old.index[moved][-1], old_end=old.index[-1]))
    return joined


def _held(old: pd.Series, new: pd.Series, factor: float) -> Joined:
    """The old values stay, though the new ones are `factor` times as large."""
    new = new.mask(new.index < old.index[0], new / factor)
    return Joined(old.combine_first(new), Kind.HELD, factor, pd.DataFrame(), None)


def _is_split(factor: float) -> bool:
    """Whether prices that were rebased by this factor were split. A dividend rebases by less."""
    return not 1 / _SMALLEST_SPLIT < factor < _SMALLEST_SPLIT


def _restated(ratios: np.ndarray, habits: Habits) -> tuple[Kind, float]:
    """What the ratios of new values to old ones show, and by what factor."""
    if not ratios.size or np.median(ratios) <= 0:
        return Kind.PLAIN, 1.0
    digits = np.log10(np.median(ratios))
    # A dividend may fall in the same quarter as a change of unit.
    leeway = 0.05 if habits.rebases else 0.02
    # On one date alone, ten times as much is a digit that has been corrected.
    powers = [power for power in habits.powers if power > 1 or ratios.size > 1]
    if abs(round(digits)) in powers and abs(digits - round(digits)) < leeway:
        unit = 10.0 ** round(digits)
        if not habits.rebases or np.allclose(ratios[:_FIRST_DATES], unit, rtol=_ROUNDING):
            return Kind.NEW_UNIT, unit
    # The dates before an ex-dividend date are rebased, and those after it are not.
    first = ratios[:_FIRST_DATES]
    moved = ~np.isclose(first, 1, rtol=SAME, atol=0)
    agreeing = moved & np.isclose(first, first[0], rtol=_ROUNDING, atol=0)
    if habits.rebases and agreeing[:2].all():
        return Kind.REBASED, float(np.median(first[agreeing]))
    return Kind.PLAIN, 1.0


def _factors(dates: pd.Index, ratios: pd.Series, first: float) -> pd.Series:
    """An old value that the new series lacks moves as its next neighbour does."""
    factors = ratios.reindex(dates).bfill().ffill()
    return factors.mask(dates < ratios.index[0], first)
