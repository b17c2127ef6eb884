"""Works out the tables of the `banks` model."""

from dataclasses import dataclass, replace

import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.guarantees import cds_put, guarantee
from xl_cca.engine.windows import get_ready_for
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import BOUND, dated, stacked
from xl_cca.models.analysis.firms.alternatives import (
    Losses,
    both_methods,
    five_year_tables,
    warn_of_two_equations,
)
from xl_cca.models.analysis.firms.calibration import filter_panels
from xl_cca.models.analysis.firms.changes import bank_measures, change_table, sample_table
from xl_cca.models.analysis.firms.comparison import compare_models
from xl_cca.models.analysis.firms.gauges import SPREAD
from xl_cca.models.analysis.firms.history import History, doubt_table
from xl_cca.models.analysis.firms.indicators import indicators, merton_panels
from xl_cca.models.analysis.firms.latest import latest_balance_sheets, with_currencies
from xl_cca.models.analysis.firms.standing import standing_table
from xl_cca.models.analysis.firms.whole_system import whole_system_tables
from xl_cca.models.banks import evidence
from xl_cca.models.banks.calibration import Banks
from xl_cca.models.banks.exceedances import MAIN_DAYS, exceedance_table
from xl_cca.models.banks.forward import forward_tables
from xl_cca.models.banks.joint_default import joint_default_tables
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.results import Worst, stress_test
from xl_cca.models.banks.systemic import systemic_tables
from xl_cca.models.framework.model import Progress, Results

_LOSSES = {"expected_loss": "expected losses", "contingent_liability": "contingent liabilities"}
_CONTRIBUTIONS = {
    "expected_loss": "contributions",
    "contingent_liability": "contingent_contributions",
}


@dataclass(frozen=True)
class BankResults(Results):
    cds_bp: pd.DataFrame | None
    worst: Worst | None
    """Of the stress tests, if any ran."""


def compute(data: Banks, settings: BankSettings, log: Log, progress: Progress) -> BankResults:
    """Every result table: those of the listed banks, of the whole system, and of the stress
    tests."""
    gauges, history = data.whole.main, data.history
    tables = _listed_tables(data, settings, log, progress) if data.whole.listed else {}
    tables |= whole_system_tables(data.whole, settings, log)
    tables["changes"] = change_table(history, bank_measures(gauges, settings), settings, log)
    tables["sample"] = sample_table(history)
    tables["doubts"] = doubt_table(history)
    if not data.whole.listed:
        tables["gauges"] = standing_table(tables["unlisted_indicators"].set_index("date"), {})
    if data.stress is None:
        return BankResults(tables, data.cds_bp, None)
    progress("Stress testing", 0, 1)
    stress = stress_test(data.whole, tables.get("balance_sheets"), data.stress, settings, log)
    return BankResults(tables | stress.tables, data.cds_bp, stress.worst)


def _listed_tables(
    data: Banks, settings: BankSettings, log: Log, progress: Progress
) -> dict[str, pd.DataFrame]:
    gauges, history = data.whole.main, data.history
    get_ready_for(history.window_ends(history.sheet.assets, settings.window, settings.step))
    # What has no rolling window comes first, while the other cores get ready.
    _run_filters(history, settings)
    panels, latest, system = _firm_by_firm(data, settings)
    methods = both_methods(history, settings)
    variants = evidence.variants(history, methods, settings)
    comparisons = {"models": compare_models(history, settings)}
    comparisons |= five_year_tables(history, settings)

    tables = {"balance_sheets": latest, "system_indicators": dated(system)}
    tables |= _systemic_tables(history, panels, settings, log, progress)
    tables |= {name: dated(history.panel(values)) for name, values in panels.items()}
    tables[SPREAD + BOUND] = dated(history.panel(gauges.loans.at_least))
    log.note(
        "",
        f"Real-world PDs and zones take a price of risk of {settings.price_of_risk:g}. "
        "All other figures are risk-neutral.",
    )
    tables |= joint_default_tables(history, settings, log)
    tables |= comparisons
    warn_of_two_equations(history, methods["two_equation"], settings, log)
    tables |= forward_tables(methods["filtered"].history, settings, log, progress)
    tables |= _evidence_tables(data, variants, panels, tables, settings)
    return tables | {"gauges": _standing(tables)}


def _run_filters(history: History, settings: BankSettings) -> None:
    """Only saves time: the tables will ask for these one by one, and they are quicker together."""
    choices = [settings]
    for days in evidence.other_half_lives(history, settings):
        choices.append(replace(settings, vol_half_life=days))
    if settings.calibration == "filtered":
        choices += [replace(settings, horizon=1.0), replace(settings, horizon=5.0)]
    filter_panels(history.given, history.rate, choices)


def _firm_by_firm(
    data: Banks, settings: BankSettings
) -> tuple[dict[str, Floats], pd.DataFrame, pd.DataFrame]:
    """Each figure as dates by firms, a row for each firm on the last date, and a row of totals for
    each date."""
    gauges, history, firms = data.whole.main, data.history, data.history.firms
    sheet = history.sheet
    panels = merton_panels(history)
    panels |= {"spread_bp": sheet.spread_bp, "capital_ratio": sheet.capital_ratio}
    latest, system = latest_balance_sheets(history, settings), indicators(history)
    if data.cds_bp is not None:
        retained = cds_put(
            data.cds_bp, firms.barrier, history.rate, settings.horizon, settings.basis
        )
        split = guarantee(sheet.expected_loss, retained)
        split_panels = vars(split)  # Alpha, the contingent liability and the spillover.
        panels |= split_panels
        # These columns keep the places in which they were released. A new one goes at the end.
        for name, values in {"cds_bp": data.cds_bp, "cds_put": retained, **split_panels}.items():
            latest.insert(latest.columns.get_loc("delta"), name, history.latest(values))
        system.insert(2, "contingent_liability", history.total(split.contingent_liability))
    for name in _LOSSES:
        if name in panels and firms.gdp is not None:
            system[f"{name}_to_gdp"] = system[name] / firms.gdp

    panels |= {SPREAD: gauges.loans.spread_bp, "srisk": gauges.srisk}
    latest = with_currencies(latest.assign(**gauges.latest()), firms)
    return panels, latest, system.join(gauges.system())


def _systemic_tables(
    history: History,
    panels: dict[str, Floats],
    settings: BankSettings,
    log: Log,
    progress: Progress,
) -> dict[str, pd.DataFrame]:
    """Systemic CCA of the expected losses, and of the contingent liabilities if there are CDS."""
    tables, groups = {}, []
    for name, label in _LOSSES.items():
        if name not in panels:
            continue
        systemic = systemic_tables(history, panels[name], label, settings, log, progress)
        tables[f"systemic_{name}"] = systemic.system
        tables[_CONTRIBUTIONS[name]] = systemic.contributions
        systemic.groups.insert(1, "loss", name)
        groups.append(systemic.groups)
    if history.firms.roster.groups:
        tables["systemic_groups"] = stacked(groups)
    return tables


def _standing(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    system, forward = tables["system_indicators"].set_index("date"), tables["forward"]
    ahead = forward[forward["days"] == MAIN_DAYS].set_index("date")["es"]
    past = tables["systemic_expected_loss"].set_index("date")["es"]
    tails = {"es_ahead": ahead, "past_tail_loss": past}
    current = {name: tail for name, tail in tails.items() if system.index[-1] in tail.index}
    return standing_table(system, current)


def _evidence_tables(
    data: Banks,
    variants: dict[str, Losses],
    panels: dict[str, Floats],
    tables: dict[str, pd.DataFrame],
    settings: BankSettings,
) -> dict[str, pd.DataFrame]:
    gauges, history = data.whole.main, data.history
    losses = panels | {"filtered": variants["filtered"].amounts}
    return {
        "calibrations": dated(pd.DataFrame({name: one.total for name, one in variants.items()})),
        "evidence_exceedances": exceedance_table(history, tables, losses, settings),
        "evidence_calibrations": evidence.calibration_table(
            history, variants, data.cds_bp, settings
        ),
        **({} if data.cds_bp is None else evidence.spread_tables(gauges, data.cds_bp)),
        "evidence_ranks": evidence.rank_table(history, tables["balance_sheets"]),
    }
