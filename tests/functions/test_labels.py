"""Pandas arguments are matched by label, never by position."""

import numpy as np
import pandas as pd
import pytest

import xl_cca
from xl_cca.functions import REGISTRY

FIRMS = ["Alder", "Birch", "Cedar"]
BY_LABEL = [f for f in REGISTRY.values() if sum(bool(arg.axes) for arg in f.args)]


def labelled_example(function):
    """The function's own example, with labels on every axis that has a name."""
    arguments = []
    for arg, value in zip(function.args, function.example.arguments, strict=False):
        if arg.axes and isinstance(value, list) and arg.kind != "tenors":
            array = np.array(value, dtype=float)
            array = array.ravel() if len(arg.axes) == 1 else array
            axes = [
                pd.bdate_range("2020-01-01", periods=size)
                if name == "time"
                else pd.Index([f"{name} {i}" for i in range(size)])
                for name, size in zip(arg.axes, array.shape, strict=False)
            ]
            value = (pd.Series if array.ndim == 1 else pd.DataFrame)(array, *axes)
        arguments.append(value)
    return arguments


@pytest.mark.parametrize("function", BY_LABEL, ids=lambda function: function.name)
def test_the_order_of_a_later_argument_or_of_dates_changes_nothing(function):
    call, arguments = getattr(xl_cca, function.name.lower()), labelled_example(function)
    expected, seen = call(*arguments), set()
    for place, (arg, value) in enumerate(zip(function.args, arguments, strict=False)):
        if isinstance(value, pd.Series | pd.DataFrame):
            if arg.axes[0] in seen or arg.axes[0] == "time":
                arguments[place] = value.iloc[::-1]
            seen.update(arg.axes)
    result = call(*arguments)
    np.testing.assert_allclose(np.asarray(result, float), np.asarray(expected, float), rtol=1e-12)


def test_who_to_whom_puts_a_known_cell_where_its_labels_say():
    assets, owed = pd.Series([50, 30, 20], FIRMS), pd.Series([40, 40, 20], FIRMS)
    known = pd.DataFrame(np.nan, FIRMS[::-1], FIRMS[::-1])
    known.loc["Alder", "Birch"] = 5
    matrix = xl_cca.who_to_whom(assets, owed[::-1], known)
    assert matrix.loc["Alder", "Birch"] == pytest.approx(5)
    assert matrix.sum(axis=1).to_dict() == pytest.approx(assets.to_dict())
    assert matrix.sum().to_dict() == pytest.approx(owed.to_dict())


def test_labels_that_differ_are_refused():
    assets, owed = (
        pd.Series([50, 30, 20], FIRMS),
        pd.Series([40, 40, 20], ["Alder", "Birch", "Oak"]),
    )
    with pytest.raises(xl_cca.InputError, match="labels of fixed"):
        xl_cca.who_to_whom(assets, owed, pd.DataFrame(np.nan, FIRMS, FIRMS))
    with pytest.raises(xl_cca.InputError, match="labels of barrier differ"):
        xl_cca.merton_put(assets, 0.4, owed, 0.05, 1)
