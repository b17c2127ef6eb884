"""Matches the pandas labels of a function's arguments, and keeps them in its result."""

import re
import sys
import warnings
from datetime import date
from typing import Any

import numpy as np

from xl_cca.errors import InputError, InputWarning
from xl_cca.functions.declaration import Arg, Labelled, Vector
from xl_cca.sheets.reading.tenors import to_years

TIME = "time"
"""The axis whose dates are put oldest first, however they were given."""
_DATES = ("datetime64", "datetime", "date", "period")


def is_pandas(value: object) -> bool:
    # Whoever passes a pandas object has imported pandas, and nobody else should wait for it.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def _places(own: Any, wanted: Any) -> Any:
    """Where each of the `wanted` labels stands among `own`. None unless they are the same labels,
    or the same days."""
    # pandas warns when plain dates are compared with timestamps.
    places = None
    if (own.inferred_type == "date") == (wanted.inferred_type == "date"):
        places = _exact_places(own, wanted)
    if places is None and len(own) == len(wanted):
        own_days, wanted_days = _days(own), _days(wanted)
        if own_days is not None and wanted_days is not None:
            return _exact_places(own_days, wanted_days)
    return places


def _exact_places(own: Any, wanted: Any) -> Any:
    if own.equals(wanted):
        return np.arange(len(own))
    if own.is_unique and wanted.is_unique and set(own) == set(wanted):
        return own.get_indexer(wanted)
    return None


def _same(own: Any, other: Any) -> bool:
    return _places(own, other) is not None


def _share_none(own: Any, other: Any) -> bool:
    own_days, other_days = _days(own), _days(other)
    if own_days is not None and other_days is not None:
        return set(own_days).isdisjoint(other_days)
    return set(own).isdisjoint(other)


def _differ(name: str) -> InputError:
    return InputError(f"The labels of {name} differ from those of the other arguments. Align them.")


def _warn_of_position(name: str) -> None:
    message = (
        f"The labels of {name} are not those of the other arguments, so its values were paired "
        "with theirs by position. If that is right, pass it with .to_numpy()."
    )
    # The warning names the user's line, however deep in this package it arises.
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def _ordered(value: Any, axes: list[Any]) -> Any:
    """The value with each of its axes in the order of the same labels in `axes`."""
    for number, axis in enumerate(axes):
        if value.axes[number] is not axis:
            places = _places(value.axes[number], axis)
            if (places != np.arange(len(axis))).any():
                value = value.take(places, axis=number)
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
        """Puts an argument in the order of the labels that are known, and learns those that are
        new."""
        names = list(arg.axes)
        if is_pandas(value):
            if value.ndim < len(names):
                known = [name for name in names[::-1] if name in self]
                names = [name for name in known if _same(value.index, self[name])] or names
            # A table's columns say what each list beside it holds, so those two must agree.
            if value.ndim == 2:
                must_agree = [False, bool(names) and names[-1] in self]
            else:
                must_agree = [bool(names) and names[0] in self._of_tables - {TIME}]
            if value.ndim == 2 and arg.kind == "table":
                self._of_tables.update(names)
            each_axis = zip(names, value.axes, must_agree, strict=False)
            value = _ordered(value, [self._order(arg, *axis) for axis in each_axis])
        if names[:1] == [TIME]:
            self._through_time.append(arg.name)
        return value

    def _order(self, arg: Arg, name: str, own: Any, must_agree: bool) -> Any:
        """The labels in whose order to put an argument's axis. Its own leave it as it is."""
        known = self.get(name)
        if known is None:
            self[name] = own
            return own
        if _same(own, known):
            return known
        # Rows that count from 0 say no more than a list does, and one date serves for all.
        if _counts_from_0(own) or (name == TIME and len(own) == 1 < len(known)):
            return own
        if _counts_from_0(known):
            self[name] = own
            return own
        own_numbered, known_numbered = are_row_numbers(own), are_row_numbers(known)
        unrelated = own_numbered or known_numbered or (_share_none(own, known) and not must_agree)
        if len(own) != len(known) or not unrelated:
            raise _differ(arg.name)
        if own_numbered == known_numbered:
            _warn_of_position(arg.name)
        elif known_numbered:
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
            if any(axis is not None for axis in labels):
                return table.set_axis(labels[0][table.index - 1])
            return table
        values = result.values if isinstance(result, Vector) else result
        if not np.ndim(values):
            return values
        # Blanks at the end of a list are dropped, and so are their labels.
        pairs = zip(labels, values.shape, strict=False)
        kept = [None if axis is None else axis[:size] for axis, size in pairs]
        if isinstance(result, Vector) and not self._of_tables.isdisjoint(names):
            return sys.modules["pandas"].Series(values, *kept)
        if all(axis is None or _counts_from_0(axis) for axis in labels):
            return values

        from xl_cca.functions.results import with_labels

        if isinstance(result, Vector) and result.last:
            kept = [[*labels[0][: len(values) - 1], result.last]]
        return with_labels(values, kept, numbered=labels[-1] is None or are_row_numbers(labels[-1]))


def _counts_from_0(index: Any) -> bool:
    return bool(index.equals(sys.modules["pandas"].RangeIndex(len(index))))


def are_row_numbers(index: Any) -> bool:
    """As a frame has them, filtered or sorted. Whole numbers that someone chose have a name."""
    return bool(index.inferred_type == "integer" and index.name is None)


def _days(index: Any) -> Any:
    """The calendar day of each label, where it was written. None if these are not dates."""
    pandas = sys.modules["pandas"]
    if index.inferred_type == "period":
        index = index.to_timestamp(how="end")
    elif index.inferred_type == "string":
        index = pandas.to_datetime(index.str[:10], format="%Y-%m-%d", errors="coerce")
    if index.inferred_type not in _DATES or index.hasnans:
        return None
    return pandas.Index([date(day.year, day.month, day.day) for day in index])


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
        wanted = [to_years(label) for label in given]
        own = [to_years(label) for label in quotes.index]
    except ValueError:
        return quotes
    if sorted(own) == sorted(wanted) and len(set(own)) == len(own):
        return quotes.iloc[[own.index(years) for years in wanted]].reset_index(drop=True)
    # A label such as 5Y can only be a tenor. A bare number may be a row's, or a year.
    if any(isinstance(label, str) and re.search("[A-Za-z]", label) for label in quotes.index):
        if len(own) != len(wanted) or not set(own).isdisjoint(wanted):
            raise _differ(name)
        _warn_of_position(name)
        return quotes.reset_index(drop=True)
    return quotes
