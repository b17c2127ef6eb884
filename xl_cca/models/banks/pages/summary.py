"""The Summary of the `banks` model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine import zones
from xl_cca.models.analysis.phrases import (
    amount_text,
    amounts_note,
    day_text,
    level_text,
    scope_text,
)
from xl_cca.models.banks.exceedances import MAIN_DAYS
from xl_cca.models.banks.forward import last_date
from xl_cca.models.banks.pages import sentences
from xl_cca.models.banks.pages.charts import summary_charts
from xl_cca.models.banks.pages.evidence import track_record, var_verdict
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.inputs.firms.method import METHOD_NAMES
from xl_cca.models.presentation.blocks import amount_figure, table
from xl_cca.models.presentation.labels import SHARE
from xl_cca.sheets.cells import counted
from xl_cca.sheets.layout.charts import has_data
from xl_cca.sheets.report import Block, Charts, Figure, Figures, Page, Table, Text

_MOST_RANKED = 25
_CHARTS_FIRST = 4
_RANKED = (
    *("firm", "group", "assets", "capital_ratio", "distance_to_distress", "pd", "real_world_pd"),
    *(
        "expected_loss",
        "contingent_liability",
        "es_contribution",
        "es_share",
        "zone",
        "zone_limits",
    ),
)
_LABELS = {
    "es_contribution": "Part of the past tail loss",
    "es_share": "That part, as a share",
    "zone_limits": "Limits that keep it from a better zone",
}
_KINDS = {"expected_loss": "Expected losses", "contingent_liability": "Contingent liabilities"}


def summary_page(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Page:
    system = tables["system_indicators"]
    today = system["date"].iloc[-1]
    ranked = _ranked(tables, today)
    verdict = sentences.verdict(tables, ranked, settings) if len(ranked) else ""
    charts = list(filter(has_data, summary_charts(tables, settings)))
    blocks: list[Block] = [
        sentences.answer(system, ranked, settings),
        Figures(_headlines(tables, settings), _headline_meanings(settings)),
        *_outlook(tables, today, settings),
        *([Text(verdict)] if verdict else []),
        Charts(charts[:_CHARTS_FIRST]),
        _ranking_table(ranked, today),
        Charts(charts[_CHARTS_FIRST:]),
        *_measures(tables, settings),
    ]
    count = system["firms"].iloc[-1]
    subtitle = (
        f"{scope_text(today, settings.horizon, counted(count, 'firm'))} {amounts_note(settings)} "
        f"Asset volatility comes from {METHOD_NAMES[str(settings.calibration)]}."
    )
    return Page("Summary", "Risk in the financial system", subtitle, blocks, "summary")


def _headline_meanings(settings: BankSettings) -> str:
    return (
        "Expected losses are the market price of insuring the firms' debt against default. "
        "Contingent liabilities are the part of them that markets expect the state to bear. The "
        f"past tail is the average of the worst {level_text(1 - settings.confidence)} of outcomes, "
        "called the expected shortfall (ES), in a distribution fitted to the last "
        f"{settings.window} dates. It can be above any loss that was seen, and it is not a "
        "forecast."
    )


def _headlines(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Figure]:
    def figure(label: str, frame: pd.DataFrame | None, name: str, absent: str) -> Figure:
        if frame is None or name not in frame or frame[name].isna().all():
            return Figure(label, None, detail=absent)
        series = frame.set_index("date")[name].astype(float)
        share = frame.get(f"{name}_to_gdp", pd.Series([np.nan])).iloc[-1]
        detail = "" if np.isnan(share) else f"{share:.2%} of GDP. "
        value = series.iloc[-1]
        if name == "contingent_liability" and value == 0:
            value, detail = "Cannot tell", ""
        if series.max() > 0:
            detail += f"Peak {amount_text(series.max(), settings)} in {series.idxmax():%b %Y}"
        return amount_figure(label, value, settings.unit, detail)

    level, short, no_cds = f"{level_text(settings.confidence)} ES", "Too little history", "No CDS"
    system, joint = tables["system_indicators"], tables.get("systemic_contingent_liability")
    losses, no_joint = tables["systemic_expected_loss"], no_cds if joint is None else short
    figures = {
        "expected_loss": figure("Expected losses", system, "expected_loss", ""),
        "contingent_liability": figure(
            "Contingent liabilities", system, "contingent_liability", no_cds
        ),
        "past_tail_loss": figure(f"Past tail loss, {level}", losses, "es", short),
        "past_tail_liability": figure(f"Past tail liability, {level}", joint, "es", no_joint),
    }
    return [replace(one, name=name) for name, one in figures.items()]


def _outlook(
    tables: Mapping[str, pd.DataFrame], today: pd.Timestamp, settings: BankSettings
) -> list[Figures]:
    level = level_text(settings.confidence)
    figures = [
        amount_figure(
            f"{ahead.days} trading days ahead: {level} ES",
            ahead.es,
            settings.unit,
            f"VaR {amount_text(ahead.var, settings)}",
            f"es_in_{ahead.days}_days",
        )
        for ahead in last_date(tables["forward"], today).itertuples()
    ]
    label, tail = (
        f"How often the {MAIN_DAYS}-day VaR was exceeded",
        level_text(1 - settings.confidence),
    )
    if (record := track_record(tables)) is None:
        tested = Figure(label, None, detail="Too little history to test it")
    else:
        detail = f"In {counted(record['tests'], 'past test')}. It should be {tail}"
        tested = Figure(label, record["exceeded_share"], SHARE, detail)
    meaning = (
        "These are the levels that expected losses could reach, and not increases. In the worst "
        f"{tail} of outcomes, expected losses pass the value at risk (VaR). The ES is their "
        "average in those outcomes."
    )
    if record is not None:
        meaning += f" {var_verdict(record)}"
    tiles = [*figures, replace(tested, name="var_exceeded_share")]
    return [Figures(tiles, meaning)] if figures else []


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
        "value, so higher is safer. PD is the probability of default. The risk-neutral PD is the "
        "market-implied one. It includes a premium for risk, which the real-world PD leaves out. A "
        "high PD can go with a small expected loss, because in this model a bank fails with its "
        "assets only a little below its debt. Real failures often cost more. A firm is Safe with a "
        f"capital ratio of at least {safe.capital_ratio:.1%}, a one-year real-world PD under "
        f"{safe.real_world_pd_1y:.1%}, a five-year spread of at most {safe.spread_5y_bp:g} bp and "
        f"five-year expected losses of at most {safe.expected_loss_ratio_5y:.0%} of its debt. For "
        f"Safest, these limits are {safest.capital_ratio:.0%}, {safest.real_world_pd_1y:.1%}, "
        f"{safest.spread_5y_bp:g} bp and {safest.expected_loss_ratio_5y:.0%} (Gray, Gross, Paredes "
        "and Sydow 2013)."
    )
    if len(ranked) > _MOST_RANKED:
        caption += f" The first {_MOST_RANKED} of {len(ranked)} are shown: see Balance sheets."
    by = (
        "how much each adds to the past tail loss"
        if ranked["es_share"].notna().any()
        else "expected loss"
    )
    shown = ranked.head(_MOST_RANKED).dropna(axis=1, how="all") if len(ranked) else ranked
    return table(f"Firms ranked by {by}, on {day_text(today)}", shown, caption, _LABELS)


def _measures(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Table]:
    """The last date's joint figures, for the system and for each group."""
    shown = []
    for kind, label in _KINDS.items():
        system = tables.get(f"systemic_{kind}")
        if system is None or system.empty or not system["es"].iloc[-1] > 0:
            continue
        whole = system.tail(1).assign(group="System", es_contribution=system["es"].iloc[-1])
        groups = tables.get("systemic_groups", whole.assign(loss="").iloc[:0])
        groups = groups[(groups["loss"] == kind) & (groups["date"] == whole["date"].iloc[0])]
        names = ["group", "firms", "sum", "median", "var", "es", "es_se", "es_contribution"]
        names += ["largest_median", "largest_var", "largest_es", "sum_tail_var", "sum_tail_es"]
        frame = pd.concat([groups, whole] if len(groups) else [whole])[names]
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
