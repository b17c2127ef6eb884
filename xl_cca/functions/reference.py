"""The function reference, as Markdown."""

import inspect

from xl_cca.functions import REGISTRY
from xl_cca.functions.declaration import Arg, Function
from xl_cca.functions.session import WHY_ARGUMENT, WHY_HELP
from xl_cca.functions.stubs import SYMBOLS

_MOST_TYPED = 6
_INTRODUCTION = """# Function reference

This page gives the arguments, the formula and an example of each worksheet function.
[functions.xlsx](../workbooks/functions.xlsx) has the same examples as live formulas, and
[Terms and papers](glossary.md) explains the terms. `xl-cca functions --markdown` generates the page.

Rates, volatilities and probabilities are decimals, horizons are years, spreads are basis points,
and amounts are in any one unit. In Python, each function has the same name in lower case, as in
`xl_cca.merton_put(100, 0.4, 75, 0.05)`.

| | In a sheet | In Python |
| --- | --- | --- |
| Arguments marked *each* | Give cells or ranges. A single row or column is repeated to match the others, and the result fills as many cells as it needs. | Numbers, arrays or pandas objects. They broadcast, and labels are matched and kept. |
| A *list* or a *table* | The function skips a header, blank cells, and a table's column of dates or names. | An array, Series or DataFrame of numbers. Labels are matched across arguments, refused if they differ, and kept in the result. |
| A missing input | `#N/A`, in that cell alone | NaN |
| An impossible input | `#NUM!`, or `#VALUE!` for text and dates | `xl_cca.InputError` |
| An error in an input | The same error | |
| An optional argument that is one blank cell | Its default | `None` gives its default |
| An optional argument that is skipped, as in `F(a,,c)` | Its default in Excel. LibreOffice passes 0 for a number, so type it in full there. | |
| A table as the result | It spills, with its header | A DataFrame |
"""


def argument_help(arg: Arg) -> str:
    """An argument's meaning, and its default if it has one to show."""
    if arg.optional and arg.default is not None:
        return f"{arg.help}. Default: {arg.default}"
    return arg.help


def _typed(value: object) -> str | None:
    """As it is typed in a formula. None for a range that is too large to type."""
    if not isinstance(value, list):
        return _typed_cell(value)
    if sum(map(len, value)) > _MOST_TYPED:
        return None
    rows = [",".join(map(_typed_cell, row)) for row in value]
    return "{" + ";".join(rows) + "}"


def _typed_cell(value: object) -> str:
    if value is None:
        return ""
    return f'"{value}"' if isinstance(value, str) else f"{value:.10g}"


def _example(function: Function) -> str:
    example = function.example
    arguments, ranges = [], []
    for arg, value in zip(function.args, example.arguments, strict=False):
        text = _typed(value)
        if text is None:
            text = arg.name
            ranges.append(f"`{arg.name}`")
        arguments.append(text)
    sentence = f"`={function.name}({', '.join(arguments)})` gives about {example.answer:.6g}"
    gives_one_number = inspect.signature(function.compute).return_annotation is float
    if not gives_one_number and not function.elementwise:
        row, column = example.at
        sentence += f" in row {row + 1} and column {column + 1} of its result"
    if ranges:
        sentence += f", with the data for {' and '.join(ranges)} that functions.xlsx holds"
    return f"Example: {sentence}. Source of this answer: {example.source}."


def _section(function: Function) -> str:
    rows = (f"| `{arg.name}` | {arg.kind} | {argument_help(arg)} |" for arg in function.args)
    table = "\n".join(["| Argument | Takes | Meaning |", "| --- | --- | --- |", *rows])
    more = f"Formula: {function.formula.rstrip('.')}.\n\nPaper: {function.paper}."
    more += f"\n\n{_example(function)}"
    return f"## {function.name}\n\n`{function.signature}`\n\n{function.help}\n\n{table}\n\n{more}\n"


def markdown() -> str:
    """The text of docs/functions.md."""
    why = f"## CCA_WHY\n\n`CCA_WHY([cell])`\n\n{WHY_HELP} It does not exist in Python.\n\n"
    why += f"`cell`: {WHY_ARGUMENT}. LibreOffice always gives the latest.\n"
    names = ", ".join(f"[{name}](#{name.lower()})" for name in (*REGISTRY, "CCA_WHY"))
    opening = [_INTRODUCTION, f"In the formulas, {SYMBOLS}\n", f"The functions are {names}.\n"]
    return "\n".join([*opening, *map(_section, REGISTRY.values()), why])
