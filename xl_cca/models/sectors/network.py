"""One date's sectors, with their barriers and their claims on one another."""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.claims import Claims
from xl_cca.engine.economy.propagation import Network
from xl_cca.engine.economy.who_to_whom import Infeasible, TotalsDiffer, fit_matrix
from xl_cca.errors import Log
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.accounts import Accounts
from xl_cca.models.sectors.classification import OWNERLESS, ROLES
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.models.sectors.sector_inputs import SectorInputs
from xl_cca.models.sectors.valuation import Valuation

_LAYERS = 3
"""Of debt, senior first. Only a government uses the second and the third."""


@dataclass(frozen=True)
class Sectors:
    """One date's sectors, valued and linked."""

    accounts: Accounts
    roles: list[str]
    matrices: dict[str, Floats]
    """For each instrument, holders by issuers."""
    weights: dict[str, Floats]
    """For each instrument, holders by issuers by layers: what a unit adds to the barrier."""
    mortgages: Floats
    network: Network
    assumed: list[str]
    """The market inputs that were not given, each in words."""

    @property
    def names(self) -> list[str]:
        return list(self.accounts.assets.index)


def build_sectors(sector_inputs: SectorInputs, settings: SectorSettings, log: Log) -> Sectors:
    """Fits who holds whose liabilities, values each sector, and turns both into claims."""
    accounts, given, roles = sector_inputs.accounts, sector_inputs.given, sector_inputs.roles
    names = sector_inputs.names
    is_role = {role: np.array(roles) == role for role in ROLES}
    matrices = _fit_matrices(accounts, _usual_cells(accounts, is_role), log)
    log.stop_on_errors()
    valuation = Valuation(accounts, settings, log)
    values = []
    for name, role in zip(names, roles, strict=True):
        values.append(valuation.of(name, role, given.loc[name]))
    equity, vol, senior = np.array(values).T
    valuation.warn()

    weights = {}
    owed = np.zeros((len(names), len(names), _LAYERS))  # Holders by issuers by layers.
    shares = np.zeros((len(names), len(names)))
    for instrument, matrix in matrices.items():
        kind = accounts.kind(instrument)
        weights[instrument] = _weights(kind, is_role, settings.long_share)
        owed += matrix[..., None] * weights[instrument]
        if kind == "shares":
            shares += matrix
    faces = owed.sum(axis=0)
    faces[:, 0] += senior
    has_owners = ~np.isin(roles, OWNERLESS)
    # The first government, if there are several, stands behind every bank.
    first_government = is_role["government"] & (is_role["government"].cumsum() == 1)
    claims = Claims(
        debt=owed / np.where(faces > 0, faces, 1.0),
        equity=np.where(has_owners, shares / np.maximum(shares.sum(axis=0), 1e-300), 0.0),
        guarantees=np.outer(first_government, is_role["banks"]).astype(float),
    )
    network = Network(
        equity, vol, faces, claims, settings.rate, settings.horizon, settings.debt_channel
    )
    return Sectors(
        accounts,
        roles,
        matrices,
        weights,
        given["mortgages"].to_numpy(),
        network,
        valuation.assumed,
    )


def _usual_cells(accounts: Accounts, is_role: dict[str, np.ndarray]) -> dict[str, Floats]:
    """Abroad has no claims on itself, and the government owns the central bank."""
    cells = {
        name: np.where(np.outer(is_role["abroad"], is_role["abroad"]), 0.0, np.nan)
        for name in accounts.assets
    }
    for name in cells:
        if accounts.kind(name) == "shares" and is_role["government"].any():
            cells[name][np.outer(~is_role["government"], is_role["central bank"])] = 0.0
    return cells


def _weights(kind: str, is_role: dict[str, np.ndarray], long_share: float) -> Floats:
    """What a unit of an instrument adds to each layer of its issuer's barrier, by holder."""
    count, government = len(is_role["abroad"]), is_role["government"]
    weights = np.zeros((count, count, _LAYERS))
    if kind == "shares":
        return weights
    counted = np.ones(count)
    if kind in ("long debt", "reserves"):
        counted[~is_role["abroad"]] = long_share
    weights[:, ~government, 0] = counted[~government]
    # Residents can be made to roll over their bonds and loans, so those rank last.
    junior = ~is_role["abroad"] & kind.endswith("debt")
    weights[np.outer(~junior, government), 1] = 1.0
    weights[np.outer(junior, government), 2] = 1.0
    return weights


def _fit_matrices(accounts: Accounts, usual: dict[str, Floats], log: Log) -> dict[str, Floats]:
    """`usual` has cells that normally hold, and that are given up if the totals forbid them."""
    matrices = {}
    when = f" on {accounts.day}" if accounts.day else ""
    for name in accounts.assets:
        if accounts.kind(name) == "gold":
            continue
        held, owed = accounts.assets[name].to_numpy(), accounts.liabilities[name].to_numpy()
        known = accounts.known[name]
        try:
            matrices[name] = fit_matrix(held, owed, known)
        except Infeasible as reason:
            suspect = "both sheets" if isinstance(reason, TotalsDiffer) else "the known cells"
            log.error(schema.ASSETS.name, f"for '{name}'{when}, {reason}. Check {suspect}.")
            continue
        gap = held.sum() - owed.sum()
        if abs(gap) > 1e-9 * held.sum():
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
