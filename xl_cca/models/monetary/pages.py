"""The sheets of the `monetary` model."""

from xl_cca.engine.monetary import DISTANCE, EXCHANGE, GAP, INFLATION, RATE
from xl_cca.errors import Log
from xl_cca.models.monetary.results import MonetaryResults
from xl_cca.models.monetary.schema import MonetarySettings
from xl_cca.models.presentation.blocks import lead, table, table_pages
from xl_cca.models.presentation.charts import distance_chart
from xl_cca.models.presentation.labels import RATIO
from xl_cca.sheets.report import Block, Chart, Charts, Column, Figure, Figures, Line, Page, Text

_LABELS = {
    "quarter": Column("Quarter", "0"),
    "rule": Column("Rule"),
    **{
        name: Column(label, RATIO)
        for name, label in {
            GAP: "Output gap",
            INFLATION: "Inflation",
            EXCHANGE: "Exchange rate gap",
            RATE: "Policy rate",
            "on_inflation": "Response to inflation",
            "on_gap": "Response to the gap",
            "on_distance": "Response to distance",
            "gap_vol": "Output gap volatility",
            "inflation_vol": "Inflation volatility",
            "rate_vol": "Rate volatility",
        }.items()
    },
}
_POINTS = "Percentage points"
_MEANINGS = (
    "The output gap is output less its potential, in percent. Its volatility is the lowest that "
    "any of the interest-rate rules tried can reach. The largest root tests the model itself: "
    "below 1, every shock fades."
)


def pages(results: MonetaryResults, settings: MonetarySettings, log: Log) -> list[Page]:
    tables, doubts = results.tables, results.doubts
    facts, responses = tables["diagnostics"].set_index("name")["value"], tables["responses"]
    root, frontier, blocks = facts["largest_root"], tables["frontier"], list[Block]()
    if root >= 1:
        blocks.append(
            Text(
                f"This model is unstable: its largest root is {root:.3f}. Do not use its "
                "responses.",
                "alert",
            )
        )
    if doubts:
        blocks.append(
            Text(
                f"Against theory, {' and '.join(doubts)} here. Do not read the policy rules as "
                "advice.",
                "alert",
            )
        )
    peak = responses[GAP].abs().idxmax()
    least = frontier.groupby("rule", sort=False)["gap_vol"].min()
    figures = [
        Figure(
            "Output gap at its peak (points)",
            responses[GAP][peak],
            RATIO,
            f"In quarter {peak + 1}",
            "peak_output_gap",
        ),
        *(
            Figure(
                "Lowest volatility of output (points)",
                vol,
                RATIO,
                f"Rules {rule.lower()}",
                f"gap_vol_{'_'.join(rule.lower().split())}",
            )
            for rule, vol in least.items()
        ),
        Figure("Largest root", root, "0.000", "Stable" if root < 1 else "Unstable", "largest_root"),
    ]
    shock = f"A change of {settings.shock:+g} in the banks' distance to distress"
    macro = [Line(_LABELS[name].label, responses[name]) for name in (GAP, INFLATION, RATE)]
    curves = [
        Line(rule, frontier["inflation_vol"].where(frontier["rule"] == rule))
        for rule in least.index
    ]
    series = tables["series"]
    charts = [
        Chart(shock, "line", responses["quarter"], macro, _POINTS, RATIO, "Quarter"),
        distance_chart(
            "The banks' recovery",
            responses["quarter"],
            [Line("Distance to distress", responses[DISTANCE])],
            "Quarter",
        ),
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
        Chart(
            "The data",
            "line",
            series["date"],
            [Line("Output gap", series[GAP]), Line("Distance to distress", series[DISTANCE])],
            "Percent, and s.d.",
            "0.0",
        ),
    ]
    caption = (
        "A coefficient with no standard error was given by you, and not estimated. Shock vol is "
        "the standard deviation of an equation's shocks."
    )
    verdict = (
        f"If the banks' distance to distress {'falls' if settings.shock < 0 else 'rises'} by "
        f"{abs(settings.shock):g}, output {'falls' if responses[GAP][peak] < 0 else 'rises'} by "
        f"up to {abs(responses[GAP][peak]):.2f}% of its potential, in quarter {peak + 1}."
    )
    if len(least) == 2:
        verdict += (
            " The best interest-rate rule that watches the banks holds the swings in output to "
            f"{least.iloc[1]:.2f} points, against {least.iloc[0]:.2f} for one that does not."
        )
    equations = tables["coefficients"].copy()
    for name in ("equation", "term"):
        equations[name] = equations[name].str.replace("_", " ").str.capitalize()
    blocks += [
        *([lead(verdict)] if root < 1 else []),
        Figures(figures, _MEANINGS),
        Charts(charts),
        table("The equations", equations, caption),
    ]
    titles = {
        "responses": ("Responses", shock, f"{_POINTS}, as deviations."),
        "frontier": (
            "Policy rules",
            "Efficient policy rules",
            "Long-run responses of the rate, and the volatilities that follow, in points.",
        ),
        "series": ("Series", "The series as fitted", "In percent."),
    }
    subtitle = (
        f"Fitted to {facts['quarters']:.0f} quarters."
        if len(series)
        else "With given coefficients."
    )
    return [
        Page("Summary", "Monetary policy and the banks", subtitle, blocks, "summary"),
        *table_pages(tables, titles, _LABELS),
    ]
