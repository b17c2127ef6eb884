"""What a change in the banks' distance does to output, by the `monetary` model."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from xl_cca.engine.monetary import DISTANCE, GAP
from xl_cca.errors import InputError, Log
from xl_cca.models.country.data import CountryData
from xl_cca.models.country.schema import CountrySettings
from xl_cca.models.monetary.data import MonetaryData, equations_for
from xl_cca.models.monetary.results import fitted_model
from xl_cca.models.monetary.schema import MACRO, MonetarySettings
from xl_cca.models.monetary.series import with_distance
from xl_cca.sheets.reading.settings import recast

QUARTERS = 8
SWITCHED_OFF = "Switched off in Settings."


class Kind(StrEnum):
    """What a link of the chain rests on."""

    GIVEN = "given"
    ESTIMATED = "estimated"
    UNSURE = "not statistically significant"
    ASSUMED = "assumed"
    MISSING = "missing"
    OFF = "switched off"


@dataclass(frozen=True)
class Growth:
    """The last link of the chain, from the banks to output, and what it rests on."""

    per_distance: float
    """The largest move of the output gap in two years, in points per unit of distance."""
    kind: Kind
    basis: str
    coefficients: pd.DataFrame
    widest: float = np.inf
    """The range of the distances that it was estimated on."""

    def output_gap(self, distance_change: float) -> float:
        """The move in output as a share, or NaN for a change beyond all that the fit has seen."""
        if abs(distance_change) > self.widest:
            return np.nan
        return self.per_distance * distance_change / 100


def growth_link(data: CountryData, distance: pd.Series, settings: CountrySettings) -> Growth:
    """Estimates the link from the banks' distance to output, or says why there is none."""
    no_equations = pd.DataFrame(columns=["equation"])

    def missing(reason: str, equations: pd.DataFrame = no_equations) -> Growth:
        return Growth(np.nan, Kind.MISSING, f"Missing. {reason}", equations)

    if not settings.links:
        return Growth(np.nan, Kind.OFF, SWITCHED_OFF, no_equations)
    if not data.macro:
        return missing(data.macro_fault or "Add real GDP by quarter in a Macro sheet.")
    try:
        own, log = recast(settings, MonetarySettings, start=None), Log()
        series = with_distance(data.macro, distance, (MACRO.name, "the banks"), own, log)
        log.stop_on_errors()
    except InputError as error:
        return missing(str(error))
    economy, table = fitted_model(MonetaryData(series, equations_for(series), {}))
    slope, standard_error = table.set_index(["equation", "term"]).loc[GAP, f"last_{DISTANCE}"]
    if slope <= 0 or economy.largest_root() >= 1:
        reason = "In these data, weaker banks are not followed by a fall in output that then fades."
        return missing(reason, table)
    path = economy.responses(DISTANCE, 1.0, QUARTERS)[:, economy.variables.index(GAP)]
    basis = f"Estimated on {len(series)} quarters"
    kind = Kind.ESTIMATED if slope > 2 * standard_error else Kind.UNSURE
    basis += f", but {kind}." if kind == Kind.UNSURE else "."
    return Growth(float(path.max()), kind, basis, table, float(np.ptp(distance)))
