"""The codes of ESA 2010, and financial accounts as a statistical office gives them."""

import re
from collections.abc import Collection, Iterable
from functools import partial

import numpy as np

from xl_cca.errors import InputError, Log, refuse
from xl_cca.models.sectors import schema
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.coded import read_coded
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.series import Series

# The longest code that starts a name decides.
SECTOR_ROLES = {
    "S11": "corporates",
    "S12": "banks",
    "S121": "central bank",
    **dict.fromkeys(("S124", "S125", "S126", "S127", "S12M", "S12O", "S12P", "S12R"), "financial"),
    "S123": "financial",
    **dict.fromkeys(("S128", "S129", "S12Q"), "insurers"),
    "S13": "government",
    **dict.fromkeys(("S14", "S15", "S1M"), "households"),
    "S2": "abroad",
}
INSTRUMENT_WORDS = {
    "F1": "gold",
    "F2": "deposits",
    "F3": "bonds",
    "F31": "short debt",
    "F4": "long loans",
    "F41": "short loans",
    "F5": "shares",
    "F6": "insurance and pensions",
    "F7": "derivatives",
    "F8": "other",
}
_GROUPS = {
    "S12K": ("S121", "S122", "S123"),
    "S12T": ("S122", "S123"),
    "S12Q": ("S128", "S129"),
    "S12O": ("S125", "S126", "S127"),
    "S12P": ("S124", "S125", "S126", "S127"),
    "S1M": ("S14", "S15"),
    "S1": ("S11", "S12", "S13", "S14", "S15"),
    "S12": tuple(f"S12{digit}" for digit in range(1, 10)),
}
_CODES = re.compile(r"(?:A?F|S)\.?\d*[A-Z]?(?:[_+]A?[FS]\.?\d+)*(?![\w.])")
_SIDES = {
    "ASS": schema.ASSETS,
    "A": schema.ASSETS,
    "LIAB": schema.LIABILITIES,
    "L": schema.LIABILITIES,
}


def codes_in(name: str) -> list[str]:
    """S122 and S123 from S122_S123, and F42 from AF.42 Long-term loans."""
    match = _CODES.match(name.strip())
    if not match or not (any(map(str.isdecimal, match[0])) or name.strip() in ("F", "AF")):
        return []
    return [code.replace(".", "").removeprefix("A") for code in re.split("[_+]", match[0])]


def meaning(name: str, table: dict[str, str]) -> str | None:
    """The table's entry for the longest code that starts a name's code, if there is one.

    Of several codes, the last that is no mere money market fund speaks for the group.
    """
    codes = codes_in(name)
    if not codes:
        return None
    others = [code for code in codes if code != "S123"]
    code = others[-1] if others else codes[-1]
    for length in range(len(code), 1, -1):
        if code[:length] in table:
            return table[code[:length]]
    return None


def _leaves(codes: Iterable[str]) -> set[str]:
    """These codes, with each group replaced by its members."""
    leaves = set()
    for code in codes:
        if code in _GROUPS:
            leaves |= _leaves(_GROUPS[code])
        else:
            leaves.add(code)
    return leaves


def _within(inner: str, outer: str) -> bool:
    """Whether one name stands for a part of the other, as S122 does of S12."""
    parts, wholes = _leaves(codes_in(inner)), _leaves(codes_in(outer))
    if not parts or parts == wholes:
        return False
    return all(part.startswith(tuple(wholes)) for part in parts)


def overlapping(totals: dict[str, float]) -> list[str]:
    """The codes that would count twice: a total whose parts add up to it, or else those parts."""
    contents = {}
    for name in totals:
        contents[name] = [other for other in totals if _within(other, name)]
    dropped: list[str] = []
    # The widest codes come first.
    for name in sorted(totals, key=lambda name: -len(contents[name])):
        inside = [other for other in contents[name] if other not in dropped]
        if name in dropped or not inside:
            continue
        nested = set()
        for part in inside:
            nested.update(contents[part])
        sum_of_parts = sum(totals[part] for part in inside if part not in nested)
        complete = np.isclose(sum_of_parts, totals[name], rtol=0.01)
        grand_total = codes_in(name) in (["F"], ["S1"])
        dropped += [name] if complete or grand_total else inside
    return dropped


def locate_accounts(inputs: Inputs) -> bool:
    """Splits a file in Eurostat's layout into the sheets of accounts, and says whether it did."""
    book = inputs.book
    own = book.find([*schema.ASSETS.names, *schema.LIABILITIES.names, *schema.CONSOLIDATED.names])
    sides: dict[str, list[Series]] = {}
    for source in own or list(book.sources):
        log = Log()
        try:
            grids = source.load(inputs.common.encoding)
        except InputError:
            continue
        series: list[Series] = []
        for grid in grids:
            series += read_coded(grid, inputs.common.conventions, log) or ()
        if _are_accounts(series):
            inputs.log.adopt(log)
            book.spent.add(source.name)
            for name, chosen in _by_sheet(series, source.name).items():
                sides.setdefault(name, chosen)
    for name, series in sides.items():
        book.replace(name, partial(_as_table, name, series), series[0].grid.name)
    return bool(sides)


def accounts_from_codes(series: list[Series]) -> dict[str, Grid]:
    """For an import: each table that these series make, by the name of its sheet."""
    sides = _by_sheet(series, series[0].grid.name) if _are_accounts(series) else {}
    return {name: _as_table(name, own, None)[0] for name, own in sides.items()}


def _are_accounts(series: list[Series]) -> bool:
    return bool(series) and {"sector", "finpos", "naitem"} <= dict(series[0].heading.codes).keys()


def _by_sheet(series: list[Series], where: str) -> dict[str, list[Series]]:
    """The series of each sheet of accounts, in one unit: national currency if that is there."""
    units = {dict(column.heading.codes).get("unit", "") for column in series}
    unit = next((u for u in ("MIO_NAC", "MIO_EUR") if u in units), min(units))
    sheets: dict[str, list[Series]] = {}
    for column in series:
        codes = dict(column.heading.codes)
        sheet = _SIDES.get(codes["finpos"])
        if codes.get("conco") == "CO":
            sheet = schema.CONSOLIDATED if sheet is schema.ASSETS else None
        if sheet and codes.get("unit", "") == unit and codes_in(codes["naitem"]):
            sheets.setdefault(sheet.name, []).append(column)
    if len(places := {column.heading.subject for column in series}) > 1:
        names = sorted(map(str, places))
        raise refuse(
            where,
            f"it has several countries ({listed(names)}). Import it, and type one under Keep "
            f"where in the Mapping, as geo={names[0]}.",
        )
    if schema.CONSOLIDATED.name in sheets and schema.ASSETS.name not in sheets:
        raise refuse(where, "its accounts are consolidated. Download the non-consolidated ones.")
    return sheets


def _as_table(name: str, series: Collection[Series], _: str | None) -> list[Grid]:
    """A row for each date and sector. Each figure keeps the address of its own cell."""
    cells: dict[tuple[object, str], dict[str, tuple[float, str]]] = {}
    for column in series:
        codes = dict(column.heading.codes)
        for day, value, row in zip(
            column.dates.tolist(), column.values.tolist(), column.rows, strict=True
        ):
            if not np.isnan(value):
                place = column.grid.address(row, column.column)
                cells.setdefault((day, codes["sector"]), {})[codes["naitem"]] = value, place
    instruments = list(dict.fromkeys(dict(column.heading.codes)["naitem"] for column in series))
    rows: list[list[object]] = [["Sector", "Date", *instruments]]
    places: dict[tuple[int, int], str] = {}
    for (day, sector), row in sorted(cells.items(), key=lambda item: str(item[0][0])):
        places |= {(len(rows), 2 + instruments.index(item)): at for item, (_, at) in row.items()}
        rows.append([sector, day, *(row.get(item, (None,))[0] for item in instruments)])
    return [Grid(name, rows, places=places, origin=next(iter(series)).grid.origin)]
