"""Matches the pandas labels of a function's arguments, and keeps them in its result."""

import re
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

    def __init__(self) -> None:
        super().__init__()
        self._through_time: list[str] = []
        self._of_tables: set[str] = set()

    def align(self, arg: Arg, value: Any) -> Any:
        names = list(arg.axes)
        if is_pandas(value):
            if value.ndim < len(names):
                known = [name for name in names[::-1] if name in self]
                names = [name for name in known if _same(value.index, self[name])] or names
            if value.ndim == 2 and arg.kind == "table":
                self._of_tables.update(names)
            pairs = zip(names, value.axes, strict=False)
            value = _ordered(value, [self._order(arg, *pair) for pair in pairs])
        if names[:1] == [TIME]:
            self._through_time.append(arg.name)
        return value

    def _order(self, arg: Arg, name: str, own: Any) -> Any:
        known = self.get(name)
        if known is not None and _same(own, known):
            return known
        # Rows that are only numbered say no more than a list does, and one date serves for all.
        if known is not None and (
            _is_numbered(own) or (name == TIME and len(own) == 1 < len(known))
        ):
            return own
        if known is not None and not _is_numbered(known):
            raise _differ(arg.name)
        self[name] = own
        return own

    def oldest_first(self, values: dict[str, Any]) -> dict[str, Any]:
        """Sorts the aligned arrays by date. One with no labels goes with the dates beside it."""
        if TIME not in self or (order := _by_date(self[TIME])) is None:
            return values
        self[TIME] = self[TIME][order]
        dated = [name for name in self._through_time if len(values[name]) == len(order)]
        return values | {name: values[name][order] for name in dated}

    def labelled(self, result: Any, names: tuple[str, ...]) -> Any:
        """The result as pandas, if the arguments labelled its axes. A table is always pandas."""
        labels: list[Any] = [self.get(name) for name in names]
        if isinstance(result, Labelled):
            import pandas as pd

            table = pd.DataFrame(result.rows, columns=result.header).set_index(result.header[0])
            # The first column of a table by date holds the numbers of its rows.
            return table.set_axis(labels[0][table.index - 1]) if _any(labels) else table
        values = result.values if isinstance(result, Vector) else result
        # Row numbers are not worth a pandas result, whose [0] would mean something else.
        of_a_table = isinstance(result, Vector) and not self._of_tables.isdisjoint(names)
        named = of_a_table or any(axis is not None and not _is_numbered(axis) for axis in labels)
        if not named or not np.ndim(values):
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


def _by_date(index: Any) -> Any:
    """The positions of the dates, oldest first. None if these labels are not dates."""
    if index.inferred_type == "string":
        index = sys.modules["pandas"].to_datetime(
            index, format="ISO8601", errors="coerce", utc=True
        )
    if index.inferred_type not in _DATES or index.hasnans:
        return None
    # Equal dates keep the direction of the rest.
    if index[0] > index[-1]:
        return len(index) - 1 - index[::-1].argsort(kind="stable")
    return index.argsort(kind="stable")


def as_list(value: Any) -> Any:
    """A frame of one row or one column as the Series that it holds."""
    if not is_pandas(value) or value.ndim == 1 or 1 not in value.shape:
        return value
    # One cell has two labels, and nothing says which is meant.
    return value.squeeze() if value.size > 1 else value.set_axis([0]).iloc[:, 0]


def by_tenor(name: str, tenors: Any, quotes: Any) -> Any:
    """A Series whose labels are tenors, put in the order of those that were given."""
    if not is_pandas(quotes) or quotes.ndim > 1 or set(quotes.index) == set(range(len(quotes))):
        return quotes
    if is_pandas(tenors) and _same(tenors.index, quotes.index):
        return quotes
    try:
        given = np.ravel(np.asarray(tenors, dtype=object)).tolist()
        wanted, own = ([to_years(label) for label in x] for x in (given, quotes.index))
    except ValueError:
        return quotes
    if sorted(own) == sorted(wanted) and len(set(own)) == len(own):
        return quotes.iloc[[own.index(years) for years in wanted]].reset_index(drop=True)
    # A label such as 5Y can only be a tenor. A bare number may be a row's, or a year.
    if any(isinstance(label, str) and re.search("[A-Za-z]", label) for label in quotes.index):
        raise _differ(name)
    return quotes
