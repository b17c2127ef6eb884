"""Appends one workbook's cell styles to another's, leaving the existing ones in their places."""

from copy import deepcopy

from lxml import etree

from xl_cca.hosts.files.package import MAIN, Element, Package

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")
_FIRST_CUSTOM_FORMAT = 164
_FONT_ORDER = (
    *("b", "i", "strike", "condense", "extend", "outline", "shadow", "u", "vertAlign"),
    *("sz", "color", "name", "family", "charset", "scheme"),
)


def order_fonts(styles: Element) -> None:
    """Excel writes a font's properties in this order, and Microsoft's validator insists on it."""
    places = {MAIN + tag: place for place, tag in enumerate(_FONT_ORDER)}
    for font in styles.iter(MAIN + "font"):
        font[:] = sorted(font, key=lambda child: places.get(child.tag, len(places)))


def adopt_styles(package: Package, results: Package) -> list[int]:
    """Add the results' styles to the user's, and return their places there."""
    source = results.linked(results.workbook_part, "styles")
    assert source
    part = package.linked(package.workbook_part, "styles")
    if part is None:
        part = "xl/styles.xml"
        package.add(part, results.parts[source], results.content_type(source))
        package.link(package.workbook_part, "styles", part)
    styles = package.xml(part)
    places = _merge_styles(styles, results.xml(source))
    package.put_xml(part, styles)
    return places


def _merge_styles(target: Element, source: Element) -> list[int]:
    """The place in `target` of each of the source's cell styles. Equal ones are reused."""
    order_fonts(target)
    for position, tag in enumerate(_ORDER):
        if target.find(MAIN + tag) is None:
            target.insert(position, etree.Element(MAIN + tag))
        # Excel gives the first entries a meaning of their own, so they must exist.
        if tag != "numFmts" and not len(target.find(MAIN + tag)):
            for default in source.find(MAIN + tag)[: 2 if tag == "fills" else 1]:
                target.find(MAIN + tag).append(_copy(default))

    places = {
        attribute: _append(target.find(MAIN + tag), list(source.find(MAIN + tag)))
        for attribute, tag in (("fontId", "fonts"), ("fillId", "fills"), ("borderId", "borders"))
    }
    formats = _merge_formats(target, source)
    styles = [_copy(style) for style in source.find(MAIN + "cellXfs")]
    for style in styles:
        for attribute, moved in places.items():
            style.set(attribute, str(moved[int(style.get(attribute))]))
        style.set("numFmtId", formats.get(style.get("numFmtId"), style.get("numFmtId")))
        for aspect in ("NumberFormat", "Font", "Fill"):
            style.set(f"apply{aspect}", "1")
    style_places = _append(target.find(MAIN + "cellXfs"), styles)
    for tag in _ORDER:
        target.find(MAIN + tag).set("count", str(len(target.find(MAIN + tag))))
    if not len(target.find(MAIN + "numFmts")):
        target.remove(target.find(MAIN + "numFmts"))
    return style_places


def _merge_formats(target: Element, source: Element) -> dict[str, str]:
    """Adds the number formats that `target` lacks. Returns each format's new id by its old one."""
    formats = target.find(MAIN + "numFmts")
    by_code = {one.get("formatCode"): one.get("numFmtId") for one in formats}
    # Conditional formats number theirs from the same series.
    used = [int(one.get("numFmtId")) for one in target.iter(MAIN + "numFmt")]
    free = max([_FIRST_CUSTOM_FORMAT - 1, *used]) + 1
    moved = {}
    for one in source.iter(MAIN + "numFmt"):
        code = one.get("formatCode")
        if code not in by_code:
            by_code[code], free = str(free), free + 1
            etree.SubElement(formats, MAIN + "numFmt", numFmtId=by_code[code], formatCode=code)
        moved[one.get("numFmtId")] = by_code[code]
    return moved


def _append(collection: Element, items: list[Element]) -> list[int]:
    """Adds the items that the collection lacks, and returns the place of each item in it."""
    known = {_signature(item): place for place, item in reversed(list(enumerate(collection)))}
    for item in items:
        if _signature(item) not in known:
            known[_signature(item)] = len(collection)
            collection.append(_copy(item))
    return [known[_signature(item)] for item in items]


def _copy(element: Element) -> Element:
    twin = deepcopy(element)
    twin.tail = None
    return twin


def _signature(element: Element) -> tuple[object, ...]:
    return (element.tag, tuple(sorted(element.items())), *map(_signature, element))
