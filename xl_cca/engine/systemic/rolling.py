"""Systemic CCA through time, for firms that enter and leave."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats, Ints
from xl_cca.engine.systemic.bands import standard_errors
from xl_cca.engine.systemic.gev import Gev
from xl_cca.engine.systemic.joint import DEFAULT_SEED, fit_joint
from xl_cca.engine.systemic.measures import SystemicRisk, Tail, systemic_risk


@dataclass(frozen=True)
class Options:
    window: int = 120
    confidence: float = 0.95
    method: str = "lmoments"
    seed: int = DEFAULT_SEED
    bands: bool = True


@dataclass(frozen=True)
class Window:
    """The result for one date. `margins` and the contributions follow the order of `firms`."""

    row: int
    firms: Ints
    margins: Gev
    risk: SystemicRisk
    standard_errors: Tail | None
    groups: dict[str, SystemicRisk]


def window_ends(losses: Floats, window: int, step: int) -> Ints:
    """Every `step`-th row, counted back from the last, that has a full window behind it."""
    started = np.flatnonzero(~np.isnan(losses).all(axis=1))
    first = started[0] + window - 1 if started.size else len(losses)
    return np.arange(len(losses) - 1, first - 1, -step)[::-1]


def rolling_risk(
    losses: Floats, caps: Floats, ends: Ints, groups: Mapping[str, Ints], options: Options
) -> Iterator[Window | None]:
    """One result for each row in `ends`, or None where no firm takes part.

    A firm takes part when it has a cap on that row, which says that it is alive, and losses
    for more than half of the window. Nothing after the row is read.
    """
    for row in ends:
        recent = losses[row + 1 - options.window : row + 1]
        enough = 2 * (~np.isnan(recent)).sum(axis=0) > options.window
        firms = np.flatnonzero(enough & ~np.isnan(caps[row]))
        if not firms.size:
            yield None
            continue
        recent = recent[:, firms]
        joint = fit_joint(recent, caps[row, firms], options.method, options.seed)
        errors = None
        if options.bands:
            errors = standard_errors(
                recent, joint, options.confidence, options.method, options.seed
            )
        members = {name: np.flatnonzero(np.isin(firms, group)) for name, group in groups.items()}
        by_group = {
            name: systemic_risk(joint.take(columns), options.confidence)
            for name, columns in members.items()
            if columns.size
        }
        risk = systemic_risk(joint, options.confidence)
        yield Window(int(row), firms, joint.margins, risk, errors, by_group)
