"""The sheets of the `country` model."""

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import amount_text, amounts_note, day_text, unit_of
from xl_cca.models.banks.pages.stress import LABELS as STRESS_LABELS
from xl_cca.models.country.growth import NOT_SIGNIFICANT, SWITCHED_OFF
from xl_cca.models.country.results import END, OWN_SHOCK, RUNS_AWAY, CountryResults, worst_scenario
from xl_cca.models.country.scenarios import TODAY
from xl_cca.models.country.schema import BANKS, CORPORATES, SOVEREIGN, CountrySettings
from xl_cca.models.presentation.blocks import (
    amount_figure,
    filled_columns,
    lead,
    table,
    table_pages,
)
from xl_cca.models.presentation.charts import distance_chart
from xl_cca.models.presentation.labels import DATE, PERCENT, RATIO
from xl_cca.sheets.cells import counted, listed
from xl_cca.sheets.reading.alignment import as_of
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

_CHANGE, _SIGNED = "+0.0%;-0.0%;0.0%", "+0.00;-0.00;0.00"
_LABELS = STRESS_LABELS | {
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
    "link": Column("Link"),
    "basis": Column("What it rests on"),
}
_NAMES = {CORPORATES: "Listed companies", BANKS: "Banks", SOVEREIGN: "The sovereign"}
_KEYS = {CORPORATES: "corporate", BANKS: "bank", SOVEREIGN: "sovereign"}
_HEADLINE = [
    *("scenario", "corporate_loss", "bank_shares_change", "bank_loss", "contingent_liability"),
    *("sovereign_spread_bp", "output_gap"),
]
_MOVES = {
    "bank_shares": "banks' shares {:+.0%}",
    "corporate_shares": "companies' shares {:+.0%}",
    "vol_change": "all asset volatility {:+.0%}",
    "bank_vol": "banks' asset volatility {:+.0%}",
    "corporate_vol": "companies' asset volatility {:+.0%}",
    "depreciation": "the price of foreign currency {:+.0%}",
    "sovereign_spread": "the sovereign's spread {:+,.0f} bp",
}
_TRIFLE = 0.001
_STEADY = 0.1
"""A change in distance that is not worth a word."""


def pages(results: CountryResults, settings: CountrySettings, log: Log) -> list[Page]:
    tables, unit = results.tables, amounts_note(settings)
    banks = tables["sectors"].set_index("sector").loc[BANKS]
    subtitle = f"On {day_text(banks['date'])}. {unit}"
    sheets = {
        "transmission": ("Transmission", "Each scenario along the chain"),
        "balance_sheets": ("Bank balance sheets", "The banks, weakest first"),
        "indicators": ("Indicators", "Each sector, date by date"),
        "guarantees": ("Guarantee history", "The banks' contingent liabilities, date by date"),
        "coefficients": ("Growth equations", "The equations behind the effect on output"),
    }
    doubts = [Text(results.sovereign_doubt, "alert")] if results.sovereign_doubt else []
    summary = [*doubts, *_summary(tables, settings)]
    return [
        Page("Summary", "Risk in the country", subtitle, summary, "summary"),
        Page("Chain", "The chain, link by link", subtitle, _chain(tables)),
        *table_pages(filled_columns(tables, sheets), sheets, _LABELS, unit),
    ]


def _summary(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> list[Block]:
    standing, moved = tables["sectors"], tables["transmission"]
    figures = [
        Figure(
            f"{_NAMES[row.sector]}: distance to distress",
            row.distance_to_distress,
            RATIO,
            _since(
                row.year_change,
                "a year" if _is_current(row.date, standing) else f"the year to {row.date:%b %Y}",
            ),
            f"{_KEYS[row.sector]}_distance",
        )
        for row in standing.itertuples()
    ]
    now = tables["guarantees"].iloc[-1]
    share = now["contingent_liability_to_gdp"]
    detail = "Expected cost today" if np.isnan(share) else f"{share:.2%} of GDP"
    if assumed := _assumed_guarantee(tables, settings):
        detail += f". {assumed}"
    cost = now["contingent_liability"]
    if cost == 0 and not assumed:
        cost, detail = "Cannot tell", "The model's spreads are below the banks' CDS"
    figures.append(amount_figure("Guarantees to banks", cost, settings.unit, detail, "guarantees"))
    blocks: list[Block] = [
        lead(_state_text(tables)),
        Figures(
            figures,
            "The distance is how many standard deviations assets stand above debt. Higher is "
            "safer. Compare each with its own past, and not with the others.",
        ),
        Text(_scenario_text(tables, settings)),
        Text(_trust_text(tables["assumptions"]), "caution"),
        Charts(_charts(tables, settings)),
        table(
            "The scenarios, after all feedback"
            if settings.links
            else "The scenarios, with no links",
            moved[_HEADLINE].dropna(axis=1, how="all"),
            "",
            _LABELS,
        ),
        table(
            "Each sector against its own past",
            standing.drop(columns="expected_loss"),
            "Compare a sector with its own past. Sectors have different horizons and volatilities.",
            _LABELS,
        ),
    ]
    if len(runaway := moved[moved["loop"] == RUNS_AWAY]):
        alert = (
            f"Under '{runaway['scenario'].iloc[0]}', losses pass between the banks and the state "
            "without end."
        )
        blocks.insert(0, Text(alert, "alert"))
    return blocks


def _assumed_guarantee(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> str:
    alpha = settings.alpha if settings.stress_alpha is None else settings.stress_alpha
    if (assumed := tables["balance_sheets"]["alpha"] == alpha).all():
        return f"Assumed: {alpha:.0%} of losses"
    return f"Assumed for {counted(assumed.sum(), 'bank')}" if assumed.any() else ""


def _is_current(day: pd.Timestamp, standing: pd.DataFrame) -> bool:
    return bool((standing["date"].max() - day).days <= 31)


def _since(change: float, period: str) -> str:
    if np.isnan(change):
        return ""
    if abs(change) < _STEADY:
        return f"Little changed in {period}"
    return f"{'Up' if change > 0 else 'Down'} {abs(change):.1f} in {period}"


def _state_text(tables: dict[str, pd.DataFrame]) -> str:
    standing, sentences = tables["sectors"], []
    for row in standing.itertuples():
        if np.isnan(row.safer_share):
            continue
        subject = f"{_NAMES[row.sector]} {'is' if row.sector == SOVEREIGN else 'are'}"
        if not _is_current(row.date, standing):
            subject += f", as of {row.date:%B %Y},"
        weak, share = row.safer_share >= 0.5, max(row.safer_share, 1 - row.safer_share)
        dates = "any past date" if share == 1 else f"{min(share, 0.99):.0%} of past dates"
        text = f"{subject} {'weaker' if weak else 'safer'} than on {dates}"
        if abs(row.quarter_change) >= _STEADY:
            weakening = row.quarter_change < 0
            joint = "and" if weakening == weak else "but"
            text += f", {joint} {'weaker' if weakening else 'safer'} than a quarter before"
        sentences.append(f"{text}.")
    weakest = tables["balance_sheets"].iloc[0]
    sentences.append(
        f"The weakest bank is {weakest['firm']}, whose shares are worth "
        f"{weakest['equity'] / weakest['assets']:.1%} of its assets."
    )
    return " ".join(sentences)


def _scenario_text(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> str:
    name = worst_scenario(tables["transmission"])
    today, worst = (tables["transmission"].set_index("scenario").loc[row] for row in (TODAY, name))
    if worst["loop"] == RUNS_AWAY:
        return f"The worst scenario is '{name}', which has no end state."
    moves = tables["scenarios"].set_index("scenario").loc[name]
    told = [text.format(moves[move]) for move, text in _MOVES.items() if moves[move]]
    text = f"The worst scenario is '{name}'" + (f": {listed(told)}. " if told else ". ")
    text += (
        f"Guarantees then go from {amount_text(today['contingent_liability'], settings)} to "
        f"{amount_text(worst['contingent_liability'], settings)}. The sovereign's spread goes from "
        f"{today['sovereign_spread_bp']:,.0f} to {worst['sovereign_spread_bp']:,.0f} bp"
    )
    links = tables["links"].query("scenario == @name").set_index("item")
    links = links.drop([TODAY, OWN_SHOCK, END])
    added_bp = links["sovereign_spread_bp"].sum()
    if moves["sovereign_spread"] and abs(added_bp) > 0.05:
        text += f", and feedback from the banks accounts for {added_bp:,.1f} bp of that"
    text += "."
    if worst["output_gap"] < 0:
        text += f" Output falls by up to {-worst['output_gap']:.1%}"
        unsure = tables["assumptions"]["basis"].str.contains(NOT_SIGNIFICANT).any()
        text += f", but that estimate is {NOT_SIGNIFICANT}." if unsure else "."
    added = links["bank_loss"]
    if added.max() > _TRIFLE * worst["bank_loss"]:
        text += (
            f" The link that costs the banks' creditors most is {added.idxmax().lower()}, at "
            f"{amount_text(added.max(), settings)}."
        )
    return text


def _trust_text(assumptions: pd.DataFrame) -> str:
    sentences = ["The scenarios show how a shock travels, and are not forecasts."]
    kinds = {"Assumed": "rest on assumptions", "Missing": "are missing"}
    for word, told in (kinds | {SWITCHED_OFF: "are switched off"}).items():
        if len(links := assumptions["link"][assumptions["basis"].str.startswith(word)]):
            sentences.append(f"These links {told}: {'; '.join(links.str.lower())}.")
    return " ".join([*sentences, "The Chain sheet says what each link rests on."])


def _charts(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> list[Chart]:
    indicators, guarantees = tables["indicators"], tables["guarantees"]
    dates = pd.DatetimeIndex(guarantees["date"])

    def lines(measure: str) -> list[Line]:
        shown = []
        for sector, own in indicators.set_index("date").groupby("sector"):
            values = as_of(own[[measure]], dates, stale_days=7)[measure]
            label = f"{_NAMES[sector]} ({own['horizon'].iloc[0]:g}-year)"
            shown.append(Line(label, values, colour=[BANKS, SOVEREIGN, CORPORATES].index(sector)))
        return shown

    shares = [
        Line(label, guarantees[name])
        for name, label in (
            ("contingent_liability_to_assets", "Of the sovereign's assets"),
            ("contingent_liability_to_gdp", "Of GDP"),
        )
        if guarantees[name].notna().any()
    ]
    base = f"Share o{shares[0].label[1:]}" if len(shares) == 1 else "Share"
    assets = guarantees["sovereign_assets"]
    if np.isnan(assets.iloc[-1]) and assets.notna().any():
        later = guarantees["contingent_liability"] / assets.ffill()
        later = later.where(assets.index >= assets.last_valid_index())
        shares.append(Line("Of its last known assets", later, colour=5))
    return [
        distance_chart(
            "Distance to distress: read each line on its own", dates, lines("distance_to_distress")
        ),
        Chart("Spreads that the model implies", "line", dates, lines("spread_bp"), "Basis points"),
        Chart("Guarantees to banks", "line", dates, shares, base, "0.0%"),
        _travel_chart(tables, settings),
    ]


def _travel_chart(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> Chart:
    name = worst_scenario(tables["transmission"])
    today, worst = (tables["transmission"].set_index("scenario").loc[row] for row in (TODAY, name))
    stops = {
        "Companies' creditors": ("corporate_loss", "corporate_loss"),
        "Banks' creditors and the state": ("first_bank_loss", "bank_loss"),
        "Of which the state": ("first_contingent_liability", "contingent_liability"),
    }
    stops = {stop: pair for stop, pair in stops.items() if pd.notna(today[pair[1]])}
    lines = [
        Line("First round", [worst[first] - today[end] for first, end in stops.values()]),
        Line("Feedback", [worst[end] - worst[first] for first, end in stops.values()]),
    ]
    return Chart(
        f"Where the loss goes: {name}",
        "stacked column",
        list(stops),
        lines,
        f"Rise in expected loss, {unit_of(settings)}",
    )


def _chain(tables: dict[str, pd.DataFrame]) -> list[Block]:
    policies, links = tables["policies"], tables["links"]
    under = f"Each on its own, under '{policies['scenario'].iloc[0]}'."
    episodes = (
        "A past episode's prices already hold their feedback, so the loop is not run on them."
    )
    return [
        table("What each link rests on", tables["assumptions"], "", _LABELS),
        table(
            "The economy-wide balance sheet",
            tables["matrix"],
            "Liabilities are negative.",
            _LABELS,
            total=True,
        ),
        table("The scenarios", tables["scenarios"], episodes, _LABELS),
        *(
            table(
                f"What each link adds: {name}",
                own.drop(columns="scenario"),
                "",
                _LABELS,
                total=True,
            )
            for name, own in links.groupby("scenario", sort=False)
        ),
        table("Policies", policies.drop(columns="scenario"), under, _LABELS),
    ]
