"""Mends the names inside a workbook's zip, which some programs write as only Excel accepts."""

import posixpath

from xl_cca.hosts.files.package import Package


def mend_part_names(package: Package) -> bool:
    """Use forward slashes, and the case in which each part is pointed at. True if any changed."""
    before = list(package.parts)
    parts = {name.replace("\\", "/").lstrip("/"): data for name, data in package.parts.items()}
    package.parts, actual = parts, {name.lower(): name for name in parts}

    def rename(wanted: str) -> None:
        if wanted not in parts and actual.get(wanted.lower()) in parts:
            parts[wanted] = parts.pop(actual[wanted.lower()])

    rename("[Content_Types].xml")
    waiting, seen = [""], set()
    while waiting:
        seen.add(part := waiting.pop())
        folder, name = posixpath.split(part)
        rename(part)
        rename(posixpath.join(folder, "_rels", f"{name}.rels"))
        waiting += [link.part for link in package.links(part) if link.part not in seen]
    return set(parts) != set(before)
