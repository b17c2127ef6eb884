"""What pandas, numpy and databases hand over means what its plain form does."""

from decimal import Decimal

import pandas as pd
import pytest

import xl_cca

DATES = pd.date_range("2024-03-31", periods=4, freq="QE")
CAPS = pd.DataFrame({"Ash": [10, 9.5, 9, 8.5], "Elm": [20, 21, 20, 19.0]}, DATES)
FRAMES = {"Market cap": CAPS, "Equity vol": CAPS * 0 + 0.6, "Liabilities": CAPS * 0 + [150, 200]}
pytestmark = pytest.mark.filterwarnings("error::xl_cca.InputWarning")


def losses(source, **settings):
    report = xl_cca.run(source, model="corporates", **settings)
    return report.tables["balance_sheets"].set_index("firm")["expected_loss"].to_dict()


@pytest.mark.parametrize(
    "changed",
    [
        {"Market cap": CAPS.map(lambda value: Decimal(str(value)))},
        {"Market cap": CAPS.rename_axis("Date").reset_index().set_axis(range(2000, 2004))},
    ],
    ids=["decimals", "row numbers like years"],
)
def test_frames(changed):
    assert losses(FRAMES | changed) == losses(FRAMES)


def test_settings():
    assert list(losses(FRAMES, exclude=CAPS.columns[:1])) == ["Elm"]
    assert losses(FRAMES, end=DATES.to_numpy()[2]) == losses(FRAMES, end="2024-09-30")
    assert losses(FRAMES | {"Settings": pd.Series({"horizon": 2})}) == losses(FRAMES, horizon=2)


def test_a_saved_workbook_runs_again_with_a_set_and_with_dates_across_the_top(tmp_path):
    turned = FRAMES | {"Liabilities": FRAMES["Liabilities"].T}
    xl_cca.run(turned, model="corporates", exclude={"Ash"}).save(tmp_path / "saved.xlsx")
    assert losses(tmp_path / "saved.xlsx") == losses(FRAMES, exclude="Ash")
