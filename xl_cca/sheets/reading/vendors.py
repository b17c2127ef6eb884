"""The names that data vendors give their fields, from the table in vendors.csv.

Among the rows of one quantity, the earlier is preferred. In a name, `*` stands for any text, and
` + ` joins codes that must all describe the series. The quantity Quote is a last price of
anything, and Other is a field that no model uses.
"""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import translate
from functools import cache, lru_cache
from importlib.resources import files

from xl_cca.sheets.reading.units import Unit, unit_named

QUOTE, OTHER = "Quote", "Other"
TERSE_VENDORS = ("Compustat", "CRSP")
"""Their codes, such as at and lt, are short enough to be part of any name."""


@dataclass(frozen=True)
class Field:
    """One row of vendors.csv. A plain name, such as Market cap, has no vendor."""

    quantity: str
    vendor: str
    name: str
    unit: Unit
    """Empty where the name does not tell."""
    rank: int


def _key(text: str) -> str:
    return re.sub(r"[^\w*#]|_", "", text.casefold())


@cache
def all_fields() -> list[Field]:
    table = files(__package__).joinpath("vendors.csv").read_text("utf-8")
    _header, *rows = csv.reader(table.splitlines())
    return [
        Field(quantity, vendor, name, replace(unit_named(unit), implied=True), rank)
        for rank, (quantity, vendor, name, unit) in enumerate(rows, 1)
    ]


@cache
def _plain_names() -> dict[str, Field]:
    return {_key(one.name): one for one in reversed(all_fields())}


@cache
def _patterns() -> list[tuple[list[re.Pattern[str]], Field]]:
    coded = (one for one in all_fields() if "*" in one.name or " + " in one.name)
    return [([_pattern(part) for part in one.name.split(" + ")], one) for one in coded]


def _pattern(code: str) -> re.Pattern[str]:
    return re.compile(translate(_key(code)))


@lru_cache(maxsize=20_000)
def field_named(text: str) -> Field | None:
    """The field that a heading names, whatever its case, spaces and punctuation."""
    field = _plain_names().get(_key(text))
    # In capitals, Compustat's at and lt are Austria and Lithuania.
    if field and field.vendor == "Compustat" and len(text) < 3 and not text.islower():
        return None
    return field or field_coded([text])


def field_coded(labels: Iterable[str]) -> Field | None:
    """The field whose patterns are all met among these labels."""
    keys = [_key(label) for label in labels]
    for parts, one in _patterns():
        if keys and all(any(map(part.match, keys)) for part in parts):
            return one
    return None


def names_of(quantities: Iterable[str]) -> list[str]:
    """The names of all the fields of these quantities, in order of preference."""
    return [one.name for wanted in quantities for one in all_fields() if one.quantity == wanted]
