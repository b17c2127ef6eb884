"""Balance sheets and dates as the columns of a result table."""

from collections.abc import Callable
from operator import attrgetter

import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.merton import BalanceSheet

BOUND = "_at_least"
"""Ends the name of a column that is true where its namesake is only a lower bound."""

_FIGURES: dict[str, Callable[[BalanceSheet], Floats]] = {
    "distance_to_distress": lambda sheet: sheet.distance_to_distress(),
    "pd": lambda sheet: sheet.default_probability(),
    "lgd": lambda sheet: sheet.loss_given_default,
}
_USUAL = (
    *("assets", "asset_vol", "default_free_debt", "risky_debt", "expected_loss"),
    *("expected_loss_ratio", "capital_ratio", "distance_to_distress", "pd", "lgd", "spread_bp"),
)


def balance_sheet_columns(sheet: BalanceSheet, *names: str) -> dict[str, Floats]:
    """The named figures, under the shared names, or else all the usual ones."""
    return {name: _FIGURES.get(name, attrgetter(name))(sheet) for name in names or _USUAL}


def net_of(items: pd.DataFrame) -> pd.Series:
    """Each row's assets less its liabilities. Rounding is dropped, as it would show as -0."""
    total = items.sum(axis=1)
    return total.mask(total.abs() < 1e-10 * items.abs().sum(axis=1), 0.0)


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """One below another. An empty frame is skipped, as it would turn numbers into objects."""
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled or frames, ignore_index=True)


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """The index of dates as a first column."""
    return frame.rename_axis("date").reset_index(allow_duplicates=True)
