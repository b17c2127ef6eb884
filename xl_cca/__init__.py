"""Contingent claims analysis: the worksheet functions in lower case, and `run` for workbooks.

The names in `__all__` are the public interface. Every submodule is private.
"""

from typing import Any

from xl_cca._version import __version__ as __version__
from xl_cca.errors import InputError as InputError


def __getattr__(name: str) -> Any:
    # Excel waits on this import, so nothing heavy loads until it is asked for.
    if name == "run":
        from xl_cca.hosts.files.fill import run

        return run
    if name == "Report":
        from xl_cca.sheets.report import Report

        return Report
    if name == "__all__" or (name.islower() and not name.startswith("_") and name not in _LAYERS):
        from xl_cca.functions import REGISTRY
        from xl_cca.functions.twins import twin

        if name == "__all__":
            return ["InputError", "Report", "run", *map(str.lower, REGISTRY)]
        if name.upper() in REGISTRY:
            return globals().setdefault(name, twin(REGISTRY[name.upper()]))
    raise AttributeError(f"module 'xl_cca' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]


_LAYERS = ("cli", "engine", "functions", "hosts", "models", "sheets")
