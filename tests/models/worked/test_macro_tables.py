"""The tables of `gvar` and `monetary`, against numbers that are worked out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_discrete_lyapunov
from scipy.stats import jarque_bera

from tests.support.files import run_sheets
from tests.support.small_cases import CDS, LOSS, W, gvar
from tests.support.worked import assert_holds, least_squares, spread_bp


@pytest.fixture(scope="module")
def tables():
    return gvar().tables


def equations():
    y = np.diff(np.log(LOSS), axis=0)
    foreign = y @ W.T
    return [
        least_squares(y[1:, i], np.ones(78), y[:-1, i], foreign[1:, i], foreign[:-1, i])
        for i in range(3)
    ]


def test_the_series_the_equations_and_their_errors(tables):
    assert_holds(tables["series"], value=LOSS.T.to_numpy().ravel())
    assert_holds(tables["weights"], weight=W[W > 0])
    for country, (fit, errors, solver) in zip("ABC", equations(), strict=True):
        own = tables["coefficients"][tables["coefficients"]["country"] == country]
        assert_holds(
            own,
            coefficient=fit,
            standard_error=np.sqrt(errors @ errors / 74 * (solver**2).sum(axis=1)),
        )
        checks = tables["residual_checks"].set_index("country").loc[country]
        assert_holds(
            checks,
            durbin_watson=(np.diff(errors) ** 2).sum() / (errors @ errors),
            normal_p_value=jarque_bera(errors).pvalue,
        )


def test_the_roots_and_the_responses(tables):
    fits, errors = (np.array([equation[i] for equation in equations()]) for i in (0, 1))
    impact = np.linalg.inv(np.eye(3) - fits[:, [2]] * W)
    transition = impact @ (np.diag(fits[:, 1]) + fits[:, [3]] * W)
    roots = np.sort(np.abs(np.linalg.eigvals(transition)))[::-1]
    assert_holds(tables["roots"], root=roots)
    assert tables["diagnostics"]["value"][0] == pytest.approx(roots[0])
    responses = tables["responses"][
        tables["responses"]["scenario"] == tables["responses"]["scenario"][0]
    ]
    logs = np.log1p(responses["change"].to_numpy().reshape(3, 4).T)
    assert_holds(responses, month=[1, 2, 3, 4] * 3)
    covariance = np.cov(impact @ errors)
    assert logs[0] == pytest.approx(covariance[0] / np.sqrt(covariance[0, 0]), rel=0.03)
    assert logs == pytest.approx(
        np.cumsum([np.linalg.matrix_power(transition, m) @ logs[0] for m in range(4)], axis=0)
    )
    peaks = tables["effects"].query("point == 'peak'").iloc[:3]
    after = spread_bp(LOSS.iloc[-1] * np.exp(logs.max(axis=0)), 1, 5)
    assert_holds(peaks, spread_before_bp=CDS.iloc[-1], spread_change_bp=after - CDS.iloc[-1])


def test_the_summary_gives_no_figure_that_is_noise():
    """A and B share a factor, and C has nothing to do with either."""
    report = gvar(bootstrap=60, confidence=0.95)
    peaks = report.tables["effects"].query("point == 'peak'").iloc[:3]
    assert peaks["evidence"].tolist()[:2] == ["clear", "clear"]
    assert ((peaks["low"] < 0) == (peaks["evidence"] == "noise")).all()
    shown = report.pages[0].blocks[-1].frame.iloc[:, 1].tolist()
    assert shown == [*peaks["spread_change_bp"].iloc[:2], "noise"]
    # The impact on the origin is a standard deviation, whose error is 1 / sqrt(2 n) of it.
    own = report.tables["effects"].iloc[0]
    assert (own["high"] - own["low"]) / own["change"] == pytest.approx(
        2 * 1.96 / np.sqrt(156), rel=0.5
    )


def test_the_monetary_equations_their_errors_and_what_follows():
    quarters = pd.date_range("2000-03-31", periods=60, freq="QE", name="Date")
    x = np.random.default_rng(6).normal(size=(60, 4))
    for t in range(1, 60):
        x[t] += [
            0.6 * x[t - 1, 0] - 0.3 * (x[t - 1, 2] - x[t - 1, 1]),
            0.3 * x[t - 1, 0],
            0.5 * x[t, 1],
            0.5 * x[t - 1, 3],
        ]
    macro = pd.DataFrame(x[:, :3] + [0, 3, 5], quarters, ["Output gap", "Inflation", "Policy rate"])
    sheets = {"Macro": macro, "Bank distance": pd.DataFrame({"Distance": 4 + x[:, 3]}, quarters)}
    tables = run_sheets(sheets, model="monetary", shock=-2, quarters=3).tables
    gap, inflation, rate, distance = x.T
    one, now, last = np.ones(59), slice(1, None), slice(-1)
    fits = [
        least_squares(gap[now], gap[last], (rate - inflation)[last], distance[last], one),
        least_squares(inflation[now], inflation[last], gap[last], one),
        least_squares(distance[now], distance[last], gap[now], rate[last], one),
        least_squares(rate[now], rate[last], inflation[now], gap[now], distance[now], one),
    ]
    bartlett = np.maximum(1 - np.abs(np.subtract.outer(np.arange(59), np.arange(59))) / 5, 0)
    sizes = [np.sqrt(errors @ errors / (59 - len(fit))) for fit, errors, _ in fits]
    values, standard_errors = [], []
    for (fit, errors, solver), size in zip(fits, sizes, strict=True):
        values += [*fit[:-1], size]
        standard_errors += [
            *np.sqrt(np.diag((solver * errors) @ bartlett @ (solver * errors).T))[:-1],
            np.nan,
        ]
    assert_holds(tables["coefficients"], coefficient=values, standard_error=standard_errors)
    assert np.diff(tables["series"]["inflation"]) == pytest.approx(np.diff(inflation))

    def solved(rule):
        g, p, d, _ = (fit for fit, _, _ in fits)
        at_once = np.array([[0] * 4, [0] * 4, [d[1], 0, 0, 0], [rule[2], rule[1], rule[3], 0]])
        lagged = np.array(
            [[g[0], -g[1], g[2], g[1]], [p[1], p[0], 0, 0], [0, 0, d[0], d[2]], [0, 0, 0, rule[0]]]
        )
        impact = np.linalg.inv(np.eye(4) - at_once)
        covariance = solve_discrete_lyapunov(impact @ lagged, (impact * sizes) @ (impact * sizes).T)
        return impact @ lagged, impact, np.sqrt(np.diag(covariance))

    rule = fits[3][0]
    transition, impact, vols = solved(rule)
    path = [np.linalg.matrix_power(transition, q) @ (-2 * impact[:, 2]) for q in range(3)]
    assert tables["responses"].iloc[:, 1:].to_numpy() == pytest.approx(np.array(path))
    assert tables["diagnostics"]["value"][2:].to_numpy() == pytest.approx(vols)
    best = tables["frontier"].iloc[-1]
    vols = solved([rule[0], *(1 - rule[0]) * best[["on_inflation", "on_gap", "on_distance"]]])[2]
    assert_holds(best, gap_vol=vols[0], inflation_vol=vols[1], rate_vol=vols[3])


def test_the_systems_distance_is_the_mean_of_its_banks():
    quarters = pd.date_range("2000-03-31", periods=30, freq="QE", name="Date")
    x = pd.DataFrame(np.random.default_rng(7).normal(3, 1, (30, 5)), quarters)
    macro = x[[0, 1, 2]].set_axis(["Output gap", "Inflation", "Policy rate"], axis=1)
    banks = x[[3, 4]].set_axis(["Ash", "Elm"], axis=1)
    series = run_sheets({"Macro": macro, "Bank distance": banks}, model="monetary").tables["series"]
    assert_holds(series, distance_to_distress=banks.mean(axis=1))
