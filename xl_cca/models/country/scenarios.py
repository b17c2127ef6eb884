"""Reads the scenarios: typed moves, past episodes, or the usual ones."""

import math
from dataclasses import dataclass, field
from datetime import date

from xl_cca import ranges
from xl_cca.models.country.schema import SCENARIOS
from xl_cca.ranges import Range
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.records import Record, by_name

TODAY = "Today"
MOVES = {
    "bank_shares": ranges.FALL_OR_RISE,
    "corporate_shares": ranges.FALL_OR_RISE,
    "vol_change": ranges.FALL_OR_RISE,
    "depreciation": ranges.FALL_OR_RISE,
    "sovereign_spread": Range(-10_000, 10_000),
    "bank_vol": ranges.FALL_OR_RISE,
    "corporate_vol": ranges.FALL_OR_RISE,
}
"""All are relative changes, but for the spread, which is in basis points. `vol_change` is for banks
and companies alike, on top of any change of their own."""


@dataclass(frozen=True)
class Scenario:
    """A named set of moves, each of which is one of `MOVES`."""

    name: str
    moves: dict[str, float] = field(default_factory=dict)
    episode: tuple[date, date] | None = None
    """What was not typed is then taken from the data between these dates."""
    where: str = ""


def read_scenarios(inputs: Inputs) -> list[Scenario]:
    fields = {"scenario": ("name",), **dict.fromkeys((*MOVES, "from", "to"), ())}
    records = by_name(inputs.records(SCENARIOS, fields), "scenario")
    return [_scenario(name, row) for name, row in records.items()]


def _scenario(name: str, record: Record) -> Scenario:
    if name_key(name) == name_key(TODAY):
        record.error("scenario", f"'{TODAY}' stands for no shock. Choose another name.")
    typed = {move: record.bounded(move, allowed, math.nan) for move, allowed in MOVES.items()}
    moves = {move: size for move, size in typed.items() if not math.isnan(size)}
    if 0 < abs(moves.get("sovereign_spread", 0)) < 1:
        record.error("sovereign_spread", "this is in basis points. Type 2 points as 200.")
    first, last = record.date("from"), record.date("to")
    episode = (first, last) if first and last else None
    if (first or last) and not (first and last and first < last):
        record.error("from", "an episode needs From, and a later date under To.")
    return Scenario(name, moves, episode, record.where("scenario"))


def usual_scenarios(*, has_corporates: bool, has_foreign_debt: bool) -> list[Scenario]:
    """The scenarios that are run where there is no Scenarios sheet."""
    cases = {
        "Sovereign spread +200 bp": {"sovereign_spread": 200.0},
        "Bank shares -30%, volatility +50%": {"bank_shares": -0.3, "bank_vol": 0.5},
    }
    if has_corporates:
        cases["Corporate shares -40%, volatility +50%"] = {
            "corporate_shares": -0.4,
            "corporate_vol": 0.5,
        }
    if has_foreign_debt:
        cases["Devaluation of 30%"] = {"depreciation": 0.3}
    together: dict[str, float] = {}
    for moves in cases.values():
        together |= moves
    cases["All together"] = together
    return [Scenario(name, moves) for name, moves in cases.items()]
