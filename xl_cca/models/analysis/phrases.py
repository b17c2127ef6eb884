"""Units, amounts and dates inside warnings, titles and sentences."""

import pandas as pd

from xl_cca.sheets.cells import counted
from xl_cca.sheets.formats import amount_format, formatted
from xl_cca.sheets.reading.settings import CommonSettings

UNKNOWN_UNIT = "the unit of the inputs"


def unit_of(settings: CommonSettings) -> str:
    return settings.unit or "input units"


def amounts_note(settings: CommonSettings) -> str:
    return f"Amounts in {settings.unit or UNKNOWN_UNIT}."


def amount_text(value: float, settings: CommonSettings) -> str:
    """An amount inside a sentence."""
    text = formatted(value, amount_format([value])).lower()
    currency, _, size = (settings.unit or "").partition(" ")
    if currency.isupper():
        return f"{currency} {text} {size}".strip()
    return f"{text} {settings.unit or ''}".strip()


def chance_text(chance: float) -> str:
    return "under 0.01%" if 0 < chance < 0.00005 else f"{chance:.2%}"


def day_text(day: pd.Timestamp) -> str:
    return f"{day.day} {day:%B %Y}"


def level_text(confidence: float) -> str:
    return f"{confidence * 100:.6g}%"


def scope_text(day: pd.Timestamp | None, horizon: float, firms: str = "") -> str:
    """The first sentence under a Summary's title."""
    when = "" if pd.isna(day) else f"on {day_text(day)}, "
    text = f"{firms} {when}at a horizon of {counted(horizon, 'year')}.".strip()
    return text[0].upper() + text[1:]
