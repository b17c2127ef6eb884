"""Sovereign assets and their volatility, implied by a CDS curve or by the history of one tenor."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xl_cca.engine.arrays import BASIS_POINTS, Bools, Floats, floats, normal_density
from xl_cca.engine.inversion import cover_for_loss_ratio
from xl_cca.engine.spreads import loss_ratio_from_spread

VOL_RANGE = (0.001, 3.0)
_LOG_VOLS = np.log(np.geomspace(*VOL_RANGE, 28))
_STARTS = 3
_MAX_ROUNDS = 200
FEWEST_MONTHS = 24
_TRIED = np.geomspace(0.01, 1.0, 25)


@dataclass(frozen=True)
class CurveFit:
    """One row per curve. A curve with too few quotes has NaN throughout."""

    asset_ratio: Floats
    """Assets over the barrier."""
    asset_vol: Floats
    model_bp: Floats
    rms_error_bp: Floats
    converged: Bools
    """False when the search did not settle, or ended on a limit of `VOL_RANGE`."""


@dataclass(frozen=True)
class _Curves:
    """Market curves in rows, with the model's errors against them."""

    tenors: Floats
    market_bp: Floats
    rate: Floats

    def take(self, rows: ArrayLike) -> "_Curves":
        index = np.asarray(rows)
        return _Curves(self.tenors, self.market_bp[index], self.rate[index])

    def model(self, log_ratio: Floats, log_vol: Floats) -> tuple[Floats, Floats, Floats]:
        """Spreads, and their slopes in ln(A/B) and in ln(s)."""
        v = np.exp(log_vol)[:, None] * np.sqrt(self.tenors)
        log_cover = log_ratio[:, None] + self.rate[:, None] * self.tenors
        d2 = log_cover / v - v / 2
        recovered = np.exp(log_cover) * ndtr(-d2 - v)
        loss = ndtr(-d2) - recovered
        scale = BASIS_POINTS / self.tenors
        slope = scale / (1 - loss)
        return -np.log1p(-loss) * scale, -recovered * slope, normal_density(d2) * v * slope

    def errors(self, log_ratio: Floats, log_vol: Floats) -> Floats:
        """Residuals and both slopes, stacked, with zeros at tenors that have no quote."""
        spreads, by_ratio, by_vol = self.model(log_ratio, log_vol)
        stacked = np.stack([spreads - self.market_bp, by_ratio, by_vol])
        return np.where(np.isnan(self.market_bp), 0.0, stacked)


def fit_curves(
    tenors: ArrayLike, cds_bp: ArrayLike, rate: ArrayLike, asset_vol: float | None = None
) -> CurveFit:
    """The assets A and their volatility s that best explain each CDS curve (Gray and Jobst 2011,
    Appendix 3).

        minimise the sum over tenors T of (-ln(1 - P(T) / K(T)) / T - quote(T))^2

    P is Merton's put and K the default-free debt, with one barrier for all tenors. `tenors` is in
    years. `cds_bp` is curves by tenors, in basis points, with NaN where there is no quote. `rate`
    is a decimal, for all curves or for each. A curve needs two quotes, or one if `asset_vol` is
    given.

    The error has local minima, so the best assets are found along a grid of volatilities, and the
    deepest valleys are followed.
    """
    market = np.atleast_2d(floats(cds_bp))
    count = len(market)
    curves = _Curves(floats(tenors), market, np.broadcast_to(floats(rate), count))
    quotes = (~np.isnan(market)).sum(axis=1)
    rows = np.flatnonzero((quotes >= (2 if asset_vol is None else 1)) & ~np.isnan(curves.rate))
    log_ratio, log_vol, cost = np.full((3, count), np.nan)
    converged = np.zeros(count, dtype=bool)
    with np.errstate(all="ignore"):
        if rows.size:
            best = _search(curves.take(rows), asset_vol)
            log_ratio[rows], log_vol[rows], cost[rows], converged[rows] = best
        model = curves.model(log_ratio, log_vol)[0]
        return CurveFit(
            np.exp(log_ratio), np.exp(log_vol), model, np.sqrt(cost / quotes), converged
        )


def _search(curves: _Curves, asset_vol: float | None) -> tuple[Floats, Floats, Floats, Bools]:
    count = len(curves.rate)
    grid = _LOG_VOLS if asset_vol is None else np.log([asset_vol])
    wide = curves.take(np.repeat(np.arange(count), grid.size))
    log_vol = np.tile(grid, count)
    log_ratio = _match_level(wide, log_vol)
    if asset_vol is not None:
        return _descend(wide, log_ratio, log_vol, _MAX_ROUNDS, free_vol=False)

    log_ratio, _, cost, _ = _descend(wide, log_ratio, log_vol, 3, free_vol=False)
    profile = np.pad(cost.reshape(count, -1), ((0, 0), (1, 1)), constant_values=np.inf)
    inner = profile[:, 1:-1]
    valley = (inner <= profile[:, :-2]) & (inner <= profile[:, 2:])
    starts = np.lexsort((inner, ~valley))[:, :_STARTS] + grid.size * np.arange(count)[:, None]
    starts = starts.ravel()
    log_ratio, log_vol, cost, settled = _descend(
        wide.take(starts), log_ratio[starts], log_vol[starts], _MAX_ROUNDS, free_vol=True
    )
    best = cost.reshape(count, -1).argmin(axis=1) + _STARTS * np.arange(count)
    inside = (log_vol > _LOG_VOLS[0] + 1e-6) & (log_vol < _LOG_VOLS[-1] - 1e-6)
    return log_ratio[best], log_vol[best], cost[best], (settled & inside)[best]


def _match_level(curves: _Curves, log_vol: Floats) -> Floats:
    """The ln(A/B) at which the model's mean spread is roughly the market's."""
    loss = loss_ratio_from_spread(curves.market_bp, curves.tenors)
    v = np.exp(log_vol)[:, None] * np.sqrt(curves.tenors)
    drift = curves.rate[:, None] * curves.tenors
    # 1 - A/K <= P/K <= PD brackets the root at each tenor.
    low = np.nanmin(np.log1p(-np.minimum(loss, 1 - 1e-12)) - drift, axis=1)
    high = np.nanmax(v * (v / 2 - ndtri(np.clip(loss, 1e-12, 1 - 1e-12))) - drift, axis=1)
    level = np.nansum(curves.market_bp, axis=1)
    log_ratio = (low + high) / 2
    for _ in range(7):
        residual, slope, _ = curves.errors(log_ratio, log_vol).sum(axis=2)
        low = np.where(residual > 0, log_ratio, low)
        high = np.where(residual > 0, high, log_ratio)
        newton = log_ratio - np.log1p(residual / level) * (residual + level) / slope
        log_ratio = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
    return floats(log_ratio)


def _descend(
    curves: _Curves, log_ratio: Floats, log_vol: Floats, rounds: int, *, free_vol: bool
) -> tuple[Floats, Floats, Floats, Bools]:
    """Gauss-Newton on every row at once, shortening the step of a row that gets worse."""
    log_ratio, log_vol = log_ratio.copy(), log_vol.copy()
    errors = curves.errors(log_ratio, log_vol)
    cost = np.nan_to_num((errors[0] ** 2).sum(axis=1), nan=np.inf)
    length = np.ones_like(cost)
    settled = np.zeros(cost.shape, dtype=bool)
    for _ in range(rounds):
        rows = np.flatnonzero(~settled)
        if not rows.size:
            break
        active = curves.take(rows)
        residual, by_ratio, by_vol = errors[:, rows]
        weight = by_ratio / (by_ratio**2).sum(axis=1, keepdims=True)
        ratio_step, vol_step = -(weight * residual).sum(axis=1) * length[rows], np.zeros(rows.size)
        if free_vol:
            coupling = (weight * by_vol).sum(axis=1)
            along = by_vol - coupling[:, None] * by_ratio
            vol_step = np.nan_to_num(-(along * residual).sum(axis=1) / (along**2).sum(axis=1))
            target = log_vol[rows] + np.clip(vol_step, -0.3, 0.3) * length[rows]
            vol_step = np.clip(target, _LOG_VOLS[0], _LOG_VOLS[-1]) - log_vol[rows]
            ratio_step -= coupling * vol_step
        new_ratio, new_vol = log_ratio[rows] + ratio_step, log_vol[rows] + vol_step
        trial = active.errors(new_ratio, new_vol)
        if free_vol:
            # The valley bends, so step back down to its floor before judging the move.
            new_ratio -= (trial[0] * trial[1]).sum(1) / (trial[1] ** 2).sum(1)
            trial = active.errors(new_ratio, new_vol)
        new_cost = (trial[0] ** 2).sum(axis=1)
        better = new_cost < cost[rows]
        settled[rows] = np.abs(ratio_step) + np.abs(vol_step) < 1e-9
        length[rows] = np.where(better, np.minimum(1.0, length[rows] * 2), length[rows] / 4)
        moved = rows[better]
        log_ratio[moved], log_vol[moved] = new_ratio[better], new_vol[better]
        cost[moved], errors[:, moved] = new_cost[better], trial[:, better]
    return log_ratio, log_vol, cost, settled


def vol_from_spreads(monthly_bp: Floats, tenor: float, rate: Floats) -> float:
    """The volatility s that the assets implied by it have, as in the KMV iteration.

        s = sqrt(12) x the standard deviation of the monthly changes in ln A(s)

    `monthly_bp` is the spread at `tenor` years, and `rate` a decimal, for every month in turn, with
    NaN where there is no quote. The result is NaN with under FEWEST_MONTHS changes, or no s below
    1.
    """
    from scipy.optimize import brentq

    ratio = loss_ratio_from_spread(monthly_bp, tenor)
    if np.isfinite(np.diff(ratio + rate)).sum() < FEWEST_MONTHS:
        return np.nan

    def excess(vol: float) -> float:
        log_assets = np.log(cover_for_loss_ratio(ratio, vol, tenor)) - rate * tenor
        return float(np.nanstd(np.diff(log_assets), ddof=1) * np.sqrt(12) - vol)

    if excess(_TRIED[0]) > 0:
        for low, high in pairwise(_TRIED):
            if excess(high) <= 0:
                return float(brentq(excess, low, high, xtol=1e-10))
    return np.nan
