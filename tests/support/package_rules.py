"""The rules of the file format that Excel repairs, or refuses, a workbook for breaking."""

import posixpath
import re
import zipfile

from lxml import etree

# ECMA-376 part 1: CT_Workbook, CT_Worksheet and CT_Stylesheet.
ORDER = {
    "workbook": "fileVersion fileSharing workbookPr AlternateContent revisionPtr "
    "workbookProtection bookViews sheets functionGroups externalReferences definedNames calcPr "
    "oleSize customWorkbookViews pivotCaches fileRecoveryPr extLst",
    "worksheet": "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetProtection "
    "autoFilter mergeCells conditionalFormatting dataValidations hyperlinks printOptions "
    "pageMargins pageSetup headerFooter rowBreaks colBreaks drawing legacyDrawing "
    "tableParts extLst",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles "
    "colors extLst",
}


def local(element):
    return etree.QName(element).localname


def unique(values):
    values = list(values)
    return len(values) == len(set(values))


def check_package(path):
    with zipfile.ZipFile(path) as archive:
        assert unique(name.lower() for name in archive.namelist())
        parts = {name: archive.read(name) for name in archive.namelist()}
    roots = {n: etree.fromstring(d) for n, d in parts.items() if n.endswith((".xml", ".rels"))}
    _check_types(parts, roots["[Content_Types].xml"])
    _check_links(parts, roots)
    for name, root in roots.items():
        if local(root) in ORDER:
            places = [ORDER[local(root)].split().index(local(child)) for child in root]
            assert places == sorted(places), name
    _check_workbook(roots["xl/workbook.xml"])
    _check_styles(roots)


def _check_types(parts, types):
    overrides = [t.get("PartName")[1:] for t in types if local(t) == "Override"]
    defaults = {t.get("Extension") for t in types if local(t) == "Default"}
    assert unique(overrides)
    assert set(overrides) <= set(parts)
    for name in parts.keys() - {"[Content_Types].xml", *overrides}:
        assert name.rpartition(".")[2] in defaults, name
        assert not re.match(r"xl/(worksheets|charts|drawings)/\w+\.xml", name), name


def _check_links(parts, roots):
    targets = set()
    for name in (name for name in parts if name.endswith(".rels")):
        folder = posixpath.dirname(posixpath.dirname(name))
        owner = posixpath.join(folder, posixpath.basename(name).removesuffix(".rels"))
        assert owner in parts or name == "_rels/.rels", name
        ids = [link.get("Id") for link in roots[name]]
        assert unique(ids), name
        assert {i.decode() for i in re.findall(rb':id="([^"]+)"', parts.get(owner, b""))} <= set(
            ids
        )
        for link in roots[name]:
            if link.get("TargetMode") != "External":
                targets.add(
                    posixpath.normpath(posixpath.join("/" + folder, link.get("Target")))[1:]
                )
    assert targets == {n for n in parts if not n.endswith(".rels") and n != "[Content_Types].xml"}


def _check_workbook(workbook):
    sheets = list(workbook.find("{*}sheets"))
    assert unique(sheet.get("name").lower() for sheet in sheets)
    assert unique(sheet.get("sheetId") for sheet in sheets)
    assert all(re.fullmatch(r"[^\[\]:*?/\\]{1,31}", sheet.get("name")) for sheet in sheets)
    names = [
        (n.get("name").lower(), n.get("localSheetId")) for n in workbook.iter("{*}definedName")
    ]
    assert unique(names)
    assert all(scope is None or int(scope) < len(sheets) for _, scope in names)
    assert "alpha" not in dict(names)
    assert not [name for name, _ in names if re.match(r"_xl(?![a-z]+\.)", name)]


def _check_styles(roots):
    styles = roots["xl/styles.xml"]
    for collection in styles:
        assert int(collection.get("count", len(collection))) == len(collection), local(collection)
    formats = [int(one.get("numFmtId")) for one in styles.iterfind("{*}numFmts/{*}numFmt")]
    assert unique(formats)
    for style in styles.find("{*}cellXfs"):
        for part in ("font", "fill", "border"):
            assert int(style.get(f"{part}Id", 0)) < len(styles.find(f"{{*}}{part}s"))
        assert int(style.get("numFmtId", 0)) in (*range(164), *formats)
    sheets = [root for root in roots.values() if local(root) == "worksheet"]
    used = {int(cell.get("s", 0)) for sheet in sheets for cell in sheet.iter("{*}c")}
    assert max(used) < len(styles.find("{*}cellXfs"))
    views = [view for sheet in sheets for view in sheet.iter("{*}sheetView")]
    assert sum(view.get("tabSelected") in ("1", "true") for view in views) <= 1
