"""An Office file as a zip of parts, edited without touching the parts that stay."""

import io
import posixpath
import zipfile
import zlib
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeAlias
from urllib.parse import unquote

from lxml import etree

from xl_cca.errors import refuse
from xl_cca.sheets.layout.naming import MARKERS, is_ours

Element: TypeAlias = Any

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_RELS = "http://schemas.openxmlformats.org/package/2006/relationships"
_TYPES = "{http://schemas.openxmlformats.org/package/2006/content-types}"
ZipDate = tuple[int, int, int, int, int, int]
UNDATED = (1980, 1, 1, 0, 0, 0)
_CONTENT_TYPES = "[Content_Types].xml"
_WORKBOOK_ORDER = (
    *("fileVersion", "fileSharing", "workbookPr", "AlternateContent", "revisionPtr"),
    *("workbookProtection", "bookViews", "sheets", "functionGroups", "externalReferences"),
    *("definedNames", "calcPr"),
)
_COMPRESSION_LEVEL = 1  # Level 4 takes twice as long, and saves only a tenth of the size.
MOST_UNPACKED_BYTES = 2**30
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, etree.XMLSyntaxError)
"""What reading a damaged package can raise."""


@dataclass(frozen=True)
class Link:
    """A relationship from one part to `part`. `kind` is the last word of its type."""

    id: str
    kind: str
    part: str


@dataclass(frozen=True)
class SheetPart:
    """A sheet, and the part that holds it. It is `ours` if it is a result sheet."""

    name: str
    part: str
    ours: bool


class Package:
    """`parts` holds each part's bytes by its name. `name` is the file's, for messages."""

    def __init__(self, data: bytes, name: str = "") -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(item.file_size for item in archive.infolist())
            if size > MOST_UNPACKED_BYTES:
                raise refuse(
                    name,
                    f"the file unpacks to {size / 2**20:,.0f} MB, and the limit is "
                    f"{MOST_UNPACKED_BYTES / 2**20:,.0f} MB. Copy the input sheets to a new file.",
                )
            self.parts = {}
            for item in archive.infolist():
                if not item.is_dir():
                    # A bounded read, in case the size that the file states is untrue.
                    with archive.open(item) as stream:
                        self.parts[item.filename] = stream.read(item.file_size + 1)

    def to_bytes(self, compression: int = zipfile.ZIP_DEFLATED, dated: ZipDate = UNDATED) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in sorted(self.parts, key=lambda n: n not in (_CONTENT_TYPES, "mimetype")):
                entry = zipfile.ZipInfo(name, dated)
                archive.writestr(entry, self.parts[name], compression, _COMPRESSION_LEVEL)
        return buffer.getvalue()

    def xml(self, part: str) -> Element:
        return etree.fromstring(self.parts[part], etree.XMLParser(resolve_entities=False))

    def put_xml(self, part: str, root: Element) -> None:
        self.parts[part] = etree.tostring(
            root, xml_declaration=True, encoding="UTF-8", standalone=True
        )

    def free_name(self, like: str) -> str:
        """An unused part name such as xl/charts/chart7.xml, given xl/charts/chart1.xml."""
        stem, extension = posixpath.splitext(like)
        taken = {name.lower() for name in self.parts}
        names = (f"{stem.rstrip('0123456789')}{number}{extension}" for number in count(1))
        return next(name for name in names if name.lower() not in taken)

    def content_type(self, part: str) -> str:
        overrides = self.xml(_CONTENT_TYPES)
        return str(next(o.get("ContentType") for o in overrides if o.get("PartName") == f"/{part}"))

    def add(self, part: str, data: bytes, content_type: str) -> None:
        self.parts[part] = data
        self._declare(part, content_type)

    def remove(self, part: str) -> None:
        self.parts.pop(part, None)
        self.parts.pop(_rels_part(part), None)
        self._declare(part, None)

    def _declare(self, part: str, content_type: str | None) -> None:
        types = self.xml(_CONTENT_TYPES)
        for old in [o for o in types if o.get("PartName", "").lower() == f"/{part.lower()}"]:
            types.remove(old)
        if content_type:
            etree.SubElement(
                types, f"{_TYPES}Override", PartName=f"/{part}", ContentType=content_type
            )
        self.put_xml(_CONTENT_TYPES, types)

    def links(self, part: str) -> list[Link]:
        """The parts that `part` points at. The empty name is the package itself."""
        if _rels_part(part) not in self.parts:
            return []
        folder = "/" + posixpath.dirname(part)
        return [
            Link(
                link.get("Id"),
                link.get("Type").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, unquote(link.get("Target"))))[1:],
            )
            for link in self.xml(_rels_part(part)).iterchildren(f"{{{_RELS}}}Relationship")
            if link.get("TargetMode") != "External"
        ]

    def linked(self, part: str, kind: str) -> str | None:
        return next((link.part for link in self.links(part) if link.kind == kind), None)

    def link(self, part: str, kind: str, target: str, link_id: str | None = None) -> str:
        """`kind` is the last word of a standard relationship's type, or the whole of another's."""
        name = _rels_part(part)
        empty = etree.Element(f"{{{_RELS}}}Relationships", nsmap={None: _RELS})
        root = self.xml(name) if name in self.parts else empty
        taken = {link.get("Id") for link in root}
        link_id = link_id or next(f"rId{n}" for n in count(1) if f"rId{n}" not in taken)
        relative = posixpath.relpath(f"/{target}", "/" + posixpath.dirname(part))
        link_type = kind if "/" in kind else f"{RELATIONSHIP}/{kind}"
        attributes = {"Id": link_id, "Type": link_type, "Target": relative}
        etree.SubElement(root, f"{{{_RELS}}}Relationship", attributes)
        self.put_xml(name, root)
        return link_id

    def unlink(self, part: str, target: str) -> None:
        """Drop a link, and every part that only it kept in the package."""
        before = self.reachable()
        ids = {link.id for link in self.links(part) if link.part == target}
        root = self.xml(_rels_part(part))
        root[:] = [link for link in root if link.get("Id") not in ids]
        self.put_xml(_rels_part(part), root)
        for orphan in before - self.reachable():
            self.remove(orphan)

    def reachable(self, start: str = "") -> set[str]:
        found: set[str] = set()
        waiting = [start]
        while waiting:
            fresh = {link.part for link in self.links(waiting.pop())} - found
            found |= fresh
            waiting += fresh
        return found

    @property
    def workbook_part(self) -> str:
        part = self.linked("", "officeDocument")
        if part is None:
            raise KeyError("workbook")
        return part

    def workbook_flag(self, name: str) -> bool:
        return any(node.get(name) in ("1", "true") for node in self.xml(self.workbook_part))

    @property
    def uses_1904(self) -> bool:
        return self.workbook_flag("date1904")

    def sheets(self) -> list[SheetPart]:
        workbook = self.xml(self.workbook_part)
        parts = {link.id: link.part for link in self.links(self.workbook_part)}
        markers = {
            name.get("localSheetId"): name.text
            for name in workbook.iter("{*}definedName")
            if name.get("name") in MARKERS
        }
        return [
            SheetPart(
                sheet.get("name"),
                next((parts.get(v, "") for k, v in sheet.items() if k.endswith("}id")), ""),
                is_ours(sheet.get("name"), markers.get(str(position))),
            )
            for position, sheet in enumerate(workbook.iterfind("{*}sheets/{*}sheet"))
        ]


def workbook_child(workbook: Element, tag: str) -> Element:
    """An element of the workbook, made in the place that the schema gives it if it is absent."""
    if workbook.find(MAIN + tag) is None:
        earlier = _WORKBOOK_ORDER[: _WORKBOOK_ORDER.index(tag)]
        places = [
            i for i, node in enumerate(workbook, 1) if str(node.tag).split("}")[-1] in earlier
        ]
        workbook.insert(max(places, default=0), etree.Element(MAIN + tag))
    return workbook.find(MAIN + tag)


def _rels_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")
