"""Runs the stress tests, and gathers their tables."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.stress.feedback import Support, funding_spread_bp, guaranteed_total
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.errors import InputError, Log, refuse
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress import sovereign as loop
from xl_cca.models.banks.stress.data import StressData
from xl_cca.models.banks.stress.macro import Macro
from xl_cca.models.banks.stress.pages import Worst, stress_pages
from xl_cca.models.banks.stress.paths import Path, Start, structural_paths
from xl_cca.models.banks.stress.satellite import Regression, Sample, scenarios_for
from xl_cca.models.banks.stress.schema import METHODS
from xl_cca.models.base import Results
from xl_cca.models.firms.history import History
from xl_cca.sheets.cells import listed, name_key

_GRID_ASSETS, _GRID_VOL = (
    np.array([0, -0.01, -0.02, -0.05, -0.1, -0.15]),
    np.array([0, 0.25, 0.5, 1.0]),
)

_BASELINE = re.compile(r"(?<![a-z])base(line|case)?(?![a-z])", re.IGNORECASE)


def stress_test(
    history: History, latest: pd.DataFrame, data: StressData, settings: BankSettings, log: Log
) -> Results:
    alive = latest["assets"].notna().to_numpy()
    if not alive.any():
        raise refuse(
            "", "No firm has a result on the last date, so none can be stressed. Set `end`."
        )
    now = latest[alive]
    inputs = (now[name] for name in ("assets", "asset_vol", "barrier", "rate"))
    start = Start(history, alive, Position.of(*inputs, settings.horizon, price=settings.price))
    support = Support(floats(now.get("cds_put", now["assets"] * np.nan)), settings.stress_alpha)
    if settings.stress_alpha is None and "cds_put" in now:
        log.note(
            "",
            "Under stress, all losses above today's CDS put count as guaranteed. That is an "
            "upper bound.",
        )

    tables = _instant_tables(start.today, support, settings)
    by_method = _all_paths(start, data, settings, tables, log)
    paths = by_method.get(data.method or "") or {
        "Instant shock": _instant_path(start.today, settings)
    }
    tables["stress_firms"] = _firm_table(start, paths, support, settings)
    tables["stress_system"] = system = _system_table(
        tables["stress_firms"], paths, support, settings
    )
    peaks = [
        (method, name, _peak(path))
        for method, found in by_method.items()
        for name, path in found.items()
    ]
    tables["stress_methods"] = pd.DataFrame(peaks, columns=["method", "scenario", "peak"])

    name, period = system.loc[system["sum"].idxmax(), ["scenario", "period"]]
    path = paths[name]
    banks = replace(
        path.central,
        assets=path.central.assets[period - 1],
        asset_vol=np.broadcast_to(path.central.asset_vol, path.central.assets.shape)[period - 1],
    )
    tables["stress_capital"] = _capital_table(start, banks, settings)
    linked = sovereign = None
    if data.sovereign:
        linked = loop.Linked.of(data.sovereign, start, support, settings, log)
        sovereign = linked.under(np.broadcast_to(path.sharpe_change, len(path.labels))[period - 1])
        outcome = linked.solve(banks, sovereign, support)
        tables["stress_joint"] = loop.joint_table(linked, paths, support)
        tables["stress_channels"] = loop.channel_table(linked, banks, sovereign, support)
        if not outcome.runs_away:
            tables["stress_linked"] = loop.linked_table(outcome.end)
        if (tables["stress_joint"]["loop"] == "runs away").any():
            log.warn("", "The loop between the banks and the sovereign runs away. See Stress.")
    tables["stress_policies"] = loop.policy_table(banks, sovereign, support, linked, settings)
    spread = float(linked.loop.start.spread_bp) if linked else None
    losses = float(start.today.sheet.expected_loss.sum())
    worst = Worst(data.method or "instant shock", name, period, losses, spread)
    return Results(tables, stress_pages(tables, worst, settings))


def _peak(path: Path) -> float:
    return float(path.central.sheet.expected_loss.sum(axis=1).max())


def _baseline(names: list[str], settings: BankSettings) -> str | None:
    if settings.baseline:
        return next((name for name in names if name_key(name) == name_key(settings.baseline)), None)
    return min(filter(_BASELINE.search, names), key=len, default=None)


def _all_paths(
    start: Start,
    data: StressData,
    settings: BankSettings,
    tables: dict[str, pd.DataFrame],
    log: Log,
) -> dict[str, dict[str, Path]]:
    """Every method that the sheets allow. Only the chosen one's failure stops the run."""
    found = {}
    for method in METHODS[:-1] if data.macro else ():
        assert data.macro
        own_log = log if method == data.method else Log()
        try:
            found[method], own = _macro_paths(start, data.macro, method, settings, own_log)
        except InputError as error:
            if method == data.method:
                raise
            log.note("", f"The {method} test could not be run for comparison. {error}")
            continue
        tables |= own if method == data.method else {}
    if data.projections:
        found["structural"] = structural_paths(start, data.projections, settings)
    return found


def _macro_paths(
    start: Start, macro: Macro, method: str, settings: BankSettings, log: Log
) -> tuple[dict[str, Path], dict[str, pd.DataFrame]]:
    sample = Sample.of(start, macro, log)
    scenarios = scenarios_for(sample, macro, settings, log)
    baseline = _baseline(list(scenarios), settings)
    regression = Regression.fit(sample, method, settings.loss_floor)
    regression.warn_of_signs(macro, log)
    paths, checks = regression.paths(scenarios, baseline, settings), regression.diagnostics(log)
    worst = max(paths, key=lambda name: _peak(paths[name]))
    if method == "factor":
        if baseline is None:
            log.note(
                "",
                "No scenario is called baseline, so the history's average serves. Set `baseline`.",
            )
        gains = paths[worst].central.assets.mean(axis=0) > start.today.assets * (1 + 1e-12)
        if gains.any():
            log.warn(
                "", f"These firms gain under '{worst}': {listed(np.array(start.names)[gains])}."
            )
    else:
        checks[f"Peak loss under '{worst}'"] = _peak(paths[worst])
        for words, factor in (("a tenth of", 0.1), ("ten times", 10)):
            if np.nanmax(sample.loss_ratio) > (floor := settings.loss_floor * factor):
                other = Regression.fit(sample, method, floor).paths(
                    {worst: scenarios[worst]}, None, settings
                )
                checks[f"The same, at {words} the floor"] = _peak(other[worst])
    used = pd.concat(scenarios, names=["scenario", "date"]).reset_index()
    diagnostics = pd.DataFrame(checks.items(), columns=["name", "value"])
    return paths, {
        "stress_coefficients": regression.coefficients(),
        "stress_diagnostics": diagnostics,
        "stress_scenarios": used,
    }


def _instant_path(today: Position, settings: BankSettings) -> Path:
    shocked = today.shocked(settings.shock, settings.appetite)
    central = replace(shocked, assets=shocked.assets[None])
    return Path(
        ["At once"], central, lambda: central.sheet.expected_loss[:, None], settings.shock_sharpe
    )


def _instant_tables(
    today: Position, support: Support, settings: BankSettings
) -> dict[str, pd.DataFrame]:
    rows = []
    for label, shock in settings.shock.one_by_one().items():
        position = today.shocked(shock, settings.appetite)
        sheet = position.sheet
        covered = float(guaranteed_total(support.alpha(sheet.expected_loss), sheet.expected_loss))
        shortfall = settings.capital_target.shortfall(position).sum()
        rows.append(
            (
                label,
                sheet.expected_loss.sum(),
                covered,
                sheet.equity.sum() / sheet.assets.sum(),
                shortfall,
            )
        )
    both = Shock(assets=_GRID_ASSETS[:, None, None], vol=_GRID_VOL[:, None])
    losses = today.shocked(both).sheet.expected_loss.sum(axis=-1)
    grid = pd.DataFrame(losses, columns=[f"Volatility {change:+.0%}" for change in _GRID_VOL])
    grid.insert(0, "shock", [f"Assets {change:+.0%}" for change in _GRID_ASSETS])
    columns = ["shock", "expected_loss", "contingent_liability", "capital_ratio", "shortfall"]
    return {"stress_shocks": pd.DataFrame(rows, columns=columns), "stress_grid": grid}


def _firm_table(
    start: Start, paths: dict[str, Path], support: Support, settings: BankSettings
) -> pd.DataFrame:
    frames = []
    for name, path in paths.items():
        sheet, firms = path.central.sheet, len(start.names)
        alpha = support.alpha(sheet.expected_loss)
        figures = {
            "assets": sheet.assets,
            "equity": sheet.equity,
            "risky_debt": sheet.risky_debt,
            "expected_loss": sheet.expected_loss,
            "pd": sheet.default_probability(),
            "spread_bp": sheet.spread_bp,
            "funding_spread_bp": funding_spread_bp(sheet, alpha),
            "capital_ratio": sheet.capital_ratio,
            "contingent_liability": alpha * sheet.expected_loss,
            "shortfall": settings.capital_target.shortfall(path.central),
        }
        periods = np.repeat(np.arange(len(path.labels)), firms)
        keys = {
            "scenario": name,
            "period": periods + 1,
            "label": np.array(path.labels)[periods],
            "firm": start.names * len(path.labels),
        }
        frames.append(pd.DataFrame(keys | {key: values.ravel() for key, values in figures.items()}))
    return pd.concat(frames, ignore_index=True)


def _system_table(
    firms: pd.DataFrame, paths: dict[str, Path], support: Support, settings: BankSettings
) -> pd.DataFrame:
    sums = firms.groupby(["scenario", "period", "label"], sort=False)[
        ["expected_loss", "contingent_liability", "shortfall"]
    ]
    system = sums.sum(min_count=1).reset_index()
    losses, liabilities = [], []
    for path in paths.values():
        draws = path.simulate()
        losses.append(_tail(draws.sum(axis=-1), settings.confidence))
        liabilities.append(
            _tail(np.nansum(support.alpha(draws) * draws, axis=-1), settings.confidence)
        )
    figures = ["median", "var", "es"]
    system[figures] = np.concatenate(losses)
    known = system[["contingent_liability"]].notna()
    system[[f"contingent_{name}" for name in figures]] = np.where(
        known, np.concatenate(liabilities), np.nan
    )
    order = [
        "scenario",
        "period",
        "label",
        "sum",
        *figures,
        "contingent_liability",
        *system.columns[-3:],
        "shortfall",
    ]
    return system.rename(columns={"expected_loss": "sum"})[order]


def _tail(totals: Floats, confidence: float) -> Floats:
    """Periods by median, VaR and ES."""
    median, var = np.quantile(totals, [0.5, confidence], axis=1)
    return np.column_stack(
        [median, var, var + np.maximum(totals - var[:, None], 0).mean(axis=1) / (1 - confidence)]
    )


def _capital_table(start: Start, worst: Position, settings: BankSettings) -> pd.DataFrame:
    target = settings.capital_target
    frame = pd.DataFrame(
        {
            "firm": start.names,
            "capital_ratio": start.today.sheet.capital_ratio,
            "shortfall": target.shortfall(start.today),
            "breaking_fall": target.breaking_fall(start.today),
            "stressed_capital_ratio": worst.sheet.capital_ratio,
            "stressed_shortfall": target.shortfall(worst),
        }
    )
    return frame.sort_values(["breaking_fall", "capital_ratio"], ignore_index=True)
