"""Every file format gives the same result as the clean workbook."""

import struct
import tracemalloc
import zipfile
from datetime import date

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import xl_cca
from tests.support.banks import small_system
from tests.support.buttons import saved_sheet, sheet_names
from tests.support.files import (
    assert_same_tables,
    notes_of,
    rows_of,
    workbook_of,
    write_folder,
    write_xlsx,
)
from xl_cca.errors import Log
from xl_cca.hosts.files import package
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.sources import open_input
from xl_cca.sheets.reading import grid
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet


def german(cell):
    if isinstance(cell, float):
        return f"{cell:,.2f}".translate(str.maketrans(",.", ".,"))
    return f"{cell:%d.%m.%y}" if isinstance(cell, date) else cell


def write_xlsb(path, sheets, epoch, stray=False):
    """The fewest records that make a workbook ([MS-XLSB] 2.1.7), with dates as bare serials."""

    def record(kind, body=b""):
        def seven_bits(n):
            return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + seven_bits(n >> 7)

        return seven_bits(kind) + seven_bits(len(body)) + body

    def text(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    def cell(column, value):
        value = (value - epoch).days if isinstance(value, date) else value
        place = struct.pack("<II", column, 0)
        return (
            record(6, place + text(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    def links(*targets):
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        items = (
            f'<Relationship Id="rId{i}" Type="{kinds}/{k}" Target="{t}"/>'
            for i, (k, t) in enumerate(targets)
        )
        return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{"".join(items)}</Relationships>'

    with zipfile.ZipFile(path, "w") as archive:
        listed = b"".join(
            record(156, struct.pack("<II", 0, i + 1) + text(f"rId{i}") + text(n))
            for i, n in enumerate(sheets)
        )
        flags = record(153, struct.pack("<II", epoch.year == 1904, 0) + text(""))
        archive.writestr(
            "xl/workbook.bin",
            record(131) + flags + record(143) + listed + record(144) + record(132),
        )
        archive.writestr("_rels/.rels", links(("officeDocument", "xl/workbook.bin")))
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            links(*(("worksheet", f"worksheets/sheet{i}.bin") for i in range(len(sheets)))),
        )
        for i, content in enumerate(sheets.values()):
            rows = {r: dict(enumerate(row)) for r, row in enumerate(rows_of(content))}
            rows |= {1_048_575: {16_383: 1.0}} if stray else {}
            body = b"".join(
                record(0, struct.pack("<I", r) + bytes(13))
                + b"".join(cell(*item) for item in row.items())
                for r, row in rows.items()
            )
            size = record(148, struct.pack("<4I", 0, max(rows), 0, 16_383 if stray else 9))
            archive.writestr(
                f"xl/worksheets/sheet{i}.bin",
                record(129) + size + record(145) + body + record(146) + record(130),
            )
    return path


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "utf-16-be"},
        {"encoding": "cp1252", "delimiter": ";", "spell": german},
        {"spell": german},
        {"spell": lambda cell: f"{cell:,.2f}" if isinstance(cell, float) else cell},
    ],
)
def test_csv_dialects(tmp_path, sheets, clean, options):
    assert_same_tables(xl_cca.run(write_folder(tmp_path, sheets, **options)), clean)


def test_a_code_page_is_never_guessed_silently(tmp_path, sheets):
    for name in ("Market cap", "CDS", "Liabilities"):
        sheets[name] = sheets[name].rename(columns={"Gamma": "Česká"})
    folder = write_folder(tmp_path, sheets, "cp1250")
    assert "set `encoding`" in notes_of(xl_cca.run(folder), "warning")
    assert xl_cca.run(folder, encoding="cp1250").tables["balance_sheets"]["firm"][2] == "Česká"


@pytest.mark.parametrize("epoch", [grid.EPOCH_1900, grid.EPOCH_1904])
@pytest.mark.parametrize("stray", [False, True])
def test_xlsb(tmp_path, sheets, clean, epoch, stray):
    filled = fill(Job(write_xlsb(tmp_path / "in.xlsb", sheets, epoch, stray)))
    assert_same_tables(filled.report, clean)
    assert filled.path.name == "in.filled.xlsx"


@pytest.fixture
def from_1904(tmp_path, sheets):
    workbook = workbook_of(sheets)
    workbook.epoch = CALENDAR_MAC_1904
    for (cell,) in workbook["CDS"]["A2:A26"]:
        cell.value, cell.number_format = (cell.value - grid.EPOCH_1904).days, "0"
    workbook.save(tmp_path / "mac.xlsx")
    return tmp_path / "mac.xlsx"


def test_the_1904_date_system_in_and_out(from_1904, sheets, clean):
    filled = fill(Job(from_1904))
    assert_same_tables(filled.report, clean)
    assert saved_sheet(filled.path, "Expected loss")[-1][0] == sheets["Market cap"].index[-1]


def test_xls_and_ods_get_a_results_workbook_of_their_own(calc, tmp_path, clean, from_1904):
    xls, ods, far = tmp_path / "a.xls", tmp_path / "b.ods", tmp_path / "c.ods"
    calc.do(
        ("open", from_1904),
        ("save", xls, "MS Excel 97"),
        ("save", ods, "calc8"),
        ("enter", "CDS", "XFD1048576", "1"),
        ("save", far, "calc8"),
    )
    for path in (xls, ods, far):
        filled = fill(Job(path))
        assert_same_tables(filled.report, clean)
        assert "Market cap" not in sheet_names(filled.path)
    with pytest.raises(xl_cca.InputError, match="in place"):
        fill(Job(xls, in_place=True))


def test_a_stray_cell_in_the_far_corner_is_set_aside(tmp_path, sheets, clean):
    workbook = workbook_of(sheets)
    workbook["Market cap"]["XFD1048576"] = 1
    workbook.save(tmp_path / "in.xlsx")
    report = fill(Job(tmp_path / "in.xlsx")).report
    assert_same_tables(report, clean)
    assert "'Market cap'!XFD1048576: this cell is far from the data" in notes_of(report, "warning")


@pytest.mark.parametrize(
    ("sheet", "cell"), [("CDS", "C7"), ("CDS", "A26"), ("CDS", "B1"), ("Settings", "B2")]
)
def test_a_formula_with_no_saved_value_is_named(tmp_path, sheets, sheet, cell):
    workbook = workbook_of(sheets)
    workbook[sheet][cell] = "=1+1"
    workbook.save(tmp_path / "in.xlsx")
    with pytest.raises(xl_cca.InputError, match=f"{sheet}!{cell}: .*no saved value"):
        xl_cca.run(tmp_path / "in.xlsx")


def test_an_error_cell_is_missing_in_a_panel_and_refused_in_settings(tmp_path, sheets):
    workbook = workbook_of(sheets)
    workbook["Market cap"]["B25"], workbook["Settings"]["B2"] = "#REF!", "#DIV/0!"
    workbook.save(tmp_path / "in.xlsx")
    with pytest.raises(xl_cca.InputError, match=r"Settings!B2: .*#DIV/0!"):
        xl_cca.run(tmp_path / "in.xlsx")
    losses = xl_cca.run(tmp_path / "in.xlsx", rate=0.02).tables["expected_loss"]
    assert losses.iloc[-2].isna().tolist() == [False, True, False, False]


def test_ten_times_the_rows_takes_at_most_twelve_times_the_memory(tmp_path):
    def peak(dates):
        caps = small_system(dates, list("ABCDEFGH"))["Market cap"]
        path = write_xlsx(tmp_path / f"{dates}.xlsx", {"Data": caps})
        tracemalloc.start()
        Inputs(open_input(path, (), Log()).book, {}, Log()).panel(Sheet("Data", ""))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(5000) < 12 * peak(500)


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda data: data[: len(data) // 2], "corrupt"),
        (lambda data: data[:3000] + bytes(500) + data[3500:], "corrupt"),
        (lambda data: b"", "corrupt"),
        (lambda data: b"\xd0\xcf\x11\xe0" + bytes(900), "corrupt"),
        (lambda data: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    ],
)
def test_damaged_files(tmp_path, sheets, spoil, told):
    path = write_xlsx(tmp_path / "in.xlsx", sheets)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(xl_cca.InputError, match=f"in.xlsx: the file is {told}"):
        xl_cca.run(path)


def test_a_file_that_is_open_in_excel_is_read_with_a_warning_and_never_replaced(tmp_path, sheets):
    path = write_xlsx(tmp_path / "in.xlsx", sheets)
    (tmp_path / "~$in.xlsx").touch()
    assert "unsaved edits" in notes_of(fill(Job(path)).report, "warning")
    with pytest.raises(xl_cca.InputError, match="open in Excel"):
        fill(Job(path, in_place=True))


def test_limits_are_refused_before_anything_is_unpacked(tmp_path, sheets, monkeypatch):
    path = write_xlsx(tmp_path / "in.xlsx", sheets)
    monkeypatch.setattr(grid, "MOST_CELLS", 70)
    for source in (path, write_folder(tmp_path / "csv", sheets)):
        with pytest.raises(xl_cca.InputError, match="the limit is 70"):
            xl_cca.run(source)
    monkeypatch.setattr(package, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(xl_cca.InputError, match="unpacks to"):
        xl_cca.run(path)
