"""One month's least-cost dispatch against the future cost of water."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from agents.assets.reservoirs.system import MONTH_HOURS, HydroThermal, Month
from decision.arrays import Floats, Ints
from decision.sddp import Solved
from decision.solver import LiveModel
from market.orders import sum_by

_TIE = 5e-6
"""Per MWh. Water of no value is stored before it is spilt, and wind is used before it."""
_NOISE_MW = 1e-6


class Dispatch(NamedTuple):
    """What the operator did, with the series first in every array.

    By period: MW of each unit (`output`), reservoir (`hydro`) and arc (`flow`), and each zone's
    `unserved` MW and `marginal_cost`. By month: each reservoir's `inflow` and `spill` in MW, its
    closing `storage` and `water_value` per MWh, and the operator's `cost` for 730 hours.
    """

    output: Floats
    hydro: Floats
    flow: Floats
    unserved: Floats
    marginal_cost: Floats
    inflow: Floats
    spill: Floats
    storage: Floats
    water_value: Floats
    cost: Floats

    @staticmethod
    def join(parts: Sequence["Dispatch"], axis: int) -> "Dispatch":
        """More series (axis 0), or more months (axis 1)."""
        return Dispatch(*(np.concatenate(field, axis) for field in zip(*parts, strict=True)))


def stage_model(system: HydroThermal, periods: int, offer_zone: Ints) -> pyo.ConcreteModel:
    """Costs, bounds and right-hand sides are set for each month, and cuts are added on `future`.

    min  sum over periods of share x cost x (offers + deficit + flow) + discount x future
    """
    network, rivers = system.network, system.rivers
    times, zones, lakes = range(periods), range(len(network.zones)), range(len(rivers))
    arcs, tiers = range(network.arcs), range(len(system.tiers.cost))
    m = pyo.ConcreteModel()
    m.offer = pyo.Var(times, range(len(offer_zone)), bounds=(0, None))
    m.deficit = pyo.Var(times, zones, tiers, bounds=(0, None))
    m.curtailed = pyo.Var(times, zones, bounds=(0, None))
    m.flow = pyo.Var(times, arcs, bounds=(0, None))
    m.hydro = pyo.Var(times, lakes, bounds=(0, None))
    m.spill = pyo.Var(lakes, bounds=(0, None))
    m.storage = pyo.Var(lakes, bounds=(0, None))
    m.inflow = pyo.Var(lakes if rivers.model.has_memory else ())
    m.future = pyo.Var()

    def supply(m: pyo.ConcreteModel, t: int, z: int) -> pyo.Expression:
        """= demand - must-run output"""
        return (
            sum(m.offer[t, o] for o in np.flatnonzero(offer_zone == z).tolist())
            + sum(m.hydro[t, r] for r in lakes if rivers.zone[r] == z)
            + sum(m.deficit[t, z, k] for k in tiers)
            + sum(network.incidence[z, a] * m.flow[t, a] for a in arcs if network.incidence[z, a])
            - m.curtailed[t, z]
            == 0
        )

    def water(m: pyo.ConcreteModel, r: int) -> pyo.Expression:
        """= opening storage + inflow. Each period's coefficient becomes its share of the month."""
        return m.storage[r] + m.spill[r] + sum(m.hydro[t, r] for t in times) == 0

    def kirchhoff(m: pyo.ConcreteModel, t: int, loop: int) -> pyo.Expression:
        return sum(network.loops[loop, a] * m.flow[t, a] for a in arcs) == 0

    m.supply = pyo.Constraint(times, zones, rule=supply)
    m.water = pyo.Constraint(lakes, rule=water)
    m.memory = pyo.Constraint(list(m.inflow), rule=lambda m, r: m.inflow[r] == 0)
    m.kirchhoff = pyo.Constraint(times, range(len(network.loops)), rule=kirchhoff)
    m.cost = pyo.Objective(expr=m.future)
    return m


class Stage:
    """The stage model, compiled once for months of up to `periods` periods.

    Its inputs are each reservoir's water (opening storage + inflow), and its state their closing
    storage. Where inflows have memory, both go on with the month's inflows. Values are money.
    """

    def __init__(self, system: HydroThermal, periods: int = 1) -> None:
        self._system, self._periods = system, periods
        # Units of one zone that always cost the same make one offer, and share it pro rata.
        traits = np.vstack([system.unit_zone, *(month.cost for month in system.months)])
        _, self._leader, self._offer_of = np.unique(
            traits, axis=1, return_index=True, return_inverse=True
        )
        # The solver's tolerances are absolute, so it counts power in about 1% of the peak demand.
        peak = max(month.demand.sum(axis=1).max() for month in system.months)
        self._mw = 2.0 ** np.round(np.log2(max(peak, 1.0) / 100))
        self._money = self._mw * MONTH_HOURS
        m = stage_model(system, periods, system.unit_zone[self._leader])
        live = self._live = LiveModel(m, "central dispatch", presolve="off")
        by_period = m.offer, m.deficit, m.curtailed, m.flow, m.hydro
        self._blocks = [live.columns(v).reshape(periods, len(v) // periods) for v in by_period]
        self._spill, self._storage = live.columns(m.spill), live.columns(m.storage)
        self._future = live.columns(m.future)
        self._state = np.concatenate([self._storage, live.columns(m.inflow)])
        self._powers, self._size = np.hstack(self._blocks), m.nvariables()
        self._supply, self._water = live.rows(m.supply, periods, -1), live.rows(m.water)
        self._inputs = np.concatenate([self._water, live.rows(m.memory)])
        self._cuts = np.empty(0, dtype=np.int32)
        live.set_bounds(self._storage, 0.0, system.rivers.storage_max / self._mw)

    def solve(self, stage: int, cuts: Floats, inputs: Floats, *, forward: bool = False) -> Solved:
        """For training, which takes each month as one period."""
        system, month, tie = self._system, self._system.months[stage].flat(), _TIE * forward
        self._load(month, cuts, tie)
        objective, values, duals = self._solve(stage, inputs)
        value = objective * self._money + _must_run_cost(month)
        cost = value - values[:, self._future[0]] * self._money * system.discount
        # The most that breaking ties can have added comes off, so that the plane stays valid.
        lakes, slopes = len(system.rivers), duals[:, self._inputs] * MONTH_HOURS
        others = system.network.capacity.sum() + 4 * month.must_run.sum()
        value -= tie * MONTH_HOURS * (3 * inputs[:, :lakes].sum(axis=1) + others)
        slopes[:, :lakes] -= 3 * tie * MONTH_HOURS
        return Solved(value, cost, slopes, values[:, self._state] * self._mw)

    def dispatch(self, stage: int, cuts: Floats, storage: Floats, inflow: Floats) -> Dispatch:
        """One month of some series, from their opening `storage` and their `inflow`."""
        system, month = self._system, self._system.months[stage]
        self._load(month, cuts, _TIE)
        inputs = np.hstack([storage + inflow, inflow])[:, : len(self._inputs)]
        _, values, duals = self._solve(stage, inputs)
        mw, used = values * self._mw, len(month.share)
        mw[mw < _NOISE_MW] = 0.0
        offers, deficit, curtailed, flow, hydro = (mw[:, block[:used]] for block in self._blocks)
        blocks = zip((offers, deficit, curtailed, flow), self._costs(month, 0.0), strict=False)
        hourly = sum((power * cost).sum(axis=2) for power, cost in blocks)
        prices = duals[:, self._supply[:used]] / (month.share[:, None] * self._periods)
        return Dispatch(
            output=self._output(month, offers, curtailed),
            hydro=hydro,
            flow=flow,
            unserved=deficit.reshape(*curtailed.shape, -1).sum(axis=3),
            marginal_cost=_tidy(prices),
            inflow=inflow[:, None],
            spill=mw[:, None, self._spill],
            storage=np.minimum(mw[:, None, self._storage], system.rivers.storage_max),
            water_value=_tidy(-duals[:, None, self._water] / self._periods),
            cost=(hourly @ month.share * MONTH_HOURS + _must_run_cost(month))[:, None],
        )

    def _costs(self, month: Month, tie: float) -> list[Floats | float]:
        """Per MWh, of each block of variables."""
        system = self._system
        # Must-run output gives way last, even to a unit that is paid to run.
        curtailing = max(-month.cost.min(initial=0.0), 0.0) + 4 * tie
        deficit = np.tile(system.tiers.cost, len(system.network.zones))
        return [
            month.cost[:, self._leader],
            deficit,
            curtailing,
            system.network.cost + tie,
            tie * np.linspace(2, 3, len(system.rivers)),
        ]

    def _load(self, month: Month, cuts: Floats, tie: float) -> None:
        system, live, used = self._system, self._live, len(month.share)
        must_run = sum_by(month.must_run, system.unit_zone, len(system.network.zones))
        limits = (
            sum_by(month.free, self._offer_of, len(self._leader)),
            (month.demand[..., None] * system.tiers.share).reshape(used, -1),
            must_run,
            system.network.capacity,
            system.rivers.capacity,
        )
        # A shorter month leaves its last periods empty.
        upper, costs = np.zeros((2, self._size))
        for block, limit, cost in zip(self._blocks, limits, self._costs(month, tie), strict=True):
            upper[block[:used]], costs[block[:used]] = limit, month.share[:, None] * cost
        costs[self._spill], costs[self._future] = tie, system.discount
        wanted = np.zeros(self._supply.shape)
        wanted[:used] = (month.demand - must_run) / self._mw
        live.set_bounds(self._powers, 0.0, upper[self._powers] / self._mw)
        # Times `periods`, so that short periods keep costs of the usual size.
        live.set_costs(np.arange(self._size, dtype=np.int32), costs * self._periods)
        live.set_row_bounds(self._supply, wanted, wanted)
        if self._periods > 1:
            live.set_coefficients(self._water, self._blocks[-1][:used], month.share[:, None])
        # Starting afresh keeps a month's results free of whatever was solved before it.
        live.restore(None)
        live.delete_rows(self._cuts)
        terms = np.column_stack([np.ones(len(cuts)), -cuts[:, 1:] / MONTH_HOURS])
        columns = np.concatenate([self._future, self._state])
        self._cuts = live.add_rows(columns, terms, cuts[:, 0] / self._money, np.inf)

    def _solve(self, stage: int, inputs: Floats) -> tuple[Floats, Floats, Floats]:
        """Objectives, values and duals. Like inputs go in turn, so that each starts warm."""
        distinct, back = np.unique(inputs / self._mw, axis=0, return_inverse=True)
        order, where = np.argsort(distinct.sum(axis=1), kind="stable"), f"month {stage + 1}"
        found = []
        for sides in distinct[order]:
            self._live.set_row_bounds(self._inputs, sides, sides)
            solution = self._live.solve(where)
            found.append((solution.objective, solution.values, solution.duals[: self._cuts[0]]))
        place = np.argsort(order)[back]
        objective, values, duals = (np.array(field)[place] for field in zip(*found, strict=True))
        return objective, values, duals

    def _output(self, month: Month, offers: Floats, curtailed: Floats) -> Floats:
        zone, offer = self._system.unit_zone, self._offer_of
        offered = sum_by(month.free, offer, len(self._leader))
        forced = sum_by(month.must_run, zone, curtailed.shape[2])
        called = np.minimum(offers / np.where(offered > 0, offered, 1.0), 1.0)
        kept = np.maximum(1 - curtailed / np.where(forced > 0, forced, 1.0), 0.0)
        return called[..., offer] * month.free + kept[..., zone] * month.must_run


def _must_run_cost(month: Month) -> float:
    return float(month.share @ (month.must_run * month.cost).sum(axis=1) * MONTH_HOURS)


def _tidy(prices: Floats) -> Floats:
    """Without the traces of tie-breaking."""
    return prices.round(4) + 0.0
