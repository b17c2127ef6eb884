"""Unlisted banks, borrowed peers and several currencies in the stress tests. All are simulated."""

import numpy as np
import pandas as pd
import pytest

from tests.support import plain
from tests.support.files import notes_of, refusal, run_sheets
from tests.support.sentences import Reading
from tests.support.small_cases import ADVERSE, NO_SHOCK, SOVEREIGN, F, with_scenarios
from tests.support.stages import stress_tables_of
from tests.support.worked import FIRMS, RATE, assert_holds, assets_for, spread_bp

A, S, K = F.on()
E = F.equity.iloc[-1].to_numpy()
UNLISTED = "Unlisted (estimated)"
# Every listed bank trades at book value, so an unlisted one's equity is its book equity.
BOOK, DEBT = np.array([20.0, 40.0]), np.array([800.0, 200.0]) * np.exp(-RATE)
VOL = np.median(S)
USUAL = {"stress_draws": 100, "bands": False, "step": 5000, "unit": "EUR bn", "target": 0.04}
PEERS_ONLY = {"Firms": [["Firm", "Include"], *([firm, "peer only"] for firm in FIRMS)]}


def with_unlisted(sheets):
    return sheets | {
        "Book equity": F.equity.assign(Savings=20.0, Post=40.0),
        "Short-term debt": sheets["Short-term debt"].assign(Savings=400.0, Post=100.0),
        "Long-term debt": sheets["Long-term debt"].assign(Savings=800.0, Post=200.0),
    }


def run(sheets, **settings):
    return run_sheets(sheets, **USUAL | settings)


def part(report, banks, scenario="Adverse"):
    table = report.tables["stress_whole_system"]
    return table[(table["banks"] == banks) & (table["scenario"] == scenario)]


def projections(*firms):
    header = ["Scenario", "Year", "Firm", "Profit", "Credit losses"]
    return {"Projections": [header, *(["Adverse", 2024, firm, 0, 10] for firm in firms)]}


def test_the_market_test_gives_them_betas_by_leverage_and_changes_no_other_table():
    sheets = with_scenarios() | {"Sovereign": SOVEREIGN}
    report = run(with_unlisted(sheets), stress_alpha=0.6)
    for name, alone in stress_tables_of(sheets, **USUAL, stress_alpha=0.6).items():
        pd.testing.assert_frame_equal(report.tables[name], alone, obj=name)
    common = report.tables["stress_betas"]["beta"].median()
    betas = common * np.clip(np.sqrt(DEBT / BOOK / np.median(K / E)), 0.5, 2)
    kept = np.array(ADVERSE["Share index"])[:, None] / F.macro["Share index"].iloc[-1]
    nerves = report.tables["stress_scenarios"]["Change in asset volatility"].to_numpy()[2:, None]
    vol = VOL * (1 + nerves)
    losses = plain.put(assets_for(BOOK * kept**betas, vol, DEBT), vol, DEBT).sum(axis=1)
    assert_holds(
        part(report, UNLISTED), firms=2, expected_loss=losses, contingent_liability=0.6 * losses
    )
    system = report.tables["stress_system"].query("scenario == 'Adverse'")
    assert_holds(part(report, "Listed"), expected_loss=system["sum"], shortfall=system["shortfall"])
    total = part(report, "Total")
    assert_holds(total, firms=5, expected_loss=losses + system["sum"])

    sheet = Reading(report, "Stress")
    sheet.says("For the listed banks, unless marked as estimated.")
    sheet.says(
        "With estimates for 2 unlisted banks, losses peak at {} and the shortfall at {}.",
        *total[["expected_loss", "shortfall"]].max(),
    )
    sheet.says("the sovereign's spread reaches {} bp.", total["sovereign_spread_bp"].max())
    rows, shown = report.tables["stress_whole_system"], {"banks": ["Listed", UNLISTED, "Total"]}
    shown["firms"] = [3, 2, 5]
    for name, words in (
        ("expected_loss", "loss"),
        ("shortfall", "shortfall"),
        ("contingent_liability", "liability"),
    ):
        last = total[name].idxmax()
        shown[name] = rows[name].loc[last - 2 : last].to_numpy()
        sheet.says(f"Adverse, {rows['label'][last]} for the {words}")
    labels = ["Banks", "Firms", "Expected loss", "Capital shortfall", "Contingent liability"]
    headings = dict(zip(labels, shown, strict=True))
    sheet.table("With the unlisted banks, as estimated", pd.DataFrame(shown), headings)


def test_an_instant_shock_reaches_the_sovereign_through_every_bank():
    settings = NO_SHOCK | {"shock_assets": -0.03, "stress_alpha": 0.6, "channels": "none"}
    report = run(with_unlisted(F.sheets()) | {"Sovereign": SOVEREIGN}, **settings)
    own = assets_for(BOOK, VOL, DEBT)
    assets, vol, debt = np.append(A, own), np.append(S, [VOL, VOL]), np.append(K, DEBT)
    rise = (plain.put(0.97 * assets, vol, debt) - plain.put(assets, vol, debt)).sum()
    bonds = 400 * np.exp(-5 * RATE)
    expected = spread_bp(plain.put(520 - 0.6 * rise, 0.15, bonds, 5), bonds, 5)
    assert_holds(part(report, "Total", "Instant shock"), sovereign_spread_bp=expected)
    needed = part(report, UNLISTED, "Instant shock")["shortfall"].item() + 0.97 * own[0]
    assert plain.call(needed, VOL, DEBT[0]) / needed == pytest.approx(0.04)


def test_under_a_regression_they_follow_the_median_bank_and_have_no_alpha():
    report = run(with_unlisted(with_scenarios()), stress_method="satellite")
    equity = report.tables["stress_firms"].query("scenario == 'Adverse'")["equity"].to_numpy()
    kept = np.median(equity.reshape(2, 3) / E, axis=1)[:, None]
    losses = plain.put(assets_for(BOOK * kept, VOL, DEBT), VOL, DEBT).sum(axis=1)
    assert_holds(part(report, UNLISTED), expected_loss=losses, contingent_liability=np.nan)
    Reading(report, "Stress").says("the state's part of their losses needs `stress_alpha`")


def test_the_structural_test_serves_those_that_have_projections():
    sheets = with_unlisted(F.sheets())
    report = run(sheets | projections(*FIRMS))
    assert "stress_whole_system" not in report.tables
    Reading(report, "Stress").says("The unlisted banks are left out, since they have no rows")

    report = run(sheets | projections(*FIRMS, "Savings"))
    loss = plain.put(assets_for(BOOK[0], VOL, DEBT[0]) - 10, VOL, DEBT[0])
    assert_holds(part(report, UNLISTED), firms=1, expected_loss=loss)
    Reading(report, "Stress").says("for the 1 of 2 unlisted banks with projections")
    assert "no projections to stress: Post." in notes_of(report)


@pytest.mark.parametrize(
    "method", ["market", "satellite", "dynamic_factor", "factor", "structural"]
)
def test_a_system_with_no_listed_bank_is_stressed_as_an_estimate(method):
    sheets = with_unlisted(with_scenarios()) | PEERS_ONLY | projections("Savings", "Post", "Ash")
    report = run(sheets | {"Sovereign": SOVEREIGN}, stress_method=method, stress_alpha=0.5)
    system, sheet = report.tables["stress_system"], Reading(report, "Stress")
    assert set(report.tables["stress_firms"]["firm"]) == {"Savings", "Post"}
    assert system[["es", "contingent_es"]].isna().all(axis=None)
    assert not {"stress_backtest", "stress_whole_system"} & set(report.tables)
    sheet.says("No bank here has a share price.")
    today = plain.put(assets_for(BOOK, VOL, DEBT), VOL, DEBT).sum()
    sheet.says("expected losses rise from {} to a peak of {}.", today, system["sum"].max())
    assert "simulated paths" not in sheet.text


def test_with_no_listed_bank_every_unlisted_one_needs_projections():
    sheets = with_unlisted(F.sheets()) | PEERS_ONLY | projections("Savings")
    assert "no row for Post in 2024" in refusal(sheets)


@pytest.mark.parametrize("method", ["market", "factor"])
def test_the_currency_of_the_report_changes_no_banks_stressed_risk(method):
    sheets = with_scenarios()
    per_euro = 10 * np.exp(np.random.default_rng(1).normal(0, 0.1, 22).cumsum())
    mixed = sheets | {
        "Firms": [["Firm", "Currency"], *([firm, "SEK"] for firm in FIRMS[:2]), ["Cork", "EUR"]],
        "Exchange rates": pd.DataFrame({"SEK": per_euro}, F.equity.index),
    }
    own = stress_tables_of(sheets, **USUAL, stress_method=method)
    converted = stress_tables_of(mixed, **USUAL, stress_method=method, currency="EUR")
    factors = np.tile([1 / per_euro[-1], 1 / per_euro[-1], 1], 4)
    firms = own["stress_firms"]
    assert_holds(converted["stress_firms"], pd=firms["pd"], shortfall=firms["shortfall"] * factors)
    assert_holds(converted["stress_trials"], rel=1e-5, error=own["stress_trials"]["error"])
