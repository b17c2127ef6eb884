"""Spreads independent tasks over the processor's cores."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def in_parallel(
    work: Callable[[T], R], tasks: Sequence[T], batch: int, cores: int | None = None
) -> Iterator[R]:
    """Results in order. Each task has one thread, so the number of cores changes no digit."""
    batches = [tasks[first : first + batch] for first in range(0, len(tasks), batch)]
    if cores == 1:
        for some in batches:
            yield from _run(work, some)
        return
    # Slow to import, and the first formula in a workbook should not wait for it.
    from joblib import Parallel, cpu_count, delayed

    workers = max(min(cores or cpu_count(), len(batches)), 1)
    pool = Parallel(workers, return_as="generator", max_nbytes=None)
    with _deaf_to_ctrl_c():
        results = pool(delayed(_run)(work, some) for some in batches)
    try:
        for some in results:
            yield from some
    finally:
        # joblib warns of the tasks that it drops when it is stopped early.
        with warnings.catch_warnings(action="ignore"):
            results.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers that start meanwhile inherit this, and leave it to their parent to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _run(work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return list(map(work, tasks))
