"""An auction with block, linked, scalable and minimum-income orders.

A MILP chooses the blocks. With those fixed, the other orders clear as usual, at the lowest prices
that also pay the blocks. If no such prices exist, the block that loses most on a MWh is barred and
the auction is run again. So a block may be rejected at a gain, but is never accepted at a loss.
"""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from decision.arrays import Bools, Floats
from market.auction import Auction, models
from market.auction.block_choice import BlockChoice
from market.auction.pricing import NO_FLOOR, Pricing, price_range, tidy
from market.blocks import Blocks
from market.network import Network
from market.orders import PRICE_TOLERANCE, Book, Clearing, sum_by

_RATIO_TOLERANCE = 1e-7
_LOSS_WEIGHT, _FLOOR_WEIGHT = 1e7, 1e3


class BlockAuction:
    def __init__(self, network: Network, name: str) -> None:
        self._network, self._name = network, name
        self._simple = Auction(network, name)
        self._choices: dict[tuple[object, ...], BlockChoice] = {}

    def clear(
        self,
        book: Book,
        blocks: Blocks,
        hours: Floats,
        where: str = "",
        limits: Floats | None = None,
        fixed: Floats | None = None,
    ) -> Clearing:
        """`limits` and `fixed` are as in `Auction.clear`."""
        limits = self._simple.limits_or_usual(limits)
        zones, barred = len(self._network.zones), np.zeros(len(blocks), dtype=bool)
        fixed = np.zeros((len(hours), zones)) if fixed is None else fixed
        while True:
            taken, ratio = ~barred, np.zeros(len(blocks))
            if (blocks.rigid | blocks.scalable).any():
                choice = self._choice(book, blocks)
                taken, ratio = choice.solve(book, blocks, hours, fixed, limits, barred, where)
            present = blocks.by_order(taken, 1.0)
            whole = book.volume * blocks.by_order(ratio)
            tied = np.where(blocks.rigid, whole, blocks.min_volume * present)
            simple = replace(book, volume=(book.volume - tied) * present * ~blocks.rigid)
            sold = fixed + book.by_zone(tied * book.side, zones)
            cleared = self._simple.clear(simple, where, sold, limits)
            accepted = cleared.accepted + tied
            claims = _Claims.of(book, blocks, accepted, hours, zones)
            free = _at_the_money(blocks, ratio)
            price = self._prices(book, simple, cleared, claims, free, limits, where)
            loss = claims.loss_per_mwh(price)
            if loss.max(initial=0.0) <= 2 * PRICE_TOLERANCE:
                traded = book.by_zone(accepted, zones) + np.abs(fixed)
                priced = self._simple.has_price(traded, cleared.flow, limits)
                price = np.where(priced & (price > NO_FLOOR / 2), tidy(price), np.nan)
                return Clearing(price, accepted, cleared.flow)
            barred |= blocks.family[loss.argmax()]

    def _choice(self, book: Book, blocks: Blocks) -> BlockChoice:
        if (shape := BlockChoice.shape(book, blocks)) not in self._choices:
            self._choices[shape] = BlockChoice(self._network, self._name, book, blocks)
        return self._choices[shape]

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


def losses(book: Book, blocks: Blocks, accepted: Floats, hours: Floats, price: Floats) -> Floats:
    """[block]: what it and its descendants lack on each MWh that they trade, at these prices."""
    return _Claims.of(book, blocks, accepted, hours, price.shape[1]).loss_per_mwh(price)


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
        asked = np.bincount(member, (sales * limit).sum(axis=0), count)
        needed = blocks.min_income + blocks.fixed_term + asked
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
    alone &= ~np.isnan(blocks.min_acceptance) & (blocks.min_income == 0)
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
