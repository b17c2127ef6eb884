import pytest

from tests.support import windows


@pytest.fixture(scope="module")
def call_udf():
    with windows.call_udf() as call:
        yield call
