"""Reads the financial accounts, and fits a who-to-whom matrix for each instrument."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.who_to_whom import Infeasible, fit_matrix
from xl_cca.errors import refuse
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

    def matrices(self, inputs: Inputs, usual: dict[str, Floats]) -> dict[str, Floats]:
        """`usual` has cells that normally hold, and that are given up if the totals forbid them."""
        found = {}
        when = f" on {self.day}" if self.day else ""
        for name in (name for name in self.assets if self.kind(name) != "gold"):
            totals, known = (
                (self.assets[name].to_numpy(), self.liabilities[name].to_numpy()),
                self.known[name],
            )
            try:
                found[name] = fit_matrix(*totals, known)
            except Infeasible as reason:
                remedy = (
                    "Check both sheets." if "rounding" in str(reason) else "Check the known cells."
                )
                inputs.log.error(schema.ASSETS.name, f"for '{name}'{when}, {reason}. {remedy}")
                continue
            if (gap := totals[0].sum() - totals[1].sum()) and abs(gap) > 1e-9 * totals[0].sum():
                inputs.log.note(
                    "",
                    f"The totals of '{name}'{when} differ by {gap:,.4g}. Liabilities were scaled "
                    "to the assets.",
                )
            try:
                found[name] = fit_matrix(*totals, np.where(np.isnan(known), usual[name], known))
            except Infeasible:
                inputs.log.note(
                    "", f"For '{name}'{when}, the totals do not allow the usual fixed cells."
                )
        return found


def read_accounts(inputs: Inputs) -> list[Accounts]:
    """Oldest first."""
    for sheet in (schema.ASSETS, schema.LIABILITIES):
        inputs.require(sheet)
    assets = _read(inputs, schema.ASSETS, None)
    if not assets:
        inputs.log.stop_on_errors()
        raise refuse(schema.ASSETS.name, "it has no rows.")
    like = next(iter(assets.values()))
    names, last = like, list(assets.values())[-1]
    if twice := [*overlapping(dict(last.sum(axis=1))), *overlapping(dict(last.sum()))]:
        message = (
            f"{listed(twice, 40)} overlap other codes, and were left out to count nothing twice."
        )
        inputs.log.note(schema.ASSETS.name, message)
        like = like.drop(index=twice, columns=twice, errors="ignore")
    liabilities, consolidated = (
        _read(inputs, sheet, names) for sheet in (schema.LIABILITIES, schema.CONSOLIDATED)
    )
    cells = inputs.records(schema.KNOWN, ("instrument", "holder", "issuer", "amount", "date"))
    refuse_other_dates(cells, assets)
    if strays := [str(day or "no date") for day in consolidated if day not in assets]:
        message = f"its rows for {listed(strays)} match no date of '{schema.ASSETS.name}'."
        inputs.log.error(schema.CONSOLIDATED.name, message)
    instruments = read_instruments(inputs, list(like))
    found, scale = [], inputs.scale(schema.KNOWN) or 1.0
    for day in sorted(assets, key=lambda day: day or date.min):
        held, owed = (
            assets[day].reindex_like(like),
            liabilities.get(day, pd.DataFrame()).reindex_like(like),
        )
        for sheet, frame in ((schema.ASSETS, held), (schema.LIABILITIES, owed)):
            if frame.isna().any(axis=None):
                sector, name = (
                    axis[i]
                    for axis, i in zip(frame.axes, np.argwhere(frame.isna())[0], strict=True)
                )
                inputs.log.error(
                    sheet.name,
                    f"it has no '{name}' for {sector}{f' on {day}' if day else ''}. Type 0 if "
                    "there is none.",
                )
        known = _known(
            like, held - consolidated.get(day, pd.DataFrame()).reindex_like(like), cells, day, scale
        )
        if len(net := like.columns[((held < 0) | (owed < 0)).any()]):
            inputs.log.note(
                "",
                f"Negative amounts of {listed(net)} were moved to the other side of the balance "
                "sheet.",
            )
        held, owed = (
            held.clip(lower=0) - owed.clip(upper=0),
            owed.clip(lower=0) - held.clip(upper=0),
        )
        found.append(Accounts(day, held, owed, known, instruments))
    if gold := [name for name in like if instruments[name].kind == "gold"]:
        inputs.log.note(
            "", f"'{gold[0]}' has no counterparty. It counts in net worth, and passes on no losses."
        )
    return found


def refuse_other_dates(records: list[Record], days: Collection[date | None]) -> None:
    for record in records:
        if (day := record.date("date")) and day not in days:
            record.error("date", f"the accounts have no {day}. Mend this date, or clear it.")


def _read(
    inputs: Inputs, sheet: Sheet, like: pd.DataFrame | None
) -> dict[date | None, pd.DataFrame]:
    records = inputs.records(sheet, {"sector": ("name", ""), "date": ("quarter",)}, open_ended=True)
    headings = {h: h for h in (records[0].others if records else ()) if name_key(h) != "total"}
    for heading in list(headings):
        texts = [record.text(heading) for record in records if not is_missing(record.cell(heading))]
        if texts and not any(map(str.isdecimal, "".join(texts))):
            inputs.log.warn(records[0].where(heading), f"'{heading}' holds text, and was left out.")
            del headings[heading]
    if like is not None:
        matched = {
            h: match_name(h, list(like.columns), "instrument", records[0], h) for h in headings
        }
        headings = {heading: name for heading, name in matched.items() if name}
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
            own[name] = [scale * record.bounded(heading, default=default) for heading in headings]
    columns = list(headings.values())
    return {
        day: pd.DataFrame.from_dict(own, orient="index", columns=columns)
        for day, own in rows.items()
    }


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
                scale * record.bounded("amount", 0)
            )
    return known
