"""Parts of a schedule that are small enough to search alone, as [branch, plant, period] masks."""

from collections.abc import Iterator

import numpy as np

from agents.assets.hydro.offer.program import Program
from agents.assets.hydro.plants import SEA
from decision.arrays import Bools

_CELLS = 50
"""Plant-periods in a part, over all of its nodes. Much larger parts take HiGHS far longer."""


def by_plant(program: Program, turn: int = 0) -> Iterator[Bools]:
    """Every cell once: a plant at a time, largest first."""
    for plant in np.argsort(-program.problem.cascade.capacity_mw, kind="stable").tolist():
        yield from _tiles(program, [plant], program.shape[1], turn)


def by_pair(program: Program, turn: int) -> Iterator[Bools]:
    """Each plant with the one below it, whose head and water depend on it."""
    cascade = program.problem.cascade
    for plant in reversed(cascade.order):
        if (below := int(cascade.downstream[plant])) != SEA:
            yield from _tiles(program, [plant, below], program.shape[1], turn)


def by_window(program: Program, turn: int) -> Iterator[Bools]:
    """All the plants together, for a few periods."""
    plants = program.shape[0]
    yield from _tiles(program, list(range(plants)), max(_CELLS // plants, 2), turn)


def _tiles(program: Program, plants: list[int], span: int, turn: int) -> Iterator[Bools]:
    """Cover these plants. The seams between tiles move from one turn to the next."""
    tree, periods = program.tree, program.shape[1]
    span = min(span, max(_CELLS // len(plants), 2))
    width = max(_CELLS * tree.branches // (span * len(plants) * tree.nodes), 1)
    # Branches with like prices limit each other's offers, so they are searched together.
    branches = np.argsort(-tree.day_ahead.mean(axis=1), kind="stable")
    for group in _runs(tree.branches, width, turn):
        for window in _runs(periods, span, turn):
            cells = np.zeros((tree.branches, *program.shape), dtype=bool)
            cells[np.ix_(branches[group], np.array(plants), window)] = True
            yield cells


def _runs(count: int, length: int, turn: int) -> list[np.ndarray]:
    first = length if count <= length or turn % 2 == 0 else (length + 1) // 2
    return np.split(np.arange(count), range(first, count, length))
