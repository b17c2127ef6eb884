"""Stands in for Excel's charts, which pyOpenVBA lacks, and records what the VBA does to them.

A member must be listed here, and a test holds the list to Excel's type library. What Excel
refuses in a given state, such as the title of a chart that has none, is refused here too.
"""

import re

from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._values import EMPTY, VBAArray, VBAInt, error

# For each class: what can be set, with the type that it takes.
SETTINGS = {
    "Chart": {"HasTitle": bool, "HasLegend": bool, "DisplayBlanksAs": int},
    "Series": {
        **{"Values": str, "XValues": str, "Name": str, "ChartType": int},
        **{"MarkerStyle": int, "MarkerSize": int, "InvertIfNegative": bool},
        **{"MarkerBackgroundColor": int, "MarkerForegroundColor": int, "HasDataLabels": bool},
    },
    "DataLabels": {"ShowSeriesName": bool, "ShowValue": bool},
    "Axis": {
        **{"CategoryType": int, "BaseUnit": int, "MajorUnitScale": int, "MajorUnit": int},
        **{"HasTitle": bool, "HasMajorGridlines": bool, "TickLabelPosition": int},
    },
    "ChartGroup": {"Overlap": int, "GapWidth": int},
    "ChartTitle": {"Text": str},
    "AxisTitle": {"Text": str},
    "TickLabels": {"NumberFormatLocal": str},
    "Legend": {"Position": int},
    "Font": {"Size": int, "Bold": bool, "Color": int},
    "Border": {"Color": int},
    "LineFormat": {"Visible": int, "Weight": float, "DashStyle": int},
    "FillFormat": {"Visible": int},
    "ColorFormat": {"RGB": int},
    "Tab": {"Color": float},
    "PageSetup": {"Orientation": int, "Zoom": bool, "FitToPagesWide": int, "FitToPagesTall": bool},
}
# For each class: the members that give an object, with its class.
PARTS = {
    "ChartObject": {"Chart": "Chart"},
    "Chart": {
        **{"ChartTitle": "ChartTitle", "Legend": "Legend"},
        **{"Axes": "Axis", "ChartGroups": "ChartGroup"},
    },
    "Series": {"Format": "ChartFormat", "DataLabels": "DataLabels"},
    "ChartFormat": {"Line": "LineFormat", "Fill": "FillFormat"},
    "LineFormat": {"ForeColor": "ColorFormat"},
    "FillFormat": {"ForeColor": "ColorFormat"},
    "Axis": {"AxisTitle": "AxisTitle", "TickLabels": "TickLabels", "MajorGridlines": "Gridlines"},
    "Legend": {"LegendEntries": "LegendEntry"},
    "Gridlines": {"Border": "Border"},
    **{owner: {"Characters": "Characters"} for owner in ("ChartTitle", "AxisTitle")},
    **{owner: {"Font": "Font"} for owner in ("Characters", "TickLabels", "LegendEntry")},
}
METHODS = {
    "ChartObjects": {"Add", "Count"},
    "HPageBreaks": {"Add"},
    "ChartObject": {"Delete"},
    "Chart": {"SeriesCollection"},
    "SeriesCollection": {"NewSeries", "Count"},
    "Series": {"Delete"},
    "LegendEntry": {"Delete"},
    "FillFormat": {"Solid"},
}
_NEEDS = {
    **{"ChartTitle": "HasTitle", "AxisTitle": "HasTitle", "Legend": "HasLegend"},
    **{"MajorGridlines": "HasMajorGridlines", "BaseUnit": "CategoryType"},
    **{"MajorUnitScale": "CategoryType", "Axes": "series", "ChartGroups": "series"},
    "DataLabels": "HasDataLabels",
}
_WITH_MARKERS, _COLUMNS = (4, 75, -4169), (51, 52)


class Recorded(VBAObject):
    """`state` holds what was set, and the parts that were asked for.

    `refused` names members, such as "Chart.HasTitle", that fail as they might in some Excel.
    """

    def __init__(self, kind, refused, siblings=None, **state):
        self.vba_type_name, self.refused, self.siblings = kind, refused, siblings
        self.state = state

    def __getitem__(self, name):
        return self.state[name]

    def _allow(self, name):
        allowed = f"{self.vba_type_name}.{name}" not in self.refused
        if name in _NEEDS:
            allowed &= bool(self.state.get(_NEEDS[name]))
        if name.startswith("Marker") or name == "InvertIfNegative":
            kinds = _COLUMNS if name == "InvertIfNegative" else _WITH_MARKERS
            allowed &= self["ChartType"] in kinds
        if not allowed:
            raise error(1004, f"Excel refuses {name}")

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        wanted = SETTINGS[self.vba_type_name][name]
        assert isinstance(value, wanted), (self.vba_type_name, name, value)
        self._allow(name)
        self.state[name] = value

    def vba_get(self, name, args=(), named=None):
        kind = self.vba_type_name
        self._allow(name)
        if name in PARTS.get(kind, ()):
            part = Recorded(PARTS[kind][name], self.refused)
            if name == "Chart":
                # Excel may guess a series for a new chart.
                part.state["series"] = guessed = []
                guessed.append(Recorded("Series", self.refused, guessed))
            return self.state.setdefault((name, int(args[0])) if args else name, part)
        if name in METHODS.get(kind, ()):
            return getattr(self, f"_{name.lower()}")(*args)
        if name == "Values":
            top, bottom = map(int, re.findall(r"\$(\d+)", self["Values"]))
            return VBAArray([(1, bottom - top + 1)])
        assert name in SETTINGS[kind], (kind, name)
        return self[name]

    def _count(self):
        return VBAInt(len(self["items"]), "Long")

    def _add(self, *place):
        self["items"].append(Recorded("ChartObject", self.refused, self["items"], place=place))
        return self["items"][-1]

    def _newseries(self):
        self["items"].append(Recorded("Series", self.refused, self["items"]))
        return self["items"][-1]

    def _seriescollection(self, index=None):
        if index:
            return self["series"][int(index) - 1]
        return Recorded("SeriesCollection", self.refused, items=self["series"])

    def _delete(self):
        self.state["deleted"] = True
        if self.siblings:
            self.siblings.remove(self)
        return EMPTY

    def _solid(self):
        return EMPTY
