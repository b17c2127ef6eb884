"""The Python twins of the two LAMBDAs that the add-in has no function for."""

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.systemic.joint import FEWEST_DATES
from xl_cca.engine.systemic.measures import Tail
from xl_cca.engine.systemic.sum_tail import tail_of_sum
from xl_cca.errors import InputError
from xl_cca.functions import REGISTRY
from xl_cca.functions.declaration import Example, Function, Missing


def _tail(losses: Floats, confidence: float = 0.95, caps: Floats | None = None) -> Tail:
    if caps is not None and caps.size not in (1, losses.shape[1]):
        raise InputError("caps needs one value, or one for each firm.")
    if len(losses) < FEWEST_DATES:
        raise InputError(f"losses needs at least {FEWEST_DATES} dates.")
    known = ~np.isnan(losses)
    firms = known.any(axis=0)
    sums = losses[known.any(axis=1)][:, firms].sum(axis=1)
    cap = np.inf if caps is None else np.broadcast_to(caps, firms.shape)[firms].sum()
    # Passing over a date with a gap could drop the very crisis in which a firm failed.
    if sums.size < FEWEST_DATES or np.isnan(sums).any() or np.isnan(cap):
        raise Missing("A loss or a cap is missing.")
    return tail_of_sum(sums, confidence, float(cap))


def _declare(figure: str, meaning: str, answer: float) -> Function:
    return Function(
        name=f"SUM_TAIL_{figure.upper()}",
        help=f"{meaning} of each date's summed loss, from a Pareto tail. Not the GEV method of "
        f"SYSTEMIC_{figure.upper()}.",
        args=REGISTRY["SYSTEMIC_ES"].args[:3],
        compute=lambda **values: getattr(_tail(**values), figure),
        example=Example(
            ([[loss] for loss in range(1, 51)],),
            answer,
            1e-6,
            "Closed form for losses of 1 to 50: threshold 42.65, shape -1/28, scale 3.9875",
        ),
        failure="",
        formula="A generalised Pareto is fitted over the value that 15% of the sums exceed.",
        paper="Hosking and Wallis (1987), for the fit",
        axes=(),
    )


SUM_TAIL = (
    _declare("var", "Value at risk", 47.193049),
    _declare("es", "Expected shortfall", 50.886392),
)
