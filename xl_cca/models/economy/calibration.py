"""Solves the base case, and makes each scenario from it."""

from dataclasses import dataclass

import numpy as np

from xl_cca import ranges
from xl_cca.engine.calibration import calibrate as two_equations
from xl_cca.engine.economy.linked import Solution, solve
from xl_cca.errors import Log, refuse
from xl_cca.models.economy.data import EconomyData
from xl_cca.models.economy.scenarios import Transfers, changed
from xl_cca.models.economy.schema import HOLDINGS, EconomySettings
from xl_cca.models.economy.structure import Sector, Structure
from xl_cca.sheets.reading.records import Record


@dataclass(frozen=True)
class Cases:
    """The base case, solved, and each scenario's structure."""

    structure: Structure
    base: Solution
    scenarios: dict[str, Structure]


def calibrate(data: EconomyData, settings: EconomySettings, log: Log) -> Cases:
    """Solves the base case, and makes each scenario from it.

    A sector that gave its equity gets the own assets that explain it.
    """
    structure, records = data.structure, data.rows
    implied = np.array(
        [_implied(record, structure.sectors[name], settings) for name, record in records.items()]
    )
    log.stop_on_errors()
    economy = structure.economy(settings.rate, settings.horizon)
    base = solve(economy, economy.own_assets, implied)
    if not base.settled:
        raise refuse(
            HOLDINGS.name,
            "the values never settle. Sectors cannot own all of one another's equity.",
        )
    for (name, sector), own in zip(structure.sectors.items(), base.economy.own_assets, strict=True):
        sector.domestic = own - sector.foreign
        if sector.domestic < -1e-9 * abs(own):
            message = f"this equity implies fewer assets than '{name}' holds elsewhere. Check both."
            log.warn(records[name].where("equity"), message)
    transfers = Transfers(base, settings.foreign_vol, settings.foreign_correlation)
    scenarios = {name: changed(structure, rows, transfers) for name, rows in data.changes.items()}
    return Cases(structure, base, scenarios)


def _implied(record: Record, sector: Sector, settings: EconomySettings) -> float:
    """Net assets from the junior claim, or NaN where the assets were given."""
    if not np.isnan(sector.asset_vol):
        return np.nan
    equity = record.bounded("equity", ranges.POSITIVE)
    vol = record.bounded("equity vol", ranges.VOLATILITY)
    barrier = sum(layer.face for layer in sector.layers.values())
    fit = two_equations(equity, vol, barrier, settings.rate, settings.horizon)
    if not fit.converged and equity > 0 and vol >= 0:
        record.error("equity", "no asset value fits. Check that equity and debt have one unit.")
    sector.asset_vol = float(fit.asset_vol)
    return float(fit.assets)
