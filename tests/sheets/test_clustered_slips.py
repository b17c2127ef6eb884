"""Slips of unit that are close together must not hide each other."""

import numpy as np
import pandas as pd
import pytest

from tests.support.files import book_of
from xl_cca.errors import Log
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet


def cells_named(values):
    days = pd.bdate_range("2020-01-01", periods=len(values))
    inputs = Inputs(book_of({"Data": pd.DataFrame({"X": values}, days)}), {}, Log())
    inputs.panel(Sheet("Data", "", quantities=("Liabilities",)))
    problems = inputs.log.problems
    return {problem.where for problem in problems if "slip of unit" in problem.message}


@pytest.mark.parametrize("factors", [[0.01], [10], [1000], [150], [100, 10, 1000]])
@pytest.mark.parametrize(
    ("length", "rows"),
    [(60, [20, 23, 26, 29]), (60, [20, 22, 24, 26, 28]), (6, [2, 5]), (8, [0, 3]), (9, [1, 3, 5])],
)
def test_each_slip_of_a_cluster_is_named(length, rows, factors):
    values = 500 * np.exp(0.02 * np.random.default_rng(0).normal(size=length).cumsum())
    values[rows] *= np.resize(factors, len(rows))
    assert cells_named(values) == {f"Data!B{row + 2}" for row in rows}


def test_a_crash_among_wild_days_is_no_slip():
    assert not cells_named([16, 14, 7.8, 7.2, 4.2, 3.6, 0.36, 0.5, 0.2, 0.07, 0.3, 0.25, 0.15])


def test_a_series_that_always_moves_by_multiples_has_no_slips():
    assert not cells_named(np.exp(1.5 * np.random.default_rng(0).normal(size=300)))
