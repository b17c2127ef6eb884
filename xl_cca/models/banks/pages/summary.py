"""The Summary of the `banks` model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine import zones
from xl_cca.models.analysis.firms.gauges import SPREAD
from xl_cca.models.analysis.phrases import (
    amount_text,
    amounts_note,
    day_text,
    level_text,
)
from xl_cca.models.banks.exceedances import MAIN_DAYS, TOO_LOW
from xl_cca.models.banks.forward import last_date
from xl_cca.models.banks.pages import sentences
from xl_cca.models.banks.pages.charts import change_charts, further_charts, main_charts
from xl_cca.models.banks.pages.evidence import chance_range_text, track_record, var_verdict
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.inputs.firms.method import METHOD_NAMES
from xl_cca.models.presentation.blocks import amount_figure, lead, paragraph, table
from xl_cca.models.presentation.firms.doubts import carried_text, doubt_mark
from xl_cca.models.presentation.firms.gauges import (
    GAUGE_LABELS,
    Standing,
    answer_text,
    gdp_text,
    meanings_text,
    weakness_table,
)
from xl_cca.models.presentation.firms.what_moved import main_change
from xl_cca.models.presentation.firms.whole_system import coverage_blocks, coverage_text, subject_of
from xl_cca.models.presentation.labels import SHARE
from xl_cca.sheets.calendar import spacing
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import (
    AMOUNT,
    SMALL_PRINT,
    Block,
    Charts,
    Figure,
    Figures,
    Page,
    Table,
    Text,
)

_MOST_RANKED = 25
_MOST_DAYS_APART = 35
_RANKED = (
    *("firm", "group", "assets", "capital_ratio", "distance_to_distress", "pd", "real_world_pd"),
    *("expected_loss", "contingent_liability", "es_contribution", "es_share"),
    *("zone", "zone_limits"),
)
_LABELS = {
    "es_contribution": "Part of the past tail loss",
    "es_share": "That part, as a share",
    "zone_limits": "Limits that keep it from a better zone",
}
_KINDS = {"expected_loss": "Expected losses", "contingent_liability": "Contingent liabilities"}
_GAUGES = {
    **GAUGE_LABELS,
    "es_ahead": f"ES in {MAIN_DAYS} days",
    "past_tail_loss": "Past tail loss",
}
TITLE = "Risk in the financial system"


def summary_page(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Page:
    """The answers stand above the first charts. Definitions and detail follow them."""
    system = tables["system_indicators"]
    now = system.iloc[-1]
    subtitle = (
        f"{counted(now['firms'], 'firm')} on {day_text(now['date'])}. {amounts_note(settings)}"
    )
    ranked = _ranked(tables, now["date"])
    if ranked.empty:
        blocks: list[Block] = [
            lead("No firm has a result on the last date. Notes says why."),
            Charts([*main_charts(tables, settings), *further_charts(tables, settings)]),
        ]
        return Page("Summary", TITLE, subtitle, blocks, "summary")

    standing, change = Standing.of(tables, now["liabilities"], settings), main_change(tables)
    headlines = _headlines(tables, standing, settings)
    blocks = [
        lead(
            answer_text(
                system.set_index("date"), tables["balance_sheets"], standing, subject_of(tables)
            )
        ),
        Figures(headlines),
        *paragraph(
            change.sentence(tables["doubts"], settings) if change else "",
            coverage_text(tables, settings),
            carried_text(tables["balance_sheets"], now["date"]),
        ),
        Charts(main_charts(tables, settings)),
        SMALL_PRINT,
        Charts(change_charts(change, system, settings)),
        *coverage_blocks(tables),
        standing.table(_GAUGES),
        Text("How weak are the banks underneath?", "heading"),
        Text(meanings_text(settings), "small"),
        weakness_table(tables["balance_sheets"], "Balance sheets"),
        Text("How acute is it now?", "heading"),
        Text(_loss_meanings(settings), "small"),
        Text(sentences.acute_text(tables, ranked, settings)),
        _ranking_table(ranked, now["date"]),
        Text("How bad could it get?", "heading"),
        *paragraph(sentences.tail_text(tables, ranked, settings)),
        *_outlook(tables, now["date"], headlines, settings),
        Figures(_past_tails(tables, headlines, settings), _past_tail_meaning(settings)),
        Charts(further_charts(tables, settings)),
        *_measures(tables, settings),
    ]
    return Page("Summary", TITLE, subtitle, blocks, "summary")


def _headlines(
    tables: Mapping[str, pd.DataFrame], standing: Standing, settings: BankSettings
) -> list[Figure]:
    now, level = tables["system_indicators"].iloc[-1], level_text(settings.confidence)

    def figure(gauge: str, label: str) -> Figure:
        return standing.figure(gauge, label, gauge, now.get(f"{gauge}_to_gdp", np.nan))

    figures = [
        figure(SPREAD, "How weak?\nFive-year spread"),
        figure("srisk", "How weak?\nCapital lacking (SRISK)"),
        standing.figure("expected_loss", "How acute now?\nExpected losses", "expected_loss"),
    ]
    if "contingent_liability" in standing.rows.index:
        figures.append(figure("contingent_liability", "How acute now?\nContingent liabilities"))
    # Quotes that are months apart say little of the next 20 days.
    frequent = spacing(tables["system_indicators"]["date"]) <= _MOST_DAYS_APART
    if frequent and "es_ahead" in standing.rows.index:
        label = f"How bad could it get?\n{level} ES in {MAIN_DAYS} days"
        ahead = standing.figure("es_ahead", label, f"es_in_{MAIN_DAYS}_days")
        details, record = [ahead.detail], track_record(tables)
        if settings.calibration != "filtered":
            start = amount_text(tables["forward"]["sum"].iloc[-1], settings)
            details = [f"By the filtered calibration, which puts today's at {start}."]
        if record is not None and record["verdict"] == TOO_LOW:
            details.append("Past forecasts were too low.")
        figures.append(replace(ahead, detail=" ".join(details).strip()))
    elif "past_tail_loss" in standing.rows.index:
        label = f"How bad could it get?\n{level} ES of the past"
        figures.append(standing.figure("past_tail_loss", label, ""))
    return figures


def _loss_meanings(settings: BankSettings) -> str:
    return (
        "Expected losses are what Merton's model says that creditors stand to lose within "
        f"{counted(settings.horizon, 'year')}. They measure acute distress, and at other times "
        "they are far below what it costs to insure the debt. Contingent liabilities are the part "
        "of them that markets expect the state to bear. Asset volatility comes from "
        f"{METHOD_NAMES[str(settings.calibration)]}."
    )


def _past_tail_meaning(settings: BankSettings) -> str:
    return (
        f"The past tail is the average of the worst {level_text(1 - settings.confidence)} of "
        f"outcomes, in a distribution fitted to the last {settings.window} dates. It can be above "
        "any loss that was seen, and it is not a forecast."
    )


def _past_tails(
    tables: Mapping[str, pd.DataFrame], headlines: list[Figure], settings: BankSettings
) -> list[Figure]:
    def figure(label: str, table_name: str, name: str) -> Figure:
        label = f"{label}, {level_text(settings.confidence)} ES"
        frame = tables.get(table_name)
        if frame is None or frame["es"].isna().all():
            absent = "No CDS" if frame is None else "Too little history"
            return Figure(label, None, detail=absent, name=name)
        series = frame.set_index("date")["es"].astype(float)
        details = [gdp_text(frame.iloc[-1].get("es_to_gdp", np.nan))]
        if series.max() > 0:
            peak, day = amount_text(series.max(), settings), series.idxmax()
            details.append(f"Peak {peak} in {day:%b %Y}{doubt_mark(tables['doubts'], day)}.")
        return amount_figure(label, series.iloc[-1], settings.unit, " ".join(details).strip(), name)

    figures = [
        figure("Past tail loss", "systemic_expected_loss", "past_tail_loss"),
        figure("Past tail liability", "systemic_contingent_liability", "past_tail_liability"),
    ]
    # Users' formulas may name it, so it has a cell even where it has no value.
    if all(one.name != "contingent_liability" for one in headlines):
        figures.append(
            Figure("Contingent liabilities", None, AMOUNT, "No CDS", "contingent_liability")
        )
    return figures


def _outlook(
    tables: Mapping[str, pd.DataFrame],
    today: pd.Timestamp,
    headlines: list[Figure],
    settings: BankSettings,
) -> list[Figures]:
    level, tail = level_text(settings.confidence), level_text(1 - settings.confidence)
    figures = []
    for ahead in last_date(tables["forward"], today).itertuples():
        label = f"{ahead.days} trading days ahead: {level} ES"
        detail = f"VaR {amount_text(ahead.var, settings)}."
        if (record := track_record(tables, ahead.days)) is not None:
            detail += f" Exceeded on {record['exceeded_share']:.1%} of dates: {record['verdict']}."
        name = f"es_in_{ahead.days}_days"
        if any(headline.name == name for headline in headlines):
            name = ""  # A name can have only one cell.
        figures.append(amount_figure(label, ahead.es, settings.unit, detail, name))
    if not figures:
        return []
    label = f"How often the {MAIN_DAYS}-day VaR was exceeded"
    if (record := track_record(tables)) is None:
        tested = Figure(label, None, detail="Too little history to test it")
    else:
        detail = f"In {counted(record['tests'], 'past test')}. {chance_range_text(record)}"
        tested = Figure(label, record["exceeded_share"], SHARE, detail)
    meaning = (
        "These are the levels that expected losses could reach, and not increases. In the worst "
        f"{tail} of outcomes, they pass the value at risk (VaR). The expected shortfall (ES) is "
        f"their average in those outcomes. {var_verdict(tables)}"
    )
    return [Figures([*figures, replace(tested, name="var_exceeded_share")], meaning.strip())]


def _ranked(tables: Mapping[str, pd.DataFrame], today: pd.Timestamp) -> pd.DataFrame:
    parts = tables["contributions"]
    parts = parts[parts["date"] == today].rename(columns={"es": "es_contribution"})
    firms = tables["balance_sheets"].dropna(subset="assets")
    firms = firms.merge(parts[["firm", "es_contribution", "es_share"]], on="firm", how="left")
    firms = firms.sort_values(["es_contribution", "expected_loss"], ascending=False)
    return firms[[name for name in _RANKED if name in firms]]


def _ranking_table(ranked: pd.DataFrame, today: pd.Timestamp) -> Table:
    safe, safest = zones.SAFE, zones.SAFEST
    caption = (
        "Implied assets are the market value of assets that the share price implies. The capital "
        "ratio is the market value of the shares over those assets, and not the regulatory ratio. "
        "The distance is how many standard deviations assets stand above the debt's discounted "
        "value, so higher is safer. PD is the probability of default. The risk-neutral PD "
        "includes a premium for risk, which the real-world PD leaves out. A "
        "high PD can go with a small expected loss, because in this model a bank fails with its "
        "assets only a little below its debt. Real failures often cost more. A firm is Safe with a "
        f"capital ratio of at least {safe.capital_ratio:.1%}, a one-year real-world PD under "
        f"{safe.real_world_pd_1y:.1%}, a five-year Merton spread of at most "
        f"{safe.spread_5y_bp:g} bp and five-year expected losses of at most "
        f"{safe.expected_loss_ratio_5y:.0%} of its debt. For Safest, these limits are "
        f"{safest.capital_ratio:.0%}, {safest.real_world_pd_1y:.1%}, "
        f"{safest.spread_5y_bp:g} bp and {safest.expected_loss_ratio_5y:.0%} (Gray, Gross, Paredes "
        "and Sydow 2013)."
    )
    if len(ranked) > _MOST_RANKED:
        caption += f" The first {_MOST_RANKED} of {len(ranked)} are shown: see Balance sheets."
    by = "expected loss"
    if ranked["es_share"].notna().any():
        by = "how much each adds to the past tail loss"
    shown = ranked.head(_MOST_RANKED).dropna(axis=1, how="all")
    return table(f"Firms ranked by {by}, on {day_text(today)}", shown, caption, _LABELS)


def _measures(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Table]:
    """The last date's joint figures, for the system and for each group."""
    shown = []
    for kind, label in _KINDS.items():
        system = tables.get(f"systemic_{kind}")
        if system is None or system.empty or not system["es"].iloc[-1] > 0:
            continue
        whole = system.tail(1).assign(group="System", es_contribution=system["es"].iloc[-1])
        rows = [whole]
        if "systemic_groups" in tables:
            groups = last_date(tables["systemic_groups"], whole["date"].iloc[0])
            groups = groups[groups["loss"] == kind]
            if len(groups):
                rows = [groups, whole]
        names = ["group", "firms", "sum", "median", "var", "es", "es_se", "es_contribution"]
        names += ["largest_median", "largest_var", "largest_es", "sum_tail_var", "sum_tail_es"]
        frame = pd.concat(rows)[names]
        caption = (
            "This is detail behind the past tail. Median, VaR and ES "
            f"({level_text(settings.confidence)}) describe the total over all firms. 'Largest "
            "loss' gives the same three figures for whichever one firm loses most. 'Tail of the "
            "sum' is a simpler estimate, from each date's total alone. If it is far from the VaR "
            "and ES, trust neither closely."
        )
        title = f"{label}: joint distribution over the past {settings.window} dates"
        frame = frame.dropna(axis=1, how="all")
        shown.append(table(title, frame, caption, total=True))
    return shown
