"""The script that runs inside LibreOffice, without LibreOffice."""

import importlib
import math
import subprocess
import sys
from unittest import mock


def test_an_engine_that_cannot_start_is_tried_once():
    def broken(_, popen=subprocess.Popen, **options):
        return popen([sys.executable, "-c", "raise ImportError"], **options)

    with mock.patch.dict(sys.modules, uno=mock.Mock()):
        script = importlib.import_module("xl_cca.hosts.libreoffice.script")
    with mock.patch.object(subprocess, "Popen", side_effect=broken) as start:
        assert all(math.isnan(script.call("CCA_BARRIER", ((1,), (2,)))) for _ in range(3))
        assert "ended as it started" in script.call("CCA_WHY", ())
    assert start.call_count == 1
