"""Honours the units in the headings of a table of firms, or asks about them."""

from dataclasses import dataclass, field, replace

import numpy as np

from xl_cca.errors import Log
from xl_cca.sheets.cells import cell_text, listed, name_key
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.units import (
    BASIS_POINTS,
    BRACKETS,
    FACTORS,
    PERCENT,
    Unit,
    size_in_brackets,
    without_unit,
)
from xl_cca.sheets.reading.vendors import field_named

_AMOUNTS = (
    *("Market cap", "Equity", "Book equity", "Shares outstanding", "Assets", "Liabilities"),
    *("Debt", "Short-term debt", "Long-term debt", "Interest"),
)
_SIZES = {
    **dict.fromkeys(_AMOUNTS, (*FACTORS, "")),
    **dict.fromkeys(("Equity vol", "Rate"), (PERCENT,)),
    "CDS": (BASIS_POINTS,),
}
"""The units that each quantity can be read in."""
_HIGHEST_VOL = 3


@dataclass(frozen=True)
class _Column:
    heading: Heading
    name: str
    """Its heading without the unit."""
    quantity: str
    unit: Unit | None


def in_stated_units(series: list[Series], log: Log) -> list[Series]:
    """Of an undated table: each column under its bare name, and all in one unit."""
    headings = list(dict.fromkeys(one.heading for one in series))
    columns = [column for heading in headings if (column := _column(heading))]
    stated = {column.heading: column for column in columns if column.unit}
    if len(headings) < 2:
        return series
    if series[0].grid.pick.scale == 1:
        _ask_about_unknown_units(headings, log)
    if not stated:
        return series
    # A source that spells out the unit, or has a scale, was written to convert the column itself.
    pick, names = series[0].grid.pick, [name_key(column.name) for column in columns]
    if pick.scale != 1 or (pick.column and name_key(pick.column) not in names):
        return series
    factors = _amount_factors([one for one in columns if one.quantity in _AMOUNTS], log)
    for column in stated.values():
        if column.unit and column.unit.size == PERCENT:
            own = [one for one in series if one.heading == column.heading]
            factors[column.heading] = _percent_factor(own, column.quantity, log)

    def converted(one: Series) -> Series:
        old = one.heading
        factor = factors.get(old, 1.0)
        heading = replace(old, name=stated[old].name, labels=(old.name,), factor=factor)
        values = one.values if _has_percent_sign(one) else one.values * factor
        return replace(one, heading=heading, values=values)

    return [converted(one) if one.heading in stated else one for one in series]


def unconverted(series: list[Series], scale: float | None) -> list[Series]:
    """A scale setting that does just what a heading's unit did must not do it twice."""
    return [
        replace(one, values=one.values / scale) if scale and one.heading.factor == scale else one
        for one in series
    ]


def _column(heading: Heading) -> _Column | None:
    name, unit = without_unit(heading.name)
    known = field_named(name)
    # A vendor's code has a unit of its own, by which importing converts it.
    if known and unit and not known.unit and unit.size in _SIZES.get(known.quantity, ()):
        return _Column(heading, name, known.quantity, unit)
    known = field_named(heading.name)
    return _Column(heading, heading.name, known.quantity, None) if known else None


def _ask_about_unknown_units(headings: list[Heading], log: Log) -> None:
    """Amounts whose brackets all say the same are in one unit, whatever it is."""
    brackets = {
        heading: match[1] if (match := BRACKETS.search(heading.name)) else ""
        for heading in headings
        if (known := field_named(BRACKETS.sub("", heading.name))) and known.quantity in _AMOUNTS
    }
    for heading, text in brackets.items() if len(set(brackets.values())) > 1 else ():
        if text and not _column(heading):
            log.warn(
                heading.where,
                f"if '{text}' is a unit, this column was not converted from it. Check that all "
                "amounts are in one unit.",
            )


def _amount_factors(amounts: list[_Column], log: Log) -> dict[Heading, float]:
    sizes = {one.heading: one.unit.size for one in amounts if one.unit and one.unit.size}
    currencies = {one.unit.currency: one for one in amounts if one.unit and one.unit.currency}
    if len(currencies) > 1:
        log.warn(
            list(currencies.values())[1].heading.where,
            f"the columns are in different currencies ({listed(currencies)}), and nothing "
            "converts them. Put all amounts in one currency.",
        )
    if not sizes:
        return {}
    first = next(iter(sizes))
    has_caps = any(one.quantity in ("Market cap", "Equity") for one in amounts)
    if len(sizes) < len(amounts) or not has_caps:
        others = listed(f"'{one.name}'" for one in amounts if one.heading not in sizes)
        log.warn(
            first.where,
            f"'{first.name}' is in {sizes[first]}, but this table gives no unit for "
            f"{others or 'the market caps'}, so nothing was converted. Check that all amounts "
            "are in one unit, or give each heading its own, such as (mn) or (bn).",
        )
        return {}
    if len(set(sizes.values())) == 1:
        log.note(first.where, f"the amounts are in {sizes[first]}, and so are the results.")
        return {}
    for heading, size in sizes.items():
        if size != "millions":
            log.note(heading.where, f"'{heading.name}' was converted from {size} to millions.")
    return {heading: FACTORS[size] / FACTORS["millions"] for heading, size in sizes.items()}


def _has_percent_sign(series: Series) -> bool:
    return "%" in cell_text(series.grid.rows[series.rows[0]][series.column])


def _percent_factor(column: list[Series], quantity: str, log: Log) -> float:
    heading = column[0].heading
    values = np.abs([one.values[0] for one in column if not _has_percent_sign(one)])
    if np.isnan(values).all():
        return 1.0
    usual = np.nanmedian(values)
    if usual >= (1 if quantity == "Rate" else _HIGHEST_VOL):
        log.note(heading.where, f"'{heading.name}' was converted from percent to decimals.")
        return 0.01
    # A cell that Excel shows as 30% holds 0.3. A rate of 0.3% is as likely, but no volatility is.
    (log.warn if quantity == "Rate" else log.note)(
        heading.where,
        f"'{heading.name}' says percent, but its numbers are small, so {usual:g} was read as "
        f"{100 * usual:.4g}%. If that is right, take the unit out of the heading. If it is not, "
        "also divide the column by 100.",
    )
    return 1.0


@dataclass
class StatedSizes:
    """Compares the units in brackets of the headings read so far, which nothing converts."""

    first: dict[str, str] = field(default_factory=dict)
    """The cell of the first heading in each size."""

    def check(self, series: list[Series], log: Log) -> None:
        for one in series:
            if one.heading.factor or one.grid.pick.scale != 1:
                continue
            sizes = map(size_in_brackets, (one.heading.name, *one.heading.labels))
            size = next(filter(None, sizes), "")
            if not size or size in self.first:
                continue
            if self.first:
                other, where = next(iter(self.first.items()))
                log.warn(
                    one.heading.where,
                    f"this heading says {size} and that of {where} says {other}, but nothing was "
                    "converted. Put all amounts in one unit, or set this sheet's `scale_` setting.",
                )
            self.first[size] = one.heading.where
