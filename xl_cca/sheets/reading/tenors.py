"""Maturities, as years or as labels such as 6M and 5Y."""

import re
from collections.abc import Sequence

from xl_cca.sheets.cells import cell_text
from xl_cca.sheets.reading.numbers import is_missing, to_number

USUAL_TENOR = 5.0
"""That of a spread which names none."""
_LABEL = re.compile(r"(\d+(?:[.,]\d+)?)[ -]?(m|mo|mths?|months?|y|yrs?|years?)?", re.IGNORECASE)
_INSIDE = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)[ -]?(m|mo|months?|y|yrs?|years?)(?![a-z])", re.IGNORECASE
)
# Refinitiv's code of a CDS: the borrower, the tenor, the currency and the terms.
_RIC = re.compile(r"(?<=[A-Z]{2})(\d{1,2})([MY])(?=[A-Z]{4}=)")


def to_years(cell: object) -> float:
    """A tenor in years, or NaN for a missing value. Raises ValueError for what is no maturity."""
    if not isinstance(cell, str) or is_missing(cell):
        return to_number(cell, ".")
    match = _LABEL.fullmatch(cell_text(cell))
    if not match:
        raise ValueError(f"'{cell}' is not a tenor. Type it as 6M, 5Y or a number of years.")
    number, period = float(match[1].replace(",", ".")), match[2] or "years"
    return number / 12 if period.lower().startswith("m") else number


def tenor_among(texts: Sequence[str]) -> float | None:
    """The tenor in a vendor's name, such as ITALY SNR CR 5Y, or in the labels that go with it."""
    for text in texts:
        labels = set(_INSIDE.findall(text) or _RIC.findall(text))
        if len(labels) == 1:
            return to_years("".join(labels.pop()))
    return next((to_years(text) for text in texts if _LABEL.fullmatch(text)), None)


def without_tenor(text: str) -> str:
    return _RIC.sub(" ", _INSIDE.sub(" ", text))
