"""The Summary of the `country` model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.sovereign.market import USUAL_RECOVERY
from xl_cca.models.analysis.firms.gauges import SPREAD
from xl_cca.models.banks.pages.stress import LABELS as STRESS_LABELS
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY
from xl_cca.models.country.pages.charts import sector_charts
from xl_cca.models.country.pages.sentences import (
    NAMES,
    change_detail,
    is_current,
    scenario_caption,
    scenario_text,
    state_sentences,
    trust_text,
    unlisted_text,
)
from xl_cca.models.country.schema import BANKS, CORPORATES, SOVEREIGN, CountrySettings
from xl_cca.models.presentation.blocks import (
    amount_figure,
    lead,
    paragraph,
    table,
)
from xl_cca.models.presentation.firms.doubts import carried_text, doubt_caption
from xl_cca.models.presentation.firms.gauges import (
    CANNOT_TELL,
    GAUGE_LABELS,
    Standing,
    answer_text,
    gauge_charts,
    gdp_text,
    meanings_text,
    weakness_table,
)
from xl_cca.models.presentation.firms.what_moved import main_change
from xl_cca.models.presentation.firms.whole_system import (
    all_estimated,
    coverage_blocks,
    coverage_text,
    subject_of,
)
from xl_cca.models.presentation.labels import DATE, PERCENT, RATIO, SHARE
from xl_cca.sheets.calendar import earlier_dates
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import (
    AMOUNT,
    Block,
    Charts,
    Column,
    Figure,
    Figures,
    Text,
)

_CHANGE, _SIGNED = "+0.0%;-0.0%;0.0%", "+0.00;-0.00;0.00"
LABELS = STRESS_LABELS | {
    "horizon": Column("Horizon (years)", "General"),
    "quarter_change": Column("Change in distance: a quarter", _SIGNED),
    "year_change": Column("Change in distance: a year", _SIGNED),
    "safer_share": Column("Weaker than on this share of past dates", "0%"),
    "lowest_date": Column("Date of the lowest", DATE),
    "market_leverage": Column("Market leverage", "0.0"),
    "corporate_loans": Column("Loans to companies", AMOUNT),
    "sovereign_holdings": Column("Sovereign debt held", AMOUNT),
    "sovereign_assets": Column("The sovereign's assets", AMOUNT),
    "contingent_liability_to_assets": Column("Share of the sovereign's assets", PERCENT),
    "corporates": Column("Listed companies", AMOUNT),
    "total": Column("Total", AMOUNT),
    "bank_shares": Column("Banks' shares", _CHANGE),
    "corporate_shares": Column("Companies' shares", _CHANGE),
    "vol_change": Column("All asset volatility", _CHANGE),
    "bank_vol": Column("Banks' asset volatility", _CHANGE),
    "corporate_vol": Column("Companies' asset volatility", _CHANGE),
    "depreciation": Column("Depreciation", _CHANGE),
    "sovereign_spread": Column("Sovereign spread (bp)", "+#,##0;-#,##0;0"),
    "corporate_loss": Column("Companies' expected loss", AMOUNT),
    "bank_loss": Column("Banks' expected loss", AMOUNT),
    "first_bank_loss": Column("First round: banks' expected loss", AMOUNT),
    "output_gap": Column("Output, at its lowest", _CHANGE),
    "bank_shares_change": Column("Banks' shares", _CHANGE),
    "bank_distance": Column("Banks' distance (s.d.)", RATIO),
    "bank_asset_loss": Column("Fall in banks' assets", AMOUNT),
    "capital_shortfall": Column("Capital that banks lack", AMOUNT),
    "link": Column("Link"),
    "basis": Column("What it rests on"),
}
_KEYS = {CORPORATES: "corporate", BANKS: "bank", SOVEREIGN: "sovereign"}
_HEADLINE = [
    *("scenario", "corporate_loss", "bank_shares_change", "bank_loss", "contingent_liability"),
    *("capital_shortfall", "sovereign_spread_bp", "output_gap"),
]


def summary_blocks(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> list[Block]:
    """The answer, the headline figures, the worst scenario, and then the charts and tables."""
    standing, moved = tables["sectors"], tables["transmission"]
    system, banks = tables["bank_gauges"].set_index("date"), tables["balance_sheets"]
    gauges = Standing.of(tables, system["liabilities"].iloc[-1], settings)
    change = main_change(tables)
    links = "after all feedback" if settings.links else "with no links"
    doubts = doubt_caption(tables["doubts"], _bank_dates_quoted(tables))
    own_past = (
        "Compare a sector with its own past. Sectors have different horizons and "
        f"volatilities. {doubts}"
    )
    blocks: list[Block] = [
        lead(
            answer_text(system, banks, gauges, subject_of(tables), estimated=all_estimated(tables)),
            *state_sentences(tables),
        ),
        _headline_figures(tables, gauges, settings),
        _distance_figures(standing),
        *paragraph(
            change.sentence(tables["doubts"], settings) if change else "",
            coverage_text(tables, settings),
            carried_text(banks, system.index[-1]),
        ),
        *paragraph(scenario_text(tables, settings), unlisted_text(tables, settings)),
        Text(trust_text(tables["assumptions"]), "caution"),
        Charts([*gauge_charts(system, settings), *sector_charts(tables, settings)]),
        table(
            f"The scenarios, {links}",
            moved[_HEADLINE].dropna(axis=1, how="all"),
            scenario_caption(tables, settings),
            LABELS,
        ),
        *_unlisted_scenarios(tables),
        *coverage_blocks(tables),
        table(
            "Each sector against its own past",
            standing.drop(columns=["expected_loss", "market_pd"]),
            own_past.strip(),
            LABELS,
        ),
        gauges.table(GAUGE_LABELS),
        Text(meanings_text(settings), "small"),
        weakness_table(banks, "Bank balance sheets"),
    ]
    if len(runaway := moved[moved["loop"] == RUNS_AWAY]):
        alert = (
            f"Under '{runaway['scenario'].iloc[0]}', losses pass between the banks and the state "
            "without end."
        )
        blocks.insert(0, Text(alert, "alert"))
    return blocks


def _headline_figures(
    tables: dict[str, pd.DataFrame], gauges: Standing, settings: CountrySettings
) -> Figures:
    lacking_share = tables["bank_gauges"].iloc[-1].get("srisk_to_gdp", np.nan)
    figures = [
        gauges.figure(SPREAD, "Banks: five-year spread", SPREAD),
        gauges.figure(
            "srisk", "Banks: capital lacking in a crisis (SRISK)", "srisk", lacking_share
        ),
        _guarantee_figure(tables, gauges, settings),
    ]
    market_pd = tables["sectors"].set_index("sector").at[SOVEREIGN, "market_pd"]
    if pd.notna(market_pd):
        label = "The sovereign: five-year PD, as markets quote it"
        detail = f"If creditors would recover {USUAL_RECOVERY:.0%}"
        figures.append(Figure(label, market_pd, SHARE, detail, "sovereign_market_pd"))
    return Figures(figures)


def _distance_figures(standing: pd.DataFrame) -> Figures:
    figures = []
    for row in standing.itertuples():
        period = "a year" if is_current(row.date, standing) else f"the year to {row.date:%b %Y}"
        label, name = f"{NAMES[row.sector]}: distance to distress", f"{_KEYS[row.sector]}_distance"
        detail = change_detail(row.year_change, period)
        figures.append(Figure(label, row.distance_to_distress, RATIO, detail, name))
    return Figures(
        figures,
        "The distance is how many standard deviations assets stand above debt. Higher is "
        "safer. Compare each with its own past, and not with the others.",
    )


def _unlisted_scenarios(tables: dict[str, pd.DataFrame]) -> list[Block]:
    if "whole_transmission" not in tables:
        return []
    caption = (
        "Here the unlisted banks take part in the chain too. That changes the feedback, so the "
        "listed banks' figures can differ from those above."
    )
    title = "The scenarios, with estimates for the unlisted banks"
    return [
        table(title, tables["whole_transmission"], caption, LABELS | {"banks": Column("Banks")})
    ]


def _bank_dates_quoted(tables: dict[str, pd.DataFrame]) -> list[pd.Timestamp]:
    earlier = earlier_dates(tables["bank_gauges"].set_index("date")["expected_loss"])
    return [*earlier.values(), tables["sectors"].set_index("sector").at[BANKS, "lowest_date"]]


def _guarantee_figure(
    tables: dict[str, pd.DataFrame], gauges: Standing, settings: CountrySettings
) -> Figure:
    now, assumed = tables["guarantees"].iloc[-1], _assumed_guarantee(tables, settings)
    label = "Guarantees to banks: expected cost"
    if now["contingent_liability"] == 0 and assumed:
        return amount_figure(label, 0.0, settings.unit, assumed, "guarantees")
    figure = gauges.figure("contingent_liability", label, "guarantees")
    if figure.value == CANNOT_TELL:
        return figure
    detail = f"{gdp_text(now['contingent_liability_to_gdp'])} {assumed}".strip()
    return replace(figure, detail=detail)


def _assumed_guarantee(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> str:
    alpha = settings.alpha if settings.stress_alpha is None else settings.stress_alpha
    assumed = tables["balance_sheets"]["alpha"] == alpha
    if assumed.all():
        return f"Assumed: {alpha:.0%} of losses"
    return f"Assumed for {counted(assumed.sum(), 'bank')}" if assumed.any() else ""
