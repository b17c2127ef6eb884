"""Applies the rows of the Scenarios sheet to a copy of the economy."""

import math
from copy import deepcopy
from dataclasses import dataclass

from xl_cca.engine.economy.linked import Solution
from xl_cca.models.economy.structure import EQUITY, Structure
from xl_cca.sheets.cells import Spellings, name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.records import Record
from xl_cca.sheets.reading.sheet import Sheet

BASE = "Base"
# Each change, with the limits of its value. Contracts come first, as they are made before a shock.
CHANGES = {
    "Holding": (0, 1),
    "Guarantee": (0, 1),
    "Contingent reserves": (0, math.inf),
    "Diversify": (0, 1),
    "Equity swap": (0, 1),
    "Assets": (-math.inf, math.inf),
    "Assets share": (-1, 10),
    "Volatility": (0, 10),
    "Barrier": (-math.inf, math.inf),
    "Devaluation": (-0.99, 10),
}


@dataclass(frozen=True)
class Transfers:
    """Risk transfers are priced in the base case, and so cost nothing on the day."""

    base: Solution
    foreign_vol: float
    correlation: float

    def send_abroad(
        self, structure: Structure, name: str, share: float, *, equity_only: bool
    ) -> None:
        sector, names, layers = structure.sectors[name], list(structure.sectors), self.base.layers
        moved = 0.0
        for (holder, issuer, claim), held in structure.holdings.items():
            if holder == name and (claim == EQUITY or not equity_only):
                place = names.index(issuer)
                value = layers.junior_claim[place]
                if claim != EQUITY:
                    layer = list(structure.sectors[issuer].layers).index(claim)
                    retained = 1 - self.base.economy.claims.covered[place]
                    value = (layers.default_free_debt - retained * layers.expected_loss)[
                        place, layer
                    ]
                moved += share * held * value
                structure.holdings[holder, issuer, claim] = held * (1 - share)
        if not equity_only:
            moved += share * sector.domestic
            sector.domestic, sector.exposure = (
                sector.domestic * (1 - share),
                sector.exposure * (1 - share),
            )
        sector.foreign += moved
        weight = min(moved / max(self.base.net_assets[names.index(name)], 1e-300), 1.0)
        home, away = (1 - weight) * sector.asset_vol, weight * self.foreign_vol
        sector.asset_vol = math.sqrt(max(home**2 + away**2 + 2 * self.correlation * home * away, 0))


def read_scenarios(
    inputs: Inputs, sheet: Sheet, base: Structure, transfers: Transfers
) -> dict[str, Structure]:
    columns = ("scenario", "change", "sector", "value", "other", "claim")
    rows: dict[str, list[tuple[str, Record]]] = {}
    spellings = Spellings()
    for record in inputs.records(sheet, columns):
        name = spellings.of(record.text("scenario"))
        if name_key(name) in ("", name_key(BASE)):
            record.error("scenario", f"this row needs a scenario's name, other than '{BASE}'.")
        elif change := known_name(record, "change", list(CHANGES), "change"):
            rows.setdefault(name, []).append((change, record))
    scenarios = {}
    for name, changes in rows.items():
        scenarios[name] = structure = deepcopy(base)
        for change, record in sorted(changes, key=lambda row: list(CHANGES).index(row[0])):
            _apply(structure, change, record, transfers)
        if excess := structure.excess():
            changes[0][1].error("scenario", f"in '{name}', {excess}. Lower a share.")
    return scenarios


def _apply(structure: Structure, change: str, record: Record, transfers: Transfers) -> None:
    value, names = record.bounded("value", *CHANGES[change]), list(structure.sectors)
    if change == "Devaluation":
        for sector in structure.sectors.values():
            sector.foreign *= 1 + value
            for layer in sector.layers.values():
                layer.face *= 1 + value * layer.foreign
        return
    if (name := known_name(record, "sector", names, "sector")) is None:
        return
    sector = structure.sectors[name]
    if change in ("Assets", "Assets share"):
        if not sector.domestic and change == "Assets share":
            record.error(
                "sector", f"'{name}' has no domestic assets of its own to take a share of."
            )
        sector.domestic += value * (sector.exposure if change == "Assets" else sector.domestic)
    elif change == "Volatility":
        sector.asset_vol = value
    elif change == "Contingent reserves":
        sector.contingent_reserves = value
    elif change in ("Diversify", "Equity swap"):
        transfers.send_abroad(structure, name, value, equity_only=change == "Equity swap")
    elif change == "Barrier":
        layers = list(sector.layers)
        claim = (
            layers[0]
            if layers and not record.text("claim")
            else known_name(record, "claim", layers, "layer")
        )
        if claim:
            sector.layers[claim].face += value
            if sector.layers[claim].face < 0:
                record.error("value", f"this takes '{claim}' below 0.")
    elif other := known_name(record, "other", names, "sector"):
        if change == "Guarantee":
            structure.guarantees[other, name] = (
                value,
                structure.guarantees.get((other, name), (0, 0))[1],
            )
        elif claim := known_name(
            record, "claim", [*structure.sectors[other].layers, EQUITY], "claim"
        ):
            structure.holdings[name, other, claim] = value
