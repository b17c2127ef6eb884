"""The sheet of joint default."""

import numpy as np
import pandas as pd

from xl_cca.models.banks.joint_default import COUNTS
from xl_cca.models.presentation.blocks import table, wide_table
from xl_cca.models.presentation.labels import SHARE
from xl_cca.sheets.report import Block, Chart, Charts, Column, Line, Page

_MOST_IN_MATRIX = 20


def joint_default_page(series: pd.DataFrame, matrix: pd.DataFrame) -> Page:
    counts = [Line(f"{n} or more", series[name]) for n, name in enumerate(COUNTS, 1)]
    expected = [Line("Defaults", series["expected_defaults"])]
    charts = [
        Chart(
            "Probability of several defaults", "line", series["date"], counts, "Probability", "0%"
        ),
        Chart(
            "Expected defaults, given one (CIMDO)", "line", series["date"], expected, "Firms", "0.0"
        ),
    ]
    blocks: list[Block] = [Charts(charts)]
    if len(matrix):
        given = matrix.iloc[:, 1:].mask(np.eye(len(matrix), dtype=bool))
        shown = np.sort(np.argsort(-given.sum().to_numpy())[:_MOST_IN_MATRIX])
        frame = pd.concat([matrix.iloc[shown, :1], given.iloc[shown, shown]], axis=1)
        caption = (
            "The PD of the row's firm, given that the column's firm defaults (CIMDO), on the "
            "last date."
        )
        if shown.size < len(matrix):
            caption += f" The {shown.size} most contagious firms are shown."
        blocks.append(
            wide_table("Who falls with whom", frame, Column("", SHARE, heat=True), caption)
        )
    blocks.append(table("Date by date", series))
    about = "The chance that several firms default together"
    return Page("Joint default", "Joint default", "Risk-neutral probabilities", blocks, about=about)
