"""Arguments that several functions share."""

from xl_cca.functions.declaration import Arg, Domain

POSITIVE = Domain(0, open_low=True)
NOT_NEGATIVE = Domain(0)
VOLATILITY = Domain(0, 10, hint="Type 30% as 0.3.")
SHARE = Domain(0, 1, hint="Type 50% as 0.5.")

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

PRICING = (ASSETS, ASSET_VOL, BARRIER, RATE, HORIZON)
CALIBRATION = (EQUITY, EQUITY_VOL, BARRIER, RATE, HORIZON)
