"""The outlook's model of one shape, compiled, and the loading of a problem into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from agents.assets.stocks import SLIVER_MW, Stocks
from agents.outlook.dispatch.commitment import Groups, Readiness
from agents.outlook.dispatch.layout import Layout, places
from agents.outlook.dispatch.model import TRANCHES, WEDGES, Shape, outlook_model
from agents.outlook.dispatch.problem import Curve, Problem, Solved
from agents.outlook.dispatch.stack import Stack, stack_of
from agents.outlook.dispatch.ties import WEAR, wear
from decision.arrays import Floats, Ints
from decision.solver import LiveModel, Positions, Solution
from market.network import Network
from market.orders import BUY, SELL, sum_by

_SAME_PRICE = 1e-3
_CELLS = 1_000_000  # that are compared at once
_NUDGE_MW = 1e-5  # with this much less demand, the duals are the lowest prices that clear
_SLIVERS = 2e-5  # of demand: what real days may stray from a plan without moving its prices
_TARGET_MARGIN = 1.05  # every unit runs before a target is missed, but no demand is shed for it


@dataclass(frozen=True, eq=False)
class Parts:
    """What a model is made of. Each zone has `slots` for its independent orders, and `makers` are
    the accounts that allow for their effect on the price."""

    network: Network
    price_limits: tuple[float, float]
    slots: Ints
    stocks: Stocks
    groups: Groups | None
    makers: Sequence[int]
    layout: Layout

    @cached_property
    def energy(self) -> Floats:
        """The MWh that each stock's unit stands for, and never quite nothing."""
        to_sea = self.stocks.to_sea()
        return np.maximum(to_sea, 1e-3 * max(to_sea.max(initial=0.0), 1e-3))

    @cached_property
    def trace(self) -> Floats:
        """Of each stock: two days of slivers. A plan that had not that much in hand would leave a
        sliver to the next unit, which would set the price."""
        return 48 * SLIVER_MW / self.energy


class Compiled:
    """A problem with fewer steps than the `shape` leaves the others empty."""

    def __init__(self, parts: Parts, shape: Shape) -> None:
        self.shape, self._parts, stocks = shape, parts, parts.stocks
        layout, groups = parts.layout, parts.groups
        slot_zone = layout.zone_place.repeat(parts.slots)
        group_zone = slot_zone[:0] if groups is None else layout.zone_place[groups.zone]
        slow = np.zeros(0, dtype=bool) if groups is None else np.isfinite(groups.ramp)
        # The place in the model of each of ours.
        zone, stock = layout.zone_place, layout.stock_place
        slot, group = places([slot_zone]), places([group_zone])
        bound = places([stock[stocks.outflow_min > 0]])
        maker = places([np.array([stock[stocks.owner == a].min() for a in parts.makers])])
        m = outlook_model(
            shape,
            layout.network,
            np.sort(slot_zone),
            layout.stocks,
            np.sort(group_zone),
            slow[group.argsort()],
            [parts.makers[i] for i in maker.argsort()],
        )
        # Presolve acts only on a cold start, which it makes several times quicker on a mesh.
        presolve = "on" if len(layout.network.loops) else "off"
        self._live = live = LiveModel(
            m, "outlook", presolve=presolve, simplex_dual_edge_weight_strategy=1
        )
        steps, days = shape.steps, shape.days + shape.tail

        def columns(variable: Any, place: Ints, count: int = steps) -> Positions:
            return live.columns(variable, count, len(place))[:, place]

        def rows(constraint: Any, place: Ints, count: int = steps) -> Positions:
            return live.rows(constraint, count, len(place))[:, place]

        self._stack, self._dumped = columns(m.stack, slot), columns(m.dumped, zone)
        self._short = columns(m.short, zone)
        self._flow, self._balance = columns(m.flow, layout.arc_place), rows(m.balance, zone)
        self._release, self._spill = columns(m.release, stock), columns(m.spill, stock)
        self._charge, self._level = columns(m.charge, stock), columns(m.level, stock)
        self._start, self._continuity = live.columns(m.start)[stock], rows(m.continuity, stock)
        self._closing = columns(m.closing, stock, days)
        self._repetition = rows(m.repetition, stock, days)
        self._too_little, self._least = columns(m.too_little, bound), rows(m.least_outflow, bound)
        self._kept, self._left = columns(m.kept, stock, TRANCHES), live.rows(m.left)[stock]
        self._missing, self._target = live.columns(m.missing)[stock], live.rows(m.target)[stock]
        self._sold = live.columns(m.sold, steps, len(maker), WEDGES)[:, maker]
        self._position = rows(m.position, maker)
        self._output, self._was = columns(m.output, group), live.columns(m.was)[group]
        self._ramp = rows(m.ramp, places([group[slow]]))
        # A typical day opens with the state before it: the chain's last level, or a day's closing.
        opening = self._level[shape.chain - 1] if shape.chain else self._start
        self._states = np.vstack([opening, self._closing])
        self._lengths, self._repeats = np.full(steps, np.nan), np.full(days, 2.0)

    def load(self, problem: Problem) -> None:
        near = len(problem.near)
        # The tail is aligned at its end, so that a month keeps its place, and its basis.
        self._at = np.r_[:near, self.shape.steps - len(problem.periods) + near : self.shape.steps]
        self._problem = problem
        lengths, repeats = self._spread(problem.lengths), self._spread(problem.repeats, 1.0)
        self._used = lengths > 0
        self._load_time(lengths, repeats)
        self._load_market(lengths[:, None] * repeats[:, None])
        self._load_stocks(lengths[:, None], repeats[:, None])
        self._load_leftovers(lengths * repeats)
        if problem.readiness is not None:
            self._load_groups(problem.readiness, lengths[:, None], repeats[:, None])

    def set_wedges(self, curve: Curve) -> None:
        """For each maker, by its stocks' net MW. The arrays end in [step, maker]."""
        lengths, repeats = self._problem.lengths[:, None], self._problem.repeats[:, None]
        width, cost = (
            np.moveaxis(a, 0, -1) for a in (curve.width * lengths, curve.value * repeats)
        )
        self._live.set_bounds(self._sold, 0.0, self._spread(width))
        self._live.set_costs(self._sold, self._spread(cost))
        base = self._spread(-curve.base * lengths)
        self._live.set_row_bounds(self._position, base, base)

    def solve(self, where: str, exact: bool) -> Solved:
        """Unless `exact`, the quantities may be a hundred-thousandth of a MW short."""
        parts, stocks, at = self._parts, self._parts.stocks, self._at
        if exact and len(stocks):
            priced, solution = self._for_acting(where)
        else:
            priced = solution = self._solve(_NUDGE_MW, where)
        repeats, lengths = self._problem.repeats[:, None], self._problem.lengths[:, None]
        per_hour = np.divide(1.0, lengths, out=np.zeros_like(lengths), where=lengths > 0)
        values, duals = solution.values, priced.duals
        price = duals[self._balance[at]] * per_hour / repeats
        wedge = duals[self._position[at]] / repeats @ (stocks.owner == np.c_[list(parts.makers)])
        forgone = priced.reduced_costs[self._release[at]] / repeats
        asked = price[:, stocks.zone] + forgone / np.where(stocks.power > 0, stocks.power, np.inf)
        price = _snapped(price, self._prices)
        committed = np.zeros(price.shape)
        if (ready := self._problem.readiness) is not None:
            price = _snapped(price, ready.cost)
            committed = sum_by(values[self._output[at]], ready.zone, price.shape[1])
        return Solved(
            price,
            values[self._flow[at]] @ parts.network.incidence.T,
            committed,
            (values[self._release[at]] * stocks.power - values[self._charge[at]]) * per_hour,
            values[self._spill[at]] * per_hour,
            values[self._level[at]],
            -duals[self._continuity[at]] / repeats,
            _snapped(asked, price) - wedge,
            wedge,
            values[self._states[self.shape.days]],
            reserve=np.tile(stocks.low, (len(at), 1)),
            floor=np.tile(stocks.low, (len(at), 1)),
            last_resort=np.tile(self._last_resort, (len(at), 1)),
        )

    def _for_acting(self, where: str) -> tuple[Solution, Solution]:
        """One solution for its prices, and one for its quantities.

        An optimal plan often stores exactly what a later day needs, and any price in a range then
        clears that day. So prices are found with a trace less demand, and with a trace of each
        opening stock to be had at its earlier value.
        """
        problem, parts, stocks = self._problem, self._parts, self._parts.stocks
        less_mw = _NUDGE_MW + _SLIVERS * self._wanted_mw
        hours = max(48.0, problem.lengths.sum())
        leeway = 3 * hours * (less_mw.sum(axis=1).max() + SLIVER_MW) / parts.energy
        low = np.minimum(np.maximum(problem.start - leeway, stocks.low), problem.start)
        high = np.maximum(np.minimum(problem.start + leeway, stocks.high), problem.start)
        if problem.earlier is not None:
            self._live.set_bounds(self._start, low, high)
            self._live.set_costs(self._start, problem.earlier)
        priced = self._solve(less_mw, where)
        if problem.earlier is not None:
            self._live.set_bounds(self._start, low, problem.start)
            self._live.set_costs(self._start, problem.earlier - _SAME_PRICE * parts.energy)
        return priced, self._with_a_trace_in_hand(self._solve(0.0, where), where)

    def _with_a_trace_in_hand(self, plan: Solution, where: str) -> Solution:
        """The plan, stopping just short of empty and of full after its firm steps."""
        stocks, trace, firm = self._parts.stocks, self._parts.trace, self._problem.firm
        level, later = plan.values[self._level[firm - 1]], plan.values[self._level[firm:]]
        low = stocks.low + trace * (level > stocks.low + 2 * trace)
        high = stocks.high - trace * (level < stocks.high - 2 * trace)
        if ((later > low - trace / 2) & (later < high + trace / 2)).all():
            return plan
        self._live.set_bounds(self._level[firm:], low, high)
        return self._solve(0.0, where)

    def _solve(self, nudge: Floats | float, where: str) -> Solution:
        demand, used = self._demand - nudge, self._used[:, None]
        limits = np.where(used, demand, -np.inf), np.where(used, demand, np.inf)
        self._live.set_row_bounds(self._balance, *limits)
        return self._live.solve(where)

    def _spread(self, values: Floats, otherwise: float = 0.0) -> Floats:
        """From the problem's steps to the model's."""
        spread = np.full((self.shape.steps, *values.shape[1:]), otherwise)
        spread[self._at] = values
        return spread

    def _load_time(self, lengths: Floats, repeats: Floats) -> None:
        live, stocks, shape = self._live, self._parts.stocks, self.shape
        new = np.flatnonzero(self._used & (lengths != self._lengths))
        self._lengths[new], per_hour = lengths[new], 1 / lengths[new, None]
        rows, charges = self._balance[new][:, stocks.zone], stocks.charge_max > 0
        live.set_coefficients(rows, self._release[new], stocks.power * per_hour)
        live.set_coefficients(rows[:, charges], self._charge[new][:, charges], -per_hour)
        last = np.arange(shape.chain, shape.steps, shape.blocks) + shape.blocks - 1
        new = np.flatnonzero(repeats[last] != self._repeats)
        self._repeats, times = repeats[last], repeats[last][new, None]
        live.set_coefficients(self._repetition[new], self._level[last[new]], -times)
        live.set_coefficients(self._repetition[new], self._states[new], times - 1)

    def _load_market(self, hours: Floats) -> None:
        live, stack = self._live, self._stack_of_problem()
        live.set_bounds(self._stack, 0.0, self._spread(stack.volume))
        live.set_costs(self._stack, self._spread(stack.price) * hours)
        live.set_costs(self._dumped, (1 - min(self._parts.price_limits[0], 0.0)) * hours)
        live.set_costs(self._flow, self._parts.network.cost * hours)
        if self._parts.network.by_period is not None:
            live.set_bounds(self._flow, 0.0, self._spread(self._problem.limits))
        self._demand, self._prices = self._spread(stack.demand), stack.price
        live.set_costs(self._short, (self._parts.price_limits[1] + 1) * hours)
        book, zones = self._problem.book, len(self._parts.slots)
        self._wanted_mw = self._spread(book.by_zone(book.volume * (book.side == BUY), zones))

    def _stack_of_problem(self) -> Stack:
        parts, problem, stocks = self._parts, self._problem, self._parts.stocks
        network, zones = parts.network, len(parts.slots)
        given, taken = (
            sum_by(problem.service * mw, stocks.zone, zones)
            for mw in (stocks.release_max * stocks.power, stocks.charge_max)
        )
        if (ready := problem.readiness) is not None:
            given += sum_by(ready.available, ready.zone, zones)
        imports, exports = network.inward(problem.limits), network.outward(problem.limits)
        return stack_of(problem.book, parts.slots, -taken - exports, given + imports)

    def _load_stocks(self, lengths: Floats, repeats: Floats) -> None:
        live, problem, stocks = self._live, self._problem, self._parts.stocks
        usable = self._spread(problem.service) * lengths
        on_release, on_charge = map(self._spread, wear(problem, stocks))
        live.set_bounds(self._start, problem.start, problem.start)
        live.set_bounds(self._release, 0.0, stocks.release_max * usable)
        live.set_bounds(self._charge, 0.0, stocks.charge_max * usable)
        begun = np.logical_or.accumulate(self._used)[:, None]
        live.set_bounds(self._spill, 0.0, np.where(begun, stocks.spill_max, 0.0))
        lost = self._credit_in_transit()
        live.set_costs(self._release, ((stocks.cost + on_release) * stocks.power - lost) * repeats)
        live.set_costs(self._charge, on_charge * repeats)
        # Spilling costs more than turbining, and less the later it comes: it may prove needless.
        sooner = np.linspace(2, 1, len(lengths))[:, None]
        live.set_costs(self._spill, (WEAR * sooner * self._parts.energy - lost) * repeats)
        inflow = self._spread(problem.inflow) * lengths
        live.set_row_bounds(self._continuity, inflow, inflow)
        for levels in (self._level, self._closing):
            live.set_bounds(levels, stocks.low, stocks.high)
        bound = stocks.outflow_min > 0
        live.set_row_bounds(self._least, stocks.outflow_min[bound] * lengths, np.inf)
        self._last_resort = self._above_all_offers()
        self._penalty = self._last_resort * self._parts.energy
        live.set_costs(self._too_little, 2 * self._penalty[bound] * repeats)
        live.set_row_bounds(self._position, -np.inf, np.inf)
        live.set_bounds(self._sold, 0.0, 0.0)

    def _load_leftovers(self, hours: Floats) -> None:
        live, problem, shape = self._live, self._problem, self.shape
        width, value = np.zeros((2, *self._kept.shape))
        width[: len(problem.left.width)], value[: len(problem.left.value)] = problem.left[1:]
        live.set_bounds(self._kept, 0.0, width)
        live.set_costs(self._kept, -value)
        live.set_row_bounds(self._left, problem.left.base, problem.left.base)
        live.set_row_bounds(
            self._target, self._parts.stocks.end if problem.ends else -np.inf, np.inf
        )
        live.set_costs(self._missing, self._penalty)
        # A premium on what is left at the very end would hoard it, so there it is paid halfway.
        states = np.vstack([self._level[: shape.chain], self._closing[: shape.days]])
        last = np.r_[: shape.chain, shape.chain + shape.blocks - 1 : shape.near : shape.blocks]
        elapsed = hours.cumsum()[last]
        paid = np.searchsorted(elapsed, elapsed[-1] / 2) if problem.tail is None else -1
        reward = np.zeros(states.shape)
        reward[paid] = problem.premium
        live.set_costs(states, -reward)

    def _load_groups(self, ready: Readiness, lengths: Floats, repeats: Floats) -> None:
        live, groups, used = self._live, self._parts.groups, self._used[:, None]
        assert groups is not None
        available = self._spread(ready.available)
        live.set_bounds(self._output, 0.0, available)
        live.set_costs(self._output, self._spread(ready.cost) * lengths * repeats)
        live.set_bounds(
            self._was, np.nan_to_num(ready.before), np.nan_to_num(ready.before, nan=np.inf)
        )
        before, slow = np.maximum(self.shape.before(), 0), np.isfinite(groups.ramp)
        between_h = np.where(used & used[before], (lengths + lengths[before]) / 2, np.inf)
        change = groups.ramp * between_h
        earlier = available[before]
        if self.shape.chain:
            earlier[0] = np.nan_to_num(ready.before)
        # A loss of availability overrides the ramp.
        fall = change + np.maximum(earlier - available, 0.0)
        live.set_row_bounds(self._ramp, -fall[:, slow], change[:, slow])

    def _above_all_offers(self) -> Floats:
        """Per MWh that each stock gives. One that charges can pay the dearest plant, and losses."""
        stocks = self._parts.stocks
        book, cap = self._problem.book, self._parts.price_limits[1]
        offered = (book.side == SELL) & (book.volume > 0) & (book.price < cap)
        dearest = book.price.max(initial=1.0, where=offered)
        if (ready := self._problem.readiness) is not None:
            dearest = max(dearest, ready.cost.max())
        round_trip = np.where(stocks.charge_max > 0, stocks.charge_gain * stocks.power, 1.0)
        most = np.maximum(cap - 1 - np.maximum(stocks.cost, 0.0), 1.0)
        return np.minimum(dearest * _TARGET_MARGIN / round_trip, most)

    def _credit_in_transit(self) -> Floats | float:
        """What a unit of outflow [step, stock] is worth for the part that has not arrived."""
        problem, stocks = self._problem, self._parts.stocks
        if problem.in_transit is None or not self.shape.step_h:
            return 0.0
        later = np.arange(self.shape.steps)[::-1, None]
        share = np.clip(stocks.delay_h / self.shape.step_h - later, 0.0, 1.0)
        return share * stocks.under(problem.in_transit)


def _snapped(prices: Floats, known: Floats) -> Floats:
    """Prices [step, column], rid of the wear: each takes a `known` one that is next to it."""
    nearest, steps = np.empty_like(prices), max(_CELLS // max(prices[0].size * known[0].size, 1), 1)
    for first in range(0, len(prices), steps):
        rows = slice(first, first + steps)
        gap = np.abs(known[rows, None, :] - prices[rows, :, None])
        nearest[rows] = np.take_along_axis(known[rows], gap.argmin(axis=2), axis=1)
    return np.where(np.abs(nearest - prices) < _SAME_PRICE, nearest, prices)
