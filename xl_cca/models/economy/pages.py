"""The sheets of the `economy` model."""

from dataclasses import replace

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.columns import net_of
from xl_cca.models.analysis.phrases import amount_text, amounts_note, scope_text, unit_of
from xl_cca.models.economy.scenarios import BASE
from xl_cca.models.economy.schema import EconomySettings
from xl_cca.models.framework.model import Results
from xl_cca.models.presentation.blocks import (
    amount_figure,
    side_by_side,
    table,
    table_pages,
    wide_table,
)
from xl_cca.models.presentation.labels import BP
from xl_cca.sheets.report import (
    AMOUNT,
    Block,
    Chart,
    Charts,
    Column,
    Figures,
    Line,
    Page,
    Table,
    Text,
)

_ITEMS = {
    "own_assets": "Own assets",
    "holdings": "Claims on other sectors",
    "contingent_reserves": "Contingent reserves",
    "guarantees_received": "Guarantees received",
    "guarantees_given": "Guarantees given",
    "unfunded": "Promised but unfunded",
    "junior_claim": "Equity, or the junior claim",
    "default_free_debt": "Default-free debt",
    "retained_loss": "Expected loss borne by creditors",
}
_LABELS = {
    **{name: Column(label, AMOUNT) for name, label in _ITEMS.items()},
    "assets": Column("Net assets", AMOUNT),
    "balance": Column("Assets less liabilities", AMOUNT),
    "first_expected_loss": Column("Expected loss: first round", AMOUNT),
    "assets_change": Column("Change in net assets", AMOUNT),
    "equity_change": Column("Change in equity", AMOUNT),
    "expected_loss_change": Column("Change in expected loss", AMOUNT),
    "unguaranteed_value": Column("Value with no guarantee", AMOUNT),
    "unguaranteed_spread_bp": Column("Spread with no guarantee (bp)", BP),
    "guarantor": Column("Guarantor"),
    "guarantee": Column("Guarantee", AMOUNT),
    "first_guarantee": Column("Guarantee: first round", AMOUNT),
}
_INDICATORS = ["distance_to_distress", "pd", "spread_bp", "unguaranteed_spread_bp"]


def pages(results: Results, settings: EconomySettings, log: Log) -> list[Page]:
    tables = results.tables
    unit = amounts_note(settings)
    subtitle = f"{scope_text(None, settings.horizon)} {unit}"
    matrices = [_matrix(tables, name) for name in tables["matrix"]["scenario"].unique()]
    titles = {
        "balance_sheets": ("Balance sheets", "Each sector in each scenario"),
        "layers": (
            "Debt layers",
            "Each layer of debt",
            "Values and spreads are after guarantees, and the expected loss is before them.",
        ),
        "guarantees": ("Guarantee values", "Each guarantee and its Greeks"),
    }
    return [
        Page("Summary", "Risk in the economy", subtitle, _summary(tables, settings), "summary"),
        Page("Matrix", "The economy-wide matrix", f"Liabilities are negative. {unit}", matrices),
        *table_pages(tables, titles, _LABELS, unit),
    ]


def _matrix(tables: dict[str, pd.DataFrame], scenario: str) -> Table:
    items, sheets = (
        tables[name][tables[name]["scenario"] == scenario] for name in ("matrix", "balance_sheets")
    )
    amounts = items[list(_ITEMS)]
    frame = pd.concat(
        [
            items["sector"],
            amounts.loc[:, amounts.any()],
            net_of(amounts).rename("balance"),
            sheets[_INDICATORS],
        ],
        axis=1,
    )
    return side_by_side(scenario, frame, "", _LABELS)


def _summary(tables: dict[str, pd.DataFrame], settings: EconomySettings) -> list[Block]:
    sheets, given, unit = tables["balance_sheets"], tables["guarantees"], unit_of(settings)
    order = sheets["scenario"].unique()
    losses = sheets.pivot(index="scenario", columns="sector", values="expected_loss").loc[
        order, sheets["sector"].unique()
    ]
    losses = losses.loc[:, (losses > 0).any()] if losses.any(axis=None) else losses
    total = losses.sum(axis=1)
    guarantees = (
        given.groupby("scenario")[["first_guarantee", "guarantee"]]
        .sum()
        .reindex(order, fill_value=0.0)
    )
    worst, costliest = total.idxmax(), guarantees["guarantee"].idxmax()
    figures = [
        amount_figure(label, value, settings.unit, scenario)
        for label, scenario, value in (
            ("Expected losses, all sectors", BASE, total[BASE]),
            ("At their highest", worst, total[worst]),
            ("Guarantees", BASE, guarantees["guarantee"][BASE]),
            ("At their highest", costliest, guarantees["guarantee"][costliest]),
        )
    ]
    feedback = guarantees["guarantee"] - guarantees["first_guarantee"]
    verdict = "Feedback adds nothing to the guarantees in any scenario."
    if feedback.max() > 1e-6 * guarantees["guarantee"].max():
        verdict = (
            f"Feedback adds most to the guarantees in '{feedback.idxmax()}': "
            f"{amount_text(feedback.max(), settings)} beyond the first round."
        )
    charts = [
        Chart(
            "Expected losses by scenario",
            "stacked column",
            order,
            [Line(name, losses[name]) for name in losses],
            unit,
        )
    ]
    if len(curve := tables["compound_put"]):
        borrower, lender = curve.iloc[0][["borrower", "lender"]]
        lines = [
            Line(f"Put on {borrower}", curve["borrower_put"]),
            Line(f"Put on {lender}", curve["lender_put"]),
        ]
        charts.append(
            Chart(
                "A put on a put",
                "curve",
                curve["borrower_assets"],
                lines,
                unit,
                x_title=f"Own assets of {borrower}",
            )
        )
    base = _matrix(tables, BASE)
    return [
        Figures(figures),
        Text(verdict),
        Charts(charts),
        replace(
            base,
            title="The economy-wide matrix, in the base case",
            caption="Liabilities are negative.",
        ),
        wide_table(
            "Expected losses by scenario, before guarantees",
            losses.reset_index(),
            Column("", AMOUNT),
        ),
        table(
            "Guarantees by scenario",
            guarantees.assign(
                change=guarantees["guarantee"] - guarantees["guarantee"][BASE]
            ).reset_index(),
            "",
            _LABELS | {"change": Column("Change from the base", AMOUNT)},
        ),
    ]
