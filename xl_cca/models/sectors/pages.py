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
from xl_cca.sheets.cells import counted, listed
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
_ADDED_UP = (
    "Losses add up over sectors, so one that is passed on counts again. The equity channel "
    "includes the first loss."
)
_MEANINGS = (
    "The nearest loss is the share of one kind of asset that must be lost for a sector to "
    "collapse. It is shown for the asset where that loss is likeliest, which is where it is the "
    "fewest yearly standard deviations (s.d.) away."
)
_MOST_ROUNDS_CHARTED = 25


def pages(results: SectorResults, settings: SectorSettings, log: Log) -> list[Page]:
    """The Summary, the who-to-whom matrices, and the tables of losses and frontiers."""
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
    indicator, shocks = tables["indicator"], tables["shocks"]
    frontiers = _latest(tables["frontiers"])
    answer = _answer(indicator, shocks, bool(assumed), settings)
    figures = _figures(indicator.iloc[-1], frontiers, bool(assumed), settings)
    blocks: list[Block] = [answer, figures]
    if assumed:
        # The alert leads, and the answer is not put forward.
        alert = (
            "These figures rest on assumed market inputs, so they show how the model works on "
            "these accounts, and cannot rate or rank countries. It is assumed that: "
            f"{listed(assumed, 4)}. Notes says where to give your own."
        )
        blocks = [Text(alert, "alert"), figures, answer]
    blocks += [
        Charts(_charts(tables, settings)),
        table("Shocks", shocks.dropna(axis=1, how="all"), f"{_ADDED_UP} {_NO_TOTAL}", _LABELS),
        table("Stability frontiers", frontiers, _NO_FRONTIER, _LABELS),
        table("Balance sheets", _latest(tables["balance_sheets"])),
    ]
    if len(indicator) > 1:
        blocks.append(table("The indicator", indicator, "", _LABELS))
    return blocks


def _answer(
    indicator: pd.DataFrame, shocks: pd.DataFrame, assumed: bool, settings: SectorSettings
) -> Text:
    chances = indicator.set_index("date")["indicator"]
    chance = f"the chance of that within a year is {chance_text(chances.iloc[-1])}"
    if chances.iloc[-1] == 0:
        chance = f"that happens in none of {settings.draws:,} simulated years"
    collapses = (shocks["outcome"] == "collapse").sum()
    undecided = (shocks["outcome"] == "undecided").sum()
    tried = (
        f"Of the {counted(len(shocks), 'shock')} below, {collapses or 'none'} would bring it about"
    )
    if undecided:
        tried += f", and {undecided} had not died out at the limit of rounds"
    return lead(
        "A collapse means that a sector loses all its equity.",
        f"On {'the assumed' if assumed else 'these'} inputs, {chance}.",
        change_text("The chance", chances, chance_text),
        f"{tried}.",
    )


def _figures(
    now: pd.Series, frontiers: pd.DataFrame, assumed: bool, settings: SectorSettings
) -> Figures:
    error, first = f"None in {settings.draws:,} draws", None
    if now["indicator"] > 0:
        error = f"Simulation error {chance_text(now['standard_error'])}"
        first = now["first_to_fail"]
    nearest, away = _nearest_collapse(frontiers)
    basis = ", on assumed inputs" if assumed else ""
    label = f"Probability of collapse in a year{basis}"
    figures = [
        Figure(label, now["indicator"], PERCENT, error, "collapse_probability"),
        Figure(f"Most often first to fail{basis}", first, "General", name="first_to_fail"),
        Figure(
            f"Nearest loss that brings collapse{basis}", nearest, SHARE, away, "nearest_collapse"
        ),
    ]
    return Figures(figures, _MEANINGS)


def _nearest_collapse(frontiers: pd.DataFrame) -> tuple[float | None, str]:
    """In the shock's own standard deviations, since a small loss on safe claims may be far off."""
    reachable = frontiers.dropna(subset="frontier")
    if reachable.empty:
        return None, "Any one total loss is absorbed"
    away = reachable["frontier"] / reachable["shock_vol"]
    nearest = reachable.assign(away=away).sort_values(["away", "frontier"], kind="stable").iloc[0]
    if np.isinf(nearest["away"]):
        return nearest["frontier"], f"{nearest['dimension']}, which has no volatility"
    return nearest["frontier"], f"{nearest['dimension']}, {nearest['away']:.1f} s.d. away"


def _charts(tables: dict[str, pd.DataFrame], settings: SectorSettings) -> list[Chart]:
    indicator, plane = tables["indicator"], tables["frontier_2d"]
    frontiers, failures = _latest(tables["frontiers"]), _latest(tables["failures"])
    title, bars = "Loss that brings collapse", [Line("Frontier", frontiers["frontier"])]
    charts = [
        Chart(title, "column", frontiers["dimension"], bars, "Share of that asset lost", "0%")
    ]
    if len(plane):
        across, up = plane.columns
        title, edge = "Pairs of losses that bring collapse", [Line("Frontier", plane[up])]
        x_title, y_title = f"Loss on {across}", f"Loss on {up}"
        charts.append(Chart(title, "curve", plane[across], edge, y_title, "0%", x_title, "0%"))
    if len(indicator) > 1:
        title, lines = "Probability of collapse", [Line("Indicator", indicator["indicator"])]
        charts.append(Chart(title, "line", indicator["date"], lines, "Probability", "0.0%"))
    elif failures["fails_first"].any():
        title, bars = "Who fails first", [Line("Share", failures["fails_first"])]
        charts.append(Chart(title, "column", failures["sector"], bars, "Probability", "0.0%"))
    return [*charts, _rounds_chart(tables["shocks"], tables["shock_rounds"], unit_of(settings))]


def _rounds_chart(shocks: pd.DataFrame, rounds: pd.DataFrame, unit: str) -> Chart:
    """The running total of the shock that costs most."""
    largest = shocks["loss"].fillna(shocks["loss_until_failure"]).idxmax()
    worst = shocks["scenario"][largest]
    own = rounds[rounds["scenario"] == worst]
    path = own.groupby("round")[["equity_channel", "debt_channel"]].sum().cumsum()
    path = path.iloc[np.unique(np.linspace(0, len(path) - 1, _MOST_ROUNDS_CHARTED).astype(int))]
    lines = [Line(_LABELS[name].label, path[name]) for name in path]
    title = f"Losses so far, round by round: {worst}"
    return Chart(title, "stacked column", path.index, lines, unit, x_title="Round")
