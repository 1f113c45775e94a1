"""What the outlook is asked, and what it answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.outlook.dispatch.commitment import Readiness
from agents.outlook.dispatch.steps import Steps
from decision.arrays import Floats, Ints
from market.orders import Book


class Curve(NamedTuple):
    """A concave function of a quantity: from `base`, tranches of `width` with `value` a unit.

    Those two have one more axis than `base`. It is the first, and runs over the tranches.
    """

    base: Floats
    width: Floats
    value: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """The `near` steps, and any `tail` that is there only to value what they leave.

    Arrays run over both. Each step is dated by one of its `periods`, and `book` has its independent
    orders. The links' `limits` are [step, arc], or one row for all steps.
    `inflow` (an hour) and `service` (the share of a stock's power that can be used) are
    [step, stock]. Stocks open at `start`. What the near steps leave is worth `left`, and is raised
    by `premium` a unit. With `ends`, the last step must leave each stock's `end`.
    Water takes time to travel if `step_h` is given, and is worth `in_transit` if it never arrives.
    A plan that will be acted on has so many `firm` steps. Where several values would support it,
    the opening stocks keep the one that they had `earlier`, on which their owners stored them.
    """

    near: Steps
    tail: Steps | None
    periods: Ints
    book: Book
    limits: Floats
    inflow: Floats
    service: Floats
    start: Floats
    left: Curve
    ends: bool
    premium: Floats | float = 0.0
    readiness: Readiness | None = None
    step_h: float = 0.0
    in_transit: Floats | None = None
    firm: int = 0
    earlier: Floats | None = None

    @cached_property
    def repeats(self) -> Floats:
        return np.concatenate([steps.repeats for steps in (self.near, self.tail) if steps])

    @cached_property
    def lengths(self) -> Floats:
        """The hours of one occurrence of each step."""
        hours = np.concatenate([steps.hours for steps in (self.near, self.tail) if steps])
        return hours / self.repeats


class Solved(NamedTuple):
    """`price`, and the MW of `imports` and from the `committed` groups, are [step, zone]. `left`
    [stock] is what the near steps leave. The rest are [step, stock], as in a `StockPlan`."""

    price: Floats
    imports: Floats
    committed: Floats
    mw: Floats
    spill: Floats
    level: Floats
    value: Floats
    cost: Floats
    wedge: Floats
    left: Floats
    reserve: Floats
    floor: Floats
    last_resort: Floats
