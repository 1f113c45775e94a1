"""Running the studies with trial values, on the workers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from decision.arrays import Floats
from sim.errors import InputError
from sim.results.results import Results
from sim.simulation.kind import KIND
from sim.simulation.running import first_prices
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.observed_prices import OBSERVED_PRICES
from sim.study.changes_file import change_line, merged
from sim.study.kind import RunOptions
from sim.study.loading import change
from sim.workers.execution import Execution, RunsFailed


@dataclass(frozen=True, eq=False)
class Subject:
    """A study without its observed prices or any experiment, and the `changes` to its tables
    that are yet to be made. They are made with the fitted ones, just as from one file."""

    study: SimulationStudy
    changes: Mapping[str, Any]

    @staticmethod
    def of(study: SimulationStudy, changes: Mapping[str, Any]) -> "Subject":
        inputs = {name: t for name, t in study.inputs.items() if name != OBSERVED_PRICES.name}
        settings = study.settings.model_copy(update={"experiment": None})
        own = {n: v for n, v in changes.items() if n.partition(".")[0] != OBSERVED_PRICES.name}
        return Subject(replace(study, settings=settings, inputs=inputs), own)

    def changed(self, fitted: Mapping[str, Any]) -> SimulationStudy:
        return change(self.study, merged(self.changes, fitted), kinds={"simulation": KIND})


Trial = tuple[Subject, Mapping[str, Any], int]
"""A subject, its fitted changes, and how many periods' prices are wanted."""


def run_trials(
    trials: Sequence[Trial], options: RunOptions, failed: Callable[[Exception], None]
) -> list[Floats | None]:
    """Prices [period, zone] of each. If any are None, `failed` has been told why."""
    prices: list[Floats | None] = [None] * len(trials)

    def receive(cell: int, _: int, price: Floats) -> None:
        prices[cell] = price

    def describe(cell: int, _: int) -> str:
        subject, fitted, _ = trials[cell]
        return ", ".join([subject.study.name, *(change_line(*item) for item in fitted.items())])

    execution = Execution(_prices, (len(trials), 1), options)
    execution.run(trials, receive)
    try:
        execution.raise_failures(describe, lambda: Results({}, {}))
    except (InputError, RunsFailed) as error:
        failed(error)
    return prices


def _prices(trial: Trial, _: int) -> Floats:
    subject, fitted, periods = trial
    return first_prices(subject.changed(fitted), periods)
