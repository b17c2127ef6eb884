"""One series of the user's, and what it seems to be."""

from dataclasses import dataclass
from typing import NamedTuple

from xl_cca.importing.blocks import View
from xl_cca.sheets.reading.fields import Identity
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.series import Series


@dataclass(frozen=True, eq=False)
class Candidate:
    """A series that no row of the Mapping has yet, with its quantity and whom it is about."""

    origin: Origin
    view: View
    column: str
    """What a Mapping's Column must say to take it. Empty where the columns are names."""
    series: Series
    identity: Identity
    quantity: str
    subject: str | None
    guess: str = ""
    """Why its quantity is in doubt."""
    doubtful_word: str = ""
    """What raises that doubt, unless it proves to be a firm's name."""
    perhaps: str = ""
    """The quantity that a name mentions, where there is reason to think it is another."""

    @property
    def rank(self) -> int:
        """Lower is preferred. A column that is named by its file has no field to rank."""
        return self.identity.field.rank if self.identity.field else 0

    @property
    def place(self) -> str:
        return place_of(self.origin)

    @property
    def block(self) -> tuple[Origin, View, str]:
        """The same for all the series that one row of a Mapping would take from one file."""
        return self.origin, self.view, self.column


def place_of(origin: Origin) -> str:
    """Its file and its sheet, as FILE::SHEET."""
    return "::".join(filter(None, (origin.file, origin.sheet)))


class SeriesId(NamedTuple):
    """The same for one series, whichever row of a Mapping has read it."""

    origin: Origin
    column: int
    first_row: int


def series_id(origin: Origin, series: Series) -> SeriesId:
    return SeriesId(origin, series.column, int(series.rows[0]) if series.rows.size else -1)
