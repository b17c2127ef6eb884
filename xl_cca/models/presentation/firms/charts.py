"""Lines that the Summaries of `banks` and `corporates` both draw."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.models.inputs.firms.method import METHOD_LABELS
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.sheets.report import Line


def loss_lines(tables: Mapping[str, pd.DataFrame], settings: FirmSettings) -> list[Line]:
    """The run's total expected loss, and behind it the total under the other main method."""
    own = METHOD_LABELS[str(settings.calibration)]
    other = "two_equation" if settings.calibration == "filtered" else "filtered"
    return [
        Line(f"{METHOD_LABELS[other]}, for comparison", tables["calibrations"][other], "faint"),
        Line(f"Expected losses ({own})", tables["system_indicators"]["expected_loss"], colour=0),
    ]
