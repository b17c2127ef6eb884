import pytest

from tests.support.banks import small_system
from tests.support.files import run_sheets


def few_weeks():
    sheets = small_system(25)
    sheets["Settings"][2] = ["vol_window", 5]
    return sheets


@pytest.fixture
def sheets():
    """Too few dates for the systemic estimates, which reading and writing files do not need."""
    return few_weeks()


@pytest.fixture(scope="module")
def clean():
    """The run of those sheets, with no file between."""
    return run_sheets(few_weeks())
