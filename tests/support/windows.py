"""Loads xlwings' own Windows code on any system, with only pywin32 stubbed."""

import atexit
import ctypes
import importlib
import sys
from contextlib import contextmanager
from datetime import datetime
from unittest import mock

from xl_cca.hosts.excel.library import xlwings

MISSING_ARGUMENT = -2147352572
APPSCRIPT = ("aem", "appscript", "appscript.reference", "osax", "psutil")
PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process"),
    *("win32timezone", "win32com", "win32com.client", "win32com.server", "win32com.server.util"),
    *("win32com.server.dispatcher", "win32com.server.policy"),
)


def com_error(error):
    """What pywin32 makes of a VARIANT of type VT_ERROR."""
    return (0x800A0000 | error.value) - 2**32


def stubbed(names):
    stubs = {name: mock.MagicMock(name=name) for name in names}
    for name, stub in stubs.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(stubs[parent], child, stub)
    return stubs


def _unwrap(_):
    raise ValueError("not a wrapped object")


def windows_code():
    """Imports xlwings' Windows engine, exit hook and all."""
    stubs = stubbed(PYWIN32)
    stubs["pythoncom"].__file__ = "pythoncom.dll"
    stubs["pywintypes"].TimeType = datetime
    stubs["win32com.server.util"].unwrap = _unwrap
    sys.modules.update(stubs)
    libraries = {name: mock.MagicMock() for name in ("windll", "oledll", "PyDLL")}
    with mock.patch.multiple(ctypes, create=True, **libraries):
        return importlib.import_module("xlwings._xlwindows")


@contextmanager
def call_udf():
    """Yields XLPython.CallUDF, bound to our module. On Windows nothing is stubbed."""
    if sys.platform == "win32":
        yield xlwings.com_server.XLPython().CallUDF
        return
    before = set(sys.modules)
    try:
        windows = windows_code()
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
            if name in PYWIN32 or name.startswith("xlwings") or name.endswith("excel.udfs"):
                del sys.modules[name]
