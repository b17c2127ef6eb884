"""Whole runs, from file to file."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.measure import Result, in_new_process, timed, with_processor_time
from xl_cca.engine.memory import forget
from xl_cca.engine.systemic.joint import MOST_FIRMS
from xl_cca.errors import Log
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.sources import open_input
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet

US = "us_financials/us_financials_2006_2010.xlsx"


def command(*args):
    arguments = ["xl-cca", "run", *map(str, args)]
    return in_new_process(
        f"import sys, contextlib, os, xl_cca.cli; sys.argv = {arguments}\n"
        "sys.stderr = open(os.devnull, 'w')\n"
        "try: xl_cca.cli.main()\n"
        "except SystemExit as end: assert not end.code"
    )


def simulated_caps(days, firms):
    moves = np.random.default_rng(0).normal(0, 0.015, (days, firms)).cumsum(axis=0)
    dates = pd.bdate_range("1900-03-01" if days > 5000 else "2015-01-01", periods=days, name="Date")
    return pd.DataFrame(1000 * np.exp(moves), dates).add_prefix("Firm ").round(2)


def against_yardstick(data, source, rounds=7):
    """Time, processor time with the workers', and memory. The yardstick is a new Python in which
    openpyxl loads and saves the US file of 2006 to 2010."""
    with TemporaryDirectory() as folder:
        us, copy = str(data / US), str(Path(folder, "copy.xlsx"))
        peer = partial(
            in_new_process, f"import openpyxl; openpyxl.load_workbook({us!r}).save({copy!r})"
        )
        ours = partial(command, source, "-o", Path(folder, "filled.xlsx"))
        figures = []
        before = with_processor_time(peer)
        for _ in range(rounds):
            cpu, (seconds, memory) = with_processor_time(ours)
            after = with_processor_time(peer)
            # The machine's speed drifts, so each run is held against the yardsticks around it.
            peer_cpu, peer_time = (before[0] + after[0]) / 2, (before[1][0] + after[1][0]) / 2
            figures.append((seconds / peer_time, cpu / peer_cpu, memory))
            before = after
    return np.median(figures, axis=0)


def us_run(data):
    time, cpu, memory = against_yardstick(data, data / US)
    yield Result("The US banks, 2006 to 2010, in yardsticks", time, most=3.5)
    yield Result("The same: in processor time", cpu)
    yield Result("The same: memory of the main process in GB", memory, most=0.5)
    with patch.dict(os.environ, LOKY_MAX_CPU_COUNT="1"):
        yield Result("The same: on one core", against_yardstick(data, data / US)[0])


def templates(data):
    for name in ("banks", "sectors", "gvar", "country"):
        source = Path(__file__).parents[1] / f"workbooks/{name}.xlsx"
        time, cpu, _ = against_yardstick(data, source)
        yield Result(f"The `{name}` template, in yardsticks", time, most=3)
        yield Result("The same: in processor time", cpu)


def second_run(data):
    """In one new Python, as in an Excel that has just been opened. A file stands in for Excel."""
    code = (
        "import sys, time; from pathlib import Path\n"
        "for shock in (-0.05, -0.1):\n"
        "    start = time.perf_counter()\n"
        "    from xl_cca.hosts.files.fill import Job, fill\n"
        "    fill(Job(Path(sys.argv[1]), {'shock_assets': shock}, output=Path(sys.argv[2])))\n"
        "    print(time.perf_counter() - start)"
    )
    ratios = []
    for _ in range(3):
        with TemporaryDirectory() as folder:
            printed = subprocess.check_output([sys.executable, "-c", code, data / US, folder])
        first, second = map(float, printed.split())
        ratios.append(second / first)
    what = "A second US run with another stress setting, over the first"
    yield Result(what, np.median(ratios), most=1 / 3)


def scaling():
    def run(days, firms):
        caps = simulated_caps(days, firms)
        with TemporaryDirectory() as folder:
            inputs = Path(folder, "banks")
            inputs.mkdir()
            caps.to_csv(inputs / "Market cap.csv")
            (caps.iloc[::63] * 0 + 12_000).to_csv(inputs / "Liabilities.csv")
            return command(inputs)

    base = run(400, 10)[0]
    for what, size, most in (("dates", (4000, 10), 12), ("firms", (400, 100), None)):
        seconds, memory = run(*size)
        yield Result(
            f"`banks` on 400 days of 10 firms: ten times the {what}, times the time",
            seconds / base,
            most=most,
        )
        yield Result("The same: memory of the main process in GB", memory)
    seconds, memory = run(400, MOST_FIRMS)
    yield Result(f"The same: at the limit of {MOST_FIRMS} firms, times the time", seconds / base)
    yield Result("The same: memory of the main process in GB", memory)


def unlisted_banks():
    def run(count):
        caps = simulated_caps(1250, 20)
        quarters = caps.index[::63]
        names = [*caps, *(f"Savings bank {number}" for number in range(count))]
        rng = np.random.default_rng(0)
        sizes = np.concatenate([np.full(20, 12_000), rng.uniform(100, 5000, count)])
        growth = rng.normal(0.01, 0.01, (len(quarters), len(names))).cumsum(axis=0)
        liabilities = pd.DataFrame(sizes * np.exp(growth), quarters, names).round(1)
        book_equity = (liabilities * rng.uniform(0.05, 0.12, len(names))).round(1)
        with TemporaryDirectory() as folder:
            inputs = Path(folder, "banks")
            inputs.mkdir()
            caps.to_csv(inputs / "Market cap.csv")
            liabilities.to_csv(inputs / "Liabilities.csv")
            book_equity.to_csv(inputs / "Book equity.csv")
            return command(inputs)

    base = run(0)[0]
    seconds, memory = run(500)
    what = "`banks` on 1,250 days of 20 firms: with 500 unlisted banks, times the time"
    yield Result(what, seconds / base)
    yield Result("The same: memory of the main process in GB", memory, most=0.5)


def us_stress(data):
    source, macro = data / "us_financials/us_financials_2002_2019.xlsx", data / "us_macro"
    extra = [("Macro history", macro / "history.csv")]
    extra += [("Scenarios", macro / f"{name}.csv") for name in ("baseline", "severely_adverse")]
    forget()
    with TemporaryDirectory() as folder:
        plain = timed(lambda: fill(Job(source, output=Path(folder, "plain.xlsx"))))[0]
        forget()
        stressed = timed(lambda: fill(Job(source, extra=extra, output=Path(folder, "s.xlsx"))))[0]
    yield Result(
        "The US banks, 2002 to 2019: with stress tests over without", stressed / plain, most=2
    )


def reading():
    def seconds(folder, times):
        books = (open_input(Path(folder), (), Log()).book for _ in range(times))
        return (
            timed(lambda: [Inputs(b, {}, Log()).panel(Sheet("Data", "")) for b in books])[0] / times
        )

    with TemporaryDirectory() as small, TemporaryDirectory() as large:
        for folder, days in ((small, 4000), (large, 40_000)):
            simulated_caps(days, 20).to_csv(Path(folder, "Data.csv"))
        # Equal work on each side, in turns, so that the machine's swings fall on both.
        ratio = np.median([seconds(large, 1) / seconds(small, 10) for _ in range(5)])
    yield Result("Reading ten times the rows: times the time", ratio, most=12)


def many_firms():
    caps = simulated_caps(2500, 2000)
    with TemporaryDirectory() as folder:
        inputs = Path(folder, "firms")
        inputs.mkdir()
        caps.to_csv(inputs / "Market cap.csv")
        (caps.iloc[::63] * 0 + 1500).to_csv(inputs / "Liabilities.csv")
        memory = command(inputs, "--model", "corporates")[1]
    yield Result("`corporates` on 2,000 firms and 2,500 days: memory in GB", memory, most=4)
