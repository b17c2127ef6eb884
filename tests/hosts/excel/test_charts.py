"""The VBA for charts and styles, run against a recording stand-in."""

from datetime import date
from pathlib import Path

import pytest
from pyopenvba.apps.excel import Range
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._objects import MemberSpec
from pyopenvba.interpreter._values import error

from tests.support import charts
from tests.support.buttons import filled_by_command, open_in_excel, press, saved
from tests.support.files import assert_same_cells, values_of
from xl_cca.hosts.excel import macros
from xl_cca.hosts.excel.live import LiveBook
from xl_cca.sheets.report import Chart, Charts, Line, Page, Run

SOVEREIGN = Path(__file__).parents[3] / "workbooks/sovereign.xlsx"
# The copy of the type library lacks these classes. Each name has a page in Microsoft's reference.
FROM_THE_REFERENCE = {
    "LineFormat": {"DashStyle", "ForeColor", "Visible", "Weight"},
    "FillFormat": {"ForeColor", "Solid", "Visible"},
    "ColorFormat": {"RGB"},
}


def test_every_member_of_the_stand_in_is_one_of_excels():
    for table in (charts.SETTINGS, charts.PARTS, charts.METHODS):
        for kind, members in table.items():
            for name in members:
                known = name in FROM_THE_REFERENCE.get(kind, ())
                assert known or member_exists(kind, name, "excel"), (kind, name)


@pytest.fixture
def excel(call_udf):
    return open_in_excel("windows", call_udf, SOVEREIGN)


@pytest.fixture(scope="module")
def by_command(tmp_path_factory):
    return values_of(filled_by_command(SOVEREIGN, tmp_path_factory.mktemp("command")))


@pytest.fixture
def draw(call_udf, monkeypatch):
    def drawn(chart):
        def show(excel, book, progress):
            live = LiveBook(excel, book)
            live.replace_results([Page("Page", "", "", [Charts([chart])])], progress)
            return "".join(map(str, live.blemishes))

        monkeypatch.setitem(macros.ACTIONS, "run", show)
        excel = open_in_excel("windows", call_udf)
        assert press(excel, "Run") == ""
        return excel.charts("Page")[0]

    return drawn


def test_bands_stand_on_an_unseen_base_behind_their_line(draw):
    roles = ("base", "outer band", "plain", "dashed")
    lines = [Line(role, [1, 2], role) for role in roles]
    chart = draw(Chart("=A1\tof\x1f\x1e'mine'", "line", ["a", "b"], lines, "Units"))
    base, band, plain, dashed = (series["Format"] for series in chart["series"])
    assert base["Fill"].state == {"Visible": 0}
    assert band["Fill"]["ForeColor"]["RGB"] == 0xE1E4F7  # F7E4E1, with blue in the highest byte.
    assert (plain["Line"]["Weight"], plain["Line"]["ForeColor"]["RGB"]) == (1.75, 0x5F3A1F)
    assert (dashed["Line"]["DashStyle"], "DashStyle" in plain["Line"].state) == (4, False)
    assert chart["ChartTitle"]["Text"] == " =A1\tof  'mine'"
    assert chart["DisplayBlanksAs"] == 1  # xlNotPlotted


@pytest.mark.parametrize(("kind", "overlap"), [("column", 0), ("stacked column", 100)])
def test_stacked_columns_stand_on_each_other(draw, kind, overlap):
    chart = draw(Chart("T", kind, ["a"], [Line("x", [1]), Line("y", [-1])], "Units"))
    assert chart["ChartGroups", 1]["Overlap"] == overlap


def test_an_axis_gets_the_codes_of_a_german_excel(draw, monkeypatch):
    def in_german(cells):
        return cells.NumberFormat().translate(str.maketrans("yd.,", "JT,."))

    local = MemberSpec("NumberFormatLocal", "property", in_german)
    monkeypatch.setitem(Range._vba_members, "numberformatlocal", local)
    days = [date(2020, 1, 1), date(2020, 2, 1)]
    chart = draw(Chart("T", "line", days, [Line("x", [1, 2])], "Units", "#,##0.0"))
    codes = [chart["Axes", axis]["TickLabels"]["NumberFormatLocal"] for axis in (1, 2)]
    assert codes == ["T mmm JJ", "#.##0,0"]
    assert (chart["Axes", 1]["MajorUnit"], chart["Axes", 1]["MajorUnitScale"]) == (5, 0)


@pytest.mark.parametrize(
    ("refused", "told", "charts_remain"),
    [
        ("ChartObjects.Add", "could not be drawn (Excel refuses Add)", False),
        ("Series.XValues", "could not be drawn", False),
        ("TickLabels.NumberFormatLocal", "lacks its axis format", True),
        ("Tab.Color", "Summary: its tab colour could not be set", True),
        ("PageSetup.Zoom", "", True),
    ],
)
def test_the_numbers_arrive_whatever_excel_refuses(
    excel, tmp_path, by_command, refused, told, charts_remain
):
    excel.extras.refused.add(refused)
    message = press(excel, "Run")
    assert told in message
    assert ("The numbers are all there" in message) == bool(told)
    assert bool(excel.charts("Summary")) == charts_remain
    assert all("HasLegend" in chart.state for chart in excel.charts("Summary"))
    written = saved(excel, tmp_path / "live.xlsx")
    for name, rows in by_command.items():
        assert_same_cells(written[name], rows)


def test_a_refused_style_leaves_the_number_formats(excel, monkeypatch):
    def refuse(*_):
        raise error(1004, "No merging")

    monkeypatch.setitem(Range._vba_members, "merge", MemberSpec("Merge", "method", refuse))
    assert "its cell styles could not be set (No merging)" in press(excel, "Run")
    assert excel.evaluate('Worksheets("Chart data").Range("B5").NumberFormat') != "General"


def test_a_fault_names_its_own_chart_and_spares_the_others(call_udf, monkeypatch):
    dated = Chart("Dated", "line", [date(2020, 1, 1), date(2020, 2, 1)], [Line("x", [1, 2])], "")
    bars = [Chart(title, "column", ["a"], [Line("x", [1])], "") for title in ("First", "Last")]
    page = Page("Page", "", "", [Charts([bars[0], dated, bars[1]])])
    monkeypatch.setattr(macros, "run_book", lambda *_: Run({}, [page]))
    excel = open_in_excel("windows", call_udf)
    excel.extras.refused.add("Series.MarkerStyle")
    assert press(excel, "Run") == (
        "Warning: Page: the chart 'Dated' could not be drawn (Excel refuses MarkerStyle). "
        "The numbers are all there."
    )
    assert [chart["ChartTitle"]["Text"] for chart in excel.charts("Page")] == ["First", "Last"]
