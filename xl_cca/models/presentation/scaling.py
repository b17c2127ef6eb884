"""Scales large amounts on charts, so that an axis says 2.5 trillion and not 2,500,000 million."""

from dataclasses import replace

import numpy as np

from xl_cca.sheets.report import AMOUNT, Chart, Charts, Page

_LARGE = 10_000
_WORDS = ("", "thousand", "million", "billion", "trillion")
_POWERS = {
    **{word + plural: power for power, word in enumerate(_WORDS) if word for plural in ("", "s")},
    **{"k": 1, "m": 2, "mn": 2, "bn": 3, "tn": 4},
}
"""Of a thousand."""


def with_scaled_charts(page: Page, unit: str) -> Page:
    blocks = [
        Charts([scaled(chart, unit) for chart in block.charts])
        if isinstance(block, Charts)
        else block
        for block in page.blocks
    ]
    return replace(page, blocks=blocks)


def scaled(chart: Chart, unit: str) -> Chart:
    """A chart of amounts is one whose axis title ends with their unit."""
    before = chart.y_title.removesuffix(unit)
    if chart.y_format != AMOUNT or before == chart.y_title or before[-2:] not in ("", ", "):
        return chart
    values = [np.asarray(line.values, float) for line in chart.lines]
    largest = max((np.abs(one[np.isfinite(one)]).max(initial=0) for one in values), default=0)
    if largest < _LARGE:
        return chart
    steps = min(int(np.log10(largest) // 3), len(_WORDS) - 1)
    lines = [
        replace(line, values=one / 1000**steps)
        for line, one in zip(chart.lines, values, strict=True)
    ]
    return replace(chart, lines=lines, y_title=before + _larger_unit(unit, steps))


def _larger_unit(unit: str, steps: int) -> str:
    """Only a plain unit such as USD m is reworded. Any other is kept whole."""
    currency, _, size = unit.partition(" ")
    power = _POWERS.get(size, len(_WORDS)) + steps
    if currency.isalpha() and power < len(_WORDS):
        return f"{currency} {_WORDS[power]}"
    return f"{_WORDS[steps].capitalize()}s of {unit}"
