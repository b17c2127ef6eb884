"""The sheets and settings that describe a set of listed firms."""

from dataclasses import dataclass
from datetime import date

from xl_cca import ranges
from xl_cca.engine.filtering import HALF_LIFE
from xl_cca.engine.loans import BORROWER_VOL
from xl_cca.engine.market_measures import CAPITAL_SHARE
from xl_cca.engine.merton import Pricer, balance_sheet
from xl_cca.engine.structural.gram_charlier import GramCharlier
from xl_cca.models.inputs import shared_settings as shared
from xl_cca.models.inputs.rates import RATE
from xl_cca.sheets.cells import cell_text
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.parsers import Entry, choice, day, flag, names, number, within
from xl_cca.sheets.reading.settings import CommonSettings, setting
from xl_cca.sheets.reading.sheet import Sheet


def by_firm(name: str, holds: str, *aliases: str) -> Sheet:
    """Declares a sheet that has a column for each firm."""
    return Sheet(name, holds, aliases, quantities=(name,), undated=True)


MARKET_CAP = by_firm(
    "Market cap",
    "Required, unless Prices and Shares outstanding are given: dates down the first column, and a "
    "firm in each other column",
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
BOOK_EQUITY = by_firm(
    "Book equity",
    "It goes with Assets. Unlisted banks need it, for themselves and for their peers",
    "Equity",
)
EQUITY_VOL = by_firm("Equity vol", "Optional: annual volatility, as a decimal", "Equity volatility")
PRICES = by_firm(
    "Prices",
    "Optional: share prices adjusted for splits, for volatility. Market cap serves otherwise",
    "Shares",
)
FIRMS = Sheet(
    "Firms",
    "Optional: each firm's Group, Exit date, Other names, Currency and Price to book. Include is "
    "yes, no, or peer only",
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
EXCHANGE_RATES = Sheet(
    "Exchange rates",
    "For firms in several currencies: a column for each, in units of it for one unit of `currency`",
    quantities=("Exchange rates",),
)
FREQUENCIES = Sheet("Default frequencies", "Optional: your own table of Distance and Frequency")

FIRM_SHEETS = (
    *(MARKET_CAP, SHORT_DEBT, LONG_DEBT, INTEREST, LIABILITIES, ASSETS, BOOK_EQUITY),
    *(EQUITY_VOL, PRICES, SHARES, RATE, FIRMS, GROUPS, GDP, *IMPLIED_VOLS, FREQUENCIES),
    EXCHANGE_RATES,
)


def currency_code(cell: object) -> str:
    """The three capital letters in a cell. Anything else raises `ValueError`."""
    code = cell_text(cell).upper()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError(f"'{cell_text(cell)}' is no currency code. Type three letters, as in EUR.")
    return code


def _currency(entry: Entry, _: Conventions) -> str:
    return currency_code(entry.value)


@dataclass(frozen=True)
class FirmSettings(CommonSettings):
    """The settings of every model that calibrates listed firms."""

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
        "How many returns each equity volatility is measured from, 120 if empty. If you set it "
        "and leave calibration empty, the run uses two_equation",
        shown=False,
    )
    stale_days: int = setting(
        4,
        number(0, 366, whole=True),
        "For how many days the last quote is used when a quote is missing",
    )
    carry_market_cap: bool | None = setting(
        None,
        flag,
        "Whether a market cap that seldom changes moves with the share price in between. If "
        "empty, it does where the market cap is quarterly or repeated",
    )
    price_of_risk: float = setting(
        0.36,
        within(ranges.PRICE_OF_RISK),
        "The premium for risk that the real-world probability of default leaves out. It is the "
        "assets' correlation with the market times the market's Sharpe ratio",
    )
    start: date | None = shared.start()
    end: date | None = shared.end()
    since: date | None = setting(
        None,
        day,
        "The date from which 'What moved' counts. If empty, it gives the last quarter and year",
    )
    exclude: tuple[str, ...] = setting((), names, "Firms to leave out, separated by commas")
    gdp: float | None = setting(
        None,
        within(ranges.POSITIVE),
        "Annual GDP in the unit of the amounts. If given, it is used in place of any GDP sheet",
    )
    currency: str | None = setting(
        None,
        _currency,
        "The code of the currency to report in, such as EUR. Firms in other currencies are "
        "converted at the rates in 'Exchange rates'",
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
        "How fast the filtered calibration forgets: a return loses half its weight in this many "
        "trading days. If empty, it is 45, or 12 dates for data that are slower than weekly",
        shown=False,
    )
    calibration_step: int = setting(
        5,
        number(1, whole=True),
        "For kmv and duan: volatility is fitted again once in this many dates",
    )
    option_years: float = setting(
        1 / 6, within(ranges.OPTION_YEARS), "Years until the options expire. Default: two months"
    )
    skew: float = setting(
        0.0,
        number(-1.05, 1.05),
        "Skewness of asset returns, in the Gram-Charlier model. Below 0, large falls are likelier "
        "than large rises",
    )
    kurtosis: float = setting(
        0.0,
        number(0, 4),
        "Excess kurtosis of asset returns, in the Gram-Charlier model. Above 0, extreme returns "
        "are likelier",
    )
    recovery: float = setting(
        0.5,
        within(ranges.RECOVERY),
        "Share of debt recovered in default. Only the Models sheet and fair-value spreads use it, "
        "and the main results do not",
    )
    rate_vol: float = setting(
        0.01,
        within(ranges.RATE_VOL),
        "For the Models sheet: volatility of the short-term interest rate",
    )
    rate_speed: float = setting(
        0.2,
        within(ranges.RATE_SPEED),
        "For the Models sheet: how fast that rate returns to its mean, per year",
    )
    rate_correlation: float = setting(
        0.0, shared.correlation, "For the Models sheet: that rate's correlation with the assets"
    )

    @property
    def price(self) -> Pricer:
        """What values the claims: Merton's model, unless a skew or a kurtosis is set."""
        if self.skew or self.kurtosis:
            return GramCharlier(self.skew, self.kurtosis)
        return balance_sheet

    @property
    def shown_moments(self) -> tuple[float, float]:
        """The skew and kurtosis with which Gram-Charlier is compared to the other models."""
        return (self.skew, self.kurtosis) if self.kurtosis else (-0.5, 1.0)


@dataclass(frozen=True)
class GaugeSettings(FirmSettings):
    """The further settings of firms that are banks."""

    srisk_capital: float = setting(
        CAPITAL_SHARE,
        within(ranges.CAPITAL),
        "For SRISK: the capital that a bank must keep, as a share of its assets. 0.055 is usual "
        "for European accounts",
    )
    borrower_vol: float = setting(
        BORROWER_VOL,
        within(ranges.BORROWER_VOL),
        "For the five-year spread: the volatility of the assets of the banks' borrowers",
    )
    system_liabilities: float | None = setting(
        None,
        within(ranges.POSITIVE),
        "Total liabilities of the whole banking system on the last date. The Summary then says "
        "what share of it your data cover",
    )
