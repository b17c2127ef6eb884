"""Functions for the guaranteed share of a firm's expected loss."""

from numpy.typing import ArrayLike

from xl_cca.engine import guarantees
from xl_cca.engine.arrays import Floats
from xl_cca.functions.arguments import BARRIER, CDS_BP, HORIZON, NOT_NEGATIVE, POSITIVE, RATE
from xl_cca.functions.declaration import Arg, Example, worksheet

_CDS = (CDS_BP, BARRIER, RATE, HORIZON, Arg("Multiplies the spread, for the bond basis", POSITIVE))


@worksheet(
    *_CDS, example=Example((100, 75, 0.05, 1), 0.709867, 5e-7, "75 exp(-0.05) (1 - exp(-0.01))")
)
def cds_put(
    cds_bp: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1, basis: ArrayLike = 1
) -> Floats:
    """Expected loss priced by the CDS: the part that creditors expect to bear themselves."""
    return guarantees.cds_put(cds_bp, barrier, rate, horizon, basis)


@worksheet(
    Arg("Expected loss implied by equity, from MERTON_PUT", NOT_NEGATIVE),
    *_CDS,
    also="CCA_ALPHA",
    example=Example((3.7096, 100, 75, 0.05, 1), 0.80864, 5e-6, "1 - 0.709867 / 3.7096"),
)
def alpha(
    put: Floats,
    cds_bp: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: ArrayLike = 1,
    basis: ArrayLike = 1,
) -> Floats:
    """Share of the put that the market takes to be guaranteed, from 0 to 1."""
    retained = guarantees.cds_put(cds_bp, barrier, rate, horizon, basis)
    return guarantees.guarantee(put, retained).alpha
