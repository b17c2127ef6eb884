"""The firms' results, on the dates of the macro history."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.errors import Log, refuse
from xl_cca.models.banks.stress import past
from xl_cca.models.banks.stress.macro import Macro
from xl_cca.models.banks.stress.paths import Start
from xl_cca.models.banks.stress.schema import MACRO
from xl_cca.sheets.cells import listed


@dataclass(frozen=True)
class MacroSample:
    """The firms on the dates of the macro history, up to the last market date."""

    start: Start
    macro: pd.DataFrame
    loss_ratio: Floats
    log_cover: Floats
    debt: Floats
    cushion: Floats

    @classmethod
    def of(cls, start: Start, macro: Macro, log: Log) -> "MacroSample":
        history, dates = start.history, start.history.firms.dates
        known = macro.history.loc[: dates[-1]]

        def sampled(values: Floats) -> pd.DataFrame:
            return past.sampled(history, values[:, start.alive], known.index)

        sheet = history.sheet
        ratio = sampled(sheet.expected_loss_ratio)
        usable = ratio.notna().any(axis=1) & known.notna().all(axis=1)
        # Only the last unbroken run, since a lag must not span a gap.
        runs = (~usable).cumsum()
        rows = usable & (runs == runs[usable].max())
        if lost := int(usable.sum() - rows.sum()):
            gap = known.index[rows.argmax() - 1]
            log.warn(
                MACRO.name,
                f"it, or the firms' data, has a gap on {gap:%Y-%m-%d}, so the {lost} periods "
                "before that were not used. Fill it in.",
            )
        needed = 3 * (known.shape[1] + 2)
        if rows.sum() < needed:
            raise refuse(
                MACRO.name,
                f"it shares {rows.sum()} periods with the firms' results, and {needed} are needed. "
                "Add history, use fewer `macro_variables`, or use the structural test.",
            )
        x = known[rows].to_numpy()[1:]
        spread = x.std(axis=0)
        if (spread < 1e-12).any() or np.linalg.cond((x - x.mean(axis=0)) / spread) > 1e4:
            message = (
                f"one of {listed(known.columns)} is constant, or follows from the others. Drop it."
            )
            raise refuse(MACRO.name, message)
        cover = sampled(np.log(sheet.assets / history.firms.barrier.to_numpy()))
        frames = ratio, cover, sampled(sheet.default_free_debt), sampled(sheet.cushion)
        return cls(start, known[rows], *(frame[rows].to_numpy() for frame in frames))
