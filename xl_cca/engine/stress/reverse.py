"""Reverse stress tests: the least stress that takes firms to their capital target."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.roots import bisect
from xl_cca.engine.stress.capital import CapitalTarget
from xl_cca.engine.stress.shocks import Position


@dataclass(frozen=True)
class Breaking:
    """0 where the target is missed already, and NaN where no stress in reach breaches it."""

    firms: Floats
    system: float
    """Where the firms' total assets fall to the total that they need."""


def breaking_size(
    under: Callable[[Floats], Position], target: CapitalTarget, today: Position, most: float
) -> Breaking:
    """`under` gives periods by firms, for one size of the stress or for one for each firm."""

    def firms(size: Floats) -> Floats:
        return np.asarray(-target.margin(under(size)).min(axis=0))

    needed_today = target.required_assets(today)

    def system(size: Floats) -> Floats:
        position = under(size)
        needed = needed_today if target.is_ratio else target.required_assets(position)
        return np.asarray((needed - position.assets).sum(axis=-1).max())

    return Breaking(
        _least(firms, np.full(today.assets.shape, most)), float(_least(system, np.array(most)))
    )


def _least(breach: Callable[[Floats], Floats], most: Floats) -> Floats:
    size = np.where(breach(most) >= 0, bisect(breach, 0 * most, most, rounds=30), np.nan)
    return np.where(breach(0 * most) >= 0, 0.0, size)
