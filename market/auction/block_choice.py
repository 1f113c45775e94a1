"""The MILP that chooses which blocks an auction takes."""

import numpy as np
import pyomo.core as pyo

from decision.arrays import Bools, Floats
from decision.solver import LiveModel
from market.auction import models
from market.blocks import Blocks
from market.network import Network
from market.orders import PRICE_TOLERANCE, Book

_TIE_BONUS = PRICE_TOLERANCE / 10  # so that a block trades with an equal bid


class BlockChoice:
    """The welfare model, with a ratio and a yes or no for each block."""

    def __init__(self, network: Network, name: str, book: Book, blocks: Blocks) -> None:
        periods = len(book.price)
        model = models.welfare_model(network, periods, book.zone, book.side)
        _define_blocks(model, blocks)
        _define_scalable_orders(model, blocks)
        _define_exclusive_groups(model, blocks)
        # Demand at the price cap makes welfare huge, so any relative gap would hide whole blocks.
        self._live = live = LiveModel(
            model,
            f"{name} with blocks",
            mip_rel_gap=0.0,
            mip_abs_gap=1e-7,
            mip_feasibility_tolerance=1e-9,
            presolve="off",  # on thousands of orders in one balance, it takes most of the time
        )
        self._accepted = live.columns(model.accepted, periods, -1)
        self._flow = live.columns(model.flow, periods, network.arcs)
        self._ratio, self._taken = live.columns(model.ratio), live.columns(model.taken)
        self._balance, self._in_step, self._up_to_volume, self._from_minimum = (
            live.rows(rows, periods, -1)
            for rows in (model.balance, model.in_step, model.up_to_volume, model.from_minimum)
        )
        self._link_cost = network.cost

    @staticmethod
    def shape(book: Book, blocks: Blocks) -> tuple[object, ...]:
        """Books that agree on this can share one compiled model."""
        terms = blocks.parent, blocks.min_acceptance, blocks.exclusive_group, blocks.optional
        arrays = book.zone, book.side, blocks.member, *terms
        return len(book.price), *(array.tobytes() for array in arrays)

    def solve(
        self,
        book: Book,
        blocks: Blocks,
        hours: Floats,
        fixed: Floats,
        limits: Floats,
        barred: Bools,
        where: str,
    ) -> tuple[Bools, Floats]:
        """[block]: whether it is taken, and in what ratio if it is rigid."""
        live, rigid, scalable = self._live, blocks.rigid, blocks.scalable
        value = _TIE_BONUS * (rigid | scalable) - book.side * book.price
        live.set_costs(self._accepted, value * hours[:, None])
        live.set_costs(self._flow, -self._link_cost * hours[:, None])
        live.set_costs(self._taken, -blocks.fixed_term)
        live.set_bounds(self._accepted, 0.0, book.volume * blocks.by_order(~barred, 1.0))
        live.set_bounds(self._taken, ~barred & ~blocks.optional, ~barred)
        live.set_bounds(self._flow, 0.0, limits)
        live.set_row_bounds(self._balance, -fixed, -fixed)
        ratio, taken = self._ratio[blocks.member[rigid]], self._taken[blocks.member[scalable]]
        minimum = np.broadcast_to(blocks.min_volume, book.volume.shape)
        live.set_coefficients(self._in_step, ratio, -book.volume[:, rigid])
        live.set_coefficients(self._up_to_volume, taken, -_tradable(book, fixed)[:, scalable])
        live.set_coefficients(self._from_minimum, taken, -minimum[:, scalable])
        values = live.solve(where).values
        chosen, least = values[self._taken] > 0.5, np.nan_to_num(blocks.min_acceptance)
        return chosen, np.clip(values[self._ratio], least, 1.0) * chosen


def _tradable(book: Book, fixed: Floats) -> Floats:
    """No more than the other side has, or a vast order could trade on a trace of its binary."""
    opposite = book.volume @ (book.side[:, None] == [-1.0, 1.0])
    room = opposite[:, (book.side < 0).astype(int)] + np.abs(fixed).sum(axis=1, keepdims=True)
    return np.minimum(book.volume, room)


def _define_blocks(m: pyo.ConcreteModel, blocks: Blocks) -> None:
    """accepted = volume x ratio; min_acceptance x taken <= ratio <= taken; child <= parent."""
    every, least = range(len(blocks)), np.nan_to_num(blocks.min_acceptance)
    m.ratio = pyo.Var(every, bounds=(0, 1))
    m.taken = pyo.Var(every, domain=pyo.Binary)
    m.in_step = pyo.Constraint(
        m.periods,
        np.flatnonzero(blocks.rigid).tolist(),
        rule=lambda m, t, n: m.accepted[t, n] - m.ratio[int(blocks.member[n])] == 0,
    )
    m.at_most = pyo.Constraint(every, rule=lambda m, b: m.ratio[b] <= m.taken[b])
    m.at_least = pyo.Constraint(every, rule=lambda m, b: m.ratio[b] >= float(least[b]) * m.taken[b])
    m.linked = pyo.Constraint(
        np.flatnonzero(blocks.parent >= 0).tolist(),
        rule=lambda m, b: m.ratio[b] <= m.ratio[int(blocks.parent[b])],
    )


def _define_scalable_orders(m: pyo.ConcreteModel, blocks: Blocks) -> None:
    """min_volume x taken <= accepted <= volume x taken."""
    orders, block = np.flatnonzero(blocks.scalable).tolist(), blocks.member.tolist()
    m.up_to_volume = pyo.Constraint(
        m.periods, orders, rule=lambda m, t, n: m.accepted[t, n] - m.taken[block[n]] <= 0
    )
    m.from_minimum = pyo.Constraint(
        m.periods, orders, rule=lambda m, t, n: m.accepted[t, n] - m.taken[block[n]] >= 0
    )


def _define_exclusive_groups(m: pyo.ConcreteModel, blocks: Blocks) -> None:
    """The sum of taken over a group <= 1."""
    group = blocks.exclusive_group
    m.exclusive = pyo.Constraint(
        np.unique(group[group >= 0]).tolist(),
        rule=lambda m, g: sum(m.taken[b] for b in np.flatnonzero(group == g).tolist()) <= 1,
    )
