"""Warns of what is left of a template's example beside the user's own data."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import cache
from itertools import chain
from typing import TypeAlias

from xl_cca.errors import InputError
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.notes import setting_text
from xl_cca.sheets.cells import cell_text, header_row, is_blank, listed, name_key
from xl_cca.sheets.layout.tables import plain
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.report import Page, Table, Text

Facts: TypeAlias = set[tuple[str, str]]
"""Each is a cell, with the first cell of its row."""
_OWN_SHARE = 0.1
_FEWEST_LEFT = 3
_COMMONPLACE = ("rate", "unit")
"""Settings whose example values a user may well have too."""
_HARMLESS = ("model", "format_version", "draws", "bootstrap")
_CURE = "`xl-cca new --empty` gives a template with no example."


def warn_of_leftovers(model: AnyModel, inputs: Inputs) -> None:
    """Only where the workbook may come from a template, and its first sheet holds other data."""
    if not inputs.common.model and not inputs.book.find(["Guide"]):
        return
    guide, settings, *pages = _template(model.template)
    whole, parts = [], []
    for page in pages:
        # What a sheet of named values says of each name is no figure of the example's.
        words = _meanings(page)
        example = _facts(_rows_of(page)) - words
        left, count = _left_of(example, words, _below_header(_user_rows(inputs, page.name)))
        own = count - len(left)
        if page is pages[0] and count and (own < 2 or own < _OWN_SHARE * count):
            return  # This is the example itself.
        if count and len(left) >= 0.9 * count:
            whole.append(page.name)
        elif _is_remnant(left, count, example):
            parts.append(page.name)
    if whole:
        inputs.log.warn(
            whole[0],
            f"the example's figures are still in {listed(whole, 12)}, beside your own data, and "
            f"they count in the results. Replace them, or delete the sheet. {_CURE}",
        )
    if parts:
        inputs.log.warn(
            parts[0],
            f"some of the example's figures are still among yours in {listed(parts, 12)}. Clear "
            "the rows and columns that your data did not cover.",
        )
    _warn_of_settings(model, settings, inputs, bool(whole or parts) or _has_guide(guide, inputs))


@cache
def _template(make: Callable[[], list[Page]]) -> list[Page]:
    """An example takes a while to simulate, and is only read here."""
    return make()


def _left_of(example: Facts, words: Facts, rows: Iterable[Sequence[object]]) -> tuple[Facts, int]:
    """The example's facts that the rows have, and how many facts they have in all.

    Only a row that begins as one of the example's does can hold any. The rest are just counted.
    """
    firsts, alike, others = {first for first, _ in example | words}, [], 0
    for row in rows:
        if next((_text(cell) for cell in row if not is_blank(cell)), "") in firsts:
            alike.append(row)
        else:
            others += max(len(row) - row.count(None) - row.count("") - 1, 0)
    facts = _facts(alike) - words
    return facts & example, len(facts) + others


def _is_remnant(left: Facts, facts: int, example: Facts) -> bool:
    """Short numbers and words may be the same by chance, unless very many are."""
    numbers = [value for _, value in left if looks_numeric(value) and float(value)]
    digits = [len(value.replace(".", "").strip("0-")) for value in numbers]
    half = len(numbers) > 1 and 2 * len(left) >= len(example)
    long = sum(count > 4 for count in digits) >= max(_FEWEST_LEFT, facts / 500)
    many = sum(count > 2 for count in digits) >= max(_FEWEST_LEFT, facts / 5)
    return half or long or many


def _warn_of_settings(model: AnyModel, page: Page, inputs: Inputs, known: bool) -> None:
    """`known` says that the workbook is sure to come from the template."""
    defaults, kept = model.settings(), {}
    for name, value, _ in _rows_of(page):
        entry, name = inputs.entries.get(name_key(name)), str(name)
        special = value is not None and _text(value) != _text(setting_text(getattr(defaults, name)))
        in_sheet = entry and "!" in entry.where and _text(entry.value) == _text(value)
        if special and in_sheet and name not in _HARMLESS:
            kept[name] = f"`{name}` = {cell_text(value)}"
    if kept and (known or len(kept.keys() - set(_COMMONPLACE)) > 1 or "source" in kept):
        inputs.log.warn(
            inputs.where(next(iter(kept))),
            f"these settings still have the example's values, beside your own data: "
            f"{listed(kept.values(), 12)}. Clear or change each that is not yours. {_CURE}",
        )


def _has_guide(guide: Page, inputs: Inputs) -> bool:
    """Whether the user's Guide still opens with the template's first sentence."""
    origin = next(block.text for block in guide.blocks if isinstance(block, Text))
    cells = chain(*_user_rows(inputs, guide.name)[:6])
    return any(cell_text(cell)[:30] == origin[:30] for cell in cells)


def _table_of(page: Page) -> Table:
    return next(block for block in page.blocks if isinstance(block, Table))


def _rows_of(page: Page) -> list[list[object]]:
    return [list(map(plain, row)) for row in _table_of(page).frame.to_numpy(object).tolist()]


def _meanings(page: Page) -> Facts:
    if _table_of(page).columns[-1].label != "Meaning":
        return set()
    return _facts((row[0], row[-1]) for row in _rows_of(page))


def _user_rows(inputs: Inputs, name: str) -> list[Sequence[object]]:
    """There are none if the sheet is absent or cannot be read."""
    rows: list[Sequence[object]] = []
    sources = inputs.book.find([name])
    if sources:
        with suppress(InputError):
            for grid in sources[0].load(inputs.common.encoding):
                rows += grid.rows
    return rows


def _below_header(rows: list[Sequence[object]]) -> list[Sequence[object]]:
    top = header_row(rows)
    return [] if top is None else rows[top + 1 :]


def _facts(rows: Iterable[Sequence[object]]) -> Facts:
    """Each cell with the first cell of its row, so that moving a column or a row changes none."""
    facts: Facts = set()
    for row in rows:
        first, *others = [_text(cell) for cell in row if not is_blank(cell)] or [""]
        facts.update((first, cell) for cell in others)
    return facts


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.10g}"
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    try:
        return f"{float(cell):.10g}"  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return cell_text(cell)
