"""Runs the stress tests, and gathers their tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Bools, floats
from xl_cca.engine.stress.feedback import Support
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.firms.whole_system import WholeSystem
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress import sovereign as loop
from xl_cca.models.banks.stress import unlisted
from xl_cca.models.banks.stress.backtest import Reach, backtest
from xl_cca.models.banks.stress.data import StressData
from xl_cca.models.banks.stress.methods import all_paths, instant_path
from xl_cca.models.banks.stress.paths import Path, Start
from xl_cca.models.banks.stress.policies import policy_table
from xl_cca.models.banks.stress.tables import (
    capital_table,
    firm_table,
    highest_row,
    instant_tables,
    reverse_table,
    system_table,
)
from xl_cca.models.framework.model import Results

INSTANT = "instant shock"
"""The method where there is only a sovereign, and no scenario."""


@dataclass(frozen=True)
class Worst:
    """The scenario and period with the highest losses, and today's figures to set beside them."""

    method: str
    scenario: str
    period: int
    losses_today: float
    sovereign_bp_today: float | None
    backtest: Reach | None
    quoted_firms: int
    """How many of the firms have a CDS."""
    estimated: bool
    """No bank is listed, so all the figures are estimates."""

    def row(self, frame: pd.DataFrame) -> pd.Series:
        """That scenario and period, in a table that has a row for each."""
        at_peak = (frame["scenario"] == self.scenario) & (frame["period"] == self.period)
        return frame[at_peak].iloc[0]


@dataclass(frozen=True)
class StressResults(Results):
    """The stress tables, and the case that the pages lead with."""

    worst: Worst


def stress_test(
    whole: WholeSystem,
    latest: pd.DataFrame | None,
    data: StressData,
    settings: BankSettings,
    log: Log,
) -> StressResults:
    """Stresses the listed banks, whose balance sheets on the last date are `latest`.

    Where there are none, it stresses the unlisted ones, with no simulation and no backtest.
    """
    history = whole.main.history
    alive = np.isfinite(history.latest(history.sheet.assets))
    if not alive.any():
        raise refuse(
            "", "No firm has a result on the last date, so none can be stressed. Set `end`."
        )
    start = Start.of(history, alive, settings)
    today, support = start.today, _support(latest, alive, settings, log)

    methods = all_paths(start, data, settings, log)
    paths = methods.paths.get(data.method or INSTANT)
    if not paths:
        paths = {"Instant shock": instant_path(start, settings)}
    if not whole.listed:
        paths = {name: path.unsimulated() for name, path in paths.items()}
    firms = firm_table(start, paths, support, settings)
    system = system_table(firms, paths, support, settings)
    tables = instant_tables(start, support, settings) | methods.tables
    tables |= {"stress_firms": firms, "stress_system": system, "stress_methods": methods.peaks()}
    tables |= _capital_tables(start, paths, tables)
    tried = backtest(history, data, settings, log) if whole.listed else None
    if tried:
        tables |= tried.tables

    scenario, period = highest_row(system, "sum")[["scenario", "period"]]
    banks = paths[scenario].in_period(period)
    linked = sovereign = spread_today = None
    if data.sovereign:
        state = loop.given_sovereign(data.sovereign, today.rate.mean(), settings.sovereign_horizon)
        linked = loop.Linked.of(state, start, support, settings, log)
        sovereign = linked.under(paths[scenario].sharpe_in_period(period), settings.appetite)
        spread_today = float(linked.loop.start.spread_bp)
        tables["stress_joint"] = loop.joint_table(linked, paths, support, settings.appetite)
        tables |= _peak_feedback_tables(linked, banks, sovereign, support)
        if (tables["stress_joint"]["loop"] == loop.RUNS_AWAY).any():
            log.warn("", "The loop between the banks and the sovereign runs away. See Stress.")
    tables["stress_policies"] = policy_table(
        banks, sovereign, support, linked, start.target, settings
    )
    if whole.listed and whole.estimates:
        others = unlisted.unlisted_start(whole.estimates.gauges.history, data, settings, log)
        if others.names:
            both = unlisted.whole_system_table(start, others, paths, system, settings)
            if linked and settings.stress_alpha is not None:
                both = unlisted.with_sovereign(
                    both, start, others, paths, linked.today, settings, log
                )
            tables["stress_whole_system"] = both
    worst = Worst(
        method=data.method or INSTANT,
        scenario=scenario,
        period=period,
        losses_today=float(today.sheet.expected_loss.sum()),
        sovereign_bp_today=spread_today,
        backtest=tried.reach if tried else None,
        quoted_firms=int(np.isfinite(support.cds_put).sum()),
        estimated=whole.listed is None,
    )
    return StressResults(tables, worst)


def _support(
    latest: pd.DataFrame | None, alive: Bools, settings: BankSettings, log: Log
) -> Support:
    """What the state guarantees: the share `stress_alpha`, or else all beyond today's CDS put."""
    if latest is None or "cds_put" not in latest:
        return Support(np.full(alive.sum(), np.nan), settings.stress_alpha)
    if settings.stress_alpha is None:
        message = "Under stress, all losses above today's CDS put count as guaranteed."
        log.note("", f"{message} That is an upper bound.")
    return Support(floats(latest["cds_put"])[alive], settings.stress_alpha)


def _capital_tables(
    start: Start, paths: dict[str, Path], tables: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """In the scenario that needs the most capital, which need not be that of the highest losses."""
    neediest = highest_row(tables["stress_system"], "shortfall")
    path = paths[neediest["scenario"]]
    betas = floats(tables["stress_betas"]["beta"]) if "stress_betas" in tables else None
    return {
        "stress_capital": capital_table(start, path.in_period(neediest["period"])),
        "stress_reverse": reverse_table(start, path, betas),
    }


def _peak_feedback_tables(
    linked: loop.Linked, banks: Position, sovereign: Position, support: Support
) -> dict[str, pd.DataFrame]:
    outcome = linked.solve(banks, sovereign, support)
    tables = {"stress_channels": loop.channel_table(linked, outcome, banks, sovereign, support)}
    if not outcome.runs_away:
        tables["stress_linked"] = loop.linked_table(outcome.end)
    return tables
