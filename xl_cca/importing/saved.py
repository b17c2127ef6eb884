"""What a workbook holds before an update, and which rows of its Mapping have been corrected."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from xl_cca.errors import Log, refuse
from xl_cca.importing.blocks import View
from xl_cca.importing.claims import sheet_named
from xl_cca.importing.contents import Contents, panel_contents
from xl_cca.importing.joining import Corrections
from xl_cca.importing.paths import matches
from xl_cca.importing.reading import FIRST_ROW, Read, stated_sizes, wanted_size
from xl_cca.importing.splicing import counts_for_caps
from xl_cca.importing.whole_tables import digest_of, typed_rows
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import is_blank, name_key
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.gathering import grid_series
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.mapping import CHOICE, Brought, Row, Rule, saved_origins
from xl_cca.sheets.reading.series import one_per_name
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.units import unit_named


class Saved:
    """A workbook's data, and the rules that its sheet Origins says they were read by."""

    def __init__(self, inputs: Inputs, model: AnyModel) -> None:
        self._inputs, self._model = inputs, model
        self.origins = saved_origins(inputs.book) or []
        self._rules = {one.rule for one in self.origins}
        self._cleared: dict[Rule, Rule] = {}
        """Each rule whose unit is to be found afresh, and what it was with its unit."""
        self._current: set[Rule] = set()
        """The rules of the Mapping as it now stands."""
        self._unchanged: set[str] = set()
        """The cells of the rows that are as they were last read."""

    def as_meant(self, rows: Sequence[Row]) -> list[Row]:
        """A row that the user has changed is their choice. In any other, the unit only tells what
        was found last time, so the new files may state another."""
        meant = []
        for row in rows:
            if row.rule.use_as and self._rules and row.rule not in self._rules:
                row = replace(row, basis=CHOICE, why="")
            elif row.rule in self._rules:
                self._unchanged.add(row.where)
                if row.basis != CHOICE:
                    self._cleared[replace(row.rule, unit="")] = row.rule
                    row = row.changed(unit="")
            meant.append(row)
        self._current = {self.rule_before(row.rule) for row in meant}
        return meant

    def rule_before(self, rule: Rule) -> Rule:
        """The rule with the unit that `as_meant` has cleared from it."""
        return self._cleared.get(rule, rule)

    def was_read(self, rule: Rule) -> bool:
        return self.rule_before(rule) in self._rules

    @property
    def corrected(self) -> bool:
        """Whether any row that is used differs from those that were last read."""
        return {rule for rule in self._current if rule.use_as} != self._rules

    @cached_property
    def sheets(self) -> dict[Sheet, list[Brought]]:
        by_sheet: dict[Sheet, list[Brought]] = {}
        for one in self.origins:
            if sheet := sheet_named(one.rule.use_as, self._model):
                by_sheet.setdefault(sheet, []).append(one)
        return by_sheet

    @property
    def firms(self) -> list[str]:
        """Those that rows which still stand have brought."""
        names = []
        for sheet, brought in self.sheets.items():
            if sheet.by_firm:
                names += [one.series for one in brought if one.series and one.rule in self._current]
        return list(dict.fromkeys(names))

    def counts_for_caps(self, read: Read) -> list[Sheet]:
        """The sheets of numbers of shares, unless market caps are given."""
        sheets = [s for s in self._model.sheets if s in read.contents or self._inputs.has(s)]
        return counts_for_caps(sheets)

    def as_named(self, sheet: Sheet) -> Sheet:
        """Under the name that the workbook has for it."""
        sources = self._inputs.book.find(sheet.names)
        return replace(sheet, name=sources[0].name) if sources else sheet

    def _grid(self, sheet: Sheet) -> Grid | None:
        if not self._inputs.has(sheet):
            return None
        source = self._inputs.book.find(sheet.names)[0]
        if source.named_in:
            message = (
                f"this row fills '{sheet.name}', and so would the Mapping. Delete one of them."
            )
            raise refuse(source.named_in, message)
        return source.load(None)[0]

    def table(self, sheet: Sheet) -> Contents:
        grid, log = self._grid(sheet), Log()
        rows = typed_rows(grid, View(), self._inputs.common.conventions, log) if grid else None
        log.stop_on_errors()
        return Contents(table=rows)

    def panel(self, sheet: Sheet) -> Contents:
        """Its numbers as they stand in the cells. Any fault in it stops the update."""
        grid, log = self._grid(sheet), Log()
        if grid is None or _is_emptied(grid, sheet):
            return Contents()
        series = grid_series(grid, self._inputs.common.conventions, log, undated=True)
        series = sorted(one_per_name(series, sheet.names, log), key=lambda one: one.column)
        contents = panel_contents(sheet, series, log)
        log.stop_on_errors()
        return contents

    def has_same_tables(self, sheet: Sheet, read: Read) -> bool:
        """If the files are as they were, the user's own changes to the sheet are left alone."""
        before = {(one.rule, one.digest) for one in self.sheets.get(sheet, ())}
        for taken in read.taken:
            if taken.sheet != sheet or not taken.table:
                continue
            if (taken.row.rule, digest_of(taken.table)) not in before:
                return False
        return self._inputs.has(sheet) and not self.corrections(sheet, read).replaced

    def corrections(self, sheet: Sheet, read: Read) -> Corrections:
        """The sheet's names whose rows the user has changed. A whole table goes by an empty
        name."""
        rules = [one.row.rule for one in read.taken if one.sheet == sheet]
        replaced, new_unit = set(), set()
        for one in self.sheets.get(sheet, ()):
            if one.rule in self._current or not (one.series or one.digest):
                continue
            still_there = bool(matches(one.rule, read.origins))
            if any(_is_same_data(one.rule, rule, still_there) for rule in rules):
                new_unit.add(name_key(one.series))
            else:
                replaced.add(name_key(one.series))
        # A row that was added for one firm may have taken it over from a row that still stands.
        for taken in read.taken:
            if taken.sheet == sheet and taken.row.where not in self._unchanged and self._rules:
                new_unit.update(name_key(series.heading.name) for series in taken.series)
        return Corrections(replaced, new_unit)

    @property
    def size(self) -> float | None:
        """That of the amounts which state one."""
        for sheet, brought in self.sheets.items():
            for one in brought:
                if sheet.holds_amounts and one.held_in:
                    return unit_named(one.held_in, typed=True).size
        return None

    def size_for(self, read: Read) -> float | None:
        """The workbook's own, unless the user has corrected a row of amounts."""
        amounts = [one for one in read.taken if one.sheet.holds_amounts]
        if self.size and all(one.row.where in self._unchanged for one in amounts):
            return self.size
        sizes = stated_sizes(read.taken)
        for row in read.rows:
            sheet = sheet_named(row.rule.use_as, self._model)
            unread = not any(one.row is row for one in read.taken)
            size = unit_named(row.rule.unit, typed=True).size
            if sheet and sheet.holds_amounts and unread and size:
                sizes.add(size)
        return conversion.common_size(sizes, wanted_size(read.taken, self._inputs.common.unit))

    def rescaled(self, sheet: Sheet, size: float | None) -> list[str]:
        """The names whose old values must follow the amounts into a new size."""
        if not sheet.holds_amounts or not size or self.size in (None, size):
            return []
        return [one.series for one in self.sheets.get(sheet, ()) if one.held_in]

    def in_size(self, sheet: Sheet, old: Contents, size: float | None) -> Contents:
        """The old contents, with their amounts converted to this size."""
        values = old.values.copy()
        for name in set(self.rescaled(sheet, size)) & set(values):
            values[name] *= (self.size or 1) / (size or 1)
        return replace(old, values=values)

    def origins_after(self, read: Read, fresh: list[Brought], size: float | None) -> list[Brought]:
        """Those of this update, and those of the series that it has left as they were."""
        rules = {self.rule_before(replace(row.rule, unit="")): row.rule for row in read.rows}
        rules |= {row.rule: row.rule for row in read.rows}
        renewed = {(one.rule.use_as, one.series) for one in fresh}
        kept = []
        for sheet, own in self.sheets.items():
            for one in own:
                if one.rule in rules and (one.rule.use_as, one.series) not in renewed:
                    held = str(conversion.sheet_unit(sheet, size)) if one.held_in else ""
                    kept.append(replace(one, rule=rules[one.rule], held_in=held))
        # A row that has brought nothing is listed too, or it would pass for a correction.
        known = {one.rule for one in (*kept, *fresh)}
        used = (row.rule for row in read.rows if row.rule.use_as)
        return [*fresh, *kept, *(Brought("", "", rule) for rule in used if rule not in known)]


def _is_emptied(grid: Grid, sheet: Sheet) -> bool:
    """One of our sheets, whose numbers the user has cleared."""
    values = (cell for row in grid.rows[FIRST_ROW - 1 :] for cell in row[1:])
    return grid.rows[0][0] == sheet.name and all(map(is_blank, values))


def _is_same_data(old: Rule, new: Rule, old_place_is_there: bool) -> bool:
    """Only the unit differs, or the file has been given its new name."""
    if not old_place_is_there:
        new = replace(new, file=old.file, sheet=old.sheet)
    return replace(new, unit=old.unit, scale=old.scale) == old
