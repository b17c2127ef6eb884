"""Reads the sectors and their links, and solves the base case."""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.calibration import calibrate
from xl_cca.engine.economy.linked import Solution, solve
from xl_cca.errors import refuse
from xl_cca.models.economy.scenarios import Transfers, read_scenarios
from xl_cca.models.economy.schema import (
    DEBTS,
    GUARANTEES,
    HOLDINGS,
    SCENARIOS,
    SECTORS,
    EconomySettings,
)
from xl_cca.models.economy.structure import EQUITY, Layer, Sector, Structure
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.records import Record, by_name


@dataclass(frozen=True)
class EconomyData:
    structure: Structure
    base: Solution
    scenarios: dict[str, Structure]


def read_economy(inputs: Inputs, settings: EconomySettings) -> EconomyData:
    inputs.require(SECTORS)
    columns = ("sector", "assets", "foreign assets", "asset vol", "equity", "equity vol")
    records = by_name(inputs.records(SECTORS, columns), "sector")
    if not records:
        inputs.log.stop_on_errors()
        raise refuse(SECTORS.name, "it lists no sectors.")
    structure = Structure({name: _sector(record) for name, record in records.items()}, {}, {})
    _read_links(inputs, structure)
    if excess := structure.excess():
        inputs.log.error(
            HOLDINGS.name if excess.startswith("h") else GUARANTEES.name,
            f"{excess}. Lower a share.",
        )
    inputs.log.stop_on_errors()

    implied = np.array(
        [_implied(record, structure.sectors[name], settings) for name, record in records.items()]
    )
    inputs.log.stop_on_errors()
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
            inputs.log.warn(records[name].where("equity"), message)
    transfers = Transfers(base, settings.foreign_vol, settings.foreign_correlation)
    return EconomyData(structure, base, read_scenarios(inputs, SCENARIOS, structure, transfers))


def _sector(record: Record) -> Sector:
    foreign = record.bounded("foreign assets", 0, default=0)
    if is_missing(record.cell("equity")):
        return Sector(
            record.bounded("assets", 0, default=0), foreign, record.bounded("asset vol", 0, 10)
        )
    if not is_missing(record.cell("assets")):
        record.error("equity", "give either Assets or Equity, and clear the other.")
    return Sector(0.0, foreign, np.nan)


def _implied(record: Record, sector: Sector, settings: EconomySettings) -> float:
    """Net assets from the junior claim, or NaN where the assets were given."""
    if not np.isnan(sector.asset_vol):
        return np.nan
    equity, vol = record.bounded("equity", 1e-300), record.bounded("equity vol", 0, 10)
    fit = calibrate(
        equity,
        vol,
        sum(layer.face for layer in sector.layers.values()),
        settings.rate,
        settings.horizon,
    )
    if not fit.converged and equity > 0 and vol >= 0:
        record.error("equity", "no asset value fits. Check that equity and debt have one unit.")
    sector.asset_vol = float(fit.asset_vol)
    return float(fit.assets)


def _read_links(inputs: Inputs, structure: Structure) -> None:
    names = list(structure.sectors)
    for record in inputs.records(
        DEBTS, {"sector": (), "layer": (), "face value": ("barrier",), "foreign": ()}
    ):
        layer = record.text("layer") or "Debt"
        if name := known_name(record, "sector", names, "sector"):
            layers = structure.sectors[name].layers
            if name_key(layer) in map(name_key, [*layers, EQUITY]):
                record.error("layer", f"'{name}' already has a claim called '{layer}'. Rename it.")
            layers[layer] = Layer(
                record.bounded("face value", 0), record.flag("foreign", default=False)
            )
    for record in inputs.records(HOLDINGS, ("holder", "issuer", "claim", "share")):
        holder, issuer = (
            known_name(record, column, names, "sector") for column in ("holder", "issuer")
        )
        if (
            holder
            and issuer
            and (
                claim := known_name(
                    record, "claim", [*structure.sectors[issuer].layers, EQUITY], "claim"
                )
            )
        ):
            key = holder, issuer, claim
            structure.holdings[key] = structure.holdings.get(key, 0.0) + record.bounded(
                "share", 0, 1
            )
    for record in inputs.records(GUARANTEES, ("guarantor", "sector", "share", "recovery")):
        guarantor, name = (
            known_name(record, column, names, "sector") for column in ("guarantor", "sector")
        )
        if guarantor and name:
            if guarantor == name or (guarantor, name) in structure.guarantees:
                record.error(
                    "sector", "this guarantee is of the guarantor itself, or is listed twice."
                )
            structure.guarantees[guarantor, name] = (
                record.bounded("share", 0, 1, 1),
                record.bounded("recovery", 0, 1, 0),
            )
