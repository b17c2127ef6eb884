"""Responses from the model re-estimated, weights included, on resampled histories."""

from collections.abc import Iterator, Sequence

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.gvar.shocks import Shock
from xl_cca.engine.gvar.solution import Solution, estimate, solve

_BATCH = 5


def replications(
    fitted: Solution,
    prior: Floats | None,
    shocks: Sequence[Shock],
    months: int,
    count: int,
    seed: int,
    cores: int = -1,
) -> Iterator[Floats | None]:
    """Each one's responses, or None if it is unstable. With no `prior`, weights stay as they are.

    Each has its own stream of random numbers and one thread, so the cores change no digit.
    """
    streams = np.random.SeedSequence(seed).spawn(count)
    tasks = (
        delayed(_batch)(fitted, prior, shocks, months, streams[first : first + _BATCH])
        for first in range(0, count, _BATCH)
    )
    for batch in Parallel(cores, return_as="generator", max_nbytes=None)(tasks):
        yield from batch


def _batch(
    fitted: Solution,
    prior: Floats | None,
    shocks: Sequence[Shock],
    months: int,
    streams: Sequence[np.random.SeedSequence],
) -> list[Floats | None]:
    found: list[Floats | None] = []
    with threadpool_limits(1):
        met = [shock.impact(fitted.innovations).months for shock in shocks]
        for stream in streams:
            sample = fitted.resampled(np.random.default_rng(stream))
            again = solve(sample, fitted.weights) if prior is None else estimate(sample, prior)
            pairs = zip(shocks, met, strict=True)
            impacts = np.array([shock.impact(again.innovations, n).profile for shock, n in pairs])
            found.append(again.responses(impacts, months) if again.stable else None)
    return found


def centred(draws: Floats, responses: Floats) -> Floats:
    """Replications moved so that their median is the estimate.

    A refitted model enlarges its shocks a little, and so would carry the bands off the estimate.
    """
    median = np.nanmedian if np.isnan(draws).any() else np.median
    return floats(draws - median(draws, axis=0) + responses)
