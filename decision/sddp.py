"""Stochastic dual dynamic programming (Pereira and Pinto, 1991), with nested CVaR.

Stage t is a linear programme whose right-hand sides are its `inputs` u. They depend on the state x
that the stage before left, and on which of some equally likely openings k comes up:

    u = matrix[k] x + offset[k]
    V_t(u) = min cost + discount Q_t(state)
    Q_t(x) = (1 - aversion) E[V_t+1(u)] + aversion CVaR[V_t+1(u)]

Both functions are convex, and are held from below by planes [plane, 1 + dimension], each an
intercept and its slopes. Those under Q are the cuts. Every solve gives a plane under V that holds
for all openings, so a backward pass solves a sample of them and prices the others by the best plane
found so far. The cuts stay valid, and there are many more of them for the same work.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from decision.arrays import Floats, Ints
from decision.risk import risk_weights

_PATHS = 20  # in a forward pass
_SOLVES_PER_PATH = 1.5  # in each stage of a backward pass
_FULL_HORIZON = 12  # stages. A shorter one gets more paths, as its rare openings weigh more
_PLANE_LIFE = 5  # iterations for which a plane under V is kept unused
_RECENT = 400  # trial states
_NOISE = 1e-10  # relative


class Openings(NamedTuple):
    """`matrix` is [opening, input, state] and `offset` [opening, input]."""

    matrix: Floats
    offset: Floats

    def all(self, states: Floats) -> Floats:
        """The inputs [path, opening, input] that can follow states [path, state]."""
        return np.einsum("kux,nx->nku", self.matrix, states) + self.offset

    def drawn(self, states: Floats, draws: Floats) -> Floats:
        """The inputs [path, input] for uniform draws from [0, 1)."""
        k = (draws * len(self.offset)).astype(np.int64)
        return np.einsum("nux,nx->nu", self.matrix[k], states) + self.offset[k]


class Solved(NamedTuple):
    """For each input: V, the stage's own part of it, V's slopes, and the state left."""

    value: Floats
    cost: Floats
    slopes: Floats
    state: Floats


class Stages(Protocol):
    def solve(self, stage: int, cuts: Floats, inputs: Floats, *, forward: bool = False) -> Solved:
        """A `forward` solve breaks ties as the policy will when it is used, since cuts are only
        good near the states that training has seen. Its plane may then lie a little under V."""


@dataclass(frozen=True, eq=False)
class Programme:
    """The first stage has one opening. `floors[t]` is a number that Q_t is never below."""

    stages: Stages
    openings: Sequence[Openings]
    start: Floats
    floors: Floats
    discount: float = 1.0
    aversion: float = 0.0
    confidence: float = 0.95


class Iteration(NamedTuple):
    """The lower `bound` and the `cuts` after it, and the discounted cost of its forward paths."""

    bound: float
    costs: Floats
    cuts: list[Floats]


def heights(planes: Floats, points: Floats) -> Floats:
    """[point, plane]."""
    return np.column_stack([np.ones(len(points)), points]) @ planes.T


def iterate(programme: Programme, rng: np.random.Generator) -> Iterator[Iteration]:
    """Improve the cuts for as long as the caller goes on asking."""
    p = programme
    futures = [_Future(floor, len(p.start)) for floor in p.floors]
    values = [_Value(openings.offset.shape[1]) for openings in p.openings]
    paths, bound = max(_PATHS, _PATHS * _FULL_HORIZON // len(futures)), -np.inf
    while True:
        trials, costs = _forward(p, futures, values, _stratified(rng, len(futures), paths))
        for t in range(len(futures) - 1, 0, -1):
            states = futures[t - 1].visit(trials[t - 1], rng)
            inputs = p.openings[t].all(states)
            flat = inputs.reshape(-1, inputs.shape[2])
            sample = flat[rng.permutation(len(flat))[: int(paths * _SOLVES_PER_PATH)]]
            values[t].add(sample, p.stages.solve(t, futures[t].cuts, sample))
            planes = values[t].best(flat).reshape(*inputs.shape[:2], -1)
            futures[t - 1].add(_cuts(p, p.openings[t], planes, inputs))
        cuts = [future.cuts for future in futures]
        bound = max(bound, lower_bound(p, cuts))
        yield Iteration(bound, costs, cuts)


def lower_bound(programme: Programme, cuts: Sequence[Floats]) -> float:
    """The first stage's value under these cuts."""
    inputs = programme.openings[0].all(programme.start[None])[0]
    return float(programme.stages.solve(0, cuts[0], inputs).value[0])


def _stratified(rng: np.random.Generator, stages: int, paths: int) -> Floats:
    """Uniform draws [stage, path], spread evenly in each stage."""
    strata = rng.permuted(np.tile(np.arange(paths), (stages, 1)), axis=1)
    return (strata + rng.random(strata.shape)) / paths


def _forward(
    p: Programme, futures: Sequence["_Future"], values: Sequence["_Value"], draws: Floats
) -> tuple[list[Floats], Floats]:
    paths = draws.shape[1]
    states, costs, trials = np.tile(p.start, (paths, 1)), np.zeros(paths), []
    for t, openings in enumerate(p.openings):
        inputs = openings.drawn(states, draws[t])
        solved = p.stages.solve(t, futures[t].cuts, inputs, forward=True)
        if t:
            values[t].add(inputs, solved)
        states = solved.state
        costs += p.discount**t * solved.cost
        trials.append(states)
    return trials, costs


def _cuts(p: Programme, openings: Openings, planes: Floats, inputs: Floats) -> Floats:
    """One cut for each trial state, from a plane under V for each [state, opening]."""
    intercept, slopes = planes[..., 0], planes[..., 1:]
    weights = risk_weights(-intercept - (slopes * inputs).sum(axis=2), p.aversion, p.confidence)
    constant = (weights * (intercept + (slopes * openings.offset).sum(axis=2))).sum(axis=1)
    gradient = np.einsum("nku,kux->nx", weights[..., None] * slopes, openings.matrix)
    return np.column_stack([constant, gradient])


class _Value:
    """The planes under one stage's V that were of use lately."""

    def __init__(self, inputs: int) -> None:
        self._planes = np.empty((0, 1 + inputs))
        self._idle: Ints = np.empty(0, dtype=np.int64)

    def add(self, inputs: Floats, solved: Solved) -> None:
        intercept = solved.value - (solved.slopes * inputs).sum(axis=1)
        self._planes = np.vstack([self._planes, np.column_stack([intercept, solved.slopes])])
        self._idle = np.concatenate([self._idle, np.zeros(len(inputs), dtype=np.int64)])

    def best(self, inputs: Floats) -> Floats:
        chosen = heights(self._planes, inputs).argmax(axis=1)
        best = self._planes[chosen]
        self._idle += 1
        self._idle[chosen] = 0
        kept = self._idle <= _PLANE_LIFE
        self._planes, self._idle = self._planes[kept], self._idle[kept]
        return best


class _Future:
    """One stage's cuts: its floor, and each cut that is the highest at some trial state."""

    def __init__(self, floor: float, size: int) -> None:
        self.cuts = np.append(floor, np.zeros(size))[None]
        self._states, self._height = np.empty((0, size)), np.empty(0)
        self._highest: Ints = np.empty(0, dtype=np.int64)

    def visit(self, states: Floats, rng: np.random.Generator) -> Floats:
        """Note new trial states. Return them with as many recent ones, which are due new cuts."""
        states = np.unique(states, axis=0)
        again = rng.permutation(self._states[-_RECENT:])[: len(states)]
        below = heights(self.cuts, states)
        self._states = np.vstack([self._states, states])
        self._height = np.append(self._height, below.max(axis=1))
        self._highest = np.append(self._highest, below.argmax(axis=1))
        return np.unique(np.vstack([states, again]), axis=0)

    def add(self, cuts: Floats) -> None:
        new = heights(cuts, self._states)
        height = new.max(axis=1)
        higher = height > self._height + _NOISE * np.abs(self._height)
        self._height[higher] = height[higher]
        self._highest[higher] = len(self.cuts) + new[higher].argmax(axis=1)
        kept = np.union1d([0], self._highest)
        self.cuts = np.vstack([self.cuts, cuts])[kept]
        self._highest = np.searchsorted(kept, self._highest)
