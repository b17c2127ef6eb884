"""The answer and the headline figures on the Summary of the `gvar` model."""

from collections.abc import Callable

import pandas as pd

from xl_cca.models.analysis.phrases import chance_text, joined
from xl_cca.models.gvar.data import GvarData
from xl_cca.models.gvar.pages.labels import THOUSANDTHS, measure_column, measure_of
from xl_cca.models.gvar.pages.peaks import charted_countries, leading_effect, ranked_peaks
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
    """The answer and its figures, or an alert if the model is unstable and so has no answer."""
    if root >= 1:
        alert = (
            f"This model is unstable: its largest root is {root:.3f}. Its responses grow without "
            "limit, so do not use them. Try other weights, fewer variables or a longer sample."
        )
        return [Text(alert, "alert")]
    ranked = ranked_peaks(tables, data, scenario)
    choice = f"The scenario is '{scenario.name}'."
    if not scenario.where and len(data.scenarios) > 1:
        choice += (
            f" It has the largest average effect of the {len(data.scenarios)} that were tried."
        )
    answer = lead(choice, _origin_text(ranked, data), *_spillover_sentences(ranked, data))
    return [
        answer,
        Figures(_figures(ranked, data), _starting_point(tables["series"], ranked, data)),
    ]


def _move_text(row: pd.Series, data: GvarData) -> str:
    variable = row["variable"]
    change = row[measure_of(variable)]
    if variable in LOSS_VARIABLES:
        sector = variable.removesuffix(" EL").lower()
        if pd.isna(change):
            return f"the {sector} expected loss reaches the whole debt"
        decimals = 0 if abs(change) >= 10 else 1
        subject, size = f"the {sector} spread", f"{abs(change):,.{decimals}f} basis points"
    elif data.in_own_units(variable):
        subject, size = variable, f"{abs(change):.3g}"
    else:
        subject, size = variable, chance_text(abs(change))
    verb = "rises" if change > 0 else "falls"
    return f"{subject} {verb} by {'at least' if row['against'] else 'up to'} {size}"


def _origin_text(ranked: pd.DataFrame, data: GvarData) -> str:
    row = leading_effect(ranked, origin=True)
    if row is None:
        return "Where the shock starts, its effect is not statistically significant."
    shocked = ranked["country"][ranked["origin"]]
    if len(shocked) == 1:
        return f"In {row['country']}, where the shock starts, {_move_text(row, data)}."
    start = f"The shock starts in {joined(list(shocked), 6)}."
    return f"{start} In {row['country']}, {_move_text(row, data)}."


def _spillover_sentences(ranked: pd.DataFrame, data: GvarData) -> list[str]:
    row, others = leading_effect(ranked, origin=False), ranked[~ranked["origin"]]
    sentences = []
    if row is not None:
        where = f"The shock spreads most to {row['country']}, where"
        if row["against"]:
            where = f"The shock spreads to no other country. Instead, in {row['country']},"
        sentences.append(f"{where} {_move_text(row, data)}.")
        if (others["evidence"] == NOISE).any():
            sentences.append("Only statistically significant effects are counted.")
    elif len(others):
        sentences.append("No effect on another country is statistically significant at its peak.")
    if (ranked["evidence"] == UNTESTED).all():
        sentences.append("This run has no confidence bands, so these effects may be noise.")
    return sentences


def _figures(ranked: pd.DataFrame, data: GvarData) -> list[Figure]:
    variable, others = ranked["variable"].iloc[0], ranked[~ranked["origin"]]
    like = measure_column(data, variable)

    def effect(label: str, name: str, *, origin: bool) -> Figure:
        if not origin and others.empty:
            return Figure(label, None, detail="The shock starts in every country", name=name)
        if (row := leading_effect(ranked, origin=origin)) is None:
            return Figure(label, None, detail="None is statistically significant", name=name)
        value = row[measure_of(variable)]
        what = "a total loss, which has no spread" if pd.isna(value) else like.label.lower()
        return Figure(label, value, like.format, f"{row['country']}: {what}", name)

    moving, of_all = (others["evidence"] == CLEAR).sum(), f"Of {len(others)}"
    if (ranked["evidence"] == UNTESTED).all():
        moving, of_all = None, "There are no bands to tell"
    return [
        effect("Effect where the shock starts", "origin_effect", origin=True),
        effect("Largest effect on another country", "largest_spillover", origin=False),
        Figure("Other countries that clearly move", moving, COUNT, of_all, "countries_affected"),
    ]


def _starting_point(series: pd.DataFrame, ranked: pd.DataFrame, data: GvarData) -> str:
    """Where the shocked series stands, and how it has moved lately."""
    country, variable = charted_countries(ranked)[0], ranked["variable"].iloc[0]
    own = series[(series["country"] == country) & (series["variable"] == variable)]
    values = own.set_index("date")["value"].dropna()
    if variable in data.yearly:
        # The months between are our own estimates, so there is no quarter to compare with.
        values = values.iloc[(len(values) - 1) % 12 :: 12]
    subject = variable
    shown: Callable[[float], str] = "{:,.5g}".format
    if variable in LOSS_VARIABLES:
        subject = f"the {variable.removesuffix(' EL').lower()} expected loss ratio"
        shown = chance_text
    return (
        f"Before any shock, {subject} in {country} stands at {shown(values.iloc[-1])}. "
        f"{change_text('That', values, shown)}"
    ).strip()


def fit_figures(facts: pd.Series, estimated_weights: bool) -> Figures:
    """The size and the health of the fitted model."""
    toward = "Toward given or equal ones" if estimated_weights else "They were not estimated"
    root = facts["largest_root"]
    size = f"{facts['countries']:.0f} countries, {facts['months']:.0f} months"
    unstable = f"{facts['unstable_replications']:.0f} unstable"
    stability = "Stable, since it is below 1" if root < 1 else "Unstable"
    return Figures(
        [
            Figure("Largest root", root, THOUSANDTHS, stability, "largest_root"),
            Figure("Equations", facts["equations"], COUNT, size),
            Figure("Weights shrunk by", facts["shrinkage"], "0%", toward),
            Figure("Replications", facts["replications"], COUNT, unstable),
        ],
        "With a largest root below 1, every shock fades. Estimated weights are moved toward given "
        "or equal ones as far as is needed to keep the model stable. The confidence bands come "
        "from fitting it again to each replication, which is a resampled history.",
    )
