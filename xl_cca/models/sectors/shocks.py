"""Shocks and dimensions: whom each one hits, and by how much."""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.propagation import Dimensions
from xl_cca.models.sectors.network import Sectors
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
    sector: int
    on: str
    size: float = 1.0


def effects(sectors: Sectors, cases: dict[str, list[Hit]]) -> Dimensions:
    """A loss on liabilities falls on their holders, and the issuer owes that much less."""
    network = sectors.network
    found = Dimensions(
        np.zeros((len(cases), network.equity.size)), np.zeros((len(cases), *network.faces.shape))
    )
    for row, hits in enumerate(cases.values()):
        for hit in hits:
            if hit.on == EQUITY:
                found.losses[row, hit.sector] += hit.size * network.equity[hit.sector]
                continue
            for name, amounts in _exposures(sectors, hit).items():
                found.losses[row] += hit.size * amounts
                found.relief[row, hit.sector] += (
                    hit.size * amounts @ sectors.weights[name][:, hit.sector]
                )
    return found


def _exposures(sectors: Sectors, hit: Hit) -> dict[str, Floats]:
    """By instrument and holder. Mortgages stand apart from a sector's other liabilities."""
    owed = {
        name: m[:, hit.sector]
        for name, m in sectors.matrices.items()
        if sectors.weights[name].any()
    }
    banks, instruments = np.array(sectors.roles) == "banks", sectors.accounts.instruments
    named = [name for name in owed if instruments[name].mortgage]
    loans = {
        name: amounts * (name in named if named else banks * instruments[name].loan)
        for name, amounts in owed.items()
    }
    total, given = sum(amounts.sum() for amounts in loans.values()), sectors.mortgages[hit.sector]
    usual = ASSUMED_MORTGAGES * (sectors.roles[hit.sector] == "households")
    share = 1.0 if named else usual if np.isnan(given) else min(given / max(total, 1e-300), 1.0)
    if hit.on == MORTGAGES:
        return {name: share * amounts for name, amounts in loans.items()}
    if hit.on == LIABILITIES:
        return {name: owed[name] - share * loans[name] for name in owed}
    return {hit.on: owed[hit.on]}


def read_cases(records: list[Record], column: str, sectors: Sectors) -> dict[str, list[Hit]]:
    cases: dict[str, list[Hit]] = {}
    spellings = Spellings()
    targets = [
        EQUITY,
        LIABILITIES,
        MORTGAGES,
        *(name for name, w in sectors.weights.items() if w.any()),
    ]
    for record in records:
        name = spellings.of(record.text(column))
        sector, on = (
            known_name(record, "sector", sectors.names, "sector"),
            known_name(record, "on", targets, "target"),
        )
        if sector and on:
            size = record.bounded("size", -1, 1) if column == "scenario" else 1.0
            cases.setdefault(name, []).append(Hit(sectors.names.index(sector), on, size))
    return cases


def usual_dimensions(sectors: Sectors) -> dict[str, list[Hit]]:
    found = {
        name: [Hit(i, on) for i, role in enumerate(sectors.roles) if role in roles]
        for name, (roles, on) in _USUAL_DIMENSIONS.items()
    }
    own = {f"Equity of {name}": [Hit(i, EQUITY)] for i, name in enumerate(sectors.names)}
    return {name: hits for name, hits in found.items() if hits} or own
