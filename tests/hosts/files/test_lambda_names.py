"""Adding the LAMBDA names to the user's own workbook."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

from tests.support.files import workbook_of, write_xlsx, xl_cca
from tests.support.lambda_engines import SHIPPED, PyOpenVba, names_of
from tests.support.package_rules import check_package
from xl_cca.errors import InputError
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.lambda_names import copy_with_names
from xl_cca.hosts.files.package import MAIN, Package

OURS = names_of(SHIPPED.read_bytes())


def with_name(path, name):
    workbook = workbook_of({"Mine": [[1]]})
    workbook.defined_names[name] = DefinedName(name, attr_text="Mine!$A$1")
    workbook.save(path)
    return path


def test_the_command_writes_a_copy_whose_names_work(tmp_path):
    source = with_name(tmp_path / "mine.xlsx", "tax")
    before = source.read_bytes()
    done = xl_cca("formulas", source)
    assert (done.returncode, source.read_bytes()) == (0, before)
    copy = tmp_path / "mine.formulas.xlsx"
    check_package(copy)
    assert names_of(copy.read_bytes()) == OURS | {"tax": "Mine!$A$1"}
    put = PyOpenVba(copy.read_bytes()).call("CCA.MERTON_PUT", 100, 0.4, 75, 0.05)
    assert put == [[pytest.approx(3.7096, abs=5e-5)]]


def test_spills_charts_and_macros_come_through_byte_for_byte(tmp_path):
    package = Package(SHIPPED.read_bytes())
    workbook = package.xml(package.workbook_part)
    workbook.remove(workbook.find(MAIN + "definedNames"))
    package.put_xml(package.workbook_part, workbook)
    package.add("xl/vbaProject.bin", b"macros", "application/vnd.ms-office.vbaProject")
    package.link(package.workbook_part, "vbaProject", "xl/vbaProject.bin")
    (tmp_path / "mine.xlsm").write_bytes(package.to_bytes())

    copy, _ = copy_with_names(tmp_path / "mine.xlsm")
    check_package(copy)
    after = Package(copy.read_bytes()).parts
    assert (copy.name, after.keys()) == ("mine.formulas.xlsm", package.parts.keys())
    assert [name for name in after if after[name] != package.parts[name]] == ["xl/workbook.xml"]


def test_a_second_time_updates_the_names_and_asks_for_a_calculation(tmp_path):
    package = Package(SHIPPED.read_bytes())
    older = package.parts["xl/workbook.xml"].replace(b"SEQUENCE(100)", b"SEQUENCE(9)")
    package.parts["xl/workbook.xml"] = older.replace(b'fullCalcOnLoad="1"', b"")
    (tmp_path / "old.xlsx").write_bytes(package.to_bytes())
    assert names_of(package.to_bytes()) != OURS
    copy, _ = copy_with_names(tmp_path / "old.xlsx")
    check_package(copy)
    assert names_of(copy.read_bytes()) == OURS
    assert Package(copy.read_bytes()).workbook_flag("fullCalcOnLoad")


def test_a_fill_keeps_the_names(tmp_path, sheets):
    copy, _ = copy_with_names(write_xlsx(tmp_path / "banks.xlsx", sheets))
    filled = fill(Job(copy)).path
    check_package(filled)
    assert names_of(filled.read_bytes()) == OURS


def test_a_copy_that_was_worked_in_is_kept_as_a_backup(tmp_path):
    source = with_name(tmp_path / "mine.xlsx", "tax")
    copy, _ = copy_with_names(source)
    assert copy_with_names(source) == (copy, {})
    openpyxl.load_workbook(copy).save(copy)
    edited = copy.read_bytes()
    assert copy_with_names(source)[1][copy].read_bytes() == edited


def test_what_cannot_be_done_is_refused_and_nothing_is_written(tmp_path):
    mine, clash = with_name(tmp_path / "a.xlsx", "tax"), with_name(tmp_path / "b.xlsx", "cca.pd")
    (tmp_path / "broken.xlsx").write_bytes(mine.read_bytes()[:200])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for source, output, remedy in [
        (clash, None, "own definition of cca.pd"),
        (mine, mine, "another name"),
        (mine, tmp_path / "a.xlsm", "must end in .xlsx"),
        (tmp_path / "a.xlsb", None, "save it as"),
        (tmp_path / "broken.xlsx", None, "corrupt"),
        (tmp_path / "absent.xlsx", None, "no such file"),
    ]:
        with pytest.raises(InputError, match=remedy):
            copy_with_names(source, output)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
