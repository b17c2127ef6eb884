"""Says where a figure rests on a market cap that is in doubt, or on an old quote."""

from collections.abc import Iterable

import pandas as pd

from xl_cca.models.analysis.phrases import day_text, joined


def _doubted(doubts: pd.DataFrame, day: pd.Timestamp) -> list[str]:
    if doubts.empty or pd.isna(day):
        return []
    return list(doubts["firm"][(doubts["start"] < day) & (day < doubts["end"])])


def doubt_mark(doubts: pd.DataFrame, day: pd.Timestamp, mark: str = " (in doubt)") -> str:
    """To follow a figure of that date."""
    return mark if _doubted(doubts, day) else ""


def doubt_caption(doubts: pd.DataFrame, days: Iterable[pd.Timestamp]) -> str:
    """Explains the marks of these dates, if they have any."""
    places = []
    for day in sorted(set(filter(pd.notna, days))):
        if firms := _doubted(doubts, day):
            places.append(f"{joined(firms, 3)} on {day_text(day)}")
    if not places:
        return ""
    return (
        "A market cap that was carried with the share price is in doubt, since the next report was "
        f"far from it: {'; '.join(places)}. Notes has the details."
    )


def carried_text(latest: pd.DataFrame, today: pd.Timestamp) -> str:
    """Names the firms whose figures in the last date's totals are those of an earlier date."""
    counted = latest.dropna(subset="expected_loss")
    old = counted[counted["date"] < today]
    if old.empty:
        return ""
    firms = [f"{row.firm} ({day_text(row.date)})" for row in old.itertuples()]
    text = f"Carried forward from the last quote: {joined(firms, 5)}"
    if (total := counted["expected_loss"].sum()) > 0:
        text += f", with {old['expected_loss'].sum() / total:.0%} of expected losses"
    return f"{text}."
