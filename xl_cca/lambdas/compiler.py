"""Turns a formula as people write it into the form that Excel stores.

Other engines accept much that makes Excel drop a name or refuse a file, so that is refused here.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

LONGEST_FORMULA = 8_000
LONGEST_COMMENT = 255

_OLD_FUNCTIONS = (
    "ABS AND COLUMNS EXACT EXP FIND IF IFERROR INDEX INT ISBLANK ISERROR ISLOGICAL ISNUMBER ISTEXT "
    "LEFT LN LOWER MAX MID MIN MMULT NA NOT OR PI ROWS SQRT SUBSTITUTE SUM TRANSPOSE TRIM UPPER"
)
_NEW_FUNCTIONS = (
    "CHOOSECOLS DROP HSTACK ISOMITTED LAMBDA LET MAP NORM.S.DIST NORM.S.INV NUMBERVALUE "
    "PERCENTILE.INC REDUCE SEQUENCE SORTBY TAKE TOCOL UNIQUE VSTACK XMATCH"
)
# A function with the wrong prefix is #NAME? for good, so only those listed may be used.
_PREFIXES = {
    **dict.fromkeys(_OLD_FUNCTIONS.split(), ""),
    **dict.fromkeys(_NEW_FUNCTIONS.split(), "_xlfn."),
    **dict.fromkeys(("FILTER", "SORT"), "_xlfn._xlws."),
}
# There is no ^, because Excel reads -x^2 as (-x)^2.
_TOKEN = re.compile(
    r'"[^"]{0,255}"|#NUM!|#VALUE!|\d+(?:\.\d+)?(?:E[-+]\d+)?|\[\w+\]|[A-Za-z_][\w.]*'
    r"|<=|>=|<>|[-+*/&=<>(){},]"
)
_VARIABLE = re.compile(r"[a-z][a-z0-9_]*")
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|r\d*|c\d*|r\d*c\d*|true|false")
_CLOSERS = {"(": ")", "{": "}"}


class LambdaError(Exception):
    """A definition that Excel would refuse or misread."""


@dataclass(frozen=True)
class Definition:
    name: str
    formula: str
    comment: str


@dataclass(frozen=True)
class _Group:
    """What stands between two brackets, split at its commas. `head` is the function called."""

    head: str
    opener: str
    arguments: list[list["str | _Group"]] = field(default_factory=lambda: [[]])


def parameters(definition: Definition) -> list[str]:
    """The names of a LAMBDA's parameters, with brackets around the optional ones."""
    return [_declared(argument) for argument in _parse(definition.formula).arguments[:-1]]


def compile_names(definitions: Sequence[Definition]) -> list[Definition]:
    """The same definitions, with each formula in its stored form."""
    signatures = {definition.name: parameters(definition) for definition in definitions}
    if len(signatures) < len(definitions):
        raise LambdaError("A name is defined twice.")
    compiled, calls = [], {}
    for definition in definitions:
        translator = _Translator(signatures)
        try:
            formula = translator.group(_parse(definition.formula), frozenset())
            if len(formula) >= LONGEST_FORMULA:
                raise LambdaError(f"it must be under {LONGEST_FORMULA} characters. Split it.")
            if len(definition.comment) > LONGEST_COMMENT:
                raise LambdaError(f"its comment is over {LONGEST_COMMENT} characters.")
        except LambdaError as error:
            raise LambdaError(f"{definition.name}: {error}") from None
        compiled.append(Definition(definition.name, formula, definition.comment))
        calls[definition.name] = translator.called
    try:
        TopologicalSorter(calls).prepare()
    except CycleError as error:
        raise LambdaError(f"{error.args[1][0]} calls itself. Loop with REDUCE.") from None
    return compiled


def _parse(formula: str) -> _Group:
    if stray := _TOKEN.sub("", formula).split():
        raise LambdaError(f"{stray[0]} is not understood in {formula[:60]}")
    open_groups = [_Group("", "")]
    for token in _TOKEN.findall(formula):
        items = open_groups[-1].arguments[-1]
        if token in _CLOSERS:
            called = token == "(" and items and _is_name(items[-1])
            open_groups.append(_Group(str(items.pop()) if called else "", token))
            items.append(open_groups[-1])
        elif token in _CLOSERS.values():
            if _CLOSERS.get(open_groups.pop().opener) != token:
                raise LambdaError(f"A bracket closes nothing in {formula[:60]}")
        elif token == ",":
            open_groups[-1].arguments.append([])
        else:
            items.append(token)
    match open_groups:
        case [_Group(arguments=[[_Group(head="LAMBDA") as whole]])]:
            return whole
    raise LambdaError(f"This is not one LAMBDA with its brackets closed: {formula[:60]}")


def _is_name(item: str | _Group) -> bool:
    return isinstance(item, str) and (item[0].isalpha() or item[0] == "_")


def _declared(argument: Sequence[str | _Group]) -> str:
    if len(argument) != 1 or not isinstance(argument[0], str):
        raise LambdaError("a variable's name is expected. Check the commas.")
    return argument[0]


def _bind(name: str, scope: frozenset[str]) -> frozenset[str]:
    """The scope with one more variable, if Excel would take its name."""
    if not _VARIABLE.fullmatch(name):
        raise LambdaError(f"{name} cannot name a variable. Use lower case and underscores.")
    if _LIKE_A_CELL.fullmatch(name):
        raise LambdaError(f"{name} looks like a cell. Choose another name.")
    if name in scope:
        raise LambdaError(f"{name} is already in use. Choose another name.")
    return scope | {name}


class _Translator:
    """Writes a parsed formula in its stored form, and notes which of our names it calls. A `scope`
    holds the variables that are defined at that point."""

    def __init__(self, signatures: Mapping[str, Sequence[str]]) -> None:
        self.signatures = signatures
        self.called: set[str] = set()

    def group(self, group: _Group, scope: frozenset[str]) -> str:
        if group.head == "LAMBDA":
            arguments = self._lambda(group, scope)
        elif group.head == "LET":
            arguments = self._let(group, scope)
        elif group.head and group.arguments == [[]]:
            arguments = []
        else:
            arguments = [self._expression(argument, scope) for argument in group.arguments]
        head = self._function(group.head, len(arguments), scope) if group.head else ""
        return f"{head}{group.opener}{','.join(arguments)}{_CLOSERS[group.opener]}"

    def _lambda(self, group: _Group, scope: frozenset[str]) -> list[str]:
        stored = []
        for written in map(_declared, group.arguments[:-1]):
            name = written.strip("[]")
            scope = _bind(name, scope)
            stored.append(f"_xlpm.{name}" if name == written else f"_xlop.{name}")
        return [*stored, self._expression(group.arguments[-1], scope)]

    def _let(self, group: _Group, scope: frozenset[str]) -> list[str]:
        if len(group.arguments) < 3 or len(group.arguments) % 2 == 0:
            raise LambdaError("LET takes pairs of a name and a value, and then a result.")
        stored = []
        for declared, value in zip(group.arguments[:-1:2], group.arguments[1::2], strict=True):
            name = _declared(declared)
            stored += [f"_xlpm.{name}", self._expression(value, scope)]
            scope = _bind(name, scope)
        return [*stored, self._expression(group.arguments[-1], scope)]

    def _function(self, name: str, count: int, scope: frozenset[str]) -> str:
        if name in scope:
            return f"_xlpm.{name}"
        if name in _PREFIXES:
            return _PREFIXES[name] + name
        if name not in self.signatures:
            raise LambdaError(f"{name} is not defined, nor a function whose prefix is listed.")
        signature = self.signatures[name]
        required = [parameter for parameter in signature if not parameter.startswith("[")]
        if not len(required) <= count <= len(signature):
            raise LambdaError(f"{name} takes {', '.join(signature)}, and was given {count}.")
        self.called.add(name)
        return name

    def _expression(self, items: Sequence[str | _Group], scope: frozenset[str]) -> str:
        if not items:
            raise LambdaError("an argument is empty.")
        stored = []
        for item in items:
            if isinstance(item, _Group):
                stored.append(self.group(item, scope))
            elif item in scope:
                stored.append(f"_xlpm.{item}")
            elif item.startswith("[") or (_is_name(item) and item not in ("TRUE", "FALSE")):
                raise LambdaError(f"{item} is not defined here.")
            else:
                stored.append(item)
        return "".join(stored)
