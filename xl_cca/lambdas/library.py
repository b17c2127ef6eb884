"""The names that go into a workbook.

`sources` holds the mathematics, as names that begin with `_CCA.`. Each public `CCA.` name is
generated from its twin's declaration: it applies the defaults, checks the arguments, and calls
the `_CCA.` name that matches it.
"""

import re
from functools import cache
from importlib.resources import files

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.systemic.joint import FEWEST_DATES
from xl_cca.engine.systemic.measures import Tail
from xl_cca.engine.systemic.sum_tail import tail_of_sum
from xl_cca.errors import InputError
from xl_cca.functions import REGISTRY
from xl_cca.functions.declaration import Arg, Example, Function, Missing
from xl_cca.lambdas.compiler import Definition, LambdaError, compile_names, parameters

MARK = "[xl_cca]"
"""Ends the comment of each name, and so tells ours from the user's."""


def _sum_tail(losses: Floats, confidence: float = 0.95, caps: Floats | None = None) -> Tail:
    if caps is not None and caps.size not in (1, losses.shape[1]):
        raise InputError("caps needs one value, or one for each firm.")
    if len(losses) < FEWEST_DATES:
        raise InputError(f"losses needs at least {FEWEST_DATES} dates.")
    known = ~np.isnan(losses)
    firms = known.any(axis=0)
    sums = losses[known.any(axis=1)][:, firms].sum(axis=1)
    cap = np.inf if caps is None else np.broadcast_to(caps, firms.shape)[firms].sum()
    # Passing over a date with a gap could drop the very crisis in which a firm failed.
    if sums.size < FEWEST_DATES or np.isnan(sums).any() or np.isnan(cap):
        raise Missing("A loss or a cap is missing.")
    return tail_of_sum(sums, confidence, float(cap))


def _sum_tail_twin(figure: str, meaning: str, answer: float) -> Function:
    """Declares the twin of a LAMBDA that the add-in has no function for."""
    return Function(
        name=f"SUM_TAIL_{figure.upper()}",
        help=f"{meaning} of each date's summed loss, from a Pareto tail. Not the GEV method of "
        f"SYSTEMIC_{figure.upper()}.",
        args=REGISTRY["SYSTEMIC_ES"].args[:3],
        compute=lambda **values: getattr(_sum_tail(**values), figure),
        example=Example(
            ([[loss] for loss in range(1, 51)],),
            answer,
            1e-6,
            "Closed form for losses of 1 to 50: threshold 42.65, shape -1/28, scale 3.9875",
        ),
        failure="",
        formula="A generalised Pareto is fitted over the value that 15% of the sums exceed.",
        paper="Hosking and Wallis (1987), for the fit",
        axes=(),
    )


_ONLY_AS_LAMBDAS = (
    _sum_tail_twin("var", "Value at risk", 47.193049),
    _sum_tail_twin("es", "Expected shortfall", 50.886392),
)
_FROM_THE_ADD_IN = (
    *("IMPLIED_ASSET", "IMPLIED_ASSET_VOL", "MERTON_PUT", "CCA_EQUITY", "CCA_DEBT", "CCA_DD"),
    *("CCA_PD", "CCA_LGD", "CCA_SPREAD", "CCA_DELTA", "CCA_GAMMA", "CCA_VEGA", "CCA_BARRIER"),
    *("CCA_BALANCE_SHEET", "CDS_PUT", "ALPHA", "SOV_ASSET", "SOV_ASSET_VOL", "SOV_CURVE"),
    "CCA_SRISK",
)
TWINS = {
    f"CCA.{function.name.removeprefix('CCA_')}": function
    for function in (*(REGISTRY[name] for name in _FROM_THE_ADD_IN), *_ONLY_AS_LAMBDAS)
}
"""Each public name, and the Python function that it must agree with."""

_READERS = {
    "each": "_CCA.NUMBERS",
    "number": "_CCA.NUMBER",
    "list": "_CCA.LIST",
    "tenors": "_CCA.TENORS",
    "table": "_CCA.TABLE",
}
_NO_LIMIT = 1e307
_BLOCK = re.compile(r"// (.+)\n(?://.*\n)*(_CCA\.[A-Z_]+) = ((?s:.+))")


def signature(name: str) -> str:
    """How a public name is called, with its optional arguments in brackets."""
    return name + TWINS[name].signature.removeprefix(TWINS[name].name)


@cache
def stored_names() -> tuple[Definition, ...]:
    """Every name, in the form that a file holds."""
    sources = sorted(files("xl_cca.lambdas").joinpath("sources").iterdir(), key=str)
    inner = {}
    for source in sources:
        if source.name.endswith(".lambda"):
            for definition in read_source(source.read_text("utf-8")):
                inner[definition.name] = definition
    public = [_public(name, inner[f"_{name}"]) for name in TWINS]
    return tuple(compile_names([*public, *inner.values()]))


def read_source(text: str) -> list[Definition]:
    """Blank lines part the definitions. The first line of comment above one goes into the file."""
    definitions = []
    for block in text.strip().split("\n\n"):
        if match := _BLOCK.fullmatch(block):
            formula = re.sub(r"(?m)^ *//.*$", "", match[3])
            definitions.append(Definition(match[2], formula, f"Internal. {match[1]} {MARK}"))
        elif not all(line.startswith("//") for line in block.splitlines()):
            raise LambdaError(f"A comment and then _CCA.NAME = are expected at: {block[:60]}")
    return definitions


def _public(name: str, inner: Definition) -> Definition:
    """The `CCA.` name that reads and checks its arguments, and then calls `inner`."""
    function = TWINS[name]
    if parameters(inner) != [arg.name for arg in function.args]:
        raise LambdaError(f"{inner.name} must take the arguments of {function.signature}.")
    declared = ", ".join(f"[{arg.name}]" if arg.optional else arg.name for arg in function.args)
    readings = ", ".join(f"{arg.name}_read, {_reading(arg)}" for arg in function.args)
    call = _cell_by_cell if function.elementwise else _whole
    formula = f"LAMBDA({declared}, LET({readings}, {call(inner.name, function)}))"
    return Definition(name, formula, f"{function.help} {MARK}")


def _reading(arg: Arg) -> str:
    """The formula that checks an argument against its range, or gives its default."""
    low, high = max(arg.range.low, -_NO_LIMIT), min(arg.range.high, _NO_LIMIT)
    cells = arg.name if arg.kind == "number" else f"_CCA.USED({arg.name})"
    limits = f"{low:G}, {high:G}, {arg.range.open_low:d}, {arg.range.open_high:d}"
    checked = f"{_READERS[arg.kind]}({cells}, {limits})"
    if not arg.optional:
        return checked
    # Not empty text, which stands for a value that is missing.
    default = "FALSE" if arg.default is None else f"{arg.default:G}"
    if_given = f"IF(_CCA.IS_BLANK({arg.name}), {default}, {checked})"
    return f"IF(ISOMITTED({arg.name}), {default}, {if_given})"


def _cell_by_cell(inner: str, function: Function) -> str:
    """`faults` has the result's shape, and 0 or an error in each cell. Adding it stretches each
    argument to that shape, which MAP does not do."""
    names = [arg.name for arg in function.args]
    faults = " + ".join(f"0 * {name}_read" for name in names)
    stretched = ", ".join(f"{name}_read + faults" for name in names)
    cells = ", ".join(f"{name}_cell" for name in names)
    one = f"LAMBDA(fault, {cells}, IF(ISERROR(fault), fault, {inner}({cells})))"
    return f"faults, {faults}, MAP(faults, {stretched}, {one})"


def _whole(inner: str, function: Function) -> str:
    """The end of a LET that calls `inner` once, unless an argument holds an error."""
    read = [f"{arg.name}_read" for arg in function.args]
    fault = " + ".join(f"_CCA.FAULT({name})" for name in read)
    return f"fault, {fault}, IF(ISERROR(fault), fault, {inner}({', '.join(read)}))"
