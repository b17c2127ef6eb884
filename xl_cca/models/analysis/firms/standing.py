"""Where each gauge stands in its own history, and what the gauges together say of the banks."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import BASIS_POINTS
from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.gauges import MEDIAN_SPREAD, SPREAD
from xl_cca.sheets.calendar import earlier_dates, months_before

STRAIN_BP, CRISIS_BP = 75, 200
"""Our own marks. US and Italian banks stood below the first from 2004 to mid-2007, and above the
second in early 2009 and at the end of 2011."""
_LARGE_FALLS = {12: 0.15, 3: 0.2, 24: 1 / 3}
"""By months, the fall in equity over liabilities that counts as weakening."""
_LARGE_RISE = 0.15
_SPREAD_MOVE = 0.25
_LEAST_MOVE_BP = 10
_FEWEST_DATES = 8
_LOSSES = ("expected_loss", "contingent_liability")
_EARLIER = {"a quarter": "quarter", "a year": "year"}


class Level(IntEnum):
    """How weak a five-year spread says that banks are."""

    CALM = 0
    STRAIN = 1
    CRISIS = 2

    @classmethod
    def of(cls, spread_bp: float) -> "Level":
        if spread_bp >= CRISIS_BP:
            return cls.CRISIS
        return cls.STRAIN if spread_bp >= STRAIN_BP else cls.CALM


def standing_table(system: pd.DataFrame, others: Mapping[str, pd.Series]) -> pd.DataFrame:
    """A row for each gauge of the system, whose index is the dates, and for each other series."""
    names = SPREAD, MEDIAN_SPREAD, "srisk", "equity_to_liabilities"
    gauges = {name: system[name] for name in (*names, *_LOSSES) if name in system} | dict(others)
    rows = []
    for name, series in gauges.items():
        series = series.astype(float)
        known = series.dropna()
        if known.empty or np.isnan(series.iloc[-1]):
            continue
        days = {"value": known.index[-1], "peak": known.idxmax()}
        days |= {_EARLIER[period]: day for period, day in earlier_dates(known).items()}
        row: dict[str, object] = {"gauge": name}
        for column, day in days.items():
            row |= {column: known[day], f"{column}_date": day}
            row[column + BOUND] = name + BOUND in system and bool(system.at[day, name + BOUND])
        if len(known) > _FEWEST_DATES:
            row["share_below"] = (known.iloc[:-1] < known.iloc[-1]).mean()
        rows.append(row)
    figures = ["value", *_EARLIER.values(), "peak"]
    columns = ["gauge", *figures, "share_below", *(f"{name}_date" for name in figures)]
    table = pd.DataFrame(rows, columns=columns)
    for name in figures:
        table[name + BOUND] = [bool(row.get(name + BOUND)) for row in rows]
    return table


@dataclass(frozen=True)
class Weakness:
    """How weak the banks are underneath, and which way that is going."""

    level: Level
    """Of the system, unless the banks that owe half of its debt are at a lower one."""
    lifted_by: list[str]
    """In that case, the banks whose spreads are above the system's, weakest first."""
    weakening: bool
    recovering: bool
    since: pd.Timestamp | None
    """The earlier date that shows the trend best."""
    months: int | None
    """How long ago that was, if it was a whole quarter, year or two years."""
    unlike_banks: bool
    """Most of the debt is that of firms that are not levered like banks."""


def weakest_first(banks: pd.DataFrame) -> pd.DataFrame:
    """Banks at the model's bound have one spread, and their equity then ranks them."""
    ranked = banks.dropna(subset=SPREAD)
    return ranked.sort_values([SPREAD, "equity_to_liabilities"], ascending=[False, True])


def weakness(system: pd.DataFrame, banks: pd.DataFrame) -> Weakness:
    """`system` has the gauges by date, as its index, and `banks` a row for each bank."""
    ranked = weakest_first(banks)
    debt_so_far = ranked["liabilities"].cumsum() / ranked["liabilities"].sum()
    middle = ranked[SPREAD][debt_so_far >= 0.5].iloc[0]
    whole, most = Level.of(system[SPREAD].iloc[-1]), Level.of(middle)
    lifted_by = list(ranked["firm"][ranked[SPREAD] >= system[SPREAD].iloc[-1]])

    known = system.dropna(subset=SPREAD)
    months, since, weakening, recovering = _trend(known)
    unlike = ranked["liabilities"][ranked["levered_like_a_bank"].eq(False)].sum()
    return Weakness(
        level=min(whole, most),
        lifted_by=lifted_by if most < whole else [],
        weakening=weakening,
        recovering=recovering,
        since=since,
        months=months,
        unlike_banks=bool(unlike > ranked["liabilities"].sum() / 2),
    )


def _trend(system: pd.DataFrame) -> tuple[int | None, pd.Timestamp | None, bool, bool]:
    """The months and the date to compare with, and whether banks are weakening, or recovering."""
    equity, spread = system["equity_index"], system[SPREAD]
    spans: dict[int | None, pd.Timestamp] = {}
    for span in _LARGE_FALLS:
        if (day := months_before(system.index, span)) is not None:
            spans[span] = day
    # Under two years of results, the first date is the furthest that can be looked back to.
    first, last = system.index[0], system.index[-1]
    if 24 not in spans and last - pd.DateOffset(months=24) < first < last:
        spans[None] = first
    if not spans:
        return None, None, False, False

    usual, day = next(iter(spans.items()))
    wider = spread.iloc[-1] - spread[day]
    rebounded = equity.iloc[-1] > (1 + _LARGE_RISE) * equity[day] and wider < 0
    for months, earlier in spans.items():
        fall = 1 - equity.iloc[-1] / equity[earlier]
        if fall >= _LARGE_FALLS[months or 24] and (months == 3 or not rebounded):
            return months, earlier, True, False
    weakening = wider > max(_SPREAD_MOVE * spread[day], _LEAST_MOVE_BP)
    return usual, day, bool(weakening), bool(rebounded)


def losses_miss_it(system: pd.DataFrame) -> bool:
    """Whether expected losses are slight beside the spread, or lower than they were."""
    losses = system["expected_loss"]
    loss_bp = losses.iloc[-1] / system["liabilities"].iloc[-1] * BASIS_POINTS
    year_ago = earlier_dates(losses).get("a year")
    fallen = year_ago is not None and losses.iloc[-1] < losses[year_ago]
    return bool(loss_bp < system[SPREAD].iloc[-1] / 10 or fallen)
