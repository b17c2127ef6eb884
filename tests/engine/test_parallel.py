import os
import signal
import sys
import time

import pytest

from xl_cca.engine import parallel
from xl_cca.engine.parallel import in_parallel


@pytest.mark.parametrize(("count", "cores"), [(0, 2), (1, 2), (23, 2), (23, 3), (23, 1)])
def test_every_task_is_done_once_and_comes_back_in_order(count, cores):
    assert list(in_parallel(abs, range(0, -count, -1), 2, cores)) == list(range(count))


def test_this_process_and_a_helper_share_the_work():
    def who(_):
        time.sleep(0.01)
        return os.getpid()

    workers = list(in_parallel(who, range(8), 1, 2))
    assert workers[0] == os.getpid() != workers[-1]


def test_a_helper_that_fails_or_dies_is_reported_and_replaced():
    with pytest.raises(ValueError, match="invalid literal"):
        list(in_parallel(int, ["1", "2", "3", "x"], 1, 2))
    with pytest.raises(RuntimeError, match="terminated"):
        list(in_parallel(lambda code: code and os._exit(code), [0, 0, 0, 1], 1, 2))
    assert list(in_parallel(int, "1234", 1, 2)) == [1, 2, 3, 4]


def test_closing_one_run_leaves_another_going():
    first, second = (in_parallel(abs, range(0, -12, -1), 1, 2) for _ in range(2))
    assert next(first) == next(second) == 0
    first.close()
    assert list(second) == list(range(1, 12))


@pytest.mark.parametrize("pause", [0, 0.3], ids=["just now", "earlier"])
def test_a_helper_that_was_killed_while_idle_is_replaced(pause):
    helper = list(in_parallel(lambda _: os.getpid(), range(4), 1, 2))[-1]
    assert helper != os.getpid()
    os.kill(helper, signal.SIGTERM)
    time.sleep(pause)
    assert list(in_parallel(abs, range(0, -12, -1), 1, 2)) == list(range(12))


def test_helpers_that_start_early_have_their_modules_and_do_the_next_work(monkeypatch):
    monkeypatch.setattr(parallel, "_cores", lambda: 2)
    monkeypatch.setattr(parallel, "_idle_pools", {})
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)

    def has_module(_):
        import sys

        return "colorsys" in sys.modules

    parallel.start_helpers(["colorsys"])
    answers = list(in_parallel(has_module, range(4), 1))
    parallel._end(parallel._idle_pools[1])
    assert (answers[0], answers[-1]) == (False, True)


def test_work_has_one_thread_in_every_library_of_linear_algebra():
    def threads(_):
        import scipy.optimize  # noqa: F401
        from threadpoolctl import threadpool_info

        return {library["num_threads"] for library in threadpool_info()}

    assert list(in_parallel(threads, range(4), 1, 2)) == [{1}] * 4
