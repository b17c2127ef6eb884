"""Shocks passed round the sectors through equity and debt (Silva, Ribeiro and Antunes, section 4).

Draws are on the first axis, and all are run as one array.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from xl_cca.engine.arrays import Floats, Ints, floats
from xl_cca.engine.calibration import recalibrate
from xl_cca.engine.economy.claims import Claims
from xl_cca.engine.memory import recall

SURVIVES, UNDECIDED = -1, -2
MAX_ROUNDS = 20_000
_SETTLED = 1e-9
_SLIVER = 1e-30
_BLOCK = 4096


@dataclass(frozen=True)
class Network:
    """The sectors before any shock. `equity` is an amount and `equity_vol` a yearly decimal, by
    sector.
    """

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
    """What became of each draw."""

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
    """Pass shocks round the sectors until they die out, or some sector has no equity left.

    Each round takes the last round's losses off equity E, and then:

        sE = s (1 + K N(d2) / E)          with the last round's s and d2
        recalibrate A and s, and price each layer's put P
        next loss = owners' shares x loss + creditors' and guarantors' shares x the rise in P

    `sizes` is draws by dimensions, each as a share of that dimension. A single draw also records
    its losses round by round.
    """
    parts = [
        _absorb(network, dimensions, sizes[i : i + _BLOCK]) for i in range(0, len(sizes), _BLOCK)
    ]
    return Absorbed(
        losses=np.concatenate([part.losses for part in parts]),
        failed=np.concatenate([part.failed for part in parts]),
        rounds=np.concatenate([part.rounds for part in parts]),
        by_round=parts[0].by_round,
    )


def _absorb(network: Network, dimensions: Dimensions, sizes: Floats) -> Absorbed:
    count, claims = len(sizes), network.claims
    result = Absorbed(
        np.zeros((count, network.equity.size)),
        np.full(count, UNDECIDED),
        np.full(count, MAX_ROUNDS),
    )
    rows, loss = np.arange(count), sizes @ dimensions.losses
    equity = np.broadcast_to(network.equity, loss.shape)
    discount = np.exp(-network.rate * network.horizon)
    faces = np.maximum(network.faces - np.tensordot(sizes, dimensions.relief, 1), 0.0)
    tops, first_tops = (_tops(x * discount, network.equity) for x in (faces, network.faces))
    total_vol = network.equity_vol * np.sqrt(network.horizon)
    senior = np.nonzero((tops < tops[..., -1:]).any(axis=0) | (first_tops < first_tops[:, -1:]))
    start = _reprice(network.equity, total_vol, first_tops, senior, np.zeros_like(total_vol))
    distance, vol, puts = (np.broadcast_to(x, (count, *x.shape)) for x in start)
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
            state = rows, equity, loss, tops, vol, distance, puts
            rows, equity, loss, tops, vol, distance, puts = (x[~ended] for x in state)
            if not rows.size:
                return result
        loss = claims.borne_by_owners(loss)
        if network.debt_channel:
            before, equity_vol = puts, vol * (1 + tops[..., -1] * ndtr(distance) / equity)
            distance, vol, puts = _reprice(equity, equity_vol, tops, senior, distance)
            rise = puts - before
            loss = loss + claims.borne_by_creditors(rise) + claims.borne_by_guarantors(rise)
            # Equity too thin to calibrate is as good as gone.
            loss = np.where(np.isnan(vol), equity, np.where(np.isnan(loss), 0.0, loss))
    result.losses[rows] = network.equity - equity
    return result


def _tops(debt: Floats, equity: Floats) -> Floats:
    """The default-free debt up to the top of each layer. None at all counts as a sliver."""
    return floats(np.maximum(debt.cumsum(axis=-1), _SLIVER * equity[:, None]))


def _reprice(
    equity: Floats, equity_vol: Floats, tops: Floats, senior: tuple[Ints, ...], near: Floats
) -> tuple[Floats, Floats, Floats]:
    """d2, asset volatility over the horizon, and each layer's put. `near` is the last d2.

    This runs for thousands of rounds near a frontier, so it prices nothing but the puts.
    `senior` lists the layers, by sector and place, that rank before some other debt. For any
    other layer, the debt up to its top is the whole debt.
    """
    debt, (sectors, layers) = tops[..., -1], senior
    distance, vol = recalibrate(equity, equity_vol, debt, near)
    assets = debt * np.exp(vol * (distance + vol / 2))
    whole = debt * ndtr(-distance) - assets * ndtr(-distance - vol)
    puts = np.repeat(whole[..., None], tops.shape[-1], axis=-1)
    if sectors.size:
        top, v = tops[..., sectors, layers], vol[..., sectors]
        d2 = distance[..., sectors] + np.log(debt[..., sectors] / top) / v
        puts[..., sectors, layers] = top * ndtr(-d2) - assets[..., sectors] * ndtr(-d2 - v)
    puts[..., 1:] -= puts[..., :-1].copy()
    return distance, vol, np.maximum(puts, 0.0)


def frontier(network: Network, dimensions: Dimensions, directions: Floats) -> Floats:
    """The least multiple of each direction, up to 1, that collapses the system, or else NaN.

    `directions` has a row of sizes, by dimension, for each. The result is within 1 / 65,536.
    """
    # Near a frontier a shock takes thousands of rounds, and few settings move it.
    return recall(_search_frontier, network, dimensions, directions)


def _search_frontier(network: Network, dimensions: Dimensions, directions: Floats) -> Floats:
    """Each of four passes narrows the bracket to one of its sixteen parts."""
    low, high, points = np.zeros(len(directions)), np.ones(len(directions)), 16
    reachable = absorb(network, dimensions, directions).collapsed > 0
    for _ in range(4):
        grid = np.linspace(low, high, points + 1, axis=1)
        trials = (grid[:, 1:-1, None] * directions[:, None]).reshape(-1, directions.shape[1])
        collapsed = absorb(network, dimensions, trials).collapsed.reshape(len(directions), -1)
        first = np.column_stack([collapsed, np.ones(len(directions))]).argmax(axis=1)
        low, high = (grid[np.arange(len(directions)), first + side] for side in (0, 1))
    return np.where(reachable, high, np.nan)
