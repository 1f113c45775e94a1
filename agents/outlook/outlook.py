"""The one model of the market that everybody's expectations come from."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from agents.assets.asset import Orders
from agents.assets.bulletin import DaysAhead
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.fleet import Fleet
from agents.assets.stocks import Stocked
from agents.outlook import merit_order
from agents.outlook.corrections import Corrections
from agents.outlook.setting import Setting, SoldForward
from decision.arrays import Floats, Ints
from market.auction import Auction
from market.auction.merit_order import gains
from market.orders import BUY, PRICE_TOLERANCE, SELL
from market.settlement import mean_price

if TYPE_CHECKING:
    from agents.outlook.linked import Linked

_SAMPLED_PERIODS = 48


class Outlook:
    """Least-cost dispatch on forecasts: a linear programme, or a sort if nothing links periods.

    It learns what it leaves out in two layers. The days' plans need to know of it, so that goes
    `in_offers`. What no plan may count on, such as a markup on stored energy, goes `on_prices`.
    """

    def __init__(self, setting: Setting) -> None:
        self.setting, self.auction = setting, Auction(setting.network, "forecast of the pool")
        self.in_offers, self.on_prices = self.corrections(), self.corrections()
        self.linked: Linked | None = None

    def corrections(self) -> Corrections:
        setting = self.setting
        return Corrections(setting.timeline, len(setting.network.zones), setting.price_limits)

    def prepare(self, now: float, first: int, forward: SoldForward) -> None:
        """Before anything is published for the periods from `first` on."""
        setting = self.setting
        if not setting.links_periods:
            return
        if self.linked is None:
            from agents.outlook import linked

            self.linked = linked.Linked(setting, self.in_offers, now)
        if self.linked.seasons is not None:
            self.linked.seasons.open_month(now, first, forward)

    def plan_again(self) -> None:
        """The plans for the months are out of date, since plants have been ordered."""
        if self.linked is not None and self.linked.seasons is not None:
            self.linked.seasons.forget()

    def days_ahead(
        self, now: float, window: Conditions, on_sale: int, forward: SoldForward
    ) -> DaysAhead:
        assert self.linked is not None
        return self.linked.days_ahead(now, window, on_sale, forward)

    def ensemble(
        self,
        now: float,
        known: int,
        periods: slice,
        forward: SoldForward,
        most: int | None = None,
        cuts: Iterable[int] = (),
    ) -> Ensemble:
        """What may happen in `periods`, as believed `now` hours into the horizon.

        Schedules are `known` up to that period. No typical period reaches across any of `cuts`.
        """
        setting, floor = self.setting, self.setting.price_limits[0]
        series = setting.forecaster.members(
            now, periods, min(setting.scenarios, most or setting.scenarios)
        )
        members = Ensemble(periods, setting.timeline.hours[periods], series, np.empty(0))
        if self.linked is None or not setting.links_periods:
            ensemble = merit_order.priced(setting, self.auction, members, cuts)
            idle = np.isneginf(ensemble.price)
        else:
            ensemble = self.linked.priced(now, known, members, cuts, forward)
            idle = self._idle(ensemble)
        price = np.where(idle, floor, np.maximum(ensemble.price, floor))
        settlement = (
            self._settlement(np.where(idle, np.nan, price), periods) if idle.any() else None
        )
        ensemble = replace(ensemble, price=price, settlement=settlement)
        if any(isinstance(a, Fleet) and a.offers_apart for a in setting.system.assets):
            share = self.marginal_share(ensemble, int(setting.system.owner.max()) + 1)
            ensemble = replace(ensemble, marginal_share=share)
        return corrected(ensemble, self.on_prices)

    def learn(self, periods: Ints, expected: Floats, plain: Floats, real: Floats) -> None:
        """From a day's prices [period, zone]. They would have been `plain` without the strategies
        of those who own stocks."""
        if self.setting.planned_daily:
            modelled = self.in_offers.removed(expected, self.in_offers.of_time(periods))
            self.in_offers.learn(periods, modelled, plain)
        self.on_prices.learn(periods, plain if self.setting.planned_daily else expected, real)

    def typical_orders(
        self, ensemble: Ensemble, scenario: int, rows: slice | Ints, committed: Orders | None = None
    ) -> Orders:
        """The orders that go with some periods of a member, or with those `committed` offers."""
        system = self.setting.system
        given: dict[object, Orders] = {self.setting.committed: committed} if committed else {}
        for asset in system.assets:
            if isinstance(asset, Stocked) and asset in ensemble.operations:
                mw, price = ensemble.operations[asset].mw[scenario], ensemble.price[scenario]
                fixed = np.isin(asset.owner, self.setting.price_makers)
                given[asset] = asset.orders_around(mw[rows], price[rows][:, asset.zone], fixed)
        return system.typical_orders(ensemble.member(scenario).take(rows), given)

    def marginal_share(self, ensemble: Ensemble, accounts: int) -> Floats:
        """[account, zone]: the share of its offers at the margin that each sells, in a sample of
        periods. It is a half for those that the sample never finds there."""
        system, zones = self.setting.system, len(self.setting.network.zones)
        sold, offered = np.zeros((2, accounts, zones))
        for scenario in (0, len(ensemble) // 2):
            ranked = np.argsort(self.setting.spare_mw(ensemble.member(scenario)), kind="stable")
            count = min(len(ranked), _SAMPLED_PERIODS)
            sample = ranked[(2 * np.arange(count) + 1) * len(ranked) // (2 * count)]
            orders, hours = self.typical_orders(ensemble, scenario, sample), ensemble.hours[sample]
            book = orders.book(system.zone)
            limits = self.setting.network.limits(ensemble.periods.start + sample)
            cleared = self.auction.clear(book, "the forecast of output", limits=limits)
            tied = (np.abs(gains(book, cleared.price)) <= PRICE_TOLERANCE) & (book.side == SELL)
            party = system.owner[orders.row], book.zone
            np.add.at(sold, party, hours @ (cleared.accepted * tied))
            np.add.at(offered, party, hours @ (book.volume * tied))
        return np.divide(sold, offered, out=np.full_like(sold, 0.5), where=offered > 0)

    def _idle(self, ensemble: Ensemble) -> np.ndarray:
        """[scenario, period, zone]: where nobody that power can reach wants any."""
        system, network = self.setting.system, self.setting.network
        wanted, limits = ensemble.series["demand"] > 0, network.limits(ensemble.periods)
        if wanted.all() or network.over_connected(wanted, limits).all():
            return np.zeros(wanted.shape, dtype=bool)
        for scenario in range(len(ensemble)):
            book = self.typical_orders(ensemble, scenario, slice(None)).book(system.zone)
            wanted[scenario] = book.by_zone(book.volume * (book.side == BUY), wanted.shape[2]) > 0
        return network.over_connected(wanted, limits) == 0

    def _settlement(self, price: Floats, periods: slice) -> Floats:
        """A period without a price takes its month's mean, or failing that the ensemble's."""
        part = self.setting.timeline.part(periods)
        overall = mean_price(np.concatenate(list(price)), np.tile(part.hours, len(price)))
        for month in part.months:
            mean = mean_price(price[:, month], part.hours[month])[:, None]
            price[:, month] = np.where(np.isnan(price[:, month]), mean, price[:, month])
        return np.where(np.isnan(price), overall, price)


def corrected(ensemble: Ensemble, corrections: Corrections) -> Ensemble:
    if not corrections:
        return ensemble
    of_time = corrections.of_time(np.arange(ensemble.periods.start, ensemble.periods.stop))
    zones, spot = np.arange(of_time.shape[1]), ensemble.settlement
    return replace(
        ensemble,
        price=corrections.applied(ensemble.price, zones, of_time),
        settlement=None if spot is None else corrections.applied(spot, zones, of_time),
    )
