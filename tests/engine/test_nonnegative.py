import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from scipy.optimize import lsq_linear
from scipy.stats import rankdata

from xl_cca.engine import nonnegative
from xl_cca.engine.arrays import average_ranks, read_table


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


@pytest.mark.parametrize("seed", range(3))
def test_a_few_variables_at_a_time_give_the_bounded_least_squares_solution(seed):
    rng = np.random.default_rng(seed)
    design, target = rng.random((40, 120)), rng.random(40)
    expected = lsq_linear(design, target, (0, np.inf), method="bvls").x
    assert nonnegative.sparse_least_squares(design, target, 3) == pytest.approx(expected, abs=1e-9)


def test_among_fits_that_tie_both_searches_choose_the_same():
    design = np.random.default_rng(0).random((10, 120))
    target = design.mean(axis=1)
    found = nonnegative.sparse_least_squares(design, target, 3)
    assert design @ found == pytest.approx(target)
    assert found == pytest.approx(nonnegative.least_squares(design, target), abs=1e-12)


@pytest.mark.parametrize("gap", [0, 1e-9, 1e-6])
def test_columns_that_are_nearly_the_same_still_give_the_least_error(gap):
    rng = np.random.default_rng(1)
    columns, target = rng.random((40, 60)), rng.random(40)
    design = np.hstack([columns, columns + gap * rng.random((40, 60))])
    best = lsq_linear(design, target, (0, np.inf), method="bvls", tol=1e-14).x
    solved = nonnegative.sparse_least_squares(design, target, 3)
    assert solved.min() >= 0
    assert design @ solved == pytest.approx(design @ best, abs=1e-9)


def test_a_table_is_read_as_scipy_reads_it_and_equal_cells_tie():
    rng = np.random.default_rng(0)
    table, places = rng.random((5, 7)), rng.uniform(-2, 9, (2, 200))
    expected = map_coordinates(table, places, order=1, mode="nearest")
    assert read_table(table, *places) == pytest.approx(expected, abs=1e-14)
    assert set(read_table(np.full((5, 7), 0.1), *places)) == {0.1}


def test_tied_values_share_their_mean_rank():
    values = np.random.default_rng(0).integers(6, size=(20, 3)).astype(float)
    assert np.array_equal(average_ranks(values), rankdata(values, axis=0))
