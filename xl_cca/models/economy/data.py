"""Reads the sectors and their links, and the scenarios."""

from dataclasses import dataclass

import numpy as np

from xl_cca import ranges
from xl_cca.errors import refuse
from xl_cca.models.economy.scenarios import Change, read_changes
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
    """The base case as it was typed, and each scenario's changes to it."""

    structure: Structure
    rows: dict[str, Record]
    """Each sector's, which may give its equity in place of its assets."""
    changes: dict[str, list[Change]]


def read_economy(inputs: Inputs, settings: EconomySettings) -> EconomyData:
    """The sectors, their debts, holdings and guarantees, and the scenarios' rows."""
    inputs.require(SECTORS)
    columns = ("sector", "assets", "foreign assets", "asset vol", "equity", "equity vol")
    records = by_name(inputs.records(SECTORS, columns), "sector")
    if not records:
        inputs.log.stop_on_errors()
        raise refuse(SECTORS.name, "it lists no sectors.")
    structure = Structure({name: _sector(record) for name, record in records.items()}, {}, {})
    _read_debts(inputs, structure)
    _read_holdings(inputs, structure)
    _read_guarantees(inputs, structure)
    for sheet, excess in (
        (HOLDINGS, structure.excess_held),
        (GUARANTEES, structure.excess_guaranteed),
    ):
        if excess:
            inputs.log.error(sheet.name, f"{excess}. Lower a share.")
    return EconomyData(structure, records, read_changes(inputs, SCENARIOS))


def _sector(record: Record) -> Sector:
    foreign = record.bounded("foreign assets", ranges.NOT_NEGATIVE, 0)
    if is_missing(record.cell("equity")):
        return Sector(
            record.bounded("assets", ranges.NOT_NEGATIVE, 0),
            foreign,
            record.bounded("asset vol", ranges.VOLATILITY),
        )
    if not is_missing(record.cell("assets")):
        record.error("equity", "give either Assets or Equity, and clear the other.")
    return Sector(0.0, foreign, np.nan)


def _read_debts(inputs: Inputs, structure: Structure) -> None:
    fields = {"sector": (), "layer": (), "face value": ("barrier",), "foreign": ()}
    for record in inputs.records(DEBTS, fields):
        name = known_name(record, "sector", list(structure.sectors), "sector")
        if not name:
            continue
        layer, layers = record.text("layer") or "Debt", structure.sectors[name].layers
        if name_key(layer) in map(name_key, [*layers, EQUITY]):
            record.error("layer", f"'{name}' already has a claim called '{layer}'. Rename it.")
        face = record.bounded("face value", ranges.NOT_NEGATIVE)
        layers[layer] = Layer(face, record.flag("foreign", default=False))


def _read_holdings(inputs: Inputs, structure: Structure) -> None:
    names = list(structure.sectors)
    for record in inputs.records(HOLDINGS, ("holder", "issuer", "claim", "share")):
        holder = known_name(record, "holder", names, "sector")
        issuer = known_name(record, "issuer", names, "sector")
        if not (holder and issuer):
            continue
        claims = [*structure.sectors[issuer].layers, EQUITY]
        if claim := known_name(record, "claim", claims, "claim"):
            held = structure.holdings.get((holder, issuer, claim), 0.0)
            structure.holdings[holder, issuer, claim] = held + record.bounded("share", ranges.SHARE)


def _read_guarantees(inputs: Inputs, structure: Structure) -> None:
    names = list(structure.sectors)
    for record in inputs.records(GUARANTEES, ("guarantor", "sector", "share", "recovery")):
        guarantor = known_name(record, "guarantor", names, "sector")
        name = known_name(record, "sector", names, "sector")
        if not (guarantor and name):
            continue
        if guarantor == name or (guarantor, name) in structure.guarantees:
            record.error("sector", "this guarantee is of the guarantor itself, or is listed twice.")
        share = record.bounded("share", ranges.SHARE, 1)
        structure.guarantees[guarantor, name] = share, record.bounded("recovery", ranges.SHARE, 0)
