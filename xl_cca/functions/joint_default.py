"""Functions for joint default."""

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.correlation import correlation_fault
from xl_cca.engine.joint_default.cimdo import Cimdo, fit_cimdo
from xl_cca.engine.joint_default.copula import Copula, at_least, full_matrix, one_factor
from xl_cca.engine.systemic.joint import MOST_FIRMS
from xl_cca.errors import InputError
from xl_cca.functions.arguments import complete
from xl_cca.functions.declaration import Arg, Example, Labelled, Missing, worksheet
from xl_cca.ranges import Range

_PDS = Arg("Each firm's probability of default", ranges.PROBABILITY, "list", axes=("firm",))
_CORRELATION = Arg(
    "Correlation of asset returns: one number, or a matrix",
    ranges.CORRELATION,
    "table",
    axes=("firm", "firm"),
)
_CIMDO = (
    _PDS,
    _CORRELATION,
    Arg(
        "Long-run PDs, which fix the prior. Leave it out for the same PDs",
        ranges.PROBABILITY,
        "list",
        axes=("firm",),
    ),
    Arg("Degrees of freedom of the t prior", ranges.DEGREES, "number"),
)
_HALVES, _ORTHANT = ([[0.5, 0.5]], 0.5), "Two elliptical firms at one half: 1/4 + arcsin(0.5)/2 pi"


def _copula(firms: int, correlation: Floats, degrees: float | None) -> Copula:
    if np.isnan(correlation).all() or (degrees is not None and np.isnan(degrees)):
        raise Missing("correlation or degrees is missing.")
    if firms > MOST_FIRMS:
        raise InputError(f"There are {firms} firms, and the limit is {MOST_FIRMS}.")
    if correlation.size == 1:
        if correlation.item() >= 0:
            return one_factor(np.full(firms, correlation.item() ** 0.5), degrees)
        correlation = np.where(np.eye(firms), 1.0, correlation)
    fault = correlation_fault(correlation)
    if not fault and len(correlation) != firms:
        fault = f"it must be {firms} by {firms}"
    if fault:
        raise InputError(f"correlation cannot be used: {fault}.")
    return full_matrix(correlation, degrees)


@worksheet(
    _PDS,
    _CORRELATION,
    Arg("Number of defaults", Range(1, MOST_FIRMS), "number"),
    Arg(
        "Degrees of freedom of a t copula. Leave it out for a Gaussian one",
        ranges.DEGREES,
        "number",
    ),
    formula="Each firm defaults when its Gaussian or t return falls below the quantile of its PD.",
    paper="Gray, Merton and Bodie (2007)",
    example=Example(
        ([[0.1, 0.1, 0.1]], 0, 2), 0.028, 1e-10, "The binomial: 3 x 0.01 x 0.9 + 0.001"
    ),
)
def nth_to_default(
    pds: Floats, correlation: Floats, n: float, degrees: float | None = None
) -> float:
    """Probability of at least n defaults."""
    (pds,) = complete(pds=pds)
    if n != int(n) or n > pds.size:
        raise InputError(f"n must be a whole number from 1 to {pds.size}.")
    copula = _copula(pds.size, correlation, degrees)
    if (correlation == 1).all():
        return float(np.sort(pds)[-int(n)])
    return float(at_least(copula, pds, int(n))[-1])


def _density(pds: Floats, correlation: Floats, usual: Floats | None, degrees: float) -> Cimdo:
    pds, usual = complete(pds=pds, usual_pds=pds if usual is None else usual)
    density = fit_cimdo(_copula(pds.size, correlation, degrees), pds, usual)
    if not density.converged:
        raise InputError("No density matches these PDs. Lower the correlation.")
    return density


@worksheet(
    *_CIMDO,
    formula="The density nearest in entropy to a t prior that gives each firm its PD.",
    paper="Segoviano (2006)",
    example=Example(_HALVES, 1 / 3, 1e-8, _ORTHANT, at=(1, 1)),
)
def cimdo(
    pds: Floats, correlation: Floats, usual_pds: Floats | None = None, degrees: float = 5
) -> Labelled:
    """A table of the CIMDO density's joint PD, and its expected number of defaults given one."""
    density = _density(pds, correlation, usual_pds, degrees)
    rows = {"Joint PD": density.joint_pd, "Expected defaults, given one": density.expected_defaults}
    return Labelled(("Item", "Value"), list(rows.items()))


@worksheet(
    *_CIMDO,
    formula="The density nearest in entropy to a t prior that gives each firm its PD.",
    paper="Segoviano (2006)",
    axes=("firm", "firm"),
    example=Example(_HALVES, 2 / 3, 1e-8, _ORTHANT, at=(0, 1)),
)
def cimdo_matrix(
    pds: Floats, correlation: Floats, usual_pds: Floats | None = None, degrees: float = 5
) -> Floats:
    """Under the CIMDO density, the PD of each row's firm given that each column's defaults."""
    return _density(pds, correlation, usual_pds, degrees).given_default
