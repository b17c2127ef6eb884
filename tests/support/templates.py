"""A template's sheets, as rows that a test can change."""

from functools import cache
from pathlib import Path

from tests.support.files import values_of


@cache
def _saved(name):
    return values_of(Path(__file__).parents[2] / f"workbooks/{name}.xlsx")


def template_sheets(name):
    """Without the title rows, so that the header is row 1."""
    return {
        sheet: [list(row) for row in rows[3:]]
        for sheet, rows in _saved(name).items()
        if sheet != "Guide"
    }
