"""Saves each chart's values inside it. Protected View and previews draw from these alone.

openpyxl can do it too, but far more slowly, with an object for each point.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache
from xml.sax.saxutils import unescape

from openpyxl.utils.datetime import to_excel

from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.sheet_data import xml_text
from xl_cca.sheets.cells import cell_text
from xl_cca.sheets.layout.plan import ChartPlan

_REFERENCE = re.compile(r"<(num|str)Ref><f>([^<]*)</f>")


def add_caches(package: Package, charts: Sequence[ChartPlan], epoch: datetime) -> None:
    cells: dict[str, tuple[Sequence[object], str]] = {}
    for chart in charts:
        cells[chart.values_reference(chart.data.left)] = chart.x, chart.x_format
        for plot in chart.plots:
            cells[chart.name_reference(plot.column)] = [plot.name], "General"
            cells[chart.values_reference(plot.column)] = plot.values, chart.y_format

    # Every series of a chart refers to the same dates.
    @cache
    def cache_of(kind: str, address: str) -> str:
        values, number_format = cells[unescape(address)]
        if kind == "str":
            texts = [None if value is None else xml_text(cell_text(value)) for value in values]
            return f"<strCache>{_points(texts)}</strCache>"
        numbers = [to_excel(v, epoch) if isinstance(v, date) else v for v in values]
        code = f"<formatCode>{xml_text(number_format)}</formatCode>"
        return f"<numCache>{code}{_points(numbers)}</numCache>"

    def with_cache(reference: re.Match[str]) -> str:
        return reference[0] + cache_of(*reference.groups())

    for part, xml in package.parts.items():
        if part.startswith("xl/charts/chart"):
            package.parts[part] = _REFERENCE.sub(with_cache, xml.decode()).encode()


def _points(values: Sequence[object]) -> str:
    """A missing value has no point, and so leaves a gap."""
    points = (f'<pt idx="{i}"><v>{v}</v></pt>' for i, v in enumerate(values) if v is not None)
    return f'<ptCount val="{len(values)}"/>{"".join(points)}'
