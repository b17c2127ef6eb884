"""What `xl_cca.run` returns."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from xl_cca.errors import InputError, Problem
from xl_cca.hosts.python.html import page_html
from xl_cca.hosts.python.saving import save_results
from xl_cca.sheets.cells import counted, listed, name_key, suggestion
from xl_cca.sheets.layout.charts import has_data
from xl_cca.sheets.layout.text import headline
from xl_cca.sheets.report import Chart, Charts, Page


@dataclass(frozen=True, repr=False)
class Report:
    """`tables` holds every result as a DataFrame, and `notes` each warning and assumption."""

    tables: dict[str, pd.DataFrame]
    _pages: Sequence[Page]
    notes: Sequence[Problem] = ()
    _save: Callable[[Sequence[Page], Path], None] = field(default=save_results, compare=False)

    def summary(self) -> str:
        """The Summary's verdict and headline figures."""
        return headline(self._pages[0])

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the filled workbook. A file of that name that holds other work is backed up."""
        self._save(self._pages, Path(path))
        return Path(path)

    def plot(self, sheet: str = "Summary") -> Any:
        """Draw a result sheet's charts, and return the matplotlib Figure."""
        if find_spec("matplotlib") is None:
            raise ModuleNotFoundError('plot() needs matplotlib. Type: pip install "xl-cca[plot]"')
        from xl_cca.hosts.python.plots import draw

        charted = {}
        for page in self._pages:
            if charts := _charts_with_data(page):
                charted[page.name] = charts
        for name, charts in charted.items():
            if name_key(name) == name_key(sheet):
                return draw(charts)
        others = f"These have: {listed(charted, 30)}." if charted else "No sheet of this run has."
        raise InputError(f"'{sheet}' has no charts.{suggestion(sheet, charted)} {others}")

    def __repr__(self) -> str:
        warnings = sum(note.level == "warning" for note in self.notes)
        counts = f"{counted(len(self.tables), 'table')}, {counted(warnings, 'warning')}"
        return f"<Report: {self._pages[0].title}. {counts}>"

    def _repr_html_(self) -> str:
        return page_html(self._pages[0])


def _charts_with_data(page: Page) -> list[Chart]:
    charts: list[Chart] = []
    for block in page.blocks:
        if isinstance(block, Charts):
            charts += filter(has_data, block.charts)
    return charts
