"""Reads new downloads by a workbook's own Mapping, and joins them to its data."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xl_cca.errors import InputError, Log, refuse
from xl_cca.importing import pages, revisions
from xl_cca.importing.account import Account, left_lines, took_lines, unit_lines, warn_of_blanks
from xl_cca.importing.applying import ABSENT, Taken
from xl_cca.importing.blocks import Files
from xl_cca.importing.contents import Contents
from xl_cca.importing.joining import Changes, joined_panel
from xl_cca.importing.reading import (
    FIRST_ROW,
    Downloads,
    Read,
    assemble,
    brought_by,
    leave_to_scales,
    read_by,
)
from xl_cca.importing.renaming import rename, renamed_firms
from xl_cca.importing.saved import Saved
from xl_cca.importing.whole_tables import joined_table
from xl_cca.importing.workbook import spared, warning_lines
from xl_cca.models.framework.import_record import LEFT, WARNING, recorded, warn_of_guesses
from xl_cca.models.framework.runner import choose_model
from xl_cca.sheets.cells import counted, listed, name_key
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.reading.grid import Book
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.mapping import Row, Rule, saved_mapping
from xl_cca.sheets.reading.sheet import MAPPING, Sheet
from xl_cca.sheets.reading.units import Unit

JOINED, REVISED, ADDED, NO_NEW_DATA = "Joined", "Revised", "Added", "No new data"
_FOR_READING = ("date_order", "decimal", "encoding", "model")
STALE = "These results are out of date: the data were updated after this run. Run it again."


@dataclass(frozen=True)
class Update:
    """What an update has to write, and what it tells the user."""

    plans: list[SheetPlan]
    """The user's sheets to write again or to add. There are none if nothing has changed."""
    account: Account
    stale: str = ""
    """What to put on each result sheet, if the data have changed."""


def update_data(
    book: Book,
    downloads: Downloads,
    given: Mapping[str, object],
    log: Log,
    mapping: Sequence[Row] | None = None,
) -> Update:
    """Join the downloads to the workbook's data, and return the sheets to write.

    `mapping` takes the place of the workbook's own. One that has none gets a proposal.
    """
    _refuse_other_settings(given)
    inputs = Inputs(book, given, log)
    model = choose_model(inputs)
    own_rows = _own_rows(book, log)
    saved = Saved(inputs, model)
    rows = saved.as_meant(own_rows if mapping is None else mapping)
    files = Files(downloads.searched, inputs.common)
    proposing = mapping is None and not own_rows
    read = read_by(
        rows, files, files.origins, model, use_proposals=proposing, firms=saved.firms, later=True
    )
    absent = _set_aside_absent(read, saved)

    settings = {entry.name: entry.value for entry in inputs.entries.values()}
    scaled = leave_to_scales(read.taken, settings)
    size = saved.size_for(read)
    changes = Changes(lasting=log, passing=Log())
    assemble(read, size, log)
    if failures := spared(read, model, log):
        raise InputError(*failures)
    account = [*took_lines(read.good, size), *unit_lines(read.good, size, scaled, log)]
    account += _keep_old_names(read, saved, inputs, size, changes)
    written = _joined(read, saved, size, changes)
    account += _change_lines(written, changes)
    account += _unused_lines(read, FIRST_ROW + len(rows), absent, downloads)

    fresh = [row for one in read.good for row in brought_by(one, size)]
    brought = saved.origins_after(read, fresh, size)
    plans = []
    if written or _rules(read.rows) != _rules(own_rows) or set(brought) != set(saved.origins):
        plans.append(pages.mapping_plan(read.rows, model))
        for sheet, contents in written.items():
            plans.append(pages.contents_plan(saved.as_named(sheet), contents))
        if written:
            plans.append(revisions.revisions_plan(changes.revisions))
        plans.append(pages.origins_plan(brought, model))
        plans.append(pages.account_plan([*account, *_lasting_warnings(book, saved, log)]))
    log.adopt(changes.passing)
    warn_of_blanks(read.good, log)
    warn_of_guesses(read.rows, log)
    return Update(plans, [*account, *warning_lines(log)], STALE if written else "")


def _refuse_other_settings(given: Mapping[str, object]) -> None:
    for name in given:
        if name_key(name) not in map(name_key, _FOR_READING):
            message = f"an update takes only {listed(_FOR_READING)}. Type others in Settings."
            raise refuse(f"Setting {name}", message)


def _own_rows(book: Book, log: Log) -> list[Row]:
    rows = saved_mapping(book, log)
    log.stop_on_errors()
    if rows is None and book.find([MAPPING]):
        raise refuse(MAPPING, "an update needs this name for a sheet of its own. Rename yours.")
    return list(rows or ())


def _rules(rows: Sequence[Row]) -> list[tuple[Rule, str]]:
    return [(row.rule, row.basis) for row in rows]


def _unused_lines(read: Read, first_row: int, absent: list[str], downloads: Downloads) -> Account:
    added = left_lines(read.added, first_row)
    return [
        *((NO_NEW_DATA, text) for text in absent),
        *((ADDED, f"A row in the Mapping, not yet used, for {text}") for _, text in added),
        *((LEFT, text) for text in downloads.skipped),
    ]


def _lasting_warnings(book: Book, saved: Saved, log: Log) -> Account:
    # A corrected row may have mended what an earlier warning was about.
    kept = [] if saved.corrected else recorded(book.sources, WARNING)
    return list(dict.fromkeys([*((WARNING, one.message) for one in kept), *warning_lines(log)]))


def _set_aside_absent(read: Read, saved: Saved) -> list[str]:
    """A row that was read before need have no new data. Returns a sentence on each sheet's."""
    absent: list[Taken] = []
    present: list[Taken] = []
    for one in read.taken:
        found_nothing = one.errors and one.errors[0].code == ABSENT
        if found_nothing and saved.was_read(one.row.rule):
            absent.append(one)
        else:
            present.append(one)
    # If the files have nothing to do with the workbook, they are the wrong ones.
    useful = saved.corrected or any(one.verdict.asks for one in read.added)
    if absent and not present and not useful:
        raise InputError(*(one.errors[0] for one in absent))
    read.taken = present
    filled = {one.sheet for one in read.taken}
    places: dict[str, list[str]] = {}
    for one in absent:
        position = next(i for i, row in enumerate(read.rows) if row is one.row)
        read.rows[position] = replace(one.row, rule=saved.rule_before(one.row.rule))
        if one.sheet not in filled or one.row.rule.name:
            places.setdefault(one.sheet.name, []).append(one.row.rule.place)
    return [f"'{sheet}': the files have no {listed(own, 3)}." for sheet, own in places.items()]


def _keep_old_names(
    read: Read, saved: Saved, inputs: Inputs, size: float | None, changes: Changes
) -> Account:
    """Give each renamed firm the name that the workbook has for it, and say so."""
    new: dict[Sheet, Contents] = {}
    new_names: set[str] = set()
    for sheet, contents in read.contents.items():
        if sheet.by_firm and contents.table is None:
            new[sheet] = contents
            new_names.update(map(name_key, contents.values))
    if saved.corrected or new_names <= set(map(name_key, saved.firms)):
        return []
    old = {sheet: saved.in_size(sheet, saved.panel(sheet), size) for sheet in new}
    old_names = renamed_firms(old, new, inputs)
    rename(read, old_names)
    account = []
    for now, before in old_names.items():
        detail = f"The new files call it {now}, and those values were joined to its own."
        changes.revisions.append(revisions.Revision(revisions.RENAMED, "", before, detail=detail))
        account.append((JOINED, f"{before}: {detail}"))
    return account


def _joined(
    read: Read, saved: Saved, size: float | None, changes: Changes
) -> dict[Sheet, Contents]:
    """The sheets that change, with their new contents."""
    written = {}
    counts = saved.counts_for_caps(read)
    changes.splits = [] if counts else None
    sheets = dict.fromkeys([*read.contents, *saved.sheets, *counts])
    # The numbers of shares come last, since they follow the splits that the prices show.
    for sheet in sorted(sheets, key=lambda sheet: sheet in counts):
        if sheet in read.failures:
            continue
        new, corrections = read.contents.get(sheet), saved.corrections(sheet, read)
        split = sheet in counts and changes.splits
        table_replaced = "" in corrections.replaced
        if new is not None and new.table is not None:
            if saved.has_same_tables(sheet, read):
                continue
            old = saved.table(sheet)
            rows = new.table
            if old.table and not corrections.replaced:
                rows = joined_table(sheet, old.table, rows, changes.revisions)
            joined = Contents(table=rows)
        elif new is None and table_replaced:
            old, joined = saved.table(sheet), Contents()
        elif new is not None or corrections.replaced or saved.rescaled(sheet, size) or split:
            old = Contents() if table_replaced else saved.panel(sheet)
            joined = joined_panel(
                sheet, saved.in_size(sheet, old, size), new or Contents(), corrections, changes
            )
        else:
            continue
        if not joined.equals(old):
            written[sheet] = joined
    held = saved.size
    if held and size and held != size:
        changes.passing.warn(
            "",
            f"The amounts are now in {Unit(size).in_words}, and not in {Unit(held).in_words}. "
            "Check the setting `unit`, and any amount that you have typed, such as `gdp`.",
        )
    return written


def _change_lines(written: Mapping[Sheet, Contents], changes: Changes) -> Account:
    account = []
    for sheet, contents in written.items():
        if contents.table is None and len(contents.values) and not contents.undated:
            days = contents.values.index
            text = (
                f"'{sheet.name}' now has {counted(len(days), 'date')}, up to {days[-1]:%Y-%m-%d}."
            )
            account.append((JOINED, text))
    counts = Counter(one.sheet for one in changes.revisions if one.change == revisions.REVISED)
    if counts:
        told = listed(f"{counted(count, 'value')} of '{sheet}'" for sheet, count in counts.items())
        account.append((REVISED, f"{told}. The sheet Revisions lists each."))
    for change, words in (
        (revisions.REBASED, "The earlier values were rebased to meet the new ones, for"),
        (revisions.CAME, "These are new:"),
        (revisions.WENT, "These have no new values:"),
        (revisions.REMOVED, "What a corrected row had brought was taken out, for"),
    ):
        names = dict.fromkeys(x.name or x.sheet for x in changes.revisions if x.change == change)
        if names:
            account.append((REVISED, f"{words} {listed(names, 12)}."))
    if {revisions.CAME, revisions.WENT} <= {one.change for one in changes.revisions}:
        remedy = "give its new name under Other names in the backup's Firms, and update that."
        account.append((REVISED, f"If a firm has only been renamed, {remedy}"))
    return account
