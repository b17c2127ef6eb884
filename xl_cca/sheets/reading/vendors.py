"""The names that data vendors give their fields, from the table in vendors.csv.

Among the rows of one quantity, the earlier is preferred. In a name, `*` stands for any text, and
` + ` joins codes that must all describe the series. The quantity Quote is a last price of
anything, and Other is a field that no model uses.
"""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from importlib.resources import files

QUOTE, OTHER = "Quote", "Other"
SIZES = {"ones": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}


@dataclass(frozen=True)
class Field:
    quantity: str
    vendor: str
    name: str
    unit: str
    """One of `SIZES`, percent, or empty where the name does not tell."""
    rank: int


def _key(text: str) -> str:
    return re.sub(r"[^\w*#]|_", "", text.casefold())


@cache
def all_fields() -> list[Field]:
    rows = csv.reader(files(__package__).joinpath("vendors.csv").read_text("utf-8").splitlines())
    return [Field(row[0], row[1], row[2], row[3], rank) for rank, row in enumerate(rows) if rank]


@cache
def _plain_names() -> dict[str, Field]:
    return {_key(one.name): one for one in reversed(all_fields())}


@cache
def _patterns() -> list[tuple[list[str], Field]]:
    coded = (one for one in all_fields() if "*" in one.name or " + " in one.name)
    return [([_key(part) for part in one.name.split(" + ")], one) for one in coded]


@lru_cache(maxsize=20_000)
def field_named(text: str) -> Field | None:
    return _plain_names().get(_key(text)) or field_coded([text])


def field_coded(labels: Iterable[str]) -> Field | None:
    """The field whose patterns are all met among these labels."""
    keys = [_key(label) for label in labels]
    for parts, one in _patterns():
        if all(any(fnmatchcase(key, part) for key in keys) for part in parts):
            return one
    return None


def names_of(quantities: Iterable[str]) -> list[str]:
    """In order of preference."""
    return [one.name for wanted in quantities for one in all_fields() if one.quantity == wanted]
