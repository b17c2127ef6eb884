import numpy as np
import pytest

import xl_cca
from tests.support.files import run_sheets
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
    passed = cases["expected_loss"]["Both"] - cases["expected_loss"]["Today"]
    put = xl_cca.merton_put(150_000 - passed, 0.05, 146_000, 0.05, 1)
    assert passed > 0
    assert cases["guarantee_to_gdp"]["Both"] == pytest.approx(0.4 * put / 400_000)


def test_an_industry_may_count_as_one_firm(sheets, tables):
    found = run_sheets(sheets, level="industries").tables["balance_sheets"].set_index("firm")
    sums = tables["balance_sheets"].groupby("group")[["equity", "barrier"]].sum()
    assert found.loc[sums.index, list(sums)].to_numpy() == pytest.approx(sums.to_numpy())
