import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.stats import rankdata

from xl_cca.engine import nonnegative
from xl_cca.engine.arrays import average_ranks


@pytest.mark.parametrize("swaps", [0, 8], ids=["fallback", "swaps"])
@pytest.mark.parametrize("seed", range(10))
def test_any_guess_gives_the_bounded_least_squares_solution(seed, swaps, monkeypatch):
    monkeypatch.setattr(nonnegative, "_MOST_SWAPS", swaps)
    rng = np.random.default_rng(seed)
    design, target = rng.normal(size=(30, 12)) + seed / 3, rng.normal(size=30)
    expected = lsq_linear(design, target, (0, np.inf), method="bvls").x
    for share in (0, 0.5, 1):
        guess = rng.random(12) < share
        solved = nonnegative.minimise(design.T @ design, design.T @ target, guess)
        assert solved == pytest.approx(expected, abs=1e-10)


def test_tied_values_share_their_mean_rank():
    values = np.random.default_rng(0).integers(6, size=(20, 3)).astype(float)
    assert np.array_equal(average_ranks(values), rankdata(values, axis=0))
