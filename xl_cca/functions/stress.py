"""Functions for instant shocks."""

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.errors import InputError
from xl_cca.functions.arguments import PRICING
from xl_cca.functions.declaration import Arg, Example, Labelled, worksheet

_SHOCKS = {
    "assets": Arg("Relative change in assets", ranges.FALL_OR_RISE),
    "vol": Arg("Relative change in asset volatility", ranges.RELATIVE_CHANGE),
    "barrier": Arg("Relative change in the barrier, as in a deposit run", ranges.FALL_OR_RISE),
    "rate": Arg("Change in the rate", ranges.RATE_CHANGE),
    "sharpe": Arg(
        "Change in the market's Sharpe ratio. A rise is less appetite", ranges.SHARPE_CHANGE
    ),
}
_OUTPUTS = {
    "expected_loss": "Expected loss",
    "equity": "Equity",
    "distance": "Distance to distress",
    "pd": "Risk-neutral PD",
    "spread": "Model spread (bp)",
    "capital_ratio": "Capital ratio",
}
_POSITION = [arg.single() for arg in PRICING]
_SOURCE = "Gray, Merton and Bodie (2006), Annex 3: assets fall from 120 to 80"


def _outputs(sheet: BalanceSheet) -> list[Floats]:
    distance, probability = sheet.distance_to_distress(), sheet.default_probability()
    return [
        sheet.expected_loss,
        sheet.equity,
        distance,
        probability,
        sheet.spread_bp,
        sheet.capital_ratio,
    ]


@worksheet(
    *_POSITION,
    *(arg.single() for arg in _SHOCKS.values()),
    formula=(
        "Each shock changes its input. A rise x in the Sharpe ratio multiplies s by 1 + 0.56 x, "
        "and A by exp(-0.6 x s T)."
    ),
    paper="Gray and Jobst (2011)",
    example=Example((120, 0.3, 90, 0, 1, -1 / 3), 15.90, 0.005, _SOURCE, at=(2, 1)),
)
def cca_stress(
    assets: float,
    asset_vol: float,
    barrier: float,
    rate: float,
    horizon: float = 1,
    asset_change: float = -0.05,
    vol_change: float = 0.25,
    barrier_change: float = 0.05,
    rate_change: float = -0.01,
    sharpe_change: float = 0.3,
) -> Labelled:
    """A table of the risk indicators under each shock alone, and under all together. A change
    of 0 leaves that shock out."""
    position = Position.of(assets, asset_vol, barrier, rate, horizon)
    cases = Shock(asset_change, vol_change, barrier_change, rate_change, sharpe_change).one_by_one()
    rows: list[tuple[object, ...]] = [
        (label, *map(float, _outputs(position.shocked(shock).sheet)))
        for label, shock in cases.items()
    ]
    return Labelled(("Shock", *_OUTPUTS.values()), rows)


@worksheet(
    *_POSITION[:4],
    Arg("Changes to go down the rows", kind="list"),
    Arg("Changes to go across the columns", kind="list"),
    _POSITION[4],
    Arg(f"What to show: {', '.join(_OUTPUTS)}", kind="choice", choices=tuple(_OUTPUTS)),
    Arg(f"What changes down the rows: {', '.join(_SHOCKS)}", kind="choice", choices=tuple(_SHOCKS)),
    Arg("What changes across the columns", kind="choice", choices=tuple(_SHOCKS)),
    formula="As CCA_STRESS, for each pair of changes.",
    paper="Gray and Jobst (2011)",
    example=Example((120, 0.3, 90, 0, [[0, -1 / 3]], [[0, 0.5]]), 15.90, 0.005, _SOURCE, at=(2, 1)),
)
def cca_stress_grid(
    assets: float,
    asset_vol: float,
    barrier: float,
    rate: float,
    row_changes: Floats,
    column_changes: Floats,
    horizon: float = 1,
    output: str = "expected_loss",
    rows: str = "assets",
    columns: str = "vol",
) -> Labelled:
    """A two-way table of one risk indicator under two shocks, sized as in CCA_STRESS."""
    if rows == columns:
        raise InputError("rows and columns must name different shocks.")
    for name, changes in ((rows, row_changes), (columns, column_changes)):
        allowed = _SHOCKS[name].range
        outside = changes[allowed.excludes(changes)]
        if outside.size:
            raise InputError(allowed.complaint(f"A change in {name}", outside[0]))
    shock = Shock(**{rows: row_changes[:, None], columns: column_changes})
    sheet = Position.of(assets, asset_vol, barrier, rate, horizon).shocked(shock).sheet
    grid = _outputs(sheet)[list(_OUTPUTS).index(output)]
    body = np.column_stack([row_changes, grid]).tolist()
    return Labelled(
        (f"{rows} \\ {columns}", *column_changes.tolist()), [tuple(row) for row in body]
    )
