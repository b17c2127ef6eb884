"""The covariance of the random shocks: given, estimated or assumed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.correlation import covariance_fault
from xl_cca.engine.volatility import frequency_of
from xl_cca.errors import Log, refuse
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.network import Sectors
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.models.sectors.shocks import EQUITY, Hit
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import read_square

_ASSUMED_LOSS_VOL = 0.01


def _usual_vol(sectors: Sectors, hits: list[Hit]) -> float:
    owners, network = [hit.sector for hit in hits if hit.on == EQUITY], sectors.network
    if not owners:
        return _ASSUMED_LOSS_VOL
    return float(np.average(network.equity_vol[owners], weights=network.equity[owners]))


@dataclass(frozen=True)
class ShockSizes:
    """What the user says of the random shocks. The first of these that is there decides."""

    covariance: Floats | None
    history: pd.DataFrame | None
    vols: dict[str, float]
    """By the key of a dimension's name."""

    def given_vol(self, dimension: str) -> float:
        """The volatility that the Dimensions sheet gives, or else NaN."""
        return self.vols.get(name_key(dimension), np.nan)


def read_shock_sizes(inputs: Inputs, names: list[str], vols: dict[str, float]) -> ShockSizes:
    """Reads the covariance, or else the history. `vols` are those of the Dimensions sheet."""
    given = read_square(inputs, schema.COVARIANCE, ["dimension"], names)
    if given is not None:
        if fault := covariance_fault(given.to_numpy()):
            raise refuse(schema.COVARIANCE.name, f"this is not a covariance matrix: {fault}.")
        return ShockSizes(given.to_numpy(), None, vols)
    panel = inputs.panel(schema.HISTORY)
    if panel is None:
        return ShockSizes(None, None, vols)
    if absent := [name for name in names if not panel.find(name)]:
        raise refuse(panel.sheet, f"it has no column for {listed(absent)}.")
    columns = [panel.find(name) for name in names]
    return ShockSizes(None, panel.values[columns].dropna(), vols)


def assumed_sizes(dimensions: dict[str, list[Hit]], sizes: ShockSizes) -> list[str]:
    """In words, each volatility of a shock that the user did not give."""
    if sizes.covariance is not None or sizes.history is not None:
        return []
    assumed = []
    for name, hits in dimensions.items():
        if np.isnan(sizes.given_vol(name)) and all(hit.on != EQUITY for hit in hits):
            assumed.append(f"losses on {name} have a volatility of {_ASSUMED_LOSS_VOL:.0%}")
    return assumed


def covariances(
    dates: list[Sectors],
    dimensions: dict[str, list[Hit]],
    sizes: ShockSizes,
    settings: SectorSettings,
    log: Log,
) -> list[Floats]:
    """The covariance of the dimensions' yearly shocks on each date, from what was known by then."""
    if sizes.covariance is not None:
        return [sizes.covariance] * len(dates)
    if sizes.history is not None:
        return [_estimated(sizes.history, sectors, settings) for sectors in dates]
    log.note(
        "",
        f"The shocks have a correlation of {settings.shock_correlation:g}. Where no volatility is "
        f"given, it is the sector's own for equity, and {_ASSUMED_LOSS_VOL:.0%} for liabilities.",
    )
    correlation = np.where(np.eye(len(dimensions)), 1.0, settings.shock_correlation)
    given = floats([sizes.given_vol(name) for name in dimensions])
    estimates = []
    for sectors in dates:
        usual = [_usual_vol(sectors, hits) for hits in dimensions.values()]
        vols = np.where(np.isnan(given), usual, given)
        estimates.append(np.outer(vols, vols) * correlation)
    return estimates


def _estimated(history: pd.DataFrame, sectors: Sectors, settings: SectorSettings) -> Floats:
    day = sectors.accounts.day
    recent = history.loc[: pd.Timestamp(day) if day else None].tail(settings.history_window)
    if len(recent) < settings.history_window:
        message = (
            f"it has {len(recent)} full rows up to {day or 'its end'}, and `history_window` is "
            f"{settings.history_window}."
        )
        raise refuse(schema.HISTORY.name, message)
    per_year = frequency_of(day_numbers(recent.index))
    return floats(recent.cov().to_numpy() * per_year)
