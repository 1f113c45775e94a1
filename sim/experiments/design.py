"""The cells of an experiment: each alternative in each scenario, as a study of its own."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sim.experiments.objectives import Objective, objectives_of
from sim.results.results import Results
from sim.study.changes import flattened
from sim.study.experiment import ExperimentSettings
from sim.study.kind import Kind, Trials
from sim.study.loading import change
from sim.study.study import Study
from sim.study.table_edits import ADD, ADJUSTMENT_KEYS, REMOVE

BASE = "base"


@dataclass(frozen=True)
class Variant:
    """An alternative or a scenario. `family` is its name before a grid multiplied it."""

    name: str
    family: str
    changes: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Design:
    kind: Kind[Results]
    trials: Trials[Results]
    base: Study[Any]
    experiment: ExperimentSettings
    alternatives: list[Variant]
    scenarios: list[Variant]
    objectives: list[Objective]

    @classmethod
    def of(cls, study: Study[Any], kind: Kind[Results]) -> "Design":
        """For a study that has an `[experiment]`."""
        experiment = study.settings.experiment
        assert kind.trials is not None
        return cls(
            kind,
            kind.trials,
            replace(study, settings=study.settings.model_copy(update={"experiment": None})),
            experiment,
            _variants(experiment.alternatives, experiment.alternative_grid),
            _variants(experiment.scenarios, experiment.scenario_grid),
            objectives_of(experiment, study.settings.risk.confidence, kind.trials),
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.alternatives), len(self.scenarios), self.base.settings.replications

    @property
    def probabilities(self) -> list[float] | None:
        """A grid shares its scenario's probability equally."""
        if not (given := self.experiment.probabilities):
            return None
        weights = [given[scenario.family] for scenario in self.scenarios]
        total = sum(weights)
        return [weight / total for weight in weights]

    @property
    def changes(self) -> dict[str, Mapping[str, Any]]:
        """Those of every alternative and scenario, by how a message names it."""
        groups = {"alternative": self.alternatives, "scenario": self.scenarios}
        return {f"{noun} '{v.name}'": v.changes for noun, group in groups.items() for v in group}

    def cells(self) -> Iterator[Study[Any]]:
        """Made one at a time, so that memory does not grow with their number."""
        for alternative in self.alternatives:
            chosen = self.varied(self.base, alternative)
            for scenario in self.scenarios:
                yield self.varied(chosen, scenario)

    def varied(self, study: Study[Any], variant: Variant) -> Study[Any]:
        """The study with a variant's changes."""
        if not variant.changes:
            return study
        return change(study, variant.changes, kinds={study.settings.kind: self.kind})

    def describe(self, cell: int) -> str:
        alternative, scenario = divmod(cell, len(self.scenarios))
        return f"'{self.alternatives[alternative].name}' in '{self.scenarios[scenario].name}'"


def cell_count(experiment: ExperimentSettings) -> int:
    """Counted without listing them, as a grid may be far too large."""
    lists = [*experiment.alternative_grid.values(), *experiment.scenario_grid.values()]
    named = max(len(experiment.alternatives), 1) * max(len(experiment.scenarios), 1)
    return named * math.prod(map(len, lists))


def _variants(named: Mapping[str, Mapping[str, Any]], grid: Mapping[str, Any]) -> list[Variant]:
    labels, variants = _short_names(list(grid)), []
    for family, changes in (named or {"": {}}).items():
        for values in itertools.product(*grid.values()):
            point = [f"{label}={_text(v)}" for label, v in zip(labels, values, strict=True)]
            name = ", ".join(filter(None, [family, *point])) or BASE
            own = flattened(dict(zip(grid, values, strict=True)))
            variants.append(Variant(name, family or name, {**changes, **own}))
    return variants


def _short_names(names: list[str]) -> list[str]:
    """The shortest ending of each dotted name that tells it from the others."""

    def shortest(name: str) -> str:
        parts = name.split(".")
        least = 2 if parts[-1] in (*ADJUSTMENT_KEYS, ADD, REMOVE) else 1
        endings = (".".join(parts[-size:]) for size in range(least, len(parts)))
        unique = (end for end in endings if sum(f".{n}".endswith(f".{end}") for n in names) == 1)
        return next(unique, name)

    return [shortest(name) for name in names]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(map(_text, value)) or "none"
    if isinstance(value, Mapping):
        return " ".join(f"{name} {_text(item)}" for name, item in value.items()) or "defaults"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).lower() if isinstance(value, bool) else str(value) or "empty"
