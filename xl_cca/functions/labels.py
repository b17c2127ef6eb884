"""Matches the pandas labels of a function's arguments, and keeps them in its result."""

import sys
from typing import Any

import numpy as np

from xl_cca.errors import InputError
from xl_cca.functions.declaration import Arg, Labelled, Vector
from xl_cca.sheets.reading.tenors import to_years

TIME = "time"
"""The axis whose dates are put oldest first, however they were given."""
_DATES = ("datetime64", "datetime", "date", "period")


def is_pandas(value: object) -> bool:
    # Whoever passes a pandas object has imported pandas, and nobody else should wait for it.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def _same(own: Any, other: Any) -> bool:
    return bool(own.equals(other) or (own.is_unique and other.is_unique and set(own) == set(other)))


def _differ(name: str) -> InputError:
    return InputError(f"The labels of {name} differ from those of the other arguments. Align them.")


def _ordered(value: Any, axes: list[Any]) -> Any:
    for number, axis in enumerate(axes):
        if not value.axes[number].equals(axis):
            value = value.reindex(axis, axis=number)
    return value


def aligned(name: str, value: Any, like: Any) -> Any:
    """Put a pandas argument in the order of `like`. A Series may follow either axis of a frame."""
    if not is_pandas(value):
        return value
    if value.ndim == like.ndim and all(map(_same, value.axes, like.axes)):
        return _ordered(value, like.axes)
    if value.ndim < like.ndim and _same(value.index, like.columns):
        return _ordered(value, [like.columns])
    if value.ndim < like.ndim and _same(value.index, like.index):
        return _ordered(value, [like.index]).to_frame()
    raise _differ(name)


class Axes(dict[str, Any]):
    """The labels of each named axis, as the first argument that has any gives them."""

    def align(self, arg: Arg, value: Any) -> Any:
        if not is_pandas(value):
            return value
        names = list(arg.axes)
        if value.ndim < len(names):
            fitting = [
                name for name in names[::-1] if name in self and _same(value.index, self[name])
            ]
            names = fitting or names
        return _ordered(
            value, [self._order(arg, *pair) for pair in zip(names, value.axes, strict=False)]
        )

    def _order(self, arg: Arg, name: str, own: Any) -> Any:
        known = self.get(name)
        if known is not None and _same(own, known):
            return known
        # Rows that are only numbered say no more than a list does, and one value serves for all.
        if known is not None and (_is_numbered(own) or len(own) == 1 < len(known)):
            return own
        if known is not None and not _is_numbered(known):
            raise _differ(arg.name)
        dated = name == TIME and own.is_unique and own.inferred_type in _DATES
        self[name] = own.sort_values() if dated and known is None else own
        return self[name]

    def labelled(self, result: Any, names: tuple[str, ...]) -> Any:
        """The result as pandas, if the arguments labelled its axes. A table is always pandas."""
        labels: list[Any] = [self.get(name) for name in names]
        if isinstance(result, Labelled):
            import pandas as pd

            table = pd.DataFrame(result.rows, columns=result.header).set_index(result.header[0])
            # The first column of a table by date holds the numbers of its rows.
            return table.set_axis(labels[0][table.index - 1]) if _any(labels) else table
        values = result.values if isinstance(result, Vector) else result
        if not _any(labels) or not np.ndim(values):
            return values
        pandas = sys.modules["pandas"]
        if isinstance(result, Vector) and result.last:
            return pandas.Series(values, [*labels[0][: len(values) - 1], result.last])
        # Blanks at the end of a list are dropped, and so are their labels.
        pairs = zip(labels, values.shape, strict=True)
        kept = [None if axis is None else axis[:size] for axis, size in pairs]
        return (pandas.Series if values.ndim == 1 else pandas.DataFrame)(values, *kept)


def _any(labels: list[Any]) -> bool:
    return any(axis is not None for axis in labels)


def _is_numbered(index: Any) -> bool:
    return bool(index.equals(sys.modules["pandas"].RangeIndex(len(index))))


def by_tenor(tenors: Any, quotes: Any) -> Any:
    """A Series whose labels are the very tenors that were given, put in their order."""
    if is_pandas(tenors) or not is_pandas(quotes) or quotes.ndim > 1:
        return quotes
    try:
        wanted, own = (
            [to_years(label) for label in x] for x in (np.ravel(tenors).tolist(), quotes.index)
        )
    except ValueError:
        return quotes
    return (
        quotes.iloc[[own.index(years) for years in wanted]]
        if sorted(own) == sorted(wanted)
        else quotes
    )
