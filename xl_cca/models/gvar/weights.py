"""The user's own weights."""

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Bools, Floats
from xl_cca.engine.gvar.local import equal_weights
from xl_cca.models.gvar.schema import WEIGHTS
from xl_cca.models.gvar.variables import Variables, variable_key
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import match_name
from xl_cca.sheets.reading.records import Record

_FIELDS = {"country": ("",), "variable": (), "partner": (), "weight": ()}
_ROUNDING = 0.011
_FLOWS = 2
"""A row that sums to more holds amounts or percentages, and no mistyped shares."""


def read_weights(
    inputs: Inputs, variables: Variables, countries: list[str], present: Bools
) -> Floats | None:
    """The Weights sheet, as countries by variables by partners. None if it has no rows.

    Rows with no variable serve every variable.
    """
    rows: dict[tuple[str, str], list[tuple[Record, str, str]]] = {}
    for record in inputs.records(WEIGHTS, _FIELDS, open_ended=True):
        # Each partner, and the column of its weight. A matrix has a column for each partner.
        cells = [(record.text("partner"), "weight")]
        if "partner" not in record.columns:
            cells = [(name, name) for name in record.others]
        if variables.excluded(record.text("country")):
            continue
        country = match_name(record.text("country"), countries, "country", record, "country")
        variable = variable_key(record.text("variable"))
        if variable and variable not in map(name_key, variables.levels):
            inputs.log.warn(WEIGHTS.name, f"'{record.text('variable')}' is not in the model.")
        own = rows.setdefault((country or "", variable), [])
        own += [(record, partner, column) for partner, column in cells]
    if not rows:
        return None
    given = {}
    for (country, variable), own in rows.items():
        if country:
            given[country, variable] = _row(country, own, variables, countries)
    inputs.log.stop_on_errors()
    weights = equal_weights(present)
    for place, column in np.argwhere(weights.any(axis=2)):
        country, variable = countries[place], list(variables.levels)[column]
        row = given.get((country, name_key(variable)), given.get((country, "")))
        usable = np.zeros(1) if row is None else row * present[:, column]
        if not usable.any():
            message = f"{country} has no weight on any partner that has {variable}. Add one."
            inputs.log.error(WEIGHTS.name, message)
            continue
        if usable.sum() < 1 - _ROUNDING:
            message = "weights on partners that are left out were shared among the others."
            inputs.log.note(WEIGHTS.name, message)
        weights[place, column] = usable / usable.sum()
    return weights


def _row(
    country: str, cells: list[tuple[Record, str, str]], variables: Variables, countries: list[str]
) -> Floats:
    """One country's weight on each partner, as a share of all that its cells give."""
    row, total = np.zeros(len(countries)), 0.0
    for record, name, column in cells:
        weight = record.bounded(column, ranges.NOT_NEGATIVE, 0.0)
        total += weight
        if variables.excluded(name):
            continue
        partner = match_name(name, countries, "country", record, column)
        if partner == country and weight:
            record.error(column, f"{country} cannot be its own partner. Clear this weight.")
        elif partner:
            row[countries.index(partner)] += weight
    record, _, column = cells[0]
    if total > _FLOWS:
        record.reader.log.note(WEIGHTS.name, "it holds flows, so each row was scaled to sum to 1.")
    elif abs(total - 1) > _ROUNDING:
        message = f"the weights of {country} sum to {total:g}, and were scaled to sum to 1."
        record.reader.log.warn(record.where(column), message)
    return row / total if total > 0 else row
