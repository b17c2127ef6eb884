import numpy as np
import pytest

import xl_cca
from tests.support.files import notes_of, refusal, run_sheets
from tests.support.small_cases import F
from tests.support.stages import tables_of
from tests.support.templates import template_sheets


@pytest.fixture(scope="module")
def sheets():
    return template_sheets("corporates")


@pytest.fixture(scope="module")
def tables(sheets):
    return run_sheets(sheets).tables


def test_foreign_debt_joins_the_barrier_at_the_days_rate_and_a_devaluation_raises_it(
    sheets, tables
):
    def last(name):
        return np.array(sheets[name][-1][1:], float)

    local = last("Short-term debt") + last("Long-term debt") / 2
    foreign = (last("Foreign short-term debt") + last("Foreign long-term debt") / 2) * last(
        "Exchange rate"
    )[0]
    barriers = tables["shock_firms"].set_index("scenario")["barrier"]
    assert barriers["Today"].to_numpy() == pytest.approx(local + foreign)
    assert barriers["Devaluation"].to_numpy() == pytest.approx(local + 1.4 * foreign)


def test_losses_reach_the_banks_and_the_guarantee_is_net_of_recovery(tables):
    cases = tables["transmission"].set_index("scenario")
    passed = cases["expected_loss"]["Devaluation and crash"] - cases["expected_loss"]["Today"]
    put = xl_cca.merton_put(150_000 - passed, 0.05, 146_000, 0.05, 1)
    assert passed > 0
    assert cases["guarantee_to_gdp"]["Devaluation and crash"] == pytest.approx(0.4 * put / 400_000)


def test_an_industry_may_count_as_one_firm(sheets, tables):
    found = run_sheets(sheets, level="industries").tables["balance_sheets"].set_index("firm")
    sums = tables["balance_sheets"].groupby("group")[["equity", "barrier"]].sum()
    assert found.loc[sums.index, list(sums)].to_numpy() == pytest.approx(sums.to_numpy())


def test_a_fall_in_shares_raises_losses_and_reprices_the_equity(sheets):
    cases = [["Scenario", "Equity change"], ["Mild", -0.3], ["Deep", -0.9]]
    tables = tables_of(sheets | {"Scenarios": cases})
    assert tables["transmission"]["expected_loss"].is_monotonic_increasing
    today, deep = tables["balance_sheets"], tables["shock_firms"].query("scenario == 'Deep'")
    equity = xl_cca.cca_equity(
        deep["assets"].to_numpy(), today["asset_vol"], today["barrier"], 0.05
    )
    assert equity.to_numpy() == pytest.approx(0.1 * today["equity"].to_numpy())


def test_a_share_issue_is_no_move_for_an_industry_that_has_prices(sheets):
    caps = [list(row) for row in sheets["Market cap"]]
    for row in caps[-60:]:
        row[1] *= 3
    issued = sheets | {"Market cap": caps, "Prices": sheets["Market cap"]}
    plain, found = (
        tables_of(s, level="industries")["balance_sheets"]["realised_vol"][0]
        for s in (sheets, issued)
    )
    assert found == pytest.approx(plain, rel=0.1)


def test_options_give_the_barrier_and_a_volatility_that_prices_them(sheets):
    def quotes(vol):
        return [sheets["Market cap"][0], [sheets["Market cap"][-1][0], *[vol] * 12]]

    market = sheets | {"Implied vol 50": quotes(0.4), "Implied vol 25": quotes(0.41)}
    report = run_sheets(market, calibration="options")
    found = report.tables["balance_sheets"]
    assert found["equity_vol"].to_numpy() == pytest.approx(0.4, abs=0.01)
    models = report.tables["models"].set_index("model")["pd"]
    assert found["pd"].to_numpy() == pytest.approx(models["Options"].to_numpy())
    assert "the debt that the options imply" in notes_of(report)
    steep = market | {"Implied vol 25": quotes(0.5)}
    assert "no leverage gives this skew" in refusal(steep, calibration="options")


def test_the_users_table_turns_distance_into_default_frequency(sheets):
    table = [["Distance", "Frequency"], [0, 0.1], [5, 1e-6]]
    found = tables_of(sheets | {"Default frequencies": table})["balance_sheets"]
    assert found["edf"].to_numpy() == pytest.approx(
        0.1 * 10 ** -found["distance_to_distress"].to_numpy()
    )


def test_a_row_called_today_does_not_count_todays_losses_twice():
    def sheets(*rows):
        return F.sheets() | {"Scenarios": [["Scenario", "Equity change"], *rows]}

    def transmission(*rows):
        return run_sheets(sheets(*rows), model="corporates").tables["transmission"]

    today, crash = transmission(["Today", 0], ["Crash", -0.5]).itertuples()
    losses = F.loss.iloc[-1].sum()
    assert today.expected_loss == pytest.approx(losses)
    assert crash.passed_to_banks == pytest.approx(crash.expected_loss - losses)
    assert transmission(["Today", 0]).equals(transmission())

    shocked = run_sheets(sheets(["Today", -0.5]), model="corporates")
    rows = shocked.tables["transmission"]
    assert rows["scenario"].tolist() == ["Today", "Today (yours)"]
    assert rows["expected_loss"].tolist() == pytest.approx([losses, crash.expected_loss])
    told = "Scenarios!A2: 'Today' stands for the case in which nothing changes"
    assert told in notes_of(shocked, "warning")
