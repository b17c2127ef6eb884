"""Writes inputs, runs them, and reads what comes out."""

import csv
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from xl_cca.errors import InputError, Log
from xl_cca.models.framework.runner import run_book
from xl_cca.sheets.reading.grid import Book, Grid
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet


def rows_of(content):
    if not isinstance(content, pd.DataFrame):
        return [list(row) for row in content]
    labels = content.index.date if isinstance(content.index, pd.DatetimeIndex) else content.index
    body = content.astype(object).where(content.notna(), None).to_numpy().tolist()
    header = [content.index.name or "Date", *content.columns]
    return [header, *([label, *row] for label, row in zip(labels, body, strict=True))]


def grid_of(name, content):
    rows = rows_of(content)
    width = max(map(len, rows), default=0)
    return Grid(name, [row + [None] * (width - len(row)) for row in rows])


def book_of(sheets):
    book = Book("test")
    for name, content in sheets.items():
        book.add(name, lambda _, name=name, content=content: [grid_of(name, content)])
    return book


def run_sheets(sheets, **settings):
    return run_book(book_of(sheets), settings, Log())


def refusal(sheets, **settings):
    with pytest.raises(InputError) as caught:
        run_sheets(sheets, **settings)
    return str(caught.value)


def notes_of(report, level=None):
    return "\n".join(str(note) for note in report.notes if level in (None, note.level))


def read_panel(rows, **settings):
    """The values of a sheet called Data, and the log."""
    log = Log()
    panel = Inputs(book_of({"Data": rows}), settings, log).panel(Sheet("Data", ""), required=True)
    return panel and panel.values, log


def workbook_of(sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, content in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows_of(content):
            sheet.append(row)
    return workbook


def write_xlsx(path, sheets):
    workbook_of(sheets).save(path)
    return path


def write_folder(path, sheets, encoding="utf-8", delimiter=",", spell=lambda cell: cell):
    path.mkdir(parents=True, exist_ok=True)
    for name, content in sheets.items():
        with (path / f"{name}.csv").open("w", newline="", encoding=encoding) as stream:
            rows = ([spell(cell) for cell in row] for row in rows_of(content))
            csv.writer(stream, delimiter=delimiter).writerows(rows)
    return path


def xl_cca(*args, **options):
    command = [sys.executable, "-X", "utf8", "-m", "xl_cca", *map(str, args)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", **options)


def values_of(path):
    """Each sheet's saved values."""
    workbook = openpyxl.load_workbook(path, data_only=True)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in workbook}


def defined_names(path, sheet="Summary"):
    """The names that belong to a sheet, and what each refers to. Hosts quote a sheet unalike."""
    names = openpyxl.load_workbook(path)[sheet].defined_names
    return {name: one.attr_text.replace("'", "") for name, one in names.items()}


def assert_same_tables(report, other, rtol=1e-12):
    assert report.tables.keys() == other.tables.keys()
    for name in report.tables.keys() - {"notes"}:
        pd.testing.assert_frame_equal(report.tables[name], other.tables[name], rtol=rtol, obj=name)


def assert_same_cells(found, expected, rel=1e-9):
    """Two sheets' values, ignoring empty cells."""

    def filled(rows):
        cells = ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row))
        return {(r, c): v for r, c, v in cells if v not in (None, "")}

    found, expected = filled(found), filled(expected)
    assert found.keys() == expected.keys()
    for place, value in expected.items():
        wanted = (
            pytest.approx(value, rel=rel, abs=1e-9) if isinstance(value, int | float) else value
        )
        assert found[place] == wanted, place


def summary_text(report):
    return "\n".join(getattr(block, "text", "") for block in report.pages[0].blocks)
