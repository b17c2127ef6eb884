"""Estimates unlisted banks from their listed peers, and measures how well that would do."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, Ints, floats
from xl_cca.engine.loans import loan_risk
from xl_cca.engine.market_measures import capital_lacking, srisk
from xl_cca.engine.peers import LEAST_EQUITY, from_peers
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.gauges import Gauges
from xl_cca.models.analysis.firms.history import History, history_at
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.roster import holdings_of
from xl_cca.models.inputs.firms.schema import GaugeSettings
from xl_cca.models.inputs.firms.system import System
from xl_cca.sheets.calendar import is_month_end
from xl_cca.sheets.cells import listed

_LEAST_SPREAD_BP = 1
"""Below it, the ratio of two spreads means nothing."""


@dataclass(frozen=True)
class Peers:
    """Arrays of dates by listed banks, with holidays filled."""

    groups: list[str | None]
    price_to_book: Floats
    equity_vol: Floats
    asset_vol: Floats
    beta: Floats
    returns: Floats

    @classmethod
    def of(cls, measured: list[Gauges], price_to_book: pd.DataFrame) -> "Peers":
        """`price_to_book` is dates by banks, and has every bank that is `measured`."""
        groups: list[str | None] = []
        parts = []
        for gauges in measured:
            history, firms = gauges.history, gauges.history.firms
            groups += [firms.roster.groups.get(name) for name in firms.names]
            ratios = price_to_book[firms.names]
            levels = ratios, gauges.equity_vol, history.sheet.asset_vol, gauges.beta
            parts.append([*map(history.carried, levels), firms.share_returns])
        return cls(groups, *(np.hstack(arrays) for arrays in zip(*parts, strict=True)))

    @property
    def levels(self) -> tuple[Floats, Floats, Floats, Floats]:
        """What an unlisted bank takes the median of."""
        return self.price_to_book, self.equity_vol, self.asset_vol, self.beta

    def without(self, place: int, rows: Ints) -> list[Floats]:
        """The `levels` that one of these banks would get from the others, on some rows."""
        own_group, other_groups = self.groups[place], self.groups[:place] + self.groups[place + 1 :]
        estimated = []
        for values in self.levels:
            others = np.delete(values[rows], place, axis=1)
            estimated.append(from_peers(others, other_groups, [own_group])[:, 0])
        return estimated


@dataclass(frozen=True)
class Estimates:
    """The unlisted banks, in the same form as listed ones."""

    gauges: Gauges
    book_equity: Floats
    price_to_book: Floats


def estimate(
    system: System, peers: Peers, rate: Floats, settings: GaugeSettings, log: Log
) -> Estimates:
    """`rate` has one value for each date."""
    unlisted = system.unlisted
    dates, names = unlisted.liabilities.index, unlisted.names
    groups = [entry.group for entry in unlisted.entries.values()]
    ratio, equity_vol, asset_vol, beta = (
        from_peers(values, peers.groups, groups) for values in peers.levels
    )
    typed = floats([entry.price_to_book or np.nan for entry in unlisted.entries.values()])
    ratio = np.where(np.isnan(typed), ratio, typed)
    least = LEAST_EQUITY * unlisted.liabilities
    equity = np.maximum(unlisted.book_equity * ratio, least)
    returns = from_peers(peers.returns, peers.groups, groups, np.nanmean)

    def frame(values: ArrayLike) -> pd.DataFrame:
        return pd.DataFrame(values, dates, names)

    roster = replace(
        system.listed.roster.only([]),
        groups={name: group for name, group in zip(names, groups, strict=True) if group},
        entries=unlisted.entries,
    )
    firms = replace(
        system.listed,
        roster=roster,
        equity=equity,
        equity_vol=frame(equity_vol),
        year_vol=frame(equity_vol),
        prices=frame(np.cumprod(1 + np.nan_to_num(returns), axis=0)).where(equity.notna()),
        share_issues=pd.DataFrame(False, dates, names),
        barrier=unlisted.barrier,
        liabilities=unlisted.liabilities,
        implied_vols=[],
        exchange=unlisted.exchange.ffill().bfill() if settings.currency else None,
    )
    firms = _with_holdings(firms)
    history = history_at(firms, asset_vol, np.broadcast_to(rate[:, None], equity.shape), settings)
    estimates = Estimates(Gauges.of(history, beta, settings), floats(unlisted.book_equity), ratio)
    _explain(estimates, system, set(peers.groups), log)
    return estimates


def _with_holdings(firms: Firms) -> Firms:
    holdings = holdings_of(firms.roster.entries)
    if firms.exchange is not None:
        holdings = {name: held * firms.exchange[name].iloc[-1] for name, held in holdings.items()}
    return replace(firms, roster=replace(firms.roster, sovereign_holdings=holdings))


def _explain(estimates: Estimates, system: System, peer_groups: set[str | None], log: Log) -> None:
    history, unlisted = estimates.gauges.history, system.unlisted
    names, today = np.array(unlisted.names), history.firms.dates[-1].date()
    log.note(
        "",
        f"These banks have accounts and no market cap, and are estimated from their listed peers: "
        f"{listed(names, 30)}. Losses that their book equity hides stay hidden.",
    )
    for name in names[history.standing[-1] < 0].tolist():
        exit_date, known = unlisted.entries[name].exit, unlisted.book_equity[name].iloc[-1]
        if exit_date and exit_date < today:
            log.left_out[name] = "it has passed its exit date"
        elif np.isnan(known):
            log.left_out[name] = "it has no current accounts"
        else:
            log.left_out[name] = "it has no peer to be estimated from"
    if (insolvent := history.latest(estimates.book_equity) <= 0).any():
        log.warn(
            "",
            f"The book equity of {listed(names[insolvent])} is 0 or less. Its equity is taken as "
            f"{LEAST_EQUITY:.2%} of its liabilities, so its losses and SRISK may be far higher.",
        )
    strange = {entry.group: entry for entry in unlisted.entries.values() if entry.group}
    for group in (group for group in strange if group not in peer_groups):
        log.note(strange[group].where, f"no listed bank is in the group '{group}', so all serve.")


def error_table(measured: list[Gauges], peers: Peers, settings: GaugeSettings) -> pd.DataFrame:
    """Treats each listed bank in turn as unlisted, at the ends of months.

    A row for each bank, with the median errors and with its mean SRISK, estimated and measured.
    """
    rows, place = [], 0
    for gauges in measured:
        history = gauges.history
        month_ends = _month_ends(history)
        for column, name in enumerate(history.firms.names):
            errors = _errors(gauges, month_ends, column, peers, place + column, settings)
            if errors["dates"]:
                rows.append({"firm": name, **errors})
        place += len(history.firms.names)
    columns = ["firm", "dates", "spread_error", "distance_error", "estimated_srisk", "srisk"]
    return pd.DataFrame(rows, columns=columns)


def _month_ends(history: History) -> Ints:
    """The rows of the results that end a month, or the last row if none does."""
    dates = history.firms.dates
    ends_month = np.append(dates.month[:-1] != dates.month[1:], is_month_end(dates[-1]))
    rows = np.flatnonzero(ends_month)
    rows = rows[rows >= history.first_row]
    return rows if rows.size else np.array([len(dates) - 1])


def _errors(
    gauges: Gauges, rows: Ints, column: int, peers: Peers, place: int, settings: GaugeSettings
) -> dict[str, float]:
    """Of one bank, which has this `column` in its gauges and this `place` among the peers."""
    history, own = gauges.history, (rows, column)
    liabilities, barrier = gauges.liabilities[own], floats(history.firms.barrier)[own]

    def spread_bp(equity: Floats, equity_vol: Floats) -> Floats:
        loans = loan_risk(equity, equity_vol, liabilities, settings.borrower_vol)
        return np.maximum(loans.spread_bp, _LEAST_SPREAD_BP)

    # The bank as it would be estimated.
    ratio, equity_vol, asset_vol, beta = peers.without(place, rows)
    book_equity = gauges.equity[own] / peers.price_to_book[rows, place]
    equity = book_equity * ratio
    terms = barrier, asset_vol, barrier, history.rate[own], settings.horizon
    distance = Position.of(*terms, price=settings.price).with_equity(equity).sheet.d2

    factor = spread_bp(equity, equity_vol) / spread_bp(gauges.equity[own], gauges.equity_vol[own])
    tests = pd.DataFrame(
        {
            "spread": np.exp(np.abs(np.log(factor))),
            "distance": np.abs(distance - history.sheet.d2[own]),
            "estimated": capital_lacking(srisk(equity, liabilities, beta, settings.srisk_capital)),
            "measured": capital_lacking(gauges.srisk[own]),
        }
    ).dropna()
    return {
        "dates": len(tests),
        "spread_error": tests["spread"].median(),
        "distance_error": tests["distance"].median(),
        "estimated_srisk": tests["estimated"].mean(),
        "srisk": tests["measured"].mean(),
    }
