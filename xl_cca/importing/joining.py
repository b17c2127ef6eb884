"""Joins a new panel to the old one, and records what that changed."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from xl_cca.errors import Log, refuse
from xl_cca.importing import revisions
from xl_cca.importing.contents import Contents
from xl_cca.importing.revisions import Revision
from xl_cca.importing.splicing import (
    SAME,
    Joined,
    Kind,
    Split,
    habits_of,
    join,
    keeping_market_caps,
)
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.sheet import Measure, Sheet

_PRICE_JUMP, _JUMP, _JUMP_NEAR_ZERO = 1.3, 8, 50
"""The factors between the last old value and the first new one that draw a warning."""


@dataclass
class Changes:
    """What an update has to tell."""

    lasting: Log
    """Warnings that each run repeats."""
    passing: Log
    revisions: list[Revision] = field(default_factory=list)
    splits: list[Split] | None = None
    """None unless market caps are prices times shares."""


@dataclass(frozen=True)
class Corrections:
    """The keys of the names whose rows in the Mapping the user has changed."""

    replaced: Collection[str] = ()
    """Their old values were brought by a wrong row, and must go."""
    new_unit: Collection[str] = ()


def joined_panel(
    sheet: Sheet, old: Contents, new: Contents, corrections: Corrections, changes: Changes
) -> Contents:
    """The old panel with the new values joined to it.

    Columns keep their places, so that the user's formulas keep their meaning.
    """
    if len(old.values) and len(new.values) and old.undated != new.undated:
        corrections = Corrections(replaced=[name_key(name) for name in old.values])
    if sheet.measure is Measure.SHARES and changes.splits:
        old = _after_splits(sheet, old, changes)
    new = new.respelt({name_key(name): name for name in old.values})

    columns, unchecked, absent = {}, [], []
    for name in dict.fromkeys([*old.values, *new.values]):
        before, after = old.known_values(name), new.known_values(name)
        if name in old.values and name_key(name) in corrections.replaced:
            _tell_of_removal(sheet, name, before, after, changes)
            if name in new.values:
                columns[name] = after
        elif before.empty:
            columns[name] = after if name in new.values else before
            if len(after) and len(old.values):
                came = Revision(revisions.CAME, sheet.name, name, _day(after.index[0]))
                changes.revisions.append(came)
        elif after.empty:
            columns[name] = before
            absent.append(name)
        else:
            corrected = name_key(name) in corrections.new_unit
            if not corrected:
                _refuse_new_currency(
                    sheet, name, old.currencies.get(name), new.currencies.get(name)
                )
            joined = join(before, after, habits_of(sheet), new_unit_wins=corrected)
            if changes.splits is not None and joined.kind is not Kind.NEW_UNIT and not corrected:
                joined = keeping_market_caps(sheet, name, before, after, joined, changes.splits)
            _tell_of_join(sheet, name, joined, before, changes)
            _warn_of_jump(sheet, name, joined, before, changes)
            columns[name] = joined.values
            if joined.jump is not None:
                unchecked.append(name)

    if unchecked and sheet.measure is Measure.PRICE:
        changes.passing.warn(
            sheet.name,
            f"the new prices of {listed(unchecked)} share no date with the old, so a split or a "
            "dividend could not be checked for. Next time, download a few days of overlap.",
        )
    values = pd.DataFrame(columns, dtype=float).sort_index()
    values.index = pd.DatetimeIndex(values.index)
    _tell_of_absence(sheet, absent, old, values, changes)

    currencies = {}
    for name in columns:
        if name in new.currencies:
            currencies[name] = new.currencies[name]
        elif name in old.currencies and name_key(name) not in corrections.replaced:
            currencies[name] = old.currencies[name]
    return Contents(values, currencies)


def _after_splits(sheet: Sheet, old: Contents, changes: Changes) -> Contents:
    """The numbers of shares, rebased against each split that the prices have shown."""
    values = old.values.copy()
    for split in changes.splits or ():
        for name in split.columns_among(values.columns):
            values.loc[: split.until, name] /= split.factor
            detail = f"Its {split.told}"
            changes.revisions.append(Revision(revisions.REBASED, sheet.name, name, detail=detail))
            changes.passing.warn(sheet.name, split.warning(name))
    return replace(old, values=values)


def _day(moment: pd.Timestamp) -> date | None:
    """None for a figure that has no date."""
    return moment.date() if moment.year > 1900 else None


def _refuse_new_currency(sheet: Sheet, name: str, before: str | None, after: str | None) -> None:
    if before and after and before != after and sheet.measure in (Measure.MONEY, Measure.PRICE):
        raise refuse(
            sheet.name,
            f"{name} was in {before}, and the new files give it in {after}. Download it in "
            f"{before}. Or, to start again in {after}, delete its column and give its "
            "whole history.",
        )


def _tell_of_removal(
    sheet: Sheet, name: str, before: pd.Series, after: pd.Series, changes: Changes
) -> None:
    if before.empty:
        return
    if before.index.isin(after.index).all():
        both = pd.DataFrame({"old": before, "new": after[before.index]})
        differ = (both["new"] - both["old"]).abs() > SAME * both["old"].abs()
        _list_values(sheet, name, both[differ], changes)
        return
    detail = f"The {len(before):,} values that the old row of the Mapping brought were taken out."
    changes.revisions.append(Revision(revisions.REMOVED, sheet.name, name, detail=detail))
    if len(after) and after.index[0] > before.index[0] + pd.Timedelta(days=400):
        changes.passing.warn(
            sheet.name,
            f"{name} now starts on {after.index[0]:%Y-%m-%d}, since its earlier values went "
            "with the row that you corrected. To have them back, update from the older files too.",
        )


def _list_values(sheet: Sheet, name: str, revised: pd.DataFrame, changes: Changes) -> None:
    changes.revisions += [
        Revision(revisions.REVISED, sheet.name, name, _day(day), old, new)
        for day, old, new in revised.itertuples()
    ]


def _tell_of_join(
    sheet: Sheet, name: str, joined: Joined, old: pd.Series, changes: Changes
) -> None:
    _list_values(sheet, name, joined.revised, changes)
    if joined.kind is Kind.REBASED:
        detail = f"Its earlier values were multiplied by {joined.factor:.6g}, to meet the new ones."
        first = old.index[0]
        was, now = old[first], joined.values[first]
        changes.revisions.append(
            Revision(revisions.REBASED, sheet.name, name, _day(first), was, now, detail)
        )
    elif joined.kind is Kind.HELD:
        changes.passing.warn(
            sheet.name,
            f"the new files give {name} {joined.factor:.4g} times its old values. Only the new "
            "dates were taken, so that its earlier market caps stay. If the old values were "
            "wrong, clear them, and update again.",
        )
    elif joined.kind is Kind.NEW_UNIT:
        detail = (
            f"The new values are {joined.factor:g} times the old on the same dates. That was taken "
            "for a change of unit, and undone."
        )
        changes.revisions.append(Revision(revisions.NEW_UNIT, sheet.name, name, detail=detail))
        changes.lasting.warn(
            sheet.name,
            f"{name}: {detail[0].lower()}{detail[1:]} If the old values were wrong, clear them, "
            "and update again.",
        )


def _warn_of_jump(
    sheet: Sheet, name: str, joined: Joined, old: pd.Series, changes: Changes
) -> None:
    if sheet.measure is Measure.PRICE:
        limit = _PRICE_JUMP
    elif sheet.measure in (Measure.RATE, Measure.OTHER):
        limit = _JUMP_NEAR_ZERO
    else:
        limit = _JUMP
    if joined.jump and joined.jump > 0 and not 1 / limit < joined.jump < limit:
        changes.lasting.warn(
            sheet.name,
            f"{name} is {joined.jump:.4g} times as large after {old.index[-1]:%Y-%m-%d}, where the "
            "new data begin. No date was in both, so a split or a new unit could not be undone. "
            "Download an overlap and update the backup, or correct the figures.",
        )


def _tell_of_absence(
    sheet: Sheet, names: list[str], old: Contents, values: pd.DataFrame, changes: Changes
) -> None:
    """Of the names that were current, and that the new files lack."""
    if old.undated:
        if names:
            message = f"the new files lack {listed(names)}, whose old figures were kept."
            changes.lasting.warn(sheet.name, f"{message} They hold on every date, so check them.")
        return
    for name in names:
        last, old_end = old.values[name].last_valid_index(), old.values.index[-1]
        was_current = last >= old_end - pd.Timedelta(days=14)
        if was_current and values.index[-1] > old_end:
            detail = "The new files have no values for it. Its old ones were kept."
            changes.revisions.append(
                Revision(revisions.WENT, sheet.name, name, _day(last), detail=detail)
            )
