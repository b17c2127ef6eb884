import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import xl_cca
from tests.support import plain
from xl_cca.engine.filtering import Quotes, filter_assets, filter_together
from xl_cca.engine.forward import Method, Today, look_ahead, pool_of
from xl_cca.engine.market_measures import market_measures, quantile_slope
from xl_cca.engine.track_record import later_totals, rows_ahead, worst_year
from xl_cca.engine.volatility import trading_clock
from xl_cca.sheets.calendar import day_numbers


def shares(dates, seed=0):
    return 8 * np.exp(np.cumsum(0.04 * np.random.default_rng(seed).standard_t(4, dates)))


@pytest.mark.parametrize(("horizon", "half_life", "per_year"), [(1, 45, 252), (5, 20, 52)])
def test_it_matches_a_plain_loop_through_an_issue_and_a_step_in_debt(horizon, half_life, per_year):
    prices = shares(70)
    equity, barrier = prices * np.where(np.arange(70) < 45, 1, 1.6), np.repeat([100, 130], 35)
    debt = barrier * np.exp(-0.02 * horizon)
    truth = plain.filter_loop(equity, debt, prices, 20, half_life, 252 / per_year, horizon)
    table = xl_cca.filtered_series(equity, barrier, 0.02, horizon, prices, half_life, 20, per_year)
    assert table.index[0] == 21
    np.testing.assert_allclose(table.iloc[:, :2], truth[:, :2], rtol=1e-8)
    losses = plain.put(*truth[:, :2].T, debt[20:], horizon)
    np.testing.assert_allclose(table["Expected loss"], losses, rtol=1e-6)


@pytest.mark.parametrize("missing", ["equity", "barrier"])
def test_a_gap_is_stepped_over_as_one_long_return(missing):
    given = {"equity": shares(80), "barrier": np.full(80, 100.0)}
    kept = np.r_[:40, 60:80]
    truth = plain.filter_loop(given["equity"][kept], 100, window=20, days=np.diff(kept, prepend=-1))
    given[missing][40:60] = np.nan
    found = xl_cca.filtered_asset_vol(**given, rate=0, window=20)
    assert found == pytest.approx(truth[-1, 1], rel=1e-8)


def test_no_return_spans_a_time_when_the_firm_was_gone():
    equity = shares(60)
    equity[50:59], equity[59] = 0, 500
    table = xl_cca.filtered_series(equity, 100, 0, window=20)
    assert table.index[-2:].tolist() == [50, 60]
    assert table["Asset volatility"].iloc[-1] == table["Asset volatility"].iloc[-2]


@pytest.mark.parametrize(("vol", "cover"), [(0.03, 1.08), (0.08, 1.1), (0.3, 1.8)])
def test_it_finds_the_volatility_of_simulated_merton_firms(vol, cover):
    moves = vol / 252**0.5 * np.random.default_rng(1).normal(size=(500, 200))
    equity = plain.call(cover * np.exp(moves.cumsum(axis=0)), vol, 1.0)
    realised = np.log(pd.DataFrame(equity)).diff().rolling(120).std().to_numpy() * 252**0.5
    quotes = Quotes(equity, equity * np.nan, equity * 0 + 1, realised, np.arange(500) / 252)
    errors = filter_assets(quotes, 1.0).asset_vol[-1] / vol - 1
    assert np.sqrt(np.mean(errors**2)) < 0.1


@pytest.mark.parametrize(
    ("dates", "per_year"),
    [
        (pd.bdate_range("2020-01-01", periods=60).delete([3, 22, 23]), 252),
        (pd.bdate_range("2020-01-01", periods=60, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.date_range("2020-01-01", periods=60), 365),
        (pd.date_range("2020-01-01", periods=60, freq="W"), 52),
        (pd.date_range("2020-01-01", periods=60, freq="ME"), 12),
    ],
)
def test_each_row_is_one_period_of_the_datas_own_frequency(dates, per_year):
    np.testing.assert_allclose(np.diff(trading_clock(day_numbers(dates)))[10:], 1 / per_year)


def test_a_closure_counts_by_the_calendar_and_changes_no_other_step():
    dates = pd.bdate_range("2020-01-06", periods=90).delete(range(40, 65))
    steps = np.diff(trading_clock(day_numbers(dates)))
    assert steps[39] == pytest.approx(38 / 365.25)
    np.testing.assert_allclose(np.delete(steps, 39), 1 / 252)


@pytest.mark.parametrize("step_days", [1, 5])
@pytest.mark.slow
def test_the_look_ahead_matches_a_plain_simulation(step_days):
    rng = np.random.default_rng(2)
    pool = pool_of(0.7 * rng.normal(size=(300, 1)) + 0.7 * rng.normal(size=(300, 2)))
    today = Today(np.array([104.0, 220.0]), np.array([0.05, 0.08]), np.array([100.0, 200.0]))
    assets, vol = (np.tile(x, (200_000, 1)) for x in (today.assets, today.asset_vol))
    c = 0.5 ** (step_days / 30)
    for _ in range(20 // step_days):
        r = vol * pool[rng.integers(300, size=200_000)]
        assets *= np.exp(r * (step_days / 252) ** 0.5)
        vol = np.sqrt(c * vol**2 + (1 - c) * r**2)
    losses = plain.put(assets, vol, today.debt, 2)
    totals = losses.sum(axis=1)
    var = np.quantile(totals, 0.95)
    found = [
        look_ahead(today, pool, [5, 20], step_days / 252, Method(2, 30, 0.95, seed))[1]
        for seed in range(200)
    ]
    figures = np.mean([[x.low, x.median, x.var, x.es, *x.contributions] for x in found], axis=0)
    tail = losses[totals > var].mean(axis=0)
    truth = [*np.quantile(totals, [0.05, 0.5]), var, tail.sum(), *tail]
    assert figures == pytest.approx(truth, rel=0.01)


def test_runs_side_by_side_give_what_each_gives_alone():
    rng = np.random.default_rng(5)
    equity = 8 * np.exp(rng.normal(0, 0.03, (60, 3)).cumsum(axis=0))
    equity[:20, 1], equity[30, 2] = np.nan, np.nan
    vol, clock = np.full_like(equity, 0.5), np.arange(60) / 252
    runs = [Quotes(equity, equity, np.full_like(equity, k), vol, clock) for k in (97, 86, 97)]
    horizons, half_lives = (1, 5, 1), (45, 45, 10)
    together = filter_together(runs, horizons, half_lives)
    for joint, alone in zip(together, map(filter_assets, runs, horizons, half_lives), strict=True):
        for name, values in vars(alone).items():
            np.testing.assert_allclose(getattr(joint, name), values, rtol=1e-12)
    assert len({run.asset_vol[-1, 0] for run in together}) == 3


def test_a_newly_listed_firm_does_not_look_calm():
    surprises = np.random.default_rng(3).normal(0.2, 1, size=(900, 6))
    surprises[:880, 0] = np.nan
    pool = pool_of(surprises)
    assert len(pool) == 750
    assert pool.mean(axis=0) == pytest.approx(0, abs=1e-12)
    assert pool.std(axis=0) == pytest.approx(1, abs=0.07)


def test_a_forecast_is_tested_only_against_a_date_near_the_one_it_was_for():
    assert rows_ahead(np.arange(10) / 252, np.array([0, 4, 5]), 5).tolist() == [5, 9, -1]
    months = np.arange(6) / 12
    found = [rows_ahead(months, np.array([1]), days)[0] for days in (5, 20, 60)]
    assert found == [-1, 2, 4]


def test_a_firm_that_leaves_keeps_its_last_loss_and_a_new_one_does_not_count():
    losses = np.array([[1, 10, np.nan], [2, 30, 100], [3, np.nan, 100]])
    assert later_totals(losses, ~np.isnan(losses[:1]), np.array([2])).tolist() == [33]


def test_the_worst_year_is_the_highest_share_in_any_twelve_months():
    exceeded = np.isin(np.arange(36), [3, 20, 25, 31, 32])
    assert worst_year(exceeded, np.arange(36) / 12) == pytest.approx((3 / 12, 31))
    assert np.isnan(worst_year(exceeded[:10], np.arange(10) / 12)[0])


def test_the_quantile_slope_is_that_of_statsmodels():
    x, noise = np.random.default_rng(4).standard_t(4, (2, 252)) / 50
    y = 0.6 * x + noise
    theirs = sm.QuantReg(y, sm.add_constant(x)).fit(0.05, p_tol=1e-10, max_iter=10_000)
    assert quantile_slope(x, y, 0.05) == pytest.approx(theirs.params[1], rel=1e-4)


def test_market_measures_of_a_firm_that_moves_twice_as_much_as_the_system():
    system = np.linspace(-0.05, 0.05, 101)
    found = market_measures(2 * system, system)
    assert found.mes == pytest.approx(2 * 0.0475)
    assert found.delta_covar == pytest.approx(0.045)
