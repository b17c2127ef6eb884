"""Warns of scenarios, policies and layers that would mislead."""

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.emerging import schema
from xl_cca.sheets.cells import listed


def warn_of_odd_cases(
    scenarios: pd.DataFrame, policies: pd.DataFrame, layers: pd.DataFrame, now: pd.Series, log: Log
) -> None:
    cases = scenarios[["assets", "reserves"]].fillna(now[["assets", "reserves"]].to_dict())
    rich = list(cases.index[cases["reserves"] > cases["assets"]])
    if now["reserves"] > now["assets"] or rich:
        when = "on the last date" if now["reserves"] > now["assets"] else f"in {listed(rich)}"
        log.warn(
            "",
            f"Reserves exceed the assets {when}. The other assets are then negative, and a "
            "devaluation looks like a gain. Check the units, and that base money is given.",
        )
    if swapped := list(cases.index[scenarios["reserves"].notna() & scenarios["assets"].isna()]):
        message = f"the assets stay as they are in {listed(swapped)}, though reserves change."
        log.warn(schema.SCENARIOS.name, f"{message} If the reserves are lost, give Assets too.")
    spent = policies["reserves_bought"] < -now["reserves"]
    spent |= policies["debt_swap"] + policies["reserves_bought"] < -now["local_debt"]
    if spent.any():
        message = (
            f"there are not the reserves, or the local debt, for {listed(policies.index[spent])}."
        )
        log.warn(schema.POLICIES.name, f"{message} Make it smaller.")
    faces = layers["face_value"].sum()
    if faces and abs(faces / now["barrier"] - 1) > 0.01:
        log.warn(
            schema.LAYERS.name,
            f"the faces add up to {faces:,.6g} and the barrier is {now['barrier']:,.6g}, so the "
            "layers disagree with the other results. Count long-term debt as the barrier does.",
        )
