"""Warns of what is left of a template's example beside the user's own data."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import TypeAlias

from xl_cca.errors import InputError
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.notes import setting_text
from xl_cca.sheets.cells import cell_text, is_blank, listed, name_key
from xl_cca.sheets.layout.tables import plain
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.numbers import looks_numeric
from xl_cca.sheets.report import Page, Table, Text

Facts: TypeAlias = set[tuple[str, str]]
_OWN_SHARE = 0.1
_FEWEST_LEFT = 3
_COMMONPLACE = ("rate", "unit")
"""Settings whose example values a user may well have too."""
_HARMLESS = ("model", "format_version", "draws", "bootstrap")
_CURE = "`xl-cca new --empty` gives a template with no example."


def warn_of_leftovers(model: AnyModel, inputs: Inputs) -> None:
    if not inputs.common.model and not inputs.book.find(["Guide"]):
        return
    guide, settings, *pages = model.template()
    example, present = {}, {}
    for page in pages:
        # What a sheet of named values says of each name is no figure of the example's.
        words = _meanings(page)
        example[page.name] = _facts(_rows_of(page)) - words
        left, count = _left_of(example[page.name], words, _user_rows(inputs, page.name))
        present[page.name], own = (left, count), count - len(left)
        if page is pages[0] and count and (own < 2 or own < _OWN_SHARE * count):
            return

    whole, parts = [], []
    for name, (left, count) in present.items():
        if count and len(left) >= 0.9 * count:
            whole.append(name)
        elif _is_remnant(left, count, example[name]):
            parts.append(name)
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
    origin = next(block.text for block in guide.blocks if isinstance(block, Text))
    cells = (cell for row in _user_rows(inputs, guide.name)[:6] for cell in row)
    return any(cell_text(cell)[:30] == origin[:30] for cell in cells)


def _rows_of(page: Page) -> list[list[object]]:
    table = next(block for block in page.blocks if isinstance(block, Table))
    return [[plain(cell) for cell in row] for row in table.frame.to_numpy(object).tolist()]


def _meanings(page: Page) -> Facts:
    table = next(block for block in page.blocks if isinstance(block, Table))
    if table.columns[-1].label != "Meaning":
        return set()
    return _facts((row[0], row[-1]) for row in _rows_of(page))


def _user_rows(inputs: Inputs, name: str) -> list[Sequence[object]]:
    """Below the header, which is the first row of more than one cell."""
    try:
        grids = [
            g for one in inputs.book.find([name])[:1] for g in one.load(inputs.common.encoding)
        ]
    except InputError:
        return []
    rows = [row for grid in grids for row in grid.rows]
    headers = (i for i, row in enumerate(rows) if sum(not is_blank(cell) for cell in row) > 1)
    return rows if name == "Guide" else rows[next(headers, len(rows)) + 1 :]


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
