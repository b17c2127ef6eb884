"""What a model says of each sheet that it reads."""

from dataclasses import dataclass
from enum import Enum, auto

from xl_cca.sheets.reading.units import Unit


class Measure(Enum):
    """What a sheet's numbers are, which says what units they can have."""

    MONEY = auto()
    SHARES = auto()
    PRICE = auto()
    RATE = auto()
    VOLATILITY = auto()
    SPREAD = auto()
    EXCHANGE_RATE = auto()
    """By currency. A table of them has many that nobody needs, and some that are long gone."""
    OTHER = auto()

    def takes(self, unit: Unit) -> bool:
        """Percent is no unit for an amount, nor millions for a spread."""
        if unit.size is None or self in (Measure.EXCHANGE_RATE, Measure.OTHER):
            return True
        return unit.ratio == (self in (Measure.RATE, Measure.VOLATILITY, Measure.SPREAD))


_MEASURES = {
    **dict.fromkeys(
        (
            *("Market cap", "Liabilities", "Short-term debt", "Long-term debt", "Interest"),
            *("Debt", "Assets", "Book equity", "Equity", "GDP", "Public debt"),
        ),
        Measure.MONEY,
    ),
    "Shares outstanding": Measure.SHARES,
    **dict.fromkeys(("Prices", "Quote"), Measure.PRICE),
    "Rate": Measure.RATE,
    "Exchange rates": Measure.EXCHANGE_RATE,
    **dict.fromkeys(("Equity vol", "Implied vol 50", "Implied vol 25"), Measure.VOLATILITY),
    **dict.fromkeys(("CDS", "Bank CDS", "Corporate CDS"), Measure.SPREAD),
}


def measure_of(quantity: str) -> Measure:
    return _MEASURES.get(quantity, Measure.OTHER)


@dataclass(frozen=True)
class Sheet:
    """A sheet that a model reads: its names, and what kind of data it has."""

    name: str
    holds: str
    """In words for the user, as the Guide and the error for a missing sheet give it."""
    aliases: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()
    """For a panel of one quantity by firm, country or tenor: those in vendors.csv that serve."""
    variables: tuple[str, ...] = ()
    """For a panel of several variables: the quantities in vendors.csv that it has columns for."""
    beside: tuple[str, ...] = ()
    """Columns of another quantity that may stand in it."""
    undated: bool = False
    """One row for each name, with no date, holds throughout."""

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)

    @property
    def measure(self) -> Measure:
        return measure_of(self.quantities[0]) if self.quantities else Measure.OTHER

    @property
    def by_firm(self) -> bool:
        """Its columns are firms. The rate may be given by firm too, but is one for all."""
        return self.undated and self.measure is not Measure.RATE

    @property
    def holds_amounts(self) -> bool:
        """Its numbers must be in the size of all others. Shares are, as they give market caps."""
        return self.measure in (Measure.MONEY, Measure.SHARES)

    @property
    def scale_settings(self) -> list[str]:
        """The settings that multiply its numbers, such as scale_market_cap: one for each name."""
        return ["scale_" + name.lower().replace(" ", "_").replace("-", "_") for name in self.names]


SETTINGS = Sheet("Settings", "Name and value rows")
SOURCES = Sheet(
    "Sources",
    "Optional, to read your own sheets where they are: Sheet, From sheet, Column and Scale",
)
IMPORTED, MAPPING, ORIGINS, REVISIONS = "Imported", "Mapping", "Origins", "Revisions"
UNREAD = ("Guide", IMPORTED, MAPPING, ORIGINS, REVISIONS)
"""Sheets of ours that hold no data."""
