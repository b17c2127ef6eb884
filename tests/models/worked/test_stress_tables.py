"""The stress tables of `banks`, against numbers that are worked out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtr

from tests.support import plain
from tests.support.files import notes_of, refusal, run_sheets
from tests.support.small_cases import ADVERSE, NO_SHOCK, SOVEREIGN, with_scenarios
from tests.support.worked import (
    FIRMS,
    RATE,
    assert_holds,
    assets_for,
    firms,
    least_squares,
    spread_bp,
)

F = firms()
A, S, K = F.on()
E = F.equity.iloc[-1].to_numpy()
TARGET = 0.04
NEEDED = np.vectorize(
    lambda s, k: brentq(lambda a: plain.call(a, s, k) / a - TARGET, k / 2, 2 * k)
)(S, K)


def run(sheets, **settings):
    return run_sheets(sheets, **{"target": TARGET, "stress_draws": 400, "bands": False} | settings)


def adverse(table):
    return table[table["scenario"] == "Adverse"]


def nervousness(vix, spread):
    return (np.log(vix) + np.log(vix.shift())) / 4 + np.log(spread) / 2


def betas_on(row):
    returns, index = (
        np.log(x).diff().iloc[1 : row + 1] for x in (F.equity, F.macro["Share index"])
    )
    mean = np.mean([np.polyfit(index, returns[firm], 1)[0] for firm in FIRMS])
    leverage = (F.debt / F.equity).iloc[row].to_numpy()
    return mean * np.clip(np.sqrt(leverage / np.median(leverage)), 0.5, 2)


def by_market(row, macro, multiple=1):
    """Assets and volatility in each period of `macro` after that row."""
    x = nervousness(macro["VIX"], macro["Credit spread"]).to_numpy()
    index = np.log(macro["Share index"]).to_numpy()
    vol = F.on(row)[1] * np.exp(multiple * (x[row + 1 :, None] - x[row]))
    fall = multiple * np.minimum(index[row + 1 :, None] - index[row], 0)
    return assets_for(
        F.equity.iloc[row].to_numpy() * np.exp(betas_on(row) * fall), vol, F.on(row)[2]
    ), vol


JOINED = pd.concat([F.macro, pd.DataFrame(ADVERSE)], ignore_index=True)


@pytest.fixture(scope="module")
def market():
    return run(with_scenarios(), stress_alpha=0.6).tables


def test_the_market_test_is_the_default_and_follows_its_formulas(market):
    assets, vol = by_market(21, JOINED)
    loss, shortfall = plain.put(assets, vol, K), np.maximum(NEEDED - assets, 0)
    assert_holds(market["stress_betas"], beta=betas_on(21), leverage=K / E)
    assert_holds(
        adverse(market["stress_firms"]),
        assets=assets.ravel(),
        expected_loss=loss.ravel(),
        pd=ndtr(-plain.distance(assets, vol, K)).ravel(),
        spread_bp=spread_bp(loss, K).ravel(),
        funding_spread_bp=spread_bp(0.4 * loss, K).ravel(),
        capital_ratio=(plain.call(assets, vol, K) / assets).ravel(),
        contingent_liability=0.6 * loss.ravel(),
        shortfall=shortfall.ravel(),
    )
    system = adverse(market["stress_system"])
    assert_holds(
        system,
        sum=loss.sum(axis=1),
        shortfall=shortfall.sum(axis=1),
        contingent_es=0.6 * system["es"],
    )
    assert_holds(adverse(market["stress_methods"]).iloc[0], peak=loss.sum(axis=1).max())
    fall = np.array(ADVERSE["Share index"]) / F.macro["Share index"].iloc[-1] - 1
    assert_holds(adverse(market["stress_scenarios"]), **{"Change in the share index": fall})
    peak = loss.sum(axis=1).argmax()
    assert_holds(
        market["stress_capital"].set_index("firm").loc[FIRMS],
        capital_ratio=E / A,
        shortfall=np.maximum(NEEDED - A, 0),
        breaking_fall=np.maximum(1 - NEEDED / A, 0),
        stressed_shortfall=shortfall[peak],
    )


def test_the_markets_tail_is_that_of_its_own_past_errors(market):
    """With 21 dates to draw from, the worst 5% of one period is about the worst date."""
    errors = []
    for row in range(21):
        x = nervousness(F.macro["VIX"], F.macro["Credit spread"]).diff().iloc[row + 1]
        fall = min(np.log(F.macro["Share index"]).diff().iloc[row + 1], 0)
        leverage = (F.debt / F.equity).iloc[row].to_numpy()
        beta = np.median(betas_on(21)) * np.clip(np.sqrt(leverage / np.median(leverage)), 0.5, 2)
        if row:
            _, vol, debt = F.on(row)
            cover = (
                assets_for(F.equity.iloc[row] * np.exp(beta * fall), vol * np.exp(x), debt) / debt
            )
            later = F.on(row + 1)
            errors.append(np.log(later[0] / later[2] / cover) / later[1])
    assets, vol = (x[0] for x in by_market(21, JOINED))
    totals = np.sort(
        plain.put(assets * np.exp(vol * (errors - np.mean(errors, axis=0))), vol, K).sum(axis=1)
    )
    first = adverse(market["stress_system"]).iloc[0]
    assert totals[-2] <= first["es"] * (1 + 1e-9) <= totals[-1] * (1 + 2e-9)
    assert totals[7] <= first["median"] <= totals[12]


def test_the_backtest_sees_only_the_past(market):
    """22 quarters leave 4 to look ahead, from each of the 13th to the 18th."""
    errors, unchanged, peaks = [], [], []
    for row in range(12, 18):
        assets, vol = by_market(row, F.macro.iloc[: row + 5])
        actual = F.distance.iloc[row + 1 : row + 5].to_numpy()
        errors.append(np.sqrt(np.mean((plain.distance(assets, vol, F.on(row)[2]) - actual) ** 2)))
        unchanged.append(np.sqrt(np.mean((F.distance.iloc[row].to_numpy() - actual) ** 2)))
        peaks.append(plain.put(assets, vol, F.on(row)[2]).sum(axis=1).max())
    assert_holds(
        market["stress_trials"].query("method == 'market'"), error=errors, forecast_peak=peaks
    )
    totals = F.loss.sum(axis=1).to_numpy()
    assert_holds(
        market["stress_backtest"].set_index("method").loc["market"],
        error=np.sqrt(np.mean(np.square(errors))),
        no_change_error=np.sqrt(np.mean(np.square(unchanged))),
        wins=np.mean(np.less(errors, unchanged)),
        replay_ratio=peaks[totals.argmax() - 3 - 12] / totals.max(),
    )


def test_the_reverse_stress_just_reaches_the_target(market):
    reverse = market["stress_reverse"].set_index("firm")
    falls = np.maximum(1 - (plain.call(NEEDED, S, K) / E) ** (1 / betas_on(21)), 0)
    assert_holds(reverse.loc[FIRMS], rel=1e-6, index_fall=falls)
    fall, multiple = reverse.loc["The system"]
    assert assets_for(E * (1 - fall) ** betas_on(21), S, K).sum() == pytest.approx(NEEDED.sum())
    assert by_market(21, JOINED, multiple)[0].sum(axis=1).min() == pytest.approx(NEEDED.sum())
    assets = by_market(21, JOINED, reverse["scenario_multiple"]["Beech"])[0]
    assert assets[:, 1].min() == pytest.approx(NEEDED[1])


@pytest.mark.parametrize(
    "settings",
    [{"format_version": 1}, {"macro_variables": "Real GDP growth"}, {"stress_method": "satellite"}],
)
def test_inputs_that_had_the_satellite_keep_it_as_a_ranking(settings):
    report = run(with_scenarios(), **settings)
    y, growth = (
        logit(np.maximum(F.loss / F.debt, 1e-4)).to_numpy(),
        F.macro["Real GDP growth"].to_numpy(),
    )
    fit, _, _ = least_squares(
        y[1:].ravel(), y[:-1].ravel(), np.repeat(growth[1:], 3), np.tile(np.eye(3), (21, 1))
    )
    assert_holds(report.tables["stress_coefficients"], coefficient=fit[:2])
    first = fit[0] * y[-1] - 3 * fit[1] + fit[2:]
    second = fit[0] * first - fit[1] + fit[2:]
    assert_holds(
        adverse(report.tables["stress_firms"]), expected_loss=(K * expit([first, second])).ravel()
    )
    checks = report.tables["stress_diagnostics"].set_index("name")["value"]
    assert checks["Worst past loss"] == pytest.approx(F.loss.sum(axis=1).max())
    assert checks["The same, for a forecast of no change"] == pytest.approx(
        np.sqrt(np.mean(np.diff(y[15:], axis=0) ** 2))
    )
    worst = F.loss.sum(axis=1).argmax()
    state, replay = y[worst - 8], []
    for row in range(worst - 7, worst + 1):
        state = fit[0] * state + fit[1] * growth[row] + fit[2:]
        replay.append(expit(state) @ F.debt.iloc[row])
    assert checks["The model's replay of it"] == pytest.approx(max(replay))
    page = next(page for page in report.pages if page.name == "Stress")
    assert "as a ranking" in str(page.blocks[:4])


def test_the_factor_test_and_its_errors():
    tables = run(with_scenarios(), stress_method="factor").tables
    growth = F.macro["Real GDP growth"].to_numpy()
    fit, errors, solver = least_squares(
        np.diff(np.log(F.assets / F.barrier), axis=0), growth[1:], np.ones(21)
    )
    white = np.sqrt(solver[0] ** 2 @ errors**2 * 21 / 19)
    assert_holds(tables["stress_coefficients"], coefficient=fit[0], standard_error=white)
    moves = np.cumsum(np.array(ADVERSE["Real GDP growth"]) - growth[-1])
    assert_holds(
        adverse(tables["stress_firms"]), assets=(A * np.exp(np.outer(moves, fit[0]))).ravel()
    )


def test_the_factor_test_does_not_explode_on_a_firm_with_almost_no_equity():
    sheets = with_scenarios()
    sheets["Market cap"], sheets["Equity vol"] = F.equity.copy(), F.equity_vol.copy()
    sheets["Market cap"].iloc[16:, 2] = 0.3
    sheets["Equity vol"].iloc[16:19, 2] = 4.5
    report = run(sheets, stress_method="factor")
    assert "at Cork, where the factor method would explode" in notes_of(report, "warning")
    assets = adverse(report.tables["stress_firms"]).query("firm == 'Cork'")["assets"]
    assert assets.to_numpy() == pytest.approx(K[2], rel=0.01)


def test_the_structural_test_taxes_gains_and_takes_off_dividends():
    header = ["Scenario", "Year", "Firm", "Profit", "Credit losses", "Dividends", "Asset shock"]
    years = {2024: (10, 2, 3, 0), 2025: (4, 30, 1, -0.01)}
    sheets = F.sheets() | {
        "Projections": [
            header,
            *(["Adverse", y, firm, *row] for y, row in years.items() for firm in FIRMS),
        ],
        "Sharpe ratio": [["Scenario", "Year", "Sharpe ratio"], ["Adverse", 2025, 0.9]],
    }
    first = A + 8 * 0.75 - 3
    second = (first - 26 - 1) * 0.99 * np.exp(-0.6 * 0.3 * S)
    losses = [*plain.put(first, S, K), *plain.put(second, S * (1 + 0.56 * 0.3), K)]
    tables = run(sheets, stress_draws=20_000).tables
    assert_holds(tables["stress_firms"], assets=[*first, *second], expected_loss=losses)

    # A year is four whole quarters of the last three years, each as likely as any other.
    returns = np.diff(np.log(F.assets / F.barrier), axis=0)[-12:]
    picks = np.indices([12] * 4).reshape(4, -1)
    totals = plain.put(
        first * np.exp((returns - returns.mean(axis=0))[picks].sum(axis=0)), S, K
    ).sum(axis=1)
    var = np.quantile(totals, 0.95)
    assert_holds(
        tables["stress_system"].iloc[0], rel=0.04, var=var, es=totals[totals >= var].mean()
    )


def test_losses_beyond_a_banks_assets_cost_creditors_all_their_debt():
    rows = [
        ["Scenario", "Year", "Firm", "Profit", "Credit losses"],
        *(["Ruin", 2024, firm, 0, 5000] for firm in FIRMS),
    ]
    table = run(F.sheets() | {"Projections": rows}).tables["stress_firms"]
    assert table["assets"].to_numpy() / A == pytest.approx(1e-9, rel=1e-6, abs=0)
    assert_holds(table, expected_loss=K)


def loop(assets, holdings, sovereign_assets=520, barrier=400, channels=True):
    """The banks' losses and the sovereign's spread, once they have settled. Alpha is 0.6."""

    def spread(net, barrier):
        debt = barrier * np.exp(-5 * RATE)
        return spread_bp(plain.put(net, 0.15, debt, 5), debt, 5) / 1e4

    today = now = spread(520, 400)
    for _ in range(300):
        rise = now - today if channels else 0
        price = np.exp(-5 * rise)
        losses = plain.put(assets - holdings * (1 - price), S, K * (1 + 0.2 * 0.5 * rise)).sum()
        now = spread(sovereign_assets - 0.6 * (price * losses - plain.put(A, S, K).sum()), barrier)
    return losses, 1e4 * now, 0.6 * price * losses


@pytest.fixture(scope="module")
def instant():
    settings = NO_SHOCK | {"shock_assets": -0.03, "stress_alpha": 0.6}
    return run(F.sheets() | {"Sovereign": SOVEREIGN}, **settings).tables


def test_the_loop_settles_where_a_plain_iteration_does(instant):
    (first, first_bp, _), (end, end_bp, covered) = (
        loop(0.97 * A, 0.05 * A, channels=on) for on in (False, True)
    )
    assert_holds(
        instant["stress_joint"],
        first_expected_loss=first,
        first_sovereign_spread_bp=first_bp,
        expected_loss=end,
        sovereign_spread_bp=end_bp,
        contingent_liability=covered,
    )
    parts = instant["stress_channels"]["expected_loss"].to_numpy()
    assert [parts[0], parts[:-1].sum(), parts[-1]] == pytest.approx([first, end, end])
    linked = instant["stress_linked"].set_index("item")
    assert linked.loc["Guarantee"].tolist() == pytest.approx([covered, -covered])
    assert linked["banks"]["Expected loss borne by creditors"] == pytest.approx(end - covered)


def test_holders_bear_the_cut_that_longer_maturities_bring(instant):
    kept = np.exp(-2 * RATE)
    assets = 0.97 * A - 0.05 * A * (1 - kept)
    loss, spread, _ = loop(assets, 0.05 * A * kept, barrier=400 * kept)
    policies = instant["stress_policies"].set_index("policy")
    assert_holds(
        policies.loc["Sovereign debt 2 years longer"],
        expected_loss=loss,
        sovereign_spread_bp=spread,
        shortfall=np.maximum(NEEDED - assets, 0).sum(),
    )
    assert loss > policies["expected_loss"]["No policy"]


def test_a_multiple_of_an_instant_shock_multiplies_its_log_changes():
    settings = {"stress_alpha": 0.6, "target_measure": "pd", "target": 0.2}
    tables = run(F.sheets() | {"Sovereign": SOVEREIGN}, **settings, shock_sharpe=0).tables
    m = tables["stress_reverse"].set_index("firm")["scenario_multiple"][FIRMS].to_numpy()
    distance = plain.distance(A * 0.95**m, S * 1.25**m, K * 1.05**m * np.exp(0.01 * m))
    assert ndtr(-distance) == pytest.approx(0.2)


def test_the_costs_of_the_other_policies(instant):
    policies, loss = instant["stress_policies"].set_index("policy"), plain.put(0.97 * A, S, K).sum()
    injected = np.maximum(NEEDED, 0.97 * A)
    to_creditors = loss - plain.put(injected, S, K).sum()
    assert_holds(
        policies.loc["Capital injection"],
        cash=(injected - 0.97 * A).sum(),
        sovereign_spread_bp=loop(injected, 0.05 * A, 520 - to_creditors)[1],
    )
    assert_holds(
        policies.loc["Bail-in of 5%"], shortfall=np.maximum(0.95 * NEEDED - 0.97 * A, 0).sum()
    )
    assert_holds(
        policies.loc["Guarantee 25% of debt"], fair_fee=loss / 4, fair_fee_bp=1e4 * loss / K.sum()
    )
    assert_holds(
        policies.loc["Guarantee 25% of assets"], fair_fee=plain.put(0.97 * A, S, 0.97 * A).sum() / 4
    )


def test_each_instant_shock_and_volatility_erases_no_shortfall():
    tables = run(F.sheets() | {"Sovereign": SOVEREIGN}, shock_vol=1, stress_alpha=0.6).tables
    cases = [
        (A, S, K),
        (0.95 * A, S, K),
        (A, 2 * S, K),
        (A, S, 1.05 * K),
        (A, S, K * np.exp(0.01)),
        (A * np.exp(-0.18 * S), 1.168 * S, K),
    ]
    shortfalls = [np.maximum(NEEDED * debt / K - assets, 0).sum() for assets, _, debt in cases]
    assert shortfalls[2] == shortfalls[0] > 0
    assert_holds(
        tables["stress_shocks"].iloc[:6],
        expected_loss=[plain.put(*case).sum() for case in cases],
        capital_ratio=[plain.call(*case).sum() / case[0].sum() for case in cases],
        shortfall=shortfalls,
    )
    assert tables["stress_grid"].iloc[3, 3] == pytest.approx(plain.put(0.95 * A, 1.5 * S, K).sum())


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"Share index": [-20, -5]}, "must be a level above 0"),
        ({"Share index": [0.7, 0.6]}, "with one base"),
        ({"VIX": [0.4, 0.35]}, "one unit"),
        ({"VIX": [40, None]}, "Fill it in"),
    ],
)
def test_market_variables_that_would_be_misread_are_refused(change, told):
    sheets = with_scenarios(ADVERSE | change)
    sheets["Scenarios"] = [
        [None if cell != cell else cell for cell in row] for row in sheets["Scenarios"]
    ]
    assert told in refusal(sheets)


def test_a_regression_is_backtested_from_the_first_quarter_of_an_unbroken_history(market):
    starts = market["stress_trials"].groupby("method")["start"].min()
    assert starts["factor"] == starts["market"] == F.equity.index[12]
