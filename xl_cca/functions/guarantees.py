"""Functions for the guaranteed share of a firm's expected loss."""

from numpy.typing import ArrayLike

from xl_cca import ranges
from xl_cca.engine import guarantees
from xl_cca.engine.arrays import Floats
from xl_cca.functions.arguments import BARRIER, CDS_BP, HORIZON, RATE
from xl_cca.functions.declaration import Arg, Example, worksheet

_CDS = (
    CDS_BP,
    BARRIER,
    RATE,
    HORIZON,
    Arg("Multiplies the spread, for the bond basis", ranges.POSITIVE),
)


@worksheet(
    *_CDS,
    formula="K (1 - exp(-basis * cds_bp / 10,000 * T))",
    paper="Gray and Jobst (2011)",
    example=Example((100, 75, 0.05, 1), 0.709867, 5e-7, "75 exp(-0.05) (1 - exp(-0.01))"),
)
def cds_put(
    cds_bp: Floats, barrier: Floats, rate: Floats, horizon: ArrayLike = 1, basis: ArrayLike = 1
) -> Floats:
    """Expected loss priced by the CDS: the part that creditors expect to bear themselves."""
    return guarantees.cds_put(cds_bp, barrier, rate, horizon, basis)


@worksheet(
    Arg("Expected loss implied by equity, from MERTON_PUT", ranges.NOT_NEGATIVE),
    *_CDS,
    also="CCA_ALPHA",
    formula="1 - CDS put / put, held within 0 and 1",
    paper="Gray and Jobst (2011)",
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
