"""The unlisted banks under the same scenarios as the listed ones, and the total of both."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.stress.feedback import Support, guaranteed_total
from xl_cca.engine.stress.paths import following
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.analysis.firms.whole_system import LISTED, TOTAL, UNLISTED
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.data import StressData
from xl_cca.models.banks.stress.paths import Path, Start
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY, Linked, joint_table
from xl_cca.sheets.cells import listed

_PERIOD = ["scenario", "period", "label"]
_AMOUNTS = ["firms", "expected_loss", "shortfall", "contingent_liability"]


def unlisted_start(history: History, data: StressData, settings: BankSettings, log: Log) -> Start:
    """The unlisted banks that have an estimate, and that the chosen method can serve."""
    served = np.isfinite(history.latest(history.sheet.assets))
    if data.method == "structural" and data.projections:
        projected = np.isin(history.firms.names, data.projections.firms)
        lacking = np.array(history.firms.names)[served & ~projected]
        if len(lacking):
            log.note("", f"These unlisted banks have no projections to stress: {listed(lacking)}.")
        served &= projected
    return Start.of(history, served, settings)


def whole_system_table(
    start: Start,
    unlisted: Start,
    paths: dict[str, Path],
    system: pd.DataFrame,
    settings: BankSettings,
) -> pd.DataFrame:
    """The listed banks of `system`, the unlisted ones and their total, by scenario and period.

    All are before feedback. Unlisted banks have no CDS, so only `stress_alpha` gives them an alpha.
    """
    support = Support(_no_cds(unlisted), settings.stress_alpha)
    figures = []
    for path in paths.values():
        position = _stressed(unlisted, start, path)
        losses = position.sheet.expected_loss
        shortfall = unlisted.target.shortfall(position).sum(axis=1)
        covered = guaranteed_total(support.alpha(losses), losses)
        figures.append(np.column_stack([losses.sum(axis=1), shortfall, covered]))
    measured = system.rename(columns={"sum": "expected_loss"}).assign(firms=len(start.names))
    measured = measured.set_index(_PERIOD)[_AMOUNTS]
    estimated = pd.DataFrame(np.concatenate(figures), measured.index, _AMOUNTS[1:])
    estimated.insert(0, "firms", len(unlisted.names))
    parts = {LISTED: measured, UNLISTED: estimated, TOTAL: measured + estimated}
    rows = [part.reset_index().assign(banks=name) for name, part in parts.items()]
    table = pd.concat(rows).sort_index(kind="stable", ignore_index=True)
    return table[[*_PERIOD, "banks", *_AMOUNTS]]


def with_sovereign(
    table: pd.DataFrame,
    start: Start,
    unlisted: Start,
    paths: dict[str, Path],
    sovereign: Position,
    settings: BankSettings,
    log: Log,
) -> pd.DataFrame:
    """The totals gain the sovereign's spread, after feedback with every bank in the loop."""
    everyone = Start(
        start.history.joined(unlisted.history, settings),
        np.append(start.alive, unlisted.alive),
        start.today.joined(unlisted.today),
        start.target,
    )
    support = Support(_no_cds(everyone), settings.stress_alpha)
    linked = Linked.of(sovereign, everyone, support, settings, Log())
    together = {
        name: replace(path, central=path.central.joined(_stressed(unlisted, start, path)))
        for name, path in paths.items()
    }
    joint = joint_table(linked, together, support, settings.appetite)
    if (joint["loop"] == RUNS_AWAY).any():
        log.warn("", "With the unlisted banks, the loop between banks and sovereign runs away.")
    ends = joint[[*_PERIOD, "sovereign_spread_bp", "loop"]].assign(banks=TOTAL)
    return table.merge(ends, "left")


def _no_cds(banks: Start) -> Floats:
    return np.full(len(banks.names), np.nan)


def _stressed(unlisted: Start, start: Start, path: Path) -> Position:
    """A regression knows only the firms that it was fitted to, so others follow those."""
    if path.applied_to:
        return path.applied_to(unlisted)
    return following(unlisted.today, start.today, path.central)
