"""Reads the given coefficients, and settles which equations the model has."""

from dataclasses import dataclass, field

import pandas as pd

from xl_cca import ranges
from xl_cca.engine.monetary import DISTANCE, EQUATIONS, EXCHANGE, RATE, SHOCK, TERMS
from xl_cca.models.analysis.revisions import Revision
from xl_cca.models.monetary.schema import COEFFICIENTS, MACRO, MonetarySettings
from xl_cca.models.monetary.series import read_series
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name


@dataclass(frozen=True)
class MonetaryData:
    """The series, each equation's terms, and the coefficients that the user has fixed."""

    series: pd.DataFrame
    """Quarters by variables. It has no rows where every coefficient is given."""
    equations: dict[str, list[str]]
    given: dict[tuple[str, str], float]
    revisions: list[Revision] = field(default_factory=list)


def _read_given(inputs: Inputs) -> dict[tuple[str, str], float]:
    given = {}
    # A table of results may be pasted here, with its standard errors.
    fields = {"equation": (), "term": (), "coefficient": ("value",), "standard error": ()}
    for record in inputs.records(COEFFICIENTS, fields):
        equation = known_name(record, "equation", list(EQUATIONS), "equation")
        if not equation:
            continue
        term = known_name(record, "term", [*EQUATIONS[equation], SHOCK], "term")
        if not term:
            continue
        if (equation, term) in given:
            record.error("term", "this coefficient is given twice. Delete one row.")
        allowed = ranges.NOT_NEGATIVE if term == SHOCK else ranges.ANY
        given[equation, term] = record.bounded("coefficient", allowed)
    return given


def equations_for(series: pd.DataFrame) -> dict[str, list[str]]:
    """Each variable's terms, among those that the series allow."""

    def is_known(term: str) -> bool:
        return all(variable in series for variable, _ in TERMS[term])

    return {name: list(filter(is_known, EQUATIONS[name])) for name in series}


def read_monetary(inputs: Inputs, settings: MonetarySettings) -> MonetaryData:
    """Reads the series and any given coefficients. With no Macro sheet, all must be given."""
    given = _read_given(inputs)
    revisions: list[Revision] = []
    if given and inputs.panel(MACRO) is None:
        has_exchange = any(equation == EXCHANGE for equation, _ in given)
        series = pd.DataFrame(
            columns=[name for name in EQUATIONS if name != EXCHANGE or has_exchange]
        )
    else:
        series, revisions = read_series(inputs, settings)
    equations = equations_for(series)
    if not settings.distance_in_rule:
        equations[RATE].remove(DISTANCE)
    data = MonetaryData(series, equations, given, revisions)
    _check_given(data, inputs)
    return data


def _check_given(data: MonetaryData, inputs: Inputs) -> None:
    wanted = []
    for equation, terms in data.equations.items():
        wanted += [(equation, term) for term in (*terms, SHOCK)]
    unused = [": ".join(key) for key in data.given if key not in wanted]
    missing = [": ".join(key) for key in wanted if key not in data.given]
    if unused:
        inputs.log.warn(COEFFICIENTS.name, f"these are not in the model: {listed(unused)}.")
    if missing and data.series.empty:
        message = f"with no Macro sheet to estimate them from, it needs {listed(missing, 30)}."
        inputs.log.error(COEFFICIENTS.name, message)
