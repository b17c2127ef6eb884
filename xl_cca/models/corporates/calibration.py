"""Calibrates the firms, or the industries, of the `corporates` model."""

from dataclasses import dataclass

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History, solve_history
from xl_cca.models.corporates.data import CorporateData
from xl_cca.models.corporates.schema import CorporateSettings


@dataclass(frozen=True)
class Corporates:
    """The calibrated firms, with the foreign part of their barriers and the scenarios."""

    history: History
    foreign_barrier: pd.DataFrame
    scenarios: pd.DataFrame


def calibrate(data: CorporateData, settings: CorporateSettings, log: Log) -> Corporates:
    history = solve_history(data.firms, data.rate.to_frame(), settings, log)
    return Corporates(history, data.foreign_barrier, data.scenarios)
