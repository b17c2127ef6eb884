"""Ranks the countries by the peak of their response to a scenario."""

import numpy as np
import pandas as pd

from xl_cca.models.gvar.data import GvarData
from xl_cca.models.gvar.pages.labels import measure_of
from xl_cca.models.gvar.results import NOISE
from xl_cca.models.gvar.scenarios import Scenario


def peaks_of(tables: dict[str, pd.DataFrame], variable: str) -> pd.DataFrame:
    """One variable's effects at their peak, for each scenario and country."""
    effects = tables["effects"]
    return effects[(effects["point"] == "peak") & (effects["variable"] == variable)]


def ranked_peaks(
    tables: dict[str, pd.DataFrame], data: GvarData, scenario: Scenario
) -> pd.DataFrame:
    """The scenario's first variable, by country. `origin` marks the shocked countries.

    Moves that go the scenario's way come first, and among them the largest. `against` marks the
    others, whose peak is their smallest move.
    """
    origins = data.levels.columns[scenario.shock.origins]
    _, variable = origins[0]
    peaks = peaks_of(tables, variable)
    peaks = peaks[peaks["scenario"] == scenario.name]
    expected = data.adverse_sign[scenario.shock.origins[0]] * scenario.sign
    peaks = peaks.assign(
        origin=peaks["country"].isin(origins.get_level_values(0)),
        against=peaks["change"] * expected < 0,
        # A loss ratio that reaches 1 has no spread, and is the largest move of all.
        size=peaks[measure_of(variable)].abs().fillna(np.inf),
    )
    return peaks.sort_values(["against", "size"], ascending=[True, False], kind="stable")


def leading_effect(ranked: pd.DataFrame, *, origin: bool) -> pd.Series | None:
    """The first of the shocked countries, or of the others, whose effect is not noise."""
    rows = ranked[(ranked["origin"] == origin) & (ranked["evidence"] != NOISE)]
    return rows.iloc[0] if len(rows) else None


def charted_countries(ranked: pd.DataFrame) -> list[str]:
    """One shocked country and then one other: those that the Summary names, if it names any."""
    surest_first = ranked.sort_values("evidence", key=lambda word: word == NOISE, kind="stable")
    leaders = surest_first.drop_duplicates("origin").sort_values("origin", ascending=False)
    return list(leaders["country"])
