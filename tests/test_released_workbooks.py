"""Workbooks that an earlier release filled. Their data are simulated, or a paper's figures."""

from pathlib import Path

import openpyxl
import pytest

from tests.support.package_rules import check_package
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.sheets.layout.naming import MARKER

SAVED = sorted(Path(__file__).with_name("released").glob("format-*/*.xlsx"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_it_fills_again_with_its_inputs_whole_and_its_columns_in_place(path, tmp_path):
    filled = fill(Job(path, output=tmp_path)).path
    check_package(filled)
    before, after = map(openpyxl.load_workbook, (path, filled))
    assert [name for name in after.sheetnames if name in before] == before.sheetnames
    assert not [name for name in after.sheetnames if "(CCA" in name]
    for old in before:
        new = after[old.title]
        if MARKER not in old.defined_names:
            assert list(new.values) == list(old.values), old.title
        elif old.freeze_panes == "B5":
            header = [cell.value for cell in old[4]]
            assert [cell.value for cell in new[4]][: len(header)] == header, old.title
