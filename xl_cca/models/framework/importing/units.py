"""The factors that bring the vendors' units together."""

from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.models.framework.importing.selection import Selection
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.vendors import SIZES

IN_DECIMALS = ("Rate", "Equity vol")
_AMOUNTS = {
    *("Market cap", "Shares outstanding", "Liabilities", "Debt", "Short-term debt"),
    *("Long-term debt", "Assets", "Book equity", "GDP"),
}


def unit_factors(chosen: Selection) -> dict[tuple[str, str], float]:
    """By sheet and unit. Amounts go to millions only if the unit of every one is known."""
    amounts = {
        (sheet.name, one.unit)
        for sheet, columns in chosen.taken.items()
        for one in columns
        if one.quantity in _AMOUNTS and not one.blank
    }
    units = {unit for _, unit in amounts}
    factors = {(name, "percent"): 0.01 for name in IN_DECIMALS}
    if len(units) > 1 and units <= SIZES.keys():
        factors |= {(name, unit): SIZES[unit] / SIZES["millions"] for name, unit in amounts}
    return {key: factor for key, factor in factors.items() if factor != 1}


def periods_in_a_year(sheet: Sheet, column: Candidate) -> int:
    """4 for a quarter's GDP, in a sheet that wants the annual rate."""
    quarterly = sheet.quantities == ("GDP",) and ("freq", "Q") in column.series.heading.codes
    return 4 if quarterly else 1
