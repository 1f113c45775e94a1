"""Which of several equally cheap plans the outlook takes.

Where one plant sets the price all day, it costs the same to use water in any hour. A trace of wear
on each MWh then picks a plan that runs in each day's tightest hours. The wear depends on what a
stock is, and not on where it is listed.
"""

import numpy as np

from agents.assets.stocks import Stocks
from agents.outlook.dispatch.problem import Problem
from decision.arrays import Floats, Ints

WEAR = 1e-4
"""The most that a MWh is charged for being moved."""


def wear(problem: Problem, stocks: Stocks) -> tuple[Floats, Floats]:
    """Per MWh released, and per MWh charged. Both are [step, stock]."""
    spare = problem.book.volume @ problem.book.side
    if problem.readiness is not None:
        spare += problem.readiness.available.sum(axis=1)
    day = _days(problem)
    sizes = np.bincount(day)
    firsts = sizes.cumsum() - sizes
    slack = (np.lexsort((spare.round(6), day)).argsort() - firsts[day] + 0.5) / sizes[day]
    traits = stocks.high, stocks.release_max, stocks.power, stocks.charge_gain, stocks.cost
    own = np.sqrt([2, 3, 5, 7, 11]) @ np.log1p(np.abs(traits))
    # Days take turns at random. In order, all of the last days would be left on one edge.
    when = np.arange(len(sizes)) if problem.near.blocks else problem.periods[firsts]
    base = 0.2 + 0.1 * _scrambled(12.9898 * when[day, None] + own)
    weight = 0.4 + 0.3 * _scrambled(own)
    return WEAR * (base + weight * slack[:, None]), WEAR * (base + weight * (1 - slack[:, None]))


def _days(problem: Problem) -> Ints:
    """The day, real or typical, that each step lies in."""
    parts, count = [], 0
    for steps in filter(None, (problem.near, problem.tail)):
        if steps.blocks:
            day = np.arange(len(steps)) // steps.blocks
        else:
            opens = (steps.hours.cumsum() - steps.hours + 1e-6) // 24
            day = np.unique(opens, return_inverse=True)[1]
        parts.append(count + day)
        count += day[-1] + 1
    return np.concatenate(parts)


def _scrambled(values: Floats) -> Floats:
    """From 0 to 1, and far apart for values that are close."""
    return np.sin(values) * 43758.5453 % 1
