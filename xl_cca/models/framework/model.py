"""What a model declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import pandas as pd

from xl_cca.errors import Log
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.report import Page

S = TypeVar("S", bound=CommonSettings)
D = TypeVar("D")
C = TypeVar("C")
R = TypeVar("R", bound="Results")

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, how many steps are done, and how many there are."""


def silent(task: str, done: int, total: int) -> None:
    """Progress that goes nowhere."""


@dataclass(frozen=True)
class Results:
    """A model's subclass adds whatever else its pages need."""

    tables: dict[str, pd.DataFrame]


def as_read(data: Any, settings: object, log: Log) -> Any:
    """For a model that has nothing to calibrate."""
    return data


@dataclass(frozen=True, kw_only=True)
class Model(Generic[S, D, C, R]):
    """A run reads, calibrates, computes and presents. `xl-cca check` stops after the second."""

    name: str
    sheets: Sequence[Sheet]
    signature: Sequence[Sheet]
    """Any of these sheets marks a workbook as this model's."""
    joins: Sequence[str] = ()
    """It is the model for a workbook that fits the first of these, and any of the others."""
    settings: type[S]
    tables: Sequence[str]
    """The name of every result table that it may give."""
    locate: Callable[[Inputs], bool] = lambda _: False
    """Points its sheets at data in a layout that only it knows. True if it found any."""
    read: Callable[[Inputs, S], D]
    calibrate: Callable[[D, S, Log], C] = as_read
    compute: Callable[[C, S, Log, Progress], R]
    pages: Callable[[R, S, Log], list[Page]]
    """The Summary comes first."""
    template: Callable[[], list[Page]]


AnyModel: TypeAlias = Model[Any, Any, Any, Any]
