"""Small tables with named columns."""

import pytest

from tests.support.files import book_of
from xl_cca import ranges
from xl_cca.errors import Log
from xl_cca.models.inputs.cases import Bounds, read_cases
from xl_cca.sheets.cells import CellError
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet


def read(*rows):
    inputs = Inputs(book_of({"Data": [["Case", "Size"], *rows]}), {}, Log())
    table = read_cases(inputs, Sheet("Data", ""), "case", {"size": Bounds(ranges.ANY, default=0)})
    return table["size"].to_dict(), [f"{p.level} {p}" for p in inputs.log.problems]


@pytest.mark.parametrize("cell", [None, " ", "-"])
def test_an_empty_cell_takes_the_default(cell):
    assert read(["A", cell]) == ({"A": 0}, [])


@pytest.mark.parametrize("cell", [CellError.REF, "#DIV/0!", "n/a", "NaN"])
def test_an_error_never_takes_the_default_silently(cell):
    assert read(["A", cell])[1] == [
        f"warning Data!B2: '{cell}' is no number, so 0 was used. Mend it, or clear the cell."
    ]


def test_a_total_row_and_an_empty_table_are_told():
    assert read(["A", 1], ["Total", 1])[1][0].startswith(
        "warning Data!A3: 'Total' counts as one more"
    )
    assert read()[1] == ["note Data: this sheet has no rows, and was not used."]
