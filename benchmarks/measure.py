"""Timing, memory, and the rows of the report."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    what: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def met(self):
        return (self.least is None or self.value >= self.least) and (
            self.most is None or self.value <= self.most
        )

    def __str__(self):
        target = "" if self.least is None else f"at least {self.least:g}"
        target = target if self.most is None else f"at most {self.most:g}"
        value = f"{self.value:,.0f}" if abs(self.value) >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {value} | {target}{'' if self.met else ' (missed)'} |"


def timed(work, repeats=1):
    """The least time, in seconds, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def in_turns(ours, peer, rounds=5):
    """The median of our time over the peer's. Taking turns lets the machine's swings hit both."""
    return statistics.median(timed(ours)[0] / timed(peer)[0] for _ in range(rounds))


def in_new_process(code):
    """Seconds, and peak memory in GB. Linux only."""
    peak = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", code + peak]
    seconds, done = timed(lambda: subprocess.run(command, check=True, stdout=subprocess.PIPE))
    return seconds, int(done.stdout.split()[-1]) * 1024 / 1e9


def with_processor_time(work):
    """That of the processes that it starts and waits for, and its answer."""
    before = sum(os.times()[2:4])
    answer = work()
    return sum(os.times()[2:4]) - before, answer
