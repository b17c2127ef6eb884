"""Spreads independent tasks over the processor's cores."""

import atexit
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

NO_THREADS = {"OPENBLAS_NUM_THREADS": "1"}
"""For a process of our own, before it imports numpy. It would use `one_thread` anyway, and starts a
fifth sooner without the others."""
_QUEUED = 2
"""Batches for each helper, so that it has one to go on with while this process is busy."""
_IDLE_SECONDS = 300
_idle_pools: dict[int, Any] = {}
"""By their number of helpers, which are slow to start."""


def in_parallel(
    work: Callable[[T], R], tasks: Sequence[T], batch: int, cores: int | None = None
) -> Iterator[R]:
    """Results in order. Each task has one thread, so the number of cores changes no digit."""
    batches = [tasks[first : first + batch] for first in range(0, len(tasks), batch)]
    cores = cores or _cores()
    if cores > 1 and len(batches) > 1:
        yield from _with_helpers(work, batches, cores - 1)
    else:
        for some in batches:
            yield from _run(work, some)


def start_helpers(modules: Sequence[str]) -> None:
    """Returns at once. The helpers start, and import these modules, while this process goes on."""
    helpers = _cores() - 1
    if not helpers or helpers in _idle_pools:
        return
    pool = _new_pool(helpers)
    with _deaf_to_ctrl_c():
        for _ in range(helpers):
            pool.submit(_import, modules)
    _rest(pool, helpers)


def _import(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


def _cores() -> int:
    # Slow to import, and the first formula in a workbook should not wait for it.
    from joblib import effective_n_jobs

    return int(effective_n_jobs(-1))


def _with_helpers(work: Callable[[T], R], batches: list[Sequence[T]], helpers: int) -> Iterator[R]:
    """A run has its pool to itself, so that stopping one run cannot stop another's helpers."""
    done = 0
    if idle := _idle_pools.pop(helpers, None):
        # A helper may have been killed while it waited. New ones then go on with the work.
        with suppress(BrokenExecutor):
            for results in _shared(work, batches, helpers, idle):
                done += 1
                yield from results
            return
    for results in _shared(work, batches[done:], helpers, _new_pool(helpers)):
        yield from results


def _shared(
    work: Callable[[T], R], batches: list[Sequence[T]], helpers: int, pool: Any
) -> Iterator[list[R]]:
    """This process works from the front, and the pool's processes from the back.

    So it never waits for them to start, and it does more itself if their cores are busy.
    """
    unsent = len(batches)
    sent: dict[int, Future[list[R]]] = {}
    try:
        for place, some in enumerate(batches):
            room = _QUEUED * helpers - sum(not future.done() for future in sent.values())
            with _deaf_to_ctrl_c():
                for _ in range(min(room, (unsent - place) * helpers // (helpers + 1))):
                    unsent -= 1
                    sent[unsent] = pool.submit(_run, work, batches[unsent])
            yield sent.pop(place).result() if place in sent else _run(work, some)
    except BaseException:
        _end(pool)
        raise
    _rest(pool, helpers)


def _rest(pool: Any, helpers: int) -> None:
    """Keep the pool for the next run, unless another is kept already."""
    if _idle_pools.setdefault(helpers, pool) is not pool:
        _end(pool)


def _new_pool(helpers: int) -> Any:
    """Not joblib's own pool, which a user's program may be using too."""
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(helpers, timeout=_IDLE_SECONDS, env=NO_THREADS)
    # Left to the interpreter's last clean-up, it would print a traceback.
    atexit.register(pool.shutdown)
    return pool


def _end(pool: Any) -> None:
    atexit.unregister(pool.shutdown)
    pool.shutdown(kill_workers=True)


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


def one_thread() -> AbstractContextManager[object]:
    """For linear algebra. Our matrices are small, so more threads would only wait on each other,
    and change the last digits."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1)
    return limit


@cache
def _libraries() -> Any:
    """Finding them takes longer than a small run. scipy.special has loaded scipy's own."""
    import scipy.special  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _run(work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
    with one_thread():
        return list(map(work, tasks))
