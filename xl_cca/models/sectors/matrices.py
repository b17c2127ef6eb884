"""Fits a who-to-whom matrix for each instrument."""

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.who_to_whom import Infeasible, TotalsDiffer, fit_matrix
from xl_cca.errors import Log
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.accounts import Accounts


def fit_matrices(accounts: Accounts, usual: dict[str, Floats], log: Log) -> dict[str, Floats]:
    """`usual` has cells that normally hold, and that are given up if the totals forbid them."""
    matrices = {}
    when = f" on {accounts.day}" if accounts.day else ""
    for name in (name for name in accounts.assets if accounts.kind(name) != "gold"):
        held, owed = accounts.assets[name].to_numpy(), accounts.liabilities[name].to_numpy()
        known = accounts.known[name]
        try:
            matrices[name] = fit_matrix(held, owed, known)
        except Infeasible as reason:
            suspect = "both sheets" if isinstance(reason, TotalsDiffer) else "the known cells"
            log.error(schema.ASSETS.name, f"for '{name}'{when}, {reason}. Check {suspect}.")
            continue
        if abs(gap := held.sum() - owed.sum()) > 1e-9 * held.sum():
            log.note(
                "",
                f"The totals of '{name}'{when} differ by {gap:,.4g}. Liabilities were scaled "
                "to the assets.",
            )
        try:
            matrices[name] = fit_matrix(held, owed, np.where(np.isnan(known), usual[name], known))
        except Infeasible:
            log.note("", f"For '{name}'{when}, the totals do not allow the usual fixed cells.")
    return matrices
