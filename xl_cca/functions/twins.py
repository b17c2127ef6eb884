"""The Python twin of each worksheet function."""

import inspect
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.errors import InputError
from xl_cca.functions.declaration import Arg, Function, Labelled, Missing, Vector
from xl_cca.sheets.reading.tenors import to_years


def twin(function: Function) -> Callable[..., Any]:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature(
        [inspect.Parameter(arg.name, kind, default=arg.default) for arg in function.args]
    )

    def call(*args: Any, **kwargs: Any) -> Any:
        given = signature.bind(*args, **kwargs).arguments
        declared = [
            arg for arg in function.args if not arg.optional or given.get(arg.name) is not None
        ]
        run = _elementwise if function.elementwise else _whole
        return run(function, declared, given)

    call.__name__ = call.__qualname__ = function.name.lower()
    call.__module__ = "xl_cca"
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = "\n".join([function.help, "", *(f"{a.name}: {a.help}." for a in function.args)])
    return call


def _is_pandas(value: object) -> bool:
    # Whoever passes a pandas object has imported pandas, and nobody else should wait for it.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def _numbers(arg: Arg, value: Any) -> Floats:
    if type(value) in (float, int) and arg.kind != "tenors" and not arg.domain.excludes(value):
        return np.asarray(float(value))
    try:
        if arg.kind == "tenors":
            value = [to_years(label) for label in np.ravel(np.asarray(value, dtype=object))]
        elif _is_pandas(value):
            value = value.to_numpy(dtype=None if _has_dates(value) else float, na_value=np.nan)
        if np.asarray(value).dtype.kind in "MmbcUS":
            raise TypeError
        values = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{arg.name} must hold numbers only, with NaN for missing ones.") from None
    outside = arg.domain.outside(values)
    if outside.any():
        place = [int(i) for i in np.unravel_index(outside.argmax(), outside.shape)]
        raise InputError(arg.domain.complaint(f"{arg.name}{place or ''}", values[tuple(place)]))
    return values


def _has_dates(value: Any) -> bool:
    return any(kind.kind in "Mm" for kind in ([value.dtype] if value.ndim == 1 else value.dtypes))


def _elementwise(function: Function, args: list[Arg], given: dict[str, Any]) -> Any:
    labelled = [given[arg.name] for arg in args if _is_pandas(given[arg.name])]
    like = max(labelled, key=lambda value: value.ndim, default=None)
    values = {arg.name: _numbers(arg, _aligned(arg.name, given[arg.name], like)) for arg in args}
    try:
        shape = np.broadcast(*values.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items() if value.ndim)
        raise InputError(f"These shapes do not fit together: {shapes}.") from None
    with np.errstate(all="ignore"):
        result = function.compute(**values)
    if np.isnan(result).any():
        missing = np.any([np.isnan(np.broadcast_to(v, shape)) for v in values.values()], axis=0)
        if failed := int((np.isnan(result) & ~missing).sum()):
            if not shape:
                raise InputError(function.failure)
            message = f"{function.name} is NaN in {failed} places. {function.failure}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    if like is not None and like.shape == shape:
        return type(like)(result, *like.axes)
    return result if shape else float(result)


def _aligned(name: str, value: Any, like: Any) -> Any:
    """Put a pandas argument in the order of `like`. A Series may follow either axis of a frame."""
    if not _is_pandas(value):
        return value

    def same(own: Any, other: Any) -> bool:
        return bool(
            own.equals(other) or (own.is_unique and other.is_unique and set(own) == set(other))
        )

    def ordered(axes: list[Any]) -> Any:
        for number, axis in enumerate(axes):
            if not value.axes[number].equals(axis):
                return value.reindex(**dict(zip(("index", "columns"), axes, strict=False)))
        return value

    if value.ndim == like.ndim and all(map(same, value.axes, like.axes)):
        return ordered(like.axes)
    if value.ndim < like.ndim and same(value.index, like.columns):
        return ordered([like.columns])
    if value.ndim < like.ndim and same(value.index, like.index):
        return ordered([like.index]).to_frame()
    raise InputError(f"The labels of {name} differ from those of the other arguments. Align them.")


def _whole(function: Function, args: list[Arg], given: dict[str, Any]) -> Any:
    table: Any = next((given[a.name] for a in args if a.kind == "table"), None)
    values: dict[str, Any] = {}
    for arg in args:
        value = given[arg.name]
        if arg.kind == "choice":
            values[arg.name] = arg.choose(value)
            continue
        if arg.like:
            labelled = _is_pandas(given[arg.like]) and np.ndim(value) <= given[arg.like].ndim
            value = _aligned(arg.name, value, given[arg.like]) if labelled else value
        elif arg.kind == "list" and _is_pandas(table) and _is_pandas(value) and table.ndim == 2:
            value = _aligned(arg.name, value, table.iloc[0])
        values[arg.name] = arg.shaped(_numbers(arg, value))
    try:
        for arg in args:
            if arg.kind == "number" and np.isnan(values[arg.name]) and arg.default is not None:
                raise Missing
        result = function.compute(**values)
    except Missing:
        return float("nan")
    if isinstance(result, Vector):
        source: Any = given.get(result.labels_from or "")
        if _is_pandas(source) and source.ndim == 2:
            return sys.modules["pandas"].Series(result.values, source.columns)
        return result.values
    if isinstance(result, Labelled):
        import pandas as pd

        return pd.DataFrame(result.rows, columns=result.header).set_index(result.header[0])
    return result
