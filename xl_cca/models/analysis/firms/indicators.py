"""The firms taken together, date by date."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.engine.arrays import Floats, Ints
from xl_cca.models.analysis.firms.history import History


def indicators(history: History) -> pd.DataFrame:
    """Sums, medians and asset-weighted means by date (Gray, Merton and Bodie 2007, Box 3)."""
    return _aggregated(*_indicator_panels(history))


def indicators_by_group(history: History, groups: Mapping[str, Ints]) -> dict[str, pd.DataFrame]:
    """As `indicators`, for each group. `groups` gives the columns of its members."""
    panels = _indicator_panels(history)
    return {
        name: _aggregated(*(panel.iloc[:, members] for panel in panels))
        for name, members in groups.items()
    }


def _indicator_panels(history: History) -> list[pd.DataFrame]:
    sheet = history.sheet
    risk = sheet.distance_to_distress(), sheet.default_probability()
    figures = sheet.assets, *risk, sheet.expected_loss, sheet.expected_loss_ratio
    return [history.panel(history.carried(values)) for values in figures]


def asset_weighted(values: pd.DataFrame, assets: pd.DataFrame) -> pd.Series:
    """The mean over the firms on each date. Both frames are dates by firms."""
    return (values * assets).sum(axis=1, min_count=1) / assets.sum(axis=1, min_count=1)


def _aggregated(
    assets: pd.DataFrame,
    distance: pd.DataFrame,
    probability: pd.DataFrame,
    loss: pd.DataFrame,
    loss_ratio: pd.DataFrame,
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "firms": assets.count(axis=1),
            "expected_loss": loss.sum(axis=1, min_count=1),
            "weighted_distance": asset_weighted(distance, assets),
            "median_distance": distance.median(axis=1),
            "lowest_distance": distance.min(axis=1),
            "weighted_pd": asset_weighted(probability, assets),
            "median_pd": probability.median(axis=1),
            "weighted_expected_loss_ratio": asset_weighted(loss_ratio, assets),
        }
    )


def merton_panels(history: History) -> dict[str, Floats]:
    """The result tables of dates by firms that `banks` and `corporates` share, as arrays."""
    sheet = history.sheet
    return {
        "implied_assets": sheet.assets,
        "asset_vol": sheet.asset_vol,
        "distance_to_distress": sheet.distance_to_distress(),
        "expected_loss": sheet.expected_loss,
    }
