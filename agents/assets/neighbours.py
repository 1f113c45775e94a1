"""Markets outside the study, which sell and buy at their own prices."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room
from agents.assets.conditions import Conditions, Ensemble, Varying
from decision.arrays import Floats, Ints
from market.ledger import SUPPLIERS
from market.orders import BUY, PRICE_TOLERANCE, SELL, clip

_SPREAD = 2 * PRICE_TOLERANCE  # keeps a neighbour from trading with itself


@dataclass(eq=False)
class Neighbours(Asset):
    """Positive MW are imports. A row's owner trades abroad at `price` and here in the pool, and
    keeps the difference. The limits are `import_mw` and `export_mw`, each times its share."""

    price: Varying
    import_mw: Floats
    import_share: Varying
    export_mw: Floats
    export_share: Varying
    price_cap: float

    def limits(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """The most MW [period, row] that can be imported, and exported."""
        return (
            self.import_mw * self.import_share.at(conditions),
            self.export_mw * self.export_share.at(conditions),
        )

    def offer(self, conditions: Conditions) -> Floats:
        """Its price, but just above a price of zero: a bid below zero would stop support."""
        price = self.price.at(conditions)
        return np.where((price >= 0) & (price < _SPREAD), _SPREAD, price)

    def bid(self, conditions: Conditions) -> Floats:
        """However dear power is abroad, no firm demand is shed to export."""
        return np.minimum(self.offer(conditions) - _SPREAD, self.price_cap - 1)

    def orders(self, conditions: Conditions) -> Orders:
        (imports, exports), rows = self.limits(conditions), np.arange(len(self))
        offers = Orders.of(self.offer(conditions), imports, rows, SELL)
        return Orders.join([offers, Orders.of(self.bid(conditions), exports, rows, BUY)])

    def spare_mw(self, conditions: Conditions) -> Floats:
        return self.limits(conditions)[0].sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        profit = np.empty(ensemble.price.shape[:2])
        total = np.zeros((len(ensemble.hours), len(rows)))
        for scenario, price in enumerate(ensemble.price):
            member = ensemble.member(scenario)
            (imports, exports), spread = (
                self.limits(member),
                price[:, self.zone] - self.price.at(member),
            )
            mw = imports * (spread > 2 * _SPREAD) - exports * (spread < -2 * _SPREAD)
            profit[scenario] = (spread * mw)[:, rows].sum(axis=1) * ensemble.hours
            total += mw[:, rows]
        return Prospect(profit, total / len(ensemble), self.import_mw[rows])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        """Two steps a row: exporting less, and importing."""
        (imports, exports), rows = self.limits(conditions), np.arange(len(self))
        steps = [
            Orders.of(self.bid(conditions), exports, rows, SELL),
            Orders.of(self.offer(conditions), imports, rows, SELL),
        ]
        drift = clip(self.mw[conditions.periods], -exports, imports)
        return Room(drift, -exports, Orders.join(steps), np.zeros_like(drift))

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        worth = mw * self.price.at(conditions)
        yield Cash("imports", SUPPLIERS, -(conditions.hours @ (worth * (mw > 0))))
        yield Cash("exports", SUPPLIERS, -(conditions.hours @ (worth * (mw < 0))))
