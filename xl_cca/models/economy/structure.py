"""An economy as the user names it, which scenarios edit and the engine solves."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from xl_cca.engine.arrays import floats
from xl_cca.engine.economy.claims import Claims, net_cover
from xl_cca.engine.economy.linked import Economy

EQUITY = "Equity"


@dataclass
class Layer:
    """One rank of a sector's debt, in home or foreign currency."""

    face: float
    foreign: bool


@dataclass
class Sector:
    """Its own assets and its debts. Its claims on others are in `Structure`."""

    domestic: float
    foreign: float
    """Own assets in foreign currency, such as reserves."""
    asset_vol: float
    layers: dict[str, Layer] = field(default_factory=dict)
    contingent_reserves: float = 0.0
    exposure: float = 1.0
    """The share of its domestic assets that it has kept, after diversifying."""


@dataclass
class Structure:
    """The sectors and their links, by name."""

    sectors: dict[str, Sector]
    holdings: dict[tuple[str, str, str], float]
    """By holder, issuer and claim."""
    guarantees: dict[tuple[str, str], tuple[float, float]]
    """Share and recovery, by guarantor and sector."""

    def economy(self, rate: float, horizon: float) -> Economy:
        """The same as arrays, for the engine."""
        place = {name: index for index, name in enumerate(self.sectors)}
        sectors, count = list(self.sectors.values()), len(place)
        faces = np.zeros((count, max(1, *(len(sector.layers) for sector in sectors))))
        for row, sector in zip(faces, sectors, strict=True):
            row[: len(sector.layers)] = [layer.face for layer in sector.layers.values()]
        claims = Claims(
            np.zeros((count, *faces.shape)), np.zeros((count, count)), np.zeros((count, count))
        )
        for (holder, issuer, claim), share in self.holdings.items():
            if claim == EQUITY:
                claims.equity[place[holder], place[issuer]] = share
            else:
                rank = list(self.sectors[issuer].layers).index(claim)
                claims.debt[place[holder], place[issuer], rank] = share
        for (guarantor, name), (share, recovery) in self.guarantees.items():
            claims.guarantees[place[guarantor], place[name]] = net_cover(share, recovery)
        own = floats([sector.domestic + sector.foreign for sector in sectors])
        vol = floats([sector.asset_vol for sector in sectors])
        reserves = floats([sector.contingent_reserves for sector in sectors])
        return Economy(own, vol, faces, reserves, claims, rate, horizon)

    @property
    def excess_held(self) -> str | None:
        """A claim that is held more than once over, in words."""
        shares = self.holdings.items()
        return _excess(
            (f"holdings of '{claim}' of '{issuer}'", x) for (_, issuer, claim), x in shares
        )

    @property
    def excess_guaranteed(self) -> str | None:
        """A sector that is guaranteed more than once over, in words."""
        terms = self.guarantees.items()
        return _excess((f"guarantees of '{sector}'", share) for (_, sector), (share, _) in terms)


def _excess(shares: Iterable[tuple[str, float]]) -> str | None:
    totals: dict[str, float] = {}
    for what, share in shares:
        totals[what] = totals.get(what, 0.0) + share
    for what, total in totals.items():
        if total > 1 + 1e-9:
            return f"{what} add up to {total:.1%}"
    return None
