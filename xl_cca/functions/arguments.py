"""Arguments that several functions share."""

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Floats
from xl_cca.errors import InputError
from xl_cca.functions.declaration import Arg, Missing
from xl_cca.ranges import Range

ASSETS = Arg("Market value of assets", ranges.POSITIVE)
ASSET_VOL = Arg("Annual volatility of assets, as a decimal", ranges.VOLATILITY)
EQUITY = Arg("Market value of equity", ranges.POSITIVE)
EQUITY_VOL = Arg("Annual volatility of equity, as a decimal", ranges.VOLATILITY)
BARRIER = Arg("Distress barrier: the payments promised by the horizon", ranges.POSITIVE)
RATE = Arg("Continuously compounded risk-free rate, as a decimal", ranges.RATE)
HORIZON = Arg("Years until the debt falls due", ranges.HORIZON)
CDS_BP = Arg("CDS spread in basis points", ranges.NOT_NEGATIVE)
PRICE_OF_RISK = Arg(
    "Correlation with the market times its Sharpe ratio. 0 is risk-neutral", ranges.PRICE_OF_RISK
)
CONFIDENCE = Arg("Confidence level", ranges.CONFIDENCE, "number")
PER_YEAR = Arg("Values in a year", Range(1, 100_000), "number")
RECOVERY = Arg("Recovery rate", ranges.RECOVERY)

PRICING = (ASSETS, ASSET_VOL, BARRIER, RATE, HORIZON)
CALIBRATION = (EQUITY, EQUITY_VOL, BARRIER, RATE, HORIZON)


def complete(**lists: Floats) -> list[Floats]:
    """Lists of one length in which every value is needed. Blanks at the end of all are dropped."""
    if len({values.size for values in lists.values()}) > 1:
        raise InputError(f"{' and '.join(lists)} must be of one length.")
    filled = np.flatnonzero(~np.isnan(list(lists.values())).all(axis=0))
    length = filled[-1] + 1 if filled.size else 0
    for name, values in lists.items():
        if length == 0 or np.isnan(values[:length]).any():
            raise Missing(f"A value of {name} is missing.")
    return [values[:length] for values in lists.values()]


# Worked examples: Box 1 of Gray, Merton and Bodie (2007) for PRICING, and Hull's for CALIBRATION.
BOX_1, HULL = (100, 0.4, 75, 0.05, 1), (3, 0.8, 10, 0.05, 1)
