"""The sheets of the `corporates` model."""

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import (
    amount_text,
    amounts_note,
    chance_text,
    scope_text,
    unit_of,
)
from xl_cca.models.corporates.results import CorporateResults
from xl_cca.models.corporates.schema import TODAY, CorporateSettings
from xl_cca.models.inputs.firms.method import METHOD_NAMES
from xl_cca.models.presentation.blocks import amount_figure, lead, paragraph, table, table_pages
from xl_cca.models.presentation.changes import loss_change_text
from xl_cca.models.presentation.charts import distance_chart
from xl_cca.models.presentation.firms.comparison import comparison_page, loss_lines
from xl_cca.models.presentation.firms.doubts import carried_text, doubt_mark
from xl_cca.models.presentation.firms.panels import panel_pages
from xl_cca.models.presentation.firms.what_if import what_if_page
from xl_cca.models.presentation.firms.what_moved import main_change, what_moved_pages
from xl_cca.models.presentation.labels import PERCENT, RATIO
from xl_cca.sheets.cells import counted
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

_LABELS = {
    "group": Column("Industry"),
    "passed_to_banks": Column("Passed to banks", AMOUNT),
    "bank_distance": Column("Banks' distance (s.d.)", RATIO),
    "bank_loss": Column("Banks' expected loss", AMOUNT),
    "guarantee": Column("Guarantee, net of recovery", AMOUNT),
    "guarantee_to_gdp": Column("Guarantee, share of GDP", PERCENT),
}
_TODAYS_BANKS = (
    "The guarantee is for today's banks, with the firms' expected losses of each date. So new data "
    "revise its earlier dates."
)
_MOST_LINES, _MOST_RANKED = 8, 15


_SHEETS = {
    "balance_sheets": ("Balance sheets", "Risk-adjusted balance sheets"),
    "system_indicators": ("System", "All firms, day by day"),
    "industries": ("Industries", "Each industry, day by day"),
    "shock_industries": ("Industry shocks", "Each industry under each scenario"),
    "shock_firms": ("Firm shocks", "Each firm under each scenario"),
    "guarantee_history": ("Guarantee history", "The guarantee to banks, day by day", _TODAYS_BANKS),
}


def pages(results: CorporateResults, settings: CorporateSettings, log: Log) -> list[Page]:
    """The Summary, what moved, the tables, and the sheets that `banks` has too."""
    tables, industries = results.tables, results.industries
    sheets = [
        _summary(tables, industries, settings),
        *what_moved_pages(tables, settings),
        *table_pages(tables, _SHEETS, _LABELS, amounts_note(settings)),
        _through_time(tables["guarantee_history"], industries, settings),
        what_if_page(tables["balance_sheets"], settings),
    ]
    if len(tables["models"]):
        sheets.append(comparison_page(tables["models"], settings))
    return [*sheets, *panel_pages(tables, settings, log)]


def _through_time(
    guarantee: pd.DataFrame, industries: dict[str, pd.DataFrame], settings: CorporateSettings
) -> Page:
    unit, charts = unit_of(settings), []
    if "guarantee_to_gdp" in guarantee:
        share = [Line("Guarantee", guarantee["guarantee_to_gdp"])]
        charts.append(
            Chart("Guarantee to banks", "line", guarantee["date"], share, "Share of GDP", "0.0%")
        )
    elif len(guarantee):
        amount = [Line("Guarantee", guarantee["guarantee"])]
        charts.append(Chart("Guarantee to banks", "line", guarantee["date"], amount, unit))
    for group, own in list(industries.items())[:_MOST_RANKED]:
        lines = [Line("Implied assets", own["assets"]), Line("Distress barrier", own["barrier"])]
        charts.append(Chart(f"{group}: assets and the barrier", "line", own.index, lines, unit))
    subtitle = _TODAYS_BANKS if len(guarantee) else amounts_note(settings)
    return Page(
        "Through time", "Industries and the guarantee through time", subtitle, [Charts(charts)]
    )


def _scenario_text(worst: pd.Series, settings: CorporateSettings) -> str:
    if not worst["passed_to_banks"] > 0:
        return "No scenario would pass further losses to the banks."
    passed = amount_text(worst["passed_to_banks"], settings)
    return (
        f"In the worst scenario, '{worst['scenario']}', {passed} of further losses would reach the "
        f"banks, if they hold {settings.bank_share:.0%} of the debt."
    )


def _summary(
    tables: dict[str, pd.DataFrame],
    industries: dict[str, pd.DataFrame],
    settings: CorporateSettings,
) -> Page:
    system, passed = tables["system_indicators"], tables["transmission"]
    now = system.iloc[-1]
    firms = "1 industry" if now["firms"] == 1 else f"{now['firms']:,} industries"
    if settings.level == "firms":
        firms = counted(now["firms"], "firm")
    subtitle = f"{scope_text(now['date'], settings.horizon, firms)} {amounts_note(settings)}"
    subtitle += f" Asset volatility comes from {METHOD_NAMES[str(settings.calibration)]}."
    if passed.empty:
        return Page(
            "Summary",
            "Risk in the corporate sector",
            subtitle,
            [Text("No firm has a result on the last date. Notes says why.")],
            "summary",
        )
    worst = passed.loc[passed["expected_loss"].iloc[1:].idxmax()]
    today = tables["shock_industries"].set_index("scenario").loc[[TODAY]]
    today = today.sort_values("weighted_distance")
    answer = lead(
        "Share prices imply expected losses to the firms' creditors of "
        f"{amount_text(now['expected_loss'], settings)}.",
        loss_change_text(system, tables["doubts"], settings),
        f"The weakest industry is {today['group'].iloc[0]}." if len(today) > 1 else "",
        _scenario_text(worst, settings),
    )
    weakest = (
        tables["balance_sheets"]
        .nsmallest(_MOST_RANKED, "distance_to_distress")
        .dropna(subset="assets")
    )
    columns = ["firm", "group", "assets", "barrier", "distance_to_distress", "pd", "expected_loss"]
    charts = _charts(tables, industries, list(today["group"][:_MOST_LINES]), settings)
    change = main_change(tables)
    if change:
        charts.append(change.waterfall(settings))
    blocks: list[Block] = [
        answer,
        Figures(
            _headlines(tables, worst, settings),
            "The distance to distress is how many standard deviations (s.d.) assets stand above "
            "debt, so higher is safer. PD is the probability of default that prices imply. "
            "Expected losses are what Merton's model says that creditors stand to lose. They "
            "measure acute distress, and are otherwise far below the cost of insuring the debt.",
        ),
        *paragraph(
            change.sentence(tables["doubts"], settings) if change else "",
            carried_text(tables["balance_sheets"], now["date"]),
        ),
        Charts(charts),
        table("From the firms to the banks and the state", passed, "", _LABELS),
        table("Industries, weakest first", today, "", _LABELS),
        table("The weakest firms", weakest[columns].dropna(axis=1, how="all"), "", _LABELS),
    ]
    return Page("Summary", "Risk in the corporate sector", subtitle, blocks, "summary")


def _headlines(
    tables: dict[str, pd.DataFrame], worst: pd.Series, settings: CorporateSettings
) -> list[Figure]:
    """`worst` is the worst scenario's row of the table `transmission`."""
    system = tables["system_indicators"]
    now = system.iloc[-1]
    trough = system.loc[system["weighted_distance"].idxmin()]
    guarantee = "In that scenario" if "guarantee" in worst else "Set bank_assets"
    if "guarantee_to_gdp" in worst:
        guarantee += f": {chance_text(worst['guarantee_to_gdp'])} of GDP"
    return [
        Figure(
            "Asset-weighted distance (s.d.)",
            now["weighted_distance"],
            RATIO,
            f"Lowest {trough['weighted_distance']:.2f} in {trough['date']:%b %Y}"
            + doubt_mark(tables["doubts"], trough["date"]),
            "distance_to_distress",
        ),
        amount_figure(
            "Expected losses",
            now["expected_loss"],
            settings.unit,
            f"Asset-weighted PD {chance_text(now['weighted_pd'])}",
            "expected_loss",
        ),
        amount_figure(
            "Losses in the worst scenario",
            worst["expected_loss"],
            settings.unit,
            worst["scenario"],
            "worst_expected_loss",
        ),
        amount_figure(
            "Guarantee to banks",
            worst.get("guarantee"),
            settings.unit,
            guarantee,
            "worst_guarantee",
        ),
    ]


def _charts(
    tables: dict[str, pd.DataFrame],
    industries: dict[str, pd.DataFrame],
    shown: list[str],
    settings: CorporateSettings,
) -> list[Chart]:
    """`shown` names the industries that get a line."""
    system, passed = tables["system_indicators"], tables["transmission"]

    def lines(name: str) -> list[Line]:
        return [Line(group, industries[group][name]) for group in shown]

    unit, dates = unit_of(settings), system["date"]
    by_scenario = [Line("The firms' expected losses", passed["expected_loss"])]
    if "guarantee" in passed:
        by_scenario.append(Line("Guarantee to banks", passed["guarantee"]))
    return [
        distance_chart("Distance to distress by industry", dates, lines("weighted_distance")),
        Chart(
            "Risk-neutral PD by industry", "line", dates, lines("weighted_pd"), "Probability", "0%"
        ),
        Chart("Expected losses", "line", dates, loss_lines(tables, settings), unit),
        Chart("Losses by scenario", "column", passed["scenario"], by_scenario, unit),
    ]
