"""Dates and period labels. A label such as Q4 2005 means the period's last day."""

import calendar
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

from xl_cca.errors import Ambiguous
from xl_cca.sheets.cells import UNSAVED_REMEDY, UnsavedFormula, cell_text
from xl_cca.sheets.reading.numbers import is_real

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_PERIOD_MONTHS = {"m": 1, "q": 3, "h": 6}
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(?:,? +|t)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)?"
    r" ?[a-z]{0,5} ?(?:[-+]\d\d?:?\d{0,2})?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR = r"(?P<y>\d{4}|\d\d)"
_LONG_YEAR = r"(?P<y>(?:19|20)\d\d)"
# The groups are the year, half, quarter, month and day by their initials, n for a month's name,
# s for a separator, and a and b for a day and a month that may be in either order.
_FORMS = [
    re.compile(form)
    for form in (
        _LONG_YEAR + r"(?P<s>[-/.]) ?(?P<m>\d\d?)(?P=s) ?(?P<d>\d\d?)\.?",
        _LONG_YEAR + r"年(?P<m>\d\d?)月(?:(?P<d>\d\d?)日)?",
        r"(?P<a>\d\d?)(?P<s>[-/.]) ?(?P<b>\d\d?)(?P=s) ?" + _YEAR,
        r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?:de )?(?P<n>[a-z]{3,})[-/., ]*(?:de )?" + _YEAR,
        r"(?P<n>[a-z]{3,})[-/. ]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+" + _YEAR,
        _LONG_YEAR + r"[-/ ]?(?P<n>[a-z]{3,})(?:[-/ ](?P<d>\d\d?))?",
        r"(?P<n>[a-z]{3,})[-/. ']*" + _LONG_YEAR,
        r"(?P<n>[a-z]{3,})[-/. ']+(?P<y>\d\d)",
        _LONG_YEAR + r"[-/:. ]?[qt](?P<q>[1-4])",
        r"c?[qt](?P<q>[1-4])[-/ ']*" + _YEAR,
        r"(?P<q>[1-4])[qt][-/ ']*" + _YEAR,
        _LONG_YEAR + r"[-/ ]?[hs](?P<h>[12])",
        r"[hs](?P<h>[12])[-/ ]?" + _LONG_YEAR,
        _LONG_YEAR + r"(?:[- ]?m|[-/])(?P<m>\d\d?)",
        r"(?P<m>\d\d?)[-/]" + _LONG_YEAR,
        r"[fc]y ?" + _LONG_YEAR,
    )
]
_PART = r"(?:[fc]?q(?P<q>[1-4])|[fc]?[hs](?P<h>[12]))"
_FISCAL_FORMS = [
    re.compile(form)
    for form in (
        r"[fc]y[ ']?" + _YEAR + r"[-/: ]?" + _PART,
        _PART + r"[-/ ]*[fc]y[ ']?" + _YEAR,
        r"(?:(?P<q>[1-4])q|(?P<h>[12])h)[-/ ]*[fc]y[ ']?" + _YEAR,
        r"(?=f|c[hs])" + _PART + r"[-/ ']*" + _YEAR,
        _LONG_YEAR + r"[-/ ]?(?=[fc])" + _PART,
        r"[fc]y[ ']?(?P<y>\d\d)",
        _LONG_YEAR + r" ?[fc]y",
    )
]


@dataclass(frozen=True)
class Readings:
    """What a text means if the day comes first, and if the month does."""

    dmy: date | None
    mdy: date | None
    months: int = 0
    """The length of the period that it labels, if it is no single day."""


def _make(year: int, month: int, day: int | None = None) -> date | None:
    """With no `day`, the month's last. None if there is no such date."""
    if year < 100:
        year += 2000 if year < 50 else 1900
    try:
        made = date(year, month, calendar.monthrange(year, month)[1] if day is None else day)
    except ValueError:
        return None
    return made if 1800 <= year <= 2200 else None


@lru_cache(maxsize=65_536)
def _readings(text: str) -> Readings | None:
    """None if the text has the shape of no date."""
    plain = _plain(text)
    for form in (*_FORMS, *_FISCAL_FORMS):
        match = form.fullmatch(plain)
        if not match:
            continue
        groups = match.groupdict()
        parts = {key: int(part) for key, part in groups.items() if part and part.isdecimal()}
        if month_name := groups.get("n"):
            if month_name not in _MONTHS:
                continue
            parts["m"] = _MONTHS[month_name]
        return _readings_of(parts)
    return None


def _plain(text: str) -> str:
    """In lower case, and without accents, a weekday or a time."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = _TIME.sub("", _WEEKDAY.sub("", " ".join(plain.casefold().split())))
    # The World Bank's DataBank repeats each period in brackets: 2018 [YR2018].
    plain = re.sub(r"^(\d{4}) ?\[yr\d{4}\]$|^yr(\d{4})$", r"fy\1\2", plain)
    return re.sub(r" ?\[\d{4}[qm]\d\d?\]$| ?\[yr\d{4}[qm]\d\d?\]$", "", plain)


def _readings_of(parts: dict[str, int]) -> Readings:
    """`parts` has the numbers that a form has matched, under the letters of its groups."""
    year = parts["y"]
    if "a" in parts:
        first, second = parts["a"], parts["b"]
        return Readings(dmy=_make(year, second, first), mdy=_make(year, first, second))
    if "d" in parts:
        day = _make(year, parts["m"], parts["d"])
        return Readings(day, day)
    for letter, months in _PERIOD_MONTHS.items():
        if letter in parts:
            last_day = _make(year, months * parts[letter])
            return Readings(last_day, last_day, months)
    return Readings(_make(year, 12), _make(year, 12), months=12)


def looks_like_date(cell: object) -> bool:
    """True for dates and for text shaped like one. A bare number could be anything."""
    if isinstance(cell, str):
        return 4 <= len(cell) <= 60 and not cell.isalpha() and _readings(cell) is not None
    return isinstance(cell, date)


def is_period_code(cell: object) -> bool:
    """A vendor's label such as FY2022Q4, which often stands beside the true date."""
    text = cell_text(cell).casefold() if isinstance(cell, str) else ""
    return any(form.fullmatch(text) for form in _FISCAL_FORMS)


def is_fiscal(cell: object) -> bool:
    """It names a period of the firm's own year, which need not be the calendar's."""
    marked = isinstance(cell, str) and re.search(r"f[yqhs]", cell, re.IGNORECASE)
    return bool(marked) and looks_like_date(cell)


def from_number(cell: object, epoch: date) -> date | None:
    """A year, a serial number, YYYYMM or YYYYMMDD. Their ranges do not overlap."""
    if isinstance(cell, str) and re.fullmatch(r"\d+(?:[.,]\d+)?", cell.strip()):
        cell = float(cell.replace(",", "."))
    if not is_real(cell):
        return None
    number = float(cell)  # type: ignore[arg-type]
    if 10_000 <= number < 80_000:
        return epoch + timedelta(days=int(number))
    if not number.is_integer():
        return None
    whole = int(number)
    if 1900 <= whole <= 2100:
        return date(whole, 12, 31)
    if 190_001 <= whole <= 210_012:
        return _make(whole // 100, whole % 100)
    if 19_000_101 <= whole <= 21_001_231:
        return _make(whole // 10_000, whole // 100 % 100, whole % 100)
    return None


def period_start(cell: object, last: date) -> date:
    """The first day of the period that a label such as 2008 or Q3 2008 ends on `last`."""
    text = cell_text(cell)
    if text == f"{last:%Y}":
        months = 12
    elif text == f"{last:%Y%m}":
        months = 1
    else:
        readings = _readings(text)
        months = readings.months if readings else 0
    return date(last.year, last.month - months + 1, 1) if months else last


def date_order(cells: Iterable[object]) -> str | None:
    """dmy or mdy, by the first text that can be read in one way only."""
    for cell in cells:
        readings = _readings(cell) if isinstance(cell, str) and looks_like_date(cell) else None
        if readings and (readings.dmy is None) != (readings.mdy is None):
            return "dmy" if readings.dmy else "mdy"
    return None


def to_date(cell: object, order: str | None, epoch: date) -> date:
    """The date in a cell, or ValueError with the remedy. A time and its zone are dropped."""
    if isinstance(cell, UnsavedFormula):
        raise ValueError(UNSAVED_REMEDY)
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        if 1901 <= day.year <= 2200:
            return day
    readings = _readings(cell) if isinstance(cell, str) and looks_like_date(cell) else None
    if readings and (readings.dmy or readings.mdy):
        return _in_order(cell, readings, order)
    if numbered := from_number(cell, epoch):
        return numbered
    raise ValueError(f"'{cell}' is not a date. Type it as YYYY-MM-DD.")


def _in_order(cell: object, readings: Readings, order: str | None) -> date:
    dmy, mdy = readings.dmy, readings.mdy
    if order is None and dmy and mdy and dmy != mdy:
        raise Ambiguous(
            f"'{cell}' could be {dmy:%d %B} or {mdy:%d %B}. Set `date_order` to dmy or mdy.",
            "date_order",
        )
    chosen = {"dmy": dmy, "mdy": mdy, None: dmy or mdy}[order]
    if chosen is None:
        raise ValueError(
            f"'{cell}' is not in the {order} order that the dates are read in. "
            "Retype it as YYYY-MM-DD, or change `date_order`."
        )
    return chosen
