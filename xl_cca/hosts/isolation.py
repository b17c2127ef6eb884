"""Keeps a workbook's folder from choosing what our processes import."""

import os
import sys

FLAGS = ("-E", "-P")
"""Start Python with these: it then ignores PYTHONPATH and the current folder."""


def isolate() -> None:
    """Extend that to the workers of a parallel run, which do not inherit the flags.

    A spreadsheet program starts us in its own current folder, which is often a workbook's.
    """
    os.chdir(sys.prefix)
    for name in ("PYTHONPATH", "PYTHONHOME"):
        os.environ.pop(name, None)
    os.environ["PYTHONSAFEPATH"] = "1"
