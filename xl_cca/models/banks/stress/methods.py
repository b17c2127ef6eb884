"""The paths of every stress method that the sheets allow."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.data import StressData, excusing_failure
from xl_cca.models.banks.stress.firms_by_period import MacroSample
from xl_cca.models.banks.stress.macro import Macro
from xl_cca.models.banks.stress.market import market_paths
from xl_cca.models.banks.stress.paths import Path, Start, structural_paths
from xl_cca.models.banks.stress.satellite import Regression, scenarios_for
from xl_cca.models.banks.stress.schema import REGRESSIONS
from xl_cca.sheets.cells import listed, name_key

_BASELINE = re.compile(r"(?<![a-z])base(line|case)?(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Methods:
    """All that the methods gave."""

    paths: dict[str, dict[str, Path]]
    """By method and scenario."""
    tables: dict[str, pd.DataFrame]
    """The chosen method's fit."""

    def peaks(self) -> pd.DataFrame:
        """The highest total loss of each method in each scenario."""
        rows = []
        for method, paths in self.paths.items():
            rows += [(method, scenario, path.peak) for scenario, path in paths.items()]
        return pd.DataFrame(rows, columns=["method", "scenario", "peak"])


def _baseline(names: list[str], settings: BankSettings) -> str | None:
    """The scenario that is set as the baseline, or else the shortest name that says it is."""
    if settings.baseline:
        return next((name for name in names if name_key(name) == name_key(settings.baseline)), None)
    return min(filter(_BASELINE.search, names), key=len, default=None)


def all_paths(start: Start, data: StressData, settings: BankSettings, log: Log) -> Methods:
    """Runs every method that has its data, on every scenario.

    Only the chosen method's failure stops the run, and only its doubts are logged.
    """
    methods = Methods({}, {})
    if data.market and data.market.scenarios:
        with excusing_failure("market", data.method != "market", log) as own_log:
            methods.paths["market"], tables = market_paths(start, data.market, settings, own_log)
            if data.method == "market":
                methods.tables.update(tables)
    if data.macro:
        with excusing_failure("macro", data.method not in REGRESSIONS, log) as sample_log:
            sample = MacroSample.of(start, data.macro, sample_log)
            scenarios = scenarios_for(sample, data.macro, settings, sample_log)
            for method in REGRESSIONS:
                with excusing_failure(method, method != data.method, log) as own_log:
                    methods.paths[method], tables = _macro_paths(
                        sample, data.macro, scenarios, method, settings, own_log
                    )
                    if method == data.method:
                        methods.tables.update(tables)
                    elif (method, data.method) == ("satellite", "market"):
                        methods.tables.update(_beside_market(tables, methods.tables))
    if data.projections:
        methods.paths["structural"] = structural_paths(start, data.projections, settings)
    return methods


def _beside_market(
    satellite: dict[str, pd.DataFrame], market: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """The satellite's fit is shown too, and its variables stand beside the market's."""
    scenarios = satellite["stress_scenarios"].merge(
        market["stress_scenarios"], on=["scenario", "date"]
    )
    return satellite | {"stress_scenarios": scenarios}


def _macro_paths(
    sample: MacroSample,
    macro: Macro,
    scenarios: dict[str, pd.DataFrame],
    method: str,
    settings: BankSettings,
    log: Log,
) -> tuple[dict[str, Path], dict[str, pd.DataFrame]]:
    start = sample.start
    baseline = _baseline(list(scenarios), settings)
    regression = Regression.fit(sample, method, settings.loss_floor)
    regression.warn_of_signs(macro, log)
    regression.warn_of_slivers(log)
    paths, checks = regression.paths(scenarios, baseline, settings), regression.diagnostics(log)
    worst = max(paths, key=lambda name: paths[name].peak)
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
        checks[f"Peak loss under '{worst}'"] = paths[worst].peak
        for words, factor in (("a tenth of", 0.1), ("ten times", 10)):
            if np.nanmax(sample.loss_ratio) > (floor := settings.loss_floor * factor):
                refitted = Regression.fit(sample, method, floor)
                other = refitted.paths({worst: scenarios[worst]}, None, settings)
                checks[f"The same, at {words} the floor"] = other[worst].peak
    used = pd.concat(scenarios, names=["scenario", "date"]).reset_index()
    diagnostics = pd.DataFrame(checks.items(), columns=["name", "value"])
    return paths, {
        "stress_coefficients": regression.coefficients(),
        "stress_diagnostics": diagnostics,
        "stress_scenarios": used,
    }


def instant_path(start: Start, settings: BankSettings) -> Path:
    """The shock of the settings, as a scenario of one period."""

    def applied_to(firms: Start) -> Position:
        shocked = firms.today.shocked(settings.shock, settings.appetite)
        return replace(shocked, assets=shocked.assets[None])

    central = applied_to(start)
    losses = central.sheet.expected_loss[:, None]
    return Path(["At once"], central, lambda: losses, settings.shock_sharpe, applied_to=applied_to)
