"""A policy as a table, and the checks that a saved one fits the study."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.network import Network
from sim.errors import Problem
from sim.simulation.setup.central import Case
from sim.study.settings.common import FORMAT


def fingerprint(case: Case) -> str:
    """Of all that the future cost depends on. Price limits, owners and the seed are not in it."""
    system, central = case.system, case.study.settings.central
    network, rivers = system.network, system.rivers
    risk = central.risk_aversion, central.confidence if central.risk_aversion else 0.0
    parts = (
        *(network.incidence, network.capacity, network.cost, _basic_loops(network)),
        *(rivers.zone, rivers.capacity, rivers.storage_max, rivers.calendar),
        *(rivers.model.base, rivers.model.carry),
        *(system.unit_zone, *system.tiers, system.discount, risk),
        *(values for month in system.months for values in month.flat()),
    )
    digest = hashlib.sha256()
    for part in parts:
        # Single precision, so that another machine's rounding gives the same.
        values = (np.round(np.asarray(part, dtype=float), 8) + 0.0).astype("<f4")
        digest.update(repr(values.shape).encode() + values.tobytes())
    return f"sha256-{digest.hexdigest()[:16]}"


def _basic_loops(network: Network) -> Floats:
    """The loops in one form, whichever were chosen: each has only its own closing line."""
    closing = [np.flatnonzero(loop[: len(network.links)])[-1] for loop in network.loops]
    loops = np.linalg.solve(network.loops[:, closing], network.loops)
    return loops / np.abs(loops).max(axis=1, keepdims=True, initial=0.0)


def state_names(case: Case) -> list[str]:
    parts = ("storage", "inflow") if case.system.rivers.model.has_memory else ("storage",)
    return [f"{part} {name}" for part in parts for name in case.plants.names[case.plants.units :]]


def policy_table(case: Case, cuts: Sequence[Floats]) -> pd.DataFrame:
    frame = pd.DataFrame(np.vstack(cuts) + 0.0, columns=["intercept", *state_names(case)])
    frame.insert(0, "stage", np.repeat(np.arange(len(cuts)) + 1, [len(c) for c in cuts]))
    frame.insert(0, "system", fingerprint(case))
    frame.insert(0, "format", FORMAT)
    return frame


def saved_cuts(case: Case) -> list[Floats]:
    frame = case.study.inputs["policy"].frame
    planes, stage = frame[["intercept", *state_names(case)]].to_numpy(), frame["stage"].to_numpy()
    return [planes[stage == number + 1] for number in range(len(case.system.months))]


def check_policy(case: Case) -> Iterator[Problem]:
    if (table := case.study.inputs.get("policy")) is None:
        return
    frame, retrain = table.frame, "Remove tables.policy or the table, to train a new policy"
    if len(formats := frame["format"][frame["format"] != FORMAT]):
        message = f"format {formats.iloc[0]} is not one that this Wattfolio reads"
        yield table.problem(message, f"Upgrade Wattfolio. Or: {retrain}", column="format")
    elif (frame["system"] != fingerprint(case)).any() or {*table.others} != {*state_names(case)}:
        message = (
            "the policy was trained on another system: the horizon, units, demand, links, "
            "reservoirs, inflows, deficit tiers, discount or risk aversion differ"
        )
        yield table.problem(message, retrain, column="system")
    elif set(frame["stage"]) != set(range(1, len(case.system.months) + 1)):
        message = f"the policy needs cuts for stages 1 to {len(case.system.months)}, and no others"
        yield table.problem(message, retrain, column="stage")
    else:
        for name in table.others:
            for row in frame.index[frame[name].isna()][:1]:
                yield table.problem("is empty", retrain, row, name)
