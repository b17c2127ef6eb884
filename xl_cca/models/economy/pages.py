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
    lead,
    side_by_side,
    table,
    table_pages,
    wide_table,
)
from xl_cca.models.presentation.labels import BP, column
from xl_cca.sheets.formats import amount_format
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
        "guarantees": ("Guarantee values", "Each guarantee, and how its value responds"),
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
    # Every scenario's matrix has the same decimals, and so has every indicator.
    amount = amount_format(tables["matrix"][list(_ITEMS)].to_numpy(float).ravel(), figures=5)
    own = {name: replace(_LABELS[name], format=amount) for name in (*_ITEMS, "balance")}
    for name in ("spread_bp", "unguaranteed_spread_bp"):
        own[name] = replace(_LABELS.get(name) or column(name), format="#,##0.00")
    return side_by_side(scenario, frame, "", own)


def _answer(losses: pd.DataFrame, cost: pd.Series, settings: EconomySettings) -> Text:
    """`losses` is by scenario and sector, and `cost` is that of the guarantees by scenario."""
    total = losses.sum(axis=1)
    worst = total.idxmax()
    sentences = [
        "In the base case, expected losses on the debts of all sectors add up to "
        f"{amount_text(total[BASE], settings)}."
    ]
    if cost[BASE] > 0:
        sentences.append(f"Guarantees are expected to cost {amount_text(cost[BASE], settings)}.")
    if worst != BASE:
        rises = losses.T[worst] - losses.T[BASE]
        sentences.append(
            f"In the worst scenario, '{worst}', the losses reach "
            f"{amount_text(total[worst], settings)}, and they rise most on the debt of "
            f"{rises.idxmax()}."
        )
    return lead(*sentences)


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
    cost = guarantees["guarantee"]
    worst, costliest = total.idxmax(), cost.idxmax()
    figures = [
        amount_figure(label, values[scenario], settings.unit, scenario, name)
        for name, label, values, scenario in (
            ("expected_loss", "Expected losses of all sectors", total, BASE),
            ("worst_expected_loss", "Losses in the worst scenario", total, worst),
            ("guarantees", "Expected cost of guarantees", cost, BASE),
            ("worst_guarantees", "Guarantees in the costliest scenario", cost, costliest),
        )
    ]
    feedback = guarantees["guarantee"] - guarantees["first_guarantee"]
    verdict = "Losses that pass back and forth between sectors add nothing to the guarantees."
    if feedback.max() > 1e-6 * guarantees["guarantee"].max():
        verdict = (
            "Losses that pass back and forth between sectors raise the cost of guarantees most in "
            f"'{feedback.idxmax()}', where they add {amount_text(feedback.max(), settings)}."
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
            Line(f"Expected loss on {borrower}", curve["borrower_put"]),
            Line(f"Expected loss on {lender}", curve["lender_put"]),
        ]
        charts.append(
            Chart(
                "How a borrower's losses reach its lender",
                "curve",
                curve["borrower_assets"],
                lines,
                unit,
                x_title=f"Own assets of {borrower}",
            )
        )
    base = _matrix(tables, BASE)
    return [
        _answer(losses, cost, settings),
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
