"""Reads each sector with its own model's reader."""

from dataclasses import dataclass, replace

import pandas as pd

from xl_cca import ranges
from xl_cca.errors import InputError, refuse
from xl_cca.models.banks.data import BankData, read_markets
from xl_cca.models.corporates import schema as corporate_schema
from xl_cca.models.corporates.data import CorporateData, read_corporates
from xl_cca.models.country import schema
from xl_cca.models.country.scenarios import Scenario, read_scenarios
from xl_cca.models.country.schema import CountrySettings
from xl_cca.models.emerging.data import dated_accounts
from xl_cca.models.emerging.schema import PUBLIC_DEBT, SERIES, EmergingSettings
from xl_cca.models.inputs.firms.schema import MARKET_CAP
from xl_cca.models.inputs.firms.system import System
from xl_cca.models.monetary.schema import MACRO, MonetarySettings
from xl_cca.models.monetary.series import Macro
from xl_cca.models.sovereign.data import SovereignData, read_sovereign
from xl_cca.models.sovereign.schema import BARRIER, CURVE, SovereignSettings
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.records import by_name
from xl_cca.sheets.reading.settings import recast
from xl_cca.sheets.reading.sheet import Sheet

_EXPOSURES = {
    "bank": ("firm", "name"),
    "corporate loans": ("corporates",),
    "sovereign holdings": ("sovereign",),
}


@dataclass(frozen=True)
class ByCurve:
    """A sovereign that is read from its CDS curve, as in the `sovereign` model."""

    data: SovereignData
    settings: SovereignSettings


@dataclass(frozen=True)
class ByAccounts:
    """A sovereign that is read from its balance sheet, as in the `emerging` model."""

    accounts: pd.DataFrame
    settings: EmergingSettings


@dataclass(frozen=True)
class CountryData:
    """All that was read of each sector, and of what links them."""

    banks: BankData
    sovereign: ByCurve | ByAccounts
    corporates: CorporateData | None
    loans: pd.Series
    """To firms, by bank, where Exposures gives them."""
    holdings: dict[str, float]
    """Of sovereign debt, likewise."""
    exchange_rate: pd.Series | None
    macro: dict[str, pd.Series]
    macro_fault: str
    """Why the Macro sheet could not be used, if it could not."""
    scenarios: list[Scenario]


def read_country(inputs: Inputs, settings: CountrySettings) -> CountryData:
    """Reads the banks, any listed companies, the sovereign, the macro series and the scenarios."""
    banks = read_markets(inputs, settings)
    loans, holdings = _exposures(banks.system, inputs)
    corporates = _corporates(inputs, replace(settings, end=banks.system.listed.dates[-1].date()))
    rates = inputs.panel(corporate_schema.EXCHANGE_RATE) if corporates else None
    macro, macro_fault = _macro(inputs, banks, settings)
    return CountryData(
        banks=banks,
        sovereign=_sovereign(inputs, settings),
        corporates=corporates,
        loans=loans,
        holdings=holdings,
        exchange_rate=rates.values.iloc[:, 0] if rates else None,
        macro=macro,
        macro_fault=macro_fault,
        scenarios=read_scenarios(inputs),
    )


def _macro(
    inputs: Inputs, banks: BankData, settings: CountrySettings
) -> tuple[dict[str, pd.Series], str]:
    """The sheet serves only the last link of the chain, so too little in it stops nothing."""
    if not (panel := inputs.panel(MACRO)):
        return {}, ""
    first, own = banks.system.listed.dates[0].to_period("Q"), recast(settings, MonetarySettings)
    try:
        return Macro(panel, first, own, inputs.log).in_percent(needs_policy=False), ""
    except InputError as error:
        fault = error.problems[0]
        inputs.log.warn(fault.where, f"{fault.message} Until then, no effect on output is shown.")
        return {}, str(fault)


def _exposures(system: System, inputs: Inputs) -> tuple[pd.Series, dict[str, float]]:
    loans: dict[str, float] = {}
    holdings: dict[str, float] = {}
    names = [*system.listed.names, *system.listed.roster.left_out, *system.unlisted.names]
    names += [name for name in inputs.log.left_out if name not in names]
    records = by_name(inputs.records(schema.EXPOSURES, _EXPOSURES), "bank")
    scale = inputs.scale(schema.EXPOSURES) or 1.0
    for record in records.values():
        if bank := known_name(record, "bank", names, "bank"):
            for column, amounts in (("corporate loans", loans), ("sovereign holdings", holdings)):
                if record.text(column):
                    amounts[bank] = scale * record.bounded(column, ranges.NOT_NEGATIVE)
    return pd.Series(loans, dtype=float), holdings


def _corporates(inputs: Inputs, settings: CountrySettings) -> CorporateData | None:
    if not inputs.has(schema.CORPORATE[MARKET_CAP]):
        return None
    # Each sheet of the `corporates` model is read under its name here, or else not at all.
    stand_ins: dict[Sheet, list[Sheet]] = {}
    for sheet in corporate_schema.SHEETS:
        if sheet in schema.CORPORATE:
            stand_ins[sheet] = [schema.CORPORATE[sheet]]
        elif sheet not in schema.SHARED:
            stand_ins[sheet] = []
    own = recast(settings, corporate_schema.CorporateSettings, exclude=settings.exclude_corporates)
    return read_corporates(inputs.standing_in(stand_ins), own)


def _sovereign(inputs: Inputs, settings: CountrySettings) -> ByCurve | ByAccounts:
    # Its whole history is read, since a volatility may be estimated from it.
    if inputs.has(CURVE):
        return _by_curve(inputs, settings)
    return _by_accounts(inputs, settings)


def _by_curve(inputs: Inputs, settings: CountrySettings) -> ByCurve:
    years, vol = settings.sovereign_horizon, settings.sovereign_vol
    own = recast(settings, SovereignSettings, horizon=years, asset_vol=vol, start=None)
    view = inputs.standing_in({BARRIER: [BARRIER, schema.STATE_DEBT]})
    data = read_sovereign(view, own, "sovereign_vol")
    if data.barrier is None:
        message = "the sovereign's debt is missing. Add a 'Public debt' sheet, in the banks' unit."
        inputs.log.error(CURVE.name, message)
    return ByCurve(data, own)


def _by_accounts(inputs: Inputs, settings: CountrySettings) -> ByAccounts:
    view = inputs.standing_in({PUBLIC_DEBT: [schema.STATE_DEBT]})
    debt = view.spare_panel(PUBLIC_DEBT)
    if not (debt and debt.find(*SERIES["foreign_debt"])):
        inputs.lacks_a_sheet = True
        raise refuse(
            inputs.book.name,
            "the sovereign is missing. Add a 'CDS curve' and its 'Public debt'; or give 'Public "
            "debt' the columns Foreign-currency debt and Local-currency debt.",
        )
    years = settings.sovereign_horizon if inputs.is_set("sovereign_horizon") else settings.horizon
    # The banks' settings for volatility do not suit a sovereign, unless they ask for the filter.
    defaults = EmergingSettings()
    emerging = recast(
        settings,
        EmergingSettings,
        horizon=years,
        start=None,
        calibration="filtered" if settings.calibration == "filtered" else defaults.calibration,
        vol_half_life=defaults.vol_half_life,
        vol_window=defaults.vol_window,
    )
    return ByAccounts(dated_accounts(view, emerging), emerging)
