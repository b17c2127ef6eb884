"""Turns what was typed for a setting into its value, or says what is wrong with it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeAlias

from xl_cca.ranges import Allowed, Range
from xl_cca.sheets.cells import cell_text, name_key
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.dates import period_start, to_date
from xl_cca.sheets.reading.grid import EPOCH_1900
from xl_cca.sheets.reading.numbers import decimal_mark, to_number
from xl_cca.sheets.reading.records import to_flag


@dataclass(frozen=True)
class Entry:
    """One setting as the user gave it."""

    name: str
    value: object
    where: str
    decimal: str | None = None
    epoch: date = EPOCH_1900


Parser: TypeAlias = Callable[[Entry, Conventions], object]


@dataclass(frozen=True)
class _Number:
    allowed: Range
    whole: bool

    def __call__(self, entry: Entry, conventions: Conventions) -> float:
        allowed, whole = self.allowed, self.whole
        evident = decimal_mark([entry.value], decimal_point=False)
        value = to_number(entry.value, evident or conventions.decimal or entry.decimal)
        if math.isnan(value) or allowed.excludes(value) or (whole and not value.is_integer()):
            demands = ", ".join(
                filter(None, ("a whole number" if whole else "a number", allowed.rule))
            )
            raise ValueError(f"it must be {demands}, not {cell_text(entry.value)}. {allowed.hint}")
        return int(value) if whole else value


def within(allowed: Range, *, whole: bool = False) -> Parser:
    """A number in one of the ranges that several settings or functions share."""
    return _Number(allowed, whole)


def number(
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
    whole: bool = False,
    hint: str = "",
) -> Parser:
    """For a range that only one setting has. `strict` leaves out the ends."""
    return within(Range(low, high, strict, strict, hint), whole=whole)


@dataclass(frozen=True)
class _Choice:
    options: tuple[str, ...]

    def __call__(self, entry: Entry, _: Conventions) -> str:
        for option in self.options:
            if name_key(option) == name_key(entry.value):
                return option
        raise ValueError(f"'{cell_text(entry.value)}' is not one of: {', '.join(self.options)}.")


def choice(*options: str) -> Parser:
    """One of these words, however it is spelt in case and spaces."""
    return _Choice(options)


def allowed_by(parse: Parser) -> Allowed:
    """Its range, or the words to choose from. Empty if a cell's rule cannot say what it takes."""
    if isinstance(parse, _Number) and parse.allowed.rule:
        return parse.allowed
    if isinstance(parse, _Choice):
        return parse.options
    return ("yes", "no") if parse is flag else ()


def choices(*options: str) -> Parser:
    """Any of the options, separated by commas, or the word none."""

    def parse(entry: Entry, conventions: Conventions) -> tuple[object, ...]:
        parse_one, typed = choice(*options, "none"), names(entry, conventions)
        chosen = [parse_one(replace(entry, value=name), conventions) for name in typed]
        return tuple(option for option in dict.fromkeys(chosen) if option != "none")

    return parse


def flag(entry: Entry, _: Conventions) -> bool:
    return to_flag(entry.value)


def text(entry: Entry, _: Conventions) -> str:
    return cell_text(entry.value)


def day(entry: Entry, conventions: Conventions) -> date:
    return to_date(entry.value, conventions.date_order, entry.epoch)


def first_day(entry: Entry, conventions: Conventions) -> date:
    """As `day`, except that a year, a quarter or a month counts from its start."""
    return period_start(entry.value, day(entry, conventions))


def names(entry: Entry, _: Conventions) -> tuple[str, ...]:
    """A list, or one text with commas between its names."""
    value = entry.value
    parts = value if isinstance(value, list | tuple | set) else cell_text(value).split(",")
    return tuple(name for part in parts if (name := cell_text(part)))
