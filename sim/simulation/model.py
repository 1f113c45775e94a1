"""One replication of a market: its agents, and the calendar that they keep."""

from collections.abc import Mapping
from typing import Any, TypeVar

import mesa
import simpy

from agents.assets.asset import Asset
from agents.assets.system import System
from agents.operator.operator import Operator
from agents.operator.records import PoolRules, Records
from agents.outlook.forecasts import Forecaster, Source
from agents.outlook.prices import Outlook
from decision.random_streams import Streams
from market.auction import Auction
from market.ledger import Ledger
from sim.simulation.market import Process
from sim.simulation.parts import PARTS
from sim.simulation.schema.numbering import Roster, Simulation
from sim.simulation.setup.assets import fleet_of, load_of, outages_of
from sim.simulation.setup.companies import companies_of
from sim.simulation.setup.exchange import open_exchange
from sim.simulation.setup.floors import blocks_of, floors_of
from sim.simulation.setup.series import core_series
from sim.study.shared_tables.links import network_of

A = TypeVar("A", bound=Asset)

_HEAD_START_H = 72.0
_NOTICE_H = 1.0  # from an adjustment session to the first period that it covers


class Market(mesa.Model):
    """The clock counts hours from the start of the horizon. A step is one day of delivery."""

    def __init__(
        self,
        study: Simulation,
        replication: int = 0,
        strategies: Mapping[str, Any] | None = None,
        keep_books: bool = False,
    ) -> None:
        streams = Streams(study.settings.seed, replication)
        super().__init__(rng=streams.of("model"))
        self.study, self.streams, self.roster = study, streams, Roster.of(study)
        self.timeline = study.settings.time.timeline
        self.companies = companies_of(self, study, self.roster, strategies or {})
        records = self._records(keep_books)
        futures, self.sessions = open_exchange(
            study, self.roster, records.ledger, self.companies, records.system.assets
        )
        outlook = self._outlook(records)
        self._gates = outlook.forecaster.gates
        floors, blocks = floors_of(study), blocks_of(study, records.system)
        self.operator = Operator(self, records, outlook, futures, self.companies, floors, blocks)
        # Mesa 3.3 counts agents in a class attribute, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.days_delivered = 0
        self.clock = simpy.Environment(-_HEAD_START_H)
        of_parts = [process for part in PARTS for process in part.processes(self)]
        for process in (*of_parts, self._futures(), self._day_ahead(), self._deliveries()):
            self.clock.process(process)

    def step(self) -> None:
        """Run the calendar until one more day has been delivered and settled."""
        today = self.days_delivered
        while self.days_delivered == today:
            self.operator.bulletin.now = self.clock.peek()
            self.clock.step()
        self.running = self.days_delivered < len(self.timeline.days)

    def until(self, hour: float) -> simpy.Timeout:
        return self.clock.timeout(hour - self.clock.now)

    def assets_of(self, kind: type[A]) -> list[A]:
        return [asset for asset in self.operator.records.system.assets if isinstance(asset, kind)]

    def _futures(self) -> Process:
        for session in self.sessions:
            yield self.until(self.timeline.since_start(session.time))
            self.operator.trade_futures(session)

    def _day_ahead(self) -> Process:
        for day in self.timeline.days:
            yield self.until(self._gates[day.start])
            self.operator.clear_day_ahead(day)
            if self.operator.floors.forecast_errors:
                self.clock.process(self._later_floors(day))

    def _later_floors(self, day: slice) -> Process:
        """Reserve an hour after the gate, regulation an hour later, and then adjustment."""
        timeline = self.timeline
        yield self.clock.timeout(1)
        self.operator.buy_reserve(day)
        yield self.clock.timeout(1)
        self.operator.buy_regulation(day)
        for session, hour in enumerate(self.operator.floors.adjustment_hours):
            yield self.until(timeline.since_start(timeline.day_before([day.start], hour + 24)[0]))
            first = max(day.start, int(timeline.elapsed.searchsorted(self.clock.now + _NOTICE_H)))
            if first < day.stop:
                self.operator.adjust(session, slice(first, day.stop))

    def _deliveries(self) -> Process:
        timeline, operator = self.timeline, self.operator
        for day in timeline.days:
            one_by_one = [slice(t, t + 1) for t in range(day.start, day.stop)]
            for periods in one_by_one if operator.balancing else [day]:
                yield self.until(timeline.elapsed[periods.stop])
                operator.deliver(periods)
            operator.close_day(day)
            month = timeline.month_of[day.start]
            if day.stop == timeline.months[month].stop:
                operator.close_month(month)
            self.days_delivered += 1

    def _records(self, keep_books: bool) -> Records:
        study, roster, pool = self.study, self.roster, self.study.settings.pool
        of_parts = [asset for part in PARTS for asset in part.assets(study, roster)]
        return Records(
            self.timeline,
            network_of(roster.zones, study.inputs.get("links")),
            System([fleet_of(study, roster), *of_parts, load_of(study, roster)]),
            Ledger(roster.companies, len(self.timeline.months)),
            PoolRules(pool.price_floor, pool.price_cap, pool.pricing == "pay_as_bid"),
            [] if keep_books else None,
        )

    def _outlook(self, records: Records) -> Outlook:
        study, forecast = self.study, self.study.settings.forecast
        sources: dict[str, Source] = {
            **core_series(study, self.roster),
            **outages_of(study, self.streams),
        }
        for part in PARTS:
            sources |= part.sources(study, self.roster)
        return Outlook(
            records.system,
            Forecaster(self.timeline, sources, self.streams, forecast.correlation),
            Auction(records.network, "forecast of the pool"),
            records.rules.price_floor,
            forecast.scenarios,
            forecast.cleared_periods,
        )
