"""What moved: the change in each gauge between two dates, split by firm and by cause."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.loans import loan_risk
from xl_cca.engine.market_measures import capital_lacking, srisk
from xl_cca.engine.shapley import shapley_parts
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.gauges import Gauges
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.inputs.firms.schema import FirmSettings, GaugeSettings
from xl_cca.sheets.calendar import earlier_dates

PARTS = ["equity", "volatility", "debt", "rate", "exchange_rate", "sample"]
JOINS, LEAVES = "joins", "leaves"
_COLUMNS = ["measure", "since", "firm", "before", *PARTS, "after"]


@dataclass(frozen=True)
class Measure:
    """An amount for each firm, as a formula of inputs that are named after PARTS."""

    name: str
    formula: Callable[..., Floats]
    inputs: dict[str, Floats]
    """Dates by firms. The amounts are in the currency of the report."""
    at_least: Floats | None = None


def expected_loss_measure(history: History, settings: FirmSettings) -> Measure:
    """The put, with the assets solved from equity at the given asset volatility."""

    def expected_loss(equity: Floats, volatility: Floats, debt: Floats, rate: Floats) -> Floats:
        position = Position.of(debt, volatility, debt, rate, settings.horizon, price=settings.price)
        return position.with_equity(equity).sheet.expected_loss

    inputs = {
        "equity": floats(history.firms.equity),
        "volatility": history.sheet.asset_vol,
        "debt": floats(history.firms.barrier),
        "rate": history.rate,
    }
    return Measure("expected_loss", expected_loss, inputs)


def bank_measures(gauges: Gauges, settings: GaugeSettings) -> list[Measure]:
    """Expected losses, the five-year losses behind the spread, and SRISK."""

    def loan_loss(equity: Floats, volatility: Floats, debt: Floats) -> Floats:
        return debt * loan_risk(equity, volatility, debt, settings.borrower_vol).loss_ratio

    def lacking(equity: Floats, volatility: Floats, debt: Floats) -> Floats:
        """Here the part that is called volatility is the beta."""
        return capital_lacking(srisk(equity, debt, volatility, settings.srisk_capital))

    amounts = {"equity": gauges.equity, "debt": gauges.liabilities}
    bounded = floats(gauges.loans.at_least)
    return [
        expected_loss_measure(gauges.history, settings),
        Measure("loan_loss", loan_loss, amounts | {"volatility": gauges.equity_vol}, bounded),
        Measure("srisk", lacking, amounts | {"volatility": gauges.beta}),
    ]


def change_table(
    history: History, measures: list[Measure], settings: FirmSettings, log: Log
) -> pd.DataFrame:
    """A row for each measure, earlier date and firm."""
    days = _dates_compared(history, settings, log)
    frames = [_changes(history, measure, day) for measure in measures for day in days]
    if not frames:
        return pd.DataFrame(columns=[*_COLUMNS, "before" + BOUND, "after" + BOUND])
    return pd.concat(frames, ignore_index=True)


def _dates_compared(history: History, settings: FirmSettings, log: Log) -> list[pd.Timestamp]:
    """They may lie before `start`, as the earlier rows are calibrated too."""
    dates = history.firms.dates
    solved = pd.Series(1.0, dates).where((history.standing >= 0).any(axis=1))
    if settings.since is None:
        return list(earlier_dates(solved).values())
    earlier = solved.iloc[:-1].dropna().index
    if len(earlier) and earlier[0].date() <= settings.since < dates[-1].date():
        return [earlier[earlier.date <= settings.since][-1]]
    log.warn(
        "Setting since",
        f"there is no result on {settings.since} to compare the last date with, so nothing is "
        f"said of what moved. Results run from {solved.first_valid_index():%Y-%m-%d} to "
        f"{dates[-1]:%Y-%m-%d}: choose a date between them.",
    )
    return []


def _changes(history: History, measure: Measure, since: pd.Timestamp) -> pd.DataFrame:
    firms, row = history.firms, history.firms.dates.get_loc(since)
    then, now = (_inputs_on(history, measure, one) for one in (row, -1))

    def outcome(changed: Collection[str]) -> Floats:
        mixed = then | {name: now[name] for name in changed}
        exchange_rate = mixed.pop("exchange_rate", 1.0)
        return exchange_rate * measure.formula(**mixed)

    before, after = outcome([]), outcome(now)
    stayed = ~np.isnan(before + after)
    frame = pd.DataFrame({"measure": measure.name, "since": since, "firm": firms.names})
    # A firm that is not in the system on a date has no part in its total.
    frame["before"], frame["after"] = np.nan_to_num(before), np.nan_to_num(after)
    frame[PARTS] = 0.0
    for name, part in shapley_parts(outcome, list(now)).items():
        frame[name] = np.where(stayed, part, 0.0)
    frame["sample"] = np.where(stayed, 0.0, frame["after"] - frame["before"])
    frame = frame[_COLUMNS].copy()
    for name, one in (("before", row), ("after", -1)):
        frame[name + BOUND] = (
            measure.at_least is not None and history.on(one, measure.at_least) == 1
        )
    return frame[~(np.isnan(before) & np.isnan(after))]


def _inputs_on(history: History, measure: Measure, row: int) -> dict[str, Floats]:
    """With the amounts in each firm's own currency, and the exchange rate as one more input."""
    inputs = {name: history.on(row, values) for name, values in measure.inputs.items()}
    if history.firms.exchange is None:
        return inputs
    rate = history.on(row, history.firms.exchange)
    own = {name: inputs[name] / rate for name in ("equity", "debt")}
    return inputs | own | {"exchange_rate": rate}


def sample_table(history: History) -> pd.DataFrame:
    """The dates on which a firm joins the totals or leaves them, after the first."""
    counted = history.panel(history.standing >= 0).astype(int)
    steps = counted.diff().iloc[1:]
    rows, columns = np.nonzero(steps.to_numpy())
    joins = steps.to_numpy()[rows, columns] > 0
    events = {"date": steps.index[rows], "firm": steps.columns[columns]}
    return pd.DataFrame(events).assign(event=np.where(joins, JOINS, LEAVES))
