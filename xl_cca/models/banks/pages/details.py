"""The sheets of the `banks` model that follow its Summary."""

import numpy as np
import pandas as pd

from xl_cca.models.analysis.phrases import amounts_note, level_text
from xl_cca.models.banks.forward import last_date
from xl_cca.models.banks.joint_default import COUNTS
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.presentation.blocks import table, table_page, wide_table
from xl_cca.models.presentation.firms.comparison import comparison_page
from xl_cca.models.presentation.firms.what_if import what_if_page
from xl_cca.models.presentation.labels import SHARE, column
from xl_cca.sheets.report import Block, Chart, Charts, Column, Line, Page

_SYSTEMIC = {
    "systemic_expected_loss": ("Systemic losses", "Systemic expected losses"),
    "systemic_contingent_liability": ("Systemic liabilities", "Systemic contingent liabilities"),
    "systemic_groups": ("Systemic groups", "Each group on its own, and its part of the system"),
    "contributions": ("Contributions", "Each firm's part of systemic expected losses"),
    "contingent_contributions": (
        "Liability contributions",
        "Each firm's part of systemic contingent liabilities",
    ),
}
"""Each table's sheet and title."""
_PARTS = {"median": "Part of median", "var": "Part of VaR", "es": "Part of ES"}
_MOST_IN_MATRIX = 20


def detail_pages(tables: dict[str, pd.DataFrame], settings: BankSettings) -> list[Page]:
    """A table with no rows gets no sheet."""
    unit, latest = amounts_note(settings), tables["balance_sheets"]
    pages = [
        table_page("Balance sheets", table("Risk-adjusted balance sheets", latest), unit),
        what_if_page(latest, settings),
        table_page("System", table("The system, day by day", tables["system_indicators"]), unit),
    ]
    pages += _forward_pages(tables, settings)
    if len(tables["models"]):
        pages.append(comparison_page(tables["models"], settings))
    if len(tables["joint_default"]):
        pages.append(_joint_default_page(tables["joint_default"], tables["conditional_pd"]))
    return pages + _systemic_pages(tables, settings)


def _systemic_pages(tables: dict[str, pd.DataFrame], settings: BankSettings) -> list[Page]:
    level = (
        f"VaR and ES at {level_text(settings.confidence)}. They describe the past "
        f"{settings.window} dates."
    )
    pages = []
    for name, (sheet, title) in _SYSTEMIC.items():
        frame = tables.get(name)
        if frame is None or frame.empty:
            continue
        if "loss" in frame:
            frame = frame.assign(loss=[column(kind).label for kind in frame["loss"]])
        content = table(title, frame, "", _PARTS if "firm" in frame else {})
        pages.append(table_page(sheet, content, amounts_note(settings), level))
    return pages


def _forward_pages(tables: dict[str, pd.DataFrame], settings: BankSettings) -> list[Page]:
    forward, parts = tables["forward"], tables["forward_contributions"]
    if forward.empty:
        return []
    unit, level = amounts_note(settings), level_text(settings.confidence)
    labels = {"low": f"{level_text(1 - settings.confidence)} quantile", "sum": "Sum on the day"}
    ahead = table("Total expected losses in the days ahead", forward, "", labels)
    parts = last_date(parts, forward["date"].iloc[-1])
    by_firm = table("Each firm's part of the ES ahead", parts, "", {"es": "Part of ES"})
    return [
        table_page("Forward", ahead, unit, f"VaR and ES at {level}, by the filtered calibration."),
        table_page("Forward contributions", by_firm, unit, "The option --csv gives every date."),
    ]


def _joint_default_page(series: pd.DataFrame, matrix: pd.DataFrame) -> Page:
    counts = [Line(f"{n} or more", series[name]) for n, name in enumerate(COUNTS, 1)]
    expected = [Line("Defaults", series["expected_defaults"])]
    charts = [
        Chart(
            "Probability of several defaults", "line", series["date"], counts, "Probability", "0%"
        ),
        Chart(
            "Expected defaults, given one (CIMDO)", "line", series["date"], expected, "Firms", "0.0"
        ),
    ]
    blocks: list[Block] = [Charts(charts)]
    if len(matrix):
        given = matrix.iloc[:, 1:].mask(np.eye(len(matrix), dtype=bool))
        shown = np.sort(np.argsort(-given.sum().to_numpy())[:_MOST_IN_MATRIX])
        frame = pd.concat([matrix.iloc[shown, :1], given.iloc[shown, shown]], axis=1)
        caption = (
            "The PD of the row's firm, given that the column's firm defaults (CIMDO), on the "
            "last date."
        )
        if shown.size < len(matrix):
            caption += f" The {shown.size} most contagious firms are shown."
        blocks.append(
            wide_table("Who falls with whom", frame, Column("", SHARE, heat=True), caption)
        )
    blocks.append(table("Date by date", series))
    about = "The chance that several firms default together"
    return Page("Joint default", "Joint default", "Risk-neutral probabilities", blocks, about=about)
