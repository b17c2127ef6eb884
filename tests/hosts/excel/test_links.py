"""The repair of a workbook whose formulas have lost the add-in."""

import pytest
from pyopenvba.apps.excel import Range, Workbook
from pyopenvba.interpreter._objects import MemberSpec

from tests.support.vba import excel_with_addin, to_vba


@pytest.fixture
def excel():
    return excel_with_addin()


def repair(excel, monkeypatch, formulas):
    """Returns the members of Range that were used, and the cells that were entered again."""
    for address, formula in formulas.items():
        excel.sheet(1).set_value(address, formula)
    used, entered = set(), []
    read = Range.vba_get

    def recording(cells, name, *args, **named):
        used.add(name)
        return read(cells, name, *args, **named)

    monkeypatch.setattr(Range, "vba_get", recording)
    monkeypatch.setattr(Range, "vba_set", lambda c, name, *_, **__: entered.append(c.Address()))
    excel.run("CCA_RepairLinks")
    assert excel.dialogs == []
    return used, sorted(entered)


HONEST = {"A1": "=NA()", "A2": "=IFERROR(MERTON_PUT(1,2,3,4),NA())", "A3": "=1/0"}


def test_a_workbook_with_no_name_error_is_not_searched(excel, monkeypatch):
    assert repair(excel, monkeypatch, HONEST) == ({"Address"}, [])


def test_another_addins_name_errors_are_left_alone(excel, monkeypatch):
    theirs = {"B1": '=BDP("x")', "B2": "=JENSEN_ALPHA(1)", "B3": "=IFERROR(ALPHA(1),0)"}
    assert repair(excel, monkeypatch, HONEST | theirs)[1] == []


def test_our_name_errors_are_entered_again_even_where_they_are_hidden(excel, monkeypatch):
    ours = {"B1": "=merton_put(1,2,3,4)", "B2": "=IFERROR(ALPHA(1),0)", "D9": "=1+CCA_PD(1)"}
    others = {"C1": '=BDP("x")', "C2": "=1+1"}
    assert repair(excel, monkeypatch, HONEST | ours | others)[1] == ["$B$1", "$B$2", "$D$9"]


def test_links_to_another_desks_addin_are_repaired(excel, monkeypatch):
    copies = [r"C:\Users\b\XLSTART\XL_CCA.xlam", "/b/xl_cca.xlam"]
    links, changed = [*copies, r"C:\data.xlsx", "/b/my_xl_cca.xlam"], []

    def change(book, old, *_):
        changed.append(old)
        book.saved = False

    for name, answer in {"LinkSources": lambda *_: to_vba(links), "ChangeLink": change}.items():
        spec = MemberSpec(name, "method", answer, varargs=True)
        monkeypatch.setitem(Workbook._vba_members, name.lower(), spec)
    excel.workbook.saved = True
    excel.run("CCA_RepairLinks")
    assert (changed, excel.workbook.saved) == (copies, True)
