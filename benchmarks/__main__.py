"""Runs the benchmarks, and prints a Markdown table. Those on real data need --data."""

import argparse
import inspect
import sys
from pathlib import Path

from benchmarks import buttons, calibration, models, systemic, workbooks

CASES = {
    name: case
    for module in (calibration, systemic, models, workbooks, buttons)
    for name, case in vars(module).items()
    if inspect.isgeneratorfunction(case) and case.__module__ == module.__name__
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help=f"any of: {', '.join(CASES)}")
parser.add_argument("--data", type=Path, help="the folder of real data")
options, missed = parser.parse_args(), 0
print("| Measure | Found | Target |\n| --- | ---: | --- |")
for name in options.names or CASES:
    real = bool(inspect.signature(CASES[name]).parameters)
    if real and not options.data:
        print(f"{name} was skipped: it needs --data.", file=sys.stderr)
        continue
    for result in CASES[name](*[options.data.resolve()] if real else []):
        print(result, flush=True)
        missed += not result.met
sys.exit(bool(missed))
