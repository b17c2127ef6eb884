"""DataFrames in, and a report out."""

import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import xl_cca
from tests.support.files import values_of
from tests.support.package_rules import check_package
from xl_cca.hosts.files.templates import new_workbook
from xl_cca.models import MODELS
from xl_cca.sheets.formats import formatted, never_zero

matplotlib.use("agg")


def two_firms():
    """Alder is Box 1 of Gray, Merton and Bodie (2007)."""
    days = pd.to_datetime(["2024-06-27", "2024-06-28"])
    values = {
        "Market cap": [32.367, 50.0],
        "Equity vol": [1.0527, 0.3],
        "Liabilities": [75.0, 200.0],
    }
    return {
        name: pd.DataFrame([row, row], days, ["Alder", "<Birch>"]) for name, row in values.items()
    }


@pytest.fixture(scope="module")
def report():
    return xl_cca.run(two_firms(), rate=0.05, unit="$ m")


def test_frames_give_the_papers_balance_sheet(report):
    alder = report.tables["balance_sheets"].set_index("firm").loc["Alder"]
    assert alder[["assets", "asset_vol", "expected_loss"]].tolist() == pytest.approx(
        [100, 0.4, 3.71], rel=2e-3
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.iloc[::-1, ::-1],
        lambda frame: frame.tz_localize("Asia/Tokyo"),
        lambda frame: frame.to_period("D"),
        lambda frame: frame.rename_axis("Date").reset_index(),
        lambda frame: frame.astype("Float64"),
        lambda frame: frame.set_axis(frame.index.astype(str)),
        lambda frame: frame.stack(),
        lambda frame: frame.T,
    ],
)
def test_a_frame_in_any_usual_form_is_the_same_input(report, change):
    frames = two_firms()
    frames["Liabilities"] = change(frames["Liabilities"])
    other = xl_cca.run(frames | {"Settings": {"rate": 0.05}})
    pd.testing.assert_frame_equal(other.tables["balance_sheets"], report.tables["balance_sheets"])


@pytest.mark.parametrize("model", MODELS)
def test_each_example_is_its_template(tmp_path, model):
    frames, workbook = (
        xl_cca.check(xl_cca.example(model)),
        xl_cca.check(new_workbook(model, tmp_path).path),
    )
    assert (frames.model, frames.verdict) == (model, "0 errors, 0 warnings. It is ready to run.")
    assert frames.understood == workbook.understood


def test_a_bad_value_is_named_by_its_labels():
    frames = two_firms()
    frames["Liabilities"].loc["2024-06-28", "Alder"] = -np.inf
    with pytest.raises(xl_cca.InputError, match="'Liabilities', row 2024-06-28, column Alder"):
        xl_cca.run(frames, rate=0.05)
    assert not xl_cca.check(frames, rate=0.05).ok


@pytest.mark.parametrize("source", [pd.DataFrame(), {"Market cap": [1]}, {3: pd.DataFrame()}, {}])
def test_what_is_no_input_is_refused(source):
    with pytest.raises(xl_cca.InputError):
        xl_cca.run(source)
    assert not xl_cca.check(source).ok


def test_a_bank_that_drops_out_is_a_warning():
    frames = two_firms()
    frames["Market cap"]["Cedar"] = np.nan
    with pytest.warns(xl_cca.InputWarning, match="Cedar") as caught:
        xl_cca.run(frames, rate=0.05)
    assert caught[0].filename == __file__


def test_a_saved_report_runs_again_to_the_same_results(report, tmp_path):
    path = report.save(tmp_path / "saved.xlsx")
    check_package(path)
    assert {"Summary", "Settings", "Market cap"} <= set(values_of(path))
    again = xl_cca.run(path)
    pd.testing.assert_frame_equal(again.tables["balance_sheets"], report.tables["balance_sheets"])
    with pytest.raises(xl_cca.InputError, match="another name"):
        again.save(path)
    assert list(values_of(again.save(tmp_path / "copy.xlsx"))) == list(values_of(path))


def test_saving_over_other_work_keeps_it(report, tmp_path):
    (tmp_path / "mine.xlsx").write_bytes(b"mine")
    with pytest.warns(xl_cca.InputWarning, match="backup"):
        report.save(tmp_path / "mine.xlsx")
    assert (tmp_path / "mine.backup.xlsx").read_bytes() == b"mine"


def test_the_summary_the_repr_and_the_html_show_the_run(report):
    assert "3.71" in report.summary()
    assert len(repr(report)) < 100
    html = report._repr_html_()
    assert "&lt;Birch&gt;" in html
    assert "<Birch>" not in html


def test_plot_draws_the_tables_numbers(report):
    figure = report.plot()
    figure.canvas.draw()
    drawn = [y for axes in figure.axes for line in axes.lines for y in line.get_ydata()]
    drawn += [bar.get_height() for axes in figure.axes for bar in axes.patches]
    distances = report.tables["balance_sheets"]["distance_to_distress"]
    assert any(np.isclose(drawn, distances.mean()) | np.isclose(drawn, distances.median()))
    with pytest.raises(xl_cca.InputError, match="These have: Summary"):
        report.plot("Notes")


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1234.56, "#,##0.0", "1,234.6"),
        (0.0123, "+0.00%;-0.00%;0.00%", "+1.23%"),
        (-0.5, "0%", "-50%"),
        (1.5e-7, "0.00E+00", "1.50E-07"),
        (1e-9, never_zero("0.00%", [1e-9]), "<0.01%"),
        (0.25, never_zero("0.00%", [1e-9]), "25.00%"),
    ],
)
def test_numbers_read_as_in_their_cells(value, number_format, text):
    assert formatted(value, number_format) == text


def test_mypy_knows_the_functions(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "use.py").write_text(
        "import xl_cca\nreveal_type(xl_cca.merton_put(100, 0.4, 75, 0.05, 1))\nxl_cca.merton_putt\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "use.py"]
    told = subprocess.run(
        command, cwd=Path(__file__).parents[3], capture_output=True, text=True
    ).stdout
    assert 'float"' in told
    assert 'has no attribute "merton_putt"' in told
