"""What alternatives are judged by: one figure of each run, and its statistic over replications."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from decision import risk
from decision.arrays import Floats
from sim.study.experiment import ExperimentSettings
from sim.study.kind import Trials


@dataclass(frozen=True)
class Objective:
    """`sense` is empty if none was given and the measure has no natural one."""

    name: str
    measure: str
    company: str | None
    statistic: str
    confidence: float
    sense: str
    costs: Mapping[str, float]

    @property
    def figure(self) -> str:
        return figure_name(self.measure, self.company)

    @property
    def meaning(self) -> str:
        statistic = {
            "mean": "the mean",
            "std": "the standard deviation",
            "cvar": f"the mean of the worst {100 * (1 - self.confidence):g}%",
        }[self.statistic]
        whose = f"{self.company}'s " if self.company else ""
        return f"{statistic} of {whose}{self.measure}" + (", after costs" if self.costs else "")

    @property
    def sign(self) -> float:
        return 1.0 if self.sense == "max" else -1.0

    def of(self, samples: Floats) -> Floats:
        """The statistic over the last axis. The tail of a minimised measure is its highest."""
        if self.statistic == "cvar":
            return self.sign * risk.cvar(self.sign * samples, self.confidence) + 0.0
        if self.statistic == "std":
            return np.std(samples, axis=-1, ddof=1)
        return np.mean(samples, axis=-1)


def figure_name(measure: str, company: str | None) -> str:
    return measure if company is None else f"{company}: {measure}"


def objectives_of(
    experiment: ExperimentSettings, confidence: float, trials: Trials[Any]
) -> list[Objective]:
    objectives = []
    for name, given in experiment.objectives.items():
        senses = trials.senses if given.company is None else trials.company_senses
        # A company's objective with the name of another measure must not turn into its profit.
        named = given.company is None or name in {*senses, *trials.senses, *trials.aliases}
        measure = given.measure or (name if named else "profit")
        measure = trials.aliases.get(measure, measure)
        natural = "min" if given.statistic == "std" else senses.get(measure)
        objectives.append(
            Objective(
                name,
                measure,
                given.company,
                given.statistic,
                confidence if given.confidence is None else given.confidence,
                given.sense or natural or "",
                given.costs,
            )
        )
    return objectives
