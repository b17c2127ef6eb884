"""The formulas, the first analysis and the links in the README and the manual."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import xl_cca
from tests.support.files import values_of
from tests.support.files import xl_cca as command

ROOT = Path(__file__).parents[1]
FIRST = ROOT / "docs/first-analysis.md"
_FORMULA = re.compile(r"(?:\| (A\d) \| `)?=([A-Z_]+)\((.*?)\)[`| ]+(\d+\.(\d+))")


@pytest.mark.parametrize("page", [ROOT / "README.md", FIRST], ids=lambda page: page.name)
def test_each_formula_gives_the_figure_beside_it(page):
    cells, formulas = {}, _FORMULA.findall(page.read_text("utf-8"))
    assert len(formulas) >= 3
    for cell, name, arguments, figure, decimals in formulas:
        values = [cells.get(text) or float(text) for text in arguments.split(", ")]
        cells[cell] = getattr(xl_cca, name.lower())(*values)
        assert f"{cells[cell]:.{len(decimals)}f}" == figure, name


def test_the_first_analysis_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = dict(re.findall(r"(?s)```(sh|python)\n(.*?)```", FIRST.read_text("utf-8")))
    for line in blocks["sh"].splitlines():
        assert command(*shlex.split(line)[1:]).returncode == 0, line
    assert (tmp_path / "system.filled.xlsx").exists()
    names = {}
    exec(blocks["python"], names)
    assert names["report"].tables["systemic_expected_loss"]["es"].iloc[-1] > 0


def test_every_link_leads_to_a_file():
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_python_page_goes_from_frames_to_a_chart_and_a_workbook(tmp_path):
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"))
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(blocks)],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "'Market cap', row" in done.stdout
    assert (tmp_path / "summary.png").stat().st_size > 50_000
    assert "Summary" in values_of(tmp_path / "system.xlsx")
