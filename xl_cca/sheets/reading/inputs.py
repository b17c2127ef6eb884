"""A model's view of a workbook: its sheets by name, typed, scaled and accounted for."""

import hashlib
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import TypeAlias, TypeVar

import pandas as pd

from xl_cca.errors import InputError, Log, refuse
from xl_cca.sheets.cells import cell_text, counted, is_blank, name_key, suggestion
from xl_cca.sheets.reading import settings as declared
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.conversion import size_of_setting
from xl_cca.sheets.reading.fields import with_usual_names
from xl_cca.sheets.reading.gathering import grid_series, sheet_series
from xl_cca.sheets.reading.grid import Book, Grid, Pick
from xl_cca.sheets.reading.panel import Panel, build_panel
from xl_cca.sheets.reading.parsers import Entry, number
from xl_cca.sheets.reading.records import Record, read_records, warn_of_other_columns
from xl_cca.sheets.reading.run_units import RunUnits
from xl_cca.sheets.reading.screening import warn_of_blips, warn_of_copies
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.sheet import SETTINGS, SOURCES, Measure, Sheet
from xl_cca.sheets.reading.slips import warn_of_slips
from xl_cca.sheets.reading.sources import follow_sources
from xl_cca.sheets.reading.undated import is_undated, throughout

V = TypeVar("V")
S = TypeVar("S", bound=CommonSettings)
Fields: TypeAlias = Mapping[str, Sequence[str]] | Sequence[str]
"""Column names, or each name with its other headings. The first is required."""


class Inputs:
    """Problems go to `log`, and a sheet that cannot be read comes back as if it were absent."""

    def __init__(self, book: Book, given: Mapping[str, object], log: Log) -> None:
        self.book, self.log = book, log
        self.understood: dict[str, str] = {}
        """What each sheet that has been read was taken for."""
        self.chosen: dict[str, object] = {}
        """Settings that were left empty, and that the model has chosen from the data."""
        self.calendar: pd.Index | None = None
        """The dates on which figures with no date of their own are taken to hold."""
        self.lacks_a_sheet = False
        self.panels_read: list[tuple[Sheet, Panel]] = []
        self._digest = hashlib.sha256()
        self._scalable: set[Sheet] = set()
        self.units = RunUnits()
        self._sheets: Sequence[Sheet] = ()
        self._converting: list[bool] = []
        self._stand_ins: Mapping[Sheet, Sequence[Sheet]] = {}

        # What was given wins over the sheet Settings, and also says how to read that.
        overrides = {name_key(entry.name): entry for entry in declared.given_entries(given)}
        self.common = declared.parse_settings(CommonSettings, overrides, Conventions(), log)
        self.entries = self._typed_entries() | overrides
        self._settle_format()
        if rows := follow_sources(book, self.common.encoding, self.common.conventions, log):
            self.understood[self._source_name(SOURCES)] = f"Sources: {counted(rows, 'row')}"

    def _typed_entries(self) -> dict[str, Entry]:
        """Those of the sheet Settings, by the keys of their names."""
        entries: dict[str, Entry] = {}
        for grid in self._grids(SETTINGS):
            for entry in declared.sheet_entries(grid):
                first = entries.setdefault(name_key(entry.name), entry)
                if cell_text(first.value) != cell_text(entry.value):
                    message = f"'{entry.name}' is also set in {first.where}. Keep one of them."
                    self.log.error(entry.where, message)
        return entries

    def _settle_format(self) -> None:
        """Read the common settings with the workbook's format, and refuse one that is too new."""
        # A workbook that names no format has that of the release that filled it.
        notes = None if self.is_set("format_version") else self.book.earlier_notes
        if notes and (recorded := declared.recorded_format(notes.load(None)[0])):
            self.entries[name_key(recorded.name)] = recorded
        self.common = declared.parse_settings(CommonSettings, self.entries, Conventions(), self.log)
        # A newer format may mean anything, so nothing else is worth reporting about it.
        version = self.entries.get(name_key("format_version"))
        errors = self.log.of_level("error")
        refusals = [error for error in errors if version and error.where == version.where]
        if refusals:
            raise InputError(*refusals)

    @property
    def fingerprint(self) -> str:
        """A hash of the values read so far, which no change of layout alters."""
        return self._digest.hexdigest()[:16]

    def settings(self, kind: type[S], sheets: Sequence[Sheet]) -> S:
        """The model's settings. Any name that is neither one of them nor a sheet's scale is an
        error."""
        self._sheets = sheets
        scales = [name for sheet in sheets for name in sheet.scale_settings]
        declared.refuse_unknown(self.entries, [*declared.meanings(kind), *scales], self.log)
        return declared.parse_settings(kind, self.entries, self.common.conventions, self.log)

    def standing_in(self, sheets: Mapping[Sheet, Sequence[Sheet]]) -> "Inputs":
        """For another model's reader: each sheet that it asks for is read from those listed."""
        view = copy(self)
        aliases: dict[str, list[str]] = {}
        for sheet, stand_ins in sheets.items():
            their_names = [name for stand_in in stand_ins for name in stand_in.names]
            aliases |= dict.fromkeys(map(name_key, sheet.names), their_names)
        view.book, view.chosen, view.calendar = replace(self.book, aliases=aliases), {}, None
        view._stand_ins = sheets
        return view

    def named_values(self, sheet: Sheet, kind: type[V]) -> V | None:
        """Another sheet of name and value rows, declared as settings are."""
        entries: dict[str, Entry] = {}
        for grid in self._grids(sheet):
            entries |= {name_key(entry.name): entry for entry in declared.sheet_entries(grid)}
        if not entries:
            return None
        declared.refuse_unknown(entries, list(declared.meanings(kind)), self.log)
        values = declared.parse_settings(kind, entries, self.common.conventions, self.log)
        self._digest.update(repr(values).encode())
        self.understood[self._source_name(sheet)] = (
            f"{sheet.name}: {counted(len(entries), 'value')}"
        )
        return values

    def converts_currencies(self) -> None:
        """A reader says so once it has put the amounts in one currency."""
        # A list, so that the views from `standing_in` share it.
        self._converting.append(True)

    @property
    def currencies_converted(self) -> bool:
        return bool(self._converting)

    def is_set(self, setting: str) -> bool:
        entry = self.entries.get(name_key(setting))
        return entry is not None and not is_blank(entry.value)

    def where(self, setting: str) -> str:
        """The cell of a setting, or its name if it was not typed in a sheet."""
        entry = self.entries.get(name_key(setting))
        return entry.where if entry else f"Setting {setting}"

    def has(self, sheet: Sheet) -> bool:
        """Whether the sheet is there, with more than its headers."""
        sources = self.book.find(sheet.names)
        if not sources:
            return False
        try:
            return not all(map(_is_bare, sources[0].load(self.common.encoding)))
        except InputError:
            return True

    def exists(self, sheet: Sheet) -> bool:
        """Whether the sheet is there, even if it is empty."""
        return bool(self.book.find(sheet.names))

    def overridden(self, sheet: Sheet, setting: str) -> None:
        """Say so, if a setting wins over data that were given."""
        if self.has(sheet):
            name = self._source_name(sheet)
            self.book.spent.add(name)
            message = f"`{setting}` wins over the sheet '{name}'. To use that, clear the setting."
            self.log.warn(self.where(setting), message)

    def require(self, sheet: Sheet) -> None:
        """Log an error if the sheet is not there."""
        if not self.exists(sheet):
            self.lacks_a_sheet = True
            nearest = suggestion(sheet.name, (source.name for source in self.book.sources))
            self.log.error(
                self.book.name,
                f"there is no '{sheet.name}' sheet.{nearest} Add one, or rename the sheet that "
                f"holds it. {sheet.holds}.",
            )

    def scale(self, sheet: Sheet) -> float | None:
        """The factor that the user has set for this sheet's numbers."""
        sheets = self._stand_ins.get(sheet, [sheet])
        self._scalable.update(sheets)
        names = [name for one in sheets for name in one.scale_settings]
        for name in names:
            if self.is_set(name):
                entry, positive = self.entries[name_key(name)], number(0, strict=True)
                factor = declared.parse_entry(entry, positive, self.common.conventions, self.log)
                return None if factor is None else float(factor)
        return None

    def refuse_idle_scales(self, sheets: Sequence[Sheet]) -> None:
        """A sheet that mixes amounts with shares takes no scale, and must not seem to."""
        for sheet in sheets:
            read = self.has(sheet) and self._source_name(sheet) in self.understood
            if read and sheet not in self._scalable and self.scale(sheet) not in (None, 1):
                message = f"'{sheet.name}' takes no scale. Convert its amounts, and clear this."
                self.log.error(self.where(sheet.scale_settings[0]), message)

    def panel(self, sheet: Sheet, *, required: bool = False) -> Panel | None:
        """Dates by names. An optional sheet that holds no numbers counts as absent."""
        series = self._sheet_series(sheet, required)
        return self._panel(sheet, series) if any(not one.empty for one in series) else None

    def spare_panel(self, sheet: Sheet) -> Panel | None:
        """A sheet that the run can do without, so that its faults stop nothing."""
        log, self.log = self.log, Log()
        try:
            panel, errors = self.panel(sheet), self.log.of_level("error")
        finally:
            self.log = log
        if errors:
            log.note(errors[0].where, f"{errors[0].message} The sheet was not used.")
            return None
        return panel

    def required_panel(self, sheet: Sheet) -> Panel:
        """Raises `InputError` if the sheet cannot be used, since nothing else could be checked."""
        panel = self.panel(sheet, required=True)
        if panel is None or panel.values.empty:
            self.log.stop_on_errors()
            raise refuse(sheet.name, "this sheet has no numbers.")
        return panel

    def panels_by_label(self, sheet: Sheet) -> dict[str, Panel]:
        """One panel for each label in a column of text, such as the name of a scenario."""
        groups: dict[str, list[Series]] = {}
        for in_grid in self._series(sheet, required=False):
            for one in in_grid:
                if not one.empty:
                    label = one.key.name if one.key else one.grid.name
                    groups.setdefault(label, []).append(with_usual_names(one))
        panels = {label: self._panel(sheet, series) for label, series in groups.items()}
        if panels:
            described = (f"{label}: {panel.describe()}" for label, panel in panels.items())
            self.understood[self._source_name(sheet)] = f"{sheet.name}. {'; '.join(described)}"
        return panels

    def records(self, sheet: Sheet, fields: Fields, *, open_ended: bool = False) -> list[Record]:
        """The rows of a table with named columns. There are none if the sheet is absent.

        `open_ended` is for a table whose further columns are the user's own names.
        """
        records: list[Record] = []
        fields = fields if isinstance(fields, Mapping) else dict.fromkeys(fields, ())
        for grid in self._grids(sheet):
            if grid.pick != Pick():
                message = f"'{sheet.name}' is a table, so its source takes no column, * or scale."
                self.log.error(grid.name, message)
            if _is_bare(grid):
                continue
            try:
                records += read_records(grid, fields, self.common.conventions, self.log)
            except InputError as error:
                self.log.add(*error.problems)
        if not open_ended:
            warn_of_other_columns(records, fields)
        for record in records:
            cells = [record.cell(name) for name in (*fields, *record.others)]
            self._digest.update(repr([cell_text(cell) for cell in cells]).encode())
        if records:
            self.understood[self._source_name(sheet)] = (
                f"{sheet.name}: {counted(len(records), 'row')}"
            )
        elif self.exists(sheet):
            self.log.note(self._source_name(sheet), "this sheet has no rows, and was not used.")
        return records

    def _sheet_series(self, sheet: Sheet, required: bool) -> list[Series]:
        series: list[Series] = []
        for in_grid in self._series(sheet, required):
            try:
                series += sheet_series(in_grid, sheet, self.log)
            except InputError as error:
                self.log.add(*error.problems)
        return series

    def _amounts(self, first: Sheet) -> dict[Sheet, tuple[list[Series], float | None]]:
        """Each sheet of amounts with its scale. Its faults are told when it is read in earnest."""
        quiet = copy(self)
        quiet.log, quiet._scalable = Log(), set()
        quiet.book, quiet._stand_ins = replace(self.book, aliases={}), {}
        sheets = [one for one in self._sheets or [first] if one.holds_amounts and quiet.has(one)]
        return {one: (quiet._sheet_series(one, False), quiet.scale(one)) for one in sheets}

    def _series(self, sheet: Sheet, required: bool) -> list[list[Series]]:
        if required:
            self.require(sheet)
        by_grid, errors = [], len(self.log.of_level("error"))
        for grid in self._grids(sheet):
            if _is_bare(grid) or (not required and _is_emptied(grid)):
                self.log.note(grid.name, "this sheet holds no numbers, and was not used.")
                continue
            try:
                by_grid.append(grid_series(grid, self.common.conventions, self.log, sheet.undated))
            except InputError as error:
                self.log.add(*error.problems)
        already_told = len(self.log.of_level("error")) > errors
        if required and not by_grid and self.exists(sheet) and not already_told:
            self.log.error(self._source_name(sheet), f"this sheet is empty. {sheet.holds}.")
        return by_grid

    def _panel(self, sheet: Sheet, series: list[Series]) -> Panel:
        factor = self.scale(sheet)
        self.units.wanted = size_of_setting(self.common.unit)
        series = self.units.convert(sheet, series, factor, lambda: self._amounts(sheet), self.log)
        panel = build_panel(self._source_name(sheet), self._dated(series), self.log)
        quantity = sheet.quantities[0] if sheet.quantities else ""
        issues = quantity in ("Market cap", "Shares outstanding")
        warn_of_slips(panel, self.log, amounts=quantity not in ("", "Rate"), issues=issues)
        tell = self.log.note if sheet.measure is Measure.EXCHANGE_RATE else self.log.warn
        for heading in panel.empty:
            tell(heading.where, f"'{heading.name}' has no values, and was left out.")
        if factor is not None:
            panel = replace(panel, values=panel.values * factor)
            self.log.note(panel.sheet, f"its numbers were multiplied by {factor:g}, as set.")
        if sheet.undated and sheet.measure in (Measure.MONEY, Measure.PRICE, Measure.SPREAD):
            warn_of_copies(panel, self.log)
        if quantity == "Market cap":
            warn_of_blips(panel, self.log)
        ordered = panel.values[sorted(panel.names, key=name_key)]
        self._digest.update(repr([sheet.name, *map(name_key, ordered.columns)]).encode())
        self._digest.update(ordered.index.to_numpy().tobytes() + ordered.to_numpy().tobytes())
        self.understood[panel.sheet] = f"{sheet.name}: {panel.describe()}"
        self.panels_read.append((sheet, panel))
        return panel

    def _dated(self, series: list[Series]) -> list[Series]:
        if self.calendar is None or not any(map(is_undated, series)):
            return series
        self.log.note(series[0].grid.name, "it has no dates, so its figures hold on every date.")
        dates = self.calendar.to_numpy().astype("datetime64[D]")
        return [throughout(one, dates) if is_undated(one) else one for one in series]

    def _source_name(self, sheet: Sheet) -> str:
        return self.book.find(sheet.names)[0].name

    def _grids(self, sheet: Sheet) -> list[Grid]:
        """Those of the first sheet that has one of its names, but for any that are blank."""
        if not self.exists(sheet):
            return []
        source, *others = self.book.find(sheet.names)
        for other in others:
            if name_key(other.name) == name_key(source.name):
                message = f"this sheet and '{source.name}' have one name. Rename one of them."
                self.log.error(other.name, message)
            else:
                self.log.note(other.name, f"'{source.name}' was used in place of this sheet.")
        try:
            grids = source.load(self.common.encoding)
        except InputError as error:
            self.log.add(*error.problems)
            return []
        filled = []
        for grid in grids:
            self.log.add(*grid.problems)
            if not all(is_blank(cell) for row in grid.rows for cell in row):
                filled.append(grid)
        return filled


def _is_bare(grid: Grid) -> bool:
    """A sheet of an empty template: a title, a subtitle, and headers with nothing under them."""
    filled = list(islice((row for row in grid.rows if not all(map(is_blank, row))), 4))
    if len(filled) != 3:
        return not filled
    title, subtitle, _header = filled
    titled = all(map(is_blank, (*title[1:], *subtitle[1:])))
    return titled and all(map(is_blank, grid.rows[2]))


def _is_emptied(grid: Grid) -> bool:
    """A template sheet whose numbers were cleared, leaving its headers and perhaps its dates."""
    for row in grid.rows:
        for cell in row[1:]:
            only_words = isinstance(cell, str) and not any(map(str.isdecimal, cell))
            if not (only_words or is_blank(cell)):
                return False
    return grid.width > 1 or len(grid.rows) < 4
