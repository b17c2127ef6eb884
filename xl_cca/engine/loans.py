"""A bank as a portfolio of loans (Nagel and Purnanandam 2020).

Loans can lose much and gain little, so a bank's assets look calm while its borrowers do well.
This model fixes the volatility of the borrowers, and reads from the bank's shares how well they
are doing. Unlike Merton's, its risk therefore rises when equity drains away slowly.

All amounts are for one unit of total liabilities. The constants are the authors' own.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xl_cca.engine.arrays import Bools, Floats, floats, read_table
from xl_cca.engine.roots import bisect
from xl_cca.engine.spreads import spread_from_loss_ratio

BORROWER_VOL = 0.2
YEARS = 5
"""Until the bank's debt falls due."""
LEAST_EQUITY = 0.01
"""Below it the shares are worth little but their dividends, and say no more about the loans."""
MOST_EQUITY = 0.3
"""Above it a firm is not levered like a bank, and its spread comes out far too low."""

_LOAN_YEARS = 10
_LOAN_TO_VALUE = 0.66
_DEPRECIATION = 0.005
_PAYOUT = 0.002
_RATE = 0.03  # A rate of 0 or 6% would move the spread by a few basis points.
_PATHS = 4096
_SOBOL_NUMBERS = np.array(
    [
        [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1],
        [1, 3, 5, 15, 17, 51, 85, 255, 257, 771, 1285, 3855],
        [1, 3, 3, 9, 29, 23, 71, 197, 209, 627, 1907, 1369],
        [1, 3, 1, 5, 31, 29, 81, 147, 433, 149, 719, 3693],
        [1, 1, 1, 11, 31, 55, 61, 157, 181, 191, 1291, 3851],
    ]
)
"""The direction numbers of Joe and Kuo (2008), as dimensions by bits."""
_SHOCKS = np.concatenate([np.linspace(-1, 0, 21), np.linspace(0.125, 3, 24)])
"""Below -1, equity volatility no longer rises as the borrowers weaken."""
_EQUITY_STEP, _VOL_STEP = 0.025, 0.001
_LOG_EQUITY = np.log(LEAST_EQUITY) + _EQUITY_STEP * np.arange(400)


@dataclass(frozen=True)
class Bank:
    """A bank's claims, for each unit of its liabilities."""

    equity: Floats
    equity_vol: Floats
    pd: Floats
    loss_ratio: Floats


@dataclass(frozen=True)
class LoanRisk:
    """The results of `loan_risk`, in the shape to which its arguments broadcast."""

    loss_ratio: Floats
    """The creditors' expected loss over five years, as a share of total liabilities."""
    at_least: Bools
    """True where the inputs lie beyond the model's reach, and the loss is only a lower bound."""

    @property
    def spread_bp(self) -> Floats:
        """-ln(1 - loss ratio) / 5."""
        return spread_from_loss_ratio(self.loss_ratio, YEARS)


class Loans:
    """Ten equal cohorts of ten-year loans, with 0 to 9 years left to run.

    A loan of face F, on collateral with forward value X and log variance v, is expected to pay

        pay(X, v) = F N(d2) + X N(-d2 - sqrt v),    d2 = ln(X / F) / sqrt v - sqrt v / 2

    Half of the borrowers' variance is common to all of them, and is simulated. The rest averages
    out within a cohort. A loan that is repaid before the bank's debt is due is lent again.
    """

    def __init__(self, borrower_vol: float = BORROWER_VOL, rate: float = _RATE) -> None:
        self.rate = rate
        self.common_vol = borrower_vol * np.sqrt(0.5)
        self.own_variance = 0.5 * borrower_vol**2 * _LOAN_YEARS
        self.collateral = np.exp((rate - _DEPRECIATION) * _LOAN_YEARS) / _LOAN_TO_VALUE

        def gain_on_new_loan(face: Floats) -> Floats:
            paid = _pay(self.collateral, 2 * self.own_variance, face)
            return floats(np.exp(-rate * _LOAN_YEARS) * paid - 1)

        self.face = bisect(gain_on_new_loan, 1e-3, 1e3)
        self._relent = [self._value(self.collateral, left, _LOAN_YEARS) for left in range(YEARS)]

    def _value(self, collateral: float, start: int, years: int) -> Floats:
        """When the bank's debt is due, of a loan that had `years` to run in the year `start`."""
        left = start + years - YEARS
        variance = self.own_variance + self.common_vol**2 * left
        paid = _pay(collateral * _growth(self.common_vol, start, YEARS), variance, self.face)
        return floats(np.exp(-self.rate * left) * paid)

    def payoffs(self, shock: float, nudge: float = 0.0) -> Floats:
        """The discounted value of the loans when the bank's debt is due, on each path.

        `shock` is the log change in collateral since the oldest loans were made, and younger ones
        have had their share of it. `nudge` is a further change that all of them meet today.
        """
        total = np.zeros(_PATHS)
        for left in range(_LOAN_YEARS):
            collateral = self.collateral * np.exp(shock * (1 - left / _LOAN_YEARS) + nudge)
            if left >= YEARS:
                total += self._value(collateral, 0, left)
            else:
                when_due = collateral * _growth(self.common_vol, 0, left)
                total += _pay(when_due, self.own_variance, self.face) * self._relent[left]
        return floats(np.exp(-self.rate * YEARS) * total / _LOAN_YEARS)

    def bank(self, size: ArrayLike, shock: float) -> Bank:
        """The bank that has made loans of this size for each unit of its liabilities."""
        return self._bank(floats(size), _Claims(self.payoffs(shock)), shock)

    def bank_with(self, equity: ArrayLike, shock: float) -> Bank:
        """The bank whose loans are of the size that gives this equity."""
        claims = _Claims(self.payoffs(shock))
        return self._bank(claims.size_for(floats(equity)), claims, shock)

    def _bank(self, size: Floats, claims: "_Claims", shock: float) -> Bank:
        nudge = self.common_vol / 10
        up, down = (_Claims(self.payoffs(shock, move)).equity(size) for move in (nudge, -nudge))
        vol = self.common_vol * np.log(up / down) / (2 * nudge)
        return Bank(claims.equity(size), vol, claims.pd(size), claims.put(size))


class _Claims:
    """Equity and the put for loans of any size L, given their payoff h on each path:

    put = E[max(1 - L h exp(-payout H), 0)],    equity = L E[h] - 1 + put
    """

    def __init__(self, payoffs: Floats) -> None:
        self.mean = payoffs.mean()
        self.kept = np.sort(payoffs) * np.exp(-_PAYOUT * YEARS)
        self.sums = np.concatenate([[0.0], np.cumsum(self.kept)])

    def pd(self, size: Floats) -> Floats:
        return floats(self.kept.searchsorted(1 / size) / _PATHS)

    def put(self, size: Floats) -> Floats:
        defaults = self.kept.searchsorted(1 / size)
        return floats((defaults - size * self.sums[defaults]) / _PATHS)

    def equity(self, size: Floats) -> Floats:
        return floats(size * self.mean - 1 + self.put(size))

    def size_for(self, equity: Floats) -> Floats:
        """Exact, since equity is a straight line between the sizes at which a path defaults."""
        kinks = np.concatenate([[1e-9], 1 / self.kept[::-1], [1e9]])
        return floats(np.interp(equity, self.equity(kinks), kinks))


def _pay(collateral: ArrayLike, variance: float, face: Floats) -> Floats:
    deviation = np.sqrt(variance)
    d2 = np.log(floats(collateral) / face) / deviation - deviation / 2
    return floats(face * ndtr(d2) + floats(collateral) * ndtr(-d2 - deviation))


def sobol_points() -> Floats:
    """The first 4,096 points of the Sobol sequence in five dimensions, as dimensions by points.

    They are those of scipy.stats, which takes longer to import than this whole model to run.
    """
    points = np.zeros((YEARS, 1), dtype=np.int64)
    for bit, numbers in enumerate(_SOBOL_NUMBERS.T, start=1):
        # In Gray code order, the next points are those so far, backward, with one more bit set.
        direction = numbers * (_PATHS >> bit)
        points = np.hstack([points, points[:, ::-1] ^ direction[:, None]])
    return floats(points / _PATHS)


@cache
def _brownian_motion() -> Floats:
    """Years 0 to 5 by paths, from a Sobol sequence, so that there is no seed."""
    yearly_moves = ndtri(sobol_points() + 0.5 / _PATHS)
    return floats(np.vstack([np.zeros(_PATHS), np.cumsum(yearly_moves, axis=0)]))


@lru_cache(maxsize=4 * YEARS)
def _growth(common_vol: float, start: int, end: int) -> Floats:
    """Of all collateral, between two whole years, on each path."""
    if start == end:
        return floats(1.0)
    motion = _brownian_motion()
    drift = common_vol**2 * (end - start) / 2
    return floats(np.exp(common_vol * (motion[end] - motion[start]) - drift))


@lru_cache(maxsize=8)
def _table(borrower_vol: float) -> tuple[Floats, Floats]:
    """The loss ratio by equity and its volatility, and the highest volatility for each equity."""
    loans = Loans(borrower_vol)
    equities = np.exp(_LOG_EQUITY)

    # A row for each equity, and a column for each shock, from the best to the worst.
    vols, losses = np.empty((2, equities.size, _SHOCKS.size))
    for column, shock in enumerate(_SHOCKS[::-1]):
        bank = loans.bank_with(equities, shock)
        vols[:, column], losses[:, column] = bank.equity_vol, bank.loss_ratio
    # A worse shock must not lower the volatility, or the shock could not be read from it.
    vols = np.maximum.accumulate(vols, axis=1)
    highest_vol = vols[:, -1]

    # The same losses, with the columns at even steps of volatility.
    even_vols = np.arange(0, highest_vol.max() + 2 * _VOL_STEP, _VOL_STEP)
    table = np.empty((equities.size, even_vols.size))
    for row in range(equities.size):
        table[row] = np.interp(even_vols, vols[row], losses[row])
    # Noise from the simulation must not make a thinner bank look safer.
    return np.minimum.accumulate(table, axis=0), highest_vol


def loan_risk(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    liabilities: ArrayLike,
    borrower_vol: float = BORROWER_VOL,
) -> LoanRisk:
    """The loss of the bank whose loans, and whose shock, give this equity and this volatility.

    The arguments broadcast. `equity` is at market value and `liabilities` are undiscounted, both
    in any one unit. `equity_vol` is annual. The result is NaN where any of them is. It is read
    from a table, which is within a basis point of an exact solution, except at the very edge of
    the model's reach.
    """
    table, highest_vol = _table(borrower_vol)
    ratio, vol = np.broadcast_arrays(floats(equity) / floats(liabilities), floats(equity_vol))
    known = (ratio > 0) & ~np.isnan(vol)
    log_ratio, vol = np.log(ratio[known]), vol[known]
    rows, columns = (log_ratio - _LOG_EQUITY[0]) / _EQUITY_STEP, vol / _VOL_STEP

    loss_ratio, at_least = np.full(ratio.shape, np.nan), np.zeros(ratio.shape, dtype=bool)
    loss_ratio[known] = read_table(table, rows, columns)
    too_wild = vol > np.interp(log_ratio, _LOG_EQUITY, highest_vol)
    at_least[known] = too_wild | (log_ratio < _LOG_EQUITY[0])
    return LoanRisk(loss_ratio, at_least)
