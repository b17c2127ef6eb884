"""Tables that describe the fitted model."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from xl_cca.engine.gvar.local import check_residuals, coefficient_errors
from xl_cca.engine.gvar.solution import FittedGvar
from xl_cca.errors import Log
from xl_cca.models.gvar.data import GvarData


def weights_table(data: GvarData, fitted: FittedGvar) -> pd.DataFrame:
    """A row for each variable, country and partner."""
    rows = []
    for column, variable in enumerate(data.variables):
        for place, country in enumerate(data.countries):
            for partner in np.flatnonzero(data.sample.partners(place)[column]):
                weight = fitted.weights[place, column, partner]
                rows.append((variable, country, data.countries[partner], weight))
    return pd.DataFrame(rows, columns=["variable", "country", "partner", "weight"])


def equation_tables(data: GvarData, fitted: FittedGvar, log: Log) -> dict[str, pd.DataFrame]:
    """The coefficients, the checks on the residuals, and the roots."""
    sample, names = data.sample, np.array(data.variables)
    coefficients, checks = [], []
    for place, country in enumerate(data.countries):
        terms = _terms(data, place)
        outcomes, design = sample.design(place, fitted.weights[place])
        for column, variable in enumerate(names[sample.present[place]].tolist()):
            outcome, slopes = outcomes[:, column], fitted.coefficients[place][:, column]
            errors = outcome - design @ slopes
            standard_errors = coefficient_errors(design, errors)
            for term, slope, standard_error in zip(terms, slopes, standard_errors, strict=True):
                coefficients.append((country, variable, term, slope, standard_error))
            checks.append((country, variable, *astuple(check_residuals(outcome, errors))))
    key_names = ["country", "variable"]
    tests = ["r_squared", "durbin_watson", "serial_p_value", "normal_p_value"]
    residuals = pd.DataFrame(checks, columns=key_names + tests)
    if serial := int((residuals["serial_p_value"] < 0.01).sum()):
        tell = log.warn if 2 * serial > len(residuals) else log.note
        tell(
            "",
            f"The residuals of {serial} of {len(residuals)} equations are serially correlated, as "
            "is usual for series spread from quarters. Their bands are too narrow.",
        )
    return {
        "coefficients": pd.DataFrame(
            coefficients, columns=[*key_names, "term", "coefficient", "standard_error"]
        ),
        "residual_checks": residuals,
        "roots": pd.DataFrame({"root": fitted.roots}),
    }


def _terms(data: GvarData, place: int) -> list[str]:
    """The names of one country's regressors, in the order of its design matrix."""
    sample, names = data.sample, np.array(data.variables)
    own, foreign = names[sample.present[place]], names[sample.partners(place).any(axis=1)]
    terms = list(data.exogenous_names)
    for lag in range(1, sample.lags + 1):
        terms += [f"{name}, lag {lag}" for name in own]
    for lag in range(sample.foreign_lags + 1):
        terms += [f"Foreign {name}, lag {lag}" for name in foreign]
    return terms


def diagnostics(fitted: FittedGvar, replications: int, unstable: int) -> pd.DataFrame:
    """Figures that describe the whole model, by name."""
    correlations = np.asarray(np.corrcoef(fitted.residuals.T))
    pairs = correlations[np.triu_indices(fitted.residuals.shape[1], 1)]
    values = {
        "largest_root": fitted.roots[0],
        "condition_number": fitted.condition,
        "innovation_ratio": fitted.inflation,
        "shrinkage": fitted.shrinkage,
        "countries": len(fitted.weights),
        "equations": fitted.residuals.shape[1],
        "months": len(fitted.residuals),
        "mean_residual_correlation": pairs.mean(),
        "replications": replications,
        "unstable_replications": unstable,
    }
    return pd.DataFrame({"name": list(values), "value": list(map(float, values.values()))})
