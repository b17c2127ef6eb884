"""The listed banks and the unlisted ones, calibrated apart and then set side by side."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.columns import BOUND, balance_sheet_columns, dated
from xl_cca.models.analysis.firms.estimates import Estimates, Peers, error_table, estimate
from xl_cca.models.analysis.firms.gauges import SPREAD, Gauges, from_totals, measure_gauges
from xl_cca.models.analysis.firms.history import solve_history
from xl_cca.models.inputs.firms.schema import FIRMS, GaugeSettings
from xl_cca.models.inputs.firms.system import System

LISTED, UNLISTED, TOTAL, LEFT_OUT = "Listed", "Unlisted (estimated)", "Total", "Left out"
_FEWEST_TESTED = 2


@dataclass(frozen=True)
class WholeSystem:
    """Every bank's gauges. `borrowed` holds foreign peers, which count in no total."""

    system: System
    listed: Gauges | None
    """None where the unlisted banks have only borrowed peers."""
    borrowed: Gauges | None
    estimates: Estimates | None

    @property
    def main(self) -> Gauges:
        """The banks that a Summary is about: the listed ones, if there are any."""
        if self.listed:
            return self.listed
        assert self.estimates
        return self.estimates.gauges

    @property
    def measured(self) -> list[Gauges]:
        """The banks that have share prices."""
        return [gauges for gauges in (self.listed, self.borrowed) if gauges]

    @cached_property
    def peers(self) -> Peers:
        return Peers.of(self.measured, self.system.price_to_book)


def calibrate_system(
    system: System, rate: pd.Series, settings: GaugeSettings, log: Log
) -> WholeSystem:
    """Calibrate the listed banks and any borrowed peers, and estimate the unlisted from them."""
    listed = borrowed = None
    if system.listed.names:
        history = solve_history(system.listed, rate.to_frame(), settings, log)
        listed = measure_gauges(history, settings, log)
    if system.peers.names:
        borrowed = _borrowed(system, rate, settings, log)
    whole = WholeSystem(system, listed, borrowed, None)
    if not system.unlisted.names:
        return whole
    estimates = estimate(system, whole.peers, rate.to_numpy(), settings, log)
    if (estimates.gauges.history.standing[-1] >= 0).any():
        return replace(whole, estimates=estimates)
    if listed is None:
        message = "no unlisted bank can be estimated on the last date. Its peers need a market "
        message += "cap, debt and book equity on that date, and it needs current accounts."
        raise refuse(FIRMS.name, message)
    return whole


def _borrowed(system: System, rate: pd.Series, settings: GaugeSettings, log: Log) -> Gauges:
    """A peer that lacks a result lowers no total, so that is worth only a note."""
    own = Log()
    history = solve_history(system.peers, rate.to_frame(), settings, own)
    # Their market caps may be in several currencies, and so cannot weight an index.
    gauges = measure_gauges(history, settings, Log(), weighted=False)
    for name, reason in own.left_out.items():
        log.note("", f"The peer {name} has no result on the last date: {reason}.")
    return gauges


def whole_system_tables(
    whole: WholeSystem, settings: GaugeSettings, log: Log
) -> dict[str, pd.DataFrame]:
    """The table `coverage`, and those of the unlisted banks and of the estimates' errors."""
    totals = {LISTED: whole.listed.totals} if whole.listed else {}
    tables = {}
    if whole.estimates:
        totals[UNLISTED] = whole.estimates.gauges.totals
        tables["unlisted_indicators"] = dated(gauge_history(whole.estimates.gauges))
        tables["unlisted"] = _unlisted_table(whole.estimates, settings)
    if len(totals) > 1:
        totals[TOTAL] = totals[LISTED].add(totals[UNLISTED], fill_value=0)
    gdp = whole.system.listed.gdp
    by_date = {
        name: frame[["firms", "expected_loss"]].join(from_totals(frame, gdp)).astype({"firms": int})
        for name, frame in totals.items()
    }
    if whole.estimates:
        stacked = pd.concat(by_date, names=["banks", "date"]).swaplevel().reset_index()
        tables["whole_system"] = stacked.sort_values("date", kind="stable", ignore_index=True)
    tables["coverage"] = _coverage(whole, by_date, settings, log)
    if np.isfinite(whole.peers.price_to_book).any(axis=0).sum() >= _FEWEST_TESTED:
        tables["evidence_unlisted"] = error_table(whole.measured, whole.peers, settings)
    return tables


def gauge_history(gauges: Gauges) -> pd.DataFrame:
    """The number of banks, their expected losses and their gauges, with the dates as the index."""
    return gauges.totals[["firms", "expected_loss"]].join(gauges.system())


def _unlisted_table(estimates: Estimates, settings: GaugeSettings) -> pd.DataFrame:
    gauges, history = estimates.gauges, estimates.gauges.history
    latest, firms = history.latest, history.firms
    columns = {
        "firm": firms.names,
        "group": [firms.roster.groups.get(name) for name in firms.names],
        "book_equity": latest(estimates.book_equity),
        "price_to_book": latest(estimates.price_to_book),
        "equity": latest(firms.equity),
        "barrier": latest(firms.barrier),
    }
    last = history.position(settings).sheet
    columns |= balance_sheet_columns(last, "asset_vol", "distance_to_distress", "expected_loss")
    table = pd.DataFrame(columns | gauges.latest())
    return table[history.standing[-1] >= 0].reset_index(drop=True)


def _coverage(
    whole: WholeSystem, by_date: dict[str, pd.DataFrame], settings: GaugeSettings, log: Log
) -> pd.DataFrame:
    """The last date: each part of the system, and its share of the liabilities."""
    names = ["firms", "liabilities", "expected_loss", SPREAD, "srisk", SPREAD + BOUND]
    rows = {part: frame[names].iloc[-1].to_dict() for part, frame in by_date.items()}
    covered = np.nan_to_num(list(rows.values())[-1]["liabilities"])
    uncounted = _uncounted(whole)
    if len(uncounted):
        rows[LEFT_OUT] = {
            "firms": len(uncounted),
            "liabilities": uncounted.sum(),
            SPREAD + BOUND: False,
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("banks").reset_index()
    given = covered + uncounted.sum()
    table.insert(3, "share_of_given", table["liabilities"] / given if given else np.nan)
    table.insert(
        4, "share_of_system", table["liabilities"] / (settings.system_liabilities or np.nan)
    )
    if settings.system_liabilities and given > 1.05 * settings.system_liabilities:
        log.warn(
            "Setting system_liabilities",
            f"your firms' liabilities are {given / settings.system_liabilities:,.3g} times this "
            "total. Check its unit, and whether it leaves out their business abroad.",
        )
    return table


def _uncounted(whole: WholeSystem) -> pd.Series:
    """The liabilities of living firms that have accounts, and no result on the last date."""
    system, parts = whole.system, [whole.system.left_out]
    if whole.listed:
        firms = system.listed
        gone = firms.equity.ffill().iloc[-1] == 0
        absent = (whole.listed.history.standing[-1] < 0) & ~gone
        parts.append(firms.liabilities.iloc[-1][absent])
    unlisted = system.unlisted.liabilities.iloc[-1]
    if whole.estimates:
        unlisted = unlisted[whole.estimates.gauges.history.standing[-1] < 0]
    by_firm: dict[str, float] = {}
    for part in (*parts, unlisted):
        by_firm |= part.items()
    amounts = pd.Series(by_firm, dtype=float)
    return amounts[amounts > 0]
