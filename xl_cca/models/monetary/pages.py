"""The sheets of the `monetary` model."""

import pandas as pd

from xl_cca.engine.monetary import DISTANCE, EXCHANGE, GAP, INFLATION, RATE
from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import day_text
from xl_cca.models.monetary.results import MonetaryResults, is_unclear
from xl_cca.models.monetary.schema import MonetarySettings
from xl_cca.models.presentation.blocks import lead, table, table_pages
from xl_cca.models.presentation.charts import distance_chart
from xl_cca.models.presentation.labels import RATIO
from xl_cca.sheets.report import Block, Chart, Charts, Column, Figure, Figures, Line, Page, Text

_LABELS = {
    "quarter": Column("Quarter", "0"),
    "rule": Column("Rule"),
    GAP: Column("Output gap", RATIO),
    INFLATION: Column("Inflation", RATIO),
    EXCHANGE: Column("Exchange rate gap", RATIO),
    RATE: Column("Policy rate", RATIO),
    "on_inflation": Column("Response to inflation", RATIO),
    "on_gap": Column("Response to the gap", RATIO),
    "on_distance": Column("Response to distance", RATIO),
    "gap_vol": Column("Output gap volatility", RATIO),
    "inflation_vol": Column("Inflation volatility", RATIO),
    "rate_vol": Column("Rate volatility", RATIO),
}
_POINTS = "Percentage points"
_MEANINGS = (
    "The output gap is output less its potential, in percent. Its volatility is the lowest that "
    "any of the interest-rate rules tried can reach. The largest root tests the model itself: "
    "below 1, every shock fades."
)


def pages(results: MonetaryResults, settings: MonetarySettings, log: Log) -> list[Page]:
    """The Summary, the responses, the policy rules and the series."""
    tables = results.tables
    revised = "New data revise each gap from a trend." if "revised_history" in tables else ""
    titles = {
        "responses": ("Responses", _shock_title(settings), f"{_POINTS}, as deviations."),
        "frontier": (
            "Policy rules",
            "Efficient policy rules",
            "Long-run responses of the rate, and the volatilities that follow, in points.",
        ),
        "series": (
            "Series",
            "The series as fitted",
            f"In percent, but for the distance. {revised}",
        ),
    }
    subtitle = "With given coefficients."
    if len(dates := tables["series"]["date"]):
        subtitle = f"Fitted to {len(dates)} quarters, up to {dates.iloc[-1]:%B %Y}."
    title = "Monetary policy and the banks"
    return [
        Page("Summary", title, subtitle, _summary(results, settings), "summary"),
        *table_pages(tables, titles, _LABELS),
    ]


def _shock_title(settings: MonetarySettings) -> str:
    return f"A change of {settings.shock:+g} in the banks' distance to distress"


def _summary(results: MonetaryResults, settings: MonetarySettings) -> list[Block]:
    tables = results.tables
    root = tables["diagnostics"].set_index("name")["value"]["largest_root"]
    least = tables["frontier"].groupby("rule", sort=False)["gap_vol"].min()
    blocks: list[Block] = []
    if root >= 1:
        alert = f"This model is unstable: its largest root is {root:.3f}. Do not use its responses."
        blocks.append(Text(alert, "alert"))
    if results.doubts:
        doubts = " and ".join(results.doubts)
        alert = f"Against theory, {doubts} here. Do not read the policy rules as advice."
        blocks.append(Text(alert, "alert"))
    if root < 1:
        blocks.append(lead(_output_text(tables, settings), _rules_text(least, tables)))
    blocks.append(_figures(tables["responses"], least, root))
    if "revised_history" in tables:
        blocks.append(_revision_text(tables["revised_history"]))
    equations = tables["coefficients"].copy()
    for name in ("equation", "term"):
        equations[name] = equations[name].str.replace("_", " ").str.capitalize()
    caption = (
        "Shock vol is the standard deviation of an equation's shocks. Any other coefficient that "
        "has no standard error was given by you, and not estimated."
    )
    return [*blocks, Charts(_charts(tables, settings)), table("The equations", equations, caption)]


def _peak(responses: pd.DataFrame) -> pd.Series:
    """The quarter in which output is furthest from its potential."""
    return responses.iloc[int(responses[GAP].abs().argmax())]


def _output_text(tables: dict[str, pd.DataFrame], settings: MonetarySettings) -> str:
    if settings.shock == 0:
        return "The setting `shock` is 0, so nothing moves."
    peak = _peak(tables["responses"])
    cause = "falls" if settings.shock < 0 else "rises"
    text = f"If the banks' distance to distress {cause} by {abs(settings.shock):g}, output"
    if peak[GAP] == 0:
        return f"{text} does not move."
    text += " falls" if peak[GAP] < 0 else " rises"
    size, quarter = f"{abs(peak[GAP]):.2f}% of its potential", f"quarter {peak['quarter']:.0f}"
    if peak["quarter"] == settings.quarters:
        text += f" by {size} by {quarter}. That is the last that was followed, so raise `quarters`."
    else:
        text += f" by up to {size}, in {quarter}."
    if is_unclear(tables["coefficients"], f"last_{DISTANCE}"):
        text += " The banks' effect on output is not statistically significant."
    return text


def _rules_text(least: pd.Series, tables: dict[str, pd.DataFrame]) -> str:
    if len(least) < 2:
        return ""
    without, watching = least
    text = (
        "Of the interest-rate rules tried, the best that watches the banks holds the swings in "
        f"output to {watching:.2f} points, against {without:.2f} for the best that does not."
    )
    if is_unclear(tables["coefficients"], "last_real_rate"):
        text += " That comparison is weak, since the rate has no clear effect on output here."
    return text


def _figures(responses: pd.DataFrame, least: pd.Series, root: float) -> Figures:
    peak = _peak(responses)
    gap, when = peak[GAP], f"In quarter {peak['quarter']:.0f}"
    if root >= 1:
        gap, when = None, "An unstable model has no peak"
    figures = [Figure("Output gap at its peak (points)", gap, RATIO, when, "peak_output_gap")]
    for rule, vol in least.items():
        words = str(rule).lower()
        name = f"gap_vol_{words.replace(' ', '_')}"
        label = "Lowest volatility of output (points)"
        figures.append(Figure(label, vol, RATIO, f"Rules {words}", name))
    stability = "Stable" if root < 1 else "Unstable"
    figures.append(Figure("Largest root", root, "0.000", stability, "largest_root"))
    return Figures(figures, _MEANINGS)


def _revision_text(revisions: pd.DataFrame) -> Text:
    moves = [
        f"the {_LABELS[row['measure']].label.lower()} from {row['first_estimate']:.2f} to "
        f"{row['estimate']:.2f}"
        for _, row in revisions.iterrows()
    ]
    day = day_text(revisions["date"].iloc[0])
    text = (
        "A gap from a trend needs the whole sample, so new data revise its history. Later data "
        f"have moved {' and '.join(moves)} for the quarter to {day}. "
        "To hold the history still, set `end`"
    )
    if (revisions["measure"] == GAP).any():
        text += ", or for output give your own Output gap"
    return Text(f"{text}.", "small")


def _charts(tables: dict[str, pd.DataFrame], settings: MonetarySettings) -> list[Chart]:
    responses, frontier, series = tables["responses"], tables["frontier"], tables["series"]
    quarters = responses["quarter"]
    macro = [Line(_LABELS[name].label, responses[name]) for name in (GAP, INFLATION, RATE)]
    banks = [Line("Distance to distress", responses[DISTANCE])]
    curves = [
        Line(rule, frontier["inflation_vol"].where(frontier["rule"] == rule))
        for rule in frontier["rule"].unique()
    ]
    data = [Line("Output gap", series[GAP]), Line("Distance to distress", series[DISTANCE])]
    return [
        Chart(_shock_title(settings), "line", quarters, macro, _POINTS, RATIO, "Quarter"),
        distance_chart("The banks after the shock", quarters, banks, "Quarter"),
        Chart(
            "The best that policy can do",
            "scatter",
            frontier["gap_vol"],
            curves,
            "Inflation volatility (points)",
            RATIO,
            "Output gap volatility (points)",
            RATIO,
        ),
        Chart("The data", "line", series["date"], data, "Percent, and s.d.", "0.0"),
    ]
