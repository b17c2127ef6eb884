"""Checks that market caps, prices and numbers of shares tell one story."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_cca.engine.arrays import Floats
from xl_cca.errors import Log
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.names import markets_of
from xl_cca.sheets.reading.panel import Panel

# As log changes.
_FAR, _NEAR_A_SPLIT = np.log([4 / 3, 1.04])
_CALM = 0.15
_SPLITS = np.log([1.5, 2, 2.5, 3, 4, 5])
_LONGEST_TRIP = pd.Timedelta(days=550)
_REPORTING_DELAY = pd.Timedelta(days=100)
_SMALL_COINS = {"London": "pence", "Johannesburg": "cents", "Tel Aviv": "agorot"}
_HIGH_PRICE = 50


@dataclass(frozen=True)
class _Trip:
    """A stretch in which a market cap stands apart from its price."""

    away: pd.Timestamp
    back: pd.Timestamp
    step: float
    """The log change of market cap over price, on the day it steps away."""


def warn_of_round_trips(caps: pd.DataFrame, prices: pd.DataFrame, source: Panel, log: Log) -> None:
    """Warns of a market cap that steps away from its price and later back, as no share issue does.

    `source` holds the cells that the market caps come from.
    """
    quotes = prices.reindex_like(caps).to_numpy()
    trips: dict[str, list[_Trip]] = {}
    largest: dict[str, _Trip] = {}
    for firm, cap, price in zip(caps.columns, caps.to_numpy().T, quotes.T, strict=True):
        trips[firm] = _round_trips(cap, price, caps.index)
        if trips[firm]:
            largest[firm] = max(trips[firm], key=lambda trip: abs(trip.step))
    if not largest:
        return
    told = log.questioned()
    # Many warnings become one that shows only the first, so the worst leads.
    for firm in sorted(largest, key=lambda firm: -abs(largest[firm].step)):
        day, step = largest[firm].away, largest[firm].step
        where = source.where(source.values[firm].loc[:day].last_valid_index(), firm)
        if where in told:
            continue
        spans = listed((f"from {t.away:%Y-%m-%d} to {t.back:%Y-%m-%d}" for t in trips[firm]), 6)
        log.warn(
            where,
            f"{firm}'s market cap stops agreeing with its share price for a time, {spans}. On "
            f"{day:%Y-%m-%d} it moves to {np.exp(step):.3g} times what the price implies. It "
            "later jumps back, which new shares cannot explain, so the results of those dates are "
            f"in doubt. Correct those figures in '{source.sheet}', or clear them.",
        )


def _round_trips(caps: Floats, prices: Floats, dates: pd.Index) -> list[_Trip]:
    rows = np.flatnonzero((caps > 0) & (prices > 0))
    rows = rows[np.diff(caps[rows], prepend=np.nan) != 0]
    of_caps, of_prices = np.diff(np.log(caps[rows])), np.diff(np.log(prices[rows]))
    steps, days = of_caps - of_prices, rows[1:]
    # Where the price is what jumps, it is a split, or a crash that one sheet has a day late.
    large = np.flatnonzero((np.abs(steps) > _FAR) & (np.abs(of_caps) > np.abs(of_prices))).tolist()

    def undoes(away: int, back: int) -> bool:
        soon = dates[days[back]] - dates[days[away]] <= _LONGEST_TRIP
        sizes = abs(steps[away]), abs(steps[back])
        return bool(soon and abs(steps[away] + steps[back]) < max(sizes) / 2)

    pairs = [pair for pair in pairwise(large) if undoes(*pair)]
    starts = {away for away, _ in pairs}
    trips: list[tuple[int, int]] = []
    for away, back in pairs:
        # Between two trips the figures are sound. Of three steps, either stretch may be wrong.
        between = trips and trips[-1][1] == away and back in starts
        if not between:
            trips.append((away, back))
    return [_Trip(dates[days[away]], dates[days[back]], float(steps[away])) for away, back in trips]


def warn_of_unmatched_splits(shares: Panel, prices: pd.DataFrame, log: Log) -> None:
    """Warns of a split that does not move the price and the number of shares on the same day."""
    for firm, column in zip(shares.names, shares.values.to_numpy().T, strict=True):
        rows = np.flatnonzero(column > 0)
        steps = np.diff(np.log(column[rows]))
        for at in np.flatnonzero(_are_splits(steps)):
            before, day = shares.values.index[rows[at : at + 2]]
            quotes = prices[firm][prices[firm] > 0]
            if quotes.empty or not quotes.index[0] < day <= quotes.index[-1]:
                continue
            moves = np.log(quotes).diff().loc[before - _REPORTING_DELAY : day + _REPORTING_DELAY]
            matching = moves.index[(moves + steps[at]).abs() < abs(steps[at]) / 4]
            if quotes.index[quotes.index.searchsorted(day)] in matching:
                continue
            if len(matching):
                fault = (
                    f"but its price moves to match on {matching[0]:%Y-%m-%d}, so its market cap "
                    "is wrong between the two. Date the new number on the day of the split."
                )
            else:
                fault = (
                    "while its price does not move to match, so its market cap jumps. If that "
                    "is a split, the prices are adjusted for it and the earlier market caps are "
                    "wrong: adjust the earlier numbers of shares too, or give a Market cap sheet. "
                    "If it is a share issue, nothing is wrong."
                )
            log.warn(
                shares.where(day, firm),
                f"{firm}'s number of shares goes from {column[rows[at]]:,.6g} to "
                f"{column[rows[at + 1]]:,.6g} on {day:%Y-%m-%d}, {fault}",
            )


def _are_splits(steps: Floats) -> NDArray[np.bool_]:
    """Buybacks blur a split's ratio a little, and few issues are larger than the usual splits."""
    sizes = np.abs(steps)
    near = (np.abs(sizes[:, None] - _SPLITS) < _NEAR_A_SPLIT).any(axis=1)
    return np.asarray(near | (sizes > _SPLITS[-1]))


def adjusted_for_splits(prices: Panel, caps: pd.DataFrame, log: Log) -> Panel:
    """Takes the market cap's return on a day when the price jumps as in a split and it does not.

    Later prices are scaled, so no earlier one changes.
    """
    values = prices.values.copy()
    for firm in prices.names:
        both = pd.concat([values[firm], caps[firm]], axis=1, sort=True).where(lambda x: x > 0)
        of_price, of_cap = np.diff(np.log(both.dropna().to_numpy()), axis=0).T
        # A market cap that does not move at all is stale, and one that moves next is a day late.
        gap = of_cap - of_price
        late = np.abs(np.append(gap[1:], 0) + gap) < np.abs(gap) / 2
        late |= np.roll(late, 1)
        split = _are_splits(gap) & (np.abs(of_cap) < _CALM) & (of_cap != 0) & ~late
        if not split.any():
            continue
        days = both.dropna().index[1:][split]
        steps = pd.Series(gap[split], days).reindex(values.index, fill_value=0.0)
        values[firm] *= np.exp(steps.cumsum())
        log.note(
            prices.where(days[0], firm),
            f"{firm}'s price jumps while its market cap does not, as in a split, on "
            f"{listed(f'{day:%Y-%m-%d}' for day in days)}. Those returns are the market cap's.",
        )
    return replace(prices, values=values)


def warn_of_pence(prices: Panel, log: Log) -> None:
    """Warns of high prices on exchanges that quote in a hundredth of the accounts' currency."""
    for firm, heading in prices.headings.items():
        for market in markets_of(firm, *heading.aliases) & _SMALL_COINS.keys():
            if prices.values[firm].median() > _HIGH_PRICE:
                log.warn(
                    heading.where,
                    f"{firm} is listed in {market}, where prices are quoted in "
                    f"{_SMALL_COINS[market]}. If these are, its market cap is 100 times too "
                    "large: divide its prices by 100. If they are right, set `scale_prices` to 1.",
                )
