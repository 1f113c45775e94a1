"""Real time: balancing, and the settlement of imbalances."""

import numpy as np

from agents.assets.asset import Room
from agents.assets.conditions import Conditions
from agents.operator.desks.redispatch import Redispatch, redispatch
from agents.operator.records import Records
from decision.arrays import Floats
from market.auction import Auction
from market.orders import VOLUME_TOLERANCE, sum_by


class BalancingDesk:
    """Balancing energy is paid the marginal price. So are imbalances, under a single price.

    Under a `dual` price, a company whose imbalance eases the system's gets the day-ahead price.
    The arrays are [period, zone], but for `imbalance_cost`: what each account's imbalances cost it
    beyond the day-ahead price. If each day is `foreseen`, the auction's choice to shed or dump
    stands, since it saw further than balancing does.
    """

    def __init__(self, records: Records, dual: bool, foreseen: bool) -> None:
        self._records, self._dual, self._foreseen = records, dual, foreseen
        self._auction = Auction(records.network, "balancing auction")
        self.price = np.full_like(records.price, np.nan)
        self.imbalance_mw, self.up_mw, self.down_mw = np.zeros((3, *records.price.shape))
        self.imbalance_cost = np.zeros(len(records.ledger.accounts))
        # A company's rows in one zone offset each other.
        zones, system = len(records.network.zones), records.system
        parties, self._party = np.unique(system.owner * zones + system.zone, return_inverse=True)
        self._account, self._zone = np.divmod(parties, zones)

    def keeps_schedule(self, periods: slice, realised: Conditions) -> bool:
        """Whether the next periods need no balancing. If so, they are recorded."""
        records = self._records
        # Looking is wasted where every forecast errs, as the last period's imbalance shows.
        if (
            self.imbalance_mw[periods.start - 1].any()
            or records.band_mw[periods].any()
            or (records.dumped_mw[periods].any() and not self._foreseen)
        ):
            return False
        price = records.reference_price(periods)
        if (mw := records.system.on_schedule(realised, price, self._foreseen)) is not None:
            records.mw[periods], self.price[periods] = mw, price
        return mw is not None

    def balance(self, periods: slice, realised: Conditions) -> None:
        """One period. Reserve is released. A regulation band stays held, as it moves no energy."""
        records = self._records
        room = records.room(periods, realised)
        low, high = _outside_band(room, records.band_mw[periods])
        outcome = redispatch(records, self._auction, periods, room, low, high)
        self._settle(periods, outcome)
        records.mw[periods], records.flow[periods] = outcome.mw, outcome.flow
        records.dumped_mw[periods], self.price[periods] = outcome.dumped_mw, outcome.price

    def _settle(self, periods: slice, outcome: Redispatch) -> None:
        records, zone = self._records, self._records.system.zone
        called, missed = outcome.mw - outcome.drift, outcome.drift - records.mw[periods]
        if max(np.abs(called).max(), np.abs(missed).max()) <= VOLUME_TOLERANCE:
            return
        zones = outcome.price.shape[1]
        records.pay("balancing", periods, called, outcome.price[:, zone])
        self.up_mw[periods] = sum_by(np.maximum(called, 0), zone, zones)
        self.down_mw[periods] = sum_by(np.maximum(-called, 0), zone, zones)
        self.imbalance_mw[periods] = sum_by(missed, zone, zones)
        surplus = sum_by(missed, self._party, len(self._account))
        day_ahead = records.reference_price(periods)[:, self._zone]
        price = self._imbalance_price(surplus, outcome.price[:, self._zone], day_ahead)
        hours, month = records.timeline.hours[periods], records.timeline.month_of[periods.start]
        records.ledger.post("imbalance", month, self._account, hours @ (surplus * price))
        records.tax(periods, missed, price[:, self._party])
        np.add.at(self.imbalance_cost, self._account, hours @ (surplus * (day_ahead - price)))

    def _imbalance_price(self, surplus: Floats, balancing: Floats, day_ahead: Floats) -> Floats:
        if not self._dual:
            return balancing
        return np.where(
            surplus > 0, np.minimum(balancing, day_ahead), np.maximum(balancing, day_ahead)
        )


def _outside_band(room: Room, band: Floats) -> tuple[Floats, Floats]:
    """A unit holds its band above its minimum output, and holds none while it is off."""
    if not band.any():
        return room.low, room.high
    has_minimum = room.least_running > 0
    half = np.where(has_minimum & (room.drift == 0), 0.0, band / 2)
    to_minimum = np.maximum(room.least_running - room.low, 0.0) * (has_minimum & (half > 0))
    half = np.minimum(half, (room.high - room.low - to_minimum) / 2)
    return room.within(to_minimum + half, half)
