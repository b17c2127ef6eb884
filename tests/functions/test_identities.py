"""Seeded properties of the public functions: parity, bounds, monotonicity and units."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xl_cca
from xl_cca.functions import REGISTRY

seeded = settings(derandomize=True, max_examples=100, deadline=None)
firms = st.tuples(
    st.floats(80, 300),
    st.floats(0.02, 0.8),
    st.just(100.0),
    st.floats(-0.02, 0.1),
    st.floats(0.25, 5),
)
units = st.floats(-6, 13).map(lambda power: 10**power)
AMOUNTS = {
    *("assets", "barrier", "equity", "short_term", "long_term", "interest", "put", "losses"),
    *("caps", "values", "payments", "face_values", "base_money", "local_debt", "reserves"),
    *("debt_service", "price", "debt_per_share", "liabilities", "fixed"),
}


def numbers_of(result):
    cells = np.asarray(result, dtype=object).ravel()
    return np.array([cell for cell in cells if not isinstance(cell, str)], dtype=float)


@pytest.mark.parametrize(
    "name", [name for name, f in REGISTRY.items() if AMOUNTS & {arg.name for arg in f.args}]
)
def test_another_unit_scales_each_result_or_leaves_it_alone(name):
    twin, arguments = getattr(xl_cca, name.lower()), REGISTRY[name].example.arguments
    before = numbers_of(twin(*arguments))
    for unit in (1e-6, 0.037, 7.3, 2.9e6, 1e13):
        scaled = [
            np.multiply(value, unit) if arg.name in AMOUNTS else value
            for arg, value in zip(REGISTRY[name].args, arguments, strict=False)
        ]
        after = numbers_of(twin(*scaled))
        # Gamma is per unit of amount.
        fits = [np.isclose(after / unit**power, before, rtol=1e-6, atol=0) for power in (-1, 0, 1)]
        assert np.any(fits, axis=0).all(), unit


@seeded
@given(firms, st.floats(1.001, 2))
def test_risk_rises_with_debt_and_volatility_and_falls_with_assets(firm, factor):
    assets, vol, barrier, *terms = firm
    for measure in (xl_cca.merton_put, xl_cca.cca_spread, xl_cca.cca_pd, xl_cca.black_cox_pd):
        assert measure(assets * factor, vol, barrier, *terms) <= measure(*firm)
        assert measure(assets, vol, barrier * factor, *terms) >= measure(*firm)
    for measure in (xl_cca.merton_put, xl_cca.cca_equity):
        assert measure(assets, vol * factor, barrier, *terms) >= measure(*firm) * (1 - 1e-12)


@seeded
@given(firms, st.floats(0, 1))
def test_probabilities_are_in_order(firm, price_of_risk):
    real, neutral = xl_cca.cca_pd(*firm, price_of_risk), xl_cca.cca_pd(*firm)
    assert 0 <= real <= neutral <= xl_cca.black_cox_pd(*firm) * (1 + 1e-12) <= 1 + 1e-12


@seeded
@given(firms, units)
def test_calibration_gives_back_the_firm_in_any_unit(firm, unit):
    assets, vol, barrier, *terms = firm
    equity = xl_cca.cca_equity(*firm)
    equity_vol = vol * assets * (1 + xl_cca.cca_delta(*firm)) / max(equity, 1e-300)
    assume(equity > 1e-3 and equity_vol < 10)
    market = equity * unit, equity_vol, barrier * unit, *terms
    found = xl_cca.implied_asset(*market) / unit, xl_cca.implied_asset_vol(*market)
    assert found == pytest.approx((assets, vol), rel=1e-6)


@seeded
@given(firms, st.lists(st.floats(1, 80), min_size=1, max_size=5))
def test_layers_add_up_to_the_assets_and_seniority_is_worth_something(firm, faces):
    assets, vol, _, *terms = firm
    values = np.ravel(xl_cca.cca_layers(assets, vol, faces, *terms))
    assert values.sum() == pytest.approx(assets)
    assert (np.diff(values[:-1] / faces) <= 1e-9).all()


@seeded
@given(st.floats(1e-3, 50), st.floats(1, 3000), st.floats(1, 3))
def test_alpha_is_a_share_that_falls_as_the_cds_rises(put, cds_bp, factor):
    alpha = xl_cca.alpha(put, cds_bp, 100, 0.03)
    assert 0 <= xl_cca.alpha(put, cds_bp * factor, 100, 0.03) <= alpha <= 1
    assert (1 - alpha) * put == pytest.approx(min(xl_cca.cds_put(cds_bp, 100, 0.03), put))


@settings(seeded, max_examples=30)
@given(st.lists(st.floats(1e-6, 0.9), min_size=2, max_size=5), st.floats(0, 0.95))
def test_the_chances_of_n_defaults_fall_with_n_and_add_up_to_the_pds(pds, correlation):
    chances = [xl_cca.nth_to_default(pds, correlation, n + 1) for n in range(len(pds))]
    assert chances == sorted(chances, reverse=True)
    assert sum(chances) == pytest.approx(sum(pds), rel=1e-4)
    assert chances[0] >= max(pds) * (1 - 1e-4)


@settings(seeded, max_examples=15)
@given(st.integers(0, 2**32), st.integers(2, 6))
def test_the_joint_tail_lies_between_the_worst_firms_and_the_sum_of_all(seed, count):
    rng = np.random.default_rng(seed)
    losses = np.exp(0.5 * rng.normal(size=(60, 1)) + 0.5 * rng.normal(size=(60, count)))
    es, own = xl_cca.systemic_es(losses), [xl_cca.systemic_es(firm[:, None]) for firm in losses.T]
    assert max(own) <= es <= sum(own) * (1 + 1e-9)
    assert xl_cca.systemic_var(losses) <= es <= xl_cca.systemic_es(losses, 0.99)
    assert np.sum(xl_cca.systemic_contrib(losses)) == pytest.approx(es)
