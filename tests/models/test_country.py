"""The chain, against each sector's own model and against a fixed point worked out here."""

import numpy as np
import pandas as pd
import pytest

from tests.support import plain
from tests.support.files import notes_of, refusal, run_sheets, summary_text
from tests.support.small_cases import F
from tests.support.stages import tables_of
from tests.support.worked import FIRMS, RATE, assert_holds, assets_for, least_squares, spread_bp
from xl_cca.errors import Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.models.framework.runner import run_book

A, S, K = F.on()
DAYS = F.equity.index
CURVE = pd.DataFrame({"5Y": np.linspace(80, 150, 22)}, DAYS)
DEBT = pd.DataFrame({"Public debt": 400.0}, DAYS)
LISTED = {
    "Market cap": F.equity[["Ash"]].set_axis(["Mill"], axis=1) * 2,
    "Equity vol": pd.DataFrame({"Mill": 0.6}, DAYS),
    "Liabilities": pd.DataFrame({"Mill": 150.0}, DAYS),
}
LOANS, HELD = np.array([200, 50, 100]), np.array([90, 20, 60])
GAP = pd.DataFrame(
    {"Output gap": F.distance.mean(axis=1).shift().bfill() + np.sin(np.arange(22)) / 9}
)
HEADER = [
    "Scenario",
    "Bank shares",
    "Corporate shares",
    "Vol change",
    "Sovereign spread",
    "From",
    "To",
    "Corporate vol",
    "Depreciation",
]


def country(*scenarios, without=(), more=None, run=run_sheets, **settings):
    sheets = F.sheets() | {f"Corporate {name.lower()}": frame for name, frame in LISTED.items()}
    sheets |= {
        "CDS curve": CURVE,
        "Public debt": DEBT,
        "Exposures": [
            ["Bank", "Corporate loans", "Sovereign holdings"],
            *zip(FIRMS, LOANS.tolist(), HELD.tolist(), strict=True),
        ],
        "Macro": GAP,
        "Scenarios": [HEADER, *scenarios],
    }
    kept = {name: content for name, content in sheets.items() if not name.startswith(without)}
    return run(kept | (more or {}), **{"sovereign_vol": 0.15, "alpha": 0.6, "gdp": 500} | settings)


def country_tables(*scenarios, **options):
    return country(*scenarios, run=tables_of, **options)


def test_each_sector_is_that_of_its_own_model_and_no_link_passes_nothing():
    tables = country_tables(["Shock", -0.2, -0.4, 0.5, 100], links=False)
    own = {
        "Banks": tables_of(F.sheets())["system_indicators"],
        "Corporates": tables_of(LISTED, model="corporates", rate=RATE)["system_indicators"],
        "Sovereign": tables_of({"CDS curve": CURVE, "Barrier": DEBT}, rate=RATE, asset_vol=0.15)[
            "sovereign"
        ],
    }
    for sector, table in own.items():
        distance = table.get("weighted_distance", table.get("distance_to_distress"))
        found = tables["indicators"][tables["indicators"]["sector"] == sector]
        assert_holds(found, distance_to_distress=distance, expected_loss=table["expected_loss"])
    assets = assets_for(0.8 * F.equity.iloc[-1], 1.5 * S, K)
    assert_holds(
        tables["transmission"].iloc[1],
        rel=1e-6,
        bank_loss=plain.put(assets, 1.5 * S, K).sum(),
        sovereign_spread_bp=250,
        bank_shares_change=-0.2,
    )


def state_assets(bp):
    from scipy.optimize import brentq

    return brentq(lambda assets: state_spread(assets) - bp, 200, 2000)


def state_spread(assets):
    debt = 400 * np.exp(-5 * RATE)
    return spread_bp(plain.put(assets, 0.15, debt, 5), debt, 5)


def test_the_chain_settles_where_a_plain_iteration_does():
    tables = country_tables(["Shock", None, -0.5, None, 100, None, None, 0.6])
    equity, debt = LISTED["Market cap"].iloc[-1, 0], 150 * np.exp(-RATE)
    assets, vol = plain.two_equations(equity, 0.6, debt)
    firms = plain.put(plain.assets_for(equity / 2, 1.6 * vol, debt), 1.6 * vol, debt)
    hit = A - LOANS * (firms - plain.put(assets, vol, debt)) / debt
    spread, today = 150, plain.put(A, S, K).sum()
    for _ in range(200):
        rise = (spread - 150) / 1e4
        price = np.exp(-5 * rise)
        end = hit - HELD * (1 - price), S, K * (1 + 0.1 * rise)
        loss = plain.put(*end).sum()
        spread = state_spread(state_assets(250) - 0.6 * (price * loss - today))
    shock = tables["transmission"].iloc[1]
    assert_holds(
        shock,
        rel=1e-6,
        corporate_loss=firms,
        first_bank_loss=plain.put(hit, S, K).sum(),
        bank_loss=loss,
        contingent_liability=0.6 * price * loss,
        sovereign_spread_bp=spread,
    )
    links = tables["links"].set_index("item")
    assert links["bank_loss"]["Losses on loans to companies"] == pytest.approx(
        shock["first_bank_loss"] - today
    )
    for name in ("bank_loss", "sovereign_spread_bp"):
        assert [links[name].iloc[:-1].sum(), links[name].iloc[-1]] == pytest.approx(
            [shock[name]] * 2
        )
    assert_holds(tables["policies"].iloc[0], rel=1e-6, expected_loss=loss)

    gap, distance = (
        GAP.iloc[:, 0].to_numpy(),
        ((F.assets * F.distance).sum(axis=1) / F.assets.sum(axis=1)).to_numpy(),
    )
    g = least_squares(gap[1:], gap[:-1], distance[:-1], np.ones(21))[0]
    d = least_squares(distance[1:], distance[:-1], gap[1:], np.ones(21))[0]
    output, level, path = 0.0, np.average(plain.distance(*end), weights=end[0]) - distance[-1], []
    for _ in range(7):
        output = g[0] * output + g[1] * level
        level = d[0] * level + d[1] * output
        path.append(output / 100)
    assert_holds(shock, rel=1e-6, output_gap=min(path))


def test_the_matrix_and_the_standing_of_each_sector():
    tables = country_tables()
    matrix, covered = tables["matrix"].set_index("item"), 0.6 * F.loss.sum(axis=1)
    assert matrix.iloc[:-1].sum().to_numpy() == pytest.approx(0, abs=1e-8)
    assert_holds(
        matrix.loc["Guarantee"], banks=covered.iloc[-1], government=-covered.iloc[-1], total=0
    )
    assert_holds(
        matrix.loc["Other assets"],
        rel=1e-6,
        banks=(A - LOANS - HELD).sum(),
        government=state_assets(150) + covered.iloc[-1],
    )
    banks = tables["balance_sheets"].set_index("firm").loc[FIRMS]
    assert_holds(
        banks,
        market_leverage=1 + (F.barrier / F.equity).iloc[-1],
        contingent_liability=0.6 * F.loss.iloc[-1],
    )
    assets = [state_assets(bp) for bp in CURVE["5Y"]]
    assert_holds(
        tables["guarantees"],
        rel=1e-6,
        contingent_liability_to_gdp=covered / 500,
        contingent_liability_to_assets=covered / assets,
    )
    distance = plain.distance(np.array(assets), 0.15, 400 * np.exp(-5 * RATE), 5)
    changes = distance[-1] - distance[[-2, -5]]
    assert_holds(
        tables["sectors"].iloc[-1],
        rel=1e-5,
        quarter_change=changes[0],
        year_change=changes[1],
        safer_share=1,
    )


def test_an_episode_repeats_what_prices_did_and_adds_no_feedback():
    first, last = DAYS[14].date(), DAYS[15].date()
    tables = country(
        ["Seen", *[None] * 4, first, last], ["Spread alone", 0, 0, 0, None, first, last]
    ).tables
    shares = F.equity.iloc[15].sum() / F.equity.iloc[14].sum() - 1
    vol = np.exp(np.log(F.vol.iloc[15] / F.vol.iloc[14]).mean()) - 1
    assert_holds(
        tables["scenarios"],
        rel=1e-5,
        bank_shares=[shares, 0],
        bank_vol=[vol, 0],
        sovereign_spread=70 / 21,
    )
    seen, alone = tables["transmission"].iloc[1], tables["transmission"].iloc[2]
    assert_holds(seen, rel=1e-6, bank_shares_change=shares, sovereign_spread_bp=150 + 70 / 21)
    assert_holds(
        alone,
        rel=1e-6,
        bank_asset_loss=HELD.sum() * (1 - np.exp(-5 * 70 / 21e4)),
        sovereign_spread_bp=150 + 70 / 21,
    )


def test_banks_and_a_sovereign_are_enough_and_each_missing_link_is_named():
    report = country(without=("Corporate", "Exposures", "Macro", "Scenarios"))
    assert report.tables["transmission"][["corporate_loss", "output_gap"]].isna().all(axis=None)
    assert "missing: companies to banks; banks to output" in summary_text(report)
    assert "5% of assets are sovereign debt" in " ".join(report.tables["assumptions"]["basis"])


def test_a_sovereign_may_come_from_its_balance_sheet():
    debt = pd.DataFrame({"Foreign-currency debt": 300, "Local-currency debt": 200}, DAYS)
    report = run_sheets(F.sheets() | {"Public debt": debt}, junior_vol=0.6)
    owed = 300 * np.exp(-RATE)
    distance = plain.distance(*plain.two_equations(200, 0.6, owed), owed)
    assert_holds(report.tables["sectors"].iloc[-1], distance_to_distress=distance)
    assert "in foreign currency" in notes_of(report)


def test_what_is_missing_or_misread_is_refused():
    assert "set `sovereign_vol`" in refusal(F.sheets() | {"CDS curve": CURVE, "Public debt": DEBT})
    assert "debt is missing" in refusal(F.sheets() | {"CDS curve": CURVE}, sovereign_vol=0.2)
    assert "the sovereign is missing" in refusal(F.sheets(), model="country")
    with pytest.raises(ValueError, match="Type 2 points as 200"):
        country(["Shock", None, None, None, 0.02])


def test_one_tenors_history_gives_the_volatility_that_its_assets_have():
    months = pd.date_range("2010-01-31", periods=120, freq="ME")
    moves = np.random.default_rng(3).normal(size=120)
    moves[1:] = (moves[1:] - moves[1:].mean()) / moves[1:].std(ddof=1)
    assets, debt = 1.6 * np.exp(0.2 / 12**0.5 * moves.cumsum()), np.exp(-0.05)
    quotes = pd.DataFrame({"5Y": spread_bp(plain.put(assets, 0.2, debt, 5), debt, 5)}, months)
    assert_holds(
        tables_of({"CDS curve": quotes}, rate=0.01)["sovereign"],
        rel=1e-5,
        asset_vol=0.2,
        assets=assets,
    )


def test_five_year_loss_ratios_for_gvar():
    debt = F.barrier * np.exp(-5 * RATE)
    ratios = (
        plain.put(*np.vectorize(plain.two_equations)(F.equity, F.equity_vol, debt, 5), debt, 5)
        / debt
    )
    tables = tables_of(F.sheets(), model="corporates")
    assert_holds(tables["loss_ratios_5y"], **ratios)
    assert_holds(
        tables["group_loss_ratios_5y"],
        **{"All firms": (ratios * F.assets).sum(axis=1) / F.assets.sum(axis=1)},
    )


def test_italy_from_its_raw_files(shared):
    italy, log = shared / "data/italy", Log()
    sources = {
        "Market cap": "datas.csv::HISTORICAL_MARKET_CAP",
        "Liabilities": "datas.csv::BS_TOT_LIAB2",
        "Prices": "prices.csv::PX_LAST",
    }
    extra = [(sheet, f"{italy}/banks/*/{source}") for sheet, source in sources.items()]
    tables = run_book(
        open_input(italy, extra, log).book, {"rate": 0.01, "end": "2016-06-30"}, log
    ).tables
    assert tables["sectors"]["lowest_date"].dt.strftime("%Y-%m").tolist() == ["2009-03", "2012-05"]
    assert tables["balance_sheets"]["firm"][0] == "BMPS"
    assert tables["sectors"]["date"].dt.year.tolist() == [2016, 2015]


def moves(name, **sizes):
    given = {header.replace("_", " ").capitalize(): size for header, size in sizes.items()}
    return [name, *(given.get(header) for header in HEADER[1:])]


ACCOUNTS = {
    "Public debt": pd.DataFrame({"Foreign-currency debt": 300, "Local-currency debt": 200}, DAYS),
    "Central bank": pd.DataFrame({"Reserves": 90.0}, DAYS),
}


def by_accounts(*scenarios, more=None, **settings):
    sheets = F.sheets() | ACCOUNTS | {"Scenarios": [HEADER, *scenarios]} | (more or {})
    return run_sheets(sheets, **{"junior_vol": 0.6} | settings)


def test_a_devaluation_shrinks_all_but_the_reserves_of_a_balance_sheet_sovereign():
    report = by_accounts(moves("Fall", depreciation=0.3), links=False)
    owed = 300 * np.exp(-RATE)
    assets, vol = plain.two_equations(200, 0.6, owed)
    spread = spread_bp(plain.put(90 + (assets - 90) / 1.3, vol, owed), owed, 1)
    assert_holds(report.tables["transmission"].iloc[1], rel=1e-6, sovereign_spread_bp=spread)
    assert "changes nothing" not in notes_of(report)


def test_a_depreciation_that_can_reach_nothing_is_warned_of_and_its_link_is_missing():
    report = country(moves("Fall", depreciation=0.3))
    assert "the depreciation changes nothing" in notes_of(report, "warning")
    assert "missing: the exchange rate to the state" in summary_text(report)


def test_a_balance_sheet_far_safer_than_its_market_spread_is_not_put_forward():
    markets = {"Markets": pd.DataFrame({"Spread": 900.0 + np.arange(22)}, DAYS)}
    report = by_accounts(more=markets, junior_vol=0.2)
    alert = report.pages[0].blocks[0]
    assert (alert.style, "the market's is 921 bp" in alert.text) == ("alert", True)


def test_the_sovereign_is_filtered_as_its_own_model_filters_it():
    debt = ACCOUNTS["Public debt"].assign(**{"Local-currency debt": 200 + 30 * np.sin(range(22))})
    ours = by_accounts(more={"Public debt": debt}, calibration="filtered").tables["sectors"]
    own = tables_of(
        ACCOUNTS | {"Public debt": debt}, junior_vol=0.6, rate=RATE, calibration="filtered"
    )["sovereign"]
    assert_holds(ours.iloc[-1], distance_to_distress=own["distance_to_distress"].iloc[-1])


@pytest.mark.parametrize("seed", range(3))
def test_adding_a_shock_lowers_no_loss_and_no_shock_changes_nothing(seed):
    draw = np.random.default_rng(seed).uniform
    sizes = {
        "bank_shares": -draw(0, 0.3),
        "corporate_shares": -draw(0, 0.3),
        "vol_change": draw(0, 0.8),
        "corporate_vol": draw(0, 0.8),
        "sovereign_spread": draw(1, 200),
    }
    cases = [moves("None", vol_change=0), *(moves(k, **{k: v}) for k, v in sizes.items())]
    cases += [moves(f"Both {k}", **{"vol_change": sizes["vol_change"], k: sizes[k]}) for k in sizes]
    losses = country_tables(*cases)["transmission"].set_index("scenario")
    losses = losses[["corporate_loss", "bank_loss", "sovereign_spread_bp"]]
    assert losses.loc["None"].to_numpy() == pytest.approx(losses.loc["Today"].to_numpy())
    for name in sizes:
        for less, more in (("Today", name), (name, f"Both {name}"), ("vol_change", f"Both {name}")):
            assert (losses.loc[more] >= losses.loc[less] * (1 - 1e-9)).all(), (less, more)


def test_cds_above_the_models_spread_cannot_tell_a_guarantee():
    quotes = F.equity * 0 + 5000 + np.arange(22)[:, None]
    assert "Cannot tell" in [f.value for f in figures_of(country(more={"CDS": quotes}))]


def figures_of(report):
    return [f for block in report.pages[0].blocks for f in getattr(block, "figures", ())]


def test_a_fixed_alpha_holds_in_the_history_as_in_the_scenarios():
    tables = country_tables(stress_alpha=0.9)
    assert_holds(tables["guarantees"], contingent_liability=0.9 * F.loss.sum(axis=1))
    assert_holds(tables["transmission"].iloc[0], contingent_liability=0.9 * F.loss.iloc[-1].sum())


def test_companies_stop_with_the_banks_and_old_ones_are_warned_of():
    early = country_tables(more={"Market cap": F.equity.iloc[:12]})["sectors"]
    assert set(early["date"]) == {DAYS[11]}
    stale = country(more={"Corporate market cap": LISTED["Market cap"].iloc[:12]})
    assert f"companies' data end on {DAYS[11]:%Y-%m-%d}" in notes_of(stale, "warning")


def test_a_month_end_quote_counts_on_the_months_last_trading_day():
    before = {DAYS[-1]: DAYS[-1] - pd.Timedelta(days=2)}
    report = country(more={"Market cap": F.equity.rename(before)}, without=("Corporate",))
    assert_holds(report.tables["transmission"].iloc[0], rel=1e-6, sovereign_spread_bp=150)


def test_links_that_are_off_pass_nothing_and_are_named():
    report = country(moves("Shock", bank_shares=-0.3), links=False)
    assert report.tables["transmission"]["output_gap"].isna().all()
    assert "rest on assumptions" not in summary_text(report)
    assert "switched off: companies to banks" in summary_text(report)
    assert "switched off: the state to banks' funding." in summary_text(
        country(channels="holdings")
    )


def test_a_spread_that_cannot_fall_so_far_is_not_called_feedback():
    report = country(moves("Rally", sovereign_spread=-300))
    assert "can only fall to about 0" in notes_of(report, "warning")
    assert "accounts for 15" not in summary_text(report)


def test_output_is_not_extrapolated_beyond_all_that_the_banks_have_done():
    report = country(moves("Ruin", corporate_shares=-0.99, bank_shares=-0.99), alpha=0.01)
    assert np.isnan(report.tables["transmission"]["output_gap"][1])
    assert "No effect on output is shown for Ruin" in notes_of(report, "warning")


def test_an_episode_after_the_data_is_refused():
    first, last = ((DAYS[-1] + pd.Timedelta(days=n)).date() for n in (1, 60))
    with pytest.raises(ValueError, match="do not cover this episode"):
        country(["Later", *[None] * 4, first, last])
