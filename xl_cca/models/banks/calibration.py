"""Calibrates the firms of the `banks` model."""

from dataclasses import dataclass

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.analysis.firms.whole_system import WholeSystem, calibrate_system
from xl_cca.models.banks.data import BankData
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.data import StressData


@dataclass(frozen=True)
class Banks:
    """The inputs once they are calibrated, from which every result table is worked out."""

    whole: WholeSystem
    cds_bp: pd.DataFrame | None
    stress: StressData | None

    @property
    def history(self) -> History:
        return self.whole.main.history


def calibrate(data: BankData, settings: BankSettings, log: Log) -> Banks:
    return Banks(calibrate_system(data.system, data.rate, settings, log), data.cds_bp, data.stress)
