"""Works out the tables of the `banks` model."""

import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.guarantees import cds_put, guarantee
from xl_cca.errors import Log
from xl_cca.models.banks.data import BankData
from xl_cca.models.banks.evidence import results as evidence
from xl_cca.models.banks.evidence.exceedances import exceedance_table
from xl_cca.models.banks.evidence.page import evidence_page
from xl_cca.models.banks.forward import forward_tables
from xl_cca.models.banks.joint_default import joint_default_tables
from xl_cca.models.banks.pages import detail_pages
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.results import stress_test
from xl_cca.models.banks.summary import summary_page
from xl_cca.models.banks.systemic import systemic_tables
from xl_cca.models.base import Progress, Results
from xl_cca.models.firms.alternatives import Losses, both_methods, warn_of_two_equations
from xl_cca.models.firms.comparison import compare_models
from xl_cca.models.firms.indicators import indicators
from xl_cca.models.firms.latest import latest_balance_sheets
from xl_cca.models.firms.panels import merton_panels, panel_pages
from xl_cca.models.periods import dated

_LOSSES = {"expected_loss": "expected losses", "contingent_liability": "contingent liabilities"}


def compute(data: BankData, settings: BankSettings, log: Log, progress: Progress) -> Results:
    history, firms = data.history, data.history.firms
    sheet = history.sheet
    panels = merton_panels(history)
    panels |= {"spread_bp": sheet.spread_bp, "capital_ratio": sheet.capital_ratio}
    latest, system = latest_balance_sheets(history, settings), indicators(history)
    if data.cds_bp is not None:
        retained = cds_put(
            data.cds_bp, firms.barrier, history.rate, settings.horizon, settings.basis
        )
        covered = vars(guarantee(sheet.expected_loss, retained))
        panels |= covered
        for name, values in {"cds_bp": data.cds_bp, "cds_put": retained, **covered}.items():
            latest.insert(latest.columns.get_loc("delta"), name, history.latest(values))
        liabilities = history.panel(history.carried(covered["contingent_liability"]))
        system.insert(2, "contingent_liability", liabilities.sum(axis=1, min_count=1))
    losses = [name for name in _LOSSES if name in panels]
    if firms.gdp is not None:
        for name in losses:
            system[f"{name}_to_gdp"] = system[name] / firms.gdp

    tables = {"balance_sheets": latest, "system_indicators": dated(system)}
    groups = []
    for name in losses:
        found = systemic_tables(history, panels[name], _LOSSES[name], settings, log, progress)
        tables[f"systemic_{name}"] = found.system
        prefix = "" if name == "expected_loss" else "contingent_"
        tables[f"{prefix}contributions"] = found.contributions
        groups.append(found.groups.assign(loss=name)[["date", "loss", *found.groups.columns[1:]]])
    if firms.roster.groups:
        filled = [frame for frame in groups if len(frame)] or groups[:1]
        tables["systemic_groups"] = pd.concat(filled, ignore_index=True)
    tables |= {name: dated(history.panel(values)) for name, values in panels.items()}
    log.note(
        "",
        f"Real-world PDs and zones take a price of risk of {settings.price_of_risk:g}. "
        "All other figures are risk-neutral.",
    )
    tables |= joint_default_tables(history, settings, log)
    tables["models"] = compare_models(history, settings)
    methods = both_methods(history, settings)
    warn_of_two_equations(history, methods["two_equation"], settings, log)
    tables |= forward_tables(history, methods["filtered"].amounts, settings, log, progress)
    tables |= _evidence_tables(data, methods, panels, tables, settings)
    pages = [summary_page(tables, settings), evidence_page(tables, data.cds_bp, settings)]
    if data.stress:
        progress("Stress testing", 0, 1)
        stress = stress_test(history, latest, data.stress, settings, log)
        tables |= stress.tables
        pages += stress.pages
    return Results(
        tables, pages + detail_pages(tables, settings) + panel_pages(tables, settings, log)
    )


def _evidence_tables(
    data: BankData,
    methods: dict[str, Losses],
    panels: dict[str, Floats],
    tables: dict[str, pd.DataFrame],
    settings: BankSettings,
) -> dict[str, pd.DataFrame]:
    history = data.history
    variants = evidence.variants(history, methods, settings)
    losses = panels | {"filtered": methods["filtered"].amounts}
    return {
        "calibrations": dated(pd.DataFrame({name: one.total for name, one in variants.items()})),
        "evidence_exceedances": exceedance_table(history, tables, losses, settings),
        "evidence_calibrations": evidence.calibration_table(history, variants, tables, settings),
        **({} if data.cds_bp is None else evidence.spread_tables(history, data.cds_bp)),
        "evidence_ranks": evidence.rank_table(history, tables["balance_sheets"]),
    }
