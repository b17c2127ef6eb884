"""The currency that a file states for a series, and a warning where amounts differ in it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from xl_cca.errors import Log
from xl_cca.sheets.cells import cell_text, listed, name_key
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet

MIXED = "the amounts are in different currencies"
"""The words by which the warning is known, so that the Summary can repeat it."""

_LABELS = ("currency", "ccy", "curr", "crncy", "currencycode", "isocur", "curcd", "eqyfundcrncy")
_MONEY = (
    *("Market cap", "Liabilities", "Short-term debt", "Long-term debt", "Interest", "Assets"),
    *("Book equity", "Quote"),
)
_SPELLINGS = {
    "USD": ("U$", "US$", "$", "US dollar", "U.S. dollar", "United States dollar"),
    "EUR": ("E", "€", "Euro", "Euros"),
    "GBP": ("£", "GBX", "Pound sterling", "British pound"),
    "JPY": ("Y", "¥", "Yen", "Japanese yen"),
    "CHF": ("SF", "Swiss franc"),
    "SEK": ("SK", "Swedish krona"),
    "NOK": ("NK", "Norwegian krone"),
    "DKK": ("DK", "Danish krone"),
    "CAD": ("C$",),
    "AUD": ("A$",),
    "NZD": ("Z$",),
    "HKD": ("K$",),
    "SGD": ("S$",),
    "PLN": ("PZ",),
    "CZK": ("CK",),
    "HUF": ("HF",),
    "CNY": ("CH", "RMB"),
    "INR": ("IR",),
    "KRW": ("KW",),
    "MXN": ("MP",),
    "TRY": ("TL",),
    "ZAR": ("R",),
}
_ISO = {name_key(name): code for code, names in _SPELLINGS.items() for name in names}
_CODE = re.compile(r"[A-Za-z]{1,3}\$?")
_NO_CURRENCY = ("lcl", "lcu", "loc")
# Datastream's X(MV)~U$, Eurostat's units in euros, and the World Bank's series in dollars.
_IN_A_CODE = re.compile(r"\)~+(\S{1,3})$|(?:^CP_M|^MIO_)(EUR)$|\(current (US\$)\)")
_HEADER_ROWS = 40
_LabelColumns: TypeAlias = dict[int, tuple[Sequence[object], list[int]]]
"""By its identity, each header row that has been searched, and where it has the word Currency.
Thousands of series may share one."""


@dataclass(frozen=True)
class Stated:
    code: str
    where: str


def holds_money(sheet: Sheet) -> bool:
    """Whether its amounts are summed over firms, or compared with those that are."""
    by_firm = sheet.undated and any(quantity in _MONEY for quantity in sheet.quantities)
    return by_firm or sheet.quantities == ("GDP",)


def warn_of_currencies(amounts: Iterable[tuple[str, Series]], log: Log) -> None:
    """`amounts` holds each series, under its firm's name, with the name of its sheet."""
    places: dict[str, str] = {}
    holders: dict[str, dict[str, dict[str, None]]] = {}
    known: _LabelColumns = {}
    for sheet, series in amounts:
        if stated := _stated_currency(series, known):
            places.setdefault(stated.code, stated.where)
            holders.setdefault(stated.code, {}).setdefault(sheet, {})[series.heading.name] = None
    if len(places) < 2:
        return
    told = "; ".join(f"{code} for {_holders_text(own)}" for code, own in holders.items())
    log.warn(
        list(places.values())[1],
        f"{MIXED}: {told}. Nothing converts them, so totals and ratios that mix them are wrong. "
        "Put all amounts in one currency.",
    )


def _holders_text(firms_by_sheet: dict[str, dict[str, None]]) -> str:
    sheets_by_firms: dict[str, list[str]] = {}
    for sheet, firms in firms_by_sheet.items():
        sheets_by_firms.setdefault(listed(firms, 3), []).append(f"'{sheet}'")
    return " and ".join(f"{listed(own)} of {firms}" for firms, own in sheets_by_firms.items())


def _stated_currency(series: Series, known: _LabelColumns) -> Stated | None:
    """From a column of currencies, a row of them above the numbers, or the series' code."""
    if series.empty:
        return None
    grid, first = series.grid, int(series.rows.min())
    for row, cells in enumerate(grid.rows[: min(first, _HEADER_ROWS)]):
        if id(cells) not in known:
            known[id(cells)] = (
                cells,
                [column for column, cell in enumerate(cells) if _is_label(cell)],
            )
        if not (labels := known[id(cells)][1]):
            continue
        label = max((column for column in labels if column < series.column), default=labels[0])
        below = (other[label] for other in grid.rows[first : first + _HEADER_ROWS])
        if any(map(_currency, below)):
            place = first, label
        else:
            place = row, _column_in_row(cells, label, series.column)
        if code := _currency(grid.rows[place[0]][place[1]]):
            return Stated(code, grid.address(*place))
    for text in (series.heading.name, *series.heading.labels):
        if (match := _IN_A_CODE.search(text)) and (code := _currency("".join(match.groups("")))):
            return Stated(code, series.heading.where)
    return None


def _column_in_row(cells: Sequence[object], label: int, column: int) -> int:
    """Datastream gives a currency over each column, and Bloomberg one beside the label."""
    given = (other for other in range(label + 1, column + 1) if cell_text(cells[other]))
    return label + 1 if list(islice(given, 2)) == [label + 1] else column


def _is_label(cell: object) -> bool:
    return isinstance(cell, str) and name_key(cell).rstrip(":") in _LABELS


def _currency(cell: object) -> str:
    """Its ISO code where that is known. Empty for what is no currency."""
    if not isinstance(cell, str) or is_missing(cell) or _is_label(cell):
        return ""
    key = name_key(cell)
    if key in _ISO:
        return _ISO[key]
    return key.upper() if _CODE.fullmatch(key) and key not in _NO_CURRENCY else ""
