"""Works out the tables of the `country` model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.stress.feedback import State
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import dated
from xl_cca.models.analysis.firms.changes import bank_measures, change_table, sample_table
from xl_cca.models.analysis.firms.history import History, doubt_table
from xl_cca.models.analysis.firms.standing import standing_table
from xl_cca.models.analysis.firms.whole_system import (
    LISTED,
    TOTAL,
    UNLISTED,
    gauge_history,
    whole_system_tables,
)
from xl_cca.models.banks.stress.policies import policy_table
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY, SETTLES, channel_table
from xl_cca.models.country import sectors
from xl_cca.models.country.assumptions import assumption_table
from xl_cca.models.country.calibration import Country
from xl_cca.models.country.chain import Chain, Passage
from xl_cca.models.country.growth import Growth, growth_link
from xl_cca.models.country.scenarios import MOVES, TODAY
from xl_cca.models.country.schema import BANKS, SOVEREIGN, CountrySettings
from xl_cca.models.framework.model import Progress, Results
from xl_cca.sheets.cells import listed

OWN_SHOCK, END = "The shock itself", "End state"
_NOT_RUN = "not run"
LINKS = {
    "firms": "Losses on loans to companies",
    "guarantees": "Guarantees on the state",
    "together": "The state's spread on the banks",
}


@dataclass(frozen=True)
class CountryResults(Results):
    """The tables, and what the Summary must say of the sovereign besides."""

    sovereign_doubt: str
    sovereign_vol: float


def compute(
    country: Country, settings: CountrySettings, log: Log, progress: Progress
) -> CountryResults:
    """Passes each scenario along the chain, and sets each sector beside its own past."""
    progress("Following the chain", 0, 1)
    chain, through_time = Chain.of(country, settings, log), sectors.by_sector(country, settings)
    growth = growth_link(country.data, through_time[BANKS]["distance_to_distress"], settings)
    passages = {scenario.name: chain.run(scenario) for scenario in country.scenarios}
    today = passages[TODAY].outcome.end
    rows = []
    for name, passage in passages.items():
        rows.append({"scenario": name, **_transmission_row(passage, today, chain, growth)})
    transmission = pd.DataFrame(rows)
    if runaway := list(transmission["scenario"][transmission["loop"] == RUNS_AWAY]):
        log.warn("", f"The loop between the banks and the state runs away under {listed(runaway)}.")
    _warn_of_extremes(transmission, passages, chain, growth, log)

    moves, steps = [], {}
    for scenario in country.scenarios[1:]:
        moves.append(dict.fromkeys(MOVES, 0.0) | chain.moves(scenario))
        steps[scenario.name] = _steps(passages[scenario.name], today, chain)
    gauges = country.whole.main
    guarantees = sectors.guarantee_table(country, settings)
    by_date = gauge_history(gauges)
    by_date.insert(2, "contingent_liability", guarantees.set_index("date")["contingent_liability"])
    tables = {
        "indicators": sectors.indicator_table(through_time),
        "sectors": sectors.sector_table(through_time),
        "balance_sheets": sectors.bank_table(chain, gauges),
        "guarantees": guarantees,
        "matrix": sectors.matrix_table(chain, today),
        "scenarios": pd.DataFrame(moves, pd.Index(steps, name="scenario")).reset_index(),
        "transmission": transmission,
        "links": pd.concat(steps, names=["scenario"]).reset_index(level=0).reset_index(drop=True),
        "policies": _policies(passages, transmission, chain),
        "assumptions": assumption_table(chain, growth),
        "coefficients": growth.coefficients,
        "bank_gauges": dated(by_date),
        "gauges": standing_table(by_date, {}),
        "changes": change_table(country.banks, bank_measures(gauges, settings), settings, log),
        "sample": sample_table(country.banks),
        "doubts": doubt_table(country.banks),
    }
    tables |= whole_system_tables(country.whole, settings, log)
    if country.whole.listed and country.whole.estimates:
        tables["whole_transmission"] = _with_unlisted(
            country, country.whole.estimates.gauges.history, settings, log
        )
    state = country.sovereign
    sovereign = tables["sectors"]["sector"] == SOVEREIGN
    tables["sectors"]["market_pd"] = np.where(sovereign, state.market_pd, np.nan)
    if state.revisions is not None:
        tables["revised_history"] = state.revisions
    return CountryResults(tables, state.doubt, float(state.today.asset_vol))


def _with_unlisted(
    country: Country, unlisted: History, settings: CountrySettings, log: Log
) -> pd.DataFrame:
    """Each scenario again, with every bank in the chain, since all of them lean on one state."""
    every_bank = country.banks.joined(unlisted, settings)
    chain = Chain.of(replace(country, banks=every_bank), settings, log)
    is_listed = np.isin(chain.start.names, country.banks.firms.names)
    parts = {LISTED: is_listed, UNLISTED: ~is_listed, TOTAL: np.ones_like(is_listed)}
    rows = []
    for scenario in country.scenarios:
        outcome = chain.run(scenario).outcome
        end = outcome.end
        by_bank = {
            "bank_loss": end.banks.expected_loss,
            "contingent_liability": end.alpha * end.banks.expected_loss,
            "capital_shortfall": chain.capital_lacking(end.banks),
        }
        for part, members in parts.items():
            figures = {name: values[members].sum() for name, values in by_bank.items()}
            figures["sovereign_spread_bp"] = (
                float(end.sovereign.spread_bp) if part == TOTAL else np.nan
            )
            if outcome.runs_away:
                figures = dict.fromkeys(figures, np.nan)
            rows.append({"scenario": scenario.name, "banks": part, **figures})
    table = pd.DataFrame(rows)
    if runaway := list(table["scenario"][table["bank_loss"].isna()].unique()):
        log.warn("", f"With the unlisted banks, the loop runs away under {listed(runaway)}.")
    return table


def _warn_of_extremes(
    transmission: pd.DataFrame, passages: dict[str, Passage], chain: Chain, growth: Growth, log: Log
) -> None:
    beyond = transmission["output_gap"].isna() & (transmission["loop"] != RUNS_AWAY)
    if np.isfinite(growth.per_distance) and beyond.any():
        log.warn(
            "",
            f"No effect on output is shown for {listed(transmission['scenario'][beyond])}. The "
            "banks' distance moves by more than its whole past range, so the data say nothing.",
        )
    over = []
    for name, passage in passages.items():
        loss_on_loans = (passage.own_shock.assets - passage.banks.assets).sum()
        if loss_on_loans > chain.loans.sum():
            over.append(name)
    if over:
        log.warn(
            "",
            f"Under {listed(over)}, banks lose more than their loans amount to today. Loans in "
            "foreign currency grow with the depreciation, and so does the debt that funds them.",
        )


def worst_scenario(transmission: pd.DataFrame) -> str:
    """One that runs away, or else the one with the highest losses for the banks."""
    # The first row is today, and a loop that runs away has no loss.
    losses = transmission["bank_loss"].iloc[1:].fillna(np.inf)
    return str(transmission["scenario"][losses.idxmax()])


def _distance(banks: BalanceSheet) -> float:
    return float(np.average(banks.distance_to_distress(), weights=banks.assets))


def _transmission_row(
    passage: Passage, today: State, chain: Chain, growth: Growth
) -> dict[str, object]:
    """One scenario's end state and first round. A loop that runs away has no end state."""
    outcome = passage.outcome
    first, end = outcome.first, outcome.end
    settled = {
        "bank_loss": end.banks.expected_loss.sum(),
        "contingent_liability": end.contingent_liability,
        "sovereign_spread_bp": end.sovereign.spread_bp,
        "output_gap": growth.output_gap(_distance(end.banks) - _distance(today.banks)),
        "bank_shares_change": end.banks.equity.sum() / today.banks.equity.sum() - 1,
        "bank_distance": _distance(end.banks),
        "bank_asset_loss": today.banks.assets.sum() - end.banks.assets.sum(),
    }
    if outcome.runs_away:
        settled = dict.fromkeys(settled, np.nan)
        loop, shortfall = RUNS_AWAY, np.nan
    else:
        loop = SETTLES if passage.looped else _NOT_RUN
        shortfall = chain.capital_lacking(end.banks).sum()
    return {
        "corporate_loss": passage.firms.expected_loss.sum() if passage.firms else np.nan,
        **{name: float(value) for name, value in settled.items()},
        "first_bank_loss": first.banks.expected_loss.sum(),
        "first_contingent_liability": float(first.contingent_liability),
        "first_sovereign_spread_bp": float(first.sovereign.spread_bp),
        "loop": loop,
        "capital_shortfall": shortfall,
    }


def _steps(passage: Passage, today: State, chain: Chain) -> pd.DataFrame:
    """From today to the end state, with what each link adds to the banks' and the state's risk."""
    outcome = passage.outcome
    first, end = outcome.first, outcome.end
    stages = {
        TODAY: (today.banks, today.sovereign),
        OWN_SHOCK: (passage.own_shock.sheet, passage.sovereign.sheet),
        LINKS["firms"]: (passage.banks.sheet, passage.sovereign.sheet),
        LINKS["guarantees"]: (first.banks, first.sovereign),
        LINKS["together"]: (end.banks, end.sovereign),
    }
    levels = np.array(
        [(banks.expected_loss.sum(), sovereign.spread_bp) for banks, sovereign in stages.values()]
    )
    if outcome.runs_away:
        levels[-1] = np.nan
    rows = dict(zip(stages, np.diff(levels, axis=0, prepend=0), strict=True))
    if passage.looped:
        parts = channel_table(
            chain.linked, outcome, passage.banks, passage.sovereign, chain.support
        ).iloc[1:-1]
        # Some channels on their own can run away where all together settle, and then no split
        # among them exists.
        if outcome.runs_away or parts.notna().all(axis=None):
            del rows[LINKS["together"]]
            rows |= {item: np.array(figures) for item, *figures in parts.to_numpy()}
    if not chain.firms:
        del rows[LINKS["firms"]]
    frame = pd.DataFrame.from_dict(
        rows | {END: levels[-1]}, "index", float, ["bank_loss", "sovereign_spread_bp"]
    )
    return frame.rename_axis("item").reset_index()


def _policies(
    passages: dict[str, Passage], transmission: pd.DataFrame, chain: Chain
) -> pd.DataFrame:
    """Under the worst scenario in which the loop runs, or else today."""
    looped = transmission[transmission["loop"] != _NOT_RUN]
    name = worst_scenario(looped) if len(looped) > 1 else TODAY
    passage = passages[name]
    linked = chain.linked if chain.settings.links else None
    table = policy_table(
        passage.banks, passage.sovereign, chain.support, linked, chain.start.target, chain.settings
    )
    return table.assign(scenario=name)
