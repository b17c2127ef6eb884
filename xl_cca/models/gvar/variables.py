"""Finds the model's variables among the sheets, each as months by countries."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.spreads import loss_ratio_from_spread
from xl_cca.errors import InputError
from xl_cca.models.gvar import schema
from xl_cca.models.gvar.firms import by_country, read_firms
from xl_cca.models.gvar.monthly import monthly_levels, months_apart
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.models.gvar.transforms import LOG, LOGGED, usual_transform
from xl_cca.models.inputs.spreads import check_spreads
from xl_cca.sheets.cells import Spellings, cell_text, listed, name_key, suggestion
from xl_cca.sheets.reading.countries import country_key
from xl_cca.sheets.reading.grid import Source
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.sheet import SETTINGS, UNREAD, Sheet

_LOSS_FROM_SPREADS = {
    schema.SPREADS[sector].name: schema.LOSSES[sector].name for sector in schema.SECTORS
}
_HEADING_ROWS = 20


def variable_key(name: str) -> str:
    """Sovereign, Sovereign EL and Sovereign CDS all name one variable."""
    key = name_key(name)
    for sector, sheet in schema.LOSSES.items():
        if key in map(name_key, (sector, f"{sector}s", schema.SPREADS[sector].name)):
            return name_key(sheet.name)
    return key


def _keys(row: Sequence[object]) -> set[str]:
    return {country_key(cell_text(cell)) for cell in row}


class Variables:
    """Reads every variable's sheet when it is made, and holds what it found."""

    def __init__(self, inputs: Inputs, settings: GvarSettings) -> None:
        self._inputs, self._settings = inputs, settings
        self._spellings = Spellings()
        self._countries: dict[str, str] = {}
        """The first spelling of each country, by a key that its codes and its name share."""
        self._names: set[str] = set()
        """The key of every column and firm, whether or not it is left out."""
        self._chosen: dict[str, str] = {}
        """The transforms that the setting names."""
        for text in settings.transform:
            variable, _, transform = text.rpartition(": ")
            self._chosen[variable_key(variable)] = transform
        self.transforms: dict[str, str] = {}
        """By variable or global series. Those that are not here are taken in logs."""
        self.yearly: set[str] = set()
        """The variables whose months are spread from years."""
        self.levels: dict[str, pd.DataFrame] = {}
        """Each variable as months by countries, with the loss ratios first."""
        self.banks = pd.DataFrame(columns=["country", "asset_vol"])
        self.bank_losses = pd.DataFrame()

        self._add_losses()
        self._add_firms()
        self._add_other_variables()
        order = dict.fromkeys([*schema.LOSS_VARIABLES, *self.levels])
        self.levels = {name: self.levels[name] for name in order if name in self.levels}
        self.exogenous = self._global_series()
        self._refuse_unknown_names()
        self._note_absences()

    @property
    def countries(self) -> list[str]:
        """Every country that has a series, in the order in which they were first met."""
        names: list[str] = []
        for frame in self.levels.values():
            names += [name for name in frame if name not in names]
        return names

    def excluded(self, country: str) -> bool:
        return country_key(country) in map(country_key, self._settings.exclude)

    def adverse_sign(self, variable: str) -> int:
        """1 if a rise in the variable is adverse, and -1 if a fall is."""
        rises = (*schema.LOSS_VARIABLES, *self._settings.adverse_rises)
        return 1 if name_key(variable) in map(name_key, rises) else -1

    def _wanted(self, name: str) -> bool:
        chosen = self._settings.variables
        return not chosen or variable_key(name) in map(variable_key, chosen)

    def _add_losses(self) -> None:
        """Each sector's expected loss ratios: as given, or else from its spreads."""
        for sector, sheet in schema.LOSSES.items():
            if self._wanted(sheet.name):
                spreads = self._by_country(schema.SPREADS[sector])
                from_spreads = spreads.apply(loss_ratio_from_spread, horizon=schema.YEARS)
                self._add(sheet.name, self._by_country(sheet))
                self._add(sheet.name, from_spreads)

    def _add_other_variables(self) -> None:
        for sheet in (schema.GDP, schema.CREDIT):
            if self._wanted(sheet.name):
                self._add(sheet.name, self._by_country(sheet))
        for name in self._other_sheets():
            self._add(name, self._by_country(Sheet(name, "Levels by country", quantities=(name,))))

    def _add(self, variable: str, frame: pd.DataFrame) -> None:
        """A country keeps the first series that it gets."""
        known = self.levels.get(variable, frame[[]])
        if twice := [name for name in frame if name in known]:
            message = f"{listed(twice)} had two sources. EL wins over CDS, and CDS over firms."
            self._inputs.log.note(variable, message)
        if not frame.empty:
            self.levels[variable] = pd.concat([known, frame.drop(columns=twice)], axis=1)

    def _by_country(self, sheet: Sheet) -> pd.DataFrame:
        if (panel := self._inputs.panel(sheet)) is None:
            return pd.DataFrame()
        if sheet in schema.SPREADS.values():
            check_spreads(panel, sheet, self._inputs)
        if months_apart(panel.values.index) == 12:
            self.yearly.add(_LOSS_FROM_SPREADS.get(sheet.name, sheet.name))
        names = {self._spelling(name): name for name in panel.names}
        if len(names) < len(panel.names):
            # Two columns that pass for one country are two things, whatever the standard says.
            names = {self._spellings.of(name): name for name in panel.names}
        return self._monthly(sheet, panel.select(names))

    def _spelling(self, country: str) -> str:
        return self._spellings.of(self._countries.setdefault(country_key(country), country))

    def _monthly(self, sheet: Sheet, panel: Panel, variable: str = "") -> pd.DataFrame:
        self._names.update(map(name_key, panel.names))
        panel = panel.select({name: name for name in panel.names if not self.excluded(name)})
        start, end = (day and str(day) for day in (self._settings.start, self._settings.end))
        panel = replace(panel, values=panel.values.loc[start:end])
        ratios = sheet in (*schema.LOSSES.values(), schema.FIRM_LOSSES)
        if ratios and (culprit := panel.first(panel.values >= 1)):
            self._inputs.log.error(
                culprit[0],
                f"an expected loss ratio is below 1, not {culprit[1]:g}. If these are basis "
                f"points, set `{sheet.scale_settings[0]}` to 0.0001.",
            )
        if ratios or sheet in schema.SPREADS.values():
            return monthly_levels(panel, self._inputs.log, quotes=True)
        name, is_level = variable or sheet.name, sheet in (schema.GDP, schema.CREDIT)
        how = self._chosen.get(name_key(name))
        if how is None:
            how = usual_transform(panel, name, is_level, self._inputs.log)
        self.transforms[name] = how
        if how == LOGGED:
            panel = replace(panel, values=np.exp(panel.values.clip(upper=700)))
        return monthly_levels(panel, self._inputs.log, logs=how in (LOG, LOGGED))

    def _global_series(self) -> pd.DataFrame:
        """Months by the columns of Global, each of which may have a transform of its own."""
        frames = [pd.DataFrame()]
        if panel := self._inputs.panel(schema.GLOBAL):
            for name in panel.names:
                frames.append(self._monthly(schema.GLOBAL, panel.select({name: name}), name))
        return pd.concat(frames, axis=1)

    def _add_firms(self) -> None:
        inputs = self._inputs
        if (panel := inputs.panel(schema.FIRM_LOSSES)) is None:
            if inputs.has(schema.FIRMS):
                inputs.log.note(schema.FIRMS.name, "it was not used, as there is no Firm EL.")
            return
        firms, sizes = read_firms(panel, inputs)
        self._names.update(map(name_key, firms.index))
        firms["country"] = firms["country"].map(self._spelling)
        kept = [
            name
            for name, country, sector in firms[["country", "sector"]].itertuples()
            if not self.excluded(country) and self._wanted(sector)
        ]
        losses = self._monthly(schema.FIRM_LOSSES, panel.select({name: name for name in kept}))
        inputs.log.stop_on_errors()
        if losses.empty:
            return
        firms = firms.loc[losses.columns]
        for sector, members in firms.groupby("sector"):
            self._add(schema.LOSSES[sector].name, by_country(members, losses, sizes, inputs.log))
        self.banks, self.bank_losses = firms[firms["sector"] == schema.BANK], losses

    def _other_sheets(self) -> list[str]:
        """Those that `variables` names, or else those with two countries in one row."""
        book = self._inputs.book
        known = book.find(name for sheet in (*schema.SHEETS, SETTINGS) for name in sheet.names)
        known += [source for source in book.find([*book.spent, *UNREAD]) if not source.named_in]
        gathered = []
        for source in book.sources:
            if source in known or not self._wanted(source.name):
                continue
            rows = self._top_rows(source)
            has_countries = any(len(self._countries.keys() & _keys(row)) > 1 for row in rows)
            misspelt = suggestion(source.name, [sheet.name for sheet in schema.SHEETS], 0.8)
            named_by_user = source.named_in and rows and not misspelt
            if self._settings.variables or has_countries or named_by_user:
                move = "rise" if self.adverse_sign(source.name) > 0 else "fall"
                message = f"this sheet is a variable, and a {move} in it counts as adverse."
                self._inputs.log.note(source.name, f"{message} `variables` can leave it out.")
                gathered.append(source.name)
        return gathered

    def _top_rows(self, source: Source) -> list[Sequence[object]]:
        rows: list[Sequence[object]] = []
        with suppress(InputError):
            for grid in source.load(self._settings.encoding):
                rows += grid.rows[:_HEADING_ROWS]
        return rows

    def _note_absences(self) -> None:
        held = Counter(name for frame in self.levels.values() for name in frame)
        for variable, frame in self.levels.items():
            absent = [name for name in held if name not in frame]
            alone = [name for name in frame if held[name] == 1]
            if absent and alone:
                self._inputs.log.warn(
                    variable,
                    f"it alone has {listed(alone)}, and it lacks {listed(absent)}. If one country "
                    "has two spellings, make them the same.",
                )
            elif absent:
                self._inputs.log.note(variable, f"{listed(absent)} go without this variable.")

    def _refuse_unknown_names(self) -> None:
        inputs, countries = self._inputs, list(self._spellings.values())
        for name in self._settings.exclude:
            if name_key(name) not in self._names and country_key(name) not in self._countries:
                message = f"'{name}' is no country of the data.{suggestion(name, countries)}"
                inputs.log.error(inputs.where("exclude"), message)
        inputs.log.stop_on_errors()
        for setting in ("variables", "generalised", "adverse_rises"):
            for name in getattr(self._settings, setting):
                if variable_key(name) not in map(name_key, self.levels):
                    message = f"'{name}' is not among the variables: {listed(self.levels)}."
                    inputs.log.error(inputs.where(setting), message)
        free = [name for name in self.transforms if name not in schema.LOSS_VARIABLES]
        for name in self._chosen.keys() - set(map(name_key, free)):
            message = f"'{name}' is not among the variables that take one: {listed(free)}."
            inputs.log.error(inputs.where("transform"), message)
