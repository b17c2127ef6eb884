"""Each firm's currency, and the rates that put the firms' amounts into one."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from xl_cca.models.inputs.firms.roster import Entry, Roster
from xl_cca.models.inputs.firms.schema import EXCHANGE_RATES, FirmSettings
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel

_LONGEST_HOLIDAY = 7
_TIERS = (
    "GBP",
    "USD EUR CHF CAD AUD NZD SGD",
    "JPY CNY HKD TWD KRW INR IDR THB PHP VND SEK NOK DKK ISK CZK HUF RUB UAH MXN CLP COP ZAR NGN",
)
"""One unit of a currency has always bought more than one of any currency in a later tier."""
_FAR_APART = 100


@dataclass(frozen=True)
class Currencies:
    """Converts amounts to the report's currency. Where `currency` is not set, each factor is 1."""

    inputs: Inputs
    report: str | None
    quotes: Panel | None
    rates: pd.DataFrame
    """On the market's dates: units of each currency for one unit of the report's."""
    _told: set[str] = field(default_factory=set)

    def factors(self, currencies: dict[str, str], needed: pd.DataFrame) -> pd.DataFrame:
        """What converts each column's amounts to the report's currency, on each date.

        A rate that is missing where `needed` holds is an error.
        """
        factors = pd.DataFrame(1.0, needed.index, needed.columns)
        if not self.report:
            return factors
        for currency in dict.fromkeys(currencies.values()):
            names = [name for name in needed if currencies.get(name) == currency]
            if currency == self.report or not names:
                continue
            rate = self.rates.get(currency, pd.Series(np.nan, needed.index))
            lacking = needed[names].any(axis=1) & rate.isna()
            if lacking.any() and currency not in self._told:
                self._told.add(currency)
                self._refuse(currency, names, needed.index[lacking])
            factors[names] = np.outer(1 / rate, np.ones(len(names)))
        return factors

    def _refuse(self, currency: str, names: list[str], days: pd.DatetimeIndex) -> None:
        where = self.quotes.sheet if self.quotes else self.inputs.where("currency")
        when = f"on {days[0]:%Y-%m-%d}"
        if len(days) > 1:
            when += f", nor on {len(days) - 1:,} later dates up to {days[-1]:%Y-%m-%d}"
        self.inputs.log.error(
            where,
            f"there is no rate for {currency} {when}, and {listed(names, 3)} needs it. Add it to "
            f"a column called {currency} in '{EXCHANGE_RATES.name}', in {currency} for one "
            f"{self._base()}.",
        )

    def _base(self) -> str:
        if self.quotes and self.report in _by_code(self.quotes):
            return "unit of the currency that the other rates are against"
        return str(self.report)

    def warn_if_upside_down(self, caps: pd.DataFrame, currencies: dict[str, str]) -> None:
        """Warns of rates that are quoted the wrong way round.

        It goes by what is known of the two currencies, or else by the sizes that firms would have.
        """
        if not (self.quotes and self.report):
            return
        sizes = caps.where(caps > 0).median()
        used = pd.Series({name: currencies.get(name, self.report) for name in caps})
        rates = self.rates.median().reindex(used.unique()).fillna(1.0)
        converted = sizes / used.map(rates)
        for currency, column in _by_code(self.quotes).items():
            if currency == self.report or currency not in rates:
                continue
            rate, own = rates[currency], used == currency
            tier, report_tier = _tier(currency), _tier(self.report)
            if tier is not None and report_tier is not None:
                inverted = np.log(rate) * (tier - report_tier) < 0
            else:
                gap = np.log(converted[own].median() / converted[~own].median())
                gap_if_turned = gap + 2 * np.log(rate)
                inverted = abs(gap) > np.log(_FAR_APART) > 2 * abs(gap_if_turned)
            if inverted:
                self.inputs.log.warn(
                    self.quotes.headings[column].where,
                    f"about {rate:.4g} {currency} for one {self.report} looks upside down. If "
                    f"these are {self.report} for one {currency}, replace each by 1 over it.",
                )


def _tier(currency: str) -> int | None:
    for place, tier in enumerate(_TIERS):
        if currency in tier.split():
            return place
    return None


def _by_code(quotes: Panel) -> dict[str, str]:
    return {name.upper(): name for name in quotes.names}


def read_currencies(inputs: Inputs, settings: FirmSettings, dates: pd.Index) -> Currencies:
    """Puts the exchange rates on the market's dates, against the report's currency."""
    report = settings.currency
    if report is None:
        return Currencies(inputs, None, None, pd.DataFrame(index=dates))
    label = (settings.unit or "").partition(" ")[0]
    if len(label) == 3 and label.isupper() and label != report:
        message = f"it names {label}, but `currency` puts the amounts in {report}. Make them agree."
        inputs.log.error(inputs.where("unit"), message)
    quotes = inputs.panel(EXCHANGE_RATES)
    if quotes is None:
        return Currencies(inputs, report, None, pd.DataFrame(index=dates))
    if culprit := quotes.first(quotes.values <= 0):
        inputs.log.error(culprit[0], "an exchange rate must be above 0. Correct it, or clear it.")
    given = quotes.select(_by_code(quotes)).values
    rates = as_of(
        given.where(given > 0), dates, stale_days=max(settings.stale_days, _LONGEST_HOLIDAY)
    )
    if report in rates:
        # They are against some other currency, which cancels out.
        rates = rates.div(rates[report], axis=0)
    return Currencies(inputs, report, quotes, rates)


def typed_currencies(entries: dict[str, Entry]) -> dict[str, str]:
    """The currency of each firm whose row in Firms gives one."""
    return {firm: entry.currency for firm, entry in entries.items() if entry.currency}


def firm_currencies(roster: Roster) -> dict[str, str]:
    """Each firm's currency: that of its market cap, where stated, or else the one in Firms."""
    return typed_currencies(roster.entries) | roster.caps.currencies


def tell_of_currencies(currencies: Currencies, roster: Roster, names: list[str]) -> None:
    """Says what was converted or assumed for the firms `names`, whose amounts are added up."""
    inputs, known = currencies.inputs, firm_currencies(roster)
    used = list(dict.fromkeys(known[name] for name in names if name in known))
    if currencies.report is None:
        typed = [firm for firm in typed_currencies(roster.entries) if firm in names]
        if len(used) > 1 and typed:
            also = "" if inputs.has(EXCHANGE_RATES) else f", and add '{EXCHANGE_RATES.name}'"
            inputs.log.warn(
                roster.entries[typed[0]].where,
                f"the firms are in {listed(used)}, and their amounts were added as if in one "
                f"currency, so every total is wrong. Set `currency`{also}.",
            )
        return
    inputs.converts_currencies()
    others = [currency for currency in used if currency != currencies.report]
    unstated = [name for name in names if name not in known]
    if others:
        inputs.log.note(
            "",
            f"Amounts in {listed(others)} were converted to {currencies.report} at each date's "
            "rate. Each firm is calibrated in its own currency, and all share one interest rate.",
        )
    if unstated:
        tell = inputs.log.warn if others or currencies.quotes else inputs.log.note
        tell(
            "",
            f"No currency is stated for {listed(unstated)}, so {currencies.report} is assumed. "
            "Give each firm's under Currency in the Firms sheet.",
        )
