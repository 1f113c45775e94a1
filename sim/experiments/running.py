"""Running an experiment: every alternative in every scenario, with the same replications."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import InputError, suggestion
from sim.experiments.design import Design
from sim.experiments.objectives import Objective, figure_name
from sim.experiments.report import report
from sim.results.results import Results
from sim.simulation.schema.numbering import Roster, Simulation
from sim.study.experiment import ExperimentSettings
from sim.study.study import RunOptions, key_problem
from sim.workers.execution import Execution


def run_experiment(
    study: Simulation, experiment: ExperimentSettings, options: RunOptions
) -> Results:
    design = Design.of(study, experiment)
    alternatives, scenarios, replications = design.shape
    outcomes = _Outcomes(design)
    execution = Execution(alternatives * scenarios, replications, options, tables=False)
    execution.run(outcomes.cells(), outcomes.receive)
    execution.raise_failures(design.describe, lambda: Results({}, {"outcomes": outcomes.table()}))
    return report(design, outcomes.table())


class _Outcomes:
    """Each run's summary and the companies' figures that the objectives use: a float apiece."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._finished = np.zeros(math.prod(design.shape), dtype=bool)
        self._columns: dict[str, Floats] = {}
        self._absent: list[set[str]] = []

    def cells(self) -> Iterator[Simulation]:
        named = {o.company for o in self._design.objectives if o.company is not None}
        for study in self._design.cells():
            self._absent.append(named.difference(Roster.of(study).companies))
            yield study

    def receive(self, cell: int, replication: int, results: Results) -> None:
        figures = {name: value for name, value in results.summary.items() if ": " not in name}
        for objective in self._design.objectives:
            absent = objective.company in self._absent[cell]
            value = 0.0 if absent else self._value(objective, cell, results.summary)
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
