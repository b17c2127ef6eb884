import numpy as np
import pytest
from scipy import integrate, stats

import xl_cca
from tests.support import quadrature
from xl_cca.engine.structural.gram_charlier import GramCharlier, is_density
from xl_cca.engine.structural.series import fit_series
from xl_cca.engine.structural.stochastic_rates import Vasicek, longstaff_schwartz_pd

FIRM = (100, 0.25, 70, 0.04, 4)


def simulated_firms(vol, leverage, firms=300, days=252):
    """Debt steps up each quarter, and the borrowed cash joins the assets."""
    rng = np.random.default_rng(4)
    growth = 1.05 ** (np.arange(days) // 63)
    assets = growth * np.exp(np.cumsum(rng.normal(0, vol / 252**0.5, (firms, days)), axis=1))
    barrier = leverage * growth
    return quadrature.call(assets, barrier * np.exp(-0.03), vol), barrier


@pytest.mark.parametrize("method", ["kmv", "duan"])
@pytest.mark.parametrize(("vol", "leverage"), [(0.03, 0.93), (0.25, 0.5), (0.4, 0.9)])
def test_series_methods_recover_the_volatility_in_any_unit(method, vol, leverage):
    equity, barrier = simulated_firms(vol, leverage)
    equity[::7, 100] = np.nan
    fit = fit_series(equity, barrier, 0.03, method=method)
    assert fit.converged.all()
    assert fit.asset_vol.mean() == pytest.approx(vol, rel=0.02)
    scaled = fit_series(equity * 1e12, barrier * 1e12, 0.03, method=method)
    assert scaled.asset_vol == pytest.approx(fit.asset_vol, rel=1e-6)
    if method == "duan":
        assert fit.standard_error.mean() == pytest.approx(fit.asset_vol.std(), rel=0.15)


def test_a_series_that_never_moves_has_no_fit():
    with pytest.raises(xl_cca.InputError, match="did not converge"):
        xl_cca.kmv_asset_vol([5.0] * 30, 10, 0.03)


@pytest.mark.parametrize(("leverage", "vol"), [(0.2, 0.35), (0.8, 0.15), (0.95, 0.05)])
def test_two_implied_volatilities_give_back_the_firm(leverage, vol):
    quotes = [quadrature.implied_put_vol(leverage, vol, 1 / 6, 5, delta) for delta in (0.5, 0.25)]
    found = xl_cca.hnw_leverage(*quotes, 1 / 6, 5), xl_cca.hnw_asset_vol(*quotes, 1 / 6, 5)
    assert found == pytest.approx((leverage, vol), rel=1e-4)


@pytest.mark.parametrize("quotes", [(0.4, 0.39), (0.3, 0.6)])
def test_a_skew_that_no_leverage_gives_is_refused(quotes):
    with pytest.raises(xl_cca.InputError, match="skew"):
        xl_cca.hnw_leverage(*quotes, 0.25, 5)


@pytest.mark.parametrize("moments", [(0, 0), (-0.6, 1.2), (0.8, 3)])
def test_gram_charlier_prices_and_calibrates(moments):
    model, debt = GramCharlier(*moments), 70 * np.exp(-0.16)
    sheet = model(*FIRM)
    put, probability = quadrature.skewed_put(100, 0.5, debt, *moments)
    assert (sheet.expected_loss, sheet.default_probability()) == pytest.approx((put, probability))
    assert sheet.equity == pytest.approx(100 - debt + put)
    up, down = (quadrature.skewed_put(100 + step, 0.5, debt, *moments)[0] for step in (0.05, -0.05))
    assert (sheet.delta, sheet.gamma) == pytest.approx(
        ((up - down) / 0.1, (up + down - 2 * put) / 0.0025), rel=1e-4
    )
    fit = model.calibrate(sheet.equity, 25 * (1 + sheet.delta) / sheet.equity, *FIRM[2:])
    assert (fit.assets, fit.asset_vol) == pytest.approx(FIRM[:2])


def test_pairs_with_negative_density_are_refused():
    pairs = {(0, 0): True, (0, 4): True, (0.74, 1): True, (1.04, 2.5): True}
    pairs |= {(0, 4.01): False, (0.01, 0): False, (0, -0.1): False, (0.77, 1): False}
    assert is_density(*np.transpose(list(pairs))).tolist() == list(pairs.values())
    with pytest.raises(xl_cca.InputError, match="density"):
        xl_cca.gram_charlier_put(*FIRM, 2, 1)


def test_black_cox_and_the_limits_at_a_fixed_rate():
    touched = quadrature.first_passage(*FIRM)
    assert xl_cca.black_cox_pd(*FIRM) == pytest.approx(touched)
    assert xl_cca.black_cox_pd([60, 100], [0.2, 0], 70, 0.04).tolist() == [1, 0]
    assert xl_cca.shimko_spread(*FIRM, 0) == pytest.approx(xl_cca.cca_spread(*FIRM))
    assert xl_cca.longstaff_schwartz_spread(*FIRM, 0) == pytest.approx(
        -np.log(1 - touched / 2) / 4e-4, rel=1e-4
    )


@pytest.mark.parametrize("correlation", [-0.5, 0.5])
def test_random_rates_against_simulation(correlation):
    rng, paths, dt = np.random.default_rng(0), 200_000, 0.05
    rate, x, log_discount, alive = np.full(paths, 0.04), np.log(100 / 70), 0.0, 1.0
    for _ in range(80):
        first, second = rng.standard_normal((2, paths)) * dt**0.5
        new_rate = rate + 0.3 * (0.06 - rate) * dt + 0.03 * first
        growth = (rate + new_rate) / 2 * dt
        own = correlation * first + (1 - correlation**2) ** 0.5 * second
        new_x = x + growth - 0.25**2 / 2 * dt + 0.25 * own
        # The Brownian bridge's chance of not having touched within the step.
        alive = alive * -np.expm1(-2 * np.maximum(x, 0) * np.maximum(new_x, 0) / (0.25**2 * dt))
        rate, x, log_discount = new_rate, new_x, log_discount - growth
    weights = np.exp(log_discount)
    spread = -np.log(np.average(np.minimum(np.exp(x), 1), weights=weights)) / 4e-4
    assert xl_cca.shimko_spread(*FIRM, 0.03, 0.3, correlation, 0.06) == pytest.approx(
        spread, rel=0.015
    )
    rates = Vasicek(*np.array([0.04, 0.06, 0.3, 0.03, correlation]))
    # The recursion is approximate, and this is the gap that the docs state.
    touched = 1 - np.average(alive, weights=weights)
    assert longstaff_schwartz_pd(100, 0.25, 70, 4, rates) == pytest.approx(touched, rel=0.015)


def test_table_c1_of_the_creditgrades_document():
    table = xl_cca.creditgrades_spread([[0.5], [1], [2]], 1, [0.2, 0.4, 0.6, 0.8], 0.05, 5)
    assert table.round().tolist() == [[55, 232, 520, 865], [8, 130, 403, 755], [1, 59, 283, 612]]


def test_creditgrades_with_a_certain_barrier_is_first_passage():
    def survival(t):
        return 1 - quadrature.first_passage(1.5, 0.4 / 1.5, 0.5, 0, t)

    spread = 0.5 * (1 - survival(5)) / integrate.quad(survival, 0, 5)[0] * 1e4 * 360 / 365
    assert xl_cca.creditgrades_spread(1, 1, 0.4, 0, 5, 0.5, 0.5, 0) == pytest.approx(
        spread, rel=1e-6
    )


def test_equations_25_to_28_of_gray_et_al_2013_and_back():
    neutral = stats.norm.cdf(stats.norm.ppf(1 - 0.99**5) + 0.4 * 5**0.5)
    spread = -np.log(1 - 0.6 * neutral) / 5e-4
    assert xl_cca.edf_to_spread(0.01, 0.6, 0.4, 5) == pytest.approx(spread)
    assert xl_cca.spread_to_edf(spread, 0.6, 0.4, 5) == pytest.approx(0.01)
    assert xl_cca.dd_to_edf([0, 9], [3, 1], [0.01, 0.09]) == pytest.approx([0.09, 0.01])


def test_a_skewed_calibration_of_very_thin_equity_does_not_jump_to_another_root():
    vols = xl_cca.gram_charlier_asset_vol(336, np.linspace(0.8, 1, 21), 3.3e6, 0.03, 5, -0.5, 1)
    assert (np.abs(np.diff(np.log(vols))) < 0.2).all()
