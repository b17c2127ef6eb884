"""Passes one scenario from the firms to the banks, to the state, and back."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.guarantees import cds_put
from xl_cca.engine.market_measures import srisk
from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.sovereign.simulation import devalued
from xl_cca.engine.stress.feedback import LoopOutcome, State, Support, less_losses
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.stress.paths import Start
from xl_cca.models.banks.stress.sovereign import Linked
from xl_cca.models.country.calibration import Country
from xl_cca.models.country.scenarios import Scenario
from xl_cca.models.country.schema import CountrySettings

_LEAST_SPREAD_BP = 0.01


@dataclass(frozen=True)
class Passage:
    """A scenario at each stage."""

    firms: BalanceSheet | None
    own_shock: Position
    """The banks, before any loss is passed to them."""
    banks: Position
    """With the firms' losses."""
    sovereign: Position
    """After its own shock alone."""
    outcome: LoopOutcome
    looped: bool
    """False where the links are off, or where an episode's prices already hold them."""


@dataclass(frozen=True)
class Chain:
    """The sectors today, and what links them."""

    country: Country
    start: Start
    support: Support
    linked: Linked
    firms: Position | None
    foreign_debt: Floats
    """The part of each company's barrier that is in foreign currency."""
    loans: Floats
    """Each bank's loans to companies."""
    settings: CountrySettings

    @classmethod
    def of(cls, country: Country, settings: CountrySettings, log: Log) -> "Chain":
        """Links the sectors as they stand on the last date."""
        history = _with_holdings(country.banks, country.data.holdings)
        alive = history.standing[-1] >= 0
        today = history.position(settings, alive)
        start = Start(history, alive, today, replace(settings.capital_target, vol=today.asset_vol))
        support = bank_support(country, settings)
        support = replace(support, cds_put=history.latest(support.cds_put)[alive])
        linked = Linked.of(country.sovereign.today, start, support, settings, log)
        firms, foreign, loans = None, np.zeros(0), np.zeros(alive.sum())
        if corporates := country.corporates:
            listed = corporates.history.standing[-1] >= 0
            firms = corporates.history.position(settings, listed)
            foreign = corporates.history.latest(corporates.foreign_barrier)[listed]
            lent = settings.bank_share * firms.sheet.default_free_debt.sum()
            # Where Exposures is silent, banks lend in proportion to their assets.
            usual = pd.Series(lent * today.assets / today.assets.sum(), start.names)
            loans = floats(country.data.loans.reindex(start.names).fillna(usual))
        if (over := loans + linked.loop.holdings > today.assets).any():
            name = np.array(start.names)[over][0]
            log.warn("Exposures", f"those of {name} are more than its assets. Check their unit.")
        return cls(country, start, support, linked, firms, foreign, loans, settings)

    def moves(self, scenario: Scenario) -> dict[str, float]:
        """The scenario's typed moves, and for an episode the observed ones besides."""
        return self.country.observed.get(scenario.name, {}) | scenario.moves

    def run(self, scenario: Scenario) -> Passage:
        """Shocks each sector, passes the companies' losses to the banks, and solves the loop.

        A sector whose prices were observed in an episode takes nothing more from the others.
        """
        moves, observed = self.moves(scenario), self.country.observed.get(scenario.name, {})
        banks = own_shock = _repriced(self.start.today, "bank", moves)
        firms = None
        if self.firms:
            barrier = self.firms.barrier + self.foreign_debt * moves.get("depreciation", 0.0)
            firms = replace(_repriced(self.firms, "corporate", moves), barrier=barrier).sheet
            if self.settings.links and "bank_shares" not in observed:
                banks = less_losses(banks, self.loans * self._loss_on_loans(firms))
        sovereign = self._shocked_sovereign(moves, observed)
        prices_hold_feedback = "bank_shares" in observed or "sovereign_spread" in observed
        looped = self.settings.links and not prices_hold_feedback
        if looped:
            outcome = self.linked.solve(banks, sovereign, self.support)
        else:
            outcome = self._without_loop(banks, sovereign, observed)
        return Passage(firms, own_shock, banks, sovereign, outcome, looped)

    def capital_lacking(self, banks: BalanceSheet) -> Floats:
        """SRISK's rule, with the scenario's own fall in each bank's shares in place of 40%."""
        history = self.start.history
        liabilities = history.latest(history.firms.liabilities)[self.start.alive]
        lacking = srisk(banks.equity, liabilities, 0.0, self.settings.srisk_capital)
        return np.maximum(lacking, 0.0)

    def _shocked_sovereign(self, moves: dict[str, float], observed: dict[str, float]) -> Position:
        """A depreciation lowers its assets other than reserves, and then its spread moves."""
        sovereign, reserves = self.linked.today, self.country.sovereign.reserves
        if reserves is not None and "sovereign_spread" not in observed:
            weaker = 1 + moves.get("depreciation", 0.0)
            sovereign = replace(sovereign, assets=devalued(sovereign.assets, reserves, weaker))
        if rise := moves.get("sovereign_spread"):
            spread_bp = np.maximum(sovereign.sheet.spread_bp + rise, _LEAST_SPREAD_BP)
            sovereign = sovereign.with_spread(spread_bp)
        return sovereign

    def _loss_on_loans(self, firms: BalanceSheet) -> float:
        """The loss per unit lent. The listed firms stand for all borrowers."""
        assert self.firms
        today = self.firms.sheet
        rise = firms.expected_loss.sum() - today.expected_loss.sum()
        return float(rise / today.default_free_debt.sum())

    def _without_loop(
        self, banks: Position, sovereign: Position, observed: dict[str, float]
    ) -> LoopOutcome:
        """A sector whose prices were observed takes nothing more from the other."""
        loop, links = self.linked.loop, self.settings.links
        channels = self.settings.channels if links and "bank_shares" not in observed else ()

        def at_spread(spread_bp: Floats) -> State:
            state = loop.at_spread(spread_bp, banks, sovereign, self.support, channels)
            if not links or "sovereign_spread" in observed:
                return replace(state, sovereign=sovereign.sheet, exhausted=np.array(False))
            return state

        first, end = at_spread(loop.start.spread_bp), at_spread(sovereign.sheet.spread_bp)
        return LoopOutcome(first, end, end.exhausted)


def _repriced(position: Position, sector: str, moves: dict[str, float]) -> Position:
    """After the move in a sector's shares. Its own and the common move in volatility compound."""
    common, own = moves.get("vol_change", 0.0), moves.get(f"{sector}_vol", 0.0)
    return position.repriced(moves.get(f"{sector}_shares", 0.0), common + own + common * own)


def _with_holdings(history: History, holdings: dict[str, float]) -> History:
    """Those in Exposures win over those in Firms."""
    roster = history.firms.roster
    roster = replace(roster, sovereign_holdings=roster.sovereign_holdings | holdings)
    return replace(history, firms=replace(history.firms, roster=roster))


def bank_support(country: Country, settings: CountrySettings) -> Support:
    """What the state guarantees. Its CDS puts are dates by banks, and NaN with no quote."""
    history, quotes = country.banks, country.data.banks.cds_bp
    puts = np.full(history.rate.shape, np.nan)
    if quotes is not None:
        quotes = quotes.reindex(columns=history.firms.names)
        puts = cds_put(quotes, history.firms.barrier, history.rate, settings.horizon, 1.0)
    return Support(puts, settings.stress_alpha, unquoted_alpha=settings.alpha)
