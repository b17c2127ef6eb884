"""Loads xlwings' own Windows code on any system, with only pywin32 stubbed."""

import atexit
import ctypes
import importlib
import sys
from contextlib import contextmanager
from datetime import datetime
from unittest import mock

import xlwings

MISSING_ARGUMENT = -2147352572
PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process"),
    *("win32timezone", "win32com", "win32com.client", "win32com.server", "win32com.server.util"),
    *("win32com.server.dispatcher", "win32com.server.policy"),
)


def com_error(error):
    """What pywin32 makes of a VARIANT of type VT_ERROR."""
    return (0x800A0000 | error.value) - 2**32


@contextmanager
def call_udf():
    """Yields XLPython.CallUDF, bound to our module."""
    stubs = {name: mock.MagicMock(name=name) for name in PYWIN32}
    for name, stub in stubs.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(stubs[parent], child, stub)
    stubs["pythoncom"].__file__ = "pythoncom.dll"
    stubs["pywintypes"].TimeType = datetime
    stubs["win32com.server.util"].unwrap.side_effect = ValueError("not a wrapped object")
    before = set(sys.modules)
    sys.modules.update(stubs)
    try:
        with mock.patch.multiple(
            ctypes,
            create=True,
            windll=mock.MagicMock(),
            oledll=mock.MagicMock(),
            PyDLL=mock.MagicMock(),
        ):
            windows = importlib.import_module("xlwings._xlwindows")
        atexit.unregister(windows.cleanup)
        server, udfs = map(importlib.import_module, ("xlwings.com_server", "xlwings.udfs"))
        engine = xlwings.Engine(impl=windows.engine)
        with (
            mock.patch.multiple(xlwings, func=udfs.xlfunc, arg=udfs.xlarg, ret=udfs.xlret),
            mock.patch.object(xlwings.engines, "active", engine),
            mock.patch.dict(xlwings.engines.engines_by_name, excel=engine),
        ):
            yield server.XLPython().CallUDF
        server.loop.close()
    finally:
        for name in set(sys.modules) - before:
            if name in stubs or name.startswith("xlwings") or name.endswith("excel.udfs"):
                del sys.modules[name]
