"""The sheets of the `gvar` model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.zones import SAFE
from xl_cca.models.glossary import BP, COUNT, PERCENT, RATIO, SHARE, table, table_page, wide_table
from xl_cca.models.gvar import schema
from xl_cca.models.gvar.data import GvarData, Scenario
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.sheets.cells import listed
from xl_cca.sheets.report import Block, Chart, Charts, Column, Figure, Figures, Line, Page, Text

_CHANGE, _P = "+0.00%;-0.00%;0.00%", "0.000"
_LABELS = {
    "variable": Column("Variable"),
    "direction": Column("Direction"),
    "joint_probability": Column("Joint probability", SHARE),
    "months": Column("Months behind it", COUNT),
    "point": Column("Point"),
    "month": Column("Month", "0"),
    "change": Column("Change in level", _CHANGE),
    "low": Column("Band: low", _CHANGE),
    "high": Column("Band: high", _CHANGE),
    "p_value": Column("p-value", _P),
    "spread_change_bp": Column("Change in spread (bp)", BP),
    "durbin_watson": Column("Durbin-Watson", RATIO),
    "serial_p_value": Column("No serial correlation: p-value", _P),
    "normal_p_value": Column("Normal: p-value", _P),
    **{
        name.format(when): Column(label.format(when), number_format)
        for when in ("before", "after")
        for name, label, number_format in (
            ("loss_{}", "Expected loss ratio {}", PERCENT),
            ("spread_{}_bp", "Spread {} (bp)", BP),
            ("pd_{}", "5-year risk-neutral PD {}", SHARE),
            ("capital_ratio_{}", "Capital ratio {}", PERCENT),
        )
    },
}
_PEAK = "The peak is the worst month of an adverse scenario, and the best of a positive one."
_P_VALUE = "A small p-value means that the series surely moves in the scenario's direction."
_MOST_CHARTED = 6


def pages(tables: dict[str, pd.DataFrame], data: GvarData, settings: GvarSettings) -> list[Page]:
    months = data.levels.index
    subtitle = (
        f"{listed(data.variables, most=12)}, from {months[0].strftime('%B %Y')} to "
        f"{months[-1].strftime('%B %Y')}."
    )
    titles = {
        "effects": (
            "Effects",
            "Effects on impact, at the end and at the peak",
            f"{_PEAK} {_P_VALUE}",
        ),
        "banks": ("Banks", "Each bank at the peak", "Its loss ratio moves with its country's."),
        "responses": (
            "Responses",
            "Cumulative responses by month",
            f"With {settings.confidence:.0%} bands.",
        ),
        "coefficients": (
            "Equations",
            "The countries' equations",
            "In monthly log changes. The errors take the weights as known.",
        ),
        "residual_checks": (
            "Residuals",
            "Checks on the residuals",
            "Ljung-Box and Jarque-Bera tests.",
        ),
    }
    maps = [
        wide_table(
            str(variable),
            cells.pivot(index="country", columns="partner", values="weight")
            .reindex(index=data.countries, columns=data.countries)
            .rename_axis("country")
            .reset_index(),
            Column("", "0%", heat=True),
        )
        for variable, cells in tables["weights"].groupby("variable", sort=False)
    ]
    charted = [s for s in data.scenarios if s.where][:_MOST_CHARTED] or [_widest(tables, data)]
    blocks: list[Block] = []
    for scenario in charted:
        blocks += [
            Text(scenario.name, "heading"),
            Charts(_charts(tables, data, scenario, settings)),
        ]
    return [
        Page(
            "Summary",
            "Spillovers across countries",
            subtitle,
            _summary(tables, data, blocks[:2]),
            "summary",
        ),
        *[Page("Scenario charts", "The other scenarios", _PEAK, blocks[2:])] * (len(blocks) > 2),
        Page(
            "Weight maps",
            "Who matters to whom",
            "Each row is a country's weights on its partners.",
            maps,
        ),
        *(
            table_page(
                sheet, table(title, tables[name].dropna(axis=1, how="all"), caption, _LABELS)
            )
            for name, (sheet, title, caption) in titles.items()
            if len(tables[name])
        ),
    ]


def _peaks(tables: dict[str, pd.DataFrame], variable: str) -> pd.DataFrame:
    effects = tables["effects"]
    return effects[(effects["point"] == "peak") & (effects["variable"] == variable)]


def _measure(variable: str) -> str:
    return "spread_change_bp" if variable in schema.LOSS_VARIABLES else "change"


def _widest(tables: dict[str, pd.DataFrame], data: GvarData) -> Scenario:
    sizes = _peaks(tables, data.variables[0]).groupby("scenario")["change"].mean().abs()
    return max(data.scenarios, key=lambda scenario: sizes[scenario.name])


def _summary(tables: dict[str, pd.DataFrame], data: GvarData, charts: list[Block]) -> list[Block]:
    facts = tables["diagnostics"].set_index("name")["value"]
    root, blocks = facts["largest_root"], list[Block]()
    if root >= 1:
        alert = (
            f"This model is unstable: its largest root is {root:.3f}. Its responses grow without "
            "limit, so do not use them. Try other weights, fewer variables or a longer sample."
        )
        blocks.append(Text(alert, "alert"))
    figures = [
        Figure("Largest root", root, _P, "Stable" if root < 1 else "Unstable"),
        Figure(
            "Equations",
            facts["equations"],
            COUNT,
            f"{facts['countries']:.0f} countries, {facts['months']:.0f} months",
        ),
        Figure("Weights shrunk by", facts["shrinkage"], "0%", "Toward given or equal ones"),
        Figure(
            "Replications",
            facts["replications"],
            COUNT,
            f"{facts['unstable_replications']:.0f} unstable",
        ),
    ]
    blocks += [Figures(figures), *charts]
    named = tables["scenarios"].dropna()
    if len(named):
        blocks.append(
            table(
                "Scenarios",
                named,
                "The chance, in any one month, that all origins pass their thresholds.",
                _LABELS,
            )
        )
    for variable in data.variables:
        peaks, measure = _peaks(tables, variable), _measure(variable)
        wide = peaks.pivot(index="country", columns="scenario", values=measure)
        wide = wide.reindex(index=peaks["country"].unique(), columns=peaks["scenario"].unique())
        title = f"{variable.removesuffix(' EL')} at the peak: {_LABELS[measure].label.lower()}"
        blocks.append(
            wide_table(
                title, wide.reset_index(allow_duplicates=True), replace(_LABELS[measure], label="")
            )
        )
    return blocks


def _charts(
    tables: dict[str, pd.DataFrame], data: GvarData, scenario: Scenario, settings: GvarSettings
) -> list[Chart]:
    def own(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["scenario"] == scenario.name]

    origins = data.levels.columns[scenario.shock.origins]
    origin, variable = origins[0]
    measure = _measure(variable)
    ranked = own(_peaks(tables, variable)).sort_values(measure, key=np.abs, ascending=False)
    spillover = ranked["country"][~ranked["country"].isin(origins.get_level_values(0))]
    charts = []
    for country in (origin, *spillover[:1]):
        path = own(tables["responses"]).query("country == @country and variable == @variable")
        band = [
            Line("Below the band", path["low"], "base"),
            Line(f"{settings.confidence:.0%} band", path["high"] - path["low"], "outer band"),
        ]
        lines = band * bool(path["low"].notna().any()) + [Line("Response", path["change"])]
        charts.append(
            Chart(
                f"{country}: {variable}",
                "line",
                path["month"],
                lines,
                "Change in level",
                "0%" if path["change"].abs().max() > 0.05 else "0.00%",
                "Month",
            )
        )
    label = _LABELS[measure]
    charts.append(
        Chart(
            f"Countries ranked: {variable} at the peak",
            "column",
            ranked["country"],
            [Line(label.label, ranked[measure])],
            label.label,
            "0.0%" if measure == "change" else COUNT,
        )
    )
    sovereigns, banks = (own(_peaks(tables, name)) for name in schema.LOSS_VARIABLES[:2])
    both = sovereigns.merge(banks, on="country", suffixes=("_sovereign", "_bank"))
    return charts + [_zone_chart(both)] * bool(len(both))


def _zone_chart(both: pd.DataFrame) -> Chart:
    edge, size = SAFE.spread_5y_bp, len(both)
    x = [*both["spread_before_bp_sovereign"], *both["spread_after_bp_sovereign"], 0, edge, edge]

    def placed(values: list[float], at: int) -> list[float]:
        return [np.nan] * at + values + [np.nan] * (len(x) - at - len(values))

    lines = [
        Line("Now", placed(list(both["spread_before_bp_bank"]), 0)),
        Line("At the peak", placed(list(both["spread_after_bp_bank"]), size)),
        Line(f"Safe zone, {edge:.0f} bp", placed([edge, edge, 0], 2 * size), "dashed"),
    ]
    return Chart(
        "Sovereign against bank spreads",
        "scatter",
        x,
        lines,
        "Banks (bp)",
        COUNT,
        "Sovereign (bp)",
        COUNT,
    )
