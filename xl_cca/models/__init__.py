"""One model for each kind of workbook. Each turns its sheets and settings into tables and pages."""

from importlib import import_module
from typing import TYPE_CHECKING

from xl_cca.errors import refuse
from xl_cca.sheets.cells import name_key, suggestion

if TYPE_CHECKING:
    from xl_cca.models.framework.model import AnyModel

MODELS = {
    "banks": "Banks and systemic risk",
    "corporates": "The corporate sector",
    "sovereign": "A sovereign, from its CDS curve",
    "emerging": "A sovereign, from its balance sheet",
    "economy": "The whole economy",
    "sectors": "Sector accounts",
    "gvar": "Spillovers across countries",
    "monetary": "Monetary policy and the banks",
    "country": "One country: firms, banks, state and growth",
}
"""Each name is a subpackage with a `MODEL`, imported only when it is used."""


def find_model(name: str, where: str = "") -> "AnyModel":
    if name_key(name) not in MODELS:
        known = f"The models are: {', '.join(MODELS)}."
        raise refuse(where, f"'{name}' is not a model.{suggestion(name, MODELS)} {known}")
    model: AnyModel = import_module(f"{__name__}.{name_key(name)}").MODEL
    return model
