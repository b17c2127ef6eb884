"""Scales large amounts on charts, so that an axis says 2.5 trillion and not 2,500,000 million."""

from dataclasses import replace
from functools import partial

import numpy as np

from xl_cca.models.analysis.phrases import SIZE_WORDS, split_unit
from xl_cca.sheets.report import AMOUNT, Chart, Page

_LARGE = 10_000


def with_scaled_charts(page: Page, unit: str) -> Page:
    return page.with_charts(partial(scaled, unit=unit))


def scaled(chart: Chart, unit: str) -> Chart:
    """A chart of amounts is one whose axis title ends with their unit."""
    before = chart.y_title.removesuffix(unit)
    if chart.y_format != AMOUNT or before == chart.y_title or before[-2:] not in ("", ", "):
        return chart
    values = [np.asarray(line.values, float) for line in chart.lines]
    largest = max((np.abs(one[np.isfinite(one)]).max(initial=0) for one in values), default=0)
    if largest < _LARGE:
        return chart
    steps = min(int(np.log10(largest) // 3), len(SIZE_WORDS) - 1)
    lines = [
        replace(line, values=one / 1000**steps)
        for line, one in zip(chart.lines, values, strict=True)
    ]
    return replace(chart, lines=lines, y_title=before + _larger_unit(unit, steps))


def _larger_unit(unit: str, steps: int) -> str:
    """Only a plain unit such as USD m is reworded. Any other is kept whole."""
    plain = split_unit(unit)
    if plain and plain[1] + steps < len(SIZE_WORDS):
        return f"{plain[0]} {SIZE_WORDS[plain[1] + steps]}"
    return f"{SIZE_WORDS[steps].capitalize()}s of {unit}"
