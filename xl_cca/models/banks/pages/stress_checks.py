"""What the Stress sheets say of the backtest and of the reverse stress test."""

import pandas as pd

from xl_cca.models.analysis.phrases import amount_text
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.results import Worst
from xl_cca.models.banks.stress.reverse import MOST_MULTIPLE
from xl_cca.models.banks.stress.schema import REGRESSIONS
from xl_cca.models.presentation.blocks import table
from xl_cca.models.presentation.labels import COUNT, DATE, RATIO, SHARE
from xl_cca.sheets.report import AMOUNT, Block, Column, Figure, Table, Text

LABELS = {
    "starts": Column("Starts", COUNT),
    "start": Column("Start", DATE),
    "error": Column("Error in distance (RMS)", RATIO),
    "no_change_error": Column("The same, for no change", RATIO),
    "wins": Column("Starts that beat no change", "0%"),
    "forecast_peak": Column("Predicted peak loss", AMOUNT),
    "actual_peak": Column("Actual peak loss", AMOUNT),
    "replay_ratio": Column("Share that it predicts", SHARE),
    "index_fall": Column("Fall in the share index", SHARE),
    "scenario_multiple": Column("Multiple of the scenario", RATIO),
    "leverage": Column("Debt over equity", RATIO),
    "beta": Column("Beta on the share index", RATIO),
}
_MOST_FIRMS = 25


def with_method_names(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(method=frame["method"].str.replace("_", " ").str.capitalize())


def _record(tables: dict[str, pd.DataFrame], worst: Worst) -> pd.Series | None:
    tried = tables.get("stress_backtest", pd.DataFrame({"method": []}))
    own = tried[tried["method"] == worst.method]
    return own.iloc[0] if len(own) else None


def replay_figures(tables: dict[str, pd.DataFrame], worst: Worst) -> list[Figure]:
    if (record := _record(tables, worst)) is None:
        return []
    detail = f"Replayed from {record['replay_start']:%b %Y}"
    return [
        Figure(
            "Share of the worst past loss that it predicts", record["replay_ratio"], SHARE, detail
        )
    ]


def trust(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> list[Block]:
    """How far the amounts can be believed. It stands just below them."""
    sentences, record = [], _record(tables, worst)
    doubtful = worst.method in REGRESSIONS
    if doubtful:
        sentences.append(
            "Read this result as a ranking of firms and scenarios, and not as amounts: this method "
            "does not link losses to share prices and their volatility."
        )
    if record is not None:
        doubtful |= record["error"] > record["no_change_error"]
        sentences.append(
            f"The method was tried from {record['starts']} starting dates in your own history, "
            f"using only earlier data. In {record['wins']:.0%} of them it did better than a "
            "forecast that nothing changes."
        )
        if pd.notna(record["replay_ratio"]):
            sentences.append(
                f"Given the scenario that came true after {record['replay_start']:%B %Y}, it "
                f"predicts {amount_text(record['forecast_peak'], settings)} of an actual peak of "
                f"{amount_text(record['actual_peak'], settings)}."
            )
    elif worst.method == "structural":
        sentences.append("The result rests on your projections, which no backtest can try.")
    elif worst.method != "instant shock":
        doubtful = True
        sentences.append("The history is too short for a backtest, so the method is untried.")
    return [Text(" ".join(sentences), "caution" if doubtful else "body")] if sentences else []


def backtest_tables(tables: dict[str, pd.DataFrame], worst: Worst) -> list[Table]:
    if (tried := tables.get("stress_backtest")) is None:
        return []
    caption = (
        f"From each start, a method is fitted on earlier data and run for {worst.backtest_periods} "
        f"periods. The peaks are of the worst episode, from {tried['replay_start'].iloc[0]:%B %Y}."
    )
    shown = with_method_names(tried.drop(columns="replay_start"))
    return [table("Backtest on your own history", shown, caption, LABELS)]


def reverse_table(tables: dict[str, pd.DataFrame], worst: Worst, goal: str) -> Table:
    frame = tables["stress_reverse"]
    shown = pd.concat([frame.iloc[:-1].head(_MOST_FIRMS), frame.iloc[-1:]])
    caption = (
        f"This is the smallest shock that takes each firm down to {goal}, as a multiple of the "
        f"scenario {worst.scenario}. A 0 means that the firm misses the target already, and an "
        f"empty cell that it survives {MOST_MULTIPLE:g} times the scenario."
    )
    if worst.method == "market":
        caption += " The fall in the share index is the same test, with nothing else changing."
    else:
        shown = shown.drop(columns="index_fall")
    return table("Reverse stress test", shown, caption, LABELS, total=True)
