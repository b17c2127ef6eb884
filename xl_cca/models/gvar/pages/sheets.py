"""The sheets of the `gvar` model."""

from dataclasses import replace

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import level_text
from xl_cca.models.gvar.data import GvarData
from xl_cca.models.gvar.pages.charts import scenario_charts
from xl_cca.models.gvar.pages.headlines import fit_figures, opening
from xl_cca.models.gvar.pages.labels import LABELS, labels_for, measure_column, measure_of
from xl_cca.models.gvar.pages.peaks import peaks_of
from xl_cca.models.gvar.results import CLEAR, NOISE, UNTESTED, GvarResults
from xl_cca.models.gvar.scenarios import Scenario
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.models.presentation.blocks import (
    filled_columns,
    table,
    table_page,
    table_pages,
    wide_table,
)
from xl_cca.sheets.cells import listed
from xl_cca.sheets.report import Block, Charts, Column, Page, Table, Text

_PEAK = "The peak is the worst month of an adverse scenario, and the best of a positive one."
_P_VALUE = "A small p-value means that the series clearly moves in the scenario's direction."
_SERIES = (
    "By month, before any transform. Months that are spread from quarters or years are estimates. "
    "New data revise those of the last quarter or year, unless you set `end`."
)
_MOST_CHARTED = 6


def pages(results: GvarResults, settings: GvarSettings, log: Log) -> list[Page]:
    """The Summary, the charts of each scenario, the weights and the tables."""
    tables, data = results.tables, results.data
    months = data.levels.index
    subtitle = (
        f"{listed(data.variables, most=12)}, from {months[0].strftime('%B %Y')} to "
        f"{months[-1].strftime('%B %Y')}."
    )
    bands = f"Bands are at {level_text(settings.confidence)}."
    titles = {
        "effects": (
            "Effects",
            "Effects on impact, at the end and at the peak",
            f"{_PEAK} {_P_VALUE} {bands}",
        ),
        "banks": ("Banks", "Each bank at the peak", "Its loss ratio moves with its country's."),
        "responses": (
            "Responses",
            "Cumulative responses by month",
            bands,
        ),
        "coefficients": (
            "Equations",
            "The countries' equations",
            "In monthly log changes, unless `transform` says otherwise. The errors take the "
            "weights as known.",
        ),
        "residual_checks": (
            "Residuals",
            "Checks on the residuals",
            "Ljung-Box and Jarque-Bera tests.",
        ),
    }
    charted = [scenario for scenario in data.scenarios if scenario.where][:_MOST_CHARTED]
    if not charted:
        charted = [_widest(tables, data)]

    def charts_of(scenario: Scenario) -> list[Block]:
        charts = scenario_charts(tables, data, scenario, settings)
        return [Text(scenario.name, "heading"), Charts(charts)]

    summary = _summary(tables, data, charted[0], charts_of(charted[0]), settings)
    sheets = [Page("Summary", "Spillovers across countries", subtitle, summary, "summary")]
    other_charts: list[Block] = []
    for scenario in charted[1:]:
        other_charts += charts_of(scenario)
    if other_charts:
        sheets.append(Page("Scenario charts", "The other scenarios", _PEAK, other_charts))
    return [
        *sheets,
        _weight_maps(tables["weights"], data.countries),
        *table_pages(filled_columns(tables, titles), titles, labels_for(data)),
        table_page("Series", _series_table(tables["series"]), _SERIES),
    ]


def _weight_maps(weights: pd.DataFrame, countries: list[str]) -> Page:
    maps = []
    for variable, cells in weights.groupby("variable", sort=False):
        matrix = cells.pivot(index="country", columns="partner", values="weight")
        matrix = matrix.reindex(index=countries, columns=countries).rename_axis("country")
        maps.append(wide_table(str(variable), matrix.reset_index(), Column("", "0.0%", heat=True)))
    subtitle = "Each row is a country's weights on its partners."
    return Page("Weight maps", "Who matters to whom", subtitle, maps)


def _series_table(series: pd.DataFrame) -> Table:
    names = series["country"] + ": " + series["variable"]
    wide = series.assign(name=names).pivot(index="date", columns="name", values="value")
    frame = wide[names.unique()].reset_index()
    return wide_table("The series that the model fits", frame, Column("", "General"))


def _widest(tables: dict[str, pd.DataFrame], data: GvarData) -> Scenario:
    """The generalised shock that moves the first shocked variable most, on average."""
    _, variable = data.levels.columns[data.scenarios[0].shock.origins[0]]
    sizes = peaks_of(tables, variable).groupby("scenario")["change"].mean().abs()
    return max(data.scenarios, key=lambda scenario: sizes[scenario.name])


def _evidence_note(peaks: pd.DataFrame) -> str:
    if (peaks["evidence"] == UNTESTED).all():
        return "There are no bands, so any of these may be noise."
    return (
        f"{(peaks['evidence'] == CLEAR).sum()} of {len(peaks)} are statistically significant. "
        "The word noise marks an effect whose confidence band includes 0. The Effects sheet has "
        "its figure."
    )


def _summary(
    tables: dict[str, pd.DataFrame],
    data: GvarData,
    scenario: Scenario,
    charts: list[Block],
    settings: GvarSettings,
) -> list[Block]:
    facts = tables["diagnostics"].set_index("name")["value"]
    blocks = [*opening(tables, data, scenario, facts["largest_root"]), *charts]
    blocks += [
        Text("How the model was fitted", "heading"),
        fit_figures(facts, settings.weights == "estimated"),
    ]
    named = tables["scenarios"].dropna()
    if len(named):
        blocks.append(
            table(
                "Scenarios",
                named,
                "The joint probability is the chance, in any one month, that all the shocked "
                "series move as far as the scenario says.",
                LABELS,
            )
        )
    for variable in data.variables:
        peaks, measure = peaks_of(tables, variable), measure_of(variable)
        shown = peaks[measure].astype(object).mask(peaks["evidence"] == NOISE, NOISE)
        wide = peaks.assign(shown=shown).pivot(index="country", columns="scenario", values="shown")
        wide = wide.reindex(index=peaks["country"].unique(), columns=peaks["scenario"].unique())
        like = measure_column(data, variable)
        title = f"{variable.removesuffix(' EL')} at the peak: {like.label.lower()}"
        blocks.append(
            wide_table(
                title,
                wide.reset_index(allow_duplicates=True),
                replace(like, label=""),
                f"{_PEAK} {_evidence_note(peaks)}",
            )
        )
    return blocks
