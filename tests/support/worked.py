"""Three simulated firms by quarter, with their balance sheets worked out one number at a time."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support import plain

FIRMS = ["Ash", "Beech", "Cork"]
RATE = 0.02


@dataclass(frozen=True)
class Firms:
    """Frames of quarters by firms, and the macro history."""

    equity: pd.DataFrame
    equity_vol: pd.DataFrame
    barrier: pd.DataFrame
    assets: pd.DataFrame
    vol: pd.DataFrame
    macro: pd.DataFrame

    @property
    def debt(self):
        return self.barrier * np.exp(-RATE)

    @property
    def loss(self):
        return plain.put(self.assets, self.vol, self.debt)

    @property
    def distance(self):
        return plain.distance(self.assets, self.vol, self.debt)

    def on(self, row=-1):
        """Assets, their volatility and default-free debt."""
        return tuple(frame.iloc[row].to_numpy() for frame in (self.assets, self.vol, self.debt))

    def sheets(self):
        return {
            "Settings": [["Name", "Value"], ["rate", RATE], ["calibration", "two_equation"]],
            "Market cap": self.equity,
            "Equity vol": self.equity_vol,
            "Short-term debt": self.barrier / 2,
            "Long-term debt": self.barrier,
        }


@cache
def firms():
    rng = np.random.default_rng(4)
    days = pd.date_range("2018-03-31", periods=22, freq="QE", name="Date")
    slump = np.exp(-0.5 * ((np.arange(22) - 18) / 2.5) ** 2)
    index = 0.04 * rng.normal(size=22).cumsum() - 0.4 * slump
    macro = pd.DataFrame(
        {
            "Real GDP growth": 2 - 6 * slump + 0.3 * rng.normal(size=22),
            "Share index": 100 * np.exp(index),
            "VIX": 15 + 20 * slump + rng.normal(size=22),
            "Credit spread": 1 + 2 * slump,
        },
        days,
    )
    moves = 1.3 * index[:, None] + 0.04 * rng.normal(size=(22, 3))
    equity = pd.DataFrame(np.array([60, 45, 30]) * np.exp(moves), days, FIRMS)
    equity_vol = pd.DataFrame(
        0.55 + 0.4 * slump[:, None] + rng.uniform(0, 0.1, (22, 3)), days, FIRMS
    )
    barrier = pd.DataFrame(np.outer(1.004 ** np.arange(22), [900, 300, 700]), days, FIRMS)
    solved = np.vectorize(plain.two_equations)(equity, equity_vol, barrier * np.exp(-RATE))
    return Firms(
        equity, equity_vol, barrier, *(pd.DataFrame(x, days, FIRMS) for x in solved), macro
    )


assets_for = np.vectorize(plain.assets_for)


def spread_bp(loss, debt, years=1):
    return -np.log(1 - loss / debt) / years * 1e4


def assert_holds(table, rel=1e-7, **expected):
    """Each named column, or field of a row, has these values."""
    for name, values in expected.items():
        found = np.asarray(table[name], float)
        wanted = np.broadcast_to(np.asarray(values, float), found.shape)
        assert found == pytest.approx(wanted, rel=rel, abs=1e-9, nan_ok=True), name


def least_squares(y, *columns):
    """Coefficients, residuals, and the matrix that turns outcomes into coefficients."""
    x = np.column_stack(columns)
    solver = np.linalg.inv(x.T @ x) @ x.T
    return solver @ y, y - x @ (solver @ y), solver
