"""Workbooks that an earlier release filled. Their data are simulated, or a paper's figures.

Filled again, each must keep its inputs whole and give the values that it gave, apart from the
corrections that are listed here.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pytest

from tests.support.package_rules import check_package
from xl_cca.hosts.files.fill import Job, fill

SAVED = sorted(Path(__file__).with_name("released").glob("format-*/*.xlsx"))
RELEASED_MARKER = "_xl_cca_result"
UNPROMISED = ("Notes", "Chart data")


@dataclass(frozen=True)
class Correction:
    model: str
    sheet: str
    place: str
    """A pattern for the places that `differences` names."""
    reason: str


_ZEROS = "A plain GEV, with tied zeros taken for dependence, misjudged the tail of liabilities."
_CUT = "Holders of sovereign debt gained from a longer maturity that cut its present value."
_NO_CAPITAL = "The put that more volatility adds to equity counted as capital."
_AS_TYPED = "Shares fell by less than was typed, where volatility rose too."
_BACKED = "Guaranteed debt was valued, and its spread given, as if it had no guarantee."
_NO_TOTAL = "Losses up to the first failure passed for the total of a collapse."
_NOISE = "Effects whose bands hold 0 stood on the Summary like the others."
CORRECTIONS = [
    Correction("banks", "Stress", r"^Policies \| Sovereign debt", _CUT),
    Correction("banks", "Stress", r"^Policies \| Guarantee 25% of assets", _NO_CAPITAL),
    Correction("banks", "Stress", r"^Instant shocks \| (Vol|Sharpe|All)", _NO_CAPITAL),
    Correction("corporates", "Summary", r"\| (Market crash|Both|)$", _AS_TYPED),
    Correction("corporates", "Industry shocks", "^(Market crash|Both)", _AS_TYPED),
    Correction("corporates", "Firm shocks", "^(Market crash|Both)", _AS_TYPED),
    Correction("economy", "Summary", r"\| Model spread", _BACKED),
    Correction("economy", "Matrix", r"\| Model spread", _BACKED),
    Correction("economy", "Balance sheets", r"(Banks|Pension funds) \| Model spread", _BACKED),
    Correction(
        "economy", "Debt layers", r"(Deposits|Benefits) \| (Model spread|Risky debt)", _BACKED
    ),
    Correction("sectors", "Summary", r"\| Sovereign haircut", _NO_TOTAL),
    Correction("sectors", "Losses", "^Sovereign haircut", _NO_TOTAL),
    Correction("gvar", "Summary", " at the peak: ", _NOISE),
    Correction(
        "emerging",
        "Summary",
        r"^Sovereign risk \| $",
        "Reserves were called adequate that would likely fall short of a year's debt service.",
    ),
    Correction("banks", "Systemic liabilities", r"\| (Median|VaR|ES|Largest)", _ZEROS),
    Correction("banks", "Liability contributions", r"\| (Part|Share) of", _ZEROS),
    Correction("banks", "Systemic groups", "^Contingent liability", _ZEROS),
    Correction("banks", "Summary", r"^Risk in the financial system \| $", _ZEROS),
    Correction("banks", "Summary", "^Contingent liabilities: joint", _ZEROS),
    Correction(
        "emerging", "Summary", "Less guarantees", "Guarantees that were never given showed as 0."
    ),
    Correction(
        "sovereign",
        "Summary",
        r"\| (Sharpe ratio|All together)",
        "A Sharpe ratio stress marked assets down at `horizon`, and not at each tenor's own.",
    ),
]


def is_number(value):
    return isinstance(value, int | float)


def same(old, new):
    if is_number(old) and is_number(new):
        return new == pytest.approx(old, rel=1e-6, abs=1e-9)
    return old == new


def table_differences(old, new):
    """A sheet of one table keeps every cell in place, and may gain columns at its end."""
    if len(old) != len(new):
        yield "the number of rows"
    for before, after in zip(old[3:], new[3:], strict=False):
        labels = " | ".join(cell for cell in before if isinstance(cell, str))
        for heading, was, now in zip(old[3], before, after, strict=False):
            if not same(was, now):
                yield f"{labels} | {heading}"


def page_differences(old, new):
    """Any other sheet may be rearranged, so each row's figures may stand in any row that has
    the same first label."""
    title = ""
    for row in old:
        filled = [cell for cell in row if cell is not None]
        figures = list(filter(is_number, filled))
        if len(filled) == 1 and not figures and len(str(filled[0])) < 70:
            title = filled[0]
        label = "" if not figures or is_number(filled[0]) else filled[0]
        candidates = (other for other in new if not label or plain(label) in map(plain, other))
        if figures and not any(holds_in_order(other, figures) for other in candidates):
            yield f"{title} | {label}"


def plain(label):
    return str(label).casefold().replace("_", " ")


def holds_in_order(row, figures):
    cells = iter(row)
    return all(any(same(figure, cell) for cell in cells) for figure in figures)


def differences(old, new):
    compare = table_differences if old.freeze_panes == "B5" else page_differences
    return set(compare(list(old.values), list(new.values)))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_it_fills_again_with_its_inputs_whole_and_its_released_values(path, tmp_path):
    filled = fill(Job(path, output=tmp_path)).path
    check_package(filled)
    before, after = (openpyxl.load_workbook(file, data_only=True) for file in (path, filled))
    assert [name for name in after.sheetnames if name in before] == before.sheetnames
    assert not [name for name in after.sheetnames if "(CCA" in name]
    changed = set()
    for old in before:
        if RELEASED_MARKER not in old.defined_names:
            assert list(after[old.title].values) == list(old.values), old.title
        elif old.title not in UNPROMISED:
            changed |= {(old.title, place) for place in differences(old, after[old.title])}

    unexplained = set(changed)
    for one in (one for one in CORRECTIONS if one.model == path.stem):
        covered = {c for c in changed if c[0] == one.sheet and re.search(one.place, c[1])}
        assert covered, f"This correction changes nothing: {one}"
        unexplained -= covered
    assert not unexplained, "\n".join(map(str, sorted(unexplained)))


def test_a_changed_value_is_found_on_either_kind_of_sheet():
    old = [("Title",), (), (), ("Firm", "Loss", "PD"), ("A", 10.0, 0.1), ("B", 20.0, 0.2)]
    wider = [(*row, 7) for row in old]
    wrong = [*old[:5], ("B", 20.001, 0.2)]
    assert list(table_differences(old, wider)) == list(page_differences(old, old[::-1])) == []
    assert list(table_differences(old, wrong)) == ["B | Loss"]
    assert list(page_differences(old, wrong)) == ["Title | B"]
