"""How a worksheet function is declared."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from xl_cca.engine.arrays import Floats
from xl_cca.errors import InputError
from xl_cca.ranges import ANY, Range
from xl_cca.sheets.cells import cell_text, name_key


@dataclass(frozen=True)
class Arg:
    """An argument's meaning. Its name and default come from the function that takes it."""

    help: str
    range: Range = ANY
    kind: Literal["each", "number", "list", "tenors", "table", "choice"] = "each"
    """`each` broadcasts cell by cell. The others are taken whole."""
    choices: tuple[str, ...] = ()
    axes: tuple[str, ...] = ()
    """What its rows and columns run over. In Python, arguments are matched by label along each."""
    name: str = ""
    default: Any = inspect.Parameter.empty

    @property
    def optional(self) -> bool:
        return self.default is not inspect.Parameter.empty

    def single(self) -> "Arg":
        """The same argument, as one number and not a range."""
        return replace(self, kind="number")

    def shaped(self, values: Floats) -> Floats | float:
        """The values in the shape that this kind of argument has."""
        if self.kind == "table" and values.ndim <= 2:
            return values if values.ndim == 2 else values.reshape(-1, 1)
        if self.kind == "number" and values.size == 1:
            return float(values.item())
        if self.kind in ("list", "tenors") and values.size == max(values.shape, default=1):
            return values.ravel()
        shapes = {"table": "rows and columns", "number": "one number"}
        raise InputError(f"{self.name} must be {shapes.get(self.kind, 'one row or one column')}.")

    def choose(self, value: object) -> str:
        """The choice that the value spells. Raises `InputError` if it spells none."""
        for choice in self.choices:
            if name_key(choice) == name_key(value):
                return choice
        options = " or ".join(f'"{choice}"' for choice in self.choices)
        raise InputError(f'{self.name} must be {options}, not "{cell_text(value)}".')


class Missing(Exception):
    """Too few values for an answer. It is #N/A in a sheet, and NaN in Python."""


@dataclass(frozen=True)
class Vector:
    """One number for each item. It spills across, or down."""

    values: Floats
    down: bool = False
    last: str = ""
    """The label of a last item that no argument has."""


@dataclass(frozen=True)
class Labelled:
    """A table with a header row. In Python it is a DataFrame, indexed by its first column."""

    header: tuple[str | float, ...]
    rows: list[tuple[object, ...]]


@dataclass(frozen=True)
class Example:
    """Arguments, and the answer that a source other than this code gives for them."""

    arguments: tuple[object, ...]
    answer: float
    tolerance: float
    source: str
    at: tuple[int, int] = (0, 0)
    """The row and column of the answer, in a result that spills."""


@dataclass(frozen=True)
class Function:
    """A worksheet function, as `worksheet` registers it."""

    name: str
    help: str
    args: tuple[Arg, ...]
    compute: Callable[..., Any]
    example: Example
    failure: str
    formula: str
    paper: str
    axes: tuple[str, ...]
    """What the result's rows and columns run over."""

    @property
    def elementwise(self) -> bool:
        """Whether it works cell by cell, so that its ranges broadcast."""
        return all(arg.kind == "each" for arg in self.args)

    @property
    def signature(self) -> str:
        names = (f"[{arg.name}]" if arg.optional else arg.name for arg in self.args)
        return f"{self.name}({', '.join(names)})"


REGISTRY: dict[str, Function] = {}


def worksheet(
    *args: Arg,
    formula: str,
    paper: str,
    example: Example,
    axes: tuple[str, ...] = (),
    also: str = "",
    failure: str = "No value fits these inputs.",
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Register a function under its own name in capitals, with its docstring as its help.

    Defaults come from its signature. `failure` explains a NaN that it returns for good inputs.
    """

    def register(compute: Callable[..., Any]) -> Callable[..., Any]:
        parameters = inspect.signature(compute).parameters.values()
        declared = tuple(
            replace(arg, name=parameter.name, default=parameter.default)
            for arg, parameter in zip(args, parameters, strict=True)
        )
        summary = " ".join((compute.__doc__ or "").split())
        for name in filter(None, (compute.__name__.upper(), also)):
            REGISTRY[name] = Function(
                name, summary, declared, compute, example, failure, formula, paper, axes
            )
        return compute

    return register
