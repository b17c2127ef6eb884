"""Invented downloads for three banks, and what an import makes of them."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from tests.support.files import values_of
from xl_cca.errors import Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.hosts.files.templates import Written, import_workbook
from xl_cca.hosts.files.updating import update_workbook
from xl_cca.models.framework.runner import check_book
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet

FIRMS = ["ALD", "BIR", "CED"]
DAYS = pd.bdate_range("2022-11-01", periods=70, name="Date")


def walk(seed, level):
    steps = 0.02 * np.random.default_rng(seed).normal(size=(len(DAYS), len(FIRMS)))
    return pd.DataFrame(level * np.exp(steps.cumsum(axis=0)), DAYS, FIRMS).round(4)


CAPS, SPREADS = walk(1, 9000), walk(2, 150)
PRICES = (CAPS / 500).round(4)
DEBT = pd.DataFrame([[120_000.0, 90_000.0, 50_000.0]] * len(DAYS), DAYS, FIRMS)
PLAIN = {"Market cap": CAPS, "Liabilities": DEBT}


def fields_of(firm, **panels):
    panels = panels or {"CUR_MKT_CAP": CAPS, "BS_TOT_LIAB2": DEBT}
    return pd.DataFrame({field: panel[firm] for field, panel in panels.items()})


def panels_of(path, names):
    """The values of these sheets of a workbook, with None for any that it lacks."""
    inputs = Inputs(open_input(path, (), Log()).book, {}, Log())
    panels = {
        name: inputs.panel(Sheet(name, "", quantities=(name,), undated=True)) for name in names
    }
    return {name: panel and panel.values for name, panel in panels.items()}


@dataclass
class Result:
    written: Written
    source: Path

    @property
    def mapping(self):
        header, *rows = values_of(self.written.path)["Mapping"][3:]
        return pd.DataFrame(rows, columns=header, dtype=object).dropna(how="all")

    def edit(self, which, cells):
        """Types in each row of the Mapping that has the cells `which`, as the analyst would."""
        workbook = openpyxl.load_workbook(self.written.path)
        header, *rows = list(workbook["Mapping"].rows)[3:]
        names = [cell.value for cell in header]
        rows = [dict(zip(names, row, strict=True)) for row in rows]
        rows = [row for row in rows if all(row[name].value == text for name, text in which.items())]
        assert rows, which
        for row in rows:
            for name, value in cells.items():
                row[name].value = value
        workbook.save(self.written.path)

    def copied_to(self, folder):
        """With its own workbook and downloads, so that tests can share one import."""
        path = shutil.copy(self.written.path, folder / self.written.path.name)
        source = shutil.copytree(self.source, folder / self.source.name)
        return Result(replace(self.written, path=path), source)

    def updated(self, source=None, **given):
        source = source or self.source
        return Result(update_workbook(self.written.path, [source], given=given), source)

    def corrected(self, which, cells):
        self.edit(which, cells)
        return self.updated()

    def told(self, step):
        return "\n".join(text for own, text in self.written.account if own == step)

    def panel(self, name):
        return panels_of(self.written.path, [name])[name]

    def checked(self):
        log = Log()
        check_book(open_input(self.written.path, (), log).book, {"vol_window": 20}, log)
        return log


def imported(source, model="banks", extra=(), **given):
    target = source.parent / "new.xlsx"
    return Result(import_workbook(model, target, [source], extra, given, overwrite=True), source)
