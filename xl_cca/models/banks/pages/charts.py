"""The charts on the Summary of the `banks` model."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.models.analysis.phrases import level_text, unit_of
from xl_cca.models.banks.exceedances import MAIN_DAYS
from xl_cca.models.banks.forward import DAYS, last_date
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.presentation.charts import distance_chart
from xl_cca.models.presentation.firms.comparison import loss_lines
from xl_cca.models.presentation.firms.gauges import gauge_charts
from xl_cca.models.presentation.firms.what_moved import Change
from xl_cca.sheets.report import Chart, Line

_MOST_STACKED = 7


def main_charts(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Chart]:
    """They answer the Summary's three questions."""
    unit, system = unit_of(settings), tables["system_indicators"]
    losses = loss_lines(tables, settings)
    title = "Expected losses"
    if "contingent_liability" in system:
        losses.append(Line("Contingent liabilities", system["contingent_liability"], colour=1))
        title += " and contingent liabilities"
    return [
        *gauge_charts(system.set_index("date"), settings),
        Chart(title, "line", system["date"], losses, unit),
        _fan_chart(tables, settings),
    ]


def change_charts(
    change: Change | None, system: pd.DataFrame, settings: BankSettings
) -> list[Chart]:
    """What moved, if there is an earlier date to compare with, and the value of the shares."""
    lines = [Line("Equity over liabilities", system["equity_to_liabilities"])]
    title = "The market value of the shares"
    shares = Chart(title, "line", system["date"], lines, "Share of total liabilities", "0%")
    return [change.waterfall(settings), shares] if change else [shares]


def further_charts(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Chart]:
    """The charts at the foot of the Summary: distances, the VaR's record, and the past tails."""
    unit, system = unit_of(settings), tables["system_indicators"]
    distances = [
        Line("Asset-weighted", system["weighted_distance"]),
        Line("Median firm", system["median_distance"], colour=5),
        Line("Weakest firm", system["lowest_distance"], colour=1),
    ]
    charts = [
        distance_chart("Distance to distress", system["date"], distances),
        _record_chart(tables, settings),
    ]
    for name, label in (
        ("expected_loss", "expected losses"),
        ("contingent_liability", "contingent liabilities"),
    ):
        if f"systemic_{name}" in tables:
            title = f"Past tail of {label}, from {settings.window} dates at a time"
            charts.append(_tail_chart(title, tables[f"systemic_{name}"], settings))
    parts = tables["contributions"]
    for by in ("firm", "group"):
        if parts[by].notna().any():
            charts.append(_stacked_chart(parts, by, unit))
    return charts


def _fan_chart(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Chart:
    """The last half year of the filter's total, and the range of what may follow it."""
    past = tables["calibrations"].set_index("date")["filtered"]
    today, level = past.index[-1], level_text(settings.confidence)
    ahead = last_date(tables["forward"], today)
    if ahead.empty:
        return Chart("", "line", [], [], "")
    past = past[past.index >= today - pd.DateOffset(months=6)]
    ahead = ahead.set_axis([today + pd.offsets.BDay(days) for days in ahead["days"]])

    def joined(name: str) -> pd.Series:
        return pd.concat([past, ahead[name].astype(float)])

    def from_today(name: str) -> pd.Series:
        return joined(name).where(lambda line: line.index >= today)

    low, lower, upper, var = map(joined, ("low", "lower_quartile", "upper_quartile", "var"))
    outer = f"{level_text(1 - settings.confidence)} to {level} (VaR)"
    lines = [
        Line("Below the bands", low, "base"),
        Line(outer, lower - low, "outer band"),
        Line("Middle half", upper - lower, "inner band"),
        Line(outer, var - upper, "outer band"),
        Line("So far", past.reindex(low.index), colour=0),
        Line("Median", from_today("median"), "dashed", colour=0),
        Line(f"ES {level}", from_today("es"), colour=1),
    ]
    title = f"Expected losses in the next {DAYS[-1]} trading days{_by_filter(settings)}"
    return Chart(title, "line", low.index, lines, unit_of(settings))


def _record_chart(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Chart:
    """Each VaR is drawn on the date that it was for."""
    forward = tables["forward"]
    forward = forward[forward["days"] == MAIN_DAYS]
    total = tables["calibrations"].set_index("date")["filtered"]
    due = pd.DatetimeIndex(forward["date"]) + pd.Timedelta(weeks=MAIN_DAYS / 5)
    lines = [
        Line(f"VaR made {MAIN_DAYS} days before", forward["var"].astype(float), colour=2),
        Line("Expected losses", total.asof(due).where(due <= total.index[-1]), colour=0),
    ]
    title = f"Each VaR, and the losses that followed{_by_filter(settings)}"
    return Chart(title, "line", due, lines, unit_of(settings))


def _by_filter(settings: BankSettings) -> str:
    return "" if settings.calibration == "filtered" else " (filtered)"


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
        Line("Tail of the sum: ES", frame["sum_tail_es"], "dashed", colour=4),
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
    return Chart(f"Past tail loss (ES) by {by}", "stacked area", wide.index, lines, unit)
