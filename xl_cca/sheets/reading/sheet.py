"""What a model says of each sheet that it reads."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sheet:
    name: str
    holds: str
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
    def scale_settings(self) -> list[str]:
        return ["scale_" + name.lower().replace(" ", "_").replace("-", "_") for name in self.names]


SETTINGS = Sheet("Settings", "Name and value rows")
SOURCES = Sheet(
    "Sources",
    "Optional, to read your own sheets where they are: Sheet, From sheet, Column and Scale",
)
IMPORTED = "Imported"
UNREAD = ("Guide", IMPORTED)
"""Sheets of ours that only explain."""
