"""Functions for sector accounts."""

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.who_to_whom import Infeasible, fit_matrix
from xl_cca.errors import InputError
from xl_cca.functions.arguments import complete
from xl_cca.functions.declaration import Arg, Example, worksheet


@worksheet(
    Arg("Each holder's total assets", ranges.NOT_NEGATIVE, "list", axes=("holder",)),
    Arg("Each issuer's total liabilities", ranges.NOT_NEGATIVE, "list", axes=("issuer",)),
    Arg(
        "Known cells, holders by issuers, with the unknown ones blank",
        ranges.NOT_NEGATIVE,
        "table",
        axes=("holder", "issuer"),
    ),
    formula="Rows and columns are scaled in turn until they sum to their totals.",
    paper="Silva, Ribeiro and Antunes",
    axes=("holder", "issuer"),
    example=Example(([[30, 70]], [[40, 60]]), 42, 1e-9, "Independence: 70 x 60 / 100", at=(1, 1)),
)
def who_to_whom(assets: Floats, liabilities: Floats, fixed: Floats | None = None) -> Floats:
    """Matrix of holders by issuers that has these totals and the greatest entropy."""
    (assets,), (liabilities,) = complete(assets=assets), complete(liabilities=liabilities)
    if fixed is not None and np.isnan(fixed).all():
        fixed = None
    if fixed is not None and fixed.shape != (assets.size, liabilities.size):
        raise InputError(f"fixed must have {assets.size} rows and {liabilities.size} columns.")
    try:
        return fit_matrix(assets, liabilities, fixed)
    except Infeasible as reason:
        raise InputError(f"No matrix fits: {reason}.") from None
