"""What the generated VBA and LibreOffice Basic have in common."""

from xl_cca.functions.declaration import Arg

_RESERVED = frozenset({"put", "output", "step", "base", "option", "type"})


def parameter(arg: Arg) -> str:
    """The argument's name, unless Basic keeps that word for itself."""
    return f"{arg.name}_arg" if arg.name in _RESERVED else arg.name


def literal(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
