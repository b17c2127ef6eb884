"""Reading and replacing files, with the operating system's failures put into words."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from xl_cca.errors import refuse
from xl_cca.hosts.files.package import MOST_UNPACKED_BYTES

_CLOSE_IT = "If it is open in Excel, close it and try again."


def lock_file(path: Path) -> Path | None:
    """The file that Excel or LibreOffice keeps beside a workbook while it is open."""
    locks = (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#"))
    return next((lock for lock in locks if lock.exists()), None)


def real_path(path: Path) -> Path:
    """Without its links. Raises `InputError` if they lead round in a circle."""
    try:
        path.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            message = "this link leads back to itself. Name the file or the folder itself."
            raise refuse(str(path), message) from None
    return Path(os.path.realpath(path))


def read_file(path: Path) -> bytes:
    """A file's bytes. Raises `InputError` if it is absent, unreadable or too large."""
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
    """Refuses to write over a folder, a read-only file, or a workbook that is open."""
    if real_path(path).is_dir():
        raise refuse(str(path), "this is a folder. Name a file to write.")
    # The mode is read too, since an administrator may write to anything.
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise refuse(str(path), "this file is read-only, and is as it was. Choose another name.")
    if path.exists() and (lock := lock_file(path)):
        raise refuse(
            str(path),
            "it is open in Excel or LibreOffice. Close it, or choose another name with -o. "
            f"If it is not open, delete {lock.name}.",
        )


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Whether the file is one of the others, even through a link or in another case of its name."""
    return any(
        os.path.realpath(path) == os.path.realpath(other)
        or (path.exists() and other.exists() and path.samefile(other))
        for other in others
    )


def refuse_inputs(outputs: Iterable[Path], inputs: Collection[Path], remedy: str) -> None:
    """Refuses any output that would overwrite an input."""
    for path in outputs:
        if is_among(path, inputs):
            raise refuse(str(path), f"this run already reads or writes that file. {remedy}")


def check_folder(folder: Path) -> None:
    """Refuses a folder that takes no new file, which only writing one can show."""
    nearest = next(one for one in (folder.absolute(), *folder.absolute().parents) if one.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        message = f"nothing can be written here ({error.strerror}). Choose another place."
        raise refuse(str(folder), message) from None


def write_files(files: Mapping[Path, bytes], backups: Mapping[Path, Path] | None = None) -> None:
    """Write every file in full beside its target, and only then move each into place.

    `backups` says where to copy some of the files that are replaced.
    """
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
        for target, backup in (backups or {}).items():
            shutil.copy2(target, backup)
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
    """Removes the files, and returns those that were there."""
    present = [path for path in paths if path.exists()]
    for path in present:
        try:
            path.unlink()
        except OSError as error:
            message = f"it could not be removed ({error.strerror}). Close Excel, and try again."
            raise refuse(str(path), message) from None
    return present
