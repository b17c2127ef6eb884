"""Firms' loss ratios, weighted by assets into their countries'."""

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.errors import Log
from xl_cca.models.gvar import schema
from xl_cca.ranges import Range
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.records import by_name

_FIELDS = {"firm": ("name",), "country": (), "sector": (), "assets": (), "asset vol": ()}


def read_firms(losses: Panel, inputs: Inputs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each firm, and the assets by date of those that have them."""
    inputs.require(schema.FIRMS)
    log, rows = inputs.log, {}
    sizes = _assets_by_date(losses, inputs)
    named = by_name(inputs.records(schema.FIRMS, _FIELDS), "firm")
    records = {name_key(name): record for name, record in named.items()}
    for name in losses.names:
        record = records.pop(name_key(name), None)
        if record is None or not record.text("country"):
            log.error(losses.headings[name].where, f"{name} needs a row with a Country in Firms.")
            continue
        # Only a firm that has assets by date may leave its cell empty.
        if_empty = np.nan if name in sizes else None
        rows[name] = {
            "country": record.text("country"),
            "sector": known_name(record, "sector", (schema.BANK, schema.CORPORATE), "sector"),
            "assets": record.bounded("assets", ranges.POSITIVE, if_empty),
            "asset_vol": record.bounded("asset vol", Range(1e-4, 10), np.nan),
        }
    for record in records.values():
        message = f"{record.text('firm')} has no column in {losses.sheet}, and is left out."
        log.warn(record.where("firm"), message)
        log.left_out[record.text("firm")] = f"it has no column in {losses.sheet}"
    log.stop_on_errors()
    return pd.DataFrame.from_dict(rows, orient="index"), sizes


def _assets_by_date(losses: Panel, inputs: Inputs) -> pd.DataFrame:
    panel = inputs.panel(schema.FIRM_ASSETS)
    if panel is None:
        return pd.DataFrame()
    matched = panel.match(list(losses.headings.values()))
    if culprit := panel.first(panel.values <= 0):
        inputs.log.error(culprit[0], f"assets must be above 0, not {culprit[1]:g}.")
    if unmatched := [name for name in panel.names if name not in matched.values()]:
        inputs.log.warn(panel.sheet, f"{listed(unmatched)} match no firm of {losses.sheet}.")
    return panel.select(matched).values


def by_country(
    firms: pd.DataFrame, losses: pd.DataFrame, sizes: pd.DataFrame, log: Log
) -> pd.DataFrame:
    """The mean loss ratio of each country's firms, weighted by their assets.

    A month needs every firm, or an entry would look like a shock.
    """
    means, month_ends = {}, losses.index.to_timestamp(how="end")
    for country, members in firms.groupby("country", sort=False):
        weights = losses[members.index] * 0 + members["assets"]
        if members.index.isin(sizes.columns).all():
            weights = as_of(sizes[members.index], month_ends).set_axis(losses.index)
        elif members.index.isin(sizes.columns).any():
            absent = listed(members.index.difference(sizes.columns))
            log.error(schema.FIRM_ASSETS.name, f"it has firms of {country}, but not {absent}.")
        weighted_sum = (losses[members.index] * weights).sum(axis=1, skipna=False)
        means[country] = weighted_sum / weights.sum(axis=1)
    return pd.DataFrame(means)
