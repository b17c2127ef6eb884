"""Lays out the sheets that an import or an update writes."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from xl_cca.importing.account import Account
from xl_cca.importing.contents import Contents
from xl_cca.importing.reading import FIRST_ROW
from xl_cca.importing.whole_tables import Rows
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.template import input_page, panel_page, rows_page
from xl_cca.models.presentation.labels import DATE
from xl_cca.sheets.cells import cell_text, column_letters
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.layout.plan import Area, Cells, SheetPlan, Style
from xl_cca.sheets.reading.headers import OWN_CURRENCIES
from xl_cca.sheets.reading.mapping import (
    BASES,
    GUESS,
    MAPPING_COLUMNS,
    ORIGIN_COLUMNS,
    Brought,
    Row,
)
from xl_cca.sheets.reading.sheet import IMPORTED, MAPPING, ORIGINS, Sheet
from xl_cca.sheets.report import Column, Page, Table

_SPARE_ROWS = 50
"""Below the Mapping's own, so that a row that the user adds has the lists too."""
_UNITS = ("ones", "thousand", "million", "billion", "percent", "bp", "decimal", "pence")
_CHOICES_COLUMN = len(ORIGIN_COLUMNS) + 1


def contents_plan(sheet: Sheet, contents: Contents) -> SheetPlan:
    """A sheet of data: a whole table, a row for each firm, or a panel of dates."""
    if contents.table is not None:
        return _table_plan(sheet, contents.table)
    if contents.undated:
        return _undated_plan(sheet, contents)
    subtitle = f"Imported. The sheet {ORIGINS} says from where."
    plan = lay_out([panel_page(sheet, subtitle, contents.values, "General")])[0]
    if contents.currencies:
        # On the free row above the header, so that the table stands where it always does.
        codes = [contents.currencies.get(name) for name in contents.values]
        plan.cells.append(Cells(Area(2, 0, 1, 1), [[OWN_CURRENCIES]], theme.SMALL))
        style = theme.editable(Style(align="right", indent=1))
        plan.cells.append(Cells(Area(2, 1, 1, len(codes)), [codes], style))
        plan.widths[0] = max(plan.widths[0], 15)
    return plan


def _table_plan(sheet: Sheet, table: Rows) -> SheetPlan:
    header, *rows = table
    frame = pd.DataFrame(rows, columns=range(len(header)), dtype=object)
    formats = [DATE if _holds_dates(frame[column]) else "General" for column in frame]
    frame.columns = [cell_text(cell) for cell in header]
    return lay_out([input_page(sheet, "Imported as it was.", frame, *formats)])[0]


def _undated_plan(sheet: Sheet, contents: Contents) -> SheetPlan:
    values = contents.values.iloc[0].astype(object).fillna("n.a.")
    if contents.currencies:
        labels = ["Firm", "Value", "Currency"]
        rows = [[name, value, contents.currencies.get(name)] for name, value in values.items()]
    else:
        labels = ["Firm", "Value"]
        rows = [[name, value] for name, value in values.items()]
    subtitle = "Imported. The figures hold on every date."
    return lay_out([rows_page(sheet, subtitle, labels, *rows)])[0]


def _holds_dates(column: pd.Series) -> bool:
    cells = column.dropna()
    return len(cells) > 0 and all(isinstance(cell, date) for cell in cells)


def mapping_plan(rows: Sequence[Row], model: AnyModel) -> SheetPlan:
    """The sheet Mapping, with a list to choose from under Use as, Unit and Basis."""
    texts = []
    for row in rows:
        cells = row.cells
        texts.append([cells[name] or None for name in MAPPING_COLUMNS])
    columns = [
        Column(
            name,
            editable=name not in ("Found", "Why"),
            tones={GUESS: "caution"} if name == "Basis" else {},
        )
        for name in MAPPING_COLUMNS
    ]
    frame = pd.DataFrame(texts, columns=MAPPING_COLUMNS, dtype=object)
    subtitle = (
        "What each block of your files is used as. Correct a row, and then press Update or run "
        "`xl-cca update`. A row with no Use as is not used."
    )
    plan = lay_out([Page(MAPPING, MAPPING, subtitle, [Table("", frame, columns)], "input")])[0]
    plan.widths[0] = max(plan.widths[0], 20)
    choices, last = column_letters(_CHOICES_COLUMN), FIRST_ROW + len(rows) + _SPARE_ROWS
    sheets = f"={ORIGINS}!${choices}${FIRST_ROW}:${choices}${FIRST_ROW + len(model.sheets) - 1}"
    for name, allowed in {"Use as": (sheets,), "Unit": _UNITS, "Basis": BASES}.items():
        letter = column_letters(MAPPING_COLUMNS.index(name))
        plan.allowed[f"{letter}{FIRST_ROW}:{letter}{last}"] = allowed
    return plan


def origins_plan(brought: Sequence[Brought], model: AnyModel) -> SheetPlan:
    """The sheet Origins, which also holds the Mapping's list of the model's sheets."""
    rows = []
    for one in brought:
        cells = [one.series, one.held_in, *one.rule.cells.values(), one.digest]
        rows.append([cell or None for cell in cells])
    frame = pd.DataFrame(rows, columns=ORIGIN_COLUMNS, dtype=object)
    subtitle = (
        "The row of the Mapping that each series was read by. An update tells from this which "
        "rows you have corrected, so leave it as it is."
    )
    table = Table("", frame, [Column(name) for name in ORIGIN_COLUMNS])
    plan = lay_out([Page(ORIGINS, ORIGINS, subtitle, [table])])[0]
    # The Mapping's list is too long for Excel to hold in the rule itself.
    names = [["The model's sheets"], *([sheet.name] for sheet in model.sheets)]
    plan.cells.append(
        Cells(Area(FIRST_ROW - 2, _CHOICES_COLUMN, len(names), 1), names, theme.SMALL)
    )
    plan.widths += [4, 26]
    return plan


def account_plan(account: Account) -> SheetPlan:
    table = Table("", pd.DataFrame(account, columns=[0, 1]), [Column("Step"), Column("What")])
    return lay_out([Page(IMPORTED, IMPORTED, "Where this workbook's data came from", [table])])[0]
