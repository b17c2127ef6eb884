"""CSV files, in and out."""

import codecs
import csv
import io
import re
from collections import Counter
from typing import Any

import pandas as pd

from xl_cca.errors import InputError, Problem, refuse
from xl_cca.sheets.reading.grid import Grid, check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def is_text(data: bytes) -> bool:
    """Whether a file holds lines of delimited text, or a web page's table, whatever its name."""
    if data.startswith((b"PK", b"\xd0\xcf")):
        return False
    try:
        text = _decode(data, "", None)[0][:200_000]
    except InputError:
        return False
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        return False
    return _is_html(text) or any(_regularity(text, delimiter) > 3 for delimiter in _DELIMITERS)


def _is_html(text: str) -> bool:
    return re.match(r"\s*<(!doctype html|html|table|meta|head|style)", text, re.I) is not None


def _html_rows(text: str) -> list[list[str]]:
    """The rows of a web page's tables. A cell that spans columns is followed by empty ones."""
    from lxml import html

    page = html.fromstring(text.encode(), parser=html.HTMLParser(encoding="utf-8"))
    rows = []
    for table_row in page.iter("tr"):
        row = []
        for cell in table_row.xpath("td|th"):
            row.append(" ".join(cell.text_content().split()))
            row += [""] * (_span(cell) - 1)
        rows.append(row)
    return rows


def _span(cell: Any) -> int:
    span = cell.get("colspan", "")
    return min(int(span), 1000) if span.isdecimal() else 1


def read_csv(data: bytes, name: str, encoding: str | None) -> Grid:
    """The cells of a text file, as text. Its delimiter is the one that it declares, or else the one
    that splits its lines most evenly."""
    text, problems = _decode(data, name, encoding)
    text = text.rstrip("\x1a")
    if _is_html(text):
        rows = _html_rows(text)
        return Grid(name, _padded(rows, name), problems=problems)
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*[\r\n]+', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda option: _regularity(text[:200_000], option))
    check_size(name, text.count(delimiter))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        message = f"line {reader.line_num} is not valid CSV ({error}). Look for an unclosed quote."
        raise refuse(name, message) from None
    if text.count('"') % 2 and rows and any("\n" in cell.strip() for cell in rows[-1]):
        raise refuse(name, f"a quote on line {len(rows)} is never closed. Close it, or delete it.")
    if "'" in text or '="' in text:
        rows = [[_unguarded(cell) for cell in row] for row in rows]
    return Grid(
        name, _padded(rows, name), bool(declared), decimal_point=delimiter == ",", problems=problems
    )


def _padded(rows: list[list[str]], name: str) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    check_size(name, width * len(rows))
    for row in rows:
        row += [""] * (width - len(row))
    return rows


def _codecs_to_try(data: bytes, encoding: str | None) -> list[str]:
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return [codec]
    # In UTF-16 without a mark, every other byte of a Latin text is 0.
    head = data[:200]
    if head.count(0) > len(head) / 4:
        zeros_come_second = head[1::2].count(0) > head[::2].count(0)
        return ["utf-16-le" if zeros_come_second else "utf-16-be"]
    return ["utf-8", encoding or "cp1252"]


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[str, tuple[Problem, ...]]:
    for codec in _codecs_to_try(data, encoding):
        try:
            text = data.decode(codec).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if codec == "cp1252" and not encoding:
            message = (
                "the file is not Unicode, and was read as Western European (cp1252). "
                "If names look wrong, set `encoding`."
            )
            return text, (Problem("warning", name, message),)
        return text, ()
    raise refuse(
        name, "the file is not text in a known encoding. Set `encoding`, or save as UTF-8."
    )


def _regularity(text: str, delimiter: str) -> int:
    """How many lines this delimiter splits into the same number of fields."""
    try:
        counts = Counter(map(len, csv.reader(text.splitlines()[:300], delimiter=delimiter)))
    except csv.Error:
        return 0
    # Commas also turn up in titles and in numbers, so they need to be clearly more regular.
    weight = 2 if delimiter == "," else 3
    return weight * max((lines for fields, lines in counts.items() if fields > 1), default=0)


def _unguarded(cell: str) -> str:
    """Undo the ways in which CSV files tell a spreadsheet that a value is text."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    guarded = cell[:1] == "'" and (cell[1:].startswith(_FORMULA_STARTS) or cell[1:2].isdecimal())
    return cell[1:] if guarded else cell


def _guarded(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def table_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, ISO dates and full precision. Text that a spreadsheet would run gets an apostrophe."""
    safe = table.rename(columns=_guarded)
    for name in safe.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[name] = safe[name].map(_guarded)
    text: str = safe.to_csv(index=False, date_format="%Y-%m-%d", lineterminator="\n")
    # Without the mark, Excel reads accented names in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
