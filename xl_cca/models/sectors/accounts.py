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
from xl_cca.models.sectors.esa import overlapping
from xl_cca.models.sectors.instruments import Instrument, read_instruments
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
    instruments: dict[str, Instrument]

    def kind(self, instrument: str) -> str:
        return self.instruments[instrument].kind


def read_accounts(inputs: Inputs) -> list[Accounts]:
    """Oldest first."""
    for sheet in (schema.ASSETS, schema.LIABILITIES):
        inputs.require(sheet)
    assets = _read(inputs, schema.ASSETS, None)
    if not assets:
        inputs.log.stop_on_errors()
        raise refuse(schema.ASSETS.name, "it has no rows.")
    first = next(iter(assets.values()))
    liabilities, consolidated = (
        _read(inputs, sheet, first) for sheet in (schema.LIABILITIES, schema.CONSOLIDATED)
    )
    like = _without_overlaps(first, list(assets.values())[-1], inputs.log)
    cells = inputs.records(schema.KNOWN, ("instrument", "holder", "issuer", "amount", "date"))
    refuse_other_dates(cells, assets)
    if strays := [str(day or "no date") for day in consolidated if day not in assets]:
        message = f"its rows for {listed(strays)} match no date of '{schema.ASSETS.name}'."
        inputs.log.error(schema.CONSOLIDATED.name, message)
    instruments = read_instruments(inputs, list(like))
    accounts, scale = [], inputs.scale(schema.KNOWN) or 1.0
    for day in sorted(assets, key=lambda day: day or date.min):
        held, owed, outside = (
            side.get(day, pd.DataFrame()).reindex_like(like)
            for side in (assets, liabilities, consolidated)
        )
        _refuse_gaps(held, schema.ASSETS, day, inputs.log)
        _refuse_gaps(owed, schema.LIABILITIES, day, inputs.log)
        known = _known(like, held - outside, cells, day, scale)
        accounts.append(Accounts(day, *_gross(held, owed, inputs.log), known, instruments))
    if gold := [name for name in like if instruments[name].kind == "gold"]:
        inputs.log.note(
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
    for row, column in np.argwhere(frame.isna())[:1]:
        what = f"'{frame.columns[column]}' for {frame.index[row]}{f' on {day}' if day else ''}"
        log.error(sheet.name, f"it has no {what}. Type 0 if there is none.")


def _gross(held: pd.DataFrame, owed: pd.DataFrame, log: Log) -> tuple[pd.DataFrame, pd.DataFrame]:
    if len(net := held.columns[((held < 0) | (owed < 0)).any()]):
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
    records = inputs.records(sheet, {"sector": ("name", ""), "date": ("quarter",)}, open_ended=True)
    headings = _instrument_columns(records, like, inputs.log)
    rows: dict[date | None, dict[str, list[float]]] = {}
    spellings = Spellings()
    scale = inputs.scale(sheet) or 1.0
    for record in (record for record in records if name_key(record.text("sector")) != "total"):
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
    sectors = list(like.index)
    known = {
        name: np.where(np.eye(len(sectors)), within[name].clip(lower=0), np.nan) for name in like
    }
    for record in cells:
        instrument = known_name(record, "instrument", list(like.columns), "instrument")
        holder, issuer = (
            known_name(record, column, sectors, "sector") for column in ("holder", "issuer")
        )
        if (
            instrument
            and holder
            and issuer
            and (is_missing(record.cell("date")) or record.date("date") == day)
        ):
            known[instrument][sectors.index(holder), sectors.index(issuer)] = (
                scale * record.bounded("amount", ranges.NOT_NEGATIVE)
            )
    return known
