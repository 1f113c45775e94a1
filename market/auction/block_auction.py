"""An auction with block, linked and minimum-income orders.

A MILP chooses the blocks. With those fixed, the other orders clear as usual, at the lowest prices
that also pay the blocks. If no such prices exist, the block that loses most on a MWh is removed and
the auction is run again. So a block may be rejected at a gain, but is never accepted at a loss.
"""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from decision.arrays import Bools, Floats
from decision.solver import LiveModel
from market.auction import Auction, models
from market.auction.pricing import NO_FLOOR, Pricing, price_range, tidy
from market.blocks import Blocks
from market.network import Network
from market.orders import PRICE_TOLERANCE, Book, Clearing, sum_by

_RATIO_TOLERANCE = 1e-7
_TIE_BONUS = PRICE_TOLERANCE / 10  # so that a block trades with an equal bid
_LOSS_WEIGHT, _FLOOR_WEIGHT = 1e7, 1e3


class BlockAuction:
    def __init__(self, network: Network, name: str) -> None:
        self._network, self._name = network, name
        self._simple = Auction(network, name)
        self._choices: dict[tuple[object, ...], _Choice] = {}

    def clear(
        self,
        book: Book,
        blocks: Blocks,
        hours: Floats,
        where: str = "",
        limits: Floats | None = None,
    ) -> Clearing:
        limits = self._simple.limits_or_usual(limits)
        zones, removed = len(self._network.zones), np.zeros(len(blocks), dtype=bool)
        while True:
            ratio = self._ratios(book, blocks, hours, removed, limits, where)
            left = book.volume * ~np.append(removed, False)[blocks.member]
            tied = left * blocks.rigid * np.append(ratio, 0.0)[blocks.member]
            simple = replace(book, volume=left * ~blocks.rigid)
            cleared = self._simple.clear(
                simple, where, book.by_zone(tied * book.side, zones), limits
            )
            accepted = cleared.accepted + tied
            claims = _Claims.of(book, blocks, accepted, hours, zones)
            price = self._prices(
                book, simple, cleared, claims, _at_the_money(blocks, ratio), limits, where
            )
            loss = claims.loss_per_mwh(price)
            if loss.max(initial=0.0) <= 2 * PRICE_TOLERANCE:
                priced = self._simple.has_price(book.by_zone(accepted, zones), cleared.flow, limits)
                return Clearing(np.where(priced, tidy(price), np.nan), accepted, cleared.flow)
            removed |= blocks.family[loss.argmax()]

    def _ratios(
        self, book: Book, blocks: Blocks, hours: Floats, removed: Bools, limits: Floats, where: str
    ) -> Floats:
        if not blocks.rigid.any():
            return np.zeros(len(blocks))
        arrays = book.zone, book.side, blocks.member, blocks.parent, blocks.min_acceptance
        shape = (len(hours), *(array.tobytes() for array in arrays))
        if shape not in self._choices:
            self._choices[shape] = _Choice(self._network, self._name, book, blocks)
        return self._choices[shape].solve(book, blocks, hours, removed, limits, where)

    def _prices(
        self,
        book: Book,
        simple: Book,
        cleared: Clearing,
        claims: "_Claims",
        free: tuple[Bools, Bools],
        limits: Floats,
        where: str,
    ) -> Floats:
        network = self._network
        low, high = price_range(simple, cleared.accepted, len(network.zones))
        # Where only blocks sell, no order bounds the price, and one period could pay for another.
        cheapest = np.where(book.volume > 0, book.price, np.inf).min(axis=1, keepdims=True)
        unbounded = (low == NO_FLOOR) & np.isnan(cleared.price) & np.isfinite(cheapest)
        model = models.price_model(network, len(low))
        _define_claims(model, claims, *free)
        _define_soft_floor(model, np.where(unbounded, cheapest, np.nan))
        return Pricing(model, network, self._name).solve(low, high, cleared.flow, where, limits)[0]


class _Choice:
    """The welfare model, with a ratio and a yes or no for each block."""

    def __init__(self, network: Network, name: str, book: Book, blocks: Blocks) -> None:
        periods = len(book.price)
        model = models.welfare_model(network, periods, book.zone, book.side)
        _define_blocks(model, blocks)
        # Demand at the price cap makes welfare huge, so any relative gap would hide whole blocks.
        self._live = live = LiveModel(
            model,
            f"{name} with blocks",
            mip_rel_gap=0.0,
            mip_abs_gap=1e-7,
            mip_feasibility_tolerance=1e-9,
        )
        self._accepted = live.columns(model.accepted, periods, -1)
        self._flow = live.columns(model.flow, periods, network.arcs)
        self._ratio, self._taken = live.columns(model.ratio), live.columns(model.taken)
        self._in_step = live.rows(model.in_step, periods, -1)
        self._link_cost = network.cost

    def solve(
        self, book: Book, blocks: Blocks, hours: Floats, removed: Bools, limits: Floats, where: str
    ) -> Floats:
        live, rigid = self._live, blocks.rigid
        value = _TIE_BONUS * rigid - book.side * book.price
        live.set_costs(self._accepted, value * hours[:, None])
        live.set_costs(self._flow, -self._link_cost * hours[:, None])
        live.set_bounds(
            self._accepted, 0.0, book.volume * ~np.append(removed, False)[blocks.member]
        )
        live.set_bounds(self._flow, 0.0, limits)
        live.set_bounds(self._taken, 0.0, ~removed)
        live.set_coefficients(
            self._in_step, self._ratio[blocks.member[rigid]], -book.volume[:, rigid]
        )
        values = live.solve(where).values
        least = np.nan_to_num(blocks.min_acceptance)
        return np.clip(values[self._ratio], least, 1.0) * values[self._taken].round()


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


@dataclass(frozen=True, eq=False)
class _Claims:
    """Each accepted block, with its descendants, needs `weights` . price >= `needed`, per MWh."""

    weights: Floats
    needed: Floats

    @classmethod
    def of(
        cls, book: Book, blocks: Blocks, accepted: Floats, hours: Floats, zones: int
    ) -> "_Claims":
        inside, count = blocks.member >= 0, len(blocks)
        member, mwh = blocks.member[inside], accepted[:, inside] * hours[:, None]
        sales = mwh * book.side[inside]
        stated = blocks.income_per_mwh[member]
        limit = np.where(np.isnan(stated), book.price[:, inside], stated)
        energy = np.bincount(member, mwh.sum(axis=0), count)
        needed = np.bincount(member, (sales * limit).sum(axis=0), count) + blocks.min_income
        weights = sum_by(sales, member * zones + book.zone[inside], count * zones)
        scale = np.divide(1.0, blocks.family @ energy, out=np.zeros(count), where=energy > 0)
        together = blocks.family * scale[:, None]
        return cls(
            np.einsum("fb,tbz->ftz", together, weights.reshape(-1, count, zones)), together @ needed
        )

    def loss_per_mwh(self, price: Floats) -> Floats:
        return self.needed - np.einsum("btz,tz->b", self.weights, price)


def _at_the_money(blocks: Blocks, ratio: Floats) -> tuple[Bools, Bools]:
    """The unlinked blocks that could be raised, and lowered: they set prices as other orders do."""
    alone = (blocks.family.sum(axis=0) + blocks.family.sum(axis=1) == 2) & (ratio > 0)
    alone &= ~np.isnan(blocks.min_acceptance)
    above_least = ratio > blocks.min_acceptance + _RATIO_TOLERANCE
    return alone & (ratio < 1 - _RATIO_TOLERANCE), alone & above_least


def _define_claims(m: pyo.ConcreteModel, claims: _Claims, can_rise: Bools, can_fall: Bools) -> None:
    """Losses come first in the objective, and the level of prices second."""
    active = np.flatnonzero(claims.weights.any(axis=(1, 2))).tolist()

    def income(block: int) -> object:
        weights = claims.weights[block]
        cells = np.argwhere(weights).tolist()
        return pyo.quicksum(float(weights[t, z]) * m.price[t, z] for t, z in cells)

    m.loss = pyo.Var(active, bounds=lambda _, b: (0, 0 if can_fall[b] else None))
    m.claim = pyo.Constraint(
        active,
        rule=lambda m, b: (
            float(claims.needed[b]),
            income(b) + m.loss[b],
            float(claims.needed[b]) if can_rise[b] else None,
        ),
    )
    m.level.expr += _LOSS_WEIGHT * pyo.quicksum(m.loss.values())


def _define_soft_floor(m: pyo.ConcreteModel, floor: Floats) -> None:
    """Keep prices from going under `floor` [period, zone], unless a block's claim needs it."""
    cells = [tuple(cell) for cell in np.argwhere(~np.isnan(floor)).tolist()]
    m.under = pyo.Var(cells, bounds=(0, None))
    m.floor = pyo.Constraint(
        cells, rule=lambda m, t, z: m.price[t, z] + m.under[t, z] >= float(floor[t, z])
    )
    m.level.expr += _FLOOR_WEIGHT * pyo.quicksum(m.under.values())
