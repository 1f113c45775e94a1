"""From a unit's self-schedules to its day-ahead offers.

An owner asks how far the day's price forecast would have to shift for its best schedule to have
the unit running in a period, and offers at the forecast plus that shift. So if the day's prices
differ from the forecast by any constant, the auction commits the unit as is best at those prices.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agents.assets.asset import Orders
from agents.assets.thermal.self_schedule import SelfSchedule
from decision.arrays import Floats, Ints
from market.orders import PRICE_TOLERANCE, SELL

_LADDER = np.array([0.05, 0.15, 0.3, 0.55, 1, 2, 5, 15])
"""The first shifts that are tried, up and down, as multiples of the units' typical cost."""
_REFINEMENTS = 24
_TIE_BREAK = 1e-4


@dataclass(frozen=True, eq=False)
class Bidding:
    """Offers for the periods that a problem decides.

    `forecast`, `cost` and `asked`, the price of output above the minimum, are [period, unit]. What
    lies above the gate of a start or a stop is cut into `tranches`.
    """

    problem: SelfSchedule
    forecast: Floats
    cost: Floats
    asked: Floats
    must_run: Floats
    tranches: int
    price_limits: tuple[float, float]

    @property
    def periods(self) -> int:
        return self.problem.periods

    def orders(self) -> Orders:
        """Cheapest first: what a unit cannot avoid, its minimum, and tranches of the rest."""
        day, limits, (floor, cap) = slice(self.periods), self.problem.limits, self.price_limits
        cost, forecast, every = self.cost[day], self.forecast[day], np.arange(len(self.must_run))
        forced, high = (mw[day] for mw in self._range())
        ceiling = np.maximum(cost, cap)
        running = np.clip(forecast + self.shifts, floor, ceiling)
        least = np.clip(limits.minimum, forced, high)
        gate = np.clip(limits.gate(self.problem.hours[day, None]), least, high)
        size = (high - gate) / self.tranches

        def prices(asked: Floats) -> Floats:
            """[step, period, unit]: up to the gate, and then each tranche."""
            gains = np.cumsum(np.vstack([0 * every, self.forecast - asked]), axis=0)
            upper = [
                forecast + np.maximum(shift, -self._ramp_margin(mw, gains)) for mw, shift in tops
            ]
            rising = np.clip(np.maximum.accumulate(upper), running, ceiling)
            lower = forecast - self._ramp_margin((least + gate) / 2, gains)
            return np.concatenate([np.clip(lower, running, rising[0])[None], rising])

        levels = (gate + (k + 0.5) * size for k in range(self.tranches))
        tops = [(mw, self._tranche_shift(mw, gate)) for mw in levels]
        asking = prices(self.asked)
        markups = (
            [None] * len(asking) if (self.asked == self.cost).all() else asking - prices(self.cost)
        )
        # A minimum that is offered below cost is there to avoid a stop: no strategy may touch it.
        sheltered = (least - forced) * (running < cost - PRICE_TOLERANCE)
        steps = zip(
            asking, [gate - forced - sheltered, *[size] * self.tranches], markups, strict=True
        )
        return Orders.join(
            [
                Orders.of(floor, forced, every, SELL),
                Orders.of(running, sheltered, every, SELL),
                *(
                    replace(Orders.of(p, mw, every, SELL, open=True), markup=m)
                    for p, mw, m in steps
                ),
            ]
        )

    @cached_property
    def shifts(self) -> Floats:
        """[period, unit]: the shift of the day's forecast from which the unit runs in the period.

        Two searches bracket it. The shift that gives the marginal cost is taken if it lies in the
        bracket, and otherwise the middle, with cheaper units slightly ahead.
        """
        widest = self.price_limits[1] - self.price_limits[0]
        ladder = np.minimum(_LADDER * max(np.median(np.abs(self.cost)), widest / 1000), widest)
        edges = np.concatenate([[-widest], -ladder[::-1], ladder, [widest]])
        running = self.problem.running(np.tile(edges[1:-1], (len(self.must_run), 1)))
        bracket = (~running).sum(axis=0)
        below, above = edges[bracket], edges[bracket + 1]
        shifts = _spread_over(bracket, edges)
        tried = shifts.T[:, None].copy()
        resting = ~self.problem.running(shifts) & (tried < above)
        below = np.maximum(below, np.where(resting, tried, -np.inf).max(axis=0))
        above = np.minimum(above, np.where(tried > below, tried, np.inf).min(axis=0))
        at_cost = (self.cost - self.problem.bonus - self.forecast)[: self.periods]
        middle = (below + above) / 2 + _TIE_BREAK * at_cost
        shifts = np.where((below <= at_cost) & (at_cost <= above), at_cost, middle)
        always = (self.must_run > 0) | (self.problem.limits.minimum == 0)
        return np.where(always, -np.inf, shifts)

    @cached_property
    def _step(self) -> Floats:
        return self.problem.limits.ramp * self.problem.hours[0]

    @cached_property
    def _ramp_periods(self) -> Ints:
        """How long each unit takes from its minimum to its full output."""
        span = self.problem.available.max(axis=0) - self.problem.limits.minimum
        return np.clip(np.round(span / self._step), 1, len(self.cost)).astype(np.int64)

    def _range(self) -> tuple[Floats, Floats]:
        """The least and the most MW [period, unit] that the units' state allows."""
        problem, limits, mw = self.problem, self.problem.limits, self.problem.state.mw
        hours = problem.hours[:, None]
        bound = np.arange(len(hours))[:, None] < problem.first_free
        barred = bound & (mw == 0)
        opened_h = np.cumsum(hours * ~barred, axis=0)
        climb = np.where(opened_h > hours, limits.ramp, 0.0) * (opened_h - hours)
        rising = climb + np.where(mw == 0, limits.gate(hours), mw + limits.ramp * hours)
        high = np.where(barred, 0.0, np.fmin(problem.available, rising))
        held = np.where(bound & (mw > 0), np.fmax(limits.minimum, problem.falling()), 0.0)
        must_run = np.where(self.must_run > 0, np.maximum(self.must_run, limits.minimum), 0.0)
        return np.minimum(np.maximum(held, must_run), high), high

    def _tranche_shift(self, mw: Floats, gate: Floats) -> Floats:
        """Output above the gate needs the unit to run, and to ramp, in the periods around it."""
        needed = np.clip(np.ceil((mw - gate) / self._step), 1, self.periods)
        usable = self.problem.available[: self.periods] > 0
        around = shift = np.where(usable, self.shifts, -np.inf)
        for distance in range(1, int(needed.max()) + 1):
            padded = np.vstack([around[:1], around, around[-1:]])
            around = np.maximum(around, np.maximum(padded[:-2], padded[2:]))
            shift = np.where(needed >= distance, around, shift)
        return shift

    def _ramp_margin(self, mw: Floats, total: Floats) -> Floats:
        """The mean margin over a full ramp that passes through `mw` in each period, from the
        running `total` of the margins.

        A ramp is best placed where that mean is zero. Low levels are the first to be reached and
        the last to be left, so they take the better of a ramp up and a ramp down.
        """
        length, last = self._ramp_periods, len(self.cost)
        rung = np.clip((mw - self.problem.limits.minimum) / self._step, 0, length - 1).astype(int)
        now, every, means = np.arange(self.periods)[:, None], np.arange(len(length)), []
        for back in (rung, length - 1 - rung):
            first, stop = np.maximum(now - back, 0), np.minimum(now - back + length, last)
            means.append((total[stop, every] - total[first, every]) / (stop - first))
        return np.where(2 * rung < length, np.maximum(*means), np.minimum(*means))


def _spread_over(bracket: Ints, edges: Floats) -> Floats:
    """Shifts [unit, case] spread evenly within the brackets that each unit's periods are in."""
    sampled = bracket[np.arange(_REFINEMENTS) * len(bracket) // _REFINEMENTS]
    cell = sampled + len(edges) * np.arange(bracket.shape[1])
    counts, rank = np.zeros(len(edges) * bracket.shape[1]), np.empty(cell.shape)
    for case, cells in enumerate(cell):
        rank[case] = counts[cells] = counts[cells] + 1
    return (edges[sampled] + rank / (counts[cell] + 1) * np.diff(edges)[sampled]).T.copy()
