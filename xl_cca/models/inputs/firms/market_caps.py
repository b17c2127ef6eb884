"""Each firm's market cap on each date: as given, from prices and shares, or carried by prices."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.inputs.firms.roster import Doubt, Roster, match_firms, read_roster
from xl_cca.models.inputs.firms.schema import MARKET_CAP, PRICES, SHARES, FirmSettings
from xl_cca.models.inputs.firms.share_counts import (
    warn_of_pence,
    warn_of_round_trips,
    warn_of_unmatched_splits,
)
from xl_cca.sheets.calendar import spacing
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import refuse_negative

_SLOW_DAYS = 45
_FASTER = 4
"""Prices carry a market cap only if they change this many times as often."""
_ANCHOR_DAYS = 7
_FAR = 1.5
# An adjusted close times the shares is no market cap, so the close comes first.
_AS_TRADED = replace(PRICES, quantities=("Quote", "Prices"))


def read_caps(inputs: Inputs, settings: FirmSettings) -> Roster:
    """Reads the market caps, or else makes them from prices and numbers of shares."""
    if not inputs.has(MARKET_CAP) and inputs.has(SHARES):
        return _from_shares(inputs, settings)
    inputs.calendar = pd.DatetimeIndex([settings.end or date.today()])
    caps = inputs.required_panel(MARKET_CAP)
    if inputs.has(SHARES):
        inputs.log.note(SHARES.name, f"it was not used, as '{caps.sheet}' is given.")
    roster = read_roster(inputs, settings, caps)
    return _carried(roster, inputs, settings)


def _from_shares(inputs: Inputs, settings: FirmSettings) -> Roster:
    roster = read_roster(inputs, settings, inputs.required_panel(_AS_TRADED))
    inputs.calendar = dates = roster.caps.values.index
    shares = inputs.required_panel(SHARES)
    refuse_negative(shares, "a number of shares", inputs.log)
    shares = match_firms(shares, inputs, roster, "It has no market cap.", needed=True)
    inputs.log.note(
        shares.sheet,
        "each market cap is the price times the latest number of shares. Either both must be "
        "adjusted for splits, or neither.",
    )
    counts = as_of(shares.values, dates).reindex(columns=roster.caps.names)
    prices = roster.caps.values
    caps = prices * counts
    warn_of_unmatched_splits(shares, prices, inputs.log)
    warn_of_round_trips(caps, prices, shares, inputs.log)
    if inputs.scale(PRICES) is None and inputs.scale(SHARES) is None:
        warn_of_pence(roster.caps, inputs.log)
    return replace(roster, caps=replace(roster.caps, values=caps))


def _changes(values: pd.Series) -> pd.Series:
    """The values that differ from the one before."""
    given = values.dropna()
    return given[given.diff() != 0]


def _carried(roster: Roster, inputs: Inputs, settings: FirmSettings) -> Roster:
    """Between two changes of a slow market cap, it moves as the price does."""
    caps = roster.caps
    slow = [firm for firm, values in caps.values.items() if _is_slow(values, settings)]
    if not slow or not inputs.has(PRICES) or settings.carry_market_cap is False:
        return roster
    if (prices := inputs.spare_panel(PRICES)) is None:
        return roster
    quotes = match_firms(prices, inputs, roster, "").values
    moved = {}
    for firm in slow:
        if firm in quotes and _is_faster(quotes[firm], caps.values[firm]):
            moved[firm] = _carry(caps.values[firm], quotes[firm].dropna(), caps.values.index[-1])
    if not moved:
        return roster
    if settings.format_version == 1 and not settings.carry_market_cap:
        message = "the prices change more often. To let them carry it, set `carry_market_cap`."
        inputs.log.warn(caps.sheet, message)
        return roster
    inputs.log.note(
        caps.sheet,
        f"for {listed(moved, 12)} it changes less often than the price, so between its changes it "
        "moves with the price. To keep it as given, set `carry_market_cap` to no.",
    )
    columns = {firm: moved.get(firm, caps.values[firm].dropna()) for firm in caps.names}
    values = pd.DataFrame(columns).sort_index().dropna(how="all")
    if (quotes.index[-1] - values.index[-1]).days > _SLOW_DAYS:
        inputs.log.note(
            prices.sheet,
            f"those after {values.index[-1]:%Y-%m-%d} were not used, since the market caps end "
            "there. Add later market caps to use them.",
        )
    origins = caps.origins.reindex(values.index, method="ffill").fillna(-1).astype(np.int64)
    doubts = []
    for firm in moved:
        doubts += _missed_issues(caps, firm, quotes[firm].dropna(), settings)
    return replace(roster, caps=replace(caps, values=values, origins=origins), doubts=doubts)


def _shares(caps: pd.Series, prices: pd.Series) -> pd.Series:
    """The number of shares that each new market cap implies."""
    anchors = _changes(caps)
    at_anchor = as_of(prices.where(prices > 0).to_frame(), anchors.index, stale_days=_ANCHOR_DAYS)
    return (anchors / at_anchor.iloc[:, 0]).mask(anchors == 0, 0.0).dropna()


def _missed_issues(
    caps: Panel, firm: str, prices: pd.Series, settings: FirmSettings
) -> list[Doubt]:
    """Where the next report is far from the value that the price had carried up to it."""
    shares, doubts = _shares(caps.values[firm], prices), []
    for (start, before), (end, after) in pairwise(shares[shares > 0].items()):
        if start.date() < (settings.end or date.max) and not 1 / _FAR < after / before < _FAR:
            reported = caps.values.at[end, firm]
            carried = reported * before / after
            doubts.append(Doubt(firm, start, end, carried, reported, caps.where(end, firm)))
    return doubts


def warn_of_missed_issues(roster: Roster, log: Log) -> None:
    """Warns where a reported market cap is far from what the price had carried up to it."""
    told = log.questioned()
    # The step back from a figure that has been questioned already is no news.
    told |= {
        later.where
        for earlier, later in pairwise(roster.doubts)
        if earlier.firm == later.firm and earlier.where in told
    }
    # Many warnings become one that shows only the first, so the worst leads.
    worst_first = sorted(roster.doubts, key=lambda d: -abs(np.log(d.reported / d.carried)))
    for doubt in worst_first:
        if doubt.where not in told:
            log.warn(
                doubt.where,
                f"{doubt.firm}'s market cap is {doubt.reported:,.6g} on {doubt.end:%Y-%m-%d}, but "
                f"its price had carried the one before to {doubt.carried:,.6g}. So its results "
                f"between {doubt.start:%Y-%m-%d} and that date are in doubt. If it issued shares, "
                "add its market cap on the day of the issue. Otherwise, check both figures.",
            )


def _is_slow(values: pd.Series, settings: FirmSettings) -> bool:
    """Whether a market cap is repeated from row to row, or its rows are a quarter apart."""
    given = values[values > 0]
    changes = _changes(given)
    if len(changes) < 2:
        return False
    gap = spacing(changes.index)
    repeated = gap > 20 and len(given) >= _FASTER * len(changes)
    return bool(settings.carry_market_cap or repeated or gap > _SLOW_DAYS)


def _is_faster(prices: pd.Series, caps: pd.Series) -> bool:
    changes = _changes(caps)
    within = _changes(prices).loc[changes.index[0] : changes.index[-1]]
    return len(within) >= _FASTER * (len(changes) - 1)


def _carry(caps: pd.Series, prices: pd.Series, last_date: pd.Timestamp) -> pd.Series:
    """The price times the number of shares that the latest market cap implies.

    It runs for at most two of its usual periods after its last figure, and one after the sheet's.
    """
    given = caps.dropna()
    period = pd.Timedelta(days=spacing(_changes(caps).index))
    row_gap = pd.Timedelta(days=spacing(given.index))
    beyond = row_gap if row_gap > pd.Timedelta(days=_ANCHOR_DAYS) else pd.Timedelta(0)
    end = min(given.index[-1] + 2 * period, last_date + beyond)
    shares = _shares(caps, prices)
    prices = prices.loc[:end]
    return (prices * shares.reindex(prices.index, method="ffill")).dropna()
