"""Adjustment sessions, where companies trade the changes in their forecasts."""

from typing import NamedTuple

import numpy as np

from agents.assets.conditions import Conditions
from agents.operator.desks.redispatch import redispatch
from agents.operator.records import Records
from decision.arrays import Floats
from market.auction import Auction
from market.orders import VOLUME_TOLERANCE, sum_by


class Adjustment(NamedTuple):
    """One session's `price`, and the MW sold and bought, each [period, zone]."""

    session: int
    periods: slice
    price: Floats
    sold_mw: Floats
    bought_mw: Floats


class AdjustmentDesk:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._auction = Auction(records.network, "adjustment auction")
        self.held: list[Adjustment] = []

    def trade(self, session: int, periods: slice, conditions: Conditions) -> None:
        records, zone, zones = (
            self._records,
            self._records.system.zone,
            self._records.price.shape[1],
        )
        room = records.room(periods, conditions)
        half_band = records.band_mw[periods] / 2
        low, high = room.within(half_band, half_band + records.reserve_mw[periods])
        outcome = redispatch(records, self._auction, periods, room, low, high)
        traded = outcome.mw - records.mw[periods]
        records.pay("adjustment", periods, traded, outcome.price[:, zone])
        records.unsold_mw[periods] += outcome.drift - outcome.mw
        records.mw[periods], records.flow[periods] = outcome.mw, outcome.flow
        records.dumped_mw[periods] = outcome.dumped_mw
        sold, bought = (sum_by(np.maximum(mw, 0.0), zone, zones) for mw in (traded, -traded))
        price = np.where(sold + bought > VOLUME_TOLERANCE, outcome.price, np.nan)
        self.held.append(Adjustment(session, periods, price, sold, bought))
