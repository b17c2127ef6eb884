"""The commands, figures, links and generated references of the README and the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import xl_cca
from tests.support.files import values_of
from tests.support.manual import commands, follow
from tools import references
from xl_cca.models import MODELS

ROOT = Path(__file__).parents[1]
FIRST = ROOT / "docs/first-analysis.md"
NEXT = ROOT / "docs/next-quarter.md"
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
MODEL_PAGES = [page for page in PAGES if page.parent.name == "models"]
_FORMULA = re.compile(r"(?:\| (A\d) \| `)?=([A-Z_]+)\((.*?)\)[`| ]+(\d+\.(\d+))")


@pytest.mark.parametrize("page", [ROOT / "README.md", FIRST], ids=lambda page: page.name)
def test_each_formula_gives_the_figure_beside_it(page):
    cells, formulas = {}, _FORMULA.findall(page.read_text("utf-8"))
    assert len(formulas) >= 3
    for cell, name, arguments, figure, decimals in formulas:
        values = [cells.get(text) or float(text) for text in arguments.split(", ")]
        cells[cell] = getattr(xl_cca, name.lower())(*values)
        assert f"{cells[cell]:.{len(decimals)}f}" == figure, name


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands(page) and page not in (FIRST, NEXT, *MODEL_PAGES)],
    ids=lambda page: page.name,
)
def test_the_commands_of_a_page_run_as_written(page, tmp_path):
    if page.name == "formulas.md":
        openpyxl.Workbook().save(tmp_path / "mine.xlsx")
    assert "Warning:" not in follow(page, tmp_path)


@pytest.mark.parametrize("page", MODEL_PAGES, ids=lambda page: page.name)
def test_a_models_page_gives_only_the_commands_that_write_and_fill_its_template(page):
    """test_generated_files runs them, which is too slow to do twice."""
    name = "banks" if page.stem == "stress" else page.stem
    assert name in MODELS
    assert commands(page) == [f"xl-cca new {name}", f"xl-cca run {name}.xlsx"]


def test_the_first_analysis_gives_the_figures_that_it_explains(tmp_path):
    printed = follow(FIRST, tmp_path, last=["--csv", "tables"])
    assert "Warning:" not in printed
    assert "4 series on 388 dates" in printed
    assert (tmp_path / "system.filled.xlsx").exists()

    def table(name):
        return pd.read_csv(tmp_path / f"tables/{name}.csv")

    today = table("system_indicators").iloc[-1]
    ahead = table("forward").query("days == 20").iloc[-1]
    parts = table("forward_contributions").query("days == 20 and firm == 'Basalt'").iloc[-1]
    record = table("evidence_exceedances").query("days == 20").iloc[0]
    _, short, long, papers = table("evidence_calibrations")["expected_loss"][:4]
    shares = table("evidence_calibrations").eval("contingent_liability / expected_loss")
    assert (shares[2], shares[1]) == pytest.approx((1 / 5, 2 / 3), abs=0.02)
    system = table("system_indicators").set_index("date")
    year, quarter = system.loc["2024-06-28"], system.loc["2025-03-31"]
    spreads = table("balance_sheets").set_index("firm")["loan_spread_bp"]

    def billions(millions):
        return f"EUR {millions / 1000:#.3g} bn"

    said = [
        f"| Five-year spread | {today.loan_spread_bp:.0f} bp |",
        f"A year earlier it was {year.loan_spread_bp:.0f} bp",
        f"median bank is at {spreads.median():.0f} bp, and Basalt at {spreads['Basalt']:.0f} bp",
        f"| Capital lacking (SRISK) | {billions(today.srisk)} |",
        f"{today.srisk_to_gdp:.1%} of GDP",
        f"rose by {billions(today.srisk - quarter.srisk)}",
        f"| Expected losses | {billions(today.expected_loss)} |",
        f"| Contingent liabilities | {billions(today.contingent_liability)} |",
        f"{today.contingent_liability / today.expected_loss:.0%} of the total",
        f"| VaR in 20 days | {billions(ahead['var'])} |",
        f"| ES in 20 days | {billions(ahead.es)} |",
        f"| Past tail loss | {billions(table('systemic_expected_loss').es.iloc[-1])} |",
        f"chance could give up to {record.chance_high:.0%}",
        f"Basalt accounts for {parts.es_share:.0%}",
        f"{record.exceeded_share:.0%} of the {record.tests} dates",
        f"{billions(long)} or {billions(short)}",
        f"gives only EUR {papers:,.0f} m",
        *(
            f"| {bank.firm} | {bank.capital_ratio:.1%} | {bank.distance_to_distress:.2f} "
            f"| {bank.pd:.2%} | {bank.expected_loss:,.0f} | {bank.zone} |"
            for bank in table("balance_sheets").itertuples()
        ),
    ]
    text = " ".join(FIRST.read_text("utf-8").split())
    assert [figure for figure in said if figure not in text] == []


@pytest.mark.slow
def test_next_quarter_revises_what_its_page_says(tmp_path):
    printed, page = (" ".join(x.split()) for x in (follow(NEXT, tmp_path), NEXT.read_text("utf-8")))
    assert "Warning:" not in printed
    for figure in ("SRISK", "the expected loss"):
        assert re.search(rf"{figure} is revised up by EUR [\d,.]+ m", page)[0] in printed
    assert re.search(r"ES in 20 days .*? Down from EUR \S+ bn on 26 Jun 2025\.", printed)
    changes = [row[:3] for row in values_of(tmp_path / "system.xlsx")["Revisions"][4:]]
    assert changes == [["rebased", "Prices", "Coral"], ["revised", "Liabilities", "Basalt"]]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
                anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in anchors, (page.name, target, anchor)


def test_the_references_are_current():
    """If not: python -m tools.references"""
    for name, text in references.pages().items():
        assert (references.FOLDER / name).read_text("utf-8") == text, name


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
