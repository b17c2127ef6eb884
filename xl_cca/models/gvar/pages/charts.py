"""The charts of one scenario."""

import numpy as np
import pandas as pd

from xl_cca.engine.zones import SAFE
from xl_cca.models.analysis.phrases import level_text
from xl_cca.models.gvar import schema
from xl_cca.models.gvar.data import GvarData
from xl_cca.models.gvar.pages.labels import measure_column, measure_of
from xl_cca.models.gvar.pages.peaks import charted_countries, peaks_of, ranked_peaks
from xl_cca.models.gvar.results import NOISE
from xl_cca.models.gvar.scenarios import Scenario
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.models.presentation.labels import COUNT
from xl_cca.sheets.report import AMOUNT, Chart, Line

_MOST_NAMED = 5
"""More labels than this would cover each other."""


def scenario_charts(
    tables: dict[str, pd.DataFrame], data: GvarData, scenario: Scenario, settings: GvarSettings
) -> list[Chart]:
    """Two countries' responses, all the countries ranked, and sovereigns against banks."""

    def own(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["scenario"] == scenario.name]

    ranked = ranked_peaks(tables, data, scenario)
    variable = ranked["variable"].iloc[0]
    responses = own(tables["responses"])
    charts = []
    for country in charted_countries(ranked):
        path = responses[(responses["country"] == country) & (responses["variable"] == variable)]
        title = f"{country}: {_in_words(variable)}"
        charts.append(_response_chart(title, path, data.in_own_units(variable), settings))
    charts.append(_ranking_chart(ranked, variable, data))
    sovereigns = own(peaks_of(tables, schema.LOSSES[schema.SOVEREIGN].name))
    banks = own(peaks_of(tables, schema.LOSSES[schema.BANK].name))
    both = sovereigns.merge(banks, on="country", suffixes=("_sovereign", "_bank"))
    if len(both):
        charts.append(_zone_chart(both))
    return charts


def _response_chart(
    title: str, path: pd.DataFrame, own_units: bool, settings: GvarSettings
) -> Chart:
    lines = []
    if path["low"].notna().any():
        band = f"{level_text(settings.confidence)} band"
        lines.append(Line("Below the band", path["low"], "base"))
        lines.append(Line(band, path["high"] - path["low"], "outer band"))
    lines.append(Line("Response", path["change"]))
    if own_units:
        axis, number_format = "Change, in its own units", AMOUNT
    else:
        axis = "Change, as a share of its level"
        number_format = "0%" if path["change"].abs().max() > 0.05 else "0.00%"
    return Chart(title, "line", path["month"], lines, axis, number_format, "Month")


def _ranking_chart(ranked: pd.DataFrame, variable: str, data: GvarData) -> Chart:
    measure, label = measure_of(variable), measure_column(data, variable).label
    noise = ranked["evidence"] == NOISE
    bars = [
        Line(label, ranked[measure].mask(noise)),
        Line("Not statistically significant", ranked[measure].where(noise), "faint"),
    ]
    number_format = COUNT
    if measure == "change":
        number_format = AMOUNT if data.in_own_units(variable) else "0.0%"
    return Chart(
        f"Countries ranked: {variable.replace(' EL', ' spread')} at the peak",
        "stacked column",
        ranked["country"],
        [line for line in bars if np.isfinite(np.asarray(line.values)).any()],
        label,
        number_format,
    )


def _in_words(variable: str) -> str:
    if variable in schema.LOSS_VARIABLES:
        return variable.replace(" EL", " expected loss ratio")
    return variable


def _zone_chart(both: pd.DataFrame) -> Chart:
    edge, size = SAFE.spread_5y_bp, len(both)
    # All the lines share one x: the countries now, then at the peak, then the safe zone's edge.
    x = [*both["spread_before_bp_sovereign"], *both["spread_after_bp_sovereign"], 0, edge, edge]

    def placed(values: list[float], at: int) -> list[float]:
        return [np.nan] * at + values + [np.nan] * (len(x) - at - len(values))

    after = both.set_index("country")[["spread_after_bp_sovereign", "spread_after_bp_bank"]]
    named = after.max(axis=1).nlargest(_MOST_NAMED).index
    banks = after["spread_after_bp_bank"]
    others = list(banks.mask(banks.index.isin(named)))
    lines = [
        Line("Now", placed(list(both["spread_before_bp_bank"]), 0), "faint"),
        Line("Others at the peak", placed(others, size), colour=0),
    ]
    for name in named:
        alone = list(banks.where(banks.index == name))
        lines.append(Line(name, placed(alone, size), colour=1, labelled=True))
    corner = placed([edge, edge, 0], 2 * size)
    lines.append(Line(f"Safe zone, {edge:.0f} bp", corner, "dashed", colour=5))
    lines = [line for line in lines if np.isfinite(line.values).any()]
    return Chart(
        "Sovereign and bank spreads, named at the peak",
        "scatter",
        x,
        lines,
        "Banks (bp)",
        COUNT,
        "Sovereign (bp)",
        COUNT,
    )
