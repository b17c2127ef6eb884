import numpy as np
import pytest

import xl_cca


@pytest.fixture(scope="module")
def us(shared):
    return shared / "data/us_financials/us_financials_2006_2010.xlsx"


@pytest.fixture(scope="module")
def tables(us):
    return xl_cca.run(us, rate=0.03).tables


@pytest.mark.parametrize(
    ("day", "firms", "losses", "liabilities", "citigroup"),
    [
        ("2008-03-14", 20, 7_209.0, 0.0, 258.43),
        ("2008-09-12", 20, 983_921.0, 834_616.9, 1_425.16),
        ("2009-03-31", 19, 750_546.5, 299_834.1, 212_027.60),
    ],
)
def test_reference_dates(tables, day, firms, losses, liabilities, citigroup):
    loss, covered = (
        tables[n].set_index("date").loc[day] for n in ("expected_loss", "contingent_liability")
    )
    assert (loss.count(), loss.sum(), covered.sum()) == pytest.approx(
        (firms, losses, liabilities), abs=0.05
    )
    assert loss["C"] == pytest.approx(citigroup, abs=0.005)
    assert str(tables["expected_loss"]["date"][0].date()) == "2006-06-14"


@pytest.mark.parametrize(
    "name", ["systemic_expected_loss", "systemic_contingent_liability", "systemic_groups"]
)
def test_measures_are_finite_and_in_order(tables, name):
    for prefix in ("", "largest_"):
        ladder = tables[name][[*(prefix + x for x in ("median", "var", "es")), "default_free_debt"]]
        assert np.isfinite(ladder).all(axis=None)
        assert (np.diff(ladder, axis=1, prepend=0) >= 0).all()


@pytest.mark.parametrize(
    ("day", "guide"), [("2008-10-15", (17, 166, 417)), ("2009-03-31", (614, 1084, 1246))]
)
def test_the_prototypes_figures_without_the_agencies(us, day, guide):
    report = xl_cca.run(us, rate=0.03, exclude="FMCC, FNMA", start=day, end=day)
    found = report.tables["systemic_expected_loss"].iloc[0][["median", "var", "es"]] / 1000
    assert found.tolist() == pytest.approx(guide, rel=0.15)


@pytest.mark.parametrize(
    "choice", [{"calibration": "kmv"}, {"calibration": "duan"}, {"skew": -0.5, "kurtosis": 1}]
)
def test_each_calibration_that_the_data_allow(us, tables, choice):
    report = xl_cca.run(us, rate=0.03, start="2009-03-31", end="2009-03-31", **choice)
    found, plain = (
        t["asset_vol"].set_index("date").loc["2009-03-31"] for t in (report.tables, tables)
    )
    assert found.count() == 19
    assert 0.3 < (found / plain).median() < 3
    assert (found != plain).all()
    assert report.tables["systemic_expected_loss"]["es"].iloc[0] > 100_000
