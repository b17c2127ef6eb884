"""What a change in the banks' distance does to output, by the `monetary` model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.monetary import DISTANCE, GAP
from xl_cca.errors import InputError, Log
from xl_cca.models.country.schema import CountrySettings
from xl_cca.models.monetary.data import MonetaryData, equations_for
from xl_cca.models.monetary.results import fitted_model
from xl_cca.models.monetary.schema import MACRO, MonetarySettings
from xl_cca.models.monetary.series import with_distance
from xl_cca.sheets.reading.settings import recast

QUARTERS = 8
SWITCHED_OFF = "Switched off in Settings."
NOT_SIGNIFICANT = "not statistically significant"


@dataclass(frozen=True)
class Growth:
    per_distance: float
    """The largest move of the output gap in two years, in points per unit of distance."""
    basis: str
    coefficients: pd.DataFrame
    widest: float = np.inf
    """The range of the distances that it was estimated on."""

    def output_gap(self, distance_change: float) -> float:
        """As a share. A straight line says nothing of a change beyond all that it has seen."""
        if abs(distance_change) > self.widest:
            return np.nan
        return self.per_distance * distance_change / 100


def growth_link(
    macro: dict[str, pd.Series], distance: pd.Series, settings: CountrySettings
) -> Growth:
    def missing(reason: str) -> Growth:
        return Growth(np.nan, f"Missing. {reason}", pd.DataFrame(columns=["equation"]))

    if not settings.links:
        return Growth(np.nan, SWITCHED_OFF, pd.DataFrame(columns=["equation"]))
    if not macro:
        return missing("Add real GDP by quarter in a Macro sheet.")
    try:
        own, log = recast(settings, MonetarySettings, start=None), Log()
        series = with_distance(macro, distance, (MACRO.name, "the banks"), own, log)
        log.stop_on_errors()
    except InputError as error:
        return missing(str(error))
    economy, table = fitted_model(MonetaryData(series, equations_for(series), {}))
    slope, spread = table.set_index(["equation", "term"]).loc[GAP, f"last_{DISTANCE}"]
    if slope <= 0 or economy.largest_root() >= 1:
        reason = "In these data, weaker banks are not followed by a fall in output that then fades."
        return Growth(np.nan, f"Missing. {reason}", table)
    path = economy.responses(DISTANCE, 1.0, QUARTERS)[:, economy.variables.index(GAP)]
    basis = f"Estimated on {len(series)} quarters"
    basis += "." if slope > 2 * spread else f", but {NOT_SIGNIFICANT}."
    return Growth(float(path.max()), basis, table, float(np.ptp(distance)))
