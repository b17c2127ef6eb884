"""The table of the reverse stress test."""

from functools import partial

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.stress.paths import scaled_effect
from xl_cca.engine.stress.reverse import breaking_size
from xl_cca.engine.stress.shocks import Position
from xl_cca.models.banks.stress.paths import Path, Start

SYSTEM = "The system"
MOST_MULTIPLE = 10.0
_MOST_FALL = 0.99


def reverse_table(start: Start, worst: Path, betas: Floats | None) -> pd.DataFrame:
    """Weakest first, and the system last. Only the market test links firms to a share index."""
    today = start.today
    under = worst.scaled or partial(scaled_effect, today, worst.central)
    multiple = breaking_size(under, start.target, today, MOST_MULTIPLE)
    frame = pd.DataFrame({"firm": [*start.names, SYSTEM], "index_fall": np.nan})
    frame["scenario_multiple"] = [*multiple.firms, multiple.system]
    if betas is not None:

        def after(fall: Floats) -> Position:
            return today.with_equity((today.sheet.equity * (1 - fall) ** betas)[None])

        fall = breaking_size(after, start.target, today, _MOST_FALL)
        frame["index_fall"] = [*fall.firms, fall.system]
    firms = frame.iloc[:-1].sort_values(["scenario_multiple", "index_fall"], kind="stable")
    return pd.concat([firms, frame.iloc[-1:]], ignore_index=True)
