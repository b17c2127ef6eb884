"""The dates of results that the user asked for."""

from datetime import date

import pandas as pd

from xl_cca.errors import refuse
from xl_cca.sheets.reading.inputs import Inputs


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
