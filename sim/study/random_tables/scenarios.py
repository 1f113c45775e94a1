"""How many scenarios are drawn, and which are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import raise_errors
from sim.processes.reduction import MAX_REDUCED, reduce_scenarios
from sim.processes.shocks import ProcessError, require
from sim.study.random_tables.columns import faults_of, has_scenarios, is_series
from sim.study.random_tables.paths import Paths
from sim.study.shared_tables.probabilities import (
    PROBABILITIES,
    check_probabilities,
    probabilities_of,
)
from sim.study.study import Study
from sim.tables.spec import Table, TableSpec

_DEFAULT_COUNT = 100


def paired(study: Study[Any]) -> bool:
    """Whether a scenario's name means the same future in each of the study's tables."""
    return getattr(getattr(study.settings, "scenarios", None), "combine", "") == "paired"


def sampling(study: Study[Any], tables: Sequence[str], key: str) -> tuple[int | None, str]:
    """A key of `[sampling]` for tables that are drawn together, and its dotted name."""
    sections = {n: s for n, s in study.settings.sampling.items() if n in tables}
    stated = {f"sampling.{n}.{key}": v for n, s in sections.items() if (v := getattr(s, key))}
    name = next(iter(stated), f"sampling.{tables[0]}.{key}")
    with faults_of(name):
        require(len({*stated.values()}) < 2, "differs between paired tables. Give it once")
    return stated.get(name), name


def scenario_names(study: Study[Any], files: Mapping[str, Paths], random: bool) -> list[str]:
    """Those of the files, or numbers. A file's only scenario is common to all that are drawn."""
    own = [file.scenarios for file in files.values() if len(file.scenarios) > 1]
    count, key = sampling(study, list(files), "scenarios")
    with faults_of(f"sampling.{next(iter(files))}"):
        require(random or bool(own), "has neither a process nor a file with scenarios to reduce")
    with faults_of(key):
        require([names == own[0] for names in own], "the paired files name different scenarios")
        if own and count not in (None, len(own[0])):
            raise ProcessError(f"is {count:,}, but the file has {len(own[0]):,}. Leave it out")
    names = own[0] if own else [str(n + 1) for n in range(count or _DEFAULT_COUNT)]
    kept, key = sampling(study, list(files), "reduce_to")
    with faults_of(key):
        if kept:
            require(kept <= len(names), f"is more than the {len(names):,} scenarios drawn")
            require(len(names) <= MAX_REDUCED, f"at most {MAX_REDUCED:,} scenarios can be reduced")
    return names


def reduced(
    study: Study[Any],
    every: tuple[TableSpec, ...],
    paths: Mapping[str, Paths],
    weights: Table | None,
) -> tuple[dict[str, Paths], Table]:
    """The scenarios that are kept, and the probabilities table `weights` with their rows."""
    count, key = sampling(study, list(paths), "reduce_to")
    with faults_of(key):
        spec, label = _weights_spec(study, every, next(iter(paths)))
    names = next(iter(paths.values())).scenarios
    prior, others = _prior(study, weights, names, label)
    columns = [v for table in paths.values() for v in table.values.values() if np.isfinite(v).all()]
    kept, probabilities = reduce_scenarios(np.stack(columns, axis=-1), count or len(names), prior)
    names = [names[i] for i in kept]
    rows = pd.DataFrame({"scenario": names, "probability": probabilities, "table": label})
    frame = pd.concat([others, rows[[column.name for column in spec.columns]]])
    frame.index = pd.RangeIndex(2, len(frame) + 2)
    fewer = {
        table: Paths(names, {name: values[kept] for name, values in full.values.items()})
        for table, full in paths.items()
    }
    checksum = weights.checksum if weights else ""
    return fewer, Table(spec, frame, f"{spec.name} (as drawn)", tuple(frame), checksum)


def _weights_spec(
    study: Study[Any], every: tuple[TableSpec, ...], table: str
) -> tuple[TableSpec, str]:
    """The kind's probabilities table, and what its column `table` says of these scenarios."""
    alone = sum(is_series(spec) and has_scenarios(spec) for spec in every) == 1
    for spec in every:
        if spec.name == PROBABILITIES.name:
            if alone or paired(study):
                return spec, ""
            if any(column.name == "table" and table in column.choices for column in spec.columns):
                return spec, table
    raise ProcessError("this kind of study takes no probabilities for this table. Draw fewer")


def _prior(
    study: Study[Any], weights: Table | None, names: list[str], label: str
) -> tuple[Floats | None, pd.DataFrame | None]:
    """The scenarios' probabilities before they are reduced, and the rows about other tables."""
    if weights is None:
        return None, None
    frame = weights.frame
    mine = np.ones(len(frame), dtype=bool)
    if label:
        mine = (frame["table"] == label) | ((frame["table"] == "") & frame["scenario"].isin(names))
    if not mine.any():
        return None, frame
    own = replace(weights, frame=frame[mine])
    twice = own.frame["scenario"].duplicated()
    raise_errors(own.where(twice, "scenario", "'{scenario}' is listed twice", "Remove one"))
    study = replace(study, inputs={PROBABILITIES.name: own})
    raise_errors(check_probabilities(study, names))
    return probabilities_of(study, names), frame[~mine]
