"""Reads the scenarios, and adds any generalised shocks."""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.gvar.shocks import JointShock
from xl_cca.models.gvar import schema
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.models.gvar.variables import Variables, variable_key
from xl_cca.ranges import Range
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name, match_name
from xl_cca.sheets.reading.records import Record

_SHOCK_FIELDS = {"scenario": (), "variable": (), "country": (), "direction": (), "probability": ()}
_GENERALISED = ", 1 s.d."
"""How the name of a generalised shock ends."""


@dataclass(frozen=True)
class Scenario:
    """A named shock to one or more series."""

    name: str
    where: str
    """Its first cell in the Shocks sheet. Empty for a generalised shock."""
    shock: JointShock
    adverse: bool

    @property
    def sign(self) -> int:
        """1 if it is adverse, and -1 if it is positive."""
        return 1 if self.adverse else -1


@dataclass(frozen=True)
class _Origin:
    """One row of the Shocks sheet."""

    place: int
    """Of its series, among all the series."""
    sign: int
    probability: float
    adverse: bool


def read_scenarios(
    inputs: Inputs, settings: GvarSettings, variables: Variables, series: list[tuple[str, str]]
) -> list[Scenario]:
    """The user's scenarios come first. `series` is every country and variable, in order."""
    grouped: dict[str, list[Record]] = {}
    for record in inputs.records(schema.SHOCKS, _SHOCK_FIELDS):
        if not record.text("scenario"):
            record.error("scenario", "this row needs the name of its scenario.")
        grouped.setdefault(name_key(record.text("scenario")), []).append(record)
    scenarios = []
    for records in grouped.values():
        if scenario := _scenario(records, variables, series, settings):
            scenarios.append(scenario)

    generalised = list(settings.generalised)
    if not generalised and not grouped:
        generalised = list(variables.levels)[:1]
    shocked = [variable_key(name) for name in generalised]
    for place, (country, variable) in enumerate(series):
        if name_key(variable) in shocked:
            shock = JointShock(np.array([place]), np.array([variables.adverse_sign(variable)]))
            name = f"{country} {variable}{_GENERALISED}"
            scenarios.append(Scenario(name, where="", shock=shock, adverse=True))
    return scenarios


def _scenario(
    records: list[Record],
    variables: Variables,
    series: list[tuple[str, str]],
    settings: GvarSettings,
) -> Scenario | None:
    """One scenario from its rows. None if every row is at fault."""
    origins = []
    for record in records:
        if origin := _origin(record, variables, series):
            origins.append(origin)
    if not origins:
        return None
    places = [origin.place for origin in origins]
    if len(set(places)) < len(places):
        records[-1].error("country", "this scenario names one series twice. Delete a row.")
    shock = JointShock(
        np.array(places),
        np.array([origin.sign for origin in origins]),
        np.array([origin.probability for origin in origins]),
        settings.shock_distribution == "t",
    )
    first = records[0]
    adverse = any(origin.adverse for origin in origins)
    if adverse and not all(origin.adverse for origin in origins):
        message = "its origins pull both ways. Its peaks are taken as for an adverse one."
        first.reader.log.warn(first.where("scenario"), message)
    if first.text("scenario").endswith(_GENERALISED):
        first.error("scenario", "names of this form are for generalised responses.")
    return Scenario(first.text("scenario"), first.where("scenario"), shock, adverse)


def _origin(record: Record, variables: Variables, series: list[tuple[str, str]]) -> _Origin | None:
    names = {name_key(name): name for name in variables.levels}
    typed = names.get(variable_key(record.text("variable")), record.text("variable"))
    variable = match_name(typed, list(variables.levels), "variable", record, "variable")
    if variable is None:
        return None
    countries = list(variables.levels[variable])
    country = known_name(record, "country", countries, f"country with {variable}")
    adverse_sign = variables.adverse_sign(variable)
    signs = {"adverse": adverse_sign, "positive": -adverse_sign, "up": 1, "down": -1}
    typed_direction = record.text("direction") or "adverse"
    direction = match_name(typed_direction, list(signs), "direction", record, "direction")
    probability = record.bounded("probability", Range(0.0001, 0.5), 0.05)
    if not (country and direction):
        return None
    sign = signs[direction]
    return _Origin(series.index((country, variable)), sign, probability, sign == adverse_sign)
