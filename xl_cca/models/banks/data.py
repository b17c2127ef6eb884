"""Reads what `banks` needs beyond the firms themselves: CDS spreads and the rate."""

from dataclasses import dataclass, replace

import pandas as pd

from xl_cca.engine.systemic.joint import MOST_FIRMS
from xl_cca.models.banks.schema import CDS, BankSettings
from xl_cca.models.banks.stress.data import StressData, read_stress
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.roster import match_firms
from xl_cca.models.inputs.firms.schema import FirmSettings, GaugeSettings
from xl_cca.models.inputs.firms.system import System, read_system
from xl_cca.models.inputs.rates import RATE, rate_series, rates_on
from xl_cca.models.inputs.spreads import check_spreads
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import warn_frozen


@dataclass(frozen=True)
class BankData:
    """The inputs as they were read. The rate and the CDS spreads are on the firms' dates."""

    system: System
    rate: pd.Series
    cds_bp: pd.DataFrame | None
    stress: StressData | None


def read_banks(inputs: Inputs, settings: BankSettings) -> BankData:
    """Every sheet of the model, with its faults in the log."""
    data = read_markets(inputs, settings)
    firms = data.system.listed
    if len(firms.names) > MOST_FIRMS:
        inputs.log.error(
            firms.roster.caps.sheet,
            f"it has {len(firms.names):,} firms, and a systemic run takes at most {MOST_FIRMS}. "
            "Leave out the smallest in the Firms sheet.",
        )
    if data.cds_bp is None and firms.names:
        inputs.log.note("", "There are no CDS spreads, so no alpha and no contingent liabilities.")
    return replace(data, stress=read_stress(inputs, settings, data.system))


def read_markets(inputs: Inputs, settings: GaugeSettings) -> BankData:
    """All but the stress tests."""
    system = read_system(inputs, settings)
    firms = system.listed
    quotes = inputs.panel(CDS)
    rate_column = quotes and quotes.find("RF")
    if quotes and rate_column and settings.rate is None and not inputs.has(RATE):
        rate = _rate_beside_cds(quotes.select({"RF": rate_column}), inputs, firms)
    else:
        rate = rate_series(inputs, settings.rate, firms.dates)
        if quotes and rate_column:
            winner = "The Rate sheet" if settings.rate is None else "The setting `rate`"
            where = quotes.headings[rate_column].where
            inputs.log.warn(where, f"{winner} wins over this column, which was not used.")
    cds = None
    if quotes and firms.names:
        quotes = quotes.select({name: name for name in quotes.names if name != rate_column})
        cds = _read_spreads(quotes, inputs, settings, firms)
    return BankData(system, rate, cds, None)


def _rate_beside_cds(panel: Panel, inputs: Inputs, firms: Firms) -> pd.Series:
    # The sheet's scale is for its spreads.
    panel = replace(panel, values=panel.values / (inputs.scale(CDS) or 1))
    inputs.log.note(panel.headings["RF"].where, "the rate comes from this column.")
    return rates_on(panel, firms.dates, inputs, "divide the column by 100, or set `rate`.")


def _read_spreads(
    quotes: Panel, inputs: Inputs, settings: FirmSettings, firms: Firms
) -> pd.DataFrame | None:
    quotes = match_firms(quotes, inputs, firms.roster, "It has no contingent liability.")
    quotes = replace(quotes, values=quotes.values.loc[: firms.dates[-1]])
    check_spreads(quotes, CDS, inputs)
    warn_frozen(quotes, inputs.log)
    spreads = as_of(quotes.values, firms.dates, stale_days=settings.stale_days)
    spreads = spreads.where(spreads > 0).reindex(columns=firms.names)
    unquoted = spreads.isna() & (firms.equity > 0)
    for firm in quotes.names:
        if len(days := firms.dates[unquoted[firm]]):
            own = days[0] in quotes.values.index
            (inputs.log.warn if days[-1] == firms.dates[-1] else inputs.log.note)(
                quotes.where(days[0], firm) if own else quotes.headings[firm].where,
                f"{firm} has no CDS quote on {len(days):,} of its dates, from {days[0]:%Y-%m-%d} "
                f"to {days[-1]:%Y-%m-%d}. On those it has no alpha or contingent liability.",
            )
    return spreads if spreads.notna().any(axis=None) else None
