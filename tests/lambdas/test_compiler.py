"""The stored form, and the rules that only Excel enforces."""

import re

import pytest
from pyopenvba.formula._prefixes import in_file

from xl_cca.functions import REGISTRY
from xl_cca.lambdas.compiler import Definition, LambdaError, compile_names
from xl_cca.lambdas.library import TWINS, read_source, stored_names


def compiled(formula, comment=""):
    double = Definition("_CCA.DOUBLE", "LAMBDA(x, 2 * x)", "")
    return compile_names([Definition("CCA.TRY", formula, comment), double])[0].formula


def test_variables_and_new_functions_get_their_prefixes_and_text_stays():
    assert compiled(
        'LAMBDA(a, [b], LET(x, SORT(a), IF(ISOMITTED(b), "a, b", _CCA.DOUBLE(x))))'
    ) == (
        "_xlfn.LAMBDA(_xlpm.a,_xlop.b,_xlfn.LET(_xlpm.x,_xlfn._xlws.SORT(_xlpm.a),"
        'IF(_xlfn.ISOMITTED(_xlpm.b),"a, b",_CCA.DOUBLE(_xlpm.x))))'
    )


def test_every_name_is_stored_as_an_independent_writer_stores_it():
    for name in stored_names():
        typed = re.sub(r"_xl(fn|ws|pm)\.", "", re.sub(r"_xlop\.(\w+)", r"[\1]", name.formula))
        assert in_file(f"={typed}") == f"={name.formula}", name.name


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        *((f"LAMBDA({name}, 1)", "looks like a cell") for name in ("d1", "r", "c", "rc", "r1c1")),
        ("LAMBDA(x, LET(d2, x, d2))", "looks like a cell"),
        ("LAMBDA(X, 1)", "lower case"),
        ("LAMBDA(x, LET(x, 1, x))", "already in use"),
        ("LAMBDA(x, y)", "y is not defined"),
        ("LAMBDA(x, LET(y, y, x))", "y is not defined"),
        ("LAMBDA(x, LET(y, 1, y) + y)", "y is not defined"),
        ("LAMBDA([x], [x])", "not defined"),
        ("LAMBDA(x, LET(y, 1))", "pairs"),
        ("LAMBDA(x, XLOOKUP(x, x, x))", "prefix"),
        ("LAMBDA(x, _CCA.DOUBLE(x, x))", "was given 2"),
        ("LAMBDA(x, CCA.TRY(x))", "REDUCE"),
        ("LAMBDA(x, IF(x, , 1))", "empty"),
        ("LAMBDA(x, -x^2)", "not understood"),
        (f'LAMBDA(x, "{"a" * 256}")', "not understood"),
        ("LAMBDA(x, (x)", "brackets"),
        ("LAMBDA(x, x))", "bracket"),
        (f"LAMBDA(x, {'x + ' * 1000}x)", "under 8000"),
    ],
    ids=lambda text: text[:30],
)
def test_what_excel_would_refuse_or_misread_is_refused(formula, complaint):
    with pytest.raises(LambdaError, match=complaint):
        compiled(formula)


def test_a_comment_may_have_255_characters_and_no_more():
    assert compiled("LAMBDA(x, x)", "a" * 255)
    with pytest.raises(LambdaError, match="comment"):
        compiled("LAMBDA(x, x)", "a" * 256)


def test_a_definition_needs_its_comment():
    with pytest.raises(LambdaError, match="comment"):
        read_source("_CCA.ONE = LAMBDA(x, 1)")


def test_help_is_the_registrys_and_no_name_hides_a_function_of_the_add_in():
    comments = {name.name: name.comment for name in stored_names()}
    assert comments["CCA.MERTON_PUT"].startswith(REGISTRY["MERTON_PUT"].help)
    assert not comments.keys() & REGISTRY.keys()


def test_the_released_names_stay():
    released = (
        "IMPLIED_ASSET IMPLIED_ASSET_VOL MERTON_PUT EQUITY DEBT DD PD LGD SPREAD DELTA GAMMA VEGA "
        "BARRIER BALANCE_SHEET CDS_PUT ALPHA SOV_ASSET SOV_ASSET_VOL SOV_CURVE SUM_TAIL_VAR "
        "SUM_TAIL_ES"
    )
    assert {f"CCA.{name}" for name in released.split()} <= TWINS.keys()
