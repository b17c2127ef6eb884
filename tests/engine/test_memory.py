import numpy as np
import pytest

from xl_cca.engine import memory

CALLS = []


def doubled(values, times=2):
    CALLS.append(times)
    return values * times


def tripled(values, times=2):
    return values * 3


def each_doubled(values):
    return (doubled(row) for row in values)


@pytest.fixture(autouse=True)
def empty():
    memory.forget()
    CALLS.clear()


def test_equal_arguments_are_worked_out_once():
    results = [memory.recall(doubled, np.arange(3.0), 2) for _ in range(3)]
    assert np.array_equal(results, [[0, 2, 4]] * 3)
    assert CALLS == [2]


@pytest.mark.parametrize("order", "CF")
def test_any_change_is_worked_out_again(order):
    values = np.ones((300, 200), order=order)
    memory.recall(doubled, values, 2)
    assert memory.recall(doubled, values, 5)[0, 0] == 5
    assert memory.recall(tripled, values, 2)[0, 0] == 3
    assert memory.recall(doubled, values.reshape(200, 300), 2).shape == (200, 300)
    values[150, 7] = 4
    assert memory.recall(doubled, values, 2)[150, 7] == 8


def test_a_caller_cannot_alter_what_is_remembered():
    for _ in range(2):
        memory.recall(doubled, np.ones(2))[:] = 9
        for row in memory.recall_each(each_doubled, np.ones((2, 2))):
            row[:] = 9
    assert memory.recall(doubled, np.ones(2)).tolist() == [2, 2]
    assert np.array_equal(list(memory.recall_each(each_doubled, np.ones((2, 2)))), [[2, 2]] * 2)
    assert len(CALLS) == 3


def test_a_series_that_was_cut_short_is_not_remembered():
    next(memory.recall_each(each_doubled, np.ones((3, 1))))
    assert len(list(memory.recall_each(each_doubled, np.ones((3, 1))))) == 3


def test_the_least_recently_used_goes_when_the_memory_is_full(monkeypatch):
    monkeypatch.setattr(memory, "MOST_BYTES", 20_000)
    for times in (1, 2, 1, 3, 1, 2):
        memory.recall(doubled, np.ones(1000), times)
    assert CALLS == [1, 2, 3, 2]
    for _ in range(2):
        memory.recall(doubled, np.ones(5000), 7)
    assert CALLS[4:] == [7, 7]
