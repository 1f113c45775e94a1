"""Running an experiment: every alternative in every scenario, with the same replications."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import InputError, key_problem, suggestion
from sim.experiments.design import Design
from sim.experiments.objectives import Objective, figure_name
from sim.experiments.report import report
from sim.results.results import Results
from sim.study.kind import RunOptions, Trials
from sim.study.study import Study
from sim.tables.spec import Table
from sim.workers.execution import Execution
from sim.workers.fingerprints import digest

_NO_EFFECT = {"title", "description", "tables", "reading", "experiment"}


def run_experiment(design: Design, options: RunOptions) -> Results:
    alternatives, scenarios, replications = design.shape
    outcomes, work = _Outcomes(design), partial(_figures, design.trials, options.strategies)
    execution = Execution(work, (alternatives * scenarios, replications), options, study_digest)
    execution.run(outcomes.cells(), outcomes.receive)
    execution.raise_failures(
        lambda cell, run: f"{design.describe(cell)}, replication {run + 1}",
        lambda: Results({}, {"outcomes": outcomes.table()}),
    )
    results = report(design, table := outcomes.table())
    said = *_twin_alternatives(design, table), *design.trials.cautions(table)
    return replace(results, findings=(*results.findings, *said))


def _twin_alternatives(design: Design, outcomes: pd.DataFrame) -> Iterator[str]:
    """No check can tell that a limit will never bind, or that a unit will never run."""
    figures = outcomes.iloc[:, 3:].to_numpy(float).reshape(len(design.alternatives), -1)
    first: dict[bytes, str] = {}
    for alternative, own in zip(design.alternatives, figures, strict=True):
        if (twin := first.setdefault(own.tobytes(), alternative.name)) != alternative.name:
            yield (
                f"The alternatives {twin} and {alternative.name} gave the same outcomes in every "
                "run: what sets them apart had no effect on these figures."
            )
            return


def _figures(
    trials: Trials[Results], strategies: Mapping[str, Any], study: Study[Any], replication: int
) -> dict[str, float]:
    """Every number that an objective could ask for, so that a new objective needs no new runs."""
    results = trials.run(study, replication, strategies)
    figures = {n: float(value) for n, value in results.summary.items() if isinstance(value, Real)}
    if "companies" in results.tables:
        table = results["companies"].set_index("company").select_dtypes("number")
        for measure, values in table.items():
            figures |= {figure_name(measure, name): float(v) for name, v in values.items()}
    return figures


def study_digest(study: Study[Any]) -> str:
    """Of the keys and the tables' contents. More replications leave the first ones as they were."""
    keys = study.settings.model_dump(exclude={*_NO_EFFECT, "replications"})
    tables = sorted((name, _table_digest(table)) for name, table in study.given.items())
    histories = sorted((name, _table_digest(table)) for name, table in study.histories.items())
    return digest(keys, tables, histories)


def _table_digest(table: Table) -> str:
    rows = pd.util.hash_pandas_object(table.frame, index=False).to_numpy()
    return digest(list(table.frame), table.given, hashlib.sha256(rows).hexdigest())


class _Outcomes:
    """Each run's summary and the companies' figures that the objectives use: a float apiece."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._finished = np.zeros(math.prod(design.shape), dtype=bool)
        self._columns: dict[str, Floats] = {}
        self._absent: list[set[str]] = []

    def cells(self) -> Iterator[Study[Any]]:
        named = {o.company for o in self._design.objectives if o.company is not None}
        for study in self._design.cells():
            self._absent.append(named.difference(self._design.trials.companies(study)))
            yield study

    def receive(self, cell: int, replication: int, given: Mapping[str, float]) -> None:
        figures = {name: value for name, value in given.items() if ": " not in name}
        for objective in self._design.objectives:
            absent = objective.company in self._absent[cell]
            value = 0.0 if absent else self._value(objective, cell, given)
            figures[objective.figure] = value
        run = cell * self._design.shape[2] + replication
        self._finished[run] = True
        for name, value in figures.items():
            if name not in self._columns:
                self._columns[name] = np.full(len(self._finished), np.nan)
            self._columns[name][run] = value

    def table(self) -> pd.DataFrame:
        design = self._design
        runs = pd.MultiIndex.from_product(
            [
                [alternative.name for alternative in design.alternatives],
                [scenario.name for scenario in design.scenarios],
                range(1, design.shape[2] + 1),
            ],
            names=["alternative", "scenario", "replication"],
        )
        names = dict.fromkeys([*(o.figure for o in design.objectives), *sorted(self._columns)])
        table = pd.DataFrame({name: self._columns[name] for name in names}, runs)
        return table[self._finished].reset_index()

    def _value(self, objective: Objective, cell: int, figures: Mapping[str, float]) -> float:
        """Stop at the first run that cannot be judged, and not after the last."""
        if math.isfinite(value := figures.get(objective.figure, math.nan)):
            return value
        message = f"{self._design.describe(cell)} gives no figure for '{objective.figure}'"
        mend = "Choose a measure that every run has"
        if objective.figure not in figures:
            whose = figure_name("", objective.company)
            own = (name.removeprefix(whose) for name in figures if name.startswith(whose))
            mend = suggestion(objective.measure, [name for name in own if ": " not in name])
        raise InputError(key_problem(f"experiment.objectives.{objective.name}", message, mend))
