"""Banks that have accounts and no share price. All data here are simulated, but for Italy's."""

import numpy as np
import pandas as pd
import pytest

import xl_cca
from tests.support import plain
from tests.support.banks import small_system
from tests.support.files import notes_of, refusal, run_sheets, summary_text
from tests.support.sentences import Reading
from tests.support.templates import template_sheets

LISTED = ["Ash", "Beech", "Cherry", "Deal", "Ebony"]
QUICK = {"bands": False, "step": 500}
GAUGES = ["expected_loss", "loan_spread_bp", "srisk"]


@pytest.fixture
def listed():
    sheets = small_system(140, LISTED)
    sheets["Book equity"] = sheets["Liabilities"] * [0.06, 0.08, 0.1, 0.12, 0.2]
    return sheets


def with_banks(sheets, **banks):
    """Each is given as its liabilities and its book equity."""
    debt = sheets["Liabilities"].assign(**{name: one[0] for name, one in banks.items()})
    book = sheets["Book equity"].assign(**{name: one[1] for name, one in banks.items()})
    return sheets | {"Liabilities": debt, "Book equity": book}


def run(sheets, **settings):
    return run_sheets(sheets, **QUICK | settings)


def by_firm(report, name):
    return report.tables[name].set_index("firm")


def price_to_book(sheets):
    return sheets["Market cap"].iloc[-1] / sheets["Book equity"][LISTED].iloc[-1]


def test_an_unlisted_bank_takes_the_medians_of_its_peers(listed):
    report = run(with_banks(listed, Savings=(20_000, 1_500)))
    peers, found = by_firm(report, "balance_sheets"), by_firm(report, "unlisted").loc["Savings"]
    equity, vol = 1_500 * price_to_book(listed).median(), peers["asset_vol"].median()
    debt = 20_000 * np.exp(-0.02)
    assets = plain.assets_for(equity, vol, debt)
    expected = {
        "equity": equity,
        "distance_to_distress": np.log(assets / debt) / vol - vol / 2,
        "expected_loss": plain.put(assets, vol, debt),
        "loan_spread_bp": xl_cca.cca_loan_spread(equity, peers["year_vol"].median(), 20_000),
        "srisk": 0.08 * 20_000 - 0.92 * equity * 0.6 ** peers["beta"].median(),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


def test_estimates_change_no_measured_result_and_add_up_beside_them(listed):
    alone, report = run(listed), run(with_banks(listed, Savings=(20_000, 1_500), Post=(9_000, 400)))
    for name in alone.tables.keys() - {"notes", "coverage"}:
        pd.testing.assert_frame_equal(report.tables[name], alone.tables[name], obj=name)
    assert notes_of(report, "warning") == ""

    banks = pd.concat([by_firm(report, "balance_sheets"), by_firm(report, "unlisted")])
    loss = (banks["liabilities"] * -np.expm1(-banks["loan_spread_bp"] * 5e-4)).sum()
    total = report.tables["coverage"].set_index("banks").loc["Total"]
    assert total[GAUGES].tolist() == pytest.approx(
        [
            banks["expected_loss"].sum(),
            -np.log1p(-loss / banks["liabilities"].sum()) / 5e-4,
            banks["srisk"].clip(lower=0).sum(),
        ]
    )
    by_date = report.tables["whole_system"].pivot(index="date", columns="banks", values="srisk")
    assert list(by_date.index) == list(report.tables["system_indicators"]["date"])
    np.testing.assert_allclose(
        by_date["Total"], by_date["Listed"] + by_date["Unlisted (estimated)"]
    )


def test_the_summary_says_what_it_covers_and_marks_what_is_estimated(listed):
    sheets = with_banks(listed, Savings=(20_000, 1_500), Post=(9_000, np.nan))
    report = run(sheets, system_liabilities=300_000, exclude="Ebony", unit="EUR m")
    debts, rows = sheets["Liabilities"].iloc[-1], report.tables["coverage"].set_index("banks")
    measured, sheet = debts[LISTED[:4]].sum(), Reading(report)
    sheet.says(
        "The listed banks hold {} of the liabilities given, and {} of the whole system's. With "
        "estimates for 1 unlisted bank, {} of it is covered, the spread is",
        measured / debts.sum(),
        measured / 300_000,
        (measured + 20_000) / 300_000,
    )
    sheet.says("{} bp and SRISK is {}.", *rows.loc["Total", GAUGES[1:]])
    sheet.says("Ebony (you asked for it); Post (it has no market cap, and no book equity).")
    assert rows.at["Left out", "liabilities"] == pytest.approx(debts["Ebony"] + 9_000)
    Reading(run(listed)).says("These figures cover all of the liabilities given.")


def test_a_group_serves_where_it_has_three_peers_and_a_typed_ratio_wins(listed):
    sheets = with_banks(listed, Big=(9e3, 600), Small=(9e3, 600), Half=(9e3, 600))
    groups = dict(zip(LISTED, "AAABB", strict=True)) | {"Big": "a", "Small": "B"}
    sheets["Firms"] = [
        ["Firm", "Group", "Price to book"],
        *map(list, groups.items()),
        ["half", None, 0.5],
    ]
    report, ratios = run(sheets), price_to_book(listed)
    expected = [ratios[:3].median(), ratios.median(), 0.5]
    assert ratios[:3].median() != ratios.median()
    assert by_firm(report, "unlisted")["equity"].tolist() == pytest.approx(
        [600 * x for x in expected]
    )
    assert notes_of(report, "warning") == ""


def test_a_thinner_bank_never_looks_safer(listed):
    books = [-300, 0, 1, 20, 80, 150, 400, 900, 2_500, 9_000]
    report = run(with_banks(listed, **{f"Bank {i}": (20_000, x) for i, x in enumerate(books)}))
    banks = report.tables["unlisted"]
    assert len(banks) == len(books)
    assert (np.diff(banks[GAUGES], axis=0) <= 0).all()
    assert banks["distance_to_distress"].is_monotonic_increasing
    assert "book equity of Bank 0, Bank 1 is 0 or less" in notes_of(report, "warning")


@pytest.mark.parametrize("sheets_wrong", [["Market cap", "CDS"], ["Liabilities", "Book equity"]])
def test_a_misspelt_name_is_no_unlisted_bank(listed, sheets_wrong):
    for name in sheets_wrong:
        listed[name] = listed[name].rename(columns={"Cherry": "Chery"})
    report = run(listed)
    assert "unlisted" not in report.tables
    assert "has accounts and no market cap, and was not used. Did you mean" in notes_of(
        report, "warning"
    )


def test_a_name_that_may_be_a_listed_banks_is_questioned_until_firms_has_it(listed):
    listed["Market cap"] = listed["Market cap"].rename(columns={"Cherry": "XQZ"})
    assert "Cherry was taken as unlisted, while XQZ has" in notes_of(run(listed), "warning")
    assert "taken as unlisted" not in notes_of(run(listed | {"Firms": [["Firm"], ["Cherry"]]}))


def test_a_name_that_differs_between_two_sheets_of_accounts_is_warned_of(listed):
    sheets = with_banks(listed, Savings=(20_000, 1_500))
    sheets["Book equity"] = sheets["Book equity"].rename(columns={"Savings": "Savigns"})
    report = run(sheets)
    assert "unlisted" not in report.tables
    assert "no book equity, so it was not used. Did you mean 'Savigns'?" in notes_of(
        report, "warning"
    )


def test_a_bad_cell_that_costs_the_unlisted_banks_their_estimates_is_warned_of(listed):
    sheets = with_banks(listed, Savings=(20_000, 1_500))
    sheets["Book equity"] = sheets["Book equity"].astype(object)
    sheets["Book equity"].iloc[1, 0] = "see note"
    report = run(sheets)
    assert "unlisted" not in report.tables
    assert "Mend Book equity, which could not be used." in notes_of(report, "warning")
    assert "see note" in notes_of(report)


def test_totals_excluded_banks_and_banks_that_have_gone_are_not_estimated(listed):
    banks = dict.fromkeys(["Total", "Out", "Merged", "Dormant", "Kept"], (9_000, 600))
    sheets = with_banks(listed, **banks)
    for name in ("Liabilities", "Book equity"):
        old = sheets[name].iloc[:1].set_axis([pd.Timestamp("2018-12-31")])
        sheets[name] = pd.concat([old, sheets[name].drop(columns="Dormant")])
    sheets["Firms"] = [["Firm", "Exit date"], ["Merged", "2020-05-15"]]
    report = run(sheets, exclude="out")
    assert list(report.tables["unlisted"]["firm"]) == ["Kept"]
    assert report.tables["unlisted_indicators"]["firms"].iloc[[0, -1]].tolist() == [3, 1]
    for told in ("Out (you asked", "Merged (it has passed its exit", "Dormant (it has no current"):
        assert told in summary_text(report)


def test_a_column_that_sums_the_others_is_no_bank(listed):
    sheets = with_banks(listed, Savings=(20_000, 1_500))
    for name in ("Liabilities", "Book equity"):
        sheets[name]["Banking sector"] = sheets[name].sum(axis=1)
        sheets[name]["Quoted"] = sheets[name][LISTED].sum(axis=1)
    report = run(sheets)
    assert list(report.tables["unlisted"]["firm"]) == ["Savings"]
    assert "'Quoted' is the sum of other columns" in notes_of(report, "warning")
    assert "Left out" not in set(report.tables["coverage"]["banks"])


def test_a_bank_that_dwarfs_the_listed_ones_is_questioned(listed):
    sheets = with_banks(listed, Savings=(20_000_000, 1_500_000))
    assert "times as much as all the listed banks" in notes_of(run(sheets), "warning")
    assert notes_of(run(sheets | {"Firms": [["Firm"], ["Savings"]]}), "warning") == ""


def test_an_undated_table_may_hold_an_unlisted_bank():
    table = [
        ["Firm", "Market cap", "Equity vol", "Liabilities", "Book equity"],
        ["Ash", 10, 0.3, 100, 5],
        ["Beech", 24, 0.4, 200, 20],
        ["Savings", None, None, 150, 10],
    ]
    report = run_sheets({"Firms": table}, model="banks")
    assert by_firm(report, "unlisted")["equity"].to_dict() == pytest.approx({"Savings": 16})
    assert notes_of(report, "warning").count("Savings") == 0


def test_split_debt_and_assets_serve_as_well(listed):
    sheets = with_banks(listed, Savings=(20_000, 1_500))
    base, debt = run(sheets).tables["unlisted"], sheets.pop("Liabilities")
    book = sheets["Book equity"]
    pd.testing.assert_frame_equal(run(sheets | {"Assets": debt + book}).tables["unlisted"], base)
    split = {"Short-term debt": 0.6 * debt, "Long-term debt": 0.4 * debt}
    found = run(sheets | split).tables["unlisted"].iloc[0]
    assert found[["barrier", "liabilities"]].tolist() == pytest.approx([16_000, 20_000])
    del sheets["Book equity"]
    found = run(sheets | {"Assets": debt + book, "Liabilities": debt}).tables["unlisted"]
    pd.testing.assert_frame_equal(found, base)


def test_peers_count_in_no_total(listed):
    sheets = with_banks(listed, Savings=(20_000, 1_500))
    report = run(
        sheets | {"Firms": [["Firm", "Include"], ["Deal", "peer only"], ["Ebony", "Peer"]]}
    )
    without = run(listed, exclude="Deal, Ebony")
    for name in ("balance_sheets", "system_indicators", "systemic_expected_loss", "changes"):
        pd.testing.assert_frame_equal(report.tables[name], without.tables[name], obj=name)
    ratio = by_firm(report, "unlisted").at["Savings", "price_to_book"]
    assert ratio == pytest.approx(price_to_book(listed).median())
    assert "Left out" not in set(report.tables["coverage"]["banks"])


def test_a_system_with_no_listed_bank_borrows_its_peers(listed):
    firms = {"Firms": [["Firm", "Peer only"], *([name, "yes"] for name in LISTED)]}
    sheets = with_banks(listed, Savings=(20_000, 1_500), Post=(9_000, 400))
    report, own = run(sheets | firms), run(sheets)
    names = ["equity", "distance_to_distress", "expected_loss", "loan_spread_bp"]
    pd.testing.assert_frame_equal(report.tables["unlisted"][names], own.tables["unlisted"][names])
    assert "balance_sheets" not in report.tables
    assert report.tables["coverage"]["liabilities"].tolist() == [29_000]
    sheet = Reading(report)
    sheet.says("Every figure is an estimate")
    sheet.says("Their equity is put at {} of", report.tables["unlisted"]["equity"].sum() / 29_000)
    assert "there is no unlisted bank to estimate" in refusal(listed | firms)


def test_what_moved_speaks_of_no_share_value_where_no_bank_has_one(listed):
    firms = {"Firms": [["Firm", "Peer only"], *([name, "yes"] for name in LISTED)]}
    sheets = with_banks(listed, Savings=(20_000, 1_500), Post=(9_000, 400))
    sheets["Book equity"].loc["2020-06-30", "Savings"] = 200
    report = run(sheets | firms, reporting_lag=0)
    for name in ("Summary", "What moved"):
        Reading(report, name).says("mainly through lower estimated equity, above all at Savings.")
    assert "Share value" not in repr(report.pages[1].blocks)
    assert "Share value" in repr(run(sheets).pages[1].blocks)


def test_evidence_gives_the_error_of_treating_each_listed_bank_as_unlisted(listed):
    settings = {"start": "2020-06-01", "end": "2020-06-30"}
    report = run(listed, **settings)
    measured = by_firm(report, "balance_sheets").loc["Cherry"]
    hidden = listed | {name: listed[name].drop(columns="Cherry") for name in ("Market cap", "CDS")}
    estimated = by_firm(run(hidden, **settings), "unlisted").loc["Cherry"]
    rows = by_firm(report, "evidence_unlisted")
    factor = estimated["loan_spread_bp"] / measured["loan_spread_bp"]
    gap = estimated["distance_to_distress"] - measured["distance_to_distress"]
    found = rows.loc["Cherry", ["dates", "spread_error", "distance_error"]].tolist()
    assert found == pytest.approx([1, max(factor, 1 / factor), abs(gap)], rel=1e-6)
    Reading(report, "Evidence").says(
        "off by a factor of {}, and the distance to distress by {}.",
        rows["spread_error"].median(),
        rows["distance_error"].median(),
    )


@pytest.mark.slow
def test_the_chain_of_a_country_takes_in_the_unlisted_banks():
    sheets = template_sheets("country")
    *banks, name = sheets["Liabilities"][0][1:]
    alone, report = run_sheets(sheets, exclude=name), run_sheets(sheets)
    pd.testing.assert_frame_equal(report.tables["transmission"], alone.tables["transmission"])

    rows = report.tables["whole_transmission"].set_index(["banks", "scenario"])
    listed, unlisted, total = (rows.loc[x] for x in ("Listed", "Unlisted (estimated)", "Total"))
    amounts = ["bank_loss", "contingent_liability", "capital_shortfall"]
    np.testing.assert_allclose(listed[amounts] + unlisted[amounts], total[amounts])
    bank = report.tables["unlisted"].iloc[0]
    loss, lacking = bank["expected_loss"], 0.08 * 110_000 - 0.92 * bank["equity"]
    assert unlisted.loc["Today", amounts].tolist() == pytest.approx([loss, loss / 2, lacking])
    assert (unlisted[amounts].iloc[1:] > unlisted[amounts].iloc[0]).all(axis=None)
    before = alone.tables["transmission"].set_index("scenario").loc["Currency crisis"]
    worst = total.loc["Currency crisis"]
    assert worst["sovereign_spread_bp"] > before["sovereign_spread_bp"]
    Reading(report).says(
        "With estimates for the unlisted banks, the capital lacking is {} pesos, guarantees are {} "
        "pesos, and the sovereign's spread is {} bp.",
        *worst[["capital_shortfall", "contingent_liability", "sovereign_spread_bp"]],
    )

    peers = [["Firm", "Include"], *([bank, "peer only"] for bank in banks)]
    borrowed = run_sheets(sheets | {"Firms": peers})
    assert list(borrowed.tables["balance_sheets"]["firm"]) == [name]
    Reading(borrowed).says("Every figure is an estimate")
