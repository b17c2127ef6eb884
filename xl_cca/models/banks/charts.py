"""The charts on the Summary of the `banks` model."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.charts import distance_chart
from xl_cca.models.phrases import level_text, unit_of
from xl_cca.sheets.report import Chart, Line

_MOST_STACKED = 7


def summary_charts(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Chart]:
    unit, system = unit_of(settings), tables["system_indicators"]
    losses = [Line("Expected losses", system["expected_loss"])]
    title = "Expected losses"
    if "contingent_liability" in system:
        losses.append(Line("Contingent liabilities", system["contingent_liability"]))
        title += " and contingent liabilities"
    distances = [
        Line("Asset-weighted", system["weighted_distance"]),
        Line("Median firm", system["median_distance"], colour=5),
        Line("Weakest firm", system["lowest_distance"], colour=1),
    ]
    charts = [
        Chart(title, "line", system["date"], losses, unit),
        distance_chart("Distance to distress", system["date"], distances),
    ]
    for name, label in (
        ("expected_loss", "expected losses"),
        ("contingent_liability", "contingent liabilities"),
    ):
        if f"systemic_{name}" in tables:
            charts.append(_tail_chart(f"Systemic {label}", tables[f"systemic_{name}"], settings))
    parts = tables["contributions"]
    for by in ("firm", "group"):
        if parts[by].notna().any():
            charts.append(_stacked_chart(parts, by, unit))
    return charts


def _tail_chart(title: str, frame: pd.DataFrame, settings: BankSettings) -> Chart:
    level, lines = level_text(settings.confidence), []
    if frame["es_se"].notna().any():
        lowest, low, high, highest = (
            (frame["es"] + errors * frame["es_se"]).clip(0, frame["default_free_debt"])
            for errors in (-2, -1, 1, 2)
        )
        lines = [
            Line("Below the bands", lowest, "base"),
            Line("ES ± 2 s.e.", low - lowest, "outer band"),
            Line("ES ± 1 s.e.", high - low, "inner band"),
            Line("ES ± 2 s.e.", highest - high, "outer band"),
        ]
    lines += [
        Line(f"ES {level}", frame["es"], colour=1),
        Line(f"VaR {level}", frame["var"], colour=2),
        Line("Median", frame["median"], colour=0),
        Line("Plain sum on the day", frame["sum"], "dashed", colour=3),
    ]
    return Chart(title, "line", frame["date"], lines, unit_of(settings))


def _stacked_chart(parts: pd.DataFrame, by: str, unit: str) -> Chart:
    # A firm that is out of the system on a date has no part in it.
    wide = parts.groupby(["date", by])["es"].sum().unstack(fill_value=0.0)
    order = wide.sum().sort_values(ascending=False).index
    named = order[:_MOST_STACKED] if len(order) > _MOST_STACKED + 1 else order
    lines = [Line(str(name), wide[name]) for name in named]
    if len(named) < len(order):
        lines.append(Line("All others", wide.drop(columns=named).sum(axis=1), "faint"))
    return Chart(f"Joint tail loss (ES) by {by}", "stacked area", wide.index, lines, unit)
