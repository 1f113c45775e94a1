"""The operator's price forecasts: the pool cleared at cost under forecast conditions."""

from dataclasses import dataclass

import numpy as np

from agents.assets.conditions import Conditions, Ensemble
from agents.assets.system import System
from agents.outlook.forecasts import Forecaster
from decision.arrays import Floats, Ints
from market.auction import Auction
from market.auction.merit_order import gains
from market.orders import PRICE_TOLERANCE, SELL
from market.settlement import mean_price
from market.timeline import Timeline

_SAMPLED_PERIODS = 48


@dataclass(frozen=True, eq=False)
class Outlook:
    """In each month of each of its `scenarios`, it clears `cleared_periods` typical periods.

    Periods are ranked by their margin of capacity and cut into groups, which are finest at both
    ends, where prices move most. A group takes the prices of its middle period. Fuel prices are
    averaged over the month, so that the margin alone orders the prices of one zone.
    """

    system: System
    forecaster: Forecaster
    auction: Auction
    price_floor: float
    scenarios: int
    cleared_periods: int

    def ensemble(self, now: float, periods: slice, most: int | None = None) -> Ensemble:
        """What may happen in `periods`, as believed `now` hours into the horizon."""
        timeline = self.forecaster.timeline
        count = min(self.scenarios, most or self.scenarios)
        series = self.forecaster.members(now, periods, count)
        hours = timeline.hours[periods]
        price = np.empty((count, len(hours), len(self.auction.network.zones)))
        months = timeline.part(periods).months
        for month in months:
            fuels = series["fuels"][:, month]
            fuels[:] = np.average(fuels, axis=1, weights=hours[month], keepdims=True)
            index = np.tile(np.arange(month.start, month.stop) + periods.start, count)
            stacked = {n: v[:, month].reshape(len(index), v.shape[2]) for n, v in series.items()}
            members = Conditions(index, timeline.hours[index], stacked)
            price[:, month] = self._month(members, count, timeline)
        idle = np.isneginf(price)
        np.maximum(price, self.price_floor, out=price)
        settlement = _filled(np.where(idle, np.nan, price), hours, months) if idle.any() else None
        return Ensemble(periods, hours, series, price, settlement)

    def prices(self, conditions: Conditions, where: str) -> Floats:
        """The prices [period, zone] if every unit offered at cost."""
        return np.maximum(self._quote(conditions, where), self.price_floor)

    def marginal_share(self, ensemble: Ensemble, accounts: int) -> Floats:
        """[account, zone]: the share of its offers at the margin that each sells, in a sample of
        periods. It is a half for those that the sample never finds there."""
        system, zones = self.system, len(self.auction.network.zones)
        sold, offered = np.zeros((2, accounts, zones))
        for scenario in (0, len(ensemble) // 2):
            member = ensemble.member(scenario)
            ranked = np.argsort(system.spare_mw(member), kind="stable")
            count = min(len(ranked), _SAMPLED_PERIODS)
            sample = member.take(ranked[(2 * np.arange(count) + 1) * len(ranked) // (2 * count)])
            orders = system.typical_orders(sample)
            book = orders.book(system.zone)
            cleared = self.auction.clear(book, "the forecast of output")
            tied = (np.abs(gains(book, cleared.price)) <= PRICE_TOLERANCE) & (book.side == SELL)
            party = system.owner[orders.row], book.zone
            np.add.at(sold, party, sample.hours @ (cleared.accepted * tied))
            np.add.at(offered, party, sample.hours @ (book.volume * tied))
        return np.divide(sold, offered, out=np.full_like(sold, 0.5), where=offered > 0)

    def _quote(self, conditions: Conditions, where: str) -> Floats:
        book = self.system.typical_orders(conditions).book(self.system.zone)
        return self.auction.quote(book, where)

    def _month(self, members: Conditions, count: int, timeline: Timeline) -> Floats:
        spare = self.system.spare_mw(members).reshape(count, -1)
        length = spare.shape[1]
        middles, group = _groups(length, self.cleared_periods)
        order = np.argsort(spare, axis=1, kind="stable")
        typical = order[:, middles] + length * np.arange(count)[:, None]
        where = f"the forecast from {timeline.label(members.periods[0])}"
        cleared = self._quote(members.take(typical.ravel()), where).reshape(*typical.shape, -1)
        return cleared[np.arange(count)[:, None], group[np.argsort(order, axis=1)]]


def _filled(price: Floats, hours: Floats, months: list[slice]) -> Floats:
    """A period without a price takes its month's mean, or failing that the whole ensemble's."""
    overall = mean_price(np.concatenate(list(price)), np.tile(hours, len(price)))
    for month in months:
        mean = mean_price(price[:, month], hours[month])[:, None]
        price[:, month] = np.where(np.isnan(price[:, month]), mean, price[:, month])
    return np.where(np.isnan(price), overall, price)


def _groups(length: int, count: int) -> tuple[Ints, Ints]:
    """The middle rank of each group, and the group of each rank."""
    if count >= length:
        return np.arange(length), np.arange(length)
    edges = np.unique(
        (length * (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2).round().astype(int)
    )
    return (edges[:-1] + edges[1:]) // 2, np.repeat(np.arange(len(edges) - 1), np.diff(edges))
