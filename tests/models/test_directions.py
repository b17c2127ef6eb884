"""For every shock and policy: which way each result moves, that no shock is no change, and that
what is typed is what is applied. Sizes are drawn from a seed."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support import small_cases as cases
from tests.support.files import run_sheets
from tests.support.small_cases import NO_SHOCK, SOVEREIGN, F
from tests.support.stages import stress_tables_of, tables_of
from tests.support.templates import template_sheets


@pytest.fixture(params=range(3))
def draw(request):
    return np.random.default_rng(request.param).uniform


def rises(*values):
    return (np.diff(np.array(values, float), axis=0) >= -1e-9).all()


def banks(**settings):
    sheets = F.sheets() | {"Sovereign": SOVEREIGN}
    return stress_tables_of(sheets, **{"stress_alpha": 0.5, "stress_draws": 100} | settings)


@pytest.mark.parametrize(
    ("measure", "level"), [("capital_ratio", 0.05), ("pd", 0.02), ("spread", 10)]
)
def test_no_shock_that_raises_a_banks_loss_lowers_its_shortfall(draw, measure, level):
    sizes = {
        "assets": -draw(0, 0.04),
        "vol": draw(0, 2),
        "barrier": draw(0, 0.04),
        "rate": -draw(0, 0.02),
        "sharpe": draw(0, 1),
    }
    tables = banks(
        target_measure=measure, target=level, **{f"shock_{k}": v for k, v in sizes.items()}
    )
    today, *single, together = tables["stress_shocks"][
        ["expected_loss", "contingent_liability", "shortfall"]
    ].to_numpy()
    assert len(single) == 5
    assert all(rises(today, shocked, together) for shocked in single)
    assert rises(*tables["stress_capital"][["shortfall", "stressed_shortfall"]].T.to_numpy())
    grid = tables["stress_grid"].iloc[:, 1:].to_numpy()
    assert rises(*grid) and rises(*grid.T)


def test_each_bank_policy_has_its_payer(draw):
    sizes = {
        "bail_in_share": draw(0, 0.1),
        "guarantee_share": draw(0, 1),
        "maturity_years": draw(0, 5),
    }
    table = banks(
        **NO_SHOCK | {"shock_assets": -draw(0, 0.04)}, **sizes, channels="none", target=0.06
    )["stress_policies"]
    none, injection, bail_in, of_debt, of_assets, longer = (row for _, row in table.iterrows())
    for helped in (injection, bail_in, of_assets):
        assert (
            helped["expected_loss"] < none["expected_loss"]
            and helped["shortfall"] < none["shortfall"]
        )
    for paid in (injection, of_debt, of_assets):
        assert paid["sovereign_spread_bp"] > none["sovereign_spread_bp"]
    assert of_debt["funding_spread_bp"] < none["funding_spread_bp"]
    assert bail_in["sovereign_spread_bp"] < none["sovereign_spread_bp"]
    assert (
        longer["expected_loss"] > none["expected_loss"] and longer["shortfall"] > none["shortfall"]
    )


def test_no_shock_and_no_policy_change_no_bank():
    tables = banks(**NO_SHOCK, bail_in_share=0, guarantee_share=0, maturity_years=0, target=0.001)
    assert tables["stress_policies"]["expected_loss"].to_numpy() == pytest.approx(
        F.loss.iloc[-1].sum()
    )
    assert np.ptp(tables["stress_policies"]["sovereign_spread_bp"]) < 1e-6


def test_a_worse_market_scenario_is_worse_for_every_bank(draw):
    now, fall = F.macro.iloc[-1], draw(0.05, 0.6)
    steps = [
        {},
        {"Share index": now["Share index"] * (1 - fall)},
        {"VIX": now["VIX"] * draw(1.1, 3)},
        {"Credit spread": now["Credit spread"] * draw(1.1, 3)},
    ]
    days = pd.date_range(F.macro.index[-1], periods=3, freq="QE")[1:].date
    levels, rows = dict(now), [["Scenario", "Date", *F.macro]]
    for number, step in enumerate(steps):
        levels |= step
        rows += [[f"Step {number}", day, *levels.values()] for day in days]
    history = F.macro.copy()
    history.iloc[-2] = now
    sheets = F.sheets() | {"Macro history": history, "Scenarios": rows}
    tables = stress_tables_of(sheets, stress_draws=100)
    results = [firms.tail(3) for _, firms in tables["stress_firms"].groupby("scenario")]
    assert len(results) == len(steps)
    assert results[0]["expected_loss"].to_numpy() == pytest.approx(F.loss.iloc[-1].to_numpy())
    for name in ("expected_loss", "pd", "shortfall"):
        assert rises(*(result[name] for result in results))
    typed = F.equity.iloc[-1].to_numpy() * (1 - fall) ** tables["stress_betas"]["beta"].to_numpy()
    assert results[-1]["equity"].to_numpy() == pytest.approx(typed)


def test_corporate_shocks(draw):
    depreciation, fall, nerves = draw(0, 1), -draw(0, 0.9), draw(0, 2)
    rows = [
        [0, 0, 0],
        [depreciation, 0, 0],
        [0, fall, 0],
        [0, 0, nerves],
        [0, fall, nerves],
        [depreciation, fall, nerves],
    ]
    sheets = F.sheets() | {
        "Foreign short-term debt": F.barrier / 10,
        "Exchange rate": pd.DataFrame({"Rate": 1.0}, F.barrier.index),
        "Scenarios": [
            ["Scenario", "Depreciation", "Equity change", "Vol change"],
            *([f"s{i}", *row] for i, row in enumerate(rows)),
        ],
    }
    tables = run_sheets(
        sheets, model="corporates", bank_assets=3000, bank_asset_vol=0.05, bank_barrier=2900
    ).tables
    loss, equity, barrier = (
        tables["shock_firms"][name].to_numpy().reshape(-1, 3)
        for name in ("expected_loss", "equity", "barrier")
    )
    assert loss[1] == pytest.approx(loss[0])
    assert all(rises(loss[0], one, loss[-1]) for one in loss)
    assert equity[3:6] / equity[0] == pytest.approx(np.outer([1 + fall, 1, 1 + fall], np.ones(3)))
    assert barrier[2] - barrier[0] == pytest.approx(
        depreciation * F.barrier.iloc[-1].to_numpy() / 10
    )
    assert rises(*tables["transmission"].sort_values("expected_loss")["guarantee"])


def test_sovereign_stresses(draw):
    parts = {"reserves": 100, "primary_surpluses": draw(-200, 600), "contingent_liabilities": 50}
    signs = {
        "reserves": -1,
        "surpluses": -1,
        "contingent": 1,
        "other": -1,
        "sharpe": 1,
        "maturity": -1,
    }
    for size in (0, 1):
        changes = {f"{name}_change": size * sign * draw(0.01, 0.3) for name, sign in signs.items()}
        table = cases.sovereign(cases.curve(800, 0.2), **parts, **changes).tables["stress"]
        today, *single, together = table.iloc[:, -4:].to_numpy()
        assert all(rises(today, one, together) for one in single)
        assert (together > today + 1e-9).all() == bool(size)


def test_emerging_scenarios_and_policies(draw):
    worse = {
        "Depreciation": draw(0.01, 1),
        "Rate change": draw(0.01, 0.2),
        "Assets": draw(60, 110),
        "Asset vol": draw(0.4, 1),
        "Barrier": draw(80, 120),
    }
    scenarios = [
        ["Scenario", *worse],
        ["Nothing", 0, 0],
        *([n, *(v if k == n else None for k in worse)] for n, v in worse.items()),
    ]
    policies = [["Policy", "Debt swap", "Reserves bought", "Fiscal gain"], ["Idle", 0, 0, 0]]
    policies += [
        [name, *row] for name, row in zip("abc", np.diag(draw(1, 20, 3)).tolist(), strict=True)
    ]
    tables = cases.emerging(
        {"Scenarios": scenarios, "Policies": policies}, local_rate=0.1, draws=2000
    ).tables
    table = tables["scenarios"].set_index("scenario")
    assert table.loc["Nothing"].tolist() == table.loc["Baseline"].tolist()
    assert (table["spread_bp"][list(worse)] > table["spread_bp"]["Baseline"]).all()
    for name in ("Assets", "Asset vol", "Barrier"):
        assert table.at[name, name.lower().replace(" ", "_")] == pytest.approx(worse[name])
    distance = tables["policies"].set_index("policy")["tail_distance"]
    assert distance["Idle"] == distance["No change"] < distance[list("abc")].min()


@cache
def economy_sheets(*changes):
    sheets = cases.economy(*changes, share=0.7)["balance_sheets"]
    return sheets.loc["Base"], sheets.loc["Shock"]


def test_economy_shocks_make_no_other_sector_richer(draw):
    for change, sector, size in (
        ("Assets", "Firms", -draw(1, 60)),
        ("Assets share", "Firms", -draw(0.01, 0.6)),
        ("Barrier", "Firms", draw(1, 60)),
        ("Barrier", "Banks", draw(1, 60)),
    ):
        base, after = economy_sheets((change, sector, size))
        assert rises(after["assets"], base["assets"]) and rises(
            base["expected_loss"], after["expected_loss"]
        )
        typed = size * (120 if change == "Assets share" else 1)
        moved = "barrier" if change == "Barrier" else "assets"
        assert after.at[sector, moved] - base.at[sector, moved] == pytest.approx(typed)
        base, after = economy_sheets((change, sector, 0))
        pd.testing.assert_frame_equal(after, base)
    for change in (("Volatility", "Firms", draw(0.31, 0.9)), ("Devaluation", None, draw(0.01, 1))):
        base, after = economy_sheets(change)
        assert after["expected_loss"]["State"] > base["expected_loss"]["State"]


def test_economy_transfers_help_whoever_makes_them(draw):
    base, after = economy_sheets(("Contingent reserves", "Banks", draw(1, 30)))
    assert after["expected_loss"]["Banks"] < base["expected_loss"]["Banks"]
    slump, share = ("Assets", "Firms", -draw(20, 60)), draw(0.1, 0.9)
    diversify = ("Diversify", "Banks", share)
    base, after = economy_sheets(diversify)
    assert after["assets"]["Banks"] == pytest.approx(base["assets"]["Banks"])
    hit = economy_sheets(slump)[1]["assets"]["Banks"]
    spared = economy_sheets(slump, diversify)[1]["assets"]["Banks"]
    assert base["assets"]["Banks"] - spared == pytest.approx(
        (1 - share) * (base["assets"]["Banks"] - hit)
    )
    base, after = economy_sheets(("Equity swap", "Households", share))
    pd.testing.assert_frame_equal(after, base)


@pytest.mark.parametrize(
    ("on", "whole"), [("Equity", 100), ("Liabilities", 200), ("Loans (long)", 200)]
)
def test_a_larger_shock_to_a_sector_costs_more_until_it_brings_collapse(draw, on, whole):
    sizes = np.sort([0, *draw(0, 1, 7) ** 2])
    rows = [
        ["Scenario", "Sector", "On", "Size"],
        *([f"s{i}", "Corporates", on, size] for i, size in enumerate(sizes)),
    ]
    one_dimension = [["Dimension", "Sector", "On"], ["Firms", "Corporates", "Equity"]]
    shocks = cases.sectors({"Shocks": rows, "Dimensions": one_dimension}).tables["shocks"]
    assert shocks["first_loss"].to_numpy() == pytest.approx(whole * sizes)
    assert shocks["loss"][0] == pytest.approx(0, abs=1e-6)
    assert rises(*shocks["loss"].dropna()) and rises(*shocks["loss"].isna())


def test_a_rarer_gvar_shock_is_larger_and_a_positive_one_helps(draw):
    rare, common = draw(0.04, 0.08), draw(0.2, 0.4)
    rows = [["Scenario", "Country", "Variable", "Probability", "Direction"]]
    rows += [
        [name, "A", "Sovereign EL", chance, way]
        for name, chance, way in (
            ("up", common, "positive"),
            ("common", common, "adverse"),
            ("rare", rare, "adverse"),
        )
    ]
    tables = cases.gvar({"Shocks": rows}).tables
    up, mild, severe = tables["effects"].query("point == 'impact' and country == 'A'")[
        "spread_change_bp"
    ]
    assert up < 0 < mild < severe
    assert tables["scenarios"]["joint_probability"].to_numpy() == pytest.approx(
        [common, common, rare], abs=1.5 / 78
    )


def test_no_shock_to_the_banks_moves_nothing():
    responses = run_sheets(template_sheets("monetary"), shock=0).tables["responses"]
    assert not responses.iloc[:, 1:].any(axis=None)


def test_weaker_banks_lower_output_in_proportion(draw):
    size = -draw(0.1, 3)
    responses = tables_of(template_sheets("monetary"), shock=size)["responses"]
    assert responses["distance_to_distress"][0] == pytest.approx(size)
    assert responses["output_gap"][1] < 0
