"""Shocks passed round the sectors through equity and debt (Silva, Ribeiro and Antunes, section 4).

Draws are on the first axis, and all are run as one array.
"""

from dataclasses import dataclass, field

import numpy as np

from xl_cca.engine.arrays import Floats, Ints, floats
from xl_cca.engine.calibration import calibrate
from xl_cca.engine.economy.claims import Claims
from xl_cca.engine.layers import price_layers

SURVIVES, UNDECIDED = -1, -2
MAX_ROUNDS = 20_000
_SETTLED = 1e-9
_BLOCK = 4096


@dataclass(frozen=True)
class Network:
    equity: Floats
    equity_vol: Floats
    faces: Floats
    """Sectors by layers of the barrier, senior first."""
    claims: Claims
    rate: float
    horizon: float
    debt_channel: bool = True


@dataclass(frozen=True)
class Dimensions:
    """What a shock of 100% along each dimension does."""

    losses: Floats
    """Dimensions by sectors: the loss of equity."""
    relief: Floats
    """Dimensions by sectors by layers: the debt that is no longer owed."""


@dataclass(frozen=True)
class Absorbed:
    losses: Floats
    """Draws by sectors, until the shock has died out or a sector has failed."""
    failed: Ints
    """The first sector to lose all its equity, or SURVIVES, or UNDECIDED at the round limit."""
    rounds: Ints
    by_round: list[Floats] = field(default_factory=list)

    @property
    def collapsed(self) -> Floats:
        """A round limit is never read as stability."""
        return floats(self.failed != SURVIVES)


def absorb(network: Network, dimensions: Dimensions, sizes: Floats) -> Absorbed:
    """`sizes` is draws by dimensions. A single draw also records its losses round by round."""
    parts = [
        _absorb(network, dimensions, sizes[i : i + _BLOCK]) for i in range(0, len(sizes), _BLOCK)
    ]
    losses, failed, rounds = (
        np.concatenate([getattr(p, name) for p in parts]) for name in ("losses", "failed", "rounds")
    )
    return Absorbed(losses, failed, rounds, parts[0].by_round)


def _absorb(network: Network, dimensions: Dimensions, sizes: Floats) -> Absorbed:
    count, claims, terms = len(sizes), network.claims, (network.rate, network.horizon)
    result = Absorbed(
        np.zeros((count, network.equity.size)),
        np.full(count, UNDECIDED),
        np.full(count, MAX_ROUNDS),
    )
    rows, loss = np.arange(count), sizes @ dimensions.losses
    equity = np.broadcast_to(network.equity, loss.shape)
    faces = np.maximum(network.faces - np.tensordot(sizes, dimensions.relief, 1), 0.0)
    start = _reprice(network.equity, network.equity_vol, network.faces, *terms)
    vol, survival, puts = (np.broadcast_to(x, (count, *x.shape)) for x in start)
    for done in range(1, MAX_ROUNDS + 1):
        equity = equity - loss
        if count == 1:
            result.by_round.append(loss[0])
        left = equity / network.equity
        broke = ~(left.min(axis=1) > 0)
        ended = broke | ((np.abs(loss) <= _SETTLED * equity).all(axis=1) & (done > 1))
        if ended.any():
            over = rows[ended]
            result.losses[over], result.rounds[over] = network.equity - equity[ended], done
            result.failed[over] = np.where(broke, left.argmin(axis=1), SURVIVES)[ended]
            state = rows, equity, loss, faces, vol, survival, puts
            rows, equity, loss, faces, vol, survival, puts = (x[~ended] for x in state)
            if not rows.size:
                return result
        loss = claims.borne_by_owners(loss)
        if network.debt_channel:
            debt = faces.sum(axis=-1) * np.exp(-network.rate * network.horizon)
            before, equity_vol = puts, vol * (1 + debt * survival / equity)
            vol, survival, puts = _reprice(equity, equity_vol, faces, *terms)
            loss = (
                loss
                + claims.borne_by_creditors(puts - before)
                + claims.borne_by_guarantors(puts - before)
            )
            # Equity too thin to calibrate is as good as gone.
            loss = np.where(np.isnan(vol), equity, np.nan_to_num(loss))
    result.losses[rows] = network.equity - equity
    return result


def _reprice(
    equity: Floats, equity_vol: Floats, faces: Floats, rate: float, horizon: float
) -> tuple[Floats, Floats, Floats]:
    """Asset volatility, N(d2), and each layer's put."""
    barrier = faces.sum(axis=-1)
    fit = calibrate(equity, equity_vol, barrier, rate, horizon)
    layers = price_layers(fit.assets, fit.asset_vol, faces, rate, horizon)
    return fit.asset_vol, 1 - layers.default_probability[..., -1], layers.expected_loss


def frontier(network: Network, dimensions: Dimensions, directions: Floats) -> Floats:
    """The least multiple of each direction, up to 1, that collapses the system. Else NaN."""
    low, high, points = np.zeros(len(directions)), np.ones(len(directions)), 16
    reachable = absorb(network, dimensions, directions).collapsed > 0
    for _ in range(4):
        grid = np.linspace(low, high, points + 1, axis=1)
        trials = (grid[:, 1:-1, None] * directions[:, None]).reshape(-1, directions.shape[1])
        collapsed = absorb(network, dimensions, trials).collapsed.reshape(len(directions), -1)
        first = np.column_stack([collapsed, np.ones(len(directions))]).argmax(axis=1)
        low, high = (grid[np.arange(len(directions)), first + side] for side in (0, 1))
    return np.where(reachable, high, np.nan)
