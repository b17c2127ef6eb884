"""Settings that mean the same in every model, and the dates that `start` and `end` choose."""

from datetime import date
from typing import Any

import pandas as pd

from xl_cca import ranges
from xl_cca.engine.systemic.joint import DEFAULT_SEED
from xl_cca.errors import refuse
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.parsers import Entry, day, first_day, number, within
from xl_cca.sheets.reading.settings import setting

volatility = within(ranges.VOLATILITY)
share = within(ranges.SHARE)
correlation = within(ranges.CORRELATION)
positive = within(ranges.POSITIVE)
relative_change = within(ranges.RELATIVE_CHANGE)


def _rate(entry: Entry, conventions: Conventions) -> object:
    value = within(ranges.RATE)(entry, conventions)
    if value in (1, -1):
        raise ValueError(f"a rate of {value:g} looks like a percentage. {ranges.RATE.hint}")
    return value


def rate(default: float | None = None) -> Any:
    wins = "" if default else ". If given, it is used in place of any sheet"
    return setting(default, _rate, f"Risk-free rate{wins}")


def horizon(default: float = 1.0) -> Any:
    return setting(default, within(ranges.HORIZON), "Years until the debt falls due")


def long_share() -> Any:
    return setting(0.5, share, "Share of long-term debt in the barrier")


def confidence(
    meaning: str = "Confidence level of the value at risk (VaR) and the expected shortfall (ES)",
) -> Any:
    return setting(0.95, within(ranges.CONFIDENCE), meaning)


def seed() -> Any:
    return setting(
        DEFAULT_SEED,
        number(0, 2**32, whole=True),
        "Starts the random draws. The same seed gives the same results",
    )


def draws(default: int) -> Any:
    return setting(default, number(100, 2_000_000, whole=True), "Random draws in each simulation")


def start() -> Any:
    return setting(
        None, first_day, "First date of results. Earlier rows are still used to measure volatility"
    )


def end() -> Any:
    return setting(None, day, "Last date of results")


def sample_start() -> Any:
    return setting(None, first_day, "First date of the sample")


def sample_end() -> Any:
    return setting(None, day, "Last date of the sample")


def chosen_dates(
    dates: pd.DatetimeIndex, start: date | None, end: date | None, inputs: Inputs
) -> pd.DatetimeIndex:
    """The dates from `start` to `end`, both included. It is an error if there are none."""
    chosen = dates[(dates.date >= (start or date.min)) & (dates.date <= (end or date.max))]
    if chosen.empty:
        inputs.log.stop_on_errors()
        span = f" The data run from {dates[0].date()} to {dates[-1].date()}." if len(dates) else ""
        where = inputs.where("start" if start else "end")
        raise refuse(where, f"no date of the data lies between `start` and `end`.{span}")
    return chosen
