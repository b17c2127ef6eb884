"""Shocks and dimensions: whom each one hits, and by how much."""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.propagation import Dimensions
from xl_cca.models.sectors.network import Sectors
from xl_cca.models.sectors.sector_inputs import SectorInputs
from xl_cca.ranges import Range
from xl_cca.sheets.cells import Spellings
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.records import Record

EQUITY, LIABILITIES, MORTGAGES = "Equity", "Liabilities", "Mortgages"
ASSUMED_MORTGAGES = 0.75  # Of the loans that banks have made to the sector.
_USUAL_DIMENSIONS = {
    "Corporate equity": (("corporates",), EQUITY),
    "Financial equity": (("banks", "financial"), EQUITY),
    "Insurers' equity": (("insurers",), EQUITY),
    "Government equity": (("government",), EQUITY),
    "Corporate liabilities": (("corporates",), LIABILITIES),
    "Other household liabilities": (("households",), LIABILITIES),
    "Mortgages": (("households",), MORTGAGES),
}


@dataclass(frozen=True)
class Hit:
    """A loss of the share `size` on a sector's equity, liabilities, mortgages or an instrument."""

    sector: int
    on: str
    size: float = 1.0


def effects(sectors: Sectors, cases: dict[str, list[Hit]]) -> Dimensions:
    """What each case costs each sector at once, and what it takes off each barrier.

    A loss on liabilities falls on their holders, and the issuer owes that much less.
    """
    network = sectors.network
    dimensions = Dimensions(
        np.zeros((len(cases), network.equity.size)), np.zeros((len(cases), *network.faces.shape))
    )
    for row, hits in enumerate(cases.values()):
        for hit in hits:
            if hit.on == EQUITY:
                dimensions.losses[row, hit.sector] += hit.size * network.equity[hit.sector]
                continue
            for name, amounts in _exposures(sectors, hit).items():
                dimensions.losses[row] += hit.size * amounts
                dimensions.relief[row, hit.sector] += (
                    hit.size * amounts @ sectors.weights[name][:, hit.sector]
                )
    return dimensions


def _exposures(sectors: Sectors, hit: Hit) -> dict[str, Floats]:
    """By instrument and holder. Mortgages stand apart from a sector's other liabilities."""
    owed = {}
    for name, matrix in sectors.matrices.items():
        if sectors.weights[name].any():
            owed[name] = matrix[:, hit.sector]
    if hit.on == MORTGAGES:
        return _mortgages(sectors, hit.sector, owed)
    if hit.on == LIABILITIES:
        mortgages = _mortgages(sectors, hit.sector, owed)
        return {name: owed[name] - mortgages[name] for name in owed}
    return {hit.on: owed[hit.on]}


def _mortgages(sectors: Sectors, sector: int, owed: dict[str, Floats]) -> dict[str, Floats]:
    """The instruments that are named as mortgages, or else a share of the loans from banks."""
    instruments = sectors.accounts.instruments
    if any(instruments[name].mortgage for name in owed):
        return {name: np.where(instruments[name].mortgage, owed[name], 0.0) for name in owed}
    banks = np.array(sectors.roles) == "banks"
    loans = {name: np.where(banks & instruments[name].loan, owed[name], 0.0) for name in owed}
    given = sectors.mortgages[sector]
    if np.isnan(given):
        share = ASSUMED_MORTGAGES if sectors.roles[sector] == "households" else 0.0
    else:
        total = sum(amounts.sum() for amounts in loans.values())
        share = min(given / max(total, 1e-300), 1.0)
    return {name: share * amounts for name, amounts in loans.items()}


def read_hits(records: list[Record], column: str, sectors: SectorInputs) -> dict[str, list[Hit]]:
    """By the name in `column`, which is the scenario or the dimension."""
    cases: dict[str, list[Hit]] = {}
    spellings = Spellings()
    targets = [EQUITY, LIABILITIES, MORTGAGES]
    for name, instrument in sectors.accounts.instruments.items():
        if instrument.kind not in ("shares", "gold"):
            targets.append(name)
    for record in records:
        name = spellings.of(record.text(column))
        sector = known_name(record, "sector", sectors.names, "sector")
        on = known_name(record, "on", targets, "target")
        if sector and on:
            size = record.bounded("size", Range(-1, 1)) if column == "scenario" else 1.0
            cases.setdefault(name, []).append(Hit(sectors.names.index(sector), on, size))
    return cases


def usual_dimensions(sectors: SectorInputs) -> dict[str, list[Hit]]:
    """Those of Silva, Ribeiro and Antunes that the roles allow, or else each sector's equity."""
    dimensions = {}
    for name, (roles, on) in _USUAL_DIMENSIONS.items():
        hits = [Hit(sector, on) for sector, role in enumerate(sectors.roles) if role in roles]
        if hits:
            dimensions[name] = hits
    if dimensions:
        return dimensions
    return {f"Equity of {name}": [Hit(sector, EQUITY)] for sector, name in enumerate(sectors.names)}
