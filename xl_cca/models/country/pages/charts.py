"""The charts on the Summary of the `country` model."""

import numpy as np
import pandas as pd

from xl_cca.models.analysis.phrases import unit_of
from xl_cca.models.country.pages.sentences import NAMES
from xl_cca.models.country.results import worst_scenario
from xl_cca.models.country.scenarios import TODAY
from xl_cca.models.country.schema import BANKS, CORPORATES, SOVEREIGN, CountrySettings
from xl_cca.models.presentation.charts import distance_chart
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.report import (
    Chart,
    Line,
)


def sector_charts(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> list[Chart]:
    """Each sector's distance and spread, the guarantees, and where the worst loss goes."""
    indicators, guarantees = tables["indicators"], tables["guarantees"]
    dates = pd.DatetimeIndex(guarantees["date"])

    def lines(measure: str) -> list[Line]:
        shown = []
        for sector, own in indicators.set_index("date").groupby("sector"):
            values = as_of(own[[measure]], dates, stale_days=7)[measure]
            label = f"{NAMES[sector]} ({own['horizon'].iloc[0]:g}-year)"
            shown.append(Line(label, values, colour=[BANKS, SOVEREIGN, CORPORATES].index(sector)))
        return shown

    return [
        distance_chart(
            "Distance to distress: read each line on its own", dates, lines("distance_to_distress")
        ),
        Chart("Spreads that the model implies", "line", dates, lines("spread_bp"), "Basis points"),
        _guarantee_chart(guarantees, dates),
        _travel_chart(tables, settings),
    ]


def _guarantee_chart(guarantees: pd.DataFrame, dates: pd.DatetimeIndex) -> Chart:
    bases = {
        "the sovereign's assets": guarantees["contingent_liability_to_assets"],
        "GDP": guarantees["contingent_liability_to_gdp"],
    }
    known = [base for base, shares in bases.items() if shares.notna().any()]
    lines = [Line(f"Of {base}", bases[base]) for base in known]
    axis = f"Share of {known[0]}" if len(known) == 1 else "Share"
    assets = guarantees["sovereign_assets"]
    if np.isnan(assets.iloc[-1]) and assets.notna().any():
        later = guarantees["contingent_liability"] / assets.ffill()
        later = later.where(assets.index >= assets.last_valid_index())
        lines.append(Line("Of its last known assets", later, colour=5))
    return Chart("Guarantees to banks", "line", dates, lines, axis, "0.0%")


def _travel_chart(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> Chart:
    name = worst_scenario(tables["transmission"])
    by_scenario = tables["transmission"].set_index("scenario")
    today, worst = by_scenario.loc[TODAY], by_scenario.loc[name]
    stops = {
        "Companies' creditors": ("corporate_loss", "corporate_loss"),
        "Banks' creditors and the state": ("first_bank_loss", "bank_loss"),
        "Of which the state": ("first_contingent_liability", "contingent_liability"),
    }
    stops = {stop: (first, end) for stop, (first, end) in stops.items() if pd.notna(today[end])}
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
