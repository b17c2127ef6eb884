"""Units, amounts and dates inside warnings, titles and sentences."""

import math
import re
from collections.abc import Sequence
from datetime import date

import pandas as pd

from xl_cca.sheets.cells import counted, listed
from xl_cca.sheets.formats import amount_format, formatted
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.units import unit_apart, unit_named

UNKNOWN_UNIT = "the unit of the inputs"
SIZE_WORDS = ("", "thousand", "million", "billion", "trillion")
_SIZES = ("", "thousand", "m", "bn", "tn")
_POWERS = {1000.0**power: power for power in range(len(_SIZES))}
_SMALLEST = 1e-4


def unit_of(settings: CommonSettings) -> str:
    """The unit, for the title of a chart's axis."""
    return settings.unit or "input units"


def amounts_note(settings: CommonSettings) -> str:
    return f"Amounts in {settings.unit or UNKNOWN_UNIT}."


def split_unit(unit: str | None) -> tuple[str, int] | None:
    """The currency and the power of a thousand of a plain unit, such as USD m. None for others."""
    currency, _, size = (unit or "").partition(" ")
    if not currency.isalpha() or unit_apart(currency).size or size.startswith("unit"):
        return None
    power = _POWERS.get(unit_named(size).size or 0.0) if size else 0
    return None if power is None or unit_named(size).currency else (currency, power)


def rounded_format(value: float, unit: str | None) -> str | None:
    """A number format that shows 10,673 in USD m as USD 10.7 bn. None if there is no such."""
    plain = split_unit(unit)
    if plain is None or not (value == 0 or _SMALLEST <= abs(value) < math.inf):
        return None
    currency, power = plain
    size, steps = abs(_to_three_figures(value)), 0
    while size >= 1000 and power + steps + 1 < len(_SIZES):
        size, steps = size / 1000, steps + 1
    if (power, steps) == (0, 1):
        size, steps = size * 1000, 0
    digits = amount_format([size], figures=3) + "," * steps
    scale = _SIZES[power + steps]
    if currency.isupper():
        return f'"{currency} "{digits}' + (f'" {scale}"' if scale else "")
    return f'{digits}" {f"{scale} {currency}".strip()}"'


def amount_text(value: float, settings: CommonSettings) -> str:
    """An amount inside a sentence, to three figures."""
    if number_format := rounded_format(value, settings.unit):
        return formatted(value, number_format)
    text = formatted(_to_three_figures(value), amount_format([value], figures=3)).lower()
    currency, _, size = (settings.unit or "").partition(" ")
    if currency.isupper():
        return f"{currency} {text} {size}".strip()
    return f"{text} {settings.unit or ''}".strip()


def trifle_text(limit: float, settings: CommonSettings) -> str:
    """For an amount below a power of ten, where its own digits would only distract."""
    return "under " + re.sub(r"(\.0*1)0+|\.0+", r"\1", amount_text(limit, settings))


def _to_three_figures(value: float) -> float:
    return float(f"{value:.3g}")


def joined(names: Sequence[str], most: int) -> str:
    """As in a sentence: A, B and C."""
    if len(names) == 1 or len(names) > most:
        return listed(names, most)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def chance_text(chance: float) -> str:
    """A probability, which is never rounded to 0 or to 100%."""
    if 0.99995 <= chance < 1:
        return "over 99.99%"
    return "under 0.01%" if 0 < chance < 0.00005 else f"{chance:.2%}"


def day_text(day: date) -> str:
    """As in 30 June 2025."""
    return f"{day.day} {day:%B %Y}"


def short_day_text(day: date) -> str:
    """As in 30 Jun 2025, for a chart's title or a figure's detail."""
    return f"{day.day} {day:%b %Y}"


def level_text(confidence: float) -> str:
    """As in 95% or 97.5%."""
    return f"{confidence * 100:.6g}%"


def scope_text(day: pd.Timestamp | None, horizon: float, firms: str = "") -> str:
    """The first sentence under a Summary's title."""
    when = "" if day is None or pd.isna(day) else f"on {day_text(day)}, "
    text = f"{firms} {when}at a horizon of {counted(horizon, 'year')}.".strip()
    return text[0].upper() + text[1:]
