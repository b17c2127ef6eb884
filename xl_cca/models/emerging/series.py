"""Finds the sovereign's series among its sheets, and checks them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.models.emerging import schema
from xl_cca.models.emerging.schema import SERIES, EmergingSettings
from xl_cca.models.inputs.spreads import check_basis_points
from xl_cca.sheets.cells import listed, suggestion
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import note_gaps, refuse_negative, warn_of_frozen_ends

STALE_DAYS = 10


def named_series(panels: list[Panel], inputs: Inputs) -> dict[str, Panel]:
    """Each series that any of the sheets has, by its key in SERIES."""
    series: dict[str, Panel] = {}
    log = inputs.log
    for panel in panels:
        for name, column in _known_columns(panel, inputs).items():
            if name in series:
                message = f"'{column}' is also in '{series[name].sheet}'. Keep one."
                log.error(panel.headings[column].where, message)
            series[name] = panel.select({name: column})
            refuse_negative(series[name], f"'{column}'", log)
            as_headed = panel.select({column: column})
            if name == "market_bp":
                warn_of_frozen_ends(as_headed, log)
            note_gaps(as_headed, "A recent value stands in, if there is one.", log)
    return series


def _known_columns(panel: Panel, inputs: Inputs) -> dict[str, str]:
    """The column of each series that a sheet has, with a warning for each other column."""
    columns = {}
    for name, labels in SERIES.items():
        if column := panel.find(*labels):
            columns[name] = column
    for column in panel.names:
        if column not in columns.values():
            nearest = suggestion(column, [labels[0] for labels in SERIES.values()])
            inputs.log.warn(panel.headings[column].where, f"'{column}' was not used.{nearest}")
    return columns


def convert_spread(series: dict[str, Panel], inputs: Inputs, settings: EmergingSettings) -> None:
    """Puts the spread in basis points. It shares a sheet with amounts, so it has its own scale."""
    if not (spread := series.get("market_bp")):
        return
    beside = [SERIES[name][0] for name, panel in series.items() if panel.sheet == spread.sheet]
    scale = inputs.scale(schema.MARKETS)
    if scale not in (None, 1) and len(beside) > 1:
        message = (
            f"it multiplies all of: {listed(beside)}. For the spread alone, use `scale_spread`."
        )
        inputs.log.warn(inputs.where("scale_markets"), message)
    if settings.scale_spread:
        series["market_bp"] = replace(spread, values=spread.values * settings.scale_spread)
    elif scale is None:
        check_basis_points(spread, "scale_spread", inputs)


def warn_of_old_amounts(series: dict[str, Panel], now: pd.Series, inputs: Inputs) -> None:
    """Names each series that the last date lacks, or takes from long before."""
    for name, panel in series.items():
        given, label = panel.values[name].loc[: now.name], SERIES[name][0]
        last = given.last_valid_index()
        if last is None or (now.name - last).days <= STALE_DAYS:
            continue
        if np.isnan(now[name]):
            message = f"'{label}' ends on {last:%Y-%m-%d}, so the last date goes without it."
            inputs.log.warn(panel.where(last, name), message)
        elif last != given.index[-1]:
            message = f"'{label}' is empty here, so that of {last:%Y-%m-%d} stands in."
            inputs.log.warn(panel.where(given.index[-1], name), message)
