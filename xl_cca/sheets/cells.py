"""Cell values, addresses and names, as every host sees them."""

import os
import re
import shlex
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum
from functools import lru_cache

LONGEST_SHEET_NAME = 31
NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\]")


class CellError(Enum):
    """An error value, by the code that VBA's CVErr takes."""

    NULL = 2000
    DIV0 = 2007
    VALUE = 2015
    REF = 2023
    NAME = 2029
    NUM = 2036
    NA = 2042
    GETTING_DATA = 2043
    SPILL = 2045
    CONNECT = 2046
    BLOCKED = 2047
    UNKNOWN = 2048
    FIELD = 2049
    CALC = 2050
    BUSY = 2051

    def __str__(self) -> str:
        odd = {"DIV0": "#DIV/0!", "NAME": "#NAME?", "NA": "#N/A", "GETTING_DATA": "#GETTING_DATA"}
        return odd.get(self.name, f"#{self.name}!")


@dataclass(frozen=True)
class UnsavedFormula:
    """A formula that no spreadsheet program has yet calculated."""

    def __str__(self) -> str:
        return "a formula with no saved value"


UNSAVED_REMEDY = (
    "this formula has no saved value. Open the workbook in Excel or LibreOffice, "
    "let it calculate, and save it."
)


def column_letters(column: int) -> str:
    """The letters of a column, where 0 is A."""
    head, tail = divmod(column, 26)
    last = chr(ord("A") + tail)
    return column_letters(head - 1) + last if head else last


def column_number(letters: str) -> int:
    """The position of a column, where A is 0."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def a1(row: int, column: int) -> str:
    """A cell's address, such as B3. Rows and columns count from 0."""
    return f"{column_letters(column)}{row + 1}"


def quoted_sheet(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def for_a_shell(argument: str) -> str:
    """In quotes, ready to paste. Windows knows only double ones."""
    if os.name != "nt" and re.search(r'[$`"!\\]', argument):
        return shlex.quote(argument)
    return f'"{argument}"'


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def header_row(rows: Iterable[Sequence[object]]) -> int | None:
    """The first row of more than one cell, since a title has only one."""
    for row, cells in enumerate(rows):
        if sum(not is_blank(cell) for cell in cells) > 1:
            return row
    return None


def cell_text(cell: object) -> str:
    """A cell as a name or a label."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).replace("\u200b", "").split())


def name_key(name: object) -> str:
    """What is left of a name once case, spaces, underscores and inner hyphens are gone."""
    return _text_key(name if isinstance(name, str) else cell_text(name))


@lru_cache(maxsize=20_000)
def _text_key(name: str) -> str:
    text = unicodedata.normalize("NFKC", cell_text(name)).casefold()
    return re.sub(r"[\s_]+|(?<=[^\W\d])-(?=[^\W\d])", "", text)


class Spellings(dict[str, str]):
    """The first spelling of each name, by its key."""

    def of(self, name: str) -> str:
        return self.setdefault(name_key(name), name)


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """The known name that is most like this one, or nothing if none is alike enough."""
    by_key = {name_key(option): option for option in known}
    close = get_close_matches(name_key(name), by_key, 1, likeness)
    return by_key[close[0]] if close else ""


def suggestion(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    offered = nearest(name, known, likeness)
    return f" Did you mean '{offered}'?" if offered else ""


def listed(names: Iterable[object], most: int = 8) -> str:
    """The names with commas between them. Those beyond `most` are only counted."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(number: float, noun: str) -> str:
    """The number with its noun, as in 1 row or 1,200 rows."""
    return f"{number:,.10g} {noun}{'' if abs(number) == 1 else 's'}"


def starred(pattern: str, text: str) -> str | None:
    """What the pattern's one `*` stands for in the text. With no `*` it is empty if the two are
    one name. None means that they do not match."""
    before, star, after = pattern.partition("*")
    if not star:
        return "" if name_key(pattern) == name_key(text) else None
    ends = (re.sub(r"(?:\\ |_)+", r"[\\s_]+", re.escape(end)) for end in (before, after))
    match = re.fullmatch("(.+?)".join(ends), cell_text(text), re.IGNORECASE)
    return match[1].strip() if match else None
