from dataclasses import replace

import numpy as np
import pytest

from xl_cca.engine.economy.claims import Claims
from xl_cca.engine.economy.propagation import SURVIVES, Dimensions, Network, absorb, frontier
from xl_cca.engine.economy.sector_equity import discretionary_buffer, triangular_yields
from xl_cca.engine.economy.who_to_whom import Infeasible, fit_matrix

OWNED = np.array([[0.1, 0.2, 0.0], [0.3, 0.1, 0.0], [0.4, 0.5, 0.0]])
LENT = np.array([[0.0, 0.1, 0.0], [0.8, 0.0, 0.9], [0.1, 0.8, 0.0]])[..., None]
NETWORK = Network(
    np.array([100.0, 40.0, 400.0]),
    np.array([0.4, 0.5, 0.1]),
    np.array([[150.0], [400.0], [100.0]]),
    Claims(LENT, OWNED, np.zeros((3, 3))),
    0.02,
    1.0,
)
EQUITY_ONLY = replace(NETWORK, debt_channel=False)
DIMENSIONS = Dimensions(np.diag(NETWORK.equity), np.zeros((3, 3, 1)))


def test_with_no_debt_channel_losses_are_the_closed_form():
    sizes = np.array([[0.2, 0.1, 0.0]])
    expected = np.linalg.solve(np.eye(3) - OWNED, sizes[0] * NETWORK.equity)
    assert absorb(EQUITY_ONLY, DIMENSIONS, sizes).losses[0] == pytest.approx(expected, rel=1e-7)
    assert (absorb(NETWORK, DIMENSIONS, sizes).losses[0] > expected).all()


def test_the_system_survives_just_inside_a_frontier_and_collapses_just_outside():
    rays = np.array([[1.0, 0, 0], [0, 1, 0], [1, 0.5, 0]])
    edge = frontier(NETWORK, DIMENSIONS, rays)[:, None] * rays
    assert (absorb(NETWORK, DIMENSIONS, 0.999 * edge).failed == SURVIVES).all()
    assert (absorb(NETWORK, DIMENSIONS, 1.001 * edge).failed >= 0).all()


def test_draws_run_together_equal_draws_run_alone_in_any_unit():
    sizes = np.random.default_rng(0).normal(0, 0.4, (30, 3))
    together = absorb(NETWORK, DIMENSIONS, sizes)
    large = replace(NETWORK, equity=NETWORK.equity * 1e9, faces=NETWORK.faces * 1e9)
    alone = [
        absorb(large, replace(DIMENSIONS, losses=DIMENSIONS.losses * 1e9), s[None]) for s in sizes
    ]
    assert [one.failed[0] for one in alone] == list(together.failed)
    assert np.vstack([one.losses for one in alone]) == pytest.approx(
        together.losses * 1e9, rel=1e-6
    )


def test_who_to_whom_meets_its_totals_and_known_cells():
    assets, owed = np.array([50.0, 30, 20]), np.array([10.0, 60, 30])
    assert fit_matrix(assets, owed) == pytest.approx(np.outer(assets, owed) / 100)
    known = np.full((3, 3), np.nan)
    known[0, 1] = 45
    found = fit_matrix(assets, owed, known)
    assert [*found.sum(axis=1), *found.sum(axis=0), found[0, 1]] == pytest.approx(
        [*assets, *owed, 45]
    )
    known[0, 1] = 55
    with pytest.raises(Infeasible, match="known cells"):
        fit_matrix(assets, owed, known)
    with pytest.raises(Infeasible, match="more than rounding"):
        fit_matrix(assets, owed * 1.1)


def test_the_buffer_by_hand_and_the_triangles_moments():
    saved = [100 - max(100 * 0.98**quarter, 95 * 1.02 ** (quarter / 4)) for quarter in range(1, 11)]
    assert discretionary_buffer(100, 95, 0.02, 0.0) == pytest.approx(sum(saved) / 4)
    yields = triangular_yields(0.05, 0.01, 0.03)
    assert (yields.mean(), yields.std()) == pytest.approx((0.05, 0.01), rel=2e-3)
