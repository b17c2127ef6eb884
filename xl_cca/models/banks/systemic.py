"""Runs Systemic CCA on one kind of loss, and gathers the windows into tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.systemic.gev import SHAPE_RANGE
from xl_cca.engine.systemic.joint import FEWEST_DATES
from xl_cca.engine.systemic.measures import SystemicRisk
from xl_cca.engine.systemic.rolling import GroupRisk, Options, Window, rolling_risk
from xl_cca.engine.systemic.sum_tail import tail_of_sum
from xl_cca.errors import Log
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.framework.model import Progress
from xl_cca.sheets.cells import listed

FIGURES = ["median", "var", "es"]
_RISK = ["sum", *FIGURES, *(f"largest_{figure}" for figure in FIGURES), "default_free_debt"]


@dataclass(frozen=True)
class Systemic:
    """`system` has a row for each window, and `contributions` one for each window and firm."""

    system: pd.DataFrame
    contributions: pd.DataFrame
    groups: pd.DataFrame
    """Each group's own figures, and its part of the system's ES."""


def systemic_tables(
    history: History,
    losses: Floats,
    label: str,
    settings: BankSettings,
    log: Log,
    progress: Progress,
) -> Systemic:
    """`losses` is dates by firms, and `label` names them in the notes."""
    firms, names = history.firms, history.firms.names
    today = history.carried(losses)
    debt = np.where(np.isnan(today), np.nan, history.carried(history.sheet.default_free_debt))
    ends = history.window_ends(losses, settings.window, settings.step)
    group_of = np.array([firms.roster.groups.get(firm) for firm in firms.names], dtype=object)
    groups = {group: np.flatnonzero(group_of == group) for group in firms.roster.groups.values()}
    options = Options(
        settings.window, settings.confidence, settings.gev_method, settings.seed, settings.bands
    )

    system: list[dict[str, object]] = []
    parts, by_group, windows = [], [], []
    estimates = rolling_risk(losses, debt, ends, groups, options)
    for row, day, window in zip(ends, firms.dates[ends], estimates, strict=True):
        progress(f"Systemic {label}", len(system) + 1, len(ends))
        totals: dict[str, object] = {"date": day, "firms": 0, "sum": _sum(today[row])}
        system.append(totals)
        if window is None:
            continue
        windows.append(window)
        totals |= _tails(window.risk, debt[row, window.firms])
        if window.standard_errors:
            totals |= {f"{name}_se": error for name, error in vars(window.standard_errors).items()}

        own = window.risk.contributions
        for firm, *figures in zip(window.firms, own.median, own.var, own.es, strict=True):
            parts.append((day, names[firm], group_of[firm], *figures))
        for group, risk in window.groups.items():
            members = window.firms[group_of[window.firms] == group]
            by_group.append(
                {"date": day, "group": group, "sum": _sum(today[row, groups[group]])}
                | _tails(risk, debt[row, members])
                | {"es_contribution": risk.es_contribution}
            )
    _explain(history, windows, today, label, settings, log)

    errors_columns = [f"{figure}_se" for figure in FIGURES]
    result = Systemic(
        pd.DataFrame(system, columns=["date", "firms", *_RISK[:4], *errors_columns, *_RISK[4:]]),
        pd.DataFrame(parts, columns=["date", "firm", "group", *FIGURES]),
        pd.DataFrame(by_group, columns=["date", "group", "firms", *_RISK, "es_contribution"]),
    )
    _add_shares(result, firms.gdp)
    result.system[["sum_tail_var", "sum_tail_es"]] = _sum_tails(
        result.system["date"], history, windows, today, debt, settings
    )
    return result


def _sum(losses: Floats) -> float:
    """Over the firms that have a loss, and NaN if none has."""
    return np.nan if np.isnan(losses).all() else float(np.nansum(losses))


def _tails(risk: SystemicRisk | GroupRisk, debt: Floats) -> dict[str, float]:
    """`debt` has one value for each firm that takes part."""
    largest = {f"largest_{name}": value for name, value in vars(risk.largest).items()}
    return {"firms": debt.size, "default_free_debt": debt.sum(), **vars(risk.total), **largest}


def _add_shares(result: Systemic, gdp: pd.Series | None) -> None:
    """Each part as a share of the system's ES, and each total as a share of GDP."""
    total = result.system.set_index("date")["es"]
    total = total.where(total > 0)
    for frame, part in ((result.contributions, "es"), (result.groups, "es_contribution")):
        frame["es_share"] = frame[part] / total.reindex(frame["date"]).to_numpy()
    if gdp is None:
        return
    for frame in (result.system, result.groups):
        for name in ("sum", *FIGURES):
            frame[f"{name}_to_gdp"] = frame[name] / gdp.reindex(frame["date"]).to_numpy()


def _sum_tails(
    dates: pd.Series,
    history: History,
    windows: list[Window],
    losses: Floats,
    debt: Floats,
    settings: BankSettings,
) -> Floats:
    """The cross-check's VaR and ES, from the dates on which every firm has a value."""
    figures = {}
    for window in windows:
        sums = losses[window.row + 1 - settings.window : window.row + 1, window.firms].sum(axis=1)
        if (sums := sums[~np.isnan(sums)]).size >= FEWEST_DATES:
            tail = tail_of_sum(sums, settings.confidence, debt[window.row, window.firms].sum())
            figures[history.firms.dates[window.row]] = tail.var, tail.es
    return floats([figures.get(day, (np.nan, np.nan)) for day in dates]).reshape(-1, 2)


def _explain(
    history: History,
    windows: list[Window],
    today: Floats,
    label: str,
    settings: BankSettings,
    log: Log,
) -> None:
    names = np.array(history.firms.names)
    if not windows:
        log.warn(
            "",
            f"There is no systemic estimate of {label}: it needs {settings.window} dates of "
            "results. Add history, or lower `window`.",
        )
        return
    last = windows[-1]
    waiting = np.setdiff1d(np.flatnonzero(~np.isnan(today[-1])), last.firms)
    if waiting.size:
        reason = "it has too short a history for the past tail, but counts in the other totals"
        log.left_out |= dict.fromkeys(names[waiting].tolist(), reason)
        log.warn(
            "",
            f"The last systemic estimate of {label} leaves out {listed(names[waiting])}, with "
            "values for no more than half of the window. The plain sum includes them.",
        )
    fits = sum(window.firms.size for window in windows)
    at_limit = [window.margins.shape >= SHAPE_RANGE[1] - 1e-9 for window in windows]
    held = int(np.concatenate(at_limit).sum())
    if held:
        now = listed(names[last.firms[at_limit[-1]]]) or "no firm"
        log.note(
            "",
            f"In {held:,} of {fits:,} fits to a firm's {label}, the tail was so heavy that the ES "
            f"would have been huge or infinite. The GEV shape, which measures that, was held at "
            f"{SHAPE_RANGE[1]}. On the last date this affects {now}.",
        )
    failed = sum(int((~window.margins.converged).sum()) for window in windows)
    if failed:
        log.note(
            "",
            f"In {failed:,} of {fits:,} fits to {label}, the likelihood had no maximum, and "
            "L-moments were used.",
        )
