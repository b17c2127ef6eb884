"""What helps a reader: the answer, the names of figures, the contents, Settings and scales."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.workbook.defined_name import DefinedName

import xl_cca
from tests.support.files import defined_names
from tests.support.package_rules import check_package
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.graft import graft, results_workbook
from xl_cca.hosts.files.package import Package
from xl_cca.models import MODELS, find_model
from xl_cca.models.framework.template import _GROUPS, grouped
from xl_cca.models.presentation.changes import change_text, loss_change_text
from xl_cca.models.presentation.charts import scaled
from xl_cca.sheets.reading.settings import CommonSettings, meanings
from xl_cca.sheets.report import Chart, Figure, Figures, Line, Page, Text

WORKBOOKS = Path(__file__).parents[2] / "workbooks"


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    return fill(Job(WORKBOOKS / "sovereign.xlsx", output=tmp_path_factory.mktemp("filled")))


def named_value(path, name):
    cell = defined_names(path)[f"cca_headline_{name}"].partition("!")[2].replace("$", "")
    return openpyxl.load_workbook(path)["Summary"][cell].value


def test_the_summary_opens_with_the_answer_and_names_its_figures(filled):
    now = filled.report.tables["sovereign"].iloc[-1]
    assert f"within 5 years at {now['market_pd']:.2%}" in filled.report.pages[0].blocks[0].text
    assert named_value(filled.path, "default_probability") == pytest.approx(now["pd"])
    assert named_value(filled.path, "assets") == pytest.approx(now["assets"])


def test_a_name_follows_its_figure_and_the_users_names_stay(tmp_path):
    def summary(*blocks):
        return [Page("Summary", "Title", "", blocks, "summary")]

    path, figures = tmp_path / "book.xlsx", [Figure("A", 1.5, name="a"), Figure("B", 2, name="b")]
    path.write_bytes(results_workbook(summary(Figures(figures))).to_bytes())
    workbook = openpyxl.load_workbook(path)
    workbook["Summary"].defined_names["mine"] = DefinedName("mine", attr_text="Summary!$A$1")
    workbook.defined_names["cca_headline_a"] = DefinedName("cca_headline_a", attr_text="7")
    workbook.save(path)

    package = Package(path.read_bytes())
    graft(package, summary(Text("A new line"), Figures([Figure("A", 3.5, name="a")])))
    path.write_bytes(package.to_bytes())
    check_package(path)
    assert named_value(path, "a") == 3.5
    assert defined_names(path)["cca_headline_b"] == "NA()"
    assert defined_names(path)["mine"] == "Summary!$A$1"
    assert openpyxl.load_workbook(path).defined_names["cca_headline_a"].attr_text == "7"


def test_the_contents_come_second_and_link_to_every_other_sheet(filled):
    workbook = openpyxl.load_workbook(filled.path)
    assert workbook.sheetnames[:2] == ["Summary", "Contents"]
    assert workbook.sheetnames[2:5] == ["Notes", "Guide", "Settings"]
    links = [cell.value for cell in workbook["Contents"]["A"] if cell.data_type == "f"]
    others = [name for name in workbook.sheetnames if name != "Contents"]
    assert sorted(links) == sorted(f"""=HYPERLINK("#'{n}'!A1","{n}")""" for n in others)
    kinds = ("Summary", "Settings", "Risk history")
    assert len({workbook[name].sheet_properties.tabColor.rgb for name in kinds}) == 3


def test_a_summary_asks_for_the_unit_only_if_it_has_none(filled, tmp_path):
    workbook = openpyxl.load_workbook(WORKBOOKS / "sovereign.xlsx")
    next(row for row in workbook["Settings"].rows if row[0].value == "unit")[1].value = None
    workbook.save(tmp_path / "bare.xlsx")
    assert "have no unit yet" in xl_cca.run(tmp_path / "bare.xlsx").summary()
    assert "have no unit yet" not in str(filled.report.pages[0].blocks)


def test_each_setting_has_one_heading_and_each_grouped_name_is_a_setting():
    known = set()
    for model in MODELS:
        names = meanings(find_model(model).settings)
        assert sorted(name for group in grouped(names).values() for name in group) == sorted(names)
        known |= names.keys()
    assert set(" ".join(_GROUPS.values()).split()) <= known


def test_settings_offer_their_choices_and_limits_beside_their_names():
    sheet = openpyxl.load_workbook(WORKBOOKS / "banks.xlsx")["Settings"]
    offered = {
        sheet[str(rule.sqref)].offset(column=-1).value: rule.formula1
        for rule in sheet.data_validations.dataValidation
    }
    assert [sheet["A5"].value, sheet["A6"].value] == ["Start here", "unit"]
    assert offered["bands"] == '"yes,no"'
    assert offered["decimal"] == '"point,comma"'
    assert re.fullmatch(r"AND\(ISNUMBER\((B\d+)\),\1>0,\1<=100\)", offered["horizon"])
    assert re.fullmatch(r"AND\(ISNUMBER\((B\d+)\),\1>=0,\1<=1\)", offered["long_share"])
    assert "unit" not in offered


@pytest.mark.parametrize(
    ("values", "told"),
    [
        (
            {"2024-03-31": 1, "2024-06-30": 2},
            "It is up from 1 a quarter earlier, on 31 March 2024.",
        ),
        ({"2024-03-28": 3, "2024-03-30": np.nan, "2024-06-30": 2}, "It is down from 3 a quarter"),
        ({"2024-03-31": 2.1, "2024-06-30": 2}, "It is about the same as a quarter earlier"),
        ({"2023-06-30": 1, "2024-06-30": 2}, "It is up from 1 a year earlier, on 30 June 2023."),
        (
            {"2023-06-30": 1, "2024-03-31": 9, "2024-06-30": 4},
            "It is down from 9 a quarter earlier, but up from 1 a year earlier.",
        ),
        (
            {"2023-06-30": 1, "2024-03-31": 2, "2024-06-30": 4},
            "It is up from 2 a quarter earlier, and up from 1 a year earlier.",
        ),
        ({"2023-12-31": 1, "2024-06-30": 2}, ""),
        ({"2023-12-31": 1, "2024-03-31": 1, "2024-06-30": np.nan}, ""),
        ({None: 2}, ""),
    ],
)
def test_a_change_is_told_only_against_values_of_a_quarter_and_a_year_before(values, told):
    series = pd.Series(list(values.values()), pd.to_datetime(list(values)))
    text = change_text("It", series, "{:.0f}".format)
    assert text.startswith(told) if told else text == ""


def test_a_change_in_total_losses_says_when_the_number_of_firms_changed():
    dates = pd.to_datetime(["2024-03-31", "2024-06-30"])
    system = pd.DataFrame({"date": dates, "expected_loss": [9.0, 5.0], "firms": [8, 7]})
    assert "was 8 a quarter earlier, and is 7 now" in loss_change_text(
        system, pd.DataFrame(), CommonSettings()
    )
    assert "firms" not in loss_change_text(system.assign(firms=8), pd.DataFrame(), CommonSettings())


@pytest.mark.parametrize(
    ("unit", "title", "amount", "new_title", "new_amount"),
    [
        ("USD m", "USD m", 2_400_000, "USD trillion", 2.4),
        ("USD m", "Rise, USD m", -24_000, "Rise, USD billion", -24),
        ("USD m", "USD m", 9_000, "USD m", 9_000),
        ("JPY bn", "JPY bn", 2_400_000, "Millions of JPY bn", 2.4),
        ("input units", "input units", 2_400_000, "Millions of input units", 2.4),
        ("USD m", "Basis points", 24_000, "Basis points", 24_000),
        ("s", "Basis points", 24_000, "Basis points", 24_000),
    ],
)
def test_large_amounts_are_scaled_with_their_unit(unit, title, amount, new_title, new_amount):
    chart = scaled(Chart("", "line", [1, 2], [Line("", [amount, np.nan])], title), unit)
    assert chart.y_title == new_title
    np.testing.assert_allclose(chart.lines[0].values, [new_amount, np.nan])
