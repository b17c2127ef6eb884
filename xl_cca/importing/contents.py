"""The contents of one sheet of data, as an import writes them and an update reads them back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.importing.applying import Taken
from xl_cca.importing.whole_tables import Rows
from xl_cca.sheets.cells import Spellings, name_key
from xl_cca.sheets.reading.panel import build_panel
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.undated import NO_DATE, is_undated


@dataclass
class Contents:
    """A panel or a table."""

    values: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Dates by names. Figures that have no date stand on `NO_DATE`."""
    currencies: dict[str, str] = field(default_factory=dict)
    table: Rows | None = None

    @property
    def undated(self) -> bool:
        return len(self.values) == 1 and self.values.index[0] == NO_DATE

    def known_values(self, name: str) -> pd.Series:
        """One column without its gaps. It is empty if the panel has no such column."""
        if name not in self.values:
            return pd.Series(dtype=float)
        return self.values[name].dropna()

    def respelt(self, names: Mapping[str, str]) -> "Contents":
        """With other names for its columns. `names` is keyed by `name_key` of the present ones."""

        def new_name(name: str) -> str:
            return names.get(name_key(name), name)

        currencies = {new_name(name): code for name, code in self.currencies.items()}
        return Contents(self.values.rename(columns=new_name), currencies, self.table)

    def equals(self, other: "Contents") -> bool:
        """Whether a workbook, which keeps 15 digits, would hold the same for both."""
        if self.table is not None or other.table is not None:
            return self.table == other.table
        return (
            list(self.values.columns) == list(other.values.columns)
            and list(self.values.index) == list(other.values.index)
            and self.currencies == other.currencies
            and np.allclose(self.values, other.values, rtol=1e-13, atol=0, equal_nan=True)
        )


def series_by_sheet(taken: Sequence[Taken]) -> dict[Sheet, list[Series]]:
    panels: dict[Sheet, list[Series]] = {}
    for one in taken:
        panels.setdefault(one.sheet, []).extend(one.series)
    return panels


def panel_contents(sheet: Sheet, series: list[Series], log: Log) -> Contents:
    """The series as one panel.

    A name with no numbers keeps its place, so that each run says that it is left out.
    """
    series = _on_one_calendar(series, log)
    panel = build_panel(sheet.name, series, log)
    spellings = Spellings({name_key(name): name for name in panel.names})
    names = dict.fromkeys(spellings.of(one.heading.name) for one in series)
    return Contents(panel.values.reindex(columns=list(names)), panel.currencies)


def _on_one_calendar(series: list[Series], log: Log) -> list[Series]:
    """Among dated series, an undated one starts on their first date, unless its name has dates."""
    filled = [one for one in series if not one.blank]
    dated = [one for one in filled if not is_undated(one)]
    undated = [one for one in filled if is_undated(one)]
    if not (dated and undated):
        return series
    first_date = min(one.dates.min() for one in dated)
    log.note(undated[0].heading.where, f"it has no date, so it holds from {first_date} on.")
    dated_names = {name_key(one.heading.name) for one in dated}
    kept = []
    for one in series:
        if not is_undated(one):
            kept.append(one)
        elif name_key(one.heading.name) not in dated_names:
            kept.append(replace(one, dates=np.array([first_date])))
    return kept
