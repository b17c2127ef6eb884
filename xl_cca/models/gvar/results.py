"""Estimates the model, and turns its responses back into losses, spreads and capital."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_cca.engine.arrays import Bools, Floats, floats
from xl_cca.engine.gvar.bootstrap import centred, replications
from xl_cca.engine.gvar.shocks import Impact
from xl_cca.engine.gvar.solution import FittedGvar, estimate, solve
from xl_cca.engine.inversion import cover_for_loss_ratio
from xl_cca.engine.merton import balance_sheet
from xl_cca.engine.spreads import spread_from_loss_ratio
from xl_cca.errors import Log
from xl_cca.models.framework.model import Progress, Results
from xl_cca.models.gvar import fit, schema
from xl_cca.models.gvar.data import GvarData
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.models.gvar.transforms import LEVEL, LOG, LOGGED
from xl_cca.sheets.cells import counted, listed

CLEAR, NOISE, UNTESTED = "clear", "noise", "untested"
_HIGHEST_LOSS = 1 - 1e-9
_FEW_MONTHS = 3
_MOST_INFLATION = 1.25
_LEAST_REPLICATIONS = 20


@dataclass(frozen=True)
class GvarResults(Results):
    """The tables, and the data whose scenarios and units the pages need."""

    data: GvarData


def compute(data: GvarData, settings: GvarSettings, log: Log, progress: Progress) -> GvarResults:
    """Fits the model, follows each scenario, and draws its bands by the bootstrap."""
    progress("Estimating", 0, 1)
    if settings.weights == "estimated":
        fitted = estimate(data.sample, data.prior)
    else:
        fitted = solve(data.sample, data.prior)
    progress("Estimating", 1, 1)
    _tell_of_fit(fitted, log)
    impacts = _impacts(data, fitted, log)
    paths = fitted.responses(np.array([impact.profile for impact in impacts]), settings.months)

    count = settings.bootstrap if fitted.stable else 0
    draws = _stable_replications(data, fitted, count, settings, progress)
    unstable = count - len(draws)
    if unstable:
        tell = log.warn if 10 * unstable > count else log.note
        tell("", f"{unstable} of {count} replications were unstable, and are not in the bands.")
    if count and len(draws) < _LEAST_REPLICATIONS:
        log.warn("", f"Bands need {_LEAST_REPLICATIONS} stable replications. Raise `bootstrap`.")
        draws = []

    tables = _response_tables(data, paths, floats(draws).reshape(-1, *paths.shape), settings, log)
    tables |= {
        "scenarios": _scenario_table(data, impacts),
        "banks": _banks(data, tables["effects"]),
        "series": _series(data),
        "weights": fit.weights_table(data, fitted),
        "diagnostics": fit.diagnostics(fitted, count, unstable),
        **fit.equation_tables(data, fitted, log),
    }
    return GvarResults(tables, data)


def _tell_of_fit(fitted: FittedGvar, log: Log) -> None:
    if not fitted.stable:
        log.warn(
            "",
            f"The model is unstable: its largest root is {fitted.roots[0]:.3f}. It has no bands.",
        )
    elif fitted.inflation > _MOST_INFLATION:
        log.warn(
            "",
            f"The model's surprises are {fitted.inflation:.1f} times as large as the series' own "
            "moves, so every response is overstated. Spread the weights more evenly.",
        )
    if fitted.shrinkage:
        log.note(
            "",
            f"The estimated weights were moved {fitted.shrinkage:.0%} of the way to the given or "
            "equal ones, since with less the model is unstable or ill conditioned.",
        )


def _stable_replications(
    data: GvarData, fitted: FittedGvar, count: int, settings: GvarSettings, progress: Progress
) -> list[NDArray[np.float32]]:
    """The responses in each resampled history whose model is stable."""
    prior = data.prior if settings.weights == "estimated" else None
    shocks = [scenario.shock for scenario in data.scenarios]
    refits = replications(fitted, prior, shocks, settings.months, count, settings.seed)
    draws = []
    for done, responses in enumerate(refits, 1):
        progress("Bootstrapping", done, count)
        if responses is not None:
            draws.append(responses.astype(np.float32))
    return draws


def _scenario_table(data: GvarData, impacts: list[Impact]) -> pd.DataFrame:
    rows = []
    for scenario, impact in zip(data.scenarios, impacts, strict=True):
        direction = "adverse" if scenario.adverse else "positive"
        # A generalised shock has no row in the Shocks sheet, and no months behind it.
        months = impact.months if scenario.where else np.nan
        rows.append((scenario.name, direction, impact.probability, months))
    return pd.DataFrame(rows, columns=["scenario", "direction", "joint_probability", "months"])


def _series(data: GvarData) -> pd.DataFrame:
    """The levels that the model is fitted to, after firms are gathered into countries."""
    dates = pd.PeriodIndex(data.levels.index, freq="M").to_timestamp(how="end").normalize()
    frames = [
        pd.DataFrame(
            {"date": dates, "country": country, "variable": variable, "value": floats(own)}
        )
        for (country, variable), own in data.levels.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _impacts(data: GvarData, fitted: FittedGvar, log: Log) -> list[Impact]:
    impacts = [scenario.shock.impact(fitted.innovations) for scenario in data.scenarios]
    for scenario, impact in zip(data.scenarios, impacts, strict=True):
        remedy = "Raise its probabilities or name fewer origins"
        remedy += "." if scenario.shock.fitted else ", or set `shock_distribution` to t."
        if np.isnan(impact.profile).any():
            rare = "Almost no draw" if scenario.shock.fitted else "No month of the sample"
            log.error(scenario.where, f"{rare} meets '{scenario.name}'. {remedy}")
        elif scenario.where and not scenario.shock.fitted and impact.months < _FEW_MONTHS:
            months = counted(impact.months, "month")
            log.warn(scenario.where, f"'{scenario.name}' rests on {months} alone. {remedy}")
    log.stop_on_errors()
    return impacts


def _response_tables(
    data: GvarData, paths: Floats, draws: Floats, settings: GvarSettings, log: Log
) -> dict[str, pd.DataFrame]:
    """`paths` is months by scenarios by series, and `draws` has replications before those."""
    country = data.levels.columns.get_level_values(0).to_numpy()
    variable = data.levels.columns.get_level_values(1).to_numpy()
    # For each scenario and series, 1 where it should rise and -1 where it should fall.
    expected = floats(np.outer([scenario.sign for scenario in data.scenarios], data.adverse_sign))
    # The paths add up the monthly moves, which are no changes for a series that enters as a level.
    as_level = np.array(data.transforms) == LEVEL
    paths = np.where(as_level, np.diff(paths, axis=0, prepend=0), paths)
    draws = np.where(as_level, np.diff(draws, axis=1, prepend=0), draws)
    low, high, p_value = _bands(paths, draws, expected, settings.confidence)

    # The rows go by scenario, then by series, then by month.
    month, scenario, series = np.indices(paths.shape).transpose(0, 2, 3, 1).reshape(3, -1)
    in_logs = np.isin(data.transforms, (LOG, LOGGED))[series]

    def as_changes(moves: Floats) -> Floats:
        rows = moves[month, scenario, series]
        return np.where(in_logs, np.expm1(np.minimum(rows, 700)), rows)

    responses = pd.DataFrame(
        {
            "scenario": np.array([s.name for s in data.scenarios], dtype=object)[scenario],
            "country": country[series],
            "variable": variable[series],
            "month": month + 1,
            "change": as_changes(paths),
            "low": as_changes(low),
            "high": as_changes(high),
            "p_value": p_value[month, scenario, series],
        }
    )
    points = {
        "impact": month == 0,
        "end": month == settings.months - 1,
        "peak": month == (paths * expected).argmax(axis=0)[scenario, series],
    }
    before = np.where(np.isin(variable, schema.LOSS_VARIABLES), data.levels.iloc[-1], np.nan)
    effects = _effects(responses.assign(loss_before=before[series]), points, log)
    return {"effects": effects, "responses": responses}


def _bands(
    paths: Floats, draws: Floats, expected: Floats, confidence: float
) -> tuple[Floats, Floats, Floats]:
    """The two ends of the band, and the share of draws that go against the expected sign."""
    if not len(draws):
        missing = np.full(paths.shape, np.nan)
        return missing, missing, missing
    draws = centred(draws, paths)
    tail = (1 - confidence) / 2
    quantile = np.nanquantile if np.isnan(draws).any() else np.quantile
    low, high = quantile(draws, [tail, 1 - tail], axis=0)
    against = (draws * expected <= 0).sum(axis=0)
    return low, high, (1 + against) / (1 + np.isfinite(draws).sum(axis=0))


def _effects(responses: pd.DataFrame, points: dict[str, Bools], log: Log) -> pd.DataFrame:
    """The responses at each point, such as the peak, with what they mean for spreads."""
    effects = pd.concat(
        [responses[rows].assign(point=name) for name, rows in points.items()], ignore_index=True
    )
    effects.insert(3, "point", effects.pop("point"))
    effects["loss_after"] = _chained(effects["loss_before"], effects["change"])
    full = effects["country"][effects["loss_after"] >= _HIGHEST_LOSS].unique()
    if len(full):
        log.warn("", f"The loss ratio of {listed(full)} reaches 1, where no spread exists.")
    for when in ("before", "after"):
        effects[f"spread_{when}_bp"] = _spread_bp(effects[f"loss_{when}"])
    effects["spread_change_bp"] = effects["spread_after_bp"] - effects["spread_before_bp"]
    # A band that holds 0 cannot tell the effect from none.
    verdicts = np.where((effects["low"] > 0) | (effects["high"] < 0), CLEAR, NOISE)
    effects["evidence"] = np.where(effects["low"].isna(), UNTESTED, verdicts)
    return effects


def _chained(loss: pd.Series, change: pd.Series) -> pd.Series:
    return (loss * (1 + change)).clip(upper=_HIGHEST_LOSS)


def _spread_bp(loss: pd.Series) -> Floats:
    return spread_from_loss_ratio(loss.where(loss < _HIGHEST_LOSS), schema.YEARS)


def _banks(data: GvarData, effects: pd.DataFrame) -> pd.DataFrame:
    """Each bank's loss ratio moves in proportion with its country's, at a fixed volatility."""
    peaks = effects[
        (effects["point"] == "peak") & (effects["variable"] == schema.LOSSES[schema.BANK].name)
    ]
    rows = peaks[["scenario", "country", "change"]].merge(data.banks, on="country")
    table = rows[["scenario", "firm", "country"]].copy()
    for when, loss in (("before", rows["loss"]), ("after", _chained(rows["loss"], rows["change"]))):
        loss = loss.astype(float)
        cover = cover_for_loss_ratio(loss, rows["asset_vol"], schema.YEARS)
        sheet = balance_sheet(cover, rows["asset_vol"], 1.0, 0.0, schema.YEARS)
        table[f"loss_{when}"], table[f"spread_{when}_bp"] = loss, _spread_bp(loss)
        table[f"pd_{when}"] = sheet.default_probability()
        table[f"capital_ratio_{when}"] = sheet.capital_ratio
    return table
