"""The Python twin of each worksheet function."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.errors import InputError
from xl_cca.functions.declaration import Arg, Function, Missing
from xl_cca.functions.labels import Axes, aligned, as_list, by_tenor, is_pandas
from xl_cca.functions.stubs import help_text
from xl_cca.sheets.reading.tenors import to_years


def twin(function: Function) -> Callable[..., Any]:
    """The function as Python calls it: on numbers, arrays or pandas objects, which it checks."""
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
    call.__doc__ = help_text(function)
    return call


def _numbers(arg: Arg, value: Any) -> Floats:
    """An argument as an array. Raises `InputError` if it is no number, or is out of range."""
    if type(value) in (float, int) and arg.kind != "tenors" and not arg.range.excludes(value):
        return np.asarray(float(value))
    try:
        if arg.kind == "tenors":
            value = [to_years(label) for label in np.ravel(np.asarray(value, dtype=object))]
        elif is_pandas(value):
            value = value.to_numpy(dtype=None if _has_dates(value) else float, na_value=np.nan)
        if np.asarray(value).dtype.kind in "MmbcUS":
            raise TypeError
        values = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{arg.name} must hold numbers only, with NaN for missing ones.") from None
    outside = arg.range.excludes(values)
    if outside.any():
        place = [int(i) for i in np.unravel_index(outside.argmax(), outside.shape)]
        raise InputError(arg.range.complaint(f"{arg.name}{place or ''}", values[tuple(place)]))
    return values


def _has_dates(value: Any) -> bool:
    return any(kind.kind in "Mm" for kind in ([value.dtype] if value.ndim == 1 else value.dtypes))


def _elementwise(function: Function, args: list[Arg], given: dict[str, Any]) -> Any:
    labelled = [given[arg.name] for arg in args if is_pandas(given[arg.name])]
    like = max(labelled, key=lambda value: value.ndim, default=None)
    values = {arg.name: _numbers(arg, aligned(arg.name, given[arg.name], like)) for arg in args}
    try:
        shape = np.broadcast(*values.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items() if value.ndim)
        raise InputError(f"These shapes do not fit together: {shapes}.") from None
    with np.errstate(all="ignore"):
        result = function.compute(**values)
    if np.isnan(result).any():
        # NaN is the right answer where an input is missing, and a failure elsewhere.
        missing = np.isnan(np.broadcast_arrays(*values.values())).any(axis=0)
        failed = int((np.isnan(result) & ~missing).sum())
        if failed and not shape:
            raise InputError(function.failure)
        if failed:
            message = f"{function.name} is NaN in {failed} places. {function.failure}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    if like is not None and like.shape == shape:
        return type(like)(result, *like.axes)
    return result if shape else float(result)


def _whole(function: Function, args: list[Arg], given: dict[str, Any]) -> Any:
    axes, values = Axes(), dict[str, Any]()
    given = given | {a.name: as_list(given[a.name]) for a in args if a.kind in ("list", "tenors")}
    tenors = next((given[arg.name] for arg in args if arg.kind == "tenors"), None)
    for arg in args:
        value = given[arg.name]
        if arg.kind == "choice":
            values[arg.name] = arg.choose(value)
            continue
        if arg.kind == "list" and tenors is not None:
            value = by_tenor(arg.name, tenors, value)
        values[arg.name] = arg.shaped(_numbers(arg, axes.align(arg, value)))
    needed = [arg.name for arg in args if arg.kind == "number" and arg.default is not None]
    if any(np.isnan(values[name]) for name in needed):
        return float("nan")
    try:
        return axes.labelled(function.compute(**axes.oldest_first(values)), function.axes)
    except Missing:
        return float("nan")
