"""Reads the series of the user's files, in any layout, and gives them no meaning."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from xl_cca.errors import InputError, Log, Problem, refuse
from xl_cca.importing.tables import Table, column_heading, find_table, table_series
from xl_cca.sheets.cells import cell_text, listed, name_key
from xl_cca.sheets.reading.coded import read_coded
from xl_cca.sheets.reading.fields import Identity, are_fields, identify
from xl_cca.sheets.reading.gathering import matched
from xl_cca.sheets.reading.grid import Grid, Origin
from xl_cca.sheets.reading.headers import UNNAMED, Heading
from xl_cca.sheets.reading.mapping import Rule
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.reading.series import Series, read_series
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.sheet import measure_of
from xl_cca.sheets.reading.stated_units import with_stated_units
from xl_cca.sheets.reading.units import without_unit
from xl_cca.sheets.reading.vendors import OTHER, QUOTE

_FAILED = re.compile(r"#[^\W\d].*|\$\$ER:.*")


@dataclass(frozen=True)
class View:
    """How to read a long table. As in a Mapping, what is left empty is as found."""

    name_column: str = ""
    date_column: str = ""
    keep: str = ""

    @classmethod
    def of(cls, rule: Rule) -> "View":
        return cls(rule.name_column, rule.date_column, rule.keep)

    @property
    def filters(self) -> list[tuple[str, set[str]]]:
        """Each column that `keep` names, with the keys of the texts that it may hold."""
        filters = []
        for part in filter(str.strip, self.keep.split(";")):
            heading, equals, wanted = part.partition("=")
            if not equals:
                raise refuse("", f"write '{part.strip()}' as COLUMN=TEXT, such as geo=AT.")
            texts = (wanted, *wanted.split("|"), *wanted.split(","))
            filters.append((heading.strip(), set(map(name_key, texts))))
        return filters

    def keeping(self, heading: str, *texts: str) -> "View":
        """This view, narrowed to the rows that have one of these texts under the heading."""
        keep = "; ".join(filter(None, (self.keep, f"{heading}={' | '.join(texts)}")))
        return replace(self, keep=keep)


@dataclass(frozen=True)
class Reading:
    """The series of one file in one view."""

    series: list[Series]
    log: Log
    """Its faults matter only if it is used."""


@dataclass
class Files:
    """The sheets and files that the user pointed at. Nothing else can be reached through it."""

    origins: Sequence[Origin]
    settings: CommonSettings
    _readings: dict[tuple[Origin, View], Reading] = field(default_factory=dict)
    _tables: dict[Origin, Table | None] = field(default_factory=dict)
    _coded: dict[Origin, Reading | None] = field(default_factory=dict)

    def grid(self, origin: Origin) -> Grid:
        return origin.load(self.settings.encoding)[0]

    def coded(self, origin: Origin) -> Reading | None:
        """All its series, if it is a statistical office's table."""
        if origin not in self._coded:
            log = Log()
            series = read_coded(self.grid(origin), self.settings.conventions, log)
            self._coded[origin] = None if series is None else Reading(series, log)
        return self._coded[origin]

    def is_coded(self, origin: Origin) -> bool:
        try:
            return self.coded(origin) is not None
        except InputError:
            return False

    def table(self, origin: Origin) -> Table | None:
        """None unless it can be read, and is a long table."""
        if origin not in self._tables:
            try:
                self._tables[origin] = None if self.coded(origin) else find_table(self.grid(origin))
            except InputError:
                self._tables[origin] = None
        return self._tables[origin]

    def read(self, origin: Origin, view: View) -> Reading:
        """The series of all its columns."""
        if (origin, view) not in self._readings:
            self._readings[origin, view] = self._read(origin, view, "")
        return self._readings[origin, view]

    def pick(self, origin: Origin, view: View, column: str) -> Reading:
        """The series that a Column names, with their own faults and no others."""
        whole = self.read(origin, view)
        if not column:
            return whole
        headings = {one.heading for one in whole.series}
        wanted = {heading for heading in headings if matched(column, heading) is not None}
        if "*" not in column and wanted:
            wanted = _meant(column, wanted, identities_of(whole.series) or {})
        if not wanted:
            return self._pick_rows(origin, view, column) or replace(whole, series=[])
        if whole.log.of_level("error"):
            whole = self._read(origin, view, column)
        return replace(whole, series=[one for one in whole.series if one.heading in wanted])

    def is_failed_download(self, origin: Origin) -> bool:
        """It holds a vendor's error, and no number below that."""
        try:
            rows = self.grid(origin).rows
        except InputError:
            return False
        for position, cells in enumerate(rows[:12]):
            if any(map(_is_failure, cells)):
                return not any(looks_numeric(cell) for row in rows[position:] for cell in row)
        return False

    def _pick_rows(self, origin: Origin, view: View, text: str) -> Reading | None:
        """In a table of Field and Value, a Column may name the field."""
        table = self.table(origin)
        if table is None or table.field_column is None:
            return None
        if name_key(text) not in map(name_key, table.distinct(table.field_column)):
            return None
        return self.read(origin, view.keeping(table.headings[table.field_column], text))

    def _read(self, origin: Origin, view: View, column: str) -> Reading:
        log = Log()
        try:
            log.add(*self.grid(origin).problems)
            series = with_stated_units(self._series(origin, view, column, log))
        except InputError as error:
            log.add(*error.problems)
            series = []
        if column:
            own = Log()
            own.add(*(problem for problem in log.problems if problem.code != UNNAMED))
            log = own
        return Reading(series, log)

    def _series(self, origin: Origin, view: View, column: str, log: Log) -> list[Series]:
        def wanted(heading: Heading) -> bool:
            return not column or matched(column, heading) is not None

        grid, conventions = self.grid(origin), self.settings.conventions
        if coded := self.coded(origin):
            series = _coded_series(coded.series, view, grid)
            log.add(*_problems_among(series, coded))
            return series
        table = self.table(origin)
        if table is None and view != View():
            table = find_table(grid, insisted=True)
            if table is None:
                message = (
                    "Name column, Date column and Keep where need a table with one header row."
                )
                raise refuse(grid.name, message)
        if table is None:
            return read_series(grid, conventions, log, wanted if column else None)

        name = _chosen(table, view.name_column, table.name_columns)
        dated_by = _chosen(table, view.date_column, table.dates)
        rows = table.kept(view.filters)
        if not rows:
            raise refuse(grid.name, f"no row has {view.keep}.")
        idle = {name, dated_by, *table.dates, *table.labels}
        columns = [
            position
            for position, heading in enumerate(table.headings)
            if heading and position not in idle and wanted(column_heading(table, position, rows))
        ]
        return table_series(
            table, rows, columns, name=name, dated_by=dated_by, conventions=conventions, log=log
        )


def _meant(column: str, wanted: set[Heading], identities: dict[Heading, Identity]) -> set[Heading]:
    """Price does not mean price_target, nor Change also Change %."""
    key = name_key(column)
    exact = any(name_key(heading.name) == key for heading in wanted)
    meant = set()
    for heading in wanted:
        identity = identities.get(heading)
        of_a_firm = identity and identity.subject and name_key(identity.label) == key
        bare = not exact and name_key(without_unit(heading.name)[0]) == key
        if of_a_firm or bare or key in map(name_key, (heading.name, *heading.labels)):
            meant.add(heading)
    return meant


def _is_failure(cell: object) -> bool:
    return _FAILED.fullmatch(cell_text(cell)) is not None


def _chosen(table: Table, typed: str, likely: list[int]) -> int | None:
    if typed:
        return table.column(typed)
    return likely[0] if likely else None


def _coded_series(series: list[Series], view: View, grid: Grid) -> list[Series]:
    dimensions = list(dict(series[0].heading.codes)) if series else []
    filters = [(name_key(heading).partition(":")[0], keys) for heading, keys in view.filters]
    named_by = name_key(view.name_column).partition(":")[0]
    for heading in filter(None, (named_by, *dict(filters))):
        if heading not in dimensions:
            message = f"it has no column '{heading}'. Its codes are: {listed(dimensions, 20)}."
            raise refuse(grid.name, message)
    for heading, keys in filters:
        series = [one for one in series if name_key(dict(one.heading.codes)[heading]) in keys]
    if not series:
        raise refuse(grid.name, f"no row has {view.keep}." if view.keep else "it has no rows.")
    if not named_by:
        return series
    return [
        replace(one, heading=replace(one.heading, subject=dict(one.heading.codes)[named_by]))
        for one in series
    ]


def _problems_among(kept: list[Series], coded: Reading) -> list[Problem]:
    """The table's problems, but for those in the cells of the series that were not kept."""
    if not coded.log.problems:
        return []
    kept_places = {series.heading.where for series in kept}
    cells_left: set[str] = set()
    for series in coded.series:
        if series.heading.where not in kept_places:
            cells_left.update(series.grid.address(int(row), series.column) for row in series.rows)
    return [problem for problem in coded.log.problems if problem.where not in cells_left]


def identities_of(series: Sequence[Series]) -> dict[Heading, Identity] | None:
    """What each column of one table is. None if its columns are names, and not fields."""
    headings = {one.heading for one in series}
    identities = {heading: identify(heading) for heading in headings}
    keyed = any(one.key or one.heading.codes for one in series)
    bare_fields = [one for one in identities.values() if one.field and not one.subject]
    label_counts = Counter(one.label for one in identities.values() if one.subject)
    for heading, identity in identities.items():
        # Where the table says elsewhere whose it is, price_target is no firm's price.
        lone_label = label_counts[identity.label] == 1
        named_elsewhere = keyed or len(bare_fields) > 1 or (bare_fields and lone_label)
        wrong_unit = not measure_of(identity.quantity).takes(identity.unit)
        if wrong_unit or (identity.loose and named_elsewhere):
            identities[heading] = Identity(heading.name, "", None)

    with_numbers = {one.heading for one in series if not one.empty}
    filled = [identities[heading] for heading in with_numbers]
    if keyed or any(map(_is_telling, filled)) or are_fields(filled):
        return identities
    return None


def _is_telling(identity: Identity) -> bool:
    """No firm is called Market cap, though one may be called MV or Value."""
    vague = identity.quantity in ("", QUOTE, OTHER, "Rate", "Credit", "Equity")
    return not vague and len(identity.label) > 4


def subject_of(series: Series, identity: Identity) -> str | None:
    """Whom a table of fields says that a series is about."""
    if series.key:
        return series.key.name
    return identity.subject if identity.label else series.heading.subject
