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
    Figure,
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
_ROUNDING, _TRIFLE = 1e-9, 1e-6


def pages(results: Results, settings: EconomySettings, log: Log) -> list[Page]:
    """The Summary, a matrix for each scenario, and the tables behind them."""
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
    items = tables["matrix"][tables["matrix"]["scenario"] == scenario]
    sheets = tables["balance_sheets"][tables["balance_sheets"]["scenario"] == scenario]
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


def _summary(tables: dict[str, pd.DataFrame], settings: EconomySettings) -> list[Block]:
    sheets = tables["balance_sheets"]
    scenarios, sectors = sheets["scenario"].unique(), sheets["sector"].unique()
    losses = sheets.pivot(index="scenario", columns="sector", values="expected_loss")
    losses = losses.loc[scenarios, sectors]
    if losses.any(axis=None):
        losses = losses.loc[:, (losses > 0).any()]
    guarantees = tables["guarantees"].groupby("scenario")[["first_guarantee", "guarantee"]].sum()
    guarantees = guarantees.reindex(scenarios, fill_value=0.0).astype(float)
    cost = guarantees["guarantee"]
    base_matrix = replace(
        _matrix(tables, BASE),
        title="The economy-wide matrix, in the base case",
        caption="Liabilities are negative.",
    )
    by_scenario = guarantees.assign(change=cost - cost[BASE]).reset_index()
    labels = _LABELS | {"change": Column("Change from the base", AMOUNT)}
    title = "Expected losses by scenario, before guarantees"
    return [
        _answer(losses, cost, settings),
        _figures(losses.sum(axis=1), cost, settings),
        *_later_rounds(guarantees, settings),
        Charts(_charts(losses, tables["compound_put"], unit_of(settings))),
        base_matrix,
        wide_table(title, losses.reset_index(), Column("", AMOUNT)),
        table("Guarantees by scenario", by_scenario, "", labels),
    ]


def _highest(by_scenario: pd.Series) -> str:
    """The base case, unless a scenario passes it by more than the solver's rounding."""
    if by_scenario.max() > by_scenario[BASE] * (1 + _ROUNDING):
        return str(by_scenario.idxmax())
    return BASE


def _answer(losses: pd.DataFrame, cost: pd.Series, settings: EconomySettings) -> Text:
    """`losses` is by scenario and sector, and `cost` is that of the guarantees by scenario."""
    total = losses.sum(axis=1)
    worst = _highest(total)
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
    elif len(total) > 1:
        sentences.append("No scenario raises the total of the losses.")
    return lead(*sentences)


def _figures(total: pd.Series, cost: pd.Series, settings: EconomySettings) -> Figures:
    def figure(label: str, values: pd.Series, scenario: str, name: str) -> Figure:
        return amount_figure(label, values[scenario], settings.unit, scenario, name)

    return Figures(
        [
            figure("Expected losses of all sectors", total, BASE, "expected_loss"),
            figure("Losses in the worst scenario", total, _highest(total), "worst_expected_loss"),
            figure("Expected cost of guarantees", cost, BASE, "guarantees"),
            figure(
                "Guarantees in the costliest scenario", cost, _highest(cost), "worst_guarantees"
            ),
        ],
        "Losses add up over sectors, so one that a borrower passes to its lender can count again. "
        "The guarantees are a part of these losses, and not an addition to them.",
    )


def _later_rounds(guarantees: pd.DataFrame, settings: EconomySettings) -> list[Block]:
    """What the rounds after the first do to the guarantees, where they do most."""
    if len(guarantees) == 1 or not guarantees["guarantee"].any():
        return []
    added = guarantees["guarantee"] - guarantees["first_guarantee"]
    scenario = added.abs().idxmax()
    subject = "Later rounds of gains and losses between the sectors"
    if abs(added[scenario]) <= _TRIFLE * guarantees["guarantee"].max():
        return [Text(f"{subject} add nothing to the cost of guarantees.")]
    verb = "raise" if added[scenario] > 0 else "lower"
    amount = amount_text(abs(added[scenario]), settings)
    effect = f"they {verb} the cost of guarantees by {amount}"
    return [Text(f"{subject} matter most in '{scenario}', where {effect}.")]


def _charts(losses: pd.DataFrame, curve: pd.DataFrame, unit: str) -> list[Chart]:
    by_sector = [Line(name, losses[name]) for name in losses]
    charts = [Chart("Expected losses by scenario", "stacked column", losses.index, by_sector, unit)]
    if len(curve):
        borrower, lender = curve.iloc[0][["borrower", "lender"]]
        lines = [
            Line(f"Expected loss on {borrower}", curve["borrower_put"]),
            Line(f"Expected loss on {lender}", curve["lender_put"]),
        ]
        title, x_title = "How a borrower's losses reach its lender", f"Own assets of {borrower}"
        charts.append(Chart(title, "curve", curve["borrower_assets"], lines, unit, x_title=x_title))
    return charts
