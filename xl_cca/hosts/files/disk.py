"""Reading and replacing files, with the operating system's failures put into words."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from xl_cca.errors import refuse
from xl_cca.hosts.files.package import MOST_UNPACKED_BYTES

_CLOSE_IT = "If it is open in Excel, close it and try again."


def lock_file(path: Path) -> Path | None:
    """The file that Excel or LibreOffice keeps beside a workbook while it is open."""
    locks = (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#"))
    return next((lock for lock in locks if lock.exists()), None)


def read_file(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_UNPACKED_BYTES:
            limit = f"{MOST_UNPACKED_BYTES // 2**20:,} MB"
            raise refuse(str(path), f"the file is larger than the limit of {limit}. Split it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise refuse(str(path), "there is no such file or folder. Check the path.") from None
    except OSError as error:
        raise refuse(str(path), f"it cannot be read ({error.strerror}). {_CLOSE_IT}") from None


def check_target(path: Path) -> None:
    if path.is_dir():
        raise refuse(str(path), "this is a folder. Name a file to write.")
    if path.exists() and (lock := lock_file(path)):
        raise refuse(
            str(path),
            "it is open in Excel or LibreOffice. Close it, or choose another name with -o. "
            f"If it is not open, delete {lock.name}.",
        )


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write every file in full beside its target, and only then move each into place."""
    staged: dict[Path, Path] = {}
    target = Path()
    try:
        for target, data in files.items():
            check_target(target)
            real = target.resolve()
            real.parent.mkdir(parents=True, exist_ok=True)
            staged[real] = real.with_name(f".xl-cca-{secrets.token_hex(6)}.tmp")
            with staged[real].open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if real.exists():
                shutil.copymode(real, staged[real])
        for target, temporary in staged.items():
            temporary.replace(target)
    except OSError as error:
        remedy = _CLOSE_IT if isinstance(error, PermissionError) else "Choose another place."
        message = f"it could not be written ({error.strerror}), and is as it was. {remedy}"
        raise refuse(str(target), message) from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def remove_files(paths: Iterable[Path]) -> list[Path]:
    """Returns those that were there."""
    present = [path for path in paths if path.exists()]
    for path in present:
        try:
            path.unlink()
        except OSError as error:
            message = f"it could not be removed ({error.strerror}). Close Excel, and try again."
            raise refuse(str(path), message) from None
    return present
