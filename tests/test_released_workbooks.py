"""Workbooks that an earlier release filled. Their data are simulated, or a paper's figures."""

from pathlib import Path

import openpyxl
import pytest

from tests.support.package_rules import check_package
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.sheets.layout.naming import MARKER

SAVED = sorted(Path(__file__).with_name("released").glob("format-*/*.xlsx"))
# Corrections: guarantees that were never given were shown as 0.
EMPTIED = {("emerging", "Summary"): {"B33"}}


def numbered(sheet):
    return {c.coordinate for row in sheet.rows for c in row if isinstance(c.value, int | float)}


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_it_fills_again_with_its_inputs_whole_and_its_numbers_in_place(path, tmp_path):
    filled = fill(Job(path, output=tmp_path)).path
    check_package(filled)
    before, after = map(openpyxl.load_workbook, (path, filled))
    assert [name for name in after.sheetnames if name in before] == before.sheetnames
    assert not [name for name in after.sheetnames if "(CCA" in name]
    for old in before:
        new = after[old.title]
        if MARKER not in old.defined_names:
            assert list(new.values) == list(old.values), old.title
        elif old.title not in ("Notes", "Chart data"):
            assert numbered(new) - numbered(old) == set(), old.title
            assert numbered(old) - numbered(new) == EMPTIED.get((path.stem, old.title), set())
            if old.freeze_panes == "B5":
                assert [cell.value for cell in new[4]] == [cell.value for cell in old[4]]
