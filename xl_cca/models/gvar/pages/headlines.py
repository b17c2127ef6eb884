"""The answer and the headline figures on the Summary of the `gvar` model."""

from collections.abc import Callable

import pandas as pd

from xl_cca.models.analysis.phrases import chance_text
from xl_cca.models.gvar.data import GvarData
from xl_cca.models.gvar.pages.labels import (
    THOUSANDTHS,
    measure_column,
    measure_of,
    ranked_peaks,
)
from xl_cca.models.gvar.results import CLEAR, NOISE, UNTESTED
from xl_cca.models.gvar.scenarios import Scenario
from xl_cca.models.gvar.schema import LOSS_VARIABLES
from xl_cca.models.presentation.blocks import lead
from xl_cca.models.presentation.changes import change_text
from xl_cca.models.presentation.labels import COUNT
from xl_cca.sheets.report import Block, Figure, Figures, Text


def opening(
    tables: dict[str, pd.DataFrame], data: GvarData, scenario: Scenario, root: float
) -> list[Block]:
    """An unstable model has no answer to give."""
    if root >= 1:
        alert = (
            f"This model is unstable: its largest root is {root:.3f}. Its responses grow without "
            "limit, so do not use them. Try other weights, fewer variables or a longer sample."
        )
        return [Text(alert, "alert")]
    ranked = ranked_peaks(tables, data, scenario)
    variable, others = ranked["variable"].iloc[0], ranked[~ranked["origin"]]
    measure, like = measure_of(variable), measure_column(data, variable)
    usable = ranked[ranked["evidence"] != NOISE].dropna(subset=measure)
    at_home, abroad = usable[usable["origin"]][:1], usable[~usable["origin"]][:1]

    def figure(label: str, row: pd.DataFrame, name: str) -> Figure:
        if row.empty:
            return Figure(label, None, detail="None is statistically significant", name=name)
        detail = f"{row['country'].iloc[0]}: {like.label.lower()}"
        return Figure(label, row[measure].iloc[0], like.format, detail, name)

    def move(row: pd.DataFrame) -> str:
        change = row[measure].iloc[0]
        size = f"{abs(change):.2%}" if measure == "change" else f"{abs(change):,.0f} basis points"
        size = f"{abs(change):.3g}" if data.in_own_units(variable) else size
        return f"{'rises' if change > 0 else 'falls'} by up to {size}"

    subject = variable if measure == "change" else f"the {variable[:-3].lower()} spread"
    sentences = [f"The scenario is '{scenario.name}'."]
    if len(at_home):
        home = at_home["country"].iloc[0]
        sentences.append(f"In {home}, where the shock starts, {subject} {move(at_home)}.")
    if len(abroad):
        country = abroad["country"].iloc[0]
        sentences.append(f"The shock spreads most to {country}, where {subject} {move(abroad)}.")
    elif len(others):
        sentences.append("No effect on another country is statistically significant.")
    if len(abroad) and (others["evidence"] == NOISE).any():
        sentences.append("Only statistically significant effects are counted.")
    untested = (ranked["evidence"] == UNTESTED).all()
    if untested:
        sentences.append("This run has no confidence bands, so these effects may be noise.")
    figures = [
        figure("Effect where the shock starts", at_home, "origin_effect"),
        figure("Largest effect on another country", abroad, "largest_spillover"),
        Figure(
            "Other countries that clearly move",
            None if untested else (others["evidence"] == CLEAR).sum(),
            COUNT,
            "There are no bands to tell" if untested else f"Of {len(others)}",
            "countries_affected",
        ),
    ]
    return [lead(*sentences), Figures(figures, _starting_point(tables["series"], ranked))]


def _starting_point(series: pd.DataFrame, ranked: pd.DataFrame) -> str:
    """Where the shocked series stands, and how it has moved since the last quarter."""
    country, variable = ranked[ranked["origin"]].iloc[0][["country", "variable"]]
    own = series[(series["country"] == country) & (series["variable"] == variable)]
    values = own.set_index("date")["value"].dropna()
    subject = variable
    shown: Callable[[float], str] = "{:,.5g}".format
    if variable in LOSS_VARIABLES:
        subject, shown = f"the {variable[:-3].lower()} expected loss ratio", chance_text
    return (
        f"Before any shock, {subject} in {country} stands at {shown(values.iloc[-1])}. "
        f"{change_text('That', values, shown)}"
    ).strip()


def fit_figures(facts: pd.Series) -> Figures:
    root = facts["largest_root"]
    size = f"{facts['countries']:.0f} countries, {facts['months']:.0f} months"
    unstable = f"{facts['unstable_replications']:.0f} unstable"
    stability = "Stable, since it is below 1" if root < 1 else "Unstable"
    return Figures(
        [
            Figure("Largest root", root, THOUSANDTHS, stability, "largest_root"),
            Figure("Equations", facts["equations"], COUNT, size),
            Figure("Weights shrunk by", facts["shrinkage"], "0%", "Toward given or equal ones"),
            Figure("Replications", facts["replications"], COUNT, unstable),
        ],
        "With a largest root below 1, every shock fades. Estimated weights are moved toward given "
        "or equal ones as far as is needed to keep the model stable. The confidence bands come "
        "from fitting it again to each replication, which is a resampled history.",
    )
