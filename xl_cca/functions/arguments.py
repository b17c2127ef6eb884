"""Arguments that several functions share."""

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.errors import InputError
from xl_cca.functions.declaration import Arg, Domain, Missing

POSITIVE = Domain(0, open_low=True)
NOT_NEGATIVE = Domain(0)
VOLATILITY = Domain(0, 10, hint="Type 30% as 0.3.")
SHARE = Domain(0, 1, hint="Type 50% as 0.5.")
PROBABILITY = Domain(0, 1, hint="Type 2% as 0.02.")

ASSETS = Arg("Market value of assets", POSITIVE)
ASSET_VOL = Arg("Annual volatility of assets, as a decimal", VOLATILITY)
EQUITY = Arg("Market value of equity", POSITIVE)
EQUITY_VOL = Arg("Annual volatility of equity, as a decimal", VOLATILITY)
BARRIER = Arg("Distress barrier: the payments promised by the horizon", POSITIVE)
RATE = Arg(
    "Continuously compounded risk-free rate, as a decimal", Domain(-1, 1, hint="Type 3% as 0.03.")
)
HORIZON = Arg("Years until the debt falls due", Domain(0, 100, open_low=True))
CDS_BP = Arg("CDS spread in basis points", NOT_NEGATIVE)
PRICE_OF_RISK = Arg(
    "Correlation with the market times its Sharpe ratio. 0 is risk-neutral", Domain(-10, 10)
)
CONFIDENCE = Arg("Confidence level", Domain(0.5, 0.9999, hint="Type 95% as 0.95."), "number")
PER_YEAR = Arg("Values in a year", Domain(1, 100_000), "number")
RECOVERY = Arg("Recovery rate", Domain(0, 0.999, hint="Type 30% as 0.3."))

PRICING = (ASSETS, ASSET_VOL, BARRIER, RATE, HORIZON)
CALIBRATION = (EQUITY, EQUITY_VOL, BARRIER, RATE, HORIZON)


def complete(**lists: Floats) -> list[Floats]:
    """Lists of one length in which every value is needed. Blanks at the end of all are dropped."""
    if len({values.size for values in lists.values()}) > 1:
        raise InputError(f"{' and '.join(lists)} must be of one length.")
    filled = np.flatnonzero(~np.isnan(list(lists.values())).all(axis=0))
    for name, values in lists.items():
        if not filled.size or np.isnan(values[: filled[-1] + 1]).any():
            raise Missing(f"A value of {name} is missing.")
    return [values[: filled[-1] + 1] for values in lists.values()]


# Worked examples: Box 1 of Gray, Merton and Bodie (2007) for PRICING, and Hull's for CALIBRATION.
BOX_1, HULL = (100, 0.4, 75, 0.05, 1), (3, 0.8, 10, 0.05, 1)
