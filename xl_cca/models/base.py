"""What a model declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

import pandas as pd

from xl_cca.errors import Log
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.report import Page

S = TypeVar("S", bound=CommonSettings)
D = TypeVar("D")

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, how many steps are done, and how many there are."""


def silent(task: str, done: int, total: int) -> None:
    """Progress that goes nowhere."""


@dataclass(frozen=True)
class Results:
    tables: dict[str, pd.DataFrame]
    pages: list[Page]
    """The Summary comes first."""


@dataclass(frozen=True)
class Model(Generic[S, D]):
    name: str
    sheets: Sequence[Sheet]
    signature: Sequence[Sheet]
    """Any of these sheets marks a workbook as this model's."""
    settings: type[S]
    read: Callable[[Inputs, S], D]
    """Finds every problem that it can without running. `xl-cca check` stops after it."""
    compute: Callable[[D, S, Log, Progress], Results]
    template: Callable[[], list[Page]]
    tables: Sequence[str]
    """The name of every result table that it may give."""
    locate: Callable[[Inputs], bool] = lambda _: False
    """Points its sheets at data in a layout that only it knows. True if it found any."""
