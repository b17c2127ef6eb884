"""Fits the equations, shocks the banks, and compares policy rules."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.monetary import (
    DISTANCE,
    GAP,
    GRID,
    INFLATION,
    RATE,
    SHOCK,
    Estimate,
    PolicyModel,
    efficient_rules,
    fit_equation,
)
from xl_cca.errors import Log
from xl_cca.models.analysis.revisions import revision_table
from xl_cca.models.framework.model import Progress, Results
from xl_cca.models.monetary.data import MonetaryData
from xl_cca.models.monetary.schema import MonetarySettings

_EXPECTED = {
    (GAP, "last_real_rate"): (-1, "a higher real rate raises output"),
    (GAP, "last_distance_to_distress"): (1, "safer banks lower output"),
    (INFLATION, "last_output_gap"): (1, "higher output lowers inflation"),
}
_RESPONSES = ["on_inflation", "on_gap", "on_distance"]
_FRONTIER = [*_RESPONSES, "gap_vol", "inflation_vol", "rate_vol"]


@dataclass(frozen=True)
class MonetaryResults(Results):
    """The tables, and the doubts that the Summary must open with."""

    doubts: list[str]
    """Each sign that goes against theory, in words."""


def compute(
    data: MonetaryData, settings: MonetarySettings, log: Log, _: Progress
) -> MonetaryResults:
    """Fits the model, follows a shock to the banks, and finds the efficient policy rules."""
    economy, coefficients = fitted_model(data)
    doubts = _doubts(economy, coefficients, log)
    root = float(economy.largest_root())
    vols = dict(zip(economy.variables, economy.volatilities(), strict=True))
    rate_vol_limit = settings.rate_vol_limit * vols[RATE]
    if root >= 1:
        log.warn("", f"The model is unstable: its largest root is {root:.3f}.")
        log.note("", "An unstable rule sets no limit to the rate's volatility under the others.")
        rate_vol_limit = np.inf
    responses = pd.DataFrame(
        economy.responses(DISTANCE, settings.shock, settings.quarters), columns=economy.variables
    )
    responses.insert(0, "quarter", responses.index + 1)
    facts = {"largest_root": root, "quarters": len(data.series)}
    facts |= {f"{name}_vol": vol for name, vol in vols.items()}
    series = data.series if data.series.empty else data.series.to_timestamp(how="end")
    dates = pd.DatetimeIndex(series.index, name="date").normalize()
    tables = {
        "coefficients": coefficients,
        "responses": responses,
        "frontier": _frontier(economy, rate_vol_limit, log),
        "diagnostics": pd.DataFrame(facts.items(), columns=["name", "value"]),
        "series": series.set_axis(dates).reset_index(),
    }
    if data.revisions:
        tables["revised_history"] = revision_table(data.revisions)
    return MonetaryResults(tables, doubts)


def _doubts(economy: PolicyModel, coefficients: pd.DataFrame, log: Log) -> list[str]:
    """Warns of each sign that goes against theory, and returns them in words."""
    doubts = []
    for key, (sign, doubt) in _EXPECTED.items():
        if sign * economy.coefficients[key] < 0:
            doubts.append(doubt)
            log.warn("", f"In this model {doubt}. Fix that coefficient in a Coefficients sheet.")
    if not doubts and is_unclear(coefficients, "last_real_rate"):
        message = "The real rate has no clear effect on output here, so the comparison of rules"
        log.warn("", f"{message} is weak. A Coefficients sheet can fix that effect.")
    return doubts


def _frontier(economy: PolicyModel, rate_vol_limit: float, log: Log) -> pd.DataFrame:
    """The efficient rules that ignore the banks, and then those that may respond to them."""
    frames = []
    for rule, watches_banks in (("Without the banks", False), ("With the banks", True)):
        efficient = efficient_rules(economy, rate_vol_limit, watches_banks)
        frames.append(pd.DataFrame(efficient, columns=_FRONTIER).assign(rule=rule))
    frontier = pd.concat(frames, ignore_index=True)
    if frontier["rule"].nunique() < 2:
        log.warn("", "Too few rules are stable, and within `rate_vol_limit`, to compare.")
    largest_tried = [axis[-1] for axis in GRID]
    if (frontier[_RESPONSES].abs() == largest_tried).any(axis=None):
        log.note("", "Some of the best rules lie at the edge of those tried: 5, 4 and 3.")
    return frontier[["rule", *_FRONTIER]]


def is_unclear(coefficients: pd.DataFrame, term: str) -> bool:
    """Whether the term's estimated effect on output is within two standard errors of 0."""
    row = coefficients[(coefficients["equation"] == GAP) & (coefficients["term"] == term)].iloc[0]
    return bool(abs(row["coefficient"]) < 2 * row["standard_error"])


def fitted_model(data: MonetaryData) -> tuple[PolicyModel, pd.DataFrame]:
    """The model, and the table of its coefficients."""
    rows = []
    for name in data.equations:
        rows += _equation(data, name)
    table = pd.DataFrame(rows, columns=["equation", "term", "coefficient", "standard_error"])
    values = {(name, term): value for name, term, value, _ in rows}
    vols = np.array([values.pop((name, SHOCK)) for name in data.equations])
    return PolicyModel(list(data.equations), values, vols), table


def _equation(data: MonetaryData, name: str) -> list[tuple[str, str, float, float]]:
    terms = data.equations[name]
    given = {term: value for (own, term), value in data.given.items() if own == name}
    series = {variable: values.to_numpy() for variable, values in data.series.items()}
    estimates = fit_equation(series, name, terms, given) if len(data.series) else {}
    estimates |= {term: Estimate(value) for term, value in given.items()}
    return [
        (name, term, estimates[term].value, estimates[term].standard_error)
        for term in (*terms, SHOCK)
    ]
