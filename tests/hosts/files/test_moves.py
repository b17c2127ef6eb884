"""A refill warns of the user's formulas whose result cells it moves, and of no others."""

import io
import shutil
from datetime import date
from functools import cache
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart, Reference

from tests.support.files import values_of
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.graft import graft, results_workbook
from xl_cca.hosts.files.package import Package
from xl_cca.sheets.report import Column, Figure, Figures, Page, Table, Text

DAYS = [date(2024, month, 28) for month in (3, 6, 9)]


def table(rows, *labels):
    columns = [Column(label, "yyyy-mm-dd" if label == "Date" else "0.0") for label in labels]
    return Table("Firms", pd.DataFrame(rows), columns)


def pages(*, top=(), firms=("Ash", "Elm"), days=DAYS[:2], scale=1.0, extra=()):
    """The figure is in A7, the firms in rows 12 and 13, and the dates from row 5."""
    latest = f"{days[-1]:%d %b %Y}"
    summary = [
        *top,
        Text(f"The loss is {scale} on {latest}, and {firms[0]} leads."),
        Figures([Figure(f"Loss on {latest}", 3 * scale, name="loss")]),
        table([(firm, scale * len(firms)) for firm in firms], "Firm", "Loss"),
    ]
    panel = table([(day, *extra, scale) for day in days], "Date", *map(str, extra), "Ash")
    return [
        Page("Summary", "", "", summary, "summary"),
        Page("Bob's losses", "", "", [panel]),
        Page("Notes", "", "", [Text("None")], "summary"),
    ]


@cache
def first_results():
    return results_workbook(pages()).to_bytes()


def with_users_sheet(prepare):
    workbook = openpyxl.load_workbook(io.BytesIO(first_results()))
    assert [workbook["Summary"][cell].value for cell in ("A7", "A12", "B13")] == [3, "Ash", 2]
    prepare(workbook.create_sheet("Mine"))
    workbook.save(saved := io.BytesIO())
    return saved.getvalue()


def refilled(prepare, later):
    package = Package(with_users_sheet(prepare))
    return graft(package, later), package


CHANGES = {
    "next quarter": {"days": DAYS, "scale": 2.0},
    "line on top": {"top": [Text("A warning")]},
    "new ranking": {"firms": ("Elm", "Ash")},
    "later start": {"days": DAYS[1:]},
    "new column": {"extra": [7]},
}


@pytest.mark.parametrize(
    ("formula", "broken_by"),
    [
        ("=Summary!A7", {"line on top"}),
        ("=summary!$A$4&Summary!A1", {"line on top"}),
        ("=Summary!B13/2", {"line on top", "new ranking"}),
        ('=VLOOKUP("Ash",Summary!A12:B13,2,0)', {"line on top"}),
        ("='Bob''s losses'!B5", {"later start", "new column"}),
        ("=SUM('Bob''s losses'!B5:Z5)", {"later start", "new column"}),
        ("=SUM('Bob''s losses'!B:B)", {"new column"}),
        ('=VLOOKUP("Ash",Summary!A:B,2,0)+Summary!cca_headline_loss', set()),
        ('=[1]Summary!A7+MySummary!A7&"Summary!A7"', set()),
    ],
)
def test_only_a_change_of_meaning_is_warned_of(formula, broken_by):
    def enter(sheet):
        sheet["C2"] = formula

    saved = with_users_sheet(enter)
    warned = {name for name, change in CHANGES.items() if graft(Package(saved), pages(**change))}
    assert warned == broken_by


def test_the_warning_names_the_cells_and_stays_in_notes(tmp_path):
    def enter(sheet):
        sheet["C2"] = "=Summary!A7"
        chart = BarChart()
        chart.add_data(Reference(sheet.parent["Summary"], 2, 12, 2, 13))
        sheet.add_chart(chart)

    (warning,), package = refilled(enter, pages(**CHANGES["line on top"]))
    assert (warning.level, warning.where) == ("warning", "Summary")
    assert "in A7, B12. Check what points there: Mine!C2, a chart or a rule on Mine." in str(
        warning
    )
    (tmp_path / "out.xlsx").write_bytes(package.to_bytes())
    assert values_of(tmp_path / "out.xlsx")["Notes"][-1][0] == str(warning)


def test_a_formula_that_was_filled_down_is_followed():
    def enter(sheet):
        sheet["A1"], sheet["A2"] = "='Bob''s losses'!B5", "=0"

    _, package = refilled(enter, pages())
    (mine,) = (sheet.part for sheet in package.sheets() if not sheet.ours)
    xml = package.parts[mine].replace(b"<f>0</f>", b'<f t="shared" si="0"/>')
    package.parts[mine] = xml.replace(b"<f>", b'<f t="shared" ref="A1:A2" si="0">')
    (warning,) = graft(package, pages(days=DAYS[::2]))
    assert "in B6. Check what points there: Mine!A2." in warning.message


def test_the_command_warns_when_it_refills_a_released_summary(tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "released/format-1/sovereign.xlsx", tmp_path)
    workbook = openpyxl.load_workbook(path)
    *_, last = (cell for cell in workbook["Summary"]["B"] if isinstance(cell.value, int | float))
    workbook.create_sheet("Mine").append([f"=Summary!{last.coordinate}", "=History!C5"])
    workbook.save(path)
    notes = fill(Job(Path(path))).report.notes
    assert [
        (note.where, "Mine!A1." in note.message) for note in notes if "Mine!" in note.message
    ] == [("Summary", True)]
