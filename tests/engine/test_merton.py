import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from xl_cca.engine.calibration import calibrate
from xl_cca.engine.guarantees import cds_put, guarantee
from xl_cca.engine.merton import balance_sheet
from xl_cca.engine.volatility import rolling_volatility
from xl_cca.engine.zones import ZoneIndicators, zone_names

seeded = settings(derandomize=True, max_examples=300, deadline=None)
firms = st.tuples(
    st.floats(60, 400),
    st.floats(0.01, 1.5),
    st.just(100.0),
    st.floats(-0.02, 0.15),
    st.floats(0.1, 10),
)


def test_box_1_of_gray_merton_bodie_2007():
    sheet = balance_sheet(100, 0.40, 75, 0.05, 1)
    assert sheet.equity == pytest.approx(32.367, abs=5e-4)
    assert sheet.risky_debt == pytest.approx(67.633, abs=5e-4)
    assert sheet.expected_loss == pytest.approx(3.7096, abs=5e-5)
    assert sheet.spread_bp == pytest.approx(534, abs=0.5)
    assert sheet.default_probability() == pytest.approx(0.26, abs=5e-3)


@pytest.mark.parametrize(
    ("inputs", "assets", "vol", "tolerance"),
    [
        ((3, 0.8, 10, 0.05), 12.395387, 0.2123047, 3e-7),  # Hull
        ((2.6406e7, 0.7103, 4e7, 0.05), 6.4210e7, 0.3010, 2e-4),  # MathWorks, mertonmodel
        ((80.5, 0.76, 100, 0.04), 175.69, 0.3596, 2e-4),  # Gapen et al. 2005, recomputed
    ],
)
def test_published_calibrations(inputs, assets, vol, tolerance):
    fit = calibrate(*inputs)
    assert (fit.assets, fit.asset_vol) == pytest.approx((assets, vol), rel=tolerance)


def test_sixty_digit_balance_sheets_both_ways(shared):
    table = pd.read_csv(shared / "reference/merton.csv")
    debt = table["barrier"], table["rate"], table["horizon"]
    sheet = balance_sheet(table["assets"], table["asset_vol"], *debt)
    fit = calibrate(table["equity"], table["equity_vol"], *debt)
    found = {
        "equity": sheet.equity,
        "put": sheet.expected_loss,
        "dd": sheet.distance_to_distress(),
        "pd": sheet.default_probability(),
        "spread_bp": sheet.spread_bp,
        "assets": fit.assets,
        "asset_vol": fit.asset_vol,
    }
    for name, values in found.items():
        np.testing.assert_allclose(values, table[name], rtol=1e-8, err_msg=name)
    for row in table.itertuples():
        alone = calibrate(row.equity, row.equity_vol, row.barrier, row.rate, row.horizon)
        assert (alone.assets, alone.asset_vol) == pytest.approx(
            (row.assets, row.asset_vol), rel=1e-8
        )


def test_a_tiny_put_matches_quadrature():
    distance = np.log(1.4) / 0.03 - 0.015
    payoff = lambda z: -np.expm1(-0.03 * z) * stats.norm.pdf(distance + z)  # noqa: E731
    expected = 100 * integrate.quad(payoff, 0, 10, epsabs=0, epsrel=1e-12)[0]
    assert expected < 1e-29
    assert balance_sheet(140, 0.03, 100, 0).expected_loss == pytest.approx(
        expected, rel=1e-9, abs=0
    )


@seeded
@given(firms, st.sampled_from([1e-6, 1e3, 1e13]))
def test_parity_bounds_and_units(firm, unit):
    assets, vol, barrier, rate, horizon = firm
    sheet = balance_sheet(*firm)
    debt = barrier * np.exp(-rate * horizon)
    assert sheet.equity + sheet.risky_debt == pytest.approx(assets)
    assert sheet.risky_debt + sheet.expected_loss == pytest.approx(debt)
    assert sheet.expected_loss_ratio * debt == pytest.approx(
        sheet.expected_loss, rel=1e-7, abs=1e-250
    )
    assert max(debt - assets, 0) - 1e-9 <= sheet.expected_loss <= debt
    assert np.exp(-sheet.spread_bp / 1e4 * horizon) * debt == pytest.approx(sheet.risky_debt)
    scaled = balance_sheet(assets * unit, vol, barrier * unit, rate, horizon)
    assert scaled.expected_loss / unit == pytest.approx(sheet.expected_loss, rel=1e-7, abs=1e-250)


@seeded
@given(firms)
def test_greeks_are_the_puts_derivatives(firm):
    assets, vol, *debt = firm
    sheet = balance_sheet(*firm)
    up, down = (balance_sheet(assets + step, vol, *debt) for step in (1e-4, -1e-4))
    wider, tighter = (balance_sheet(assets, vol + step, *debt) for step in (1e-6, -1e-6))
    close = {"rel": 1e-4, "abs": 1e-7}
    assert sheet.delta == pytest.approx((up.expected_loss - down.expected_loss) / 2e-4, **close)
    assert sheet.gamma == pytest.approx((up.delta - down.delta) / 2e-4, **close)
    assert sheet.vega == pytest.approx(
        (wider.expected_loss - tighter.expected_loss) / 2e-6, **close
    )
    assert sheet.delta <= 0 <= sheet.vega


def test_zero_volatility_is_the_accounting_balance_sheet():
    sheet = balance_sheet([120, 100, 80], 0, 100, 0)
    assert sheet.equity.tolist() == [20, 0, 0]
    assert sheet.expected_loss.tolist() == [0, 0, 20]
    assert sheet.default_probability().tolist() == [0, 0, 1]
    assert sheet.loss_given_default == pytest.approx([0, 0, 0.2])
    fit = calibrate(20, 0, 100, 0)
    assert (fit.assets, fit.asset_vol) == (120, 0)


def test_real_world_pd_is_the_pd_under_the_real_drift():
    real = balance_sheet(100, 0.4, 75, 0.05 + 0.3 * 0.4, 2).default_probability()
    assert balance_sheet(100, 0.4, 75, 0.05, 2).default_probability(0.3) == pytest.approx(real)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e15])
def test_calibration_solves_both_equations_everywhere(unit):
    rng = np.random.default_rng(1)
    equity, vol = unit * 10 ** rng.uniform(-5, 4, 50_000), 10 ** rng.uniform(-2, 1, 50_000)
    fit = calibrate(equity, vol, unit, 0.03, 2)
    sheet = balance_sheet(fit.assets, fit.asset_vol, unit, 0.03, 2)
    np.testing.assert_allclose(sheet.equity, equity, rtol=1e-8)
    np.testing.assert_allclose(
        fit.assets * fit.asset_vol * stats.norm.cdf(sheet.d1), equity * vol, rtol=1e-8
    )


def test_what_cannot_be_calibrated_is_flagged():
    fit = calibrate([np.nan, 1e-14, 3, 3], [0.5, 0.5, np.nan, 0.8], 10, 0.05)
    assert fit.converged.tolist() == [False, False, False, True]
    assert np.isnan(fit.assets[:3]).all()
    assert not calibrate(1e-14, 0.5, 10, 0.05).converged


def test_alpha_and_its_limits():
    retained = cds_put(100, 75, 0.05)
    assert retained == pytest.approx(0.709867, abs=5e-7)
    found = guarantee([3.7096, 0.5, 0, np.nan], retained)
    assert found.alpha == pytest.approx([0.80864, 0, 0, np.nan], abs=5e-6, nan_ok=True)
    assert found.spillover[:2] == pytest.approx([0, 0.209867], abs=5e-7)


@pytest.mark.parametrize(("frequency", "a_year"), [("B", 252), ("D", 365), ("W", 52), ("ME", 12)])
def test_volatility_is_annualised_by_the_datas_frequency(frequency, a_year):
    days = pd.date_range("2000-01-03", periods=80, freq=frequency)
    prices = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.02, 80).cumsum()))
    found = rolling_volatility(prices.to_numpy(), (days - days[0]).days.to_numpy(float), 30)
    np.testing.assert_allclose(found, np.log(prices).diff().rolling(30).std() * a_year**0.5)


def test_zones_follow_box_1_of_gray_et_al_2013():
    rows = [
        (0.030, 0.004, 190, 0.09),
        (0.029, 0.004, 190, 0.09),
        (0.080, 0.010, 190, 0.09),
        (0.080, 0.004, 400, 0.18),
        (0.024, 0.004, 190, 0.09),
        (0.080, 0.016, 190, 0.09),
        (0.080, 0.004, 401, 0.18),
        (np.nan,) * 4,
    ]
    expected = ["Safest", *["Safe"] * 3, *["At risk"] * 3, None]
    assert zone_names(ZoneIndicators(*np.array(rows).T)) == expected
