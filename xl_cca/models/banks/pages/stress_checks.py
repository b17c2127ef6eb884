"""What the Stress sheets say of the backtest and of the reverse stress test."""

import pandas as pd

from xl_cca.models.analysis.phrases import amount_text, day_text
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.results import INSTANT, Worst
from xl_cca.models.banks.stress.schema import REGRESSIONS
from xl_cca.models.banks.stress.tables import MOST_MULTIPLE, highest_row
from xl_cca.models.presentation.blocks import table
from xl_cca.models.presentation.firms.doubts import doubt_caption, doubt_mark
from xl_cca.models.presentation.labels import COUNT, DATE, RATIO, SHARE
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import AMOUNT, Block, Column, Figure, Table, Text

LABELS = {
    "starts": Column("Starts", COUNT),
    "start": Column("Start", DATE),
    "error": Column("Error in distance (RMS)", RATIO),
    "no_change_error": Column("The same, for no change", RATIO),
    "wins": Column("Starts that beat no change", "0%"),
    "forecast_peak": Column("Predicted peak loss", AMOUNT),
    "actual_peak": Column("Actual peak, at period ends", AMOUNT),
    "highest_loss": Column("Actual peak, on any date", AMOUNT),
    "highest_date": Column("Its date", DATE),
    "share_of_highest": Column("Share of that which it predicts", SHARE),
    "index_fall": Column("Fall in the share index", SHARE),
    "scenario_multiple": Column("Multiple of the scenario", RATIO),
    "leverage": Column("Debt over equity", RATIO),
    "beta": Column("Beta on the share index", RATIO),
}
MOST_FIRMS = 25


def with_method_names(frame: pd.DataFrame) -> pd.DataFrame:
    """With the methods' names as words, for a sheet."""
    return frame.assign(method=frame["method"].str.replace("_", " ").str.capitalize())


def _record(tables: dict[str, pd.DataFrame], worst: Worst) -> pd.Series | None:
    tried = tables.get("stress_backtest", pd.DataFrame({"method": []}))
    own = tried[tried["method"] == worst.method]
    return own.iloc[0] if len(own) else None


def replay_figures(tables: dict[str, pd.DataFrame], worst: Worst) -> list[Figure]:
    """The backtest's headline, if the chosen method replayed the worst episode."""
    record = _record(tables, worst)
    if record is None or pd.isna(record["share_of_highest"]):
        return []
    label = "Share of the worst past loss that it predicts"
    detail = f"Replayed from {record['replay_start']:%b %Y}"
    detail += doubt_mark(tables["doubts"], record["highest_date"], ". That loss is in doubt")
    return [Figure(label, record["share_of_highest"], SHARE, detail)]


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
            f"The method was tried from {counted(record['starts'], 'starting date')} in your own "
            f"history, fitted only on earlier data. In {record['wins']:.0%} of these trials it did "
            "better than a forecast that nothing changes."
        )
        if pd.notna(record["share_of_highest"]):
            sentences.append(_replay_text(record, tables, settings))
    elif worst.method == "structural":
        sentences.append("The result rests on your projections, which no backtest can try.")
    elif worst.estimated and worst.method != INSTANT:
        doubtful = True
        sentences.append(
            "Estimated banks have no past prices to test the method on, so it is untried."
        )
    elif worst.method != INSTANT:
        doubtful = True
        sentences.append("The history allows no backtest of this method, so it is untried.")
    return [Text(" ".join(sentences), "caution" if doubtful else "body")] if sentences else []


def _replay_text(record: pd.Series, tables: dict[str, pd.DataFrame], settings: BankSettings) -> str:
    doubts, days = tables["doubts"], [record["highest_date"]]
    highest = amount_text(record["highest_loss"], settings)
    sentences = [
        f"Given the scenario that came true after {record['replay_start']:%B %Y}, it predicts a "
        f"peak of {amount_text(record['forecast_peak'], settings)}, against an actual {highest} on "
        f"{day_text(days[0])}{doubt_mark(doubts, days[0])}."
    ]
    if (at_ends := amount_text(record["actual_peak"], settings)) != highest:
        sentences.append(
            f"At the ends of periods, which are all that it sees, the peak was {at_ends}."
        )
    totals = tables["system_indicators"].set_index("date")["expected_loss"]
    earlier = totals.loc[: record["replay_start"]]
    if earlier.max() > record["highest_loss"]:
        day = pd.Timestamp(earlier.idxmax())
        days.append(day)
        when = f"{day:%B %Y}{doubt_mark(doubts, day)}"
        sentences.append(f"Losses were higher still in {when}, too early to replay.")
    return " ".join([*sentences, doubt_caption(doubts, days)]).strip()


def backtest_tables(tables: dict[str, pd.DataFrame], worst: Worst) -> list[Table]:
    """Each method's record over all the starts."""
    if worst.backtest is None:
        return []
    tried = tables["stress_backtest"]
    caption = (
        "From each start, a method is fitted on earlier data and run for "
        f"{counted(worst.backtest.periods, 'period')}. The peaks are of the worst episode that can "
        f"be replayed, from {tried['replay_start'].iloc[0]:%B %Y}."
    )
    shown = with_method_names(tried.drop(columns=["replay_start", "replay_ratio", "highest_date"]))
    return [table("Backtest on your own history", shown, caption, LABELS)]


def trial_tables(tables: dict[str, pd.DataFrame], worst: Worst) -> list[Table]:
    """Each method's record from each start, and whether new data will revise it."""
    if worst.backtest is None:
        return []
    periods, full = worst.backtest.periods, worst.backtest.full
    caption = ""
    if periods < full:
        caption = (
            f"These rows will be revised. The history is short, so each start looks "
            f"{counted(periods, 'period')} ahead, and that grows to {full} as data are added. To "
            f"hold the rows still, set `backtest_periods` to {periods}."
        )
    trials = with_method_names(tables["stress_trials"])
    return [table("The backtest, from each start", trials, caption, LABELS)]


def weakest_text(firms: int) -> str:
    """For a table that has no room for all the firms."""
    return f" It shows the {MOST_FIRMS} weakest of {firms} firms." if firms > MOST_FIRMS else ""


def reverse_table(tables: dict[str, pd.DataFrame], worst: Worst, goal: str) -> Table:
    """The smallest shocks that take the firms to their target."""
    frame = tables["stress_reverse"]
    shown = pd.concat([frame.iloc[:-1].head(MOST_FIRMS), frame.iloc[-1:]])
    scenario = highest_row(tables["stress_system"], "shortfall")["scenario"]
    caption = (
        f"This is the smallest shock that takes each firm to {goal}, as a multiple of the "
        f"scenario {scenario}. A 0 means that the firm misses the target already, and an "
        f"empty cell that it survives {MOST_MULTIPLE:g} times the scenario. For the system, one "
        "firm's surplus covers another's shortfall."
    )
    if worst.method == "market":
        caption += " The fall in the share index is the same test, with nothing else changing."
    else:
        shown = shown.drop(columns="index_fall")
    caption += weakest_text(len(frame) - 1)
    return table("Reverse stress test", shown, caption, LABELS, total=True)
