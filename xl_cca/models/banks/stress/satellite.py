"""The stress methods that regress the firms on macro variables, and their diagnostics."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.inversion import cover_for_loss_ratio
from xl_cca.engine.stress import regressions
from xl_cca.engine.stress.regressions import Link, resampled_dates
from xl_cca.errors import Log, refuse
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.macro import Macro
from xl_cca.models.banks.stress.paths import Path
from xl_cca.models.banks.stress.sample import Sample
from xl_cca.models.banks.stress.schema import MACRO

PERIODS = "Periods in the regression"
HOLD_OUT_ERROR = "Hold-out error (RMS, last quarter of the periods)"
NO_CHANGE_ERROR = "The same, for a forecast of no change"
FLOORED = "Share of loss ratios at the floor"
_FITS = {
    "satellite": regressions.fit_panel,
    "dynamic_factor": regressions.fit_dynamic_factor,
    "factor": regressions.fit_factors,
}
_MOST_LOSS = 1 - 1e-6
_HOLD_OUT = 0.25
_REPLAY_PERIODS = 8


@dataclass(frozen=True)
class Regression:
    sample: Sample
    method: str
    floor: float
    outcomes: Floats
    link: Link

    @classmethod
    def fit(cls, sample: Sample, method: str, floor: float) -> "Regression":
        outcomes = sample.log_cover if method == "factor" else _logit(sample.loss_ratio, floor)
        if not np.nanmax(np.abs(np.diff(outcomes, axis=0))) > 0:
            message = (
                f"every past loss ratio is under the floor of {floor:g}. Lower it, or use the "
                "factor test."
            )
            raise refuse("Setting loss_floor", message)
        return cls(
            sample, method, floor, outcomes, _FITS[method](outcomes, sample.macro.to_numpy())
        )

    def paths(
        self, scenarios: dict[str, pd.DataFrame], baseline: str | None, settings: BankSettings
    ) -> dict[str, Path]:
        usual = scenarios[baseline].to_numpy() if baseline else self.sample.macro.mean().to_numpy()
        return {name: self._path(frame, usual, settings) for name, frame in scenarios.items()}

    def _path(self, scenario: pd.DataFrame, usual: Floats, settings: BankSettings) -> Path:
        today, macro = self.sample.start.today, scenario.to_numpy()
        debt = today.sheet.default_free_debt

        def shocks() -> Floats:
            residuals = self.link.residuals(self.outcomes, self.sample.macro.to_numpy())
            return resampled_dates(residuals, len(macro), settings.stress_draws, settings.seed)

        if self.method == "factor":
            # Against the baseline and with no intercept, which would be balance-sheet growth.
            assets = today.assets * np.exp(np.cumsum((macro - usual) @ self.link.slopes.T, axis=0))

            def simulate() -> Floats:
                return replace(
                    today, assets=assets[:, None] * np.exp(shocks().cumsum(axis=0))
                ).sheet.expected_loss
        else:
            now = _logit(today.sheet.expected_loss_ratio, self.floor)
            ratio = np.clip(expit(self.link.path(now, macro)), 1e-300, _MOST_LOSS)
            assets = debt * cover_for_loss_ratio(ratio, today.asset_vol, today.horizon, today.price)

            def simulate() -> Floats:
                return floats(debt * expit(self.link.path(now, macro, shocks())))

        labels = [f"{day:%Y-%m}" for day in scenario.index]
        return Path(labels, replace(today, assets=assets), simulate)

    def coefficients(self) -> pd.DataFrame:
        terms = ["Own lag"] * (self.method != "factor") + list(self.sample.macro.columns)
        names = self.sample.start.names if self.method == "factor" else ["Logit of the loss ratio"]
        rows = [
            (name, term, coefficient, error, equation.r_squared)
            for name, equation in zip(names, self.link.equations, strict=True)
            for term, coefficient, error in zip(
                terms, equation.coefficients, equation.standard_errors, strict=True
            )
        ]
        return pd.DataFrame(
            rows, columns=["equation", "term", "coefficient", "standard_error", "r_squared"]
        )

    def diagnostics(self, log: Log) -> dict[str, float]:
        macro, cut = self.sample.macro.to_numpy(), round(len(self.outcomes) * (1 - _HOLD_OUT))
        found = {PERIODS: float(len(macro) - 1)}
        if np.nanmax(np.abs(np.diff(self.outcomes[:cut], axis=0))) > 0:
            early = _FITS[self.method](self.outcomes[:cut], macro[:cut])
            errors = early.residuals(self.outcomes[cut - 1 :], macro[cut - 1 :])
            found[HOLD_OUT_ERROR] = np.sqrt(np.nanmean(errors**2))
            naive = np.diff(self.outcomes[cut - 1 :], axis=0)
            found[NO_CHANGE_ERROR] = np.sqrt(np.nanmean(naive**2))
            if np.nanmean(errors**2) > np.nanmean(naive**2):
                log.note(
                    "",
                    "On the last quarter of its history, the stress model does worse than a "
                    "forecast of no change. Trust its ranking more than its amounts.",
                )
        else:
            log.note("", "There is no hold-out check: all early loss ratios are at the floor.")
        if self.method != "factor":
            ratio, debt = self.sample.loss_ratio, self.sample.debt
            found[FLOORED] = (ratio <= self.floor).sum() / (~np.isnan(ratio)).sum()
            actual = np.nansum(ratio * debt, axis=1)
            worst = max(int(actual.argmax()), 1)
            span = slice(max(worst - _REPLAY_PERIODS, 0) + 1, worst + 1)
            replay = expit(self.link.path(self.outcomes[span.start - 1], macro[span])) * debt[span]
            found["Worst past loss"] = actual[worst]
            found["The model's replay of it"] = np.nansum(replay, axis=1).max()
        return found

    def warn_of_signs(self, macro: Macro, log: Log) -> None:
        toward_loss = self.link.slopes.mean(axis=0) * (-1 if self.method == "factor" else 1)
        for variable, slope in zip(macro.variables, toward_loss, strict=True):
            if variable.harm * slope < 0:
                effect = "raises" if slope > 0 else "lowers"
                log.warn(
                    MACRO.name,
                    f"'{variable.label}' has the wrong sign: a rise in it {effect} losses.",
                )
        if self.method != "factor" and (lag := self.link.equations[0].coefficients[0]) >= 1:
            log.warn(
                MACRO.name,
                f"the own lag is {lag:.2f}, so losses never settle, whatever the scenario.",
            )


def _logit(ratio: Floats, floor: float) -> Floats:
    return floats(logit(np.clip(ratio, floor, _MOST_LOSS)))
