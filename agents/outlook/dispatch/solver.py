"""From the assets and a forecast to the outlook's problem, and its solution."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from agents.assets.asset import Orders
from agents.assets.bulletin import StockPlan
from agents.assets.conditions import Conditions
from agents.assets.stocks import Held, Stocks
from agents.outlook.corrections import Corrections
from agents.outlook.dispatch.adequacy import Needs, needs
from agents.outlook.dispatch.commitment import Groups
from agents.outlook.dispatch.compiled import Compiled, Parts
from agents.outlook.dispatch.layout import Layout
from agents.outlook.dispatch.model import Shape
from agents.outlook.dispatch.price_makers import Rivalry, wedges
from agents.outlook.dispatch.problem import Curve, Problem, Solved
from agents.outlook.dispatch.steps import Steps
from agents.outlook.setting import Setting, SoldForward
from decision.arrays import Floats, Ints
from market.orders import BUY, SELL, Book, sum_by

_OF_TIME, _FORWARD = "correction for the time of day", "sold forward"
_LIMITS = "limits of links"
_STRATEGIC_PASSES = 3
_OVERSIZE = 2.0  # a compiled model serves problems down to this many times smaller


class Dispatch:
    """The market with `slots` steps in each zone's supply curve and `groups` of committed units.

    With no groups, those units have no ramps. With `budgets`, the equivalent reservoirs are stocks
    that start empty and go into debt. Without, they make their typical offers.
    """

    def __init__(
        self,
        setting: Setting,
        corrections: Corrections,
        usual: Conditions,
        slots: int,
        groups: int = 0,
        budgets: bool = False,
    ) -> None:
        self._setting, self._corrections = setting, corrections
        fleet, self.reservoirs = setting.committed, setting.reservoirs if budgets else None
        self._groups = Groups(fleet, usual, groups) if fleet is not None and groups else None
        holders: list[Any] = [*setting.stocked, *filter(None, [self.reservoirs])]
        self.stocks = Stocks.join([asset.stocks for asset in holders])
        edges = pairwise(accumulate(map(len, holders), initial=0))
        self.columns: dict[object, slice] = {
            a: slice(*e) for a, e in zip(holders, edges, strict=True)
        }
        self._makers = [a for a in setting.price_makers if a in self.stocks.owner]
        orders, zone, _ = self._orders(usual, 0)
        counts = np.bincount(zone, minlength=len(setting.network.zones))
        inflow, _ = self._supplies(usual, Steps.chain(usual.hours), np.zeros((0, 0)))
        strategic = np.isin(self.stocks.owner, self._makers)
        traits = np.array([inflow.sum(axis=0), self.held_at(0).level, strategic])
        book = Book(orders.price, orders.volume, zone, orders.side)
        self.parts = Parts(
            setting.network,
            setting.price_limits,
            np.minimum(counts, slots),
            self.stocks,
            self._groups,
            self._makers,
            Layout.of(setting.network, self.stocks, book, traits),
        )
        self._compiled: list[Compiled] = []

    def held_at(self, period: int) -> Held:
        parts = [asset.held_at(period) for asset in self._setting.stocked]
        level = np.zeros(len(self.stocks))
        coming = np.zeros((max((len(p.coming) for p in parts), default=0), len(level)))
        for part, columns in zip(parts, self.columns.values(), strict=False):
            level[columns], coming[: len(part.coming), columns] = part
        return Held(level, coming)

    def prepared(self, conditions: Conditions, forward: SoldForward) -> Conditions:
        """Adjacent periods, with the series that the outlook adds before it takes their means."""
        periods = slice(int(conditions.periods[0]), int(conditions.periods[-1]) + 1)
        sold = [forward(account, periods).sum(axis=1) for account in self._makers]
        more = {
            _OF_TIME: self._corrections.of_time(conditions.periods),
            _FORWARD: np.reshape(sold, (len(sold), len(conditions))).T,
        }
        if (limits := self._setting.network.by_period) is not None:
            more[_LIMITS] = limits[periods]
        return conditions.with_series(**more)

    def free(self) -> Curve:
        """What is left has no value of its own."""
        stocks = self.stocks
        return Curve(stocks.low, (stocks.high - stocks.low)[None], np.zeros((1, len(stocks))))

    def solve(
        self,
        means: Conditions,
        near: Steps,
        tail: Steps | None,
        held: Held,
        left: Curve,
        *,
        ends: bool,
        premium: Floats | float = 0.0,
        step_h: float = 0.0,
        in_transit: Floats | None = None,
        earlier: Floats | None = None,
        before: Floats | None = None,
        firm: int = 0,
        needed: Needs | None = None,
    ) -> Solved:
        """`means` are the prepared conditions of each step, and `before` is the committed units'
        last MW. Reserves and floors are worked out if those `needed` after the plan are given.
        The rest are as in a `Problem`."""
        setting, groups = self._setting, self._groups
        orders, zone, owner = self._orders(means, len(near))
        book = self._corrected(Book(orders.price, orders.volume, zone, orders.side), means)
        ready = None if groups is None else groups.readiness(means, before)
        if groups is not None and ready is not None:
            cost = self._corrections.applied(ready.cost, groups.zone, means[_OF_TIME])
            ready = ready._replace(cost=cost)
        inflow, service = self._supplies(means, near, held.coming)
        problem = Problem(
            near,
            tail,
            means.periods,
            book,
            means.series.get(_LIMITS, setting.network.capacity[None]),
            inflow,
            service,
            held.level,
            left,
            ends,
            premium,
            readiness=ready,
            step_h=step_h if self.stocks.delay_h.any() else 0.0,
            in_transit=in_transit,
            firm=firm,
            earlier=earlier,
        )
        model, where = self._model(problem), setting.where(int(means.periods[near.step[0]]))
        model.load(problem)
        solved = model.solve(where, firm > 0 and not self._makers)
        if self._makers:
            rivalry = self._rivalry(book, owner, means)
            islands = setting.network.islands(problem.limits)
            for done in range(1, _STRATEGIC_PASSES + 1):
                model.set_wedges(
                    wedges(rivalry, solved, self.stocks, setting.network, islands, self._makers)
                )
                solved = model.solve(where, firm > 0 and done == _STRATEGIC_PASSES)
        if needed is not None:
            cap = setting.price_limits[1]
            reserve, floor = needs(problem, solved, self.stocks, setting.network, cap, needed)
            solved = solved._replace(reserve=reserve, floor=floor)
        return solved._replace(price=np.clip(solved.price, *setting.price_limits))

    def plans(self, solved: Solved, step: Ints) -> dict[object, StockPlan]:
        """Each asset's part of a solution, for periods that lie in these steps."""
        stocks = self.stocks
        price = solved.price[:, stocks.zone]
        arrays = (
            solved.mw,
            solved.spill,
            solved.level,
            price,
            solved.value,
            solved.cost,
            solved.wedge,
            solved.reserve,
            solved.floor,
            solved.last_resort,
        )
        strategic = np.isin(stocks.owner, self._makers)
        return {
            asset: StockPlan._make([*(a[step, columns] for a in arrays), strategic[columns]])
            for asset, columns in self.columns.items()
        }

    def _orders(self, means: Conditions, near: int) -> tuple[Orders, Ints, Ints]:
        """The independent orders, and the zone and owner of each."""
        system, parts = self._setting.system, []
        for asset in system.assets:
            if self._groups is not None and asset is self._groups.fleet:
                parts.append(self._groups.forced(means))
            else:
                parts.append(asset.typical_orders(means))
            if asset is self.reservoirs:
                parts[-1].volume[:near] = 0.0
        orders = Orders.join(parts, [rows.start for _, rows in system])
        return orders, system.zone[orders.row], system.owner[orders.row]

    def _corrected(self, book: Book, means: Conditions) -> Book:
        offered = self._corrections.applied(book.price, book.zone, means[_OF_TIME])
        # A bid below the floor never buys.
        live = (book.side == SELL) | (book.price >= self._setting.price_limits[0])
        price = np.where(book.side == BUY, book.price, offered)
        return Book(price, book.volume * live, book.zone, book.side)

    def _supplies(self, means: Conditions, near: Steps, coming: Floats) -> tuple[Floats, Floats]:
        inflow, service = np.zeros((2, len(means), len(self.stocks)))
        service[: len(near)] = 1.0
        for asset in self._setting.stocked:
            columns = self.columns[asset]
            inflow[:, columns] = asset.inflow(means)
            service[:, columns] = asset.in_service(means.periods)
        if len(step := near.step[: len(coming)]):
            share = near.hours.sum() / len(near.step) / near.hours[step, None]
            inflow[: len(near)] += sum_by((coming[: len(step)] * share).T, step, len(near)).T
        return inflow, service

    def _rivalry(self, book: Book, owner: Ints, means: Conditions) -> Rivalry:
        if self._groups is not None:
            fleet = self._groups.fleet
            free = self._groups.free(means)
            book = Book.join([book, self._corrected(free.book(fleet.zone), means)])
            owner = np.concatenate([owner, fleet.owner])
        return Rivalry(book, owner, means[_FORWARD])

    def _model(self, problem: Problem) -> Compiled:
        near, tail = problem.near, problem.tail
        blocks = near.blocks or (tail.blocks if tail else 0)
        chain, days = (0, len(near) // blocks) if near.blocks else (len(near), 0)
        shape = Shape(chain, days, len(tail) // blocks if tail else 0, blocks or 1, problem.step_h)
        for model in self._compiled:
            if _serves(model.shape, shape, exactly=problem.in_transit is not None):
                return model
        self._compiled.append(Compiled(self.parts, shape))
        return self._compiled[-1]


def _serves(made: Shape, wanted: Shape, exactly: bool) -> bool:
    if exactly:
        return made == wanted
    return (
        all(have >= need for have, need in zip(made[:3], wanted[:3], strict=True))
        and (made.chain > 0, made.step_h) == (wanted.chain > 0, wanted.step_h)
        and (made.blocks == wanted.blocks or not wanted.days + wanted.tail)
        and made.steps <= _OVERSIZE * wanted.steps + 50
    )
