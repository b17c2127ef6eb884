"""Charts that several models draw."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from xl_cca.engine.arrays import Floats, floats
from xl_cca.sheets.formats import amount_format
from xl_cca.sheets.report import Chart, Line

_BINS = 30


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
