"""The same firms under other calibrations, and the faults that the two equations can show."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.track_record import CRASH, crash_days, previous
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import dated
from xl_cca.models.analysis.firms.calibration import two_equations
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.analysis.firms.indicators import asset_weighted
from xl_cca.models.analysis.phrases import amount_text, day_text
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.sheets.calendar import is_month_end

_CLIFF = 0.2
"""Of the peak."""
_TRIFLE = 1e-4
"""Of the debt. Smaller losses jump about, and mislead nobody."""
_REMEDY = "To avoid this, set `calibration` to filtered."


@dataclass(frozen=True)
class Losses:
    """Expected losses under one method."""

    history: History

    @property
    def amounts(self) -> Floats:
        """Dates by firms."""
        return self.history.sheet.expected_loss

    @property
    def ratios(self) -> Floats:
        return self.amounts / self.history.sheet.default_free_debt

    @cached_property
    def total(self) -> pd.Series:
        """On the dates of the results."""
        return self.history.total(self.amounts)


def losses_under(history: History, settings: FirmSettings, **changes: object) -> Losses:
    """Expected losses on every date, with some settings changed."""
    changed = replace(settings, **changes)  # type: ignore[arg-type]
    if changed == settings:
        return Losses(history)
    return Losses(history.under(replace(changed, skew=0.0, kurtosis=0.0)))


def both_methods(history: History, settings: FirmSettings) -> dict[str, Losses]:
    """Expected losses under the filter and under the two equations, by the method's name."""
    return {
        name: losses_under(history, settings, calibration=name)
        for name in ("filtered", "two_equation")
    }


def wrong_way(history: History, losses: Losses) -> tuple[int, pd.DataFrame]:
    """The number of falls of over 10% in a firm's shares, and those that lowered its loss ratio."""
    shown = slice(history.first_row, None)
    crashes, wrong = crash_days(history.firms.share_returns, losses.ratios)
    return int(crashes[shown].sum()), history.panel(wrong)


def warn_of_two_equations(
    history: History, losses: Losses, settings: FirmSettings, log: Log
) -> None:
    """Where the run uses them, and a crash lowered a loss or the total fell off a cliff."""
    if settings.calibration != "two_equation":
        return
    crashes, wrong = wrong_way(history, losses)
    material = wrong & history.panel(previous(losses.ratios) > _TRIFLE)
    if material.any(axis=None):
        day = material.any(axis=1).idxmax()
        firm = material.loc[day].idxmax()
        log.warn(
            history.firms.roster.caps.where(day, firm),
            f"on {wrong.sum().sum():,} of the {crashes:,} occasions when a firm's shares fell by "
            f"over {CRASH:.0%}, its expected loss ratio fell too, as {firm}'s did on "
            f"{day_text(day)}. The two equations read a crash as calmer assets. {_REMEDY}",
        )
    _warn_of_cliff(history, losses, settings, log)


def _warn_of_cliff(history: History, losses: Losses, settings: FirmSettings, log: Log) -> None:
    """A cliff is a fall in the total that would not have come at the last date's volatilities."""
    firms, total = history.firms, losses.total
    least = max(_CLIFF * total.max(), _TRIFLE * firms.barrier.sum(axis=1).max())
    falls = -total.diff()
    for day in falls[falls > least].sort_values(ascending=False).index:
        row = firms.dates.get_loc(day)
        held = firms.equity_vol.iloc[:row].ffill().iloc[-1]
        market = firms.barrier.iloc[row].to_numpy(), history.rate[row], settings.horizon
        equity = firms.equity.iloc[row].where(~np.isnan(losses.amounts[row]))
        fit = two_equations(settings.price)(equity, held, *market)
        at_held = settings.price(fit.assets, fit.asset_vol, *market).expected_loss
        if np.nansum(at_held - losses.amounts[row]) > least:
            log.warn(
                "",
                f"Total expected losses fall from {amount_text(total[day] + falls[day], settings)} "
                f"to {amount_text(total[day], settings)} on {day_text(day)} because equity "
                "volatility drops, as it does when one wild day leaves its window. That is no "
                f"fall in risk. {_REMEDY}",
            )
            return


def five_year_tables(history: History, settings: FirmSettings) -> dict[str, pd.DataFrame]:
    """Expected loss ratios at month-ends, as `gvar` reads them: by firm, and by group."""
    ratios = history.panel(history.carried(losses_under(history, settings, horizon=5.0).ratios))
    ratios = ratios.groupby(ratios.index.to_period("M")).tail(1)
    # A month that is not over would change when its later days arrive.
    if not is_month_end(ratios.index[-1]):
        ratios = ratios.iloc[:-1]
    assets = (
        history.panel(history.carried(history.sheet.assets)).loc[ratios.index].where(ratios.notna())
    )
    members: dict[str, list[str]] = {}
    for firm in ratios:
        members.setdefault(history.firms.roster.group_of(firm), []).append(firm)
    means = {
        group: asset_weighted(ratios[firms], assets[firms]) for group, firms in members.items()
    }
    return {"loss_ratios_5y": dated(ratios), "group_loss_ratios_5y": dated(pd.DataFrame(means))}
