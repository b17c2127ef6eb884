"""One series of the user's, and what it was taken for."""

from dataclasses import dataclass

import numpy as np

from xl_cca.sheets.reading.fields import Identity
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.series import Series


@dataclass(frozen=True)
class Candidate:
    origin: Origin
    series: Series
    identity: Identity
    quantity: str
    subject: str | None
    by_name: bool = False
    """Only the name of its file or sheet tells its quantity."""
    unexplained: str = ""
    """The other words of that name, which may change its meaning."""
    perhaps: str = ""
    """The quantity that the name mentions, where there is reason to think it is another."""

    @property
    def rank(self) -> int:
        """Lower is preferred. A column that is named by its file has no field to rank."""
        return self.identity.field.rank if self.identity.field else 0

    @property
    def unit(self) -> str:
        return self.identity.field.unit if self.identity.field else ""

    @property
    def place(self) -> str:
        return self.origin.address or self.origin.name

    @property
    def blank(self) -> bool:
        return is_blank_series(self.series)


def is_blank_series(series: Series) -> bool:
    """It has a name, and not one number."""
    return bool(np.isnan(series.values).all())
