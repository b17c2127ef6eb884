"""Lets a stress method that only serves for comparison fail without stopping the run."""

from collections.abc import Iterator
from contextlib import contextmanager

from xl_cca.errors import InputError, Log


@contextmanager
def optional(test: str, for_comparison: bool, log: Log) -> Iterator[Log]:
    try:
        yield Log() if for_comparison else log
    except InputError as error:
        if not for_comparison:
            raise
        log.note("", f"The {test} test could not be run for comparison. {error.problems[0]}")
