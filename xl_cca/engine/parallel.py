"""Spreads independent tasks over the processor's cores."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def in_parallel(
    work: Callable[[T], R], tasks: Sequence[T], batch: int, cores: int | None = None
) -> Iterator[R]:
    """Results in order. Each task has one thread, so the number of cores changes no digit."""
    # Slow to import, and the first formula in a workbook should not wait for it.
    from joblib import Parallel, cpu_count, delayed

    batches = [tasks[first : first + batch] for first in range(0, len(tasks), batch)]
    workers = max(min(cores or cpu_count(), len(batches)), 1)
    pool = Parallel(workers, return_as="generator", max_nbytes=None)
    for results in pool(delayed(_run)(work, some) for some in batches):
        yield from results


def _run(work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return list(map(work, tasks))
