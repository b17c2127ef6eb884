"""One date's sectors, with their barriers and their claims on one another."""

from dataclasses import dataclass

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.claims import Claims
from xl_cca.engine.economy.propagation import Network
from xl_cca.errors import Log
from xl_cca.models.sectors.accounts import Accounts
from xl_cca.models.sectors.described import Described
from xl_cca.models.sectors.matrices import fit_matrices
from xl_cca.models.sectors.roles import OWNERLESS, ROLES
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.models.sectors.valuation import Valuation


@dataclass(frozen=True)
class Sectors:
    """One date."""

    accounts: Accounts
    roles: list[str]
    matrices: dict[str, Floats]
    weights: dict[str, Floats]
    """For each instrument, holders by issuers by layers: what a unit adds to the barrier."""
    mortgages: Floats
    network: Network
    assumed: list[str]
    """The market inputs that were not given, each in words."""

    @property
    def names(self) -> list[str]:
        return list(self.accounts.assets.index)


def build_sectors(described: Described, settings: SectorSettings, log: Log) -> Sectors:
    accounts, given, roles = described.accounts, described.given, described.roles
    names = described.names
    is_role = {role: np.array([own == role for own in roles]) for role in ROLES}
    matrices = fit_matrices(accounts, _usual_cells(accounts, is_role), log)
    log.stop_on_errors()
    valuation = Valuation(accounts, settings, log)
    equity, vol, senior = np.array(
        [valuation.of(name, role, given.loc[name]) for name, role in zip(names, roles, strict=True)]
    ).T
    valuation.warn()

    weights = {
        name: _weights(accounts.kind(name), is_role, settings.long_share) for name in matrices
    }
    owed = sum(
        (matrices[name][..., None] * weights[name] for name in matrices),
        np.zeros((len(names), len(names), 3)),
    )
    faces = owed.sum(axis=0)
    faces[:, 0] += senior
    shares = sum(
        (m for name, m in matrices.items() if accounts.kind(name) == "shares"),
        np.zeros(owed.shape[:2]),
    )
    passes_on = np.array([role not in OWNERLESS for role in roles])
    first_government = is_role["government"] & (is_role["government"].cumsum() == 1)
    claims = Claims(
        owed / np.where(faces > 0, faces, 1.0),
        shares / np.maximum(shares.sum(axis=0), 1e-300) * passes_on,
        np.outer(first_government, is_role["banks"]) * 1.0,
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
    count, government = len(is_role["abroad"]), is_role["government"]
    weights = np.zeros((count, count, 3))
    if kind != "shares":
        long = kind in ("long debt", "reserves")
        weights[:, ~government, 0] = np.where(is_role["abroad"] | (not long), 1.0, long_share)[
            ~government
        ]
        # Residents can be made to roll over their bonds and loans, so those rank last.
        junior = ~is_role["abroad"] & kind.endswith("debt")
        weights[np.outer(~junior, government), 1] = weights[np.outer(junior, government), 2] = 1.0
    return weights
