"""Keeps a firm in its old column when the new downloads call it something else."""

import re
from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from xl_cca.importing.contents import Contents
from xl_cca.importing.reading import Read
from xl_cca.models.inputs.firms.importing import NAME_FIELDS
from xl_cca.models.inputs.firms.schema import FIRMS
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.names import one_to_one
from xl_cca.sheets.reading.sheet import Sheet

_FEWEST_VALUES = 3
"""Two firms may share a figure by chance, but not this many different ones."""


def renamed_firms(
    old: Mapping[Sheet, Contents], new: Mapping[Sheet, Contents], inputs: Inputs
) -> dict[str, str]:
    """The old name of each new one, by Other names in Firms or by their equal values."""
    before, after = _names_by_key(old), _names_by_key(new)
    came = {key: name for key, name in after.items() if key not in before}
    went = {key: name for key, name in before.items() if key not in after}
    if not (came and went):
        return {}

    pairs: set[tuple[str, str]] = set()
    for record in inputs.records(FIRMS, NAME_FIELDS, open_ended=True):
        names = record.text("firm"), *re.split("[;,|]", record.text("other names"))
        keys = set(map(name_key, names))
        new_names = [came[key] for key in keys if key in came]
        old_names = [went[key] for key in keys if key in went]
        pairs.update(product(new_names, old_names))
    for sheet in old.keys() & new.keys():
        new_values, old_values = new[sheet].values.align(old[sheet].values, "inner", axis=0)
        new_names = [name for name in came.values() if name in new_values]
        old_names = [name for name in went.values() if name in old_values]
        for new_name, old_name in product(new_names, old_names):
            if _are_one_series(new_values[new_name], old_values[old_name]):
                pairs.add((new_name, old_name))
    return one_to_one(sorted(pairs))


def _names_by_key(sheets: Mapping[Sheet, Contents]) -> dict[str, str]:
    return {name_key(name): name for contents in sheets.values() for name in contents.values}


def _are_one_series(new: pd.Series, old: pd.Series) -> bool:
    both = new.notna() & old.notna()
    if new[both].nunique() < _FEWEST_VALUES:
        return False
    return np.allclose(new[both], old[both], rtol=1e-9, atol=0)


def rename(read: Read, old_names: Mapping[str, str]) -> None:
    """Give the firms their old names, in all that has been read."""
    by_key = {name_key(new): old for new, old in old_names.items()}
    for sheet, contents in read.contents.items():
        if sheet.undated:
            read.contents[sheet] = contents.respelt(by_key)
    for taken in read.taken:
        if taken.sheet.undated:
            taken.series = [
                series.renamed(by_key.get(name_key(series.heading.name), series.heading.name))
                for series in taken.series
            ]
