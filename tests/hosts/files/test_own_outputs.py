"""Our own files are neither lost to a later command, nor read as the user's data."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.downloads import CAPS, PLAIN, imported
from tests.support.files import write_folder, write_xlsx, xl_cca
from xl_cca.hosts.files.batch import csv_folder_names
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.templates import new_workbook

QUICK = {"vol_window": 20, "window": 30, "step": 20, "bands": "off"}


@pytest.mark.parametrize("by_run", [False, True])
def test_an_imported_workbook_is_kept_before_it_is_replaced(tmp_path, by_run):
    folder = write_folder(tmp_path / "in", PLAIN)
    path = imported(folder).written.path
    assert imported(folder).written.backups == {}
    before = path.read_bytes()
    if by_run:
        backups = fill(Job(folder, QUICK, output=path)).backups
    else:
        backups = new_workbook("sovereign", path, overwrite=True).backups
    assert backups[path].read_bytes() == before


def test_an_import_passes_over_our_own_outputs_and_says_so(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    source = write_xlsx(folder / "data.xlsx", PLAIN | {"Market cap": 2 * CAPS})
    fill(Job(source, QUICK, csv=folder / "results"))
    source.rename(folder / "data.backup.xlsx")
    new_workbook("banks", folder)
    write_xlsx(source, PLAIN)
    result = imported(folder)
    np.testing.assert_allclose(result.panel("Market cap"), CAPS)
    for name in ("data.filled.xlsx", "data.backup.xlsx", "banks.xlsx", "results/asset_vol.csv"):
        assert name in result.told("Left")

    result = imported(folder / "data.filled.xlsx")
    np.testing.assert_allclose(result.panel("Market cap"), 2 * CAPS)
    assert "The result sheets of data.filled.xlsx" in result.told("Left")


@pytest.mark.parametrize(
    ("inputs", "names"),
    [
        ("a.xlsx b data.2022", "a b data"),
        ("data.2022 data.2023 c.xlsx", "data.2022 data.2023 c"),
        ("x/in y/in z/other", "x-in y-in other"),
        ("x/In y/in", "x-In y-in"),
        ("a.xlsx a", "a.xlsx a"),
    ],
)
def test_each_input_of_a_batch_has_its_own_csv_folder(inputs, names):
    paths = [Path(name) for name in inputs.split()]
    assert [csv_folder_names(paths)[path] for path in paths] == names.split()


def test_a_batch_keeps_the_tables_of_each_input(tmp_path):
    for name in "xy":
        write_folder(tmp_path / name / "in", PLAIN)
    options = [f"--set={name}={value}" for name, value in QUICK.items()]
    assert xl_cca("run", "x/in", "y/in", "--csv", "out", *options, cwd=tmp_path).returncode == 0
    assert sorted(p.parent.name for p in tmp_path.glob("out/*/notes.csv")) == ["x-in", "y-in"]
