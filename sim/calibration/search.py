"""The search for the values with the least mean absolute error, by SciPy's `least_squares`.

A run gives thousands of errors, not one, and most are nearly linear in the parameters. So one
probe of each parameter says much about where to go. Prices move in steps, which is why the probes
are wide, and narrow only once they stop helping.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from decision.arrays import Floats
from sim.calibration.parameters import Parameter

Values = tuple[float, ...]
Errors = Callable[[list[Values]], list[Floats | None]]
"""Simulated less observed prices for each set of values, or None where the run failed."""

_WIDEST, _NARROWEST = 0.25, 0.004  # probes, as shares of a parameter's range
_REACH = 2.0  # of a first step, in probes
_STEPS = 4  # for each round of probes
_WORTHWHILE = 0.01  # the share of the error that a round must remove to keep its width
_SPIKES = 0.99  # the quantile of a probe's effects above which they are cut off


class _Spent(Exception):
    """The budget allows no more runs."""


class Search:
    """`weights` sum to 1. What is tried never depends on how the runs are spread over workers.

    `tried` has the mean absolute error of every set of values, and `moved` says of each parameter
    whether it changes any price, or is None until that is known.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        errors: Errors,
        weights: Floats,
        budget: int,
        improved: Callable[["Search"], None] = lambda search: None,
    ) -> None:
        self._parameters, self._run, self._weights = parameters, errors, weights
        self._budget, self._improved = budget, improved
        self._low = np.array([p.low for p in parameters], dtype=float)
        self._span = np.array([p.high for p in parameters]) - self._low
        self._errors: dict[Values, Floats | None] = {}
        self.best: Values = tuple(p.rounded(p.start) for p in parameters)
        self.tried: dict[Values, float] = {}
        self.moved: list[bool | None] = [None] * len(parameters)
        self.converged = False

    @property
    def error(self) -> float:
        return self.tried.get(self.best, np.inf)

    def run(self) -> None:
        width, side = _WIDEST, 1.0
        with suppress(_Spent):
            self._evaluate([self.best])
            while width >= _NARROWEST and not (self.error == 0 and None not in self.moved):
                before = self.error
                self._descend(self._slopes(side * width), width)
                side = -side
                if self.error > (1 - _WORTHWHILE) * before:
                    width /= 2
            self.converged = True

    def _slopes(self, width: float) -> Floats:
        """[observation, parameter]: the change in price over a parameter's whole range."""
        centre, (here,) = self.best, self._evaluate([self.best])
        assert here is not None
        slopes = np.zeros((len(here), len(centre)))

        def probe(moves: list[tuple[int, float]]) -> None:
            points = [self._moved(centre, *move) for move in moves]
            for (i, _), point, there in zip(moves, points, self._evaluate(points), strict=True):
                if there is not None and point != centre and not slopes[:, i].any():
                    slopes[:, i] = _tamed(there - here) * self._span[i] / (point[i] - centre[i])

        inward = np.where(np.abs(self._shares(centre) + width - 0.5) <= 0.5, width, -width)
        probe(list(enumerate(inward)))
        # On a plateau, only the bounds can tell whether a parameter matters at all.
        unknown = [i for i, moved in enumerate(self.moved) if moved is None]
        probe([(i, far) for i in unknown for far in (1.0, -1.0)])
        for i in unknown:
            if all(self._errors[self._moved(centre, i, far)] is not None for far in (1.0, -1.0)):
                self.moved[i] = bool(self.moved[i])
        return slopes

    def _descend(self, slopes: Floats, width: float) -> None:
        """A few steps from the best values, all with these slopes."""
        free, origin = slopes.any(axis=0), self._shares(self.best)
        if not free.any() or self.error == 0:
            return

        def residuals(step: Floats) -> Floats:
            shares = origin.copy()
            shares[free] += step
            (errors,) = self._evaluate([self._values(shares)])
            return np.full(len(slopes), np.inf) if errors is None else errors

        def absolute(squares: Floats) -> Floats:
            """A smoothed absolute value. Without its curvature, a step is one of reweighted
            least squares, which does not overshoot."""
            root = np.sqrt(1 + squares)
            return np.array([2 * (root - 1), 1 / root, 0 * root]) * self._weights * len(root)

        least_squares(
            residuals,
            np.zeros(free.sum()),
            jac=lambda _: slopes[:, free].copy(),
            bounds=(-origin[free], 1 - origin[free]),
            method="dogbox",
            x_scale=_REACH * width,
            loss=absolute,
            f_scale=self.error / 2,
            max_nfev=_STEPS + 1,
            gtol=None,
        )

    def _evaluate(self, points: list[Values]) -> list[Floats | None]:
        new = [point for point in dict.fromkeys(points) if point not in self.tried]
        if allowed := new[: self._budget - len(self.tried)]:
            before = self.error
            for point, errors in zip(allowed, self._run(allowed), strict=True):
                self._note_effect(point, errors)
                self._errors[point] = errors
                mean = np.inf if errors is None else self._weights @ np.abs(errors)
                self.tried[point] = float(mean)
                if self.tried[point] < self.error:
                    self.best = point
            if self.error < before:
                self._improved(self)
        if len(allowed) < len(new):
            raise _Spent
        return [self._errors[point] for point in points]

    def _note_effect(self, point: Values, errors: Floats | None) -> None:
        """Two trials that differ in one value, and in their prices, show that it matters."""
        for other, theirs in self._errors.items():
            differing = np.flatnonzero(np.not_equal(point, other))
            if len(differing) > 1 or errors is None or theirs is None:
                continue
            if _tamed(errors - theirs).any():
                self.moved[differing[0]] = True

    def _shares(self, values: Values) -> Floats:
        return (np.array(values) - self._low) / self._span

    def _values(self, shares: Floats) -> Values:
        values = self._low + shares * self._span
        return tuple(p.rounded(value) for p, value in zip(self._parameters, values, strict=True))

    def _moved(self, values: Values, index: int, share: float) -> Values:
        parameter, change = self._parameters[index], share * self._span[index]
        if parameter.integer:
            change = np.sign(change) * max(abs(change), 1)
        return (*values[:index], parameter.rounded(values[index] + change), *values[index + 1 :])


def _tamed(change: Floats) -> Floats:
    """An hour that jumps to the price cap says nothing of the others, but would outweigh them."""
    if not (sizes := np.abs(change[np.abs(change) > 1e-9])).size:
        return np.zeros(len(change))
    limit = np.quantile(sizes, _SPIKES, method="lower")
    return np.clip(change, -limit, limit)
