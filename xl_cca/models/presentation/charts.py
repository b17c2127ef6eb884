"""Charts that several models draw, and the scale on which any chart shows large amounts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, floats
from xl_cca.models.analysis.phrases import SIZE_WORDS, split_unit
from xl_cca.sheets.formats import amount_format
from xl_cca.sheets.report import AMOUNT, Chart, Line, Page

_BINS = 30
_LARGE = 10_000


def histogram(title: str, draws: Floats, x_title: str, percent: bool = False) -> Chart:
    """The middle 99.8% of the draws, so that a few extremes do not flatten the rest."""
    low, high = np.quantile(draws, [0.001, 0.999])
    counts, edges = np.histogram(draws, _BINS, (low, max(high, low + 1e-9 * (1 + abs(low)))))
    centres = (edges[1:] + edges[:-1]) / 2
    x_format = "0.0%" if percent else amount_format([high - low], figures=2)
    lines = [Line("Share of draws", counts / draws.size)]
    return Chart(title, "column", centres, lines, "Share of draws", "0%", x_title, x_format)


def distance_chart(
    title: str, x: Iterable[object], lines: Sequence[Line], x_title: str = ""
) -> Chart:
    return Chart(title, "line", x, lines, "Standard deviations", "0.0", x_title)


def spread_lines(market: ArrayLike, model: ArrayLike) -> list[Line]:
    """The market's spread, if there is one, and the model's."""
    quoted = [Line("Market", market)] if np.isfinite(floats(market)).any() else []
    return [*quoted, Line("Model", model, "dashed" if quoted else "plain", colour=1)]


def with_scaled_charts(page: Page, unit: str) -> Page:
    """So that an axis says 2.5 trillion, and not 2,500,000 million."""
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
