"""Debt in layers of seniority, each a difference of two options."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.merton import balance_sheet, default_free_debt
from xl_cca.engine.spreads import spread_from_loss_ratio


@dataclass(frozen=True)
class Layers:
    """Layers are on the last axis, senior first."""

    default_free_debt: Floats
    expected_loss: Floats
    default_probability: Floats
    junior_claim: Floats
    horizon: Floats

    @property
    def value(self) -> Floats:
        return self.default_free_debt - self.expected_loss

    def guaranteed(self, covered: Floats) -> "Layers":
        """As creditors hold them, when others bear this share of each issuer's put."""
        return replace(self, expected_loss=self.expected_loss * (1 - covered)[..., None])

    @property
    def spread_bp(self) -> Floats:
        with np.errstate(all="ignore"):
            ratio = np.minimum(self.expected_loss / self.default_free_debt, 1.0)
            return spread_from_loss_ratio(ratio, self.horizon)


def price_layers(
    assets: ArrayLike,
    asset_vol: ArrayLike,
    face_values: ArrayLike,
    rate: ArrayLike,
    horizon: ArrayLike = 1.0,
) -> Layers:
    """A layer's loss is the put at its top less the put at its bottom."""
    assets, asset_vol, rate, horizon = (
        floats(x)[..., None] for x in (assets, asset_vol, rate, horizon)
    )
    sheet = balance_sheet(assets, asset_vol, np.cumsum(floats(face_values), axis=-1), rate, horizon)
    return Layers(
        default_free_debt(face_values, rate, horizon),
        np.maximum(np.diff(sheet.expected_loss, prepend=0.0), 0.0),
        sheet.default_probability(),
        sheet.equity[..., -1],
        horizon,
    )
