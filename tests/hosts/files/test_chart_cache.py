import openpyxl
import pytest
from openpyxl.chart.data_source import NumRef
from openpyxl.utils.cell import range_to_tuple
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

from tests.support.banks import small_system
from tests.support.files import workbook_of
from xl_cca.hosts.files.fill import Job, fill


def references(workbook):
    for chart in (chart for sheet in workbook for chart in sheet._charts):
        for series in (series for layer in chart._charts for series in layer.series):
            x, y = series.cat or series.xVal, series.val or series.yVal
            yield from (series.tx.strRef, x.numRef or x.strRef, y.numRef)


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_each_chart_holds_the_values_of_its_cells(tmp_path, epoch):
    sheets = small_system(60)
    for name in ("Market cap", "Liabilities", "CDS"):
        sheets[name] = sheets[name].rename(columns={"Gamma": "<G> & Söhne"})
    sheets["CDS"].iloc[40:50] = None
    workbook = workbook_of(sheets)
    workbook.epoch = epoch
    workbook.save(tmp_path / "in.xlsx")
    workbook = openpyxl.load_workbook(fill(Job(tmp_path / "in.xlsx")).path)

    seen = set()
    for reference in references(workbook):
        sheet, (column, top, _, bottom) = range_to_tuple(reference.f)
        cells = [workbook[sheet].cell(row, column) for row in range(top, bottom + 1)]
        expected = {
            place: to_excel(cell.value, epoch) if cell.is_date else cell.value
            for place, cell in enumerate(cells)
            if cell.value is not None
        }
        if isinstance(reference, NumRef):
            cache, parse = reference.numCache, float
        else:
            cache, parse = reference.strCache, str
        assert {point.idx: parse(point.v) for point in cache.pt} == expected
        assert cache.ptCount == len(cells)
        seen |= {cell.value for cell in cells}
    assert {None, "<G> & Söhne"} <= seen
