"""Says how a figure has changed since the last quarter."""

from collections.abc import Callable

import pandas as pd

from xl_cca.models.analysis.phrases import amount_text, day_text
from xl_cca.sheets.reading.settings import CommonSettings

_NEAR = pd.Timedelta(days=15)


def quarter_before(series: pd.Series) -> pd.Timestamp | None:
    """The date with a value that is nearest to three months before the last, if one is near."""
    if pd.isna(series.index[-1]) or pd.isna(series.iloc[-1]):
        return None
    dates = pd.DatetimeIndex(series.dropna().index)
    gaps = abs(dates - (dates[-1] - pd.DateOffset(months=3)))
    return dates[gaps.argmin()] if gaps.min() <= _NEAR else None


def change_text(subject: str, series: pd.Series, shown: Callable[[float], str]) -> str:
    """A sentence on a series by date, or nothing if it has no value a quarter before its last."""
    day = quarter_before(series)
    if day is None:
        return ""
    before, now = series[day], series.iloc[-1]
    when = f"a quarter earlier, on {day_text(day)}"
    if shown(before) == shown(now):
        return f"{subject} is about the same as {when}."
    return f"{subject} is {'up' if now > before else 'down'} from {shown(before)} {when}."


def loss_change_text(system: pd.DataFrame, settings: CommonSettings) -> str:
    """For the firms' total expected loss, which also moves when a firm joins or leaves."""
    by_date = system.set_index("date")
    losses = by_date["expected_loss"].astype(float)
    text = change_text("That", losses, lambda loss: amount_text(loss, settings))
    day, firms = quarter_before(losses), by_date["firms"]
    if day is not None and firms[day] != firms.iloc[-1]:
        text += (
            f" The totals are not alike: the number of firms was {firms[day]} then, and is "
            f"{firms.iloc[-1]} now."
        )
    return text
