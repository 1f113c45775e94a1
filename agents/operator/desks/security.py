"""Plants that the operator keeps on for the grid's security, after the day-ahead auction."""

from typing import NamedTuple

import numpy as np

from agents.assets.asset import Orders
from agents.assets.conditions import Conditions, Varying
from agents.assets.demand import Consumers, Load
from agents.assets.stocks import Stocked
from agents.assets.thermal.fleet import CommittedFleet, started
from agents.assets.thermal.limits import TIME_TOLERANCE_H
from agents.operator.desks.redispatch import TICK
from agents.operator.records import Records
from decision.arrays import Bools, Floats, Ints
from market.ledger import CONSUMERS
from market.orders import SELL, VOLUME_TOLERANCE, clip, sum_by
from market.security import Schedule, SecurityModel, Steps, Units

_SHORTAGE = 100.0  # times the price cap, so that no need is left short to save a start
_GAP = 0.005  # of what the missing energy would cost


class Needs(NamedTuple):
    """Each is `mw` times its `profile`, from the rows that it `counts` [need, row]."""

    names: tuple[str, ...]
    counts: Bools
    mw: Floats
    profile: Varying


class SecurityDesk:
    """`required_mw`, and what the rows were scheduled to give by the auction (`auction_mw`) and
    after this desk (`secured_mw`), are [period, need]. The other results are by row.
    `uplift` is what a row was `paid` beyond the day-ahead price of its change in output."""

    def __init__(self, records: Records, needs: Needs) -> None:
        self._records, self.needs, system = records, needs, records.system
        self._fleet, self._units = None, np.arange(0)
        self._raisable = needs.counts.sum(axis=0) > 0
        self._lowerable = np.ones(len(system), dtype=bool)
        for asset, rows in system:
            if isinstance(asset, CommittedFleet):
                self._fleet, self._units = asset, np.arange(rows.start, rows.stop)
            elif isinstance(asset, Load | Consumers):
                self._lowerable[rows] = False
            elif isinstance(asset, Stocked):  # the plant below has sold its water
                self._lowerable[rows] = asset.stocks.below < 0
        self._models: dict[tuple[bytes, bytes], SecurityModel] = {}
        shape = len(records.timeline), len(needs.names)
        self.required_mw, self.auction_mw, self.secured_mw = np.zeros((3, *shape))
        self.raised_mwh, self.lowered_mwh, self.starts, self.paid = np.zeros((4, len(system)))
        self._worth = np.zeros(len(system))

    @property
    def uplift(self) -> Floats:
        return self.paid - self._worth

    def trade(self, day: slice, conditions: Conditions) -> None:
        records, needs = self._records, self.needs
        required = self.required_mw[day] = needs.mw * needs.profile.at(conditions)
        auction = records.mw[day].copy()
        self.auction_mw[day] = auction @ needs.counts.T
        if ((lacking := required - self.auction_mw[day]) > VOLUME_TOLERANCE).any():
            self._redispatch(day, conditions, lacking)
        self.secured_mw[day] = records.mw[day] @ needs.counts.T
        self._keep(day, auction)

    def _redispatch(self, day: slice, conditions: Conditions, lacking: Floats) -> None:
        records, system = self._records, self._records.system
        offers, up, down = self._offers(day, conditions)
        spot = records.reference_price(day)[:, system.zone[offers.row]]
        bids = np.minimum(offers.price, spot)
        # Whatever is raised is weighed at no less than the price, so nothing moves without a need.
        steps = Steps(up, down, np.maximum(offers.price, spot) + TICK, bids - TICK)
        schedule, hours = self._schedule(day, conditions), conditions.hours
        dear = np.average(np.abs(steps.up_price), weights=up + VOLUME_TOLERANCE)
        up, down, records.flow[day] = self._model(offers.row, hours).solve(
            steps,
            lacking,
            schedule,
            hours,
            records.network.limits(day),
            _GAP * dear * (hours @ np.maximum(lacking, 0.0)).sum(),
            records.timeline.label(day.start),
        )
        change = sum_by(up - down, offers.row, len(system))
        mw = records.mw[day] + change
        records.mw[day] = np.where(np.abs(mw) > VOLUME_TOLERANCE, mw, 0.0)
        records.unsold_mw[day] -= change
        self.raised_mwh += hours @ np.maximum(change, 0.0)
        self.lowered_mwh += hours @ np.maximum(-change, 0.0)
        self._worth += hours @ (change * np.nan_to_num(records.price[day])[:, system.zone])
        self._pay(day, up, offers.price, offers.row)
        self._pay(day, -down, bids, offers.row)
        self._pay_starts(day, schedule)

    def _offers(self, day: slice, conditions: Conditions) -> tuple[Orders, Floats, Floats]:
        """Each row's steps at cost, and the MW by which each can go up and down. A committed unit
        is one step, and they come last. Must-run output and what the auction holds stay."""
        records, rules = self._records, self._records.rules
        spot, mw = records.reference_price(day), records.mw[day]
        room = records.room(day, conditions)
        row, price, (bottom, top) = room.steps.row, room.steps.price, room.edges
        bottom = np.where(price > rules.price_floor, bottom, top)
        others = ~np.isin(row, self._units)
        row, price, bottom, top = row[others], price[:, others], bottom[:, others], top[:, others]
        if (fleet := self._fleet) is not None:
            row = np.append(row, self._units)
            price = np.hstack([price, fleet.asking(conditions, spot=spot[:, fleet.zone])])
            held = 0.0 if records.kept_mw is None else records.kept_mw[day][:, self._units]
            bottom = np.hstack([bottom, np.maximum(fleet.forced(conditions), held)])
            top = np.hstack([top, fleet.available(conditions)])
        now = clip(mw[:, row], bottom, top)
        up = (top - now) * self._raisable[row] * (price <= rules.price_cap)
        offers = rules.floored(Orders.of(price, top - bottom, row, SELL))
        return offers, up, (now - bottom) * self._lowerable[row]

    def _schedule(self, day: slice, conditions: Conditions) -> Schedule:
        mw, flow = self._records.mw[day][:, self._units], self._records.flow[day].copy()
        if (fleet := self._fleet) is None:
            return Schedule(mw, mw > 0, np.zeros(0), flow)
        state, begins = fleet.state_at(day.start), conditions.hours.cumsum() - conditions.hours
        resting = (state.mw == 0) & (begins[:, None] < state.wait_h - TIME_TOLERANCE_H)
        able = fleet.limits.usable(fleet.available(conditions)) & ~resting & (mw == 0)
        return Schedule(mw, able & self._raisable[self._units], state.mw, flow)

    def _model(self, row: Ints, hours: Floats) -> SecurityModel:
        if (key := (row.tobytes(), hours.tobytes())) not in self._models:
            records, rules = self._records, self._records.rules
            self._models[key] = SecurityModel(
                records.network,
                len(hours),
                records.system.zone[row],
                self.needs.counts[:, row],
                self._limits(len(row), hours[0]),
                _SHORTAGE * max(abs(rules.price_cap), abs(rules.price_floor)),
            )
        return self._models[key]

    def _limits(self, steps: int, hours: float) -> Units:
        if (fleet := self._fleet) is None:
            return Units._make(np.zeros((len(Units._fields), 0), dtype=np.int64))
        limits = fleet.limits
        up, down = (
            np.maximum(np.ceil(least_h / hours - TIME_TOLERANCE_H), 1).astype(np.int64)
            for least_h in (limits.min_up_h, limits.min_down_h)
        )
        return Units(
            np.arange(steps - len(fleet), steps),
            limits.minimum,
            fleet.capacity,
            np.minimum(limits.ramp * hours, fleet.capacity),
            np.minimum(limits.gate(hours), fleet.capacity),
            up,
            down,
            fleet.with_tax(fleet.start_cost),
        )

    def _pay_starts(self, day: slice, schedule: Schedule) -> None:
        """Those that a unit makes beyond its schedule's, with the tax on them."""
        if (fleet := self._fleet) is None:
            return
        new, old = (
            started(np.vstack([schedule.before, mw])).sum(axis=0)
            for mw in (self._records.mw[day][:, self._units], schedule.mw)
        )
        extra, hours = np.maximum(new - old, 0), self._records.timeline.hours[day]
        self.starts[self._units] += extra
        spread = np.tile(extra / hours.sum(), (len(hours), 1))
        self._pay(day, spread, fleet.with_tax(fleet.start_cost), self._units)

    def _pay(self, day: slice, mw: Floats, price: Floats, rows: Ints) -> None:
        records, timeline = self._records, self._records.timeline
        records.pay("security", day, mw, price, rows)
        amounts = timeline.hours[day] @ (mw * price)
        np.add.at(self.paid, rows, amounts)
        month = timeline.month_of[day.start]
        records.ledger.post("system_charges", month, [CONSUMERS], [-amounts.sum()])

    def _keep(self, day: slice, auction: Floats) -> None:
        """Later floors may take away only what a need can spare, and that in proportion."""
        records, given, required = self._records, self.secured_mw[day], self.required_mw[day]
        mw = records.mw[day]
        spare = np.maximum(given - required, 0.0) / np.maximum(
            np.maximum(mw, 0.0) @ self.needs.counts.T, VOLUME_TOLERANCE
        )
        kept = np.full_like(mw, -np.inf)
        for need, counts in enumerate(self.needs.counts):
            least = mw - np.maximum(mw, 0.0) * spare[:, [need]]
            kept = np.where(counts & (required[:, [need]] > 0), np.maximum(kept, least), kept)
        if (fleet := self._fleet) is not None:
            own, running = kept[:, self._units], mw[:, self._units] > 0
            needed = running & ((own > 0) | (auction[:, self._units] == 0))
            kept[:, self._units] = np.where(needed, np.maximum(own, fleet.limits.minimum), own)
        records.keep_above(day, kept)
