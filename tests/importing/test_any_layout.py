"""Whatever the layout, an import is right or says that it is in doubt."""

import numpy as np
import pytest

from tests.support.downloads import imported, panels_of
from tests.support.random_downloads import write_downloads
from xl_cca.errors import Log
from xl_cca.hosts.files.sources import gather
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.importing.reading import Downloads
from xl_cca.importing.workbook import import_data
from xl_cca.models import find_model

_SIZES = (1, 1e-3, 1e3, 1e6)


def outcome(folder, seed):
    """Right, doubted or wrong, and what was written."""
    written = write_downloads(folder, seed)
    panels = panels_of(_unchecked_import(folder), written.truth)
    # Amounts that all state one unit keep it.
    if any(_is_truth(panels, written.truth, size) for size in _SIZES):
        return "right", written.described
    result = imported(folder, vol_window=10)
    doubted = any(map(result.told, ("Warning", "Not chosen", "Not read", "Still missing")))
    return "doubted" if doubted else "wrong", written.described


def _unchecked_import(folder):
    """The check that ends an import is the same for every layout that comes out right."""
    log, path = Log(), folder.with_suffix(".xlsx")
    downloads = Downloads(gather([folder], (), log, []).origins)
    plans = import_data(find_model("banks"), downloads, {}, log).plans
    path.write_bytes(write_workbook(plans).to_bytes())
    return path


def _bare(name):
    return name.removesuffix(" Equity")


def _is_truth(panels, truth, size):
    for name, expected in truth.items():
        if panels[name] is None:
            return False
        # A name that comes from a file loses the ending that all of them share.
        found, expected = (x.rename(columns=_bare) for x in (panels[name], expected))
        if sorted(found) != sorted(expected):
            return False
        if list(found.index) != list(expected.index):
            return False
        factor = size if name in ("Market cap", "Liabilities") else 1
        if not np.allclose(found[list(expected)], factor * expected, rtol=1e-7):
            return False
    return True


@pytest.mark.slow
def test_nine_in_ten_random_downloads_import_rightly_and_none_wrongly_in_silence(tmp_path):
    outcomes = {seed: outcome(tmp_path / str(seed), seed) for seed in range(50)}
    others = {seed: one for seed, one in outcomes.items() if one[0] != "right"}
    assert all(kind == "doubted" for kind, _ in others.values()), others
    assert len(others) <= len(outcomes) / 10, others
