"""Numbers and missing values, in whatever way they were typed."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

from xl_cca.errors import Ambiguous
from xl_cca.sheets.cells import UNSAVED_REMEDY, CellError, UnsavedFormula

_MISSING = re.compile(
    r"|[-\u2010-\u2015\u2212.:\u2026]+|n[./]? ?[adv]\.?|n\.?[cms]\.?|nan|null|none|<na>|k\.? ?a\.?"
    r"|#[^\W\d][\w/. ]*[!?]?(?: .*)?|#[¡¿].*|\$\$er:.*|err:\d+",
    re.IGNORECASE,
)
_CURRENCY = re.compile(r"^([-+(]?) ?[$€£¥] ?| ?[$€£¥](?=\)?$)")
_SHAPE = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?)((?:[eE][-+]?\d+)?) ?(%?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans({"\u2212": "-", "\u2019": "'"})


def is_missing(cell: object) -> bool:
    """Blank, an error value in any language, or a vendor's mark for no data."""
    if isinstance(cell, str):
        return _MISSING.fullmatch(cell.strip()) is not None
    return cell is None or isinstance(cell, CellError) or (isinstance(cell, float) and cell != cell)


def is_real(cell: object) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool)


def looks_numeric(cell: object) -> bool:
    """Whether it is a number, or text that reads as one with either decimal mark."""
    if isinstance(cell, str):
        return any(_from_text(cell, mark) is not None for mark in ".,")
    return is_real(cell) and not is_missing(cell)


def _plain(text: str) -> str:
    """Full-width digits, odd spaces and typographic signs become their ASCII kin."""
    return (
        text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_SIGNS)
    ).strip()


def _split(text: str) -> tuple[str, str, str, str] | None:
    """Sign, digits, exponent and percent sign."""
    text = _CURRENCY.sub(lambda match: match[1] or "", _plain(text))
    if text.startswith("(") and text.rstrip("%").endswith(")"):
        text = "-" + text[1:].replace(")", "")
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _SHAPE.fullmatch(text)
    return (match[1], match[2], match[3], match[4]) if match else None


def _from_text(text: str, decimal: str) -> float | None:
    if not (parts := _split(text)):
        return None
    sign, digits, exponent, percent = parts
    whole, _, fraction = digits.partition(decimal)
    if fraction and not fraction.isdecimal():
        return None
    if whole and not whole.isdecimal():
        if not _GROUPED.fullmatch(whole):
            return None
        whole = re.sub(r"\D", "", whole)
    power = int(exponent[1:] or 0) - (2 if percent else 0)
    return float(f"{sign}{whole or 0}.{fraction or 0}e{power}")


def decimal_mark(cells: Iterable[object], decimal_point: bool) -> str | None:
    """The mark that the first telling text uses, or None if every text could be read both ways."""
    doubtful_comma = False
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = _from_text(cell, "."), _from_text(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
            doubtful_comma |= point is not None and "," in cell
    return "." if decimal_point and not doubtful_comma else None


def to_number(cell: object, decimal: str | None) -> float:
    """The number in a cell, or NaN if it is missing. Raises ValueError, with the remedy, for other
    text."""
    if isinstance(cell, UnsavedFormula):
        raise ValueError(UNSAVED_REMEDY)
    if is_missing(cell):
        return math.nan
    value = None
    if isinstance(cell, str):
        if decimal is None and (parts := _split(cell)) and _EITHER.fullmatch(parts[1]):
            raise Ambiguous(
                f"'{cell}' may hold a decimal mark or a thousands separator. "
                "Set `decimal` to point or comma, in Settings or with --set.",
                "decimal",
            )
        value = _from_text(cell, decimal or decimal_mark([cell], True) or ".")
        if value is None and looks_numeric(cell):
            mark = "point" if decimal == "." else "comma"
            raise ValueError(
                f"'{cell}' does not use the decimal {mark} that the sheet is read with. Retype it."
            )
    elif is_real(cell):
        value = float(cell)  # type: ignore[arg-type]
    if value is None or math.isinf(value):
        raise ValueError(f"'{cell}' is not a number. Type a number, or clear the cell.")
    return value
