"""Gives each input of a batch a folder of its own for its CSV files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from xl_cca.hosts.files.disk import real_path


def csv_folder_names(inputs: Sequence[Path]) -> dict[Path, str]:
    """The shortest name that no other input has. Windows and macOS ignore case."""
    waiting = {source: _names(source, place) for place, source in enumerate(inputs, 1)}
    chosen: dict[Path, str] = {}
    while waiting:
        offers = {source: next(names) for source, names in waiting.items()}
        uses = Counter(name.casefold() for name in (*chosen.values(), *offers.values()))
        for source, name in offers.items():
            if uses[name.casefold()] == 1:
                chosen[source] = name
                del waiting[source]
    return chosen


def _names(source: Path, place: int) -> Iterator[str]:
    """Its stem, its whole name, that name after each further parent, and its place in the batch."""
    path = real_path(source) if source.name in ("", "..") else source.absolute()
    yield path.stem
    parts = [part for part in path.parts[1:] if part != ".."]
    for depth in range(1, len(parts) + 1):
        yield "-".join(parts[-depth:])
    for underscores in count():
        yield f"{path.stem}-{place}" + "_" * underscores
