import inspect

import pytest

import xl_cca
from tests.support.surface import SURFACE
from xl_cca.models import MODELS, find_model
from xl_cca.sheets.reading.settings import meanings


@pytest.mark.parametrize(("name", "released"), SURFACE["functions"].items())
def test_a_function_keeps_its_arguments_and_adds_only_optional_ones(name, released):
    arguments = list(inspect.signature(getattr(xl_cca, name)).parameters.values())
    kept = len(released.split(", "))
    assert ", ".join(map(str, arguments[:kept])) == released
    assert all(one.default is not one.empty for one in arguments[kept:])


@pytest.mark.parametrize("name", sorted({*MODELS, *SURFACE} - {"functions"}))
def test_a_model_keeps_its_sheets_and_settings(name):
    model = find_model(name)
    sheets = {label for sheet in model.sheets for label in sheet.names}
    assert set(SURFACE[name]["sheets"].split(", ")) <= sheets
    assert set(SURFACE[name]["settings"].split()) <= meanings(model.settings).keys()
