"""Charts that several models draw."""

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.sheets.layout.theme import amount_format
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
