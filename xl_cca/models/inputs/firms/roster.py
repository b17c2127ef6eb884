"""Which firms are in the analysis, in which groups, and until when."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from xl_cca import ranges
from xl_cca.errors import Log
from xl_cca.models.inputs.firms.importing import NAME_FIELDS
from xl_cca.models.inputs.firms.schema import FIRMS, GROUPS, FirmSettings, currency_code
from xl_cca.ranges import Range
from xl_cca.sheets.cells import Spellings, listed, name_key, suggestion
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.names import markets_of
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.records import Record, warn_of_other_columns
from xl_cca.sheets.reading.sheet import Sheet

_FIELDS = {
    "firm": NAME_FIELDS["firm"],
    "group": ("industry", "sector", "country"),
    "exit date": ("exit",),
    "include": ("included",),
    "other names": NAME_FIELDS["other names"],
    "count": (),
    "sovereign holdings": (),
    "currency": (),
    "price to book": ("price/book", "p/b"),
    "peer only": ("peers only", "peer"),
}
UNGROUPED = "Other"
_PEER_ONLY = ("peer", "peers", "peeronly", "peersonly")
_PRICE_TO_BOOK = Range(0, 20, open_low=True, hint="Type half of book value as 0.5.")


@dataclass(frozen=True)
class Entry:
    """What the user says of one firm."""

    name: str
    where: str
    typed: bool = True
    """It is a row of the Firms sheet."""
    others: tuple[str, ...] = ()
    group: str | None = None
    exit: date | None = None
    include: bool = True
    peer_only: bool = False
    sovereign_holdings: float | None = None
    currency: str | None = None
    price_to_book: float | None = None


@dataclass(frozen=True)
class Doubt:
    """Between two reports of a market cap, a stretch in which the price cannot have carried it."""

    firm: str
    start: pd.Timestamp
    end: pd.Timestamp
    carried: float
    reported: float
    where: str


@dataclass(frozen=True)
class Roster:
    """The firms that are in the analysis, with their market caps and what Firms says of them."""

    caps: Panel
    """The market caps of the firms that are in."""
    left_out: list[str]
    groups: dict[str, str]
    """Each firm's group. Empty if there are no groups."""
    exits: dict[str, date]
    sovereign_holdings: dict[str, float]
    entries: dict[str, Entry] = field(default_factory=dict)
    unmatched: Sequence[Entry] = ()
    """Rows of Firms, and names in `exclude`, that have no market caps. They may be unlisted."""
    doubts: Sequence[Doubt] = ()

    def group_of(self, firm: str) -> str:
        """With no groups, all the firms are in one."""
        return self.groups.get(firm, "All firms")

    def only(self, names: list[str]) -> "Roster":
        return replace(
            self,
            caps=self.caps.select({name: name for name in names}),
            left_out=[*self.left_out, *(name for name in self.caps.names if name not in names)],
            groups={name: group for name, group in self.groups.items() if name in names},
            doubts=[doubt for doubt in self.doubts if doubt.firm in names],
        )


def read_roster(inputs: Inputs, settings: FirmSettings, caps: Panel) -> Roster:
    """Joins the market caps to the sheet Firms or Groups, and leaves out what the user asks."""
    log = inputs.log
    records = inputs.records(FIRMS if inputs.has(FIRMS) else GROUPS, _FIELDS, open_ended=True)
    _warn_of_other_columns(records, inputs)
    groups: dict[str, str] = {}
    if records and "count" in records[0].columns:
        groups, records = _counted_groups(records, caps, inputs), []
    caps, entries, unmatched = _matched_entries(records, caps, log)

    out = [firm for firm, entry in entries.items() if not entry.include]
    for name in settings.exclude:
        if firm := _find(caps, name, []):
            out.append(firm)
        else:
            unmatched.append(Entry(name, inputs.where("exclude"), typed=False, include=False))
    firms = _kept(caps, out, log)
    groups |= {firm: entry.group for firm, entry in entries.items() if entry.group}
    return Roster(
        caps.select({firm: firm for firm in firms}),
        out,
        _every_group(firms, groups, log),
        {firm: entry.exit for firm, entry in entries.items() if entry.exit},
        holdings_of(entries),
        entries,
        unmatched,
    )


def _matched_entries(
    records: list[Record], caps: Panel, log: Log
) -> tuple[Panel, dict[str, Entry], list[Entry]]:
    """The market caps under their other names too, each firm's row, and the rows of no firm."""
    entries: dict[str, Entry] = {}
    unmatched = []
    spellings = Spellings()
    for record in records:
        entry = _entry(record, spellings)
        firm = _find(caps, entry.name, list(entry.others))
        if firm is None:
            unmatched.append(entry)
            continue
        if firm in entries:
            message = f"'{entry.name}' is also in {entries[firm].where}. Delete one of the rows."
            log.error(entry.where, message)
        entries[firm] = entry
        known = caps.headings[firm]
        _warn_of_two_markets(Heading(entry.name, entry.where, entry.others), firm, known, log)
        known = replace(known, aliases=(*known.aliases, entry.name, *entry.others))
        caps = replace(caps, headings=caps.headings | {firm: known})
        if entry.price_to_book:
            log.note(entry.where, f"{firm} has a market cap, so its Price to book was not used.")
    return caps, entries, unmatched


def _every_group(firms: list[str], groups: dict[str, str], log: Log) -> dict[str, str]:
    """Once any firm has a group, all have one."""
    if not groups:
        return {}
    loose = [firm for firm in firms if firm not in groups]
    if loose:
        log.note("", f"These firms have no group, and count as '{UNGROUPED}': {listed(loose)}.")
    return {firm: groups.get(firm, UNGROUPED) for firm in firms}


def holdings_of(entries: dict[str, Entry]) -> dict[str, float]:
    """The sovereign debt held by each firm whose row gives an amount."""
    amounts = {firm: entry.sovereign_holdings for firm, entry in entries.items()}
    return {firm: amount for firm, amount in amounts.items() if amount is not None}


def _entry(record: Record, spellings: Spellings) -> Entry:
    def optional(column: str, allowed: Range) -> float | None:
        return None if is_missing(record.cell(column)) else record.bounded(column, allowed)

    currency = None
    if record.text("currency"):
        try:
            currency = currency_code(record.text("currency"))
        except ValueError as problem:
            record.reader.log.warn(record.where("currency"), f"{problem} It was not used.")
    group = record.text("group")
    peer = name_key(record.cell("include")) in _PEER_ONLY
    others = (part.strip() for part in re.split("[;,|]", record.text("other names")))
    return Entry(
        record.text("firm"),
        record.where("firm"),
        others=tuple(filter(None, others)),
        group=spellings.of(group) if group else None,
        exit=record.date("exit date"),
        include=peer or record.flag("include", default=True),
        peer_only=peer or record.flag("peer only", default=False),
        sovereign_holdings=optional("sovereign holdings", ranges.NOT_NEGATIVE),
        currency=currency,
        price_to_book=optional("price to book", _PRICE_TO_BOOK),
    )


def tell_of_unmatched(roster: Roster, claimed: Sequence[Entry], inputs: Inputs) -> None:
    """Tells of each name in Firms or `exclude` that is no firm's.

    `claimed` are those that have turned out to be firms with accounts alone.
    """
    known = [*roster.caps.names, *roster.left_out]
    for entry in roster.unmatched:
        if entry in claimed:
            continue
        nearest = suggestion(entry.name, known)
        if entry.typed:
            inputs.log.warn(
                entry.where, f"'{entry.name}' has no market caps.{nearest} Row not used."
            )
        else:
            remedy = nearest or f" The firms are: {listed(known, 30)}."
            inputs.log.error(entry.where, f"'{entry.name}' is not a firm.{remedy}")


def is_a_total(name: str) -> bool:
    return name_key(name) in ("total", "sum", "average", "mean")


def _kept(caps: Panel, out: list[str], log: Log) -> list[str]:
    firms = [firm for firm in caps.names if firm not in out]
    for firm in firms:
        if is_a_total(firm):
            message = f"'{firm}' counts as a firm. If it sums the others, set `exclude` to it."
            log.warn(caps.headings[firm].where, message)
    if not firms:
        log.error(caps.sheet, "every firm is left out. Include at least one.")
    elif out:
        log.note("", f"Left out, as asked: {listed(dict.fromkeys(out), 30)}.")
    log.left_out |= dict.fromkeys(out, "you asked for it")
    log.left_out |= {heading.name: "it has no market caps" for heading in caps.empty}
    return firms


def _find(caps: Panel, name: str, others: list[str]) -> str | None:
    heading = Heading(name, "", tuple(others))
    return caps.find(name, *others) or caps.match_loosely([heading], ()).get(name)


def _warn_of_two_markets(taken: Heading, firm: str, known: Heading, log: Log) -> None:
    """One ticker can be two firms: SAN is Santander in Madrid, and Sanofi in Paris."""
    own, other = markets_of(firm, *known.aliases), markets_of(taken.name, *taken.aliases)
    if own and other and not own & other:
        log.warn(
            taken.where,
            f"'{taken.name}' was taken for {firm}, but it is listed in {min(other)} and {firm} in "
            f"{min(own)}, so they may be two firms. If they are, put in the right firm's figures. "
            "If they are one, give both the same name.",
        )


def _warn_of_other_columns(records: list[Record], inputs: Inputs) -> None:
    """Except those that another sheet is taken from."""
    if records:
        unused = {k: v for k, v in records[0].others.items() if f"::{k}" not in inputs.book.spent}
        warn_of_other_columns([replace(record, others=unused) for record in records], _FIELDS)


def _counted_groups(records: list[Record], caps: Panel, inputs: Inputs) -> dict[str, str]:
    """Each firm's group, where every row names a group and counts its consecutive columns."""
    counts = [record.number("count") for record in records]
    if sum(counts) != len(caps.names) or any(n < 0 or not n.is_integer() for n in counts):
        inputs.log.warn(
            records[0].where("count"),
            f"the counts do not add up to the {len(caps.names)} firms in '{caps.sheet}', so "
            "groups were not used. Correct them, or name each firm's group in a Firms sheet.",
        )
        return {}
    groups: list[str] = []
    for record, count in zip(records, counts, strict=True):
        groups += [record.text("firm")] * int(count)
    return dict(zip(caps.names, groups, strict=True))


def firm_panel(inputs: Inputs, sheet: Sheet, roster: Roster, consequence: str) -> Panel | None:
    """An optional sheet's columns under the firms' own names. None if it has none of them."""
    panel = inputs.panel(sheet)
    if panel is None:
        return None
    panel = match_firms(panel, inputs, roster, consequence)
    return panel if panel.names else None


def columns_of(panel: Panel, roster: Roster) -> dict[str, str]:
    """The column of each firm that has one: by name or code, or else by a name that is alike."""
    headings = list(roster.caps.headings.values())
    matched = panel.match(headings)
    out = panel.match([Heading(name, "") for name in roster.left_out])
    waiting = [heading for heading in headings if heading.name not in matched]
    return matched | panel.match_loosely(waiting, [*matched.values(), *out.values()])


def match_firms(
    panel: Panel,
    inputs: Inputs,
    roster: Roster,
    consequence: str,
    *,
    needed: bool = False,
    unlisted: bool = False,
) -> Panel:
    """The panel's columns under the firms' own names, with a warning for each firm it lacks.

    A sheet that is `needed` is refused if it has none of the firms. With `unlisted`, its other
    columns may be unlisted banks, and are left for their reader to tell of.
    """
    matched = columns_of(panel, roster)
    _note_loose_matches(panel, matched, roster, inputs.log)
    if not matched and (needed or consequence):
        tell = inputs.log.error if needed else inputs.log.warn
        tell(
            panel.sheet,
            f"none of its names ({listed(panel.names)}) is among those of '{roster.caps.sheet}' "
            f"({listed(roster.caps.names)}). Make them the same, or give each firm's Other names "
            "in a Firms sheet.",
        )
        return panel.select({})
    known = {*map(name_key, roster.left_out), *map(name_key, matched.values())}
    spare = [name for name in panel.names if name_key(name) not in known]
    for firm in roster.caps.names:
        if consequence and firm not in matched:
            inputs.log.warn(
                roster.caps.headings[firm].where,
                f"{firm} is missing from '{panel.sheet}'.{suggestion(firm, spare)} {consequence}",
            )
    if spare and not unlisted:
        message = f"these columns have no market caps, and were not used: {listed(spare)}."
        inputs.log.note(panel.headings[spare[0]].where, message)
    return panel.select({firm: matched[firm] for firm in roster.caps.names if firm in matched})


def _note_loose_matches(panel: Panel, matched: dict[str, str], roster: Roster, log: Log) -> None:
    exact = panel.match(list(roster.caps.headings.values()))
    alike = {firm: column for firm, column in matched.items() if firm not in exact}
    if not alike:
        return
    pairs = [f"'{column}' for {firm}" for firm, column in alike.items()]
    log.note(panel.sheet, f"these names differ a little, and were taken: {listed(pairs, 30)}.")
    for firm, column in alike.items():
        heading = replace(panel.headings[column], name=column)
        _warn_of_two_markets(heading, firm, roster.caps.headings[firm], log)
