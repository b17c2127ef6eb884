"""The sample of the `gvar` model, checked before anything is fitted to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Bools, Floats
from xl_cca.engine.gvar.local import Sample, equal_weights
from xl_cca.errors import refuse
from xl_cca.models.gvar import schema
from xl_cca.models.gvar.scenarios import Scenario, read_scenarios
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.models.gvar.transforms import DIFFERENCE, LEVEL, LOG, changes_of
from xl_cca.models.gvar.variables import Variables
from xl_cca.models.gvar.weights import read_weights
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs

_MONTHS_PER_REGRESSOR = 2


@dataclass(frozen=True)
class GvarData:
    """The sample, the weights and the scenarios. A series is one variable of one country."""

    countries: list[str]
    variables: list[str]
    levels: pd.DataFrame
    """Months by (country, variable), in the model's order."""
    sample: Sample
    exogenous_names: list[str]
    prior: Floats
    """The given weights, or else equal ones, as countries by variables by partners."""
    scenarios: list[Scenario]
    adverse_sign: list[int]
    """For each series, the sign of an adverse move."""
    banks: pd.DataFrame
    """By bank: its country, last expected loss ratio and asset volatility."""
    transforms: list[str]
    """For each series."""
    yearly: set[str]
    """The variables whose months are spread from years."""

    def in_own_units(self, variable: str) -> bool:
        """Whether a variable's responses are differences, and not relative changes."""
        first_series = list(self.levels.columns.get_level_values(1)).index(variable)
        return self.transforms[first_series] in (DIFFERENCE, LEVEL)


def read_gvar(inputs: Inputs, settings: GvarSettings) -> GvarData:
    """Reads the variables, cuts them to the months that all share, and takes their changes."""
    variables = Variables(inputs, settings)
    inputs.log.stop_on_errors()
    countries = variables.countries
    if len(countries) < 2:
        raise refuse(
            inputs.book.name,
            "the model needs a sheet such as Sovereign CDS, with a column for each of two or "
            "more countries.",
        )
    series, present = _by_country(variables)
    world = {(schema.GLOBAL.name, name): values for name, values in variables.exogenous.items()}
    common = _common_months(series | world, inputs)
    transforms = [variables.transforms.get(name, LOG) for _, name in common.columns]
    moves = _monthly_moves(common, transforms)

    # The countries' series come first, and the global ones after them.
    count = len(series)
    levels = common.iloc[:, :count]
    changes = np.zeros((len(moves), *present.shape))
    changes[:, present] = moves[:, :count]
    terms = {"Constant": np.ones(len(moves))}
    if settings.trend:
        terms["Trend"] = np.arange(len(moves)) / 12
    exogenous = np.column_stack([*terms.values(), moves[:, count:]])
    sample = Sample(changes, present, exogenous, settings.lags, settings.foreign_lags)
    _refuse_unfit(sample, levels, settings, inputs)

    return GvarData(
        countries=countries,
        variables=list(variables.levels),
        levels=levels,
        sample=sample,
        exogenous_names=[*terms, *variables.exogenous.columns],
        prior=_prior_weights(inputs, settings, variables, present),
        scenarios=read_scenarios(inputs, settings, variables, list(series)),
        adverse_sign=[variables.adverse_sign(variable) for _, variable in series],
        banks=_banks(variables, levels, settings, inputs),
        transforms=transforms[:count],
        yearly=variables.yearly,
    )


def _by_country(variables: Variables) -> tuple[dict[tuple[str, str], pd.Series], Bools]:
    """Each series by country and variable, and which countries have which variables."""
    countries, series = variables.countries, {}
    present = np.zeros((len(countries), len(variables.levels)), dtype=bool)
    for row, country in enumerate(countries):
        for column, (variable, frame) in enumerate(variables.levels.items()):
            if country in frame:
                series[country, variable] = frame[country]
                present[row, column] = True
    return series, present


def _monthly_moves(levels: pd.DataFrame, transforms: list[str]) -> Floats:
    """What the model explains, as months by series. The first month has no change."""
    columns = []
    for (_, values), transform in zip(levels.items(), transforms, strict=True):
        columns.append(changes_of(values, transform))
    return np.column_stack(columns)[1:]


def _prior_weights(
    inputs: Inputs, settings: GvarSettings, variables: Variables, present: Bools
) -> Floats:
    if settings.weights == "equal":
        if inputs.has(schema.WEIGHTS):
            inputs.log.note(schema.WEIGHTS.name, "it was not used, as `weights` is equal.")
        return equal_weights(present)
    given = read_weights(inputs, variables, variables.countries, present)
    if given is not None:
        return given
    if settings.weights == "given":
        inputs.log.error(inputs.where("weights"), "`given` needs a Weights sheet. Add one.")
    return equal_weights(present)


def _common_months(series: dict[tuple[str, str], pd.Series], inputs: Inputs) -> pd.DataFrame:
    spans = {" ".join(key): values.dropna().index for key, values in series.items()}
    common = pd.DataFrame(series).sort_index().dropna()
    if empty := [name for name, span in spans.items() if span.empty]:
        raise refuse(schema.FIRM_LOSSES.name, f"the firms of {listed(empty)} share no month.")
    late = max(spans, key=lambda name: spans[name][0])
    early = min(spans, key=lambda name: spans[name][-1])
    told = f"{late} starts in {spans[late][0]}, and {early} ends in {spans[early][-1]}."
    if len(common) < 2:
        raise refuse(inputs.book.name, f"the series share no months: {told}")
    longest = max(map(len, spans.values()))
    if len(common) < longest:
        tell = inputs.log.warn if 2 * len(common) < longest else inputs.log.note
        tell("", f"The sample is the {len(common)} months that all series share. {told}")
    return common


def _refuse_unfit(
    sample: Sample, levels: pd.DataFrame, settings: GvarSettings, inputs: Inputs
) -> None:
    """Refuses a sample that is too short, or that has a constant series or a copy of one."""
    months, countries = len(sample.changes) - sample.order, range(len(sample.present))
    regressors = max(map(sample.regressors, countries))
    if months < _MONTHS_PER_REGRESSOR * regressors:
        raise refuse(
            inputs.where("lags"),
            f"{max(months, 0)} months are too few for {regressors} regressors, which need "
            f"{_MONTHS_PER_REGRESSOR * regressors}. Use fewer lags or variables, or more months.",
        )
    moves = sample.changes[:, sample.present]
    for name, variable in levels.columns[moves.std(axis=0) < 1e-9]:
        inputs.log.error(variable, f"{name} grows at one rate throughout. Delete its column.")
    inputs.log.stop_on_errors()
    for country, weights in enumerate(equal_weights(sample.present)):
        _, design = sample.design(country, weights)
        sizes = np.linalg.norm(design, axis=0)
        if not sizes.all() or np.linalg.cond(design / sizes) > 1e7:
            name = levels.columns.unique(0)[country]
            raise refuse(
                inputs.book.name,
                f"two of the series that explain {name} move as one. Delete the copy.",
            )
    if settings.weights == "estimated":
        for country in countries:
            equations = sample.present[country].sum()
            unknowns = sample.partners(country).sum() + regressors * equations
            if months * equations <= unknowns:
                message = f"{months} months are too few to estimate weights. Use equal or given."
                raise refuse(inputs.where("weights"), message)


def _banks(
    variables: Variables, levels: pd.DataFrame, settings: GvarSettings, inputs: Inputs
) -> pd.DataFrame:
    """Each listed bank, and the whole banking system of a country that lists none."""
    last, variable, rows = levels.iloc[-1], schema.LOSSES[schema.BANK].name, []
    losses = variables.bank_losses.reindex(levels.index).ffill(limit=3).iloc[-1]
    for country in variables.levels.get(variable, ()):
        own = variables.banks[variables.banks["country"] == country]
        rows += [(name, country, losses[name], vol) for name, vol in own["asset_vol"].items()]
        if own.empty:
            rows.append((f"{country} banks", country, last[country, variable], np.nan))
    banks = pd.DataFrame(rows, columns=["firm", "country", "loss", "asset_vol"])
    if banks["asset_vol"].isna().any():
        inputs.log.note(
            inputs.where("bank_asset_vol"),
            f"PDs and capital ratios assume an asset volatility of {settings.bank_asset_vol:.1%} "
            "where Firms gives none.",
        )
    return banks.assign(asset_vol=banks["asset_vol"].astype(float).fillna(settings.bank_asset_vol))
