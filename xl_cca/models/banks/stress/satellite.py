"""The stress methods that regress the firms on macro variables, with their checks."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.stress.regressions import var_scenarios
from xl_cca.engine.stress.satellite import THIN_EQUITY, Satellite, fit_satellite, outcomes_of
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.phrases import level_text
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.firms_by_period import MacroSample
from xl_cca.models.banks.stress.macro import Macro
from xl_cca.models.banks.stress.paths import Path
from xl_cca.models.banks.stress.schema import MACRO
from xl_cca.sheets.calendar import MONTH_DAYS, spacing
from xl_cca.sheets.cells import listed

PERIODS = "Periods in the regression"
HOLD_OUT_ERROR = "Hold-out error (RMS, last quarter of the periods)"
NO_CHANGE_ERROR = "The same, for a forecast of no change"
FLOORED = "Share of loss ratios at the floor"


@dataclass(frozen=True)
class Regression:
    """One method, fitted to the whole sample."""

    sample: MacroSample
    fitted: Satellite

    @classmethod
    def fit(cls, sample: MacroSample, method: str, floor: float) -> "Regression":
        """Fits the method, and refuses a sample in which nothing is left to explain."""
        measures = sample.loss_ratio, sample.log_cover, sample.cushion
        outcomes = outcomes_of(method, floor, *measures)
        fitted = fit_satellite(method, floor, outcomes, sample.macro.to_numpy())
        if fitted is not None:
            return cls(sample, fitted)
        if method == "factor":
            message = f"no firm has equity above {THIN_EQUITY:.0%} of debt. Use another test."
            raise refuse("Setting stress_method", message)
        raise refuse(
            "Setting loss_floor",
            f"every past loss ratio is under the floor of {floor:g}. Lower it, or use the "
            "factor test.",
        )

    @property
    def by_firm(self) -> bool:
        """The factor method has an equation for each firm, and no own lag."""
        return self.fitted.method == "factor"

    def paths(
        self, scenarios: dict[str, pd.DataFrame], baseline: str | None, settings: BankSettings
    ) -> dict[str, Path]:
        """A path for each scenario. With no baseline, the history's mean serves."""
        usual = scenarios[baseline].to_numpy() if baseline else self.sample.macro.mean().to_numpy()
        return {name: self._path(frame, usual, settings) for name, frame in scenarios.items()}

    def _path(self, scenario: pd.DataFrame, usual: Floats, settings: BankSettings) -> Path:
        today, macro = self.sample.start.today, scenario.to_numpy()
        draws = settings.stress_draws, settings.seed
        simulate = partial(self.fitted.losses, today, macro, usual, *draws)
        labels = [f"{day:%Y-%m}" for day in scenario.index]
        return Path(labels, self.fitted.position(today, macro, usual), simulate)

    def coefficients(self) -> pd.DataFrame:
        """A row for each term of each equation."""
        if self.by_firm:
            names, terms = self.sample.start.names, list(self.sample.macro.columns)
        else:
            names, terms = ["Logit of the loss ratio"], ["Own lag", *self.sample.macro.columns]
        rows = []
        for name, equation in zip(names, self.fitted.link.equations, strict=True):
            estimates = zip(terms, equation.coefficients, equation.standard_errors, strict=True)
            for term, coefficient, error in estimates:
                rows.append((name, term, coefficient, error, equation.r_squared))
        return pd.DataFrame(
            rows, columns=["equation", "term", "coefficient", "standard_error", "r_squared"]
        )

    def diagnostics(self, log: Log) -> dict[str, float]:
        """The checks on the fit, by their names on the sheet."""
        checks = {PERIODS: float(len(self.sample.macro) - 1)}
        if (errors := self.fitted.hold_out()) is None:
            log.note("", "There is no hold-out check: all early loss ratios are at the floor.")
        else:
            checks |= {HOLD_OUT_ERROR: errors.model, NO_CHANGE_ERROR: errors.no_change}
            if errors.model > errors.no_change:
                log.note(
                    "",
                    "On the last fourth of its history, the stress model does worse than a "
                    "forecast of no change. Trust its ranking more than its amounts.",
                )
        if not self.by_firm:
            ratio = self.sample.loss_ratio
            replay = self.fitted.replay(ratio, self.sample.debt)
            checks[FLOORED] = (ratio <= self.fitted.floor).sum() / (~np.isnan(ratio)).sum()
            checks |= {"Worst past loss": replay.actual, "The model's replay of it": replay.model}
        return checks

    def warn_of_slivers(self, log: Log) -> None:
        """Names the firms whose equity is too thin for the factor method."""
        start = self.sample.start
        thin = np.vstack([self.sample.cushion, start.today.sheet.cushion]) < THIN_EQUITY
        if self.by_firm and thin.any():
            log.warn(
                "",
                f"Equity is or was under {THIN_EQUITY:.0%} of debt at "
                f"{listed(np.array(start.names)[thin.any(axis=0)])}, where the factor method would "
                "explode. Those periods were not fitted, and the moves of a firm that is so thin "
                "today were scaled down. The market test suits such firms better.",
            )

    def warn_of_signs(self, macro: Macro, log: Log) -> None:
        """Names each effect that goes against what its variable's name suggests."""
        slopes = self.fitted.link.slopes.mean(axis=0)
        # The factor method explains assets, whose rise lowers losses.
        toward_loss = -slopes if self.by_firm else slopes
        for variable, slope in zip(macro.variables, toward_loss, strict=True):
            if variable.adverse_sign * slope < 0:
                effect = "raises" if slope > 0 else "lowers"
                log.warn(
                    MACRO.name,
                    f"'{variable.label}' has the wrong sign: a rise in it {effect} losses.",
                )
        if not self.by_firm and (lag := self.fitted.link.equations[0].coefficients[0]) >= 1:
            log.warn(
                MACRO.name,
                f"the own lag is {lag:.2f}, so losses never settle, whatever the scenario.",
            )


def scenarios_for(
    sample: MacroSample, macro: Macro, settings: BankSettings, log: Log
) -> dict[str, pd.DataFrame]:
    """The user's scenarios, or else a baseline and an adverse one from a VAR."""
    if not macro.scenarios:
        return _scenarios_from_var(sample, macro, settings, log)
    start, low, high = sample.start, sample.macro.min(), sample.macro.max()
    for name, frame in macro.scenarios.items():
        if start.is_far_from(frame.index[0], sample.macro.index):
            log.note(
                "",
                f"'{name}' starts on {frame.index[0]:%Y-%m-%d}, and was applied as changes from "
                f"{start.date:%Y-%m-%d}.",
            )
        beyond = frame.columns[((frame < low) | (frame > high)).any()]
        if len(beyond):
            log.warn(
                "",
                f"'{name}' takes {listed(beyond)} outside the history, where the fit is untested.",
            )
    return macro.scenarios


def _scenarios_from_var(
    sample: MacroSample, macro: Macro, settings: BankSettings, log: Log
) -> dict[str, pd.DataFrame]:
    history = macro.history.loc[: sample.start.date].dropna()
    damage_weights = floats([variable.adverse_sign for variable in macro.variables])
    if not damage_weights.any():
        # No name says which way is adverse, so the satellite's slopes do.
        satellite = Regression.fit(sample, "satellite", settings.loss_floor).fitted
        damage_weights = satellite.link.slopes[0] * history.std().to_numpy()
    tail, periods = 1 - settings.confidence, settings.stress_periods
    baseline, adverse = var_scenarios(
        history.to_numpy(), damage_weights, periods, tail, settings.seed
    )
    step = pd.Timedelta(days=spacing(sample.macro.index))
    months = round(step.days / MONTH_DAYS)
    frequency = f"{months}ME" if months else step
    dates = pd.date_range(history.index[-1], periods=periods + 1, freq=frequency)[1:]
    worst = level_text(tail)
    log.note("", f"A VAR made the scenarios. Adverse is the mean of its worst {worst} of paths.")
    return {
        "Baseline": pd.DataFrame(baseline, dates, history.columns),
        "Adverse": pd.DataFrame(adverse, dates, history.columns),
    }
