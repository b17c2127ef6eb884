"""Calibrates the firms of the `banks` model."""

from dataclasses import dataclass

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History, solve_history
from xl_cca.models.banks.data import BankData
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.data import StressData


@dataclass(frozen=True)
class Banks:
    history: History
    cds_bp: pd.DataFrame | None
    stress: StressData | None


def calibrate(data: BankData, settings: BankSettings, log: Log) -> Banks:
    history = solve_history(data.firms, data.rate.to_frame(), settings, log)
    return Banks(history, data.cds_bp, data.stress)
