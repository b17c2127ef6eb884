"""Writes the rows of a Mapping for the blocks of data that have none yet."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace

from xl_cca.errors import InputError
from xl_cca.importing.blocks import Files, View
from xl_cca.importing.candidate import Candidate, series_id
from xl_cca.importing.claims import Claims, found_text, sheet_position
from xl_cca.importing.file_names import mention_in
from xl_cca.importing.paths import levels_of, matches, timeless, with_star
from xl_cca.importing.recognition import survey
from xl_cca.importing.selection import Verdict, select
from xl_cca.importing.subjects import keys_of, lone_name, names_by_place
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.inputs.firms.importing import NAME_FIELDS
from xl_cca.models.inputs.firms.schema import FIRMS
from xl_cca.sheets.cells import is_blank, listed, name_key
from xl_cca.sheets.reading.coded import PLACES
from xl_cca.sheets.reading.grid import Grid, Origin
from xl_cca.sheets.reading.mapping import GUESS, KNOWN, Row, Rule
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.undated import is_undated

_ABOUT_FIRMS = {"group", "industry", "sector", "country", "currency"}


@dataclass(frozen=True)
class Proposed:
    """A new row for the Mapping, with the series or the table that it would take."""

    rule: Rule
    verdict: Verdict
    origins: list[Origin]
    series: list[tuple[str, Series]]
    """Each with its name."""
    found: str = ""
    """For what holds no series."""

    @property
    def has_names(self) -> bool:
        return any(name for name, _ in self.series)

    @property
    def row(self) -> Row:
        basis = ""
        if self.rule.use_as:
            basis = GUESS if self.verdict.why else KNOWN
        return Row(self.rule, basis, self.found or found_text(self.series), self.verdict.why)


def propose(
    files: Files,
    origins: Sequence[Origin],
    model: AnyModel,
    claims: Claims,
    *,
    given: Collection[str] = (),
    firms: Collection[str] = (),
) -> list[Proposed]:
    """Rows for what no row has claimed. The sheets `given` are filled already, with `firms`."""
    origins = [origin for origin in origins if origin not in claims.whole]
    tables = _whole_tables(files, origins, model, given)
    tabled = {origin for table in tables for origin in table.origins}
    origins = [origin for origin in origins if origin not in tabled]

    surveyed = survey(files, origins, model.sheets)
    free = [one for one in surveyed if series_id(one.origin, one.series) not in claims.covered]
    filled = [*given, *(table.rule.use_as for table in tables)]
    verdicts = select(free, model, filled, firms)

    sheets_by_firm = [sheet.name for sheet in model.sheets if sheet.by_firm]
    new_firms = [verdict.name for verdict in verdicts.values() if verdict.use_as in sheets_by_firm]
    rows_by_file = []
    for block in _blocks(surveyed):
        rows_by_file += _block_rows(block, verdicts)
    proposed = [*tables, *_merged(rows_by_file, files, dict.fromkeys([*firms, *new_firms]))]

    covered = {candidate.origin for candidate in surveyed} | claims.origins
    covered |= _failed_downloads(proposed, origins, files)
    proposed += [_unreadable(origin, files) for origin in origins if origin not in covered]
    return _in_order(proposed, model)


def _blocks(surveyed: Sequence[Candidate]) -> list[list[Candidate]]:
    blocks: dict[tuple[Origin, View, str], list[Candidate]] = {}
    for one in surveyed:
        blocks.setdefault(one.block, []).append(one)
    return list(blocks.values())


def _failed_downloads(
    proposed: list[Proposed], origins: Sequence[Origin], files: Files
) -> set[Origin]:
    """Among the files of a pattern, each is one of its firms."""
    patterns = (one.rule for one in proposed if "*" in one.rule.place)
    matched = (match.origin for rule in patterns for match in matches(rule, origins))
    return set(filter(files.is_failed_download, matched))


def _in_order(proposed: list[Proposed], model: AnyModel) -> list[Proposed]:
    """Those that are used, by sheet, and then those that ask for a choice."""

    def position(one: Proposed) -> tuple[bool, bool, int]:
        use_as = one.rule.use_as
        return not use_as, not one.verdict.asks, sheet_position(use_as, model)

    return sorted(proposed, key=position)


def _whole_tables(
    files: Files, origins: Sequence[Origin], model: AnyModel, given: Collection[str]
) -> list[Proposed]:
    """Those that have the name of one of the model's tables, or that it makes from codes."""
    proposed = []
    for origin in origins:
        try:
            if coded := _from_codes(origin, files, model):
                proposed += [table for table in coded if table.rule.use_as not in given]
                continue
            grid = files.grid(origin)
        except InputError:
            continue
        sheet, verdict = _table_named_for(origin, origins, files, model), Verdict()
        if sheet is None and FIRMS in model.sheets and _lists_firms(grid):
            if any(_table_named(other.name, model) == FIRMS for other in origins):
                continue
            sheet, verdict = FIRMS, Verdict(why="It lists firms, and has no numbers.")
        if sheet is None or sheet.name in given or _is_something_else(sheet, origin, files, model):
            continue
        height = sum(not all(map(is_blank, row)) for row in grid.rows)
        rule = Rule(sheet.name, origin.file, origin.sheet)
        proposed.append(Proposed(rule, verdict, [origin], [], f"A table of {height} rows."))
    return proposed


def _table_named_for(
    origin: Origin, origins: Sequence[Origin], files: Files, model: AnyModel
) -> Sheet | None:
    """The model's table that has its name, or its workbook's if that has no other sheet."""
    sheet = _table_named(origin.name, model)
    if sheet or sum(other.file == origin.file for other in origins) > 1:
        return sheet
    sheet = _table_named(levels_of(origin.file)[-1], model)
    return sheet if sheet and not _holds_fields(origin, files, model) else None


def _table_named(name: str, model: AnyModel) -> Sheet | None:
    key = name_key(timeless(name))
    for sheet in model.sheets:
        if not sheet.quantities and key in map(name_key, sheet.names):
            return sheet
    return None


def _lists_firms(grid: Grid) -> bool:
    """Names with their country, group or currency, and nothing but words."""
    if len(grid.rows) < 2 or grid.width < 2:
        return False
    first, *others = map(name_key, grid.rows[0])
    if first not in ("firm", *NAME_FIELDS["firm"]) or not set(others) & _ABOUT_FIRMS:
        return False
    cells = (cell for row in grid.rows for cell in row if not is_blank(cell))
    return all(isinstance(cell, str) and not looks_numeric(cell) for cell in cells)


def _holds_fields(origin: Origin, files: Files, model: AnyModel) -> bool:
    quantities = {quantity for sheet in model.sheets for quantity in sheet.quantities}
    series = files.read(origin, View()).series
    return any(mention_in(one.heading.name).quantity in quantities for one in series)


def _is_something_else(sheet: Sheet, origin: Origin, files: Files, model: AnyModel) -> bool:
    if sheet not in model.importing.never_dated:
        return False
    return any(not one.empty and not is_undated(one) for one in files.read(origin, View()).series)


def _from_codes(origin: Origin, files: Files, model: AnyModel) -> list[Proposed]:
    make, coded = model.importing.from_codes, files.coded(origin)
    if make is None or coded is None or not coded.series:
        return []
    countries = list(dict.fromkeys(str(one.heading.subject) for one in coded.series))
    first = [one for one in coded.series if str(one.heading.subject) == countries[0]]
    place = next((name for name in PLACES if name in dict(first[0].heading.codes)), "")
    proposed = []
    for name, grid in make(first).items():
        found = f"A table of {len(grid.rows)} rows, for {listed(countries)}."
        rule, verdict = Rule(name, origin.file, origin.sheet), Verdict()
        if len(countries) > 1:
            rule = replace(rule, use_as="", keep=f"{place}={countries[0]}")
            why = f"It has several countries. To use one as '{name}', name it under Keep where."
            verdict = Verdict(why=why, asks=True)
        proposed.append(Proposed(rule, verdict, [origin], [], found))
    return proposed


def _block_rows(block: list[Candidate], verdicts: dict[Candidate, Verdict]) -> list[Proposed]:
    """One row, unless its series are not all used alike."""
    free = [one for one in block if one in verdicts]
    # A series with no numbers goes with the others, and an empty column alone needs no row.
    telling = [one for one in free if not one.series.blank]
    if not telling:
        telling = [one for one in free if verdicts[one].use_as or not one.series.empty]
    groups: dict[str, list[Candidate]] = {}
    for one in telling:
        groups.setdefault(verdicts[one].use_as, []).append(one)
    whole = len(groups) == 1 and len(free) == len(block)
    proposed = []
    for group in groups.values():
        first = group[0]
        if whole:
            rows = [_row(group, first.view, first.column, verdicts)]
        elif first.series.key:
            names = dict.fromkeys(str(one.subject) for one in group)
            view = first.view.keeping(first.view.name_column, *names)
            rows = [_row(group, view, first.column, verdicts)]
        else:
            rows = [_row([one], first.view, one.series.heading.name, verdicts) for one in group]
        for row in rows:
            proposed.append(row)
            if row.verdict.also:
                rule = replace(row.rule, use_as=row.verdict.also, name=first.quantity)
                proposed.append(replace(row, rule=rule))
    return proposed


def _row(
    columns: list[Candidate], view: View, column: str, verdicts: dict[Candidate, Verdict]
) -> Proposed:
    verdict = max((verdicts[one] for one in columns), key=lambda one: (one.asks, bool(one.why)))
    origin, names = columns[0].origin, {verdicts[one].name for one in columns}
    # A name is typed only if the table itself gives another, or none.
    as_found = all(verdicts[one].name in ("", one.subject) for one in columns)
    name = "" if as_found or len(names) > 1 else verdict.name
    if name == verdict.use_as and not columns[0].subject:
        name = ""
    rule = Rule(verdict.use_as, origin.file, origin.sheet, column, name)
    rule = replace(rule, **asdict(view))
    series = [(verdicts[one].name or one.subject or "", one.series) for one in columns]
    return Proposed(rule, verdict, [origin], series)


def _merged(singles: list[Proposed], files: Files, firms: Collection[str]) -> list[Proposed]:
    """Files of one layout share a row for each field, with a `*` for what tells them apart."""
    layouts: dict[tuple[object, ...], list[Proposed]] = {}
    for position, one in enumerate(singles):
        bare = replace(one.rule, file="", sheet="", name="")
        # What the user must choose among stays apart, unless it is one file for each firm.
        apart = not one.rule.column or (one.verdict.asks and one.has_names)
        layout = (position,) if apart else (bare, one.verdict.asks)
        layouts.setdefault(layout, []).append(one)
    merged = []
    for alike in layouts.values():
        folders: dict[str, list[Proposed]] = {}
        for one in alike:
            folders.setdefault(_kind_of_place(one, alike), []).append(one)
        for own in folders.values():
            merged += _starred(own, files, firms)
    return merged


def _kind_of_place(one: Proposed, alike: list[Proposed]) -> str:
    """Its folder, if several of the files are there."""
    folder = one.rule.file.rpartition("/")[0]
    if one.rule.use_as or len(alike) > 200:
        return ""
    folders = [other.rule.file.rpartition("/")[0] for other in alike]
    return folder if folders.count(folder) > 1 else "*"


def _starred(alike: list[Proposed], files: Files, firms: Collection[str]) -> list[Proposed]:
    places = names_by_place((one.origins[0] for one in alike), keys_of(firms))
    patterns: dict[Rule, list[Proposed]] = {}
    for one in alike:
        place = places[one.origins[0]]
        if not one.rule.use_as and not one.has_names:
            # So that choosing a sheet is all that is left to do.
            name = place or _firm_in_path(one.origins[0], firms)
            one = replace(one, rule=replace(one.rule, name=name))
        patterns.setdefault(with_star(one.rule, one.rule.name or place), []).append(one)
    merged = []
    for pattern, rows in patterns.items():
        if len(rows) > 1 and _takes_only(pattern, rows, files):
            merged.append(_as_one_row(pattern, rows))
        else:
            merged += rows
    return merged


def _as_one_row(pattern: Rule, rows: list[Proposed]) -> Proposed:
    """It is a guess if any of them is."""
    verdict = next((row.verdict for row in rows if row.verdict.why), rows[0].verdict)
    named = []
    for row in rows:
        named += [(name or row.rule.name, series) for name, series in row.series]
    return Proposed(pattern, verdict, [row.origins[0] for row in rows], named)


def _firm_in_path(origin: Origin, firms: Collection[str]) -> str:
    name = lone_name(origin, firms)
    return name if name in firms else ""


def _takes_only(pattern: Rule, rows: list[Proposed], files: Files) -> bool:
    """Whether the pattern takes the files of these rows, by their names, and nothing else."""
    wanted = {row.origins[0]: name_key(row.rule.name) for row in rows}
    names = {}
    for match in matches(pattern, files.origins):
        series = files.pick(match.origin, View.of(pattern), pattern.column).series
        if match.origin not in wanted and not all(one.blank for one in series):
            return False
        if series:
            names[match.origin] = name_key(match.part)
    return all(origin in names and name in ("", names[origin]) for origin, name in wanted.items())


def _unreadable(origin: Origin, files: Files) -> Proposed:
    errors = files.read(origin, View()).log.of_level("error")
    why = errors[0].message if errors else "it has no numbers."
    verdict = Verdict(why=why[0].upper() + why[1:])
    return Proposed(Rule("", origin.file, origin.sheet), verdict, [origin], [], "No series.")
