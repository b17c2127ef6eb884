"""Finds the model's variables among the sheets, each as months by countries."""

from dataclasses import replace

import pandas as pd

from xl_cca.engine.structural.edf import loss_ratio_from_spread
from xl_cca.errors import InputError
from xl_cca.models.gvar import schema
from xl_cca.models.gvar.monthly import monthly_levels
from xl_cca.models.gvar.schema import GvarSettings
from xl_cca.sheets.cells import listed, name_key, suggestion
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import SETTINGS, Inputs, Sheet
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.records import by_name

_FIRM_FIELDS = {"firm": ("name",), "country": (), "sector": (), "assets": (), "asset vol": ()}


def variable_key(name: str) -> str:
    """Sovereign, Sovereign EL and Sovereign CDS all name one variable."""
    key = name_key(name)
    for sector, sheet in schema.LOSSES.items():
        if key in map(name_key, (sector, f"{sector}s", schema.SPREADS[sector].name)):
            return name_key(sheet.name)
    return key


class Variables:
    def __init__(self, inputs: Inputs, settings: GvarSettings) -> None:
        self._inputs, self._settings = inputs, settings
        self._spellings: dict[str, str] = {}
        self.levels: dict[str, pd.DataFrame] = {}
        self.banks = pd.DataFrame(columns=["country", "asset_vol"])
        self.bank_losses = pd.DataFrame()
        for sector, sheet in schema.LOSSES.items():
            if self._wanted(sheet.name):
                spreads = self._by_country(schema.SPREADS[sector])
                from_spreads = spreads.apply(loss_ratio_from_spread, horizon=schema.YEARS)
                self._add(sheet.name, self._by_country(sheet, ratios=True))
                self._add(sheet.name, from_spreads)
        self._add_firms()
        for sheet in (schema.GDP, schema.CREDIT):
            if self._wanted(sheet.name):
                self._add(sheet.name, self._by_country(sheet))
        for name in self._other_sheets():
            self._add(name, self._by_country(Sheet(name, "Levels by country")))
        order = dict.fromkeys([*schema.LOSS_VARIABLES, *self.levels])
        self.levels = {name: self.levels[name] for name in order if name in self.levels}
        self._refuse_unknown_names()

    def excluded(self, country: str) -> bool:
        return name_key(country) in map(name_key, self._settings.exclude)

    def in_sample(self, panel: Panel) -> Panel:
        start, end = (day and str(day) for day in (self._settings.start, self._settings.end))
        return replace(panel, values=panel.values.loc[start:end])

    def _wanted(self, name: str) -> bool:
        chosen = self._settings.variables
        return not chosen or variable_key(name) in map(variable_key, chosen)

    def _country(self, name: str) -> str:
        return self._spellings.setdefault(name_key(name), name)

    def _add(self, variable: str, frame: pd.DataFrame) -> None:
        """A country keeps the first series that it gets."""
        known = self.levels.get(variable, frame[[]])
        if twice := [name for name in frame if name in known]:
            message = f"{listed(twice)} had two sources. EL wins over CDS, and CDS over firms."
            self._inputs.log.note(variable, message)
        if not frame.empty:
            self.levels[variable] = pd.concat([known, frame.drop(columns=twice)], axis=1)

    def _by_country(self, sheet: Sheet, ratios: bool = False) -> pd.DataFrame:
        if (panel := self._inputs.panel(sheet)) is None:
            return pd.DataFrame()
        names = {self._country(name): name for name in panel.names}
        kept = {country: name for country, name in names.items() if not self.excluded(country)}
        return self._monthly(sheet, panel.select(kept), ratios)

    def _monthly(self, sheet: Sheet, panel: Panel, ratios: bool) -> pd.DataFrame:
        panel = self.in_sample(panel)
        if ratios and (found := panel.first(panel.values >= 1)):
            self._inputs.log.error(
                found[0],
                f"an expected loss ratio is below 1, not {found[1]:g}. If these are basis points, "
                f"set `{sheet.scale_settings[0]}` to 0.0001.",
            )
        return monthly_levels(panel, self._inputs.log)

    def _add_firms(self) -> None:
        inputs, log = self._inputs, self._inputs.log
        if (panel := inputs.panel(schema.FIRM_LOSSES)) is None:
            return
        inputs.require(schema.FIRMS)
        records = by_name(inputs.records(schema.FIRMS, _FIRM_FIELDS), "firm")
        by_key, sizes = (
            {name_key(n): r for n, r in records.items()},
            inputs.panel(schema.FIRM_ASSETS),
        )
        sized, rows = sizes.match(list(panel.headings.values())) if sizes else {}, {}
        for name in panel.names:
            record = by_key.get(name_key(name))
            if record is None or not record.text("country"):
                log.error(
                    panel.headings[name].where, f"{name} needs a row with a Country in Firms."
                )
            elif not self.excluded(country := self._country(record.text("country"))):
                rows[name] = {
                    "country": country,
                    "sector": known_name(record, "sector", schema.SECTORS[1:], "sector"),
                    "assets": record.bounded(
                        "assets", 1e-300, default=1.0 if name in sized else None
                    ),
                    "asset_vol": record.bounded("asset vol", 1e-4, 10, float("nan")),
                }
        losses = self._monthly(schema.FIRM_LOSSES, panel.select({n: n for n in rows}), True)
        log.stop_on_errors()
        if losses.empty:
            return
        firms = pd.DataFrame(rows).T.loc[losses.columns]
        weights = losses * 0 + firms["assets"].astype(float)
        if sizes and (sized := {name: sized[name] for name in losses if name in sized}):
            if found := sizes.first(sizes.values <= 0):
                log.error(found[0], f"assets must be above 0, not {found[1]:g}.")
            month_ends = losses.index.to_timestamp(how="end")
            weights[list(sized)] *= 0
            weights[list(sized)] += as_of(sizes.select(sized).values, month_ends).to_numpy()
        for sector, members in firms.groupby("sector"):
            if self._wanted(variable := schema.LOSSES[sector].name):
                # Every firm is needed each month, or an entry would look like a shock.
                sums = {
                    country: (losses[names] * weights[names]).sum(axis=1, skipna=False)
                    / weights[names].sum(axis=1)
                    for country, names in members.groupby("country", sort=False).groups.items()
                }
                self._add(variable, pd.DataFrame(sums))
        self.banks, self.bank_losses = firms[firms["sector"] == schema.BANK], losses

    def _other_sheets(self) -> list[str]:
        """Those that `variables` names, or else those with two countries in one row."""
        book = self._inputs.book
        known = book.find(name for sheet in (*schema.SHEETS, SETTINGS) for name in sheet.names)
        found = []
        for source in book.sources:
            if source in known or not self._wanted(source.name):
                continue
            try:
                rows = [row for g in source.load(self._settings.encoding) for row in g.rows[:20]]
            except InputError:
                rows = []
            headed = any(len(self._spellings.keys() & map(name_key, row)) > 1 for row in rows)
            if self._settings.variables or headed:
                message = "this sheet is a variable, and a fall in it counts as adverse."
                self._inputs.log.note(source.name, f"{message} `variables` can leave it out.")
                found.append(source.name)
        return found

    def _refuse_unknown_names(self) -> None:
        inputs, countries = self._inputs, list(self._spellings.values())
        for name in self._settings.exclude:
            if name_key(name) not in self._spellings:
                message = f"'{name}' is no country of the data.{suggestion(name, countries)}"
                inputs.log.error(inputs.where("exclude"), message)
        inputs.log.stop_on_errors()
        for setting in ("variables", "generalised"):
            for name in getattr(self._settings, setting):
                if variable_key(name) not in map(name_key, self.levels):
                    message = f"'{name}' is not among the variables: {listed(self.levels)}."
                    inputs.log.error(inputs.where(setting), message)
