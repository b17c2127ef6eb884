"""Functions for the joint tail of many firms' losses."""

import math
from dataclasses import dataclass

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Bools, Floats
from xl_cca.engine.systemic.joint import FEWEST_DATES, GEV_METHODS, MOST_FIRMS, fit_joint
from xl_cca.engine.systemic.measures import Tail, largest_contributions, systemic_risk
from xl_cca.errors import InputError
from xl_cca.functions.arguments import CONFIDENCE
from xl_cca.functions.declaration import Arg, Example, Missing, Vector, worksheet

_JOINT = (
    Arg(
        "Losses, with dates in rows and firms in columns",
        ranges.NOT_NEGATIVE,
        "table",
        axes=("date", "firm"),
    ),
    CONFIDENCE,
    Arg(
        "The most that each firm can lose: its default-free debt",
        ranges.NOT_NEGATIVE,
        "list",
        axes=("firm",),
    ),
    Arg(
        '"total" for the sum of the losses, or "largest"',
        kind="choice",
        choices=("total", "largest"),
    ),
)


def _expected_order_statistic(rank: int, size: int) -> float:
    """Of GEV(10, 3, 0.2). A sample made of these has exactly that distribution's L-moments."""
    terms = (
        (-1) ** j
        * math.comb(size - rank, j)
        * (15 * math.gamma(0.8) * (rank + j) ** 0.2 - 5)
        / (rank + j)
        for j in range(size - rank + 1)
    )
    return round(rank * math.comb(size, rank) * sum(terms), 6)


_GEV = [_expected_order_statistic(rank, 12) for rank in range(1, 13)]
_TWINS = ([[loss, loss] for loss in _GEV],)
_SOURCE = "Closed form, for two GEV(10, 3, 0.2) firms that move as one"


@dataclass(frozen=True)
class _Answer:
    tail: Tail
    contributions: Floats
    used: Bools


def _solve(losses: Floats, confidence: float, caps: Floats | None, measure: str) -> _Answer:
    if losses.shape[1] > MOST_FIRMS:
        raise InputError(f"losses has {losses.shape[1]} firms, and the limit is {MOST_FIRMS}.")
    if caps is not None and caps.size not in (1, losses.shape[1]):
        raise InputError(f"caps has {caps.size} values for {losses.shape[1]} firms. Give one each.")
    rows = len(losses)
    losses = losses[~np.isnan(losses).all(axis=1)]
    counts = (~np.isnan(losses)).sum(axis=0)
    if len(losses) < FEWEST_DATES:
        advice = f"losses needs at least {FEWEST_DATES} dates, in rows, and has {len(losses)}."
        raise InputError(advice) if rows < FEWEST_DATES else Missing(advice)
    used = counts > 0
    sparse = used & (2 * counts <= len(losses))
    if sparse.any():
        raise Missing(
            f"Column {sparse.argmax() + 1} of losses has values for no more than half of the "
            "dates. Leave it out, or choose other dates."
        )
    limits = None if caps is None else np.broadcast_to(caps, used.shape)[used]
    if limits is not None and np.isnan(limits).any():
        raise Missing("A firm that has losses has no cap.")
    joint = fit_joint(losses[:, used], limits)
    risk = systemic_risk(joint, confidence)
    if measure == "total":
        return _Answer(risk.total, risk.contributions.es, used)
    return _Answer(risk.largest, largest_contributions(joint, risk.largest), used)


@worksheet(
    *_JOINT,
    formula=(
        "Each firm's losses get a GEV distribution, and these are joined by their estimated "
        "extreme-value dependence. ES is the mean total beyond its quantile at the confidence "
        "level."
    ),
    paper="Gray and Jobst (2011)",
    example=Example(_TWINS, 2 * 29.059, 0.01, _SOURCE),
)
def systemic_es(
    losses: Floats, confidence: float = 0.95, caps: Floats | None = None, measure: str = "total"
) -> float:
    """Expected shortfall of the firms' joint loss: its mean beyond the VaR."""
    return _solve(losses, confidence, caps, measure).tail.es


@worksheet(
    *_JOINT,
    formula=(
        "Each firm's losses get a GEV distribution, and these are joined by their estimated "
        "extreme-value dependence. VaR is the total's quantile at the confidence level."
    ),
    paper="Gray and Jobst (2011)",
    example=Example(_TWINS, 2 * 22.169, 0.01, _SOURCE),
)
def systemic_var(
    losses: Floats, confidence: float = 0.95, caps: Floats | None = None, measure: str = "total"
) -> float:
    """Value at risk of the firms' joint loss. At a confidence of 0.5 it is the median."""
    return _solve(losses, confidence, caps, measure).tail.var


@worksheet(
    *_JOINT,
    formula=(
        "Each firm's losses get a GEV distribution, and these are joined by their estimated "
        "extreme-value dependence. A firm's amount is its mean loss where the total is beyond its "
        "VaR."
    ),
    paper="Gray and Jobst (2011)",
    axes=("firm",),
    example=Example(_TWINS, 29.059, 0.005, _SOURCE, at=(0, 1)),
)
def systemic_contrib(
    losses: Floats, confidence: float = 0.95, caps: Floats | None = None, measure: str = "total"
) -> Vector:
    """Each firm's amount of SYSTEMIC_ES, in a row. The amounts add up to it."""
    answer = _solve(losses, confidence, caps, measure)
    amounts = np.full(answer.used.shape, np.nan)
    amounts[answer.used] = answer.contributions
    return Vector(amounts)


@worksheet(
    Arg("The values to fit. Blanks are skipped", kind="list"),
    Arg('"lmoments", or "mle" for maximum likelihood', kind="choice", choices=tuple(GEV_METHODS)),
    formula="G(x) = exp(-(1 + shape (x - location) / scale)^(-1 / shape))",
    paper="Hosking (1990), for L-moments",
    example=Example(
        ([[loss] for loss in _GEV],),
        0.2,
        1e-5,
        "Expected order statistics of GEV(10, 3, 0.2)",
        (0, 2),
    ),
)
def gev_fit(values: Floats, method: str = "lmoments") -> Vector:
    """Location, scale and shape of a GEV, in a row. The shape is held within -1 and 0.9, and
    is positive for a heavy tail."""
    known = values[~np.isnan(values)]
    if known.size < 3:
        advice = f"values needs at least 3 numbers, and has {known.size}."
        raise InputError(advice) if values.size < 3 else Missing(advice)
    fit = GEV_METHODS[method](known[None])
    if not fit.converged[0]:
        raise InputError('The likelihood has no maximum, as too many values tie. Use "lmoments".')
    return Vector(np.concatenate([fit.location, fit.scale, fit.shape]))
