"""Reads the sectors on each date, and the shocks to put them through."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.correlation import covariance_fault
from xl_cca.engine.economy.propagation import Dimensions
from xl_cca.engine.volatility import periods_per_year
from xl_cca.errors import refuse
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.accounts import read_accounts, refuse_other_dates
from xl_cca.models.sectors.network import Sectors, build_sectors, read_inputs
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.alignment import day_numbers
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name, read_square
from xl_cca.sheets.reading.records import Record

EQUITY, LIABILITIES, MORTGAGES = "Equity", "Liabilities", "Mortgages"
_ASSUMED_MORTGAGES = 0.75  # Of the loans that banks have made to the sector.
_ASSUMED_LOSS_VOL = 0.01
_USUAL_DIMENSIONS = {
    "Corporate equity": (("corporates",), EQUITY),
    "Financial equity": (("banks", "financial"), EQUITY),
    "Insurers' equity": (("insurers",), EQUITY),
    "Government equity": (("government",), EQUITY),
    "Corporate liabilities": (("corporates",), LIABILITIES),
    "Other household liabilities": (("households",), LIABILITIES),
    "Mortgages": (("households",), MORTGAGES),
}


@dataclass(frozen=True)
class Hit:
    sector: int
    on: str
    size: float = 1.0


@dataclass(frozen=True)
class SectorData:
    dates: list[Sectors]
    dimensions: dict[str, list[Hit]]
    covariances: list[Floats]
    shocks: dict[str, list[Hit]]


def effects(sectors: Sectors, cases: dict[str, list[Hit]]) -> Dimensions:
    """A loss on liabilities falls on their holders, and the issuer owes that much less."""
    network = sectors.network
    found = Dimensions(
        np.zeros((len(cases), network.equity.size)), np.zeros((len(cases), *network.faces.shape))
    )
    for row, hits in enumerate(cases.values()):
        for hit in hits:
            if hit.on == EQUITY:
                found.losses[row, hit.sector] += hit.size * network.equity[hit.sector]
                continue
            for name, amounts in _exposures(sectors, hit).items():
                found.losses[row] += hit.size * amounts
                found.relief[row, hit.sector] += (
                    hit.size * amounts @ sectors.weights[name][:, hit.sector]
                )
    return found


def _exposures(sectors: Sectors, hit: Hit) -> dict[str, Floats]:
    """By instrument and holder. Mortgages stand apart from a sector's other liabilities."""
    owed = {
        name: m[:, hit.sector]
        for name, m in sectors.matrices.items()
        if sectors.weights[name].any()
    }
    banks = np.array(sectors.roles) == "banks"
    named = [name for name in owed if "mortgage" in name_key(name)]
    loans = {
        name: amounts * (name in named if named else banks * ("loan" in name_key(name)))
        for name, amounts in owed.items()
    }
    total, given = sum(amounts.sum() for amounts in loans.values()), sectors.mortgages[hit.sector]
    usual = _ASSUMED_MORTGAGES * (sectors.roles[hit.sector] == "households")
    share = 1.0 if named else usual if np.isnan(given) else min(given / max(total, 1e-300), 1.0)
    if hit.on == MORTGAGES:
        return {name: share * amounts for name, amounts in loans.items()}
    if hit.on == LIABILITIES:
        return {name: owed[name] - share * loans[name] for name in owed}
    return {hit.on: owed[hit.on]}


def read_sectors(inputs: Inputs, settings: SectorSettings) -> SectorData:
    every, records = read_accounts(inputs), read_inputs(inputs)
    refuse_other_dates(records, [accounts.day for accounts in every])
    inputs.log.stop_on_errors()
    dates = [build_sectors(accounts, records, inputs, settings) for accounts in every]
    inputs.log.stop_on_errors()
    last = dates[-1]
    roles = (f"{name}: {role}" for name, role in zip(last.names, last.roles, strict=True))
    inputs.log.note("", f"Roles. {listed(roles, 30)}.")
    named = any("mortgage" in name_key(name) for name in last.matrices)
    if not named and np.isnan(last.mortgages[np.array(last.roles) == "households"]).any():
        inputs.log.note(
            "",
            f"Mortgages are taken as {_ASSUMED_MORTGAGES:.0%} of the banks' loans to households.",
        )

    rows = inputs.records(
        schema.DIMENSIONS, dict.fromkeys(("dimension", "sector", "on", "volatility"), ())
    )
    dimensions = _cases(rows, "dimension", last) or _usual_dimensions(last)
    vols = {
        name_key(r.text("dimension")): r.bounded("volatility", 0, 10, np.nan)
        for r in reversed(rows)
        if r.text("volatility")
    }
    rows = inputs.records(schema.SHOCKS, dict.fromkeys(("scenario", "sector", "on", "size"), ()))
    usual = {
        f"{name} -10%": [Hit(hit.sector, hit.on, 0.1) for hit in hits]
        for name, hits in dimensions.items()
    }
    if settings.frontier and (
        len(settings.frontier) != 2
        or not {*map(name_key, settings.frontier)} <= {*map(name_key, dimensions)}
    ):
        inputs.log.error(inputs.where("frontier"), f"name two of: {listed(dimensions, 30)}.")
    inputs.log.stop_on_errors()
    return SectorData(
        dates,
        dimensions,
        _covariances(dates, dimensions, vols, inputs, settings),
        _cases(rows, "scenario", last) or usual,
    )


def _cases(records: list[Record], column: str, sectors: Sectors) -> dict[str, list[Hit]]:
    cases: dict[str, list[Hit]] = {}
    spelled: dict[str, str] = {}
    targets = [
        EQUITY,
        LIABILITIES,
        MORTGAGES,
        *(name for name, w in sectors.weights.items() if w.any()),
    ]
    for record in records:
        name = spelled.setdefault(name_key(record.text(column)), record.text(column))
        sector, on = (
            known_name(record, "sector", sectors.names, "sector"),
            known_name(record, "on", targets, "target"),
        )
        if sector and on:
            size = record.bounded("size", -1, 1) if column == "scenario" else 1.0
            cases.setdefault(name, []).append(Hit(sectors.names.index(sector), on, size))
    return cases


def _usual_dimensions(sectors: Sectors) -> dict[str, list[Hit]]:
    found = {
        name: [Hit(i, on) for i, role in enumerate(sectors.roles) if role in roles]
        for name, (roles, on) in _USUAL_DIMENSIONS.items()
    }
    own = {f"Equity of {name}": [Hit(i, EQUITY)] for i, name in enumerate(sectors.names)}
    return {name: hits for name, hits in found.items() if hits} or own


def _usual_vol(sectors: Sectors, hits: list[Hit]) -> float:
    owners, network = [hit.sector for hit in hits if hit.on == EQUITY], sectors.network
    if not owners:
        return _ASSUMED_LOSS_VOL
    return float(np.average(network.equity_vol[owners], weights=network.equity[owners]))


def _covariances(
    dates: list[Sectors],
    dimensions: dict[str, list[Hit]],
    vols: dict[str, float],
    inputs: Inputs,
    settings: SectorSettings,
) -> list[Floats]:
    names = list(dimensions)
    if (given := read_square(inputs, schema.COVARIANCE, ["dimension"], names)) is not None:
        if fault := covariance_fault(given.to_numpy()):
            raise refuse(schema.COVARIANCE.name, f"this is not a covariance matrix: {fault}.")
        return [given.to_numpy()] * len(dates)
    if panel := inputs.panel(schema.HISTORY):
        if absent := [name for name in names if not panel.find(name)]:
            raise refuse(panel.sheet, f"it has no column for {listed(absent)}.")
        history = panel.values[[panel.find(name) for name in names]].dropna()
        return [_estimated(history, sectors, settings) for sectors in dates]
    inputs.log.note(
        "",
        f"The shocks have a correlation of {settings.shock_correlation:g}. Where no volatility is "
        "given, "
        f"it is the sector's own for equity, and {_ASSUMED_LOSS_VOL:.0%} for liabilities.",
    )
    found = []
    for sectors in dates:
        usual = [_usual_vol(sectors, hits) for hits in dimensions.values()]
        spread = (
            pd.Series([vols.get(name_key(name), np.nan) for name in names])
            .fillna(pd.Series(usual))
            .to_numpy()
        )
        found.append(
            np.outer(spread, spread) * np.where(np.eye(len(names)), 1.0, settings.shock_correlation)
        )
    return found


def _estimated(history: pd.DataFrame, sectors: Sectors, settings: SectorSettings) -> Floats:
    day = sectors.accounts.day
    recent = history.loc[: pd.Timestamp(day) if day else None].tail(settings.history_window)
    if len(recent) < settings.history_window:
        message = (
            f"it has {len(recent)} full rows up to {day or 'its end'}, and `history_window` is "
            f"{settings.history_window}."
        )
        raise refuse(schema.HISTORY.name, message)
    per_year = periods_per_year(np.diff(day_numbers(recent.index)).mean(keepdims=True))
    return floats(recent.cov().to_numpy() * per_year)
