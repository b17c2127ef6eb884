"""Finds LibreOffice for the tests that need it."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from xl_cca.hosts.libreoffice.installer import Office, install

DRIVER = Path(__file__).with_name("calc_driver.py")


@dataclass
class Calc:
    office: Office
    python: str

    def do(self, *steps):
        """Run steps of `calc_driver.Steps`, and return what those that read something found."""
        done = subprocess.run(
            [self.python, DRIVER, self.office.program, self.office.profile],
            input=json.dumps(steps, default=str),
            capture_output=True,
            text=True,
            timeout=500,
            # LibreOffice takes its Python library from the first python3 on the path.
            env=os.environ | {"PATH": os.defpath},
        )
        assert done.returncode == 0, done.stderr
        return [found for found in json.loads(done.stdout) if found is not None]


def start(profile):
    office = Office.find(profile=profile)
    nearby = office.program and office.program.resolve().with_name("python")
    pythons = (nearby, "/usr/bin/python3") if office.program else ()
    for python in filter(None, map(shutil.which, pythons)):
        if subprocess.run([python, "-c", "import uno"], capture_output=True).returncode == 0:
            install(office)
            return Calc(office, python)
    stop = pytest.fail if os.environ.get("XL_CCA_REQUIRE_LIBREOFFICE") else pytest.skip
    return stop("LibreOffice with Python scripting is not installed")
