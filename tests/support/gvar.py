"""Simulated countries."""

import numpy as np
import pandas as pd

from xl_cca.engine.gvar.local import Sample


def simulate(transition, months, seed, loading=None):
    rng = np.random.default_rng(seed)
    path = rng.standard_normal((months, len(transition)))
    path = path if loading is None else path @ loading.T
    for month in range(1, months):
        path[month] += transition @ path[month - 1]
    return path


def sample_of(path, countries, **options):
    changes = path.reshape(len(path), countries, -1)
    return Sample(changes, np.ones(changes.shape[1:], bool), np.ones((len(path), 1)), **options)


def small_world(months=96):
    """Sheets for four countries, of which D has no GDP."""
    rng = np.random.default_rng(3)
    days = pd.date_range("2010-01-31", periods=months, freq="ME", name="Date")

    def levels(start, size):
        moves = size * (rng.normal(size=(months, 1)) + rng.normal(size=(months, 4)))
        return pd.DataFrame(start * np.exp(moves.cumsum(axis=0)), days, list("ABCD"))

    return {
        "Settings": [["Name", "Value"], ["bootstrap", 0], ["weights", "equal"]],
        "Sovereign CDS": levels(100, 0.05),
        "Bank EL": levels(0.05, 0.04),
        "GDP": levels(100, 0.005).resample("QE").sum().drop(columns="D"),
    }
