"""Which firms are in the analysis, in which groups, and until when."""

from dataclasses import dataclass
from datetime import date

from xl_cca.models.firms.schema import FIRMS, GROUPS, FirmSettings
from xl_cca.sheets.cells import Spellings, listed, name_key, suggestion
from xl_cca.sheets.reading.inputs import Inputs, Sheet
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.records import Record

_FIELDS = {
    "firm": ("name", "bank", "company", "institution", "ticker"),
    "group": ("industry", "sector", "country"),
    "exit date": ("exit",),
    "include": ("included",),
    "count": (),
    "sovereign holdings": (),
}
UNGROUPED = "Other"


@dataclass(frozen=True)
class Roster:
    caps: Panel
    """The market caps of the firms that are in."""
    left_out: list[str]
    groups: dict[str, str]
    """Each firm's group. Empty if there are no groups."""
    exits: dict[str, date]
    sovereign_holdings: dict[str, float]


def read_roster(inputs: Inputs, settings: FirmSettings, caps: Panel) -> Roster:
    log = inputs.log
    records = inputs.records(FIRMS if inputs.has(FIRMS) else GROUPS, _FIELDS, open_ended=True)
    groups: dict[str, str] = {}
    exits, holdings, out = {}, {}, []
    if records and "count" in records[0].columns:
        groups, records = _counted_groups(records, caps, inputs), []
    seen: dict[str, str] = {}
    spellings = Spellings()
    for record in records:
        name, where = record.text("firm"), record.where("firm")
        if (firm := caps.find(name)) is None:
            message = f"'{name}' has no market caps.{suggestion(name, caps.names)} Row not used."
            log.warn(where, message)
            continue
        if seen.setdefault(firm, where) != where:
            log.error(where, f"'{name}' is also in {seen[firm]}. Delete one of the rows.")
        if group := record.text("group"):
            groups[firm] = spellings.of(group)
        if exit_date := record.date("exit date"):
            exits[firm] = exit_date
        if not is_missing(record.cell("sovereign holdings")):
            holdings[firm] = record.bounded("sovereign holdings", 0)
        if not record.flag("include", default=True):
            out.append(firm)
    for name in settings.exclude:
        if firm := caps.find(name):
            out.append(firm)
        else:
            remedy = suggestion(name, caps.names) or f" The firms are: {listed(caps.names, 30)}."
            log.error(inputs.where("exclude"), f"'{name}' is not a firm.{remedy}")

    firms = [firm for firm in caps.names if firm not in out]
    for firm in firms:
        if name_key(firm) in ("total", "sum", "average", "mean"):
            message = f"'{firm}' counts as a firm. If it sums the others, set `exclude` to it."
            log.warn(caps.headings[firm].where, message)
    if not firms:
        log.error(caps.sheet, "every firm is left out. Include at least one.")
    elif out:
        log.note("", f"Left out, as asked: {listed(dict.fromkeys(out), 30)}.")
    if groups and (loose := [firm for firm in firms if firm not in groups]):
        log.note("", f"These firms have no group, and count as '{UNGROUPED}': {listed(loose)}.")
    groups = {firm: groups.get(firm, UNGROUPED) for firm in firms} if groups else {}
    return Roster(caps.select({firm: firm for firm in firms}), out, groups, exits, holdings)


def _counted_groups(records: list[Record], caps: Panel, inputs: Inputs) -> dict[str, str]:
    counts = [record.number("count") for record in records]
    if sum(counts) != len(caps.names) or any(n < 0 or not n.is_integer() for n in counts):
        inputs.log.warn(
            records[0].where("count"),
            f"the counts do not add up to the {len(caps.names)} firms in '{caps.sheet}', so "
            "groups were not used. Correct them, or name each firm's group in a Firms sheet.",
        )
        return {}
    names = [r.text("firm") for r, n in zip(records, counts, strict=True) for _ in range(int(n))]
    return dict(zip(caps.names, names, strict=True))


def firm_panel(inputs: Inputs, sheet: Sheet, roster: Roster, consequence: str) -> Panel | None:
    panel = inputs.panel(sheet)
    return panel and match_firms(panel, inputs, roster, consequence)


def match_firms(panel: Panel, inputs: Inputs, roster: Roster, consequence: str) -> Panel:
    """The panel's columns under the firms' own names, with a warning for each firm it lacks."""
    matched = panel.match(list(roster.caps.headings.values()))
    known = {*map(name_key, roster.left_out), *map(name_key, matched.values())}
    spare = [name for name in panel.names if name_key(name) not in known]
    missing = [firm for firm in roster.caps.names if firm not in matched]
    for firm in missing if consequence else ():
        message = f"{firm} is missing from '{panel.sheet}'.{suggestion(firm, spare)} {consequence}"
        inputs.log.warn(roster.caps.headings[firm].where, message)
    if spare:
        message = f"these columns have no market caps, and were not used: {listed(spare)}."
        inputs.log.note(panel.headings[spare[0]].where, message)
    return panel.select({firm: matched[firm] for firm in roster.caps.names if firm in matched})
