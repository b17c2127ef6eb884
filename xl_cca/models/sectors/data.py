"""Reads the sectors on each date, and the shocks to put them through."""

from dataclasses import dataclass

import numpy as np

from xl_cca import ranges
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.covariances import ShockSizes, read_shock_sizes
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.models.sectors.sector_inputs import SectorInputs, read_sector_inputs
from xl_cca.models.sectors.shocks import ASSUMED_MORTGAGES, Hit, read_hits, usual_dimensions
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.inputs import Inputs


@dataclass(frozen=True)
class SectorData:
    """The sectors on each date, the dimensions of the random shocks, and the named shocks."""

    dates: list[SectorInputs]
    dimensions: dict[str, list[Hit]]
    sizes: ShockSizes
    shocks: dict[str, list[Hit]]


def read_sectors(inputs: Inputs, settings: SectorSettings) -> SectorData:
    """Where the user gives none, it takes the usual dimensions and a shock of 10% to each."""
    dates = read_sector_inputs(inputs)
    last = dates[-1]
    _note_roles(last, inputs)

    dimension_rows = inputs.records(schema.DIMENSIONS, ("dimension", "sector", "on", "volatility"))
    dimensions = read_hits(dimension_rows, "dimension", last) or usual_dimensions(last)
    vols = {}
    # Backwards, so that a dimension's first row that gives a volatility decides.
    for record in reversed(dimension_rows):
        if record.text("volatility"):
            vol = record.bounded("volatility", ranges.VOLATILITY, np.nan)
            vols[name_key(record.text("dimension"))] = vol
    shock_rows = inputs.records(schema.SHOCKS, ("scenario", "sector", "on", "size"))
    charted = set(map(name_key, settings.frontier))
    if charted and (len(settings.frontier) != 2 or charted - set(map(name_key, dimensions))):
        inputs.log.error(inputs.where("frontier"), f"name two of: {listed(dimensions, 30)}.")
    inputs.log.stop_on_errors()

    sizes = read_shock_sizes(inputs, list(dimensions), vols)
    shocks = read_hits(shock_rows, "scenario", last)
    if not shocks:
        for name, hits in dimensions.items():
            shocks[f"{name} -10%"] = [Hit(hit.sector, hit.on, 0.1) for hit in hits]
    return SectorData(dates, dimensions, sizes, shocks)


def _note_roles(sectors: SectorInputs, inputs: Inputs) -> None:
    """Says what each sector was taken for, and whether households' mortgages are assumed."""
    roles = [f"{name}: {role}" for name, role in zip(sectors.names, sectors.roles, strict=True)]
    inputs.log.note("", f"Roles. {listed(roles, 30)}.")
    in_accounts = any(instrument.mortgage for instrument in sectors.accounts.instruments.values())
    given = sectors.given["mortgages"][np.array(sectors.roles) == "households"]
    if not in_accounts and given.isna().any():
        inputs.log.note(
            "",
            f"Mortgages are taken as {ASSUMED_MORTGAGES:.0%} of the banks' loans to households.",
        )
