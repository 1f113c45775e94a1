"""A calibration: the search on the fitted prices, and then the score on those held out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from decision.arrays import Floats
from sim.calibration.observations import Observed
from sim.calibration.parameters import Template
from sim.calibration.search import Search, Values
from sim.calibration.trials import Subject, Trial, run_trials
from sim.study.kind import RunOptions

_TRIALS_EACH, _MORE_TRIALS = 10, 20


@dataclass(frozen=True, eq=False)
class Case:
    """One study, with the two parts of its observed prices."""

    subject: Subject
    fitted: Observed
    held_out: Observed


def default_budget(template: Template) -> int:
    return _TRIALS_EACH * len(template.parameters) + _MORE_TRIALS


class Fitting:
    """It is given only the prices to be fitted, so no others can reach the search.

    `failures` says why any trials failed. A failure at the starting values is raised instead.
    """

    def __init__(
        self,
        targets: Sequence[tuple[Subject, Observed]],
        template: Template,
        budget: int,
        options: RunOptions,
        improved: Callable[[Search], None],
    ) -> None:
        self._targets = [(subject, seen) for subject, seen in targets if seen.stop]
        self._template, self._budget, self._options = template, budget, options
        hours = np.concatenate([seen.hours for _, seen in self._targets])
        self.search = Search(
            template.parameters, self._errors, hours / hours.sum(), budget, improved
        )
        self.failures: list[Exception] = []

    def _errors(self, points: list[Values]) -> list[Floats | None]:
        trials = [
            (subject, self._template.filled(point), seen.stop)
            for point in points
            for subject, seen in self._targets
        ]
        prices = iter(
            run_trials(trials, replace(self._options, progress=self._progress), self._failed)
        )
        return [self._misses([next(prices) for _ in self._targets]) for _ in points]

    def _misses(self, prices: list[Floats | None]) -> Floats | None:
        parts = []
        for (_, seen), price in zip(self._targets, prices, strict=True):
            if price is None:
                return None
            parts.append(np.subtract(*seen.beside(price)))
        return np.concatenate(parts)

    def _progress(self, _: str, done: float, total: float) -> None:
        search = self.search
        best = f": the least error so far is {search.error:.3f}" if search.tried else ""
        trials = len(search.tried) + done / len(self._targets)
        self._options.progress(f"Fitting{best}", trials, self._budget)

    def _failed(self, error: Exception) -> None:
        if not self.search.tried:
            raise error
        self.failures.append(error)


def before_and_after(
    cases: Sequence[Case], fitted: Mapping[str, Any], options: RunOptions
) -> Iterator[tuple[Floats, Floats]]:
    """Each case's prices [period, zone] without the fitted changes, and with them."""

    def stop(error: Exception) -> None:
        raise error

    def progress(_: str, done: float, total: float) -> None:
        options.progress("Scoring before and after", done, total)

    trials: list[Trial] = [
        (case.subject, changes, max(case.fitted.stop, case.held_out.stop))
        for case in cases
        for changes in ({}, fitted)
    ]
    prices = run_trials(trials, replace(options, progress=progress), stop)
    for before, after in zip(prices[::2], prices[1::2], strict=True):
        assert before is not None and after is not None
        yield before, after
