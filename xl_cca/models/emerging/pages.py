"""The sheets of the `emerging` model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.sovereign.market import QUOTED_YEARS
from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import (
    amount_text,
    amounts_note,
    chance_text,
    level_text,
    scope_text,
    unit_of,
)
from xl_cca.models.emerging.analysis import INDICATORS
from xl_cca.models.emerging.comparison import far_below_market, far_below_simulation
from xl_cca.models.emerging.results import EmergingResults
from xl_cca.models.emerging.schema import NO_CHANGE, EmergingSettings
from xl_cca.models.presentation.blocks import amount_figure, lead, side_by_side, table, table_page
from xl_cca.models.presentation.changes import change_text
from xl_cca.models.presentation.charts import distance_chart, histogram, spread_lines
from xl_cca.models.presentation.labels import BP, PERCENT, RATIO, SHARE, column
from xl_cca.sheets.formats import amount_format
from xl_cca.sheets.report import (
    AMOUNT,
    Block,
    Chart,
    Charts,
    Column,
    Figure,
    Figures,
    Line,
    Page,
    Text,
)


def _labels(cases: pd.DataFrame, settings: EmergingSettings) -> dict[str, Column]:
    small = amount_format(cases["expected_loss_per_vol"], figures=3)
    level = level_text(settings.confidence)
    labels = {
        "other_assets": Column("Assets less reserves", AMOUNT),
        "convertibility_risk": Column("Convertibility risk", PERCENT),
        "market_pd": Column("Market-implied PD", PERCENT),
        "market_pd_5y": Column("5-year PD, as markets quote it", PERCENT),
        "lgd": Column("Model's loss given default", PERCENT),
        "price_of_risk": Column("Implied price of risk", RATIO),
        "asset": Column("Assets", AMOUNT),
        "liability": Column("Liabilities", AMOUNT),
        "statistic": Column("Statistic"),
        "mean_distance": Column("Mean distance (s.d.)", RATIO),
        "tail_distance": Column(f"Distance at {level} (s.d.)", RATIO),
        "tail_pd": Column(f"PD at {level}", PERCENT),
        "mean_spread_bp": Column("Mean spread (bp)", BP),
        "tail_spread_bp": Column(f"Spread at {level} (bp)", BP),
        "asset_var": Column(f"Asset VaR ({level})", AMOUNT),
        "years_ahead": Column("Years ahead", "General"),
        "largest_barrier": Column("Largest barrier that holds", AMOUNT),
        "above_target": Column("Chance of meeting the target", SHARE),
        "verdict": Column("Target", tones={"holds": "good", "breached": "bad"}),
        "value": Column("Market value", AMOUNT),
        "indicator": Column("Indicator"),
        "rank_correlation": Column("Rank correlation", RATIO),
        "regression": Column("Regression"),
        "intercept": Column("Intercept", RATIO),
        "slope": Column("Slope", "0.000"),
        "slope_se": Column("Its standard error", "0.000"),
    }
    for cause, words in (("assets", "Assets -1%"), ("vol", "Volatility +1 point")):
        for name in INDICATORS:
            base = column(name)
            formats = {"distance_to_distress": "0.000", "spread_bp": RATIO, "expected_loss": small}
            label = f"{words}: change in {base.label[0].lower()}{base.label[1:]}"
            labels[f"{name}_per_{cause}"] = replace(
                base, label=label, format=formats.get(name, base.format)
            )
    return labels


def pages(results: EmergingResults, settings: EmergingSettings, log: Log) -> list[Page]:
    """The Summary, the scenarios, the simulation, the history and the link to markets."""
    tables, outcomes, countries = results.tables, results.outcomes, results.countries
    labels = _labels(tables["scenarios"], settings)
    unit, history = amounts_note(settings), tables["sovereign"]
    subtitle = f"{scope_text(history['date'].iloc[-1], settings.horizon)} {unit}"
    draws = [
        histogram("Sovereign assets", outcomes.assets, unit_of(settings)),
        histogram("Distance to distress", outcomes.d2, "Standard deviations"),
        histogram("Risk-neutral PD", outcomes.default_probability(), "Probability", percent=True),
        histogram("Model spread", outcomes.spread_bp, "Basis points"),
    ]
    target = (
        f"The target is a distance of {settings.target_distance:g}, held with "
        f"{level_text(settings.confidence)} confidence."
    )
    simulation: list[Block] = [
        Charts(draws),
        table(
            "A year ahead",
            tables["distributions"],
            f"{settings.draws:,} draws of exchange and interest rates.",
            labels,
        ),
        table("The debt path", tables["debt_path"], target, labels),
    ]
    sheets = [
        Page("Summary", "Sovereign risk", subtitle, _summary(results, labels, settings), "summary"),
        table_page(
            "Scenario results",
            side_by_side(
                "Balance sheet, indicators and sensitivities", tables["scenarios"], "", labels
            ),
            unit,
        ),
        Page("Simulation", "Exchange-rate and interest-rate risk", subtitle, simulation),
        table_page(
            "Risk history",
            table("The sovereign, date by date", history.dropna(axis=1, how="all"), "", labels),
            unit,
        ),
    ]
    if len(tables["rank_correlations"]):
        sheets.append(
            Page(
                "Model and market",
                "From model to market",
                "How closely market spreads follow the model's.",
                _market(tables, countries, labels),
            )
        )
    return sheets


def _summary(
    results: EmergingResults, labels: dict[str, Column], settings: EmergingSettings
) -> list[Block]:
    tables = results.tables
    history, risk = tables["sovereign"], tables["value_at_risk"].iloc[0]
    now = history.iloc[-1]
    blocks: list[Block] = []
    if far_below_simulation(now["pd"], risk["simulated_pd"]):
        alert = (
            f"The model's PD of {chance_text(now['pd'])} is not credible: over a year's simulated "
            f"exchange and interest rates it averages {risk['simulated_pd']:.1%}."
        )
        blocks.append(Text(alert, "alert"))
    target = (
        "The distance to distress is the margin of assets over the distress barrier, in "
        f"standard deviations. The target is a distance of {settings.target_distance:g}, held with "
        f"{level_text(settings.confidence)} confidence."
    )
    sentences = [target, _policy_text(tables["policies"], settings), _reserves_text(now, risk)]
    same_draws = "All policies are tried on the same simulated outcomes."
    return [
        *blocks,
        lead(_distance_text(history), _outlook_text(results), _market_text(now, settings)),
        _figures(history, risk, settings),
        Text(" ".join(sentences).strip()),
        Charts(_charts(tables, settings)),
        table("The consolidated balance sheet", tables["consolidated"], "", labels, total=True),
        table("Policies, best first", tables["policies"], same_draws, labels),
        table("Layers of liabilities, senior first", tables["layers"], "", labels),
    ]


def _distance_text(history: pd.DataFrame) -> str:
    distances = history.set_index("date")["distance_to_distress"]
    side = "above" if distances.iloc[-1] >= 0 else "below"
    change = change_text("That distance", distances, "{:.2f}".format)
    return (
        f"The sovereign's assets stand {abs(distances.iloc[-1]):.2f} standard deviations {side} "
        f"the point of distress. {change}"
    ).strip()


def _outlook_text(results: EmergingResults) -> str:
    path = results.tables["debt_path"]
    premise = "As its debt is projected" if results.has_debt_path else "If its debt stays as it is"
    breached = path["years_ahead"][path["verdict"] == "breached"]
    if len(breached):
        return f"{premise}, it misses its target margin of safety in year {breached.iloc[0]:g}."
    last = path["years_ahead"].iloc[-1]
    return f"{premise}, it keeps its target margin of safety up to year {last:g}, the last tried."


def _market_text(now: pd.Series, settings: EmergingSettings) -> str:
    if np.isnan(now["market_bp"]):
        return ""
    text = (
        f"The market's spread of {now['market_bp']:,.0f} bp puts the chance of default within "
        f"{QUOTED_YEARS:g} years at {chance_text(now['market_pd_5y'])}, if creditors would recover "
        f"{level_text(settings.recovery)}."
    )
    if far_below_market(now):
        text += " Markets see far more risk than this model does."
    return text


def _figures(history: pd.DataFrame, risk: pd.Series, settings: EmergingSettings) -> Figures:
    now, distances = history.iloc[-1], history.set_index("date")["distance_to_distress"]
    trough = ""
    if distances.count() > 1:
        trough = f"Lowest {distances.min():.2f} in {distances.idxmin():%b %Y}"
    chance = f"Model's PD {chance_text(now['pd'])}, loss given default {now['lgd']:.0%}"
    if far_below_market(now):
        chance = f"Far below the market's {now['market_bp']:,.0f}"
    distance, unit = now["distance_to_distress"], settings.unit
    var_label = f"Asset VaR, {level_text(settings.confidence)}"
    of_assets = f"Of {amount_text(now['assets'], settings)}"
    held = _reserves_detail(now, risk, settings)
    figures = [
        Figure("Distance to distress (s.d.)", distance, RATIO, trough, "distance_to_distress"),
        Figure("Model spread (bp)", now["spread_bp"], BP, chance, "spread_bp"),
        amount_figure(var_label, risk["asset_var"], unit, of_assets, "asset_var"),
        amount_figure(
            "Adequate reserves", risk["adequate_reserves"], unit, held, "adequate_reserves"
        ),
    ]
    return Figures(
        figures,
        "The model's PD is its risk-neutral probability of default. It goes with the model's own "
        "loss given default, so it is not the PD that markets would quote. The asset VaR is the "
        f"loss of assets in a year that is exceeded with a chance of "
        f"{level_text(1 - settings.confidence)}. Adequate reserves are those needed to keep the "
        "target distance and to cover debt service.",
    )


def _reserves_detail(now: pd.Series, risk: pd.Series, settings: EmergingSettings) -> str:
    if far_below_market(now):
        return "Not reliable here: see Notes"
    parts = []
    if not np.isnan(risk["reserves"]):
        parts.append(f"Held: {amount_text(risk['reserves'], settings)}")
    if np.isnan(risk["adequate_reserves"]):
        parts.append("No amount reaches the target")
    elif risk["reserves_for_debt_service"] > risk["reserves_for_distance"]:
        parts.append("Set by debt service")
    elif np.isnan(risk["reserves_for_debt_service"]):
        parts.append("Leaves out debt service")
    return ". ".join(parts)


def _reserves_text(now: pd.Series, risk: pd.Series) -> str:
    if not np.isnan(now["convertibility_risk"]):
        chance = chance_text(now["convertibility_risk"])
        return f"The risk that reserves fall short of a year's debt service is {chance}."
    if np.isnan(risk["reserves_for_debt_service"]):
        return (
            "Adequate reserves leave out debt service, which needs maturities and a volatility of "
            "reserves."
        )
    return ""


def _policy_text(policies: pd.DataFrame, settings: EmergingSettings) -> str:
    """A policy's name may say little, so this also says what it does."""
    best, unchanged = policies.iloc[0], policies[policies["policy"] == NO_CHANGE].iloc[0]
    if best["tail_distance"] <= unchanged["tail_distance"]:
        return "None of the policies below widens that margin in a bad year."
    moves = []
    for name, words in (("barrier", "the distress barrier"), ("reserves", "reserves")):
        change = best[name] - unchanged[name]
        if abs(change) > 0:
            verb = "raises" if change > 0 else "lowers"
            moves.append(f"{verb} {words} by {amount_text(abs(change), settings)}")
    does = f", which {' and '.join(moves)}" if moves else ""
    return (
        f"The policy that helps most is '{best['policy']}'{does}. It takes the distance in a bad "
        f"year from {unchanged['tail_distance']:.2f} to {best['tail_distance']:.2f}."
    )


def _charts(tables: dict[str, pd.DataFrame], settings: EmergingSettings) -> list[Chart]:
    history, path, cases = tables["sovereign"], tables["debt_path"], tables["scenarios"]
    dates = history["date"]
    spreads = spread_lines(history["market_bp"], history["spread_bp"])
    ahead = [
        Line("Median", path["median_distance"]),
        Line(f"At {level_text(settings.confidence)} confidence", path["tail_distance"]),
        Line("Target", np.full(len(path), settings.target_distance), "dashed"),
    ]
    charts = [
        distance_chart(
            "Distance to distress", dates, [Line("Distance", history["distance_to_distress"])]
        ),
        Chart("Sovereign spread", "line", dates, spreads, "Basis points"),
        distance_chart("Distance along the debt path", path["years_ahead"], ahead, "Years ahead"),
        Chart(
            "Convertibility risk",
            "line",
            dates,
            [Line("Risk", history["convertibility_risk"])],
            "Probability",
            "0%",
        ),
    ]
    if len(cases) > 1:
        by_case = [Line("Model spread", cases["spread_bp"])]
        charts.append(
            Chart("Model spread by scenario", "column", cases["scenario"], by_case, "Basis points")
        )
    return charts


def _market(
    tables: dict[str, pd.DataFrame], countries: dict[str, pd.DataFrame], labels: dict[str, Column]
) -> list[Block]:
    pairs = pd.concat(
        {name: f[["spread_bp", "market_bp"]].dropna() for name, f in countries.items()}
    )
    country = pairs.index.get_level_values(0)
    points = [Line(name, pairs["market_bp"].where(country == name)) for name in countries]
    latest = ~country.duplicated(keep="last")
    points += [
        Line(name, pairs["market_bp"].where(latest & (country == name)), colour=i, labelled=True)
        for i, name in enumerate(countries)
    ]
    chart = Chart(
        "Market against model, with each country's last date named",
        "scatter",
        pairs["spread_bp"],
        points,
        "Market spread (bp)",
        x_title="Model spread (bp)",
        x_format="#,##0",
    )
    blocks: list[Block] = [
        Charts([chart]),
        table("Rank correlations with the market spread", tables["rank_correlations"], "", labels),
    ]
    if len(tables["regressions"]):
        caption = (
            "ln(market spread) = intercept + slope x ln(model spread). MARKET_SPREAD applies it."
        )
        blocks.append(table("Log-log regressions", tables["regressions"], caption, labels))
    if len(tables["pd_regressions"]):
        caption = "ln(market-implied PD) = intercept + slope x ln(risk-neutral PD)."
        blocks.append(table("The same, for PDs", tables["pd_regressions"], caption, labels))
    return blocks
