"""The dates-by-firms result tables, and their sheets."""

from dataclasses import replace

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.phrases import amounts_note
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.models.presentation.blocks import table_page, wide_table
from xl_cca.models.presentation.labels import column
from xl_cca.sheets.report import AMOUNT, Page, Table

# Table name: sheet name, and the shared name for what its cells hold.
_PANELS = {
    "loan_spread_bp": ("Five-year spread", "loan_spread_bp"),
    "srisk": ("SRISK", "srisk"),
    "implied_assets": ("Implied assets", "assets"),
    "asset_vol": ("Asset volatility", "asset_vol"),
    "distance_to_distress": ("Distance to distress", "distance_to_distress"),
    "expected_loss": ("Expected loss", "expected_loss"),
    "alpha": ("Alpha", "alpha"),
    "contingent_liability": ("Contingent liability", "contingent_liability"),
    "spillover": ("Spillover", "spillover"),
    "spread_bp": ("Model spread", "spread_bp"),
    "capital_ratio": ("Capital ratio", "capital_ratio"),
    "loss_ratios_5y": ("Five-year loss ratios", "expected_loss_ratio_5y"),
    "group_loss_ratios_5y": ("Five-year group ratios", "expected_loss_ratio_5y"),
}
_MOST_CELLS = 250_000


def panel_pages(tables: dict[str, pd.DataFrame], settings: FirmSettings, log: Log) -> list[Page]:
    """A sheet for each such table that the run has, unless they are too large."""
    if (cells := tables["expected_loss"].size) > _MOST_CELLS:
        log.note(
            "", f"Panels of {cells:,} cells are too large to read, and have no sheets. Use --csv."
        )
        return []
    pages = []
    for name, (sheet, kind) in _PANELS.items():
        if len(tables.get(name, ())):
            like = column(kind)
            captions = [amounts_note(settings)] if like.format == AMOUNT else []
            content = wide_table(like.label, tables[name], like, "Notes explains any empty cell.")
            if name + BOUND in tables:
                content = _with_bounds(content, tables[name + BOUND])
            about = f"{like.label}, for each {'group' if 'group' in name else 'firm'} and date"
            pages.append(replace(table_page(sheet, content, *captions), about=about))
    return pages


def _with_bounds(content: Table, at_least: pd.DataFrame) -> Table:
    date, *firms = content.columns
    marked = [
        replace(firm, at_least=at_least.iloc[:, place].tolist())
        for place, firm in enumerate(firms, 1)
    ]
    return replace(content, columns=[date, *marked])
