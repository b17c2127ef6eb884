"""A panel of levels, checked and brought to months."""

import numpy as np
import pandas as pd

from xl_cca.engine.gvar.frequency import match_sum
from xl_cca.errors import Log
from xl_cca.sheets.calendar import MONTH_DAYS, spacing
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import frozen_runs, warn_of_frozen_ends

_LEAST_DATES = 4
_REMEDY = "Mend it, leave it out with `exclude`, or shorten the sample with `start` or `end`."


def monthly_levels(panel: Panel, log: Log, quotes: bool = False, logs: bool = True) -> pd.DataFrame:
    """The panel by month. A series that cannot be used is reported, and left out.

    `quotes` are prices on their dates, and not totals of their periods. Where `logs` will be taken,
    every value must be above 0.
    """
    frozen = frozen_runs(panel) if logs else {}
    by_name = {}
    warn_of_frozen_ends(panel.select({n: n for n in panel.names if n not in frozen}), log)
    for name, given in panel.values.items():
        series = given.dropna()
        if series.empty:
            log.note(panel.headings[name].where, f"{name} has no values here, and goes without.")
        elif name in frozen:
            first, last = frozen[name]
            log.error(
                panel.where(first, name),
                f"{name} is frozen at {series[first]:g} from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
                f"which the model would take for calm. {_REMEDY}",
            )
        elif logs and (series <= 0).any():
            day = (series <= 0).idxmax()
            message = f"{name} is {series[day]:g}, but the model takes logarithms of levels."
            log.error(panel.where(day, name), f"{message} {_REMEDY} Or set `transform`.")
        elif (months := _spread(panel, series, log, quotes, logs)) is not None:
            by_name[name] = months
    return pd.DataFrame(by_name)


def months_apart(dates: pd.Index) -> int:
    """3 for quarters, 12 for years, and otherwise 1."""
    months = np.round(spacing(dates) / MONTH_DAYS)
    return int(months) if months in (3, 12) else 1


def _spread(
    panel: Panel, series: pd.Series, log: Log, quotes: bool, logs: bool
) -> pd.Series | None:
    """The last value of each month; or quarters and years, spread over their months."""
    name, series = str(series.name), series.groupby(series.index.to_period("M")).last()
    steps = np.diff(series.index.asi8)
    if len(series) < _LEAST_DATES:
        log.error(panel.headings[name].where, f"{name} has only {len(series)} months. {_REMEDY}")
        return None
    parts = months_apart(series.index.to_timestamp())
    if (steps != parts).any():
        missing = series.index[(steps != parts).argmax()] + parts
        days = panel.values.index[panel.values.index.to_period("M") == missing]
        where = panel.where(days[-1], name) if len(days) else panel.headings[name].where
        log.error(where, f"{name} has a gap at {missing}. {_REMEDY}")
        return None
    if parts == 1:
        return series
    if quotes:
        log.warn(panel.sheet, "months between its quotes were interpolated, which mutes shocks.")
        every = pd.period_range(series.index[0], series.index[-1])
        return np.exp(np.log(series).reindex(every).interpolate())
    first = series.index[0].asfreq("Q" if parts == 3 else "Y").asfreq("M", "start")
    months = match_sum(series.to_numpy(), parts)
    if logs and (months <= 0).any():
        log.error(panel.headings[name].where, f"{name} jumps too far to spread. {_REMEDY}")
        return None
    log.note(panel.sheet, "its values were spread over their months by quadratic match-sum.")
    # As levels again, so that a ratio stays a ratio.
    return pd.Series(parts * months, pd.period_range(first, periods=months.size, freq="M"))
