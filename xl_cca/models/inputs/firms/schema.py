"""The sheets and settings that describe a set of listed firms."""

from dataclasses import dataclass
from datetime import date

from xl_cca import ranges
from xl_cca.engine.filtering import HALF_LIFE
from xl_cca.engine.merton import Pricer, balance_sheet
from xl_cca.engine.structural.gram_charlier import GramCharlier
from xl_cca.models.inputs import shared_settings as shared
from xl_cca.models.inputs.rates import RATE
from xl_cca.sheets.reading.parsers import choice, flag, names, number, within
from xl_cca.sheets.reading.settings import CommonSettings, setting
from xl_cca.sheets.reading.sheet import Sheet


def by_firm(name: str, holds: str, *aliases: str) -> Sheet:
    return Sheet(name, holds, aliases, quantities=(name,), undated=True)


MARKET_CAP = by_firm(
    "Market cap",
    "Required: dates down the first column, and a firm in each other column",
    *("Capitalizations", "Market caps", "Market capitalization", "Market capitalisation"),
)
SHARES = by_firm("Shares outstanding", "With Prices, in place of Market cap: the number of shares")
SHORT_DEBT = by_firm(
    "Short-term debt", "Debt due within a year, deposits included, at any frequency"
)
LONG_DEBT = by_firm("Long-term debt", "All other debt. It goes with Short-term debt")
INTEREST = by_firm("Interest", "Optional: interest due over the horizon")
LIABILITIES = by_firm("Liabilities", "Total liabilities, where debt is not split by maturity")
ASSETS = by_firm("Assets", "Book assets, where there are no liabilities", "Total assets")
BOOK_EQUITY = by_firm("Book equity", "It goes with Assets", "Equity")
EQUITY_VOL = by_firm("Equity vol", "Optional: annual volatility, as a decimal", "Equity volatility")
PRICES = by_firm(
    "Prices",
    "Optional: share prices adjusted for splits, for volatility. Market cap serves otherwise",
    "Shares",
)
FIRMS = Sheet(
    "Firms",
    "Optional: each firm's group or country, exit date, other names, and whether to include it",
)
GROUPS = Sheet(
    "Groups", "In place of Firms: each group's name, and its count of consecutive columns"
)
GDP = Sheet(
    "GDP", "Optional: annual GDP by date, in the unit of the other amounts", quantities=("GDP",)
)
IMPLIED_VOLS = [
    by_firm(
        f"Implied vol {delta}", f"For `calibration` = options: of puts with a delta of -0.{delta}"
    )
    for delta in (50, 25)
]
FREQUENCIES = Sheet("Default frequencies", "Optional: your own table of Distance and Frequency")

FIRM_SHEETS = (
    *(MARKET_CAP, SHORT_DEBT, LONG_DEBT, INTEREST, LIABILITIES, ASSETS, BOOK_EQUITY),
    *(EQUITY_VOL, PRICES, SHARES, RATE, FIRMS, GROUPS, GDP, *IMPLIED_VOLS, FREQUENCIES),
)


@dataclass(frozen=True)
class FirmSettings(CommonSettings):
    rate: float | None = shared.rate()
    horizon: float = shared.horizon()
    long_share: float = shared.long_share()
    liabilities_share: float = setting(
        1.0, number(0.01, 1), "Share of total liabilities in the barrier, where debt is not split"
    )
    reporting_lag: int = setting(
        0, number(0, 730, whole=True), "Days from a balance sheet's date until it is published"
    )
    vol_window: int = setting(
        120,
        number(5, whole=True),
        "Returns in each equity volatility, 120 if empty. Setting it chooses two_equation, "
        "unless calibration is set too",
        shown=False,
    )
    stale_days: int = setting(
        4, number(0, 366, whole=True), "Days for which a quote stands in for a missing one"
    )
    carry_market_cap: bool | None = setting(
        None,
        flag,
        "Whether prices carry a market cap between its changes. If empty, they do where it is "
        "quarterly or repeated",
    )
    price_of_risk: float = setting(
        0.36,
        within(ranges.PRICE_OF_RISK),
        "Correlation with the market times its Sharpe ratio, for real-world PD",
    )
    start: date | None = shared.start()
    end: date | None = shared.end()
    exclude: tuple[str, ...] = setting((), names, "Firms to leave out, separated by commas")
    gdp: float | None = setting(
        None,
        within(ranges.POSITIVE),
        "Annual GDP in the unit of the amounts. It wins over any sheet",
    )
    calibration: str | None = setting(
        None,
        choice("filtered", "two_equation", "kmv", "duan", "options"),
        "How asset volatility is found: filtered, two_equation (the papers' own), kmv, duan or "
        "options. If empty, it is filtered unless the inputs call for two_equation",
    )
    vol_half_life: float = setting(
        HALF_LIFE,
        within(ranges.HALF_LIFE),
        "Trading days in which the filter halves the weight of a return",
    )
    calibration_step: int = setting(
        5, number(1, whole=True), "Dates between fits, for kmv and duan"
    )
    option_years: float = setting(
        1 / 6, within(ranges.OPTION_YEARS), "Years until the options expire. Default: two months"
    )
    skew: float = setting(0.0, number(-1.05, 1.05), "Gram-Charlier skew of asset returns")
    kurtosis: float = setting(0.0, number(0, 4), "Gram-Charlier excess kurtosis of asset returns")
    recovery: float = setting(
        0.5, within(ranges.RECOVERY), "Recovery rate, in models that need one"
    )
    rate_vol: float = setting(
        0.01, within(ranges.RATE_VOL), "Volatility of the short rate, in models with one"
    )
    rate_speed: float = setting(
        0.2, within(ranges.RATE_SPEED), "The short rate's speed of mean reversion"
    )
    rate_correlation: float = setting(
        0.0, shared.correlation, "The short rate's correlation with the assets"
    )

    @property
    def price(self) -> Pricer:
        return (
            GramCharlier(self.skew, self.kurtosis) if self.skew or self.kurtosis else balance_sheet
        )

    @property
    def shown_moments(self) -> tuple[float, float]:
        """The skew and kurtosis with which Gram-Charlier is compared to the other models."""
        return (self.skew, self.kurtosis) if self.kurtosis else (-0.5, 1.0)
