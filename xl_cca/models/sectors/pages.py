"""The sheets of the `sectors` model."""

import numpy as np
import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import amounts_note, chance_text, scope_text, unit_of
from xl_cca.models.presentation.blocks import filled_columns, lead, table, table_pages, wide_table
from xl_cca.models.presentation.changes import change_text
from xl_cca.models.presentation.labels import PERCENT, SHARE
from xl_cca.models.sectors.results import SectorResults
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.sheets.cells import listed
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
    Text,
)

_LABELS = {
    "indicator": Column("Probability of collapse", PERCENT),
    "standard_error": Column("Simulation error", PERCENT),
    "first_to_fail": Column("First to fail"),
    "dimension": Column("Dimension"),
    "frontier": Column("Loss that brings collapse", SHARE),
    "shock_vol": Column("Yearly volatility", SHARE),
    "first_loss": Column("First loss", AMOUNT),
    "equity_channel": Column("Equity channel", AMOUNT),
    "debt_channel": Column("Debt channel", AMOUNT),
    "loss": Column("Total loss", AMOUNT),
    "loss_until_failure": Column("Loss until the first failure", AMOUNT),
    "assumed_inputs": Column("Inputs that were assumed", "0"),
    "loss_share": Column("Share of equity", SHARE),
    "round": Column("Round", "0"),
    "rounds": Column("Rounds", "#,##0"),
    "outcome": Column(
        "Outcome", tones={"absorbed": "good", "undecided": "caution", "collapse": "bad"}
    ),
}
_NO_FRONTIER = (
    "A frontier is the share of one kind of asset that must be lost for some sector to collapse. "
    "An empty cell means that even the loss of all of it would be absorbed."
)
_NO_TOTAL = "After a collapse the rounds stop, so no total loss is shown for it."
_MEANINGS = (
    "The nearest loss is the share of one kind of asset that must be lost for a sector to "
    "collapse. It is shown for the asset where that loss is likeliest, which is where it is the "
    "fewest yearly standard deviations (s.d.) away."
)
_MOST_ROUNDS_CHARTED = 25


def pages(results: SectorResults, settings: SectorSettings, log: Log) -> list[Page]:
    tables = results.tables
    unit, day = amounts_note(settings), tables["indicator"]["date"].iloc[-1]
    subtitle = f"{scope_text(day, settings.horizon)} {unit}"
    matrices, amount = [], amount_format(tables["who_to_whom"]["amount"])
    for instrument, cells in tables["who_to_whom"].groupby("instrument", sort=False):
        order = cells["holder"].unique()
        wide = cells.pivot(index="holder", columns="issuer", values="amount").loc[order, order]
        matrices.append(
            wide_table(
                str(instrument),
                wide.rename_axis("sector").reset_index(),
                Column("", amount, heat=True),
            )
        )
    titles = {
        "balance_sheets": ("Balance sheets", "Each sector's risk-adjusted balance sheet"),
        "shock_losses": ("Losses", "Losses by sector and channel", _NO_TOTAL),
        "shock_rounds": ("Rounds", "Losses round by round"),
    }
    losses = {"shock_losses": tables["shock_losses"]}
    frontiers = {"frontiers": ("Frontiers", "Stability frontiers", _NO_FRONTIER)}
    return [
        Page(
            "Summary",
            "Stability of the sectors",
            subtitle,
            _summary(tables, results.assumed, settings),
            "summary",
        ),
        Page(
            "Who to whom",
            "Who holds whose liabilities",
            f"Holders are in rows, and issuers in columns. {subtitle}",
            matrices,
        ),
        *table_pages(filled_columns(tables, titles) | losses, titles, _LABELS, unit),
        *table_pages(filled_columns(tables, frontiers), frontiers, _LABELS),
    ]


def _latest(frame: pd.DataFrame) -> pd.DataFrame:
    last = frame["date"].iloc[-1]
    return (frame if pd.isna(last) else frame[frame["date"] == last]).drop(columns="date")


def _summary(
    tables: dict[str, pd.DataFrame], assumed: list[str], settings: SectorSettings
) -> list[Block]:
    indicator, frontiers, shocks = (
        tables["indicator"],
        _latest(tables["frontiers"]),
        tables["shocks"],
    )
    now, reachable = indicator.iloc[-1], frontiers.dropna(subset="frontier")
    # Nearest in the shock's own standard deviations: a small loss on safe claims may be far off.
    reachable = reachable.assign(away=reachable["frontier"] / reachable["shock_vol"])
    nearest, away = None, ""
    for row in reachable.nsmallest(1, "away").itertuples():
        nearest, away = row.frontier, f"{row.dimension}, {row.away:.1f} s.d. away"
    error = (
        f"Simulation error {now['standard_error']:.2%}"
        if now["indicator"]
        else f"None in {settings.draws:,} draws"
    )
    basis = ", on assumed inputs" if assumed else ""
    figures = [
        Figure(
            f"Probability of collapse in a year{basis}",
            now["indicator"],
            PERCENT,
            error,
            "collapse_probability",
        ),
        Figure(
            f"Most often first to fail{basis}",
            now["first_to_fail"] if now["indicator"] else None,
            "General",
            name="first_to_fail",
        ),
        Figure(
            f"Nearest loss that brings collapse{basis}", nearest, SHARE, away, "nearest_collapse"
        ),
    ]
    collapses = int((shocks["outcome"] != "absorbed").sum())
    chance = f"the chance of that within a year is {chance_text(now['indicator'])}"
    if not now["indicator"]:
        chance = f"that happens in none of {settings.draws:,} simulated years"
    answer = lead(
        "A collapse means that a sector loses all its equity.",
        f"On {'the assumed' if assumed else 'these'} inputs, {chance}.",
        change_text("The chance", indicator.set_index("date")["indicator"], chance_text),
        f"Of the {len(shocks)} shocks below, {collapses or 'none'} would bring it about.",
    )
    opening: list[Block] = [answer, Figures(figures, _MEANINGS)]
    if assumed:
        # The alert leads, and the answer is not put forward.
        opening.reverse()
    blocks: list[Block] = [
        *opening,
        Charts(_charts(tables, settings)),
        table(
            "Shocks",
            shocks.dropna(axis=1, how="all"),
            "Losses add up over sectors, so one that is passed on counts again. " + _NO_TOTAL,
            _LABELS,
        ),
        table(
            "Stability frontiers",
            frontiers,
            _NO_FRONTIER,
            _LABELS,
        ),
        table("Balance sheets", _latest(tables["balance_sheets"])),
    ]
    if assumed:
        alert = (
            "These figures rest on assumed market inputs, so they show how the model works on "
            "these accounts, and cannot rate or rank countries. It is assumed that: "
            f"{listed(assumed, 4)}. Notes says where to give your own."
        )
        blocks.insert(0, Text(alert, "alert"))
    if len(indicator) > 1:
        blocks.append(table("The indicator", indicator, "", _LABELS))
    return blocks


def _charts(tables: dict[str, pd.DataFrame], settings: SectorSettings) -> list[Chart]:
    indicator, plane, shocks = tables["indicator"], tables["frontier_2d"], tables["shocks"]
    frontiers, failures = _latest(tables["frontiers"]), _latest(tables["failures"])
    charts = [
        Chart(
            "Loss that brings collapse",
            "column",
            frontiers["dimension"],
            [Line("Frontier", frontiers["frontier"])],
            "Share of that asset lost",
            "0%",
        )
    ]
    if len(plane):
        across, up = plane.columns
        charts.append(
            Chart(
                "Pairs of losses that bring collapse",
                "curve",
                plane[across],
                [Line("Frontier", plane[up])],
                f"Loss on {up}",
                "0%",
                f"Loss on {across}",
                "0%",
            )
        )
    if len(indicator) > 1:
        charts.append(
            Chart(
                "Probability of collapse",
                "line",
                indicator["date"],
                [Line("Indicator", indicator["indicator"])],
                "Probability",
                "0.0%",
            )
        )
    elif failures["fails_first"].any():
        charts.append(
            Chart(
                "Who fails first",
                "column",
                failures["sector"],
                [Line("Share", failures["fails_first"])],
                "Probability",
                "0.0%",
            )
        )
    largest = shocks["loss"].fillna(shocks["loss_until_failure"]).idxmax()
    worst, rounds = shocks["scenario"][largest], tables["shock_rounds"]
    path = (
        rounds[rounds["scenario"] == worst]
        .groupby("round")[["equity_channel", "debt_channel"]]
        .sum()
        .cumsum()
    )
    path = path.iloc[np.unique(np.linspace(0, len(path) - 1, _MOST_ROUNDS_CHARTED).astype(int))]
    lines = [Line(_LABELS[name].label, path[name]) for name in path]
    return [
        *charts,
        Chart(
            f"Losses, round by round: {worst}",
            "stacked column",
            path.index,
            lines,
            unit_of(settings),
            x_title="Round",
        ),
    ]
