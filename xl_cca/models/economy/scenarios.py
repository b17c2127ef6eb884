"""Applies the rows of the Scenarios sheet to a copy of the economy."""

from copy import deepcopy
from dataclasses import dataclass

from xl_cca import ranges
from xl_cca.engine.correlation import mixed_vol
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
    "Holding": ranges.SHARE,
    "Guarantee": ranges.SHARE,
    "Contingent reserves": ranges.NOT_NEGATIVE,
    "Diversify": ranges.SHARE,
    "Equity swap": ranges.SHARE,
    "Assets": ranges.ANY,
    "Assets share": ranges.RELATIVE_CHANGE,
    "Volatility": ranges.VOLATILITY,
    "Barrier": ranges.ANY,
    "Devaluation": ranges.FALL_OR_RISE,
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
        """Swaps this share of a sector's assets, or only of its shares, for foreign assets."""
        sector, names, moved = structure.sectors[name], list(structure.sectors), 0.0
        for (holder, issuer, claim), held in structure.holdings.items():
            if holder == name and (claim == EQUITY or not equity_only):
                moved += share * held * self._value(structure, issuer, claim)
                structure.holdings[holder, issuer, claim] = held * (1 - share)
        if not equity_only:
            moved += share * sector.domestic
            sector.domestic *= 1 - share
            sector.exposure *= 1 - share
        sector.foreign += moved
        weight = min(moved / max(self.base.net_assets[names.index(name)], 1e-300), 1.0)
        sector.asset_vol = mixed_vol(sector.asset_vol, self.foreign_vol, weight, self.correlation)

    def _value(self, structure: Structure, issuer: str, claim: str) -> float:
        """Of the whole claim in the base case, after guarantees."""
        layers, place = self.base.layers, list(structure.sectors).index(issuer)
        if claim == EQUITY:
            return float(layers.junior_claim[place])
        at = place, list(structure.sectors[issuer].layers).index(claim)
        retained = 1 - self.base.economy.claims.covered[place]
        return float(layers.default_free_debt[at] - retained * layers.expected_loss[at])


@dataclass(frozen=True)
class Change:
    """One row of a scenario. `kind` is one of CHANGES."""

    kind: str
    record: Record


def read_changes(inputs: Inputs, sheet: Sheet) -> dict[str, list[Change]]:
    """The rows of each scenario, by its name. Their values are checked when they are applied."""
    columns = ("scenario", "change", "sector", "value", "other", "claim")
    changes: dict[str, list[Change]] = {}
    spellings = Spellings()
    for record in inputs.records(sheet, columns):
        name = spellings.of(record.text("scenario"))
        if name_key(name) in ("", name_key(BASE)):
            record.error("scenario", f"this row needs a scenario's name, other than '{BASE}'.")
        elif kind := known_name(record, "change", list(CHANGES), "change"):
            changes.setdefault(name, []).append(Change(kind, record))
    return changes


def changed(base: Structure, changes: list[Change], transfers: Transfers) -> Structure:
    """A copy of the base, with one scenario's changes made in the order of CHANGES."""
    structure = deepcopy(base)
    for change in sorted(changes, key=lambda change: list(CHANGES).index(change.kind)):
        value = change.record.bounded("value", CHANGES[change.kind])
        if change.kind == "Devaluation":
            _devalue(structure, value)
        elif name := known_name(change.record, "sector", list(structure.sectors), "sector"):
            _apply(structure, name, change, value, transfers)
    if excess := structure.excess_held or structure.excess_guaranteed:
        first = changes[0].record
        first.error("scenario", f"in '{first.text('scenario')}', {excess}. Lower a share.")
    return structure


def _devalue(structure: Structure, change: float) -> None:
    for sector in structure.sectors.values():
        sector.foreign *= 1 + change
        for layer in sector.layers.values():
            if layer.foreign:
                layer.face *= 1 + change


def _apply(
    structure: Structure, name: str, change: Change, value: float, transfers: Transfers
) -> None:
    sector, record = structure.sectors[name], change.record
    match change.kind:
        case "Assets":
            sector.domestic += value * sector.exposure
        case "Assets share":
            if not sector.domestic:
                message = f"'{name}' has no domestic assets of its own to take a share of."
                record.error("sector", message)
            sector.domestic += value * sector.domestic
        case "Volatility":
            sector.asset_vol = value
        case "Contingent reserves":
            sector.contingent_reserves = value
        case "Diversify" | "Equity swap":
            transfers.send_abroad(structure, name, value, equity_only=change.kind == "Equity swap")
        case "Barrier":
            _change_barrier(structure, name, value, record)
        case _:
            _link(structure, name, change, value)


def _change_barrier(structure: Structure, name: str, amount: float, record: Record) -> None:
    """A rise, as in a run, brings debt due sooner and gives its holders no more. A fall is a
    write-down, which they bear."""
    layers = structure.sectors[name].layers
    claim: str | None
    if layers and not record.text("claim"):
        claim = next(iter(layers))  # The senior one.
    else:
        claim = known_name(record, "claim", list(layers), "layer")
    if not claim:
        return
    before = layers[claim].face
    layers[claim].face += amount
    if layers[claim].face < 0:
        record.error("value", f"this takes '{claim}' below 0.")
    if amount > 0:
        for holder, issuer, held in structure.holdings:
            if issuer == name and held == claim:
                structure.holdings[holder, issuer, held] *= before / layers[claim].face


def _link(structure: Structure, name: str, change: Change, share: float) -> None:
    """Set a holding or a guarantee."""
    other = known_name(change.record, "other", list(structure.sectors), "sector")
    if other is None:
        return
    if change.kind == "Guarantee":
        _, recovery = structure.guarantees.get((other, name), (0, 0))
        structure.guarantees[other, name] = share, recovery
        return
    claims = [*structure.sectors[other].layers, EQUITY]
    if claim := known_name(change.record, "claim", claims, "claim"):
        structure.holdings[name, other, claim] = share
