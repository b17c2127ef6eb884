"""From the analyst's own files to a model, by --with, by a Sources sheet and by new --from."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.support.files import book_of, values_of, write_folder
from tests.support.files import xl_cca as command
from tests.support.layouts import BLOOMBERG, LAYOUTS, by_firm
from xl_cca.errors import InputError, Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.hosts.files.templates import import_workbook, new_workbook
from xl_cca.models import MODELS, find_model
from xl_cca.models.framework.runner import check_book, read_book
from xl_cca.models.inputs.firms import schema
from xl_cca.sheets.reading.inputs import Inputs

SHEETS = (schema.MARKET_CAP, schema.LIABILITIES, schema.PRICES)
SLOW = pytest.mark.slow
NAMES = ["Alder Bank", "Béta", "UCG IM Equity", "BRK.B", "C", "3i Group", "Crédit-Agricole"]


def random_panels(seed):
    rng = np.random.default_rng(seed)
    firms = list(rng.choice(NAMES, rng.integers(2, 6), replace=False))
    days = pd.bdate_range("2019-12-20", periods=rng.integers(20, 60), name="Date")
    walk = np.exp(0.02 * rng.normal(size=(len(days), len(firms))).cumsum(axis=0))
    prices = pd.DataFrame(20 * walk, days, firms).round(3).mask(rng.random(walk.shape) < 0.1)
    debt = pd.DataFrame(rng.uniform(9000, 9900, (len(days[::15]), len(firms))), days[::15], firms)
    return {"Market cap": (prices * 50).round(2), "Liabilities": debt.round(), "Prices": prices}


def assert_holds(book, panels):
    log = Log()
    inputs = Inputs(book, {}, log)
    for sheet in SHEETS:
        panel = inputs.panel(sheet)
        log.stop_on_errors()
        expected = panels[sheet.name].dropna(how="all")
        assert sorted(panel.names) == sorted(expected)
        assert list(panel.values.index) == list(expected.index)
        np.testing.assert_allclose(panel.values[expected.columns], expected, rtol=1e-13)


def told(written, step):
    return "\n".join(text for own, text in written.account if own == step)


@pytest.mark.parametrize(
    ("seed", "given"),
    # With no model named, the hint tries each of them, which one seed is enough to show.
    [
        (0, {"model": "banks"}),
        pytest.param(1, {"model": "banks"}, marks=SLOW),
        pytest.param(2, {}, marks=SLOW),
    ],
)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_panel_in_any_layout_reads_back_by_with_by_import_and_by_the_hint(
    tmp_path, layout, seed, given
):
    panels, folder = random_panels(seed), tmp_path / "data"
    folder.mkdir()
    sources = layout(folder, panels)
    assert_holds(open_input(folder, list(sources.items()), Log()).book, panels)

    written = import_workbook("banks", tmp_path / "new.xlsx", [folder], (), {})
    assert_holds(open_input(written.path, (), Log()).book, panels)

    with pytest.raises(InputError, match="These were not read") as caught:
        read_book(open_input(folder, (), Log()).book, given, Log())
    hinted = re.findall(r'--with "(.+?)=(.+?)"', str(caught.value))
    assert_holds(open_input(folder, hinted, Log()).book, panels)


def test_a_sources_sheet_reads_the_workbooks_own_sheets():
    panels = random_panels(0)
    rows = [[sheet, "Pull *", field, 1] for sheet, field in BLOOMBERG.items()]
    rows[1][3] = 0.001
    sheets = {f"Pull {firm}": table for firm, table in by_firm(panels, BLOOMBERG).items()}
    sheets["Sources"] = [["Sheet", "From sheet", "Column", "Scale"], *rows]
    assert_holds(book_of(sheets), panels | {"Liabilities": panels["Liabilities"] / 1000})
    rows[0][1] = "other.xlsx"
    problems = check_book(book_of(sheets), {"model": "banks"}, Log()).problems
    assert "Sources!B2: this workbook has no sheet 'other.xlsx'" in "".join(map(str, problems))


def test_a_list_of_references_called_sources_is_left_alone(sheets):
    sheets["Sources"] = [["Series", "Vendor"], ["CDS", "Markit"]]
    assert check_book(book_of(sheets), {}, Log()).verdict.startswith("0 errors, 0 warnings")


def test_a_bad_cell_is_named_in_its_own_file_and_only_in_the_column_that_is_read(tmp_path):
    rows = [["Date", "PX_LAST", "X"], *([f"2020-01-1{d}", 5 + d, 1] for d in range(4))]
    rows[2][2] = "oops"
    write_folder(tmp_path / "A", {"data": rows})

    def errors(column):
        source = [("Prices", f"{tmp_path}/*/data.csv::{column}")]
        Inputs(open_input(tmp_path, source, log := Log()).book, {}, log).panel(schema.PRICES)
        return [str(problem) for problem in log.of_level("error")]

    assert errors("PX_LAST") == []
    assert errors("X")[0].startswith("'A/data.csv'!C3: 'oops' is not a number")


def test_of_two_readings_both_are_shown_and_neither_is_picked(tmp_path):
    panels = random_panels(1)
    files = {"market cap": panels["Market cap"], "market value": panels["Market cap"] * 2}
    folder = write_folder(tmp_path / "in", files | {"total liabilities": panels["Liabilities"]})
    written = import_workbook("banks", tmp_path / "new.xlsx", [folder], (), {})
    assert all(f"{name}.csv" in told(written, "Not chosen") for name in files)
    assert "Market cap" not in values_of(written.path)
    assert "no 'Market cap' sheet" in told(written, "Still missing")

    chosen = [("Market cap", f"{folder}/market value.csv")]
    written = import_workbook("banks", tmp_path / "again.xlsx", [folder], chosen, {})
    caps = Inputs(open_input(written.path, (), Log()).book, {}, Log()).panel(schema.MARKET_CAP)
    np.testing.assert_allclose(caps.values, files["market value"].dropna(how="all"))


def test_units_that_the_codes_tell_are_brought_together(tmp_path):
    days = [f"2020-01-1{day}" for day in range(3)]
    request = [
        ["Name", "ALDER - MARKET VALUE", "ALDER - TOTAL LIABILITIES"],
        ["Code", "U:ALD(MV)", "U:ALD(WC03351)"],
        *([day, 1000 + i, 9_000_000] for i, day in enumerate(days)),
    ]
    fred = [["observation_date", "DGS1"], *([day, 0.12] for day in days)]
    folder = write_folder(tmp_path / "in", {"request": request, "DGS1": fred})
    saved = values_of(import_workbook("banks", tmp_path / "new.xlsx", [folder], (), {}).path)
    first = [saved[name][4][1] for name in ("Market cap", "Liabilities", "Rate")]
    assert first == pytest.approx([1000, 9000, 0.0012])


@pytest.mark.parametrize("name", MODELS)
def test_an_empty_template_holds_nothing_of_the_example(tmp_path, name):
    saved = values_of(new_workbook(name, tmp_path, empty=True).path)
    defaults = find_model(name).settings(model=name)
    for setting, value, _ in saved.pop("Settings")[4:]:
        assert value is None or isinstance(value, str) or value == getattr(defaults, setting)
        assert value is None or getattr(defaults, setting) is not None
    cells = [cell for rows in saved.values() for row in rows for cell in row]
    assert {type(cell) for cell in cells} == {str, type(None)}


def test_an_empty_template_runs_with_only_the_required_sheets_filled(tmp_path, sheets):
    saved = values_of(new_workbook("banks", tmp_path, empty=True).path)
    own = {name: sheets[name] for name in ("Market cap", "Liabilities")}
    given = {"vol_window": 20, "calibration": "filtered"}
    assert check_book(book_of(saved | own), given, Log()).verdict.startswith("0 errors, 0 warn")


@pytest.mark.slow
def test_the_italian_banks_from_their_raw_files(shared, tmp_path):
    italy = shared / "data/italy"
    done = command("new", "banks", "italy.xlsx", "--from", italy / "banks", cwd=tmp_path)
    assert "'Liabilities' from BS_TOT_LIAB2" in done.stdout
    extra = [("Rate", italy / "short_rate.csv"), ("GDP", italy / "real_gdp.csv")]
    log = Log()
    history = read_book(open_input(tmp_path / "italy.xlsx", extra, log).book, {}, log).data.history
    assert (history.standing[-1] >= 0).sum() == 9
    assert len(log.of_level("warning")) <= 5
    # UniCredit's figure for 30 June 2016 is carried by its price, and the rate is in percent.
    equity, raw = history.firms.equity["UCG"], italy / "banks/UCG/prices.csv"
    prices = pd.read_csv(raw, sep=";", decimal=",", index_col=0)["PX_LAST"]
    ratio = prices["29/07/16"] / prices["30/06/16"]
    assert equity["2016-07-29"] == pytest.approx(equity["2016-06-30"] * ratio)
    assert history.rate[history.firms.dates.get_loc("2001-06-29"), 0] == pytest.approx(0.043965)
    assert history.firms.gdp["2000-06-30"] == pytest.approx(4 * 389_215.4)
