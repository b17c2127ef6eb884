"""Drives a headless LibreOffice. It runs under a Python that has `uno`, not under ours.

Usage: calc_driver.py SOFFICE PROFILE, with a JSON list of steps on standard input.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import uno


def properties(**values):
    kind = "com.sun.star.beans.PropertyValue"
    return tuple(uno.createUnoStruct(kind, Name=name, Value=v) for name, v in values.items())


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(600):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except Exception:
            time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


class Steps:
    def __init__(self, context):
        self.create = lambda name: context.ServiceManager.createInstanceWithContext(name, context)
        self.desktop = self.create("com.sun.star.frame.Desktop")

    def open(self, path):
        self.document = self.desktop.loadComponentFromURL(Path(path).as_uri(), "_blank", 0, ())

    def cells(self, sheet, address):
        return self.document.Sheets.getByName(sheet).getCellRangeByName(address)

    def calculate(self):
        self.document.calculateAll()

    def enter(self, sheet, address, text):
        self.cells(sheet, address).setFormula(text)

    def enter_array(self, sheet, address, text):
        self.cells(sheet, address).setArrayFormula(text)

    def read(self, sheet, address):
        cells = self.cells(sheet, address)
        return [
            [cells.getCellByPosition(c, r).String if v is None else v for c, v in enumerate(row)]
            for r, row in enumerate(cells.getDataArray())
        ]

    def keep_largest(self, sheet, address):
        """Filters a column for its largest number."""
        cells = self.cells(sheet, address)
        operator = uno.Enum("com.sun.star.sheet.FilterOperator", "TOP_VALUES")
        rule = uno.createUnoStruct("com.sun.star.sheet.TableFilterField", Operator=operator)
        rule.IsNumeric, rule.NumericValue = True, 1
        descriptor = cells.createFilterDescriptor(True)
        descriptor.setFilterFields((rule,))
        cells.filter(descriptor)

    def macro(self, name, *args):
        factory = self.create("com.sun.star.script.provider.MasterScriptProviderFactory")
        address = f"vnd.sun.star.script:Standard.{name}?language=Basic&location=application"
        return factory.createScriptProvider("").getScript(address).invoke(args, (), ())[0]

    def sheets(self):
        return {sheet.Name: sheet.Charts.Count for sheet in self.document.Sheets}

    def save(self, path, kind="Calc MS Excel 2007 XML"):
        self.document.storeToURL(Path(path).as_uri(), properties(FilterName=kind))


def main(soffice, profile):
    pipe = f"xl_cca_test_{os.getpid()}"
    options = [f"-env:UserInstallation={Path(profile).as_uri()}", f"--accept=pipe,name={pipe};urp;"]
    office = subprocess.Popen(
        [soffice, "--headless", "--norestore", *options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    steps = Steps(connect(pipe))
    try:
        print(json.dumps([getattr(steps, name)(*args) for name, *args in json.load(sys.stdin)]))
    finally:
        for document in list(steps.desktop.Components):
            document.close(True)
        try:
            steps.desktop.terminate()
        finally:
            office.wait(60)


if __name__ == "__main__":
    main(*sys.argv[1:])
