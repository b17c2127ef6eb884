import inspect
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import xl_cca
from xl_cca.functions import REGISTRY


@pytest.mark.parametrize("name", REGISTRY)
def test_each_twin_gives_its_known_answer(name):
    example = REGISTRY[name].example
    result = getattr(xl_cca, name.lower())(*example.arguments)
    row, column = example.at
    if isinstance(result, pd.DataFrame):
        result = result.iloc[row - 1, column - 1]
    elif np.ndim(result):
        result = result[row, column] if np.ndim(result) == 2 else result[row + column]
    assert result == pytest.approx(example.answer, abs=example.tolerance)


def test_scalars_give_floats_and_arrays_broadcast():
    assert type(xl_cca.merton_put(100, 0.4, 75, 0.05)) is float
    puts = xl_cca.merton_put([[100], [np.nan]], 0.4, [75, 75, 75], rate=0.05, horizon=None)
    np.testing.assert_allclose(puts, [[3.7096] * 3, [np.nan] * 3], atol=5e-5)
    assert np.isnan(xl_cca.implied_asset(None, 0.8, 10, 0.05))
    assert list(inspect.signature(xl_cca.cca_pd).parameters)[-2:] == ["horizon", "price_of_risk"]


def test_pandas_labels_are_matched_and_kept():
    assets = pd.DataFrame({"a": [100, 200], "b": [1000, 2000]}, index=["x", "y"])
    by_firm = xl_cca.merton_put(assets, 0.4, pd.Series({"b": 750, "a": 75}), 0.05)
    by_date = xl_cca.merton_put(assets, 0.4, pd.Series({"y": 150, "x": 75}), 0.05)
    assert by_firm.loc["x"].to_dict() == pytest.approx({"a": 3.7096, "b": 37.096}, rel=2e-5)
    assert by_date["a"].to_dict() == pytest.approx({"x": 3.7096, "y": 7.4191}, rel=2e-5)
    with pytest.raises(xl_cca.InputError, match="labels of barrier"):
        xl_cca.merton_put(assets["a"], 0.4, pd.Series({"x": 75, "z": 75}), 0.05)


def test_contributions_keep_names_and_caps_follow_them():
    losses = pd.DataFrame({"a": np.full(20, 5.0), "b": np.full(20, 9.0), "gone": np.nan})
    parts = xl_cca.systemic_contrib(losses, caps=pd.Series({"b": 7, "gone": np.nan, "a": 6}))
    assert parts.to_dict() == pytest.approx({"a": 5, "b": 7, "gone": np.nan}, nan_ok=True)
    assert xl_cca.systemic_es(losses, measure="Largest") == pytest.approx(9)
    losses.loc[:12, "a"] = np.nan
    assert np.isnan(xl_cca.systemic_es(losses))


@pytest.mark.parametrize(
    ("name", "args", "message"),
    [
        ("merton_put", (-1, 0.4, 75, 0.05), "assets must be above 0"),
        ("merton_put", (100, [0.4, 40], 75, 0.05), r"asset_vol\[1\].*30% as 0.3"),
        ("merton_put", (100, 0.4, 75, 5), "3% is 0.03"),
        ("merton_put", (100, 0.4, 75, 0.05, 0), "horizon"),
        ("merton_put", (np.inf, 0.4, 75, 0.05), "assets"),
        ("merton_put", ("lots", 0.4, 75, 0.05), "numbers only"),
        ("merton_put", ([1, 2], 0.4, [1, 2, 3], 0.05), "shapes"),
        ("implied_asset", (1e-13, 0.5, 10, 0.05), "units"),
        ("sov_asset", ([5], [30], 629, 0.03), "two or more tenors"),
        ("sov_asset", ([1, 5], [30], 629, 0.03), "2 tenors and 1 spreads"),
        ("sov_asset", ([5, 5], [30, 31], 629, 0.03), "twice"),
        ("systemic_es", (np.ones((20, 2)), 95), "95% as 0.95"),
        ("systemic_es", (np.ones((3, 2)),), "at least 10 dates"),
        ("systemic_es", (-np.ones((20, 2)),), "at least 0"),
        ("systemic_es", (np.ones((20, 2)), 0.95, [1, 2, 3]), "3 values for 2 firms"),
        (
            "systemic_es",
            (pd.DataFrame({"d": pd.date_range("2020", periods=20), "a": 1.0}),),
            "numbers",
        ),
        ("gev_fit", ([1, 2, 3], "moments"), "lmoments"),
    ],
)
def test_impossible_inputs_raise(name, args, message):
    with pytest.raises(xl_cca.InputError, match=message):
        getattr(xl_cca, name)(*args)


def test_a_failed_fit_in_an_array_warns_and_is_nan():
    with pytest.warns(RuntimeWarning, match="1 places"):
        found = xl_cca.implied_asset([1e-13, 3], 0.8, 10, 0.05)
    assert found == pytest.approx([np.nan, 12.395387], nan_ok=True)


def test_tenors_may_be_labels():
    found = xl_cca.sov_asset(
        ["12M", "3Y", 5, "7", "10 years"], [2.03, 20.44, 30, np.nan, 34.5], 629, 0.03
    )
    assert found == pytest.approx(1006, abs=0.5)


def test_a_formula_does_not_wait_for_heavy_imports():
    code = "import sys, xl_cca; xl_cca.merton_put(1, 1, 1, 0); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "scipy.special" in loaded
    assert not {"pandas", "openpyxl", "scipy.optimize", "scipy.stats", "statsmodels"} & set(loaded)
