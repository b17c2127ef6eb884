from functools import partial

import pytest

from tests.support import windows
from tests.support.buttons import open_in_excel


@pytest.fixture(scope="module")
def call_udf():
    with windows.call_udf() as call:
        yield call


@pytest.fixture(params=["windows", "macos"])
def start(request, call_udf):
    """Starts an Excel of each system in turn, with a file or with an empty workbook."""
    return partial(open_in_excel, request.param, call_udf)
