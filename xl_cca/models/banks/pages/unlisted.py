"""The Summary and the Evidence of a system in which no bank is listed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xl_cca.models.analysis.firms.gauges import SPREAD
from xl_cca.models.analysis.phrases import amounts_note, day_text
from xl_cca.models.banks.pages.charts import change_charts
from xl_cca.models.banks.pages.summary import TITLE
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.presentation.blocks import lead, paragraph
from xl_cca.models.presentation.firms import gauges
from xl_cca.models.presentation.firms.what_moved import main_change
from xl_cca.models.presentation.firms.whole_system import (
    ALL_ESTIMATED,
    coverage_blocks,
    coverage_text,
    error_blocks,
)
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import Block, Charts, Figures, Page, Text

_FIGURES = {
    SPREAD: "How weak?\nFive-year spread, estimated",
    "srisk": "How weak?\nCapital lacking (SRISK), estimated",
    "expected_loss": "How acute now?\nExpected losses, estimated",
}


def estimated_summary(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Page:
    system, banks = tables["unlisted_indicators"], tables["unlisted"]
    now, by_date, change = system.iloc[-1], system.set_index("date"), main_change(tables)
    standing = gauges.Standing.of(tables, now["liabilities"], settings)
    figures = [
        standing.figure(name, label, f"unlisted_{name}", now.get(f"{name}_to_gdp", np.nan))
        for name, label in _FIGURES.items()
    ]
    blocks: list[Block] = [
        ALL_ESTIMATED,
        lead(gauges.answer_text(by_date, banks, standing, "the banks", estimated=True)),
        Figures(figures),
        *paragraph(
            change.sentence(tables["doubts"], settings) if change else "",
            coverage_text(tables, settings),
        ),
        Charts(gauges.gauge_charts(by_date, settings)),
        Charts(change_charts(change, system, settings)),
        *coverage_blocks(tables),
        standing.table(gauges.GAUGE_LABELS),
        Text(gauges.meanings_text(settings), "small"),
        gauges.weakness_table(banks, "Unlisted banks"),
    ]
    subtitle = f"{counted(now['firms'], 'unlisted bank')} on {day_text(now['date'])}."
    return Page("Summary", TITLE, f"{subtitle} {amounts_note(settings)}", blocks, "summary")


def estimated_evidence(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> Page:
    blocks = [
        Text("How well can a bank be estimated from its peers?", "heading"),
        *error_blocks(tables),
    ]
    subtitle = "The test is on the peers, and each one's amounts are in its own currency."
    return Page("Evidence", "How far to trust this run", subtitle, blocks, "summary")
