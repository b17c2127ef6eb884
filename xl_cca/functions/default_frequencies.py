"""Functions between expected default frequencies and market prices."""

import numpy as np
from numpy.typing import ArrayLike

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.spreads import loss_ratio_from_spread
from xl_cca.engine.structural import edf as edfs
from xl_cca.engine.structural.first_passage import spread_from_pd
from xl_cca.errors import InputError
from xl_cca.functions.arguments import CDS_BP, HORIZON, PRICE_OF_RISK, complete
from xl_cca.functions.declaration import Arg, Example, Vector, worksheet
from xl_cca.ranges import Range

_EDF = Arg("One-year expected default frequency, as a decimal", ranges.PROBABILITY)
_LGD = Arg("Loss given default", Range(0, 1, open_low=True, hint="Type 60% as 0.6."))
_SOURCE = "N(-2) and N(-1), from tables"
_TOO_LARGE = "The loss is more than this loss given default allows."


@worksheet(
    _EDF,
    PRICE_OF_RISK,
    HORIZON,
    formula="PD = N(N⁻¹(1 - (1 - edf)^T) + price_of_risk √T)",
    paper="Gray, Gross, Paredes and Sydow (2013)",
    example=Example((0.02275, 1), 0.158655, 5e-6, _SOURCE),
)
def edf_to_pd(edf: Floats, price_of_risk: Floats, horizon: ArrayLike = 1) -> Floats:
    """Risk-neutral probability of default by the horizon, from a one-year default frequency."""
    return edfs.risk_neutral_pd(edf, price_of_risk, horizon)


@worksheet(
    _EDF,
    _LGD,
    PRICE_OF_RISK,
    HORIZON,
    formula="lgd * PD, where PD = N(N⁻¹(1 - (1 - edf)^T) + price_of_risk √T)",
    paper="Gray, Gross, Paredes and Sydow (2013)",
    example=Example((0.02275, 0.6, 1), 0.095193, 5e-6, _SOURCE),
)
def edf_to_el(edf: Floats, lgd: Floats, price_of_risk: Floats, horizon: ArrayLike = 1) -> Floats:
    """Expected loss ratio, from a one-year default frequency."""
    return lgd * edfs.risk_neutral_pd(edf, price_of_risk, horizon)


@worksheet(
    _EDF,
    _LGD,
    PRICE_OF_RISK,
    HORIZON,
    formula="-10,000 * ln(1 - lgd * PD) / T, where PD = N(N⁻¹(1 - (1 - edf)^T) + price_of_risk √T)",
    paper="Gray, Gross, Paredes and Sydow (2013)",
    example=Example((0.02275, 0.6, 1), 1000.34, 0.05, _SOURCE),
)
def edf_to_spread(
    edf: Floats, lgd: Floats, price_of_risk: Floats, horizon: ArrayLike = 1
) -> Floats:
    """Fair-value spread in basis points, from a one-year default frequency."""
    return spread_from_pd(edfs.risk_neutral_pd(edf, price_of_risk, horizon), 1 - lgd, horizon)


@worksheet(
    Arg("Expected loss ratio", ranges.PROBABILITY),
    _LGD,
    PRICE_OF_RISK,
    HORIZON,
    formula=(
        "The edf at which loss_ratio = lgd * PD, where PD = N(N⁻¹(1 - (1 - edf)^T) + price_of_risk "
        "√T)"
    ),
    paper="Gray, Gross, Paredes and Sydow (2013)",
    example=Example((0.095193, 0.6, 1), 0.02275, 5e-6, _SOURCE),
    failure=_TOO_LARGE,
)
def el_to_edf(
    loss_ratio: Floats, lgd: Floats, price_of_risk: Floats, horizon: ArrayLike = 1
) -> Floats:
    """One-year default frequency, from an expected loss ratio. With an lgd of 1, from a PD."""
    return edfs.edf_from_pd(loss_ratio / lgd, price_of_risk, horizon)


@worksheet(
    CDS_BP,
    _LGD,
    PRICE_OF_RISK,
    HORIZON,
    formula="The edf at which EDF_TO_SPREAD gives cds_bp.",
    paper="Gray, Gross, Paredes and Sydow (2013)",
    example=Example((1000.34, 0.6, 1), 0.02275, 5e-6, _SOURCE),
    failure=_TOO_LARGE,
)
def spread_to_edf(
    cds_bp: Floats, lgd: Floats, price_of_risk: Floats, horizon: ArrayLike = 1
) -> Floats:
    """One-year default frequency, from a spread in basis points."""
    return edfs.edf_from_pd(loss_ratio_from_spread(cds_bp, horizon) / lgd, price_of_risk, horizon)


@worksheet(
    Arg("Distances to distress to look up", kind="list", axes=("case",)),
    Arg("The distances in your own table", kind="list", axes=("row",)),
    Arg("The default frequency at each", ranges.PROBABILITY, "list", axes=("row",)),
    formula="The logarithm of the frequency is interpolated between the table's distances.",
    paper="Gray, Gross, Paredes and Sydow (2013)",
    axes=("case",),
    example=Example(
        (2, [[1, 3]], [[0.09, 0.01]]), 0.03, 1e-12, "The geometric mean of 0.09 and 0.01"
    ),
)
def dd_to_edf(distance: Floats, distances: Floats, frequencies: Floats) -> Vector | float:
    """Default frequency from your own table, in a column. Beyond its ends the table is flat."""
    distances, frequencies = complete(distances=distances, frequencies=frequencies)
    if fault := edfs.table_fault(distances, frequencies):
        raise InputError(f"The table cannot be used: {fault}.")
    edf = edfs.edf_from_distance(distance, distances, frequencies)
    return Vector(edf, down=True) if np.size(edf) > 1 else float(edf[0])
