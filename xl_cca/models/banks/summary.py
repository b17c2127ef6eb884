"""The Summary of the `banks` model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xl_cca.engine import zones
from xl_cca.models.banks.charts import summary_charts
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.blocks import amount_figure, table
from xl_cca.models.phrases import amount_text, amounts_note, day_text, level_text, scope_text
from xl_cca.sheets.cells import counted, listed
from xl_cca.sheets.report import Block, Charts, Figure, Figures, Page, Table, Text

_MOST_RANKED = 25
_RANKED = (
    *("firm", "group", "assets", "capital_ratio", "distance_to_distress", "pd", "expected_loss"),
    *("contingent_liability", "es_contribution", "es_share", "zone", "zone_limits"),
)
_KINDS = {"expected_loss": "Expected losses", "contingent_liability": "Contingent liabilities"}


def summary_page(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Page:
    system = tables["system_indicators"]
    today = system["date"].iloc[-1]
    ranked = _ranked(tables, today)
    blocks: list[Block] = [
        Figures(_headlines(tables, settings)),
        Text(_verdict(tables, ranked, settings)),
        Charts(summary_charts(tables, settings)),
        _ranking_table(ranked, today),
        *_measures(tables, settings),
    ]
    count = system["firms"].iloc[-1]
    subtitle = (
        f"{scope_text(today, settings.horizon, counted(count, 'firm'))} {amounts_note(settings)}"
    )
    return Page("Summary", "Risk in the financial system", subtitle, blocks, "summary")


def _headlines(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Figure]:
    def figure(label: str, frame: pd.DataFrame | None, name: str, absent: str) -> Figure:
        if frame is None or name not in frame or frame[name].isna().all():
            return Figure(label, None, detail=absent)
        series = frame.set_index("date")[name].astype(float)
        share = frame.get(f"{name}_to_gdp", pd.Series([np.nan])).iloc[-1]
        detail = "" if np.isnan(share) else f"{share:.2%} of GDP. "
        if series.max() > 0:
            detail += f"Peak {amount_text(series.max(), settings)} in {series.idxmax():%b %Y}"
        return amount_figure(label, series.iloc[-1], settings.unit, detail)

    level, short, no_cds = f"{level_text(settings.confidence)} ES", "Too little history", "No CDS"
    system, joint = tables["system_indicators"], tables.get("systemic_contingent_liability")
    return [
        figure("Expected losses", system, "expected_loss", ""),
        figure("Contingent liabilities", system, "contingent_liability", no_cds),
        figure(f"Joint tail loss, {level}", tables["systemic_expected_loss"], "es", short),
        figure(f"Joint tail liability, {level}", joint, "es", no_cds if joint is None else short),
    ]


def _ranked(tables: Mapping[str, pd.DataFrame], today: pd.Timestamp) -> pd.DataFrame:
    parts = tables["contributions"]
    parts = parts[parts["date"] == today].rename(columns={"es": "es_contribution"})
    firms = tables["balance_sheets"].dropna(subset="assets")
    firms = firms.merge(parts[["firm", "es_contribution", "es_share"]], on="firm", how="left")
    firms = firms.sort_values(["es_contribution", "expected_loss"], ascending=False)
    return firms[[name for name in _RANKED if name in firms]]


def _verdict(
    tables: Mapping[str, pd.DataFrame], ranked: pd.DataFrame, settings: BankSettings
) -> str:
    now = tables["system_indicators"].iloc[-1]
    if ranked.empty:
        return "No firm has a result on the last date. Notes says why."
    loss = now["expected_loss"]
    sentences = [
        f"Share prices imply expected losses to creditors of {amount_text(loss, settings)}.",
        *_guarantee_verdict(ranked, settings),
    ]
    top = ranked.iloc[0]
    if pd.notna(top["es_share"]):
        es = tables["systemic_expected_loss"]["es"].iloc[-1]
        sentences.append(
            f"In the worst {100 - settings.confidence * 100:.4g}% of outcomes, judged by the last "
            f"{settings.window} dates, the total averages {amount_text(es, settings)}, "
            f"and {top['firm']} accounts for "
            f"{top['es_share']:.0%} of it."
        )
        if loss > es:
            sentences.append("Today's losses are higher still, so those dates understate the tail.")
    exposed = ranked["firm"][ranked["zone"] == zones.AT_RISK]
    if len(exposed):
        sentences.append(f"Outside the safe zone: {listed(exposed, most=6)}.")
    elif ranked["zone"].notna().all():
        sentences.append("Every firm is inside the safe zone.")
    return " ".join(sentences)


def _guarantee_verdict(ranked: pd.DataFrame, settings: BankSettings) -> list[str]:
    """A firm with no CDS quote has an unknown guarantee, and so counts on neither side."""
    quoted = ranked.reindex(columns=list(_KINDS)).dropna()
    if quoted.empty:
        return []
    loss, covered = quoted.sum()
    sentences = []
    if len(quoted) < len(ranked):
        sentences.append(
            f"CDS are quoted for {len(quoted)} of the {len(ranked)} firms, with losses of "
            f"{amount_text(loss, settings)}."
        )
    verdict = (
        f"CDS spreads suggest that the government carries {covered / loss:.0%} of them."
        if covered
        else "CDS spreads price at least as much, so they show no implicit guarantee."
    )
    return [*sentences, verdict]


def _ranking_table(ranked: pd.DataFrame, today: pd.Timestamp) -> Table:
    def limits(zone: zones.Zone) -> str:
        return (
            f"{zone.capital_ratio:.1%}, {zone.real_world_pd_1y:.1%}, {zone.spread_5y_bp:g} bp "
            f"and {zone.expected_loss_ratio_5y:.0%}"
        )

    caption = (
        "Zones follow Gray, Gross, Paredes and Sydow (2013), and limit the capital ratio, the "
        "one-year real-world PD, and the five-year spread and loss ratio. "
        f"Safest: {limits(zones.SAFEST)}. Safe: {limits(zones.SAFE)}. "
        "Limits missed are those of the next better zone."
    )
    if len(ranked) > _MOST_RANKED:
        caption += f" The first {_MOST_RANKED} of {len(ranked)} are shown: see Balance sheets."
    by = "part of the joint tail loss" if ranked["es_share"].notna().any() else "expected loss"
    shown = ranked.head(_MOST_RANKED).dropna(axis=1, how="all") if len(ranked) else ranked
    return table(f"Firms ranked by {by}, {day_text(today)}", shown, caption)


def _measures(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[Table]:
    """The last date's joint figures, for the system and for each group."""
    found = []
    for kind, label in _KINDS.items():
        system = tables.get(f"systemic_{kind}")
        if system is None or system.empty or not system["es"].iloc[-1] > 0:
            continue
        whole = system.tail(1).assign(group="System", es_contribution=system["es"].iloc[-1])
        groups = tables.get("systemic_groups", whole.assign(loss="").iloc[:0])
        groups = groups[(groups["loss"] == kind) & (groups["date"] == whole["date"].iloc[0])]
        names = ["group", "firms", "sum", "median", "var", "es", "es_se", "es_contribution"]
        names += ["largest_median", "largest_var", "largest_es"]
        frame = pd.concat([groups, whole] if len(groups) else [whole])[names]
        caption = (
            f"Median, VaR and ES ({level_text(settings.confidence)}) describe the total loss. The "
            "last three columns describe the largest loss of any one firm."
        )
        title = f"{label}: joint distribution"
        frame = frame.dropna(axis=1, how="all")
        found.append(table(title, frame, caption, total=True))
    return found
