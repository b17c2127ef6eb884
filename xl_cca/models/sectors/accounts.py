"""Reads the financial accounts."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.errors import Log, refuse
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.classification import Instrument, read_instruments
from xl_cca.models.sectors.esa import overlapping
from xl_cca.sheets.cells import Spellings, listed, name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name, match_name
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.records import Record
from xl_cca.sheets.reading.sheet import Sheet


@dataclass(frozen=True)
class Accounts:
    """One date's accounts. Frames are sectors by instruments."""

    day: date | None
    assets: pd.DataFrame
    liabilities: pd.DataFrame
    known: dict[str, Floats]
    """For each instrument, holders by issuers: the amounts that are known, and otherwise NaN."""
    instruments: dict[str, Instrument]

    def kind(self, instrument: str) -> str:
        return self.instruments[instrument].kind


def read_accounts(inputs: Inputs) -> list[Accounts]:
    """The accounts of each date, oldest first, without the codes that would count twice."""
    log = inputs.log
    inputs.require(schema.ASSETS)
    inputs.require(schema.LIABILITIES)
    assets = _read(inputs, schema.ASSETS, None)
    if not assets:
        log.stop_on_errors()
        raise refuse(schema.ASSETS.name, "it has no rows.")
    # The first table of assets names the sectors and the instruments for all the others.
    tables = list(assets.values())
    liabilities = _read(inputs, schema.LIABILITIES, tables[0])
    consolidated = _read(inputs, schema.CONSOLIDATED, tables[0])
    like = _without_overlaps(tables[0], tables[-1], log)
    cells = inputs.records(schema.KNOWN, ("instrument", "holder", "issuer", "amount", "date"))
    refuse_other_dates(cells, assets)
    if unmatched := [day for day in consolidated if day not in assets]:
        days = listed(str(day or "no date") for day in unmatched)
        message = f"its rows for {days} match no date of '{schema.ASSETS.name}'."
        log.error(schema.CONSOLIDATED.name, message)
    instruments = read_instruments(inputs, list(like))

    accounts, scale = [], inputs.scale(schema.KNOWN) or 1.0
    for day in sorted(assets, key=lambda day: day or date.min):
        held = assets[day].reindex_like(like)
        owed = liabilities.get(day, pd.DataFrame()).reindex_like(like)
        held_outside = consolidated.get(day, pd.DataFrame()).reindex_like(like)
        _refuse_gaps(held, schema.ASSETS, day, log)
        _refuse_gaps(owed, schema.LIABILITIES, day, log)
        known = _known(like, held - held_outside, cells, day, scale)
        held, owed = _gross(held, owed, log)
        accounts.append(Accounts(day, held, owed, known, instruments))
    if gold := [name for name in like if instruments[name].kind == "gold"]:
        log.note(
            "", f"'{gold[0]}' has no counterparty. It counts in net worth, and passes on no losses."
        )
    return accounts


def _without_overlaps(like: pd.DataFrame, last: pd.DataFrame, log: Log) -> pd.DataFrame:
    twice = [*overlapping(dict(last.sum(axis=1))), *overlapping(dict(last.sum()))]
    if twice:
        message = f"{listed(twice, 40)} overlap other codes, and were left out to count none twice."
        log.note(schema.ASSETS.name, message)
    return like.drop(index=twice, columns=twice, errors="ignore")


def _refuse_gaps(frame: pd.DataFrame, sheet: Sheet, day: date | None, log: Log) -> None:
    gaps = np.argwhere(frame.isna())
    if len(gaps):
        row, column = gaps[0]
        when = f" on {day}" if day else ""
        what = f"'{frame.columns[column]}' for {frame.index[row]}{when}"
        log.error(sheet.name, f"it has no {what}. Type 0 if there is none.")


def _gross(held: pd.DataFrame, owed: pd.DataFrame, log: Log) -> tuple[pd.DataFrame, pd.DataFrame]:
    net = held.columns[((held < 0) | (owed < 0)).any()]
    if len(net):
        message = (
            f"Negative amounts of {listed(net)} were moved to the other side of the balance sheet."
        )
        log.note("", message)
    return held.clip(lower=0) - owed.clip(upper=0), owed.clip(lower=0) - held.clip(upper=0)


def refuse_other_dates(records: list[Record], days: Collection[date | None]) -> None:
    for record in records:
        if (day := record.date("date")) and day not in days:
            record.error("date", f"the accounts have no {day}. Mend this date, or clear it.")


def _read(
    inputs: Inputs, sheet: Sheet, like: pd.DataFrame | None
) -> dict[date | None, pd.DataFrame]:
    """A sheet as sectors by instruments, for each date. Its names must be those of any `like`."""
    records = inputs.records(sheet, {"sector": ("name", ""), "date": ("quarter",)}, open_ended=True)
    headings = _instrument_columns(records, like, inputs.log)
    rows: dict[date | None, dict[str, list[float]]] = {}
    spellings = Spellings()
    scale = inputs.scale(sheet) or 1.0
    for record in records:
        if name_key(record.text("sector")) == "total":
            continue
        name: str | None = spellings.of(record.text("sector"))
        if like is not None:
            name = known_name(record, "sector", list(like.index), "sector")
        own = rows.setdefault(record.date("date"), {})
        if name in own or name == "":
            record.error("sector", "this row needs a sector's name, which no other row has.")
        elif name:
            default = np.nan if sheet is schema.CONSOLIDATED else None
            own[name] = [
                scale * record.bounded(heading, ranges.ANY, default) for heading in headings
            ]
    columns = list(headings.values())
    return {
        day: pd.DataFrame.from_dict(own, orient="index", columns=columns)
        for day, own in rows.items()
    }


def _instrument_columns(
    records: list[Record], like: pd.DataFrame | None, log: Log
) -> dict[str, str]:
    """Each heading that holds amounts, and the instrument that it is."""
    headings = {}
    for heading in records[0].others if records else ():
        texts = [record.text(heading) for record in records if not is_missing(record.cell(heading))]
        if name_key(heading) == "total":
            continue
        if texts and not any(map(str.isdecimal, "".join(texts))):
            log.warn(records[0].where(heading), f"'{heading}' holds text, and was left out.")
        elif like is None:
            headings[heading] = heading
        elif name := match_name(heading, list(like.columns), "instrument", records[0], heading):
            headings[heading] = name
    return headings


def _known(
    like: pd.DataFrame, within: pd.DataFrame, cells: list[Record], day: date | None, scale: float
) -> dict[str, Floats]:
    """The cells that the user gives, and on the diagonal what each sector owes itself."""
    sectors = list(like.index)
    known = {
        name: np.where(np.eye(len(sectors)), within[name].clip(lower=0), np.nan) for name in like
    }
    for record in cells:
        instrument = known_name(record, "instrument", list(like.columns), "instrument")
        holder = known_name(record, "holder", sectors, "sector")
        issuer = known_name(record, "issuer", sectors, "sector")
        if not (instrument and holder and issuer):
            continue
        if is_missing(record.cell("date")) or record.date("date") == day:
            amount = scale * record.bounded("amount", ranges.NOT_NEGATIVE)
            known[instrument][sectors.index(holder), sectors.index(issuer)] = amount
    return known
