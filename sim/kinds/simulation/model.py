"""One replication of a market: its agents, and the calendar that they keep."""

from collections.abc import Generator, Mapping
from typing import Any

import mesa
import simpy

from agents.assets.system import System
from agents.desks.records import PoolRules, Records
from agents.forecast import Forecaster
from agents.operator import Operator
from agents.outlook import Outlook
from agents.streams import Streams
from market.auction import Auction
from market.ledger import Ledger
from sim.kinds.simulation.assets import fleet_of, load_of
from sim.kinds.simulation.companies import companies_of
from sim.kinds.simulation.exchange import open_exchange
from sim.kinds.simulation.roster import Roster, Simulation
from sim.kinds.simulation.world import core_series
from sim.study.links import network_of

Process = Generator[simpy.Event, None, None]

GATE_CLOSURE_HOUR = 10
_HEAD_START_H = 72.0


class Market(mesa.Model):
    """The clock counts hours from the start of the horizon. A step is one day of delivery."""

    def __init__(
        self,
        study: Simulation,
        replication: int = 0,
        strategies: Mapping[str, Any] | None = None,
        keep_books: bool = False,
    ) -> None:
        settings, roster = study.settings, Roster.of(study)
        streams = Streams(settings.seed, replication)
        super().__init__(rng=streams.of("model"))
        self.study, self.timeline = study, settings.time.timeline
        self.companies = companies_of(self, study, roster, strategies or {})
        network = network_of(roster.zones, study.inputs.get("links"))
        system = System([fleet_of(study, roster), load_of(study, roster)])
        ledger = Ledger(roster.companies, len(self.timeline.months))
        rules = PoolRules(settings.pool.price_floor, settings.pool.price_cap)
        records = Records(self.timeline, network, system, ledger, rules, [] if keep_books else None)
        forecast = settings.forecast
        outlook = Outlook(
            system,
            Forecaster(self.timeline, core_series(study, roster), streams, forecast.correlation),
            Auction(network, "forecast of the pool"),
            rules.price_floor,
            forecast.scenarios,
            forecast.cleared_periods,
        )
        futures, self.sessions = open_exchange(study, roster, ledger, self.companies, system.assets)
        self.operator = Operator(self, records, outlook, futures, self.companies)
        # Mesa 3.3 counts agents in a class attribute, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.days_delivered = 0
        self.clock = simpy.Environment(-_HEAD_START_H)
        for process in (self._futures_sessions, self._day_ahead_gates, self._deliveries):
            self.clock.process(process())

    def step(self) -> None:
        """Run the calendar until one more day has been delivered and settled."""
        today = self.days_delivered
        while self.days_delivered == today:
            self.clock.step()
        self.running = self.days_delivered < len(self.timeline.days)

    def _futures_sessions(self) -> Process:
        for session in self.sessions:
            yield self._until(self.timeline.since_start(session.time))
            self.operator.trade_futures(session)

    def _day_ahead_gates(self) -> Process:
        days = self.timeline.days
        gates = self.timeline.day_before([day.start for day in days], GATE_CLOSURE_HOUR)
        for day, gate in zip(days, gates, strict=True):
            yield self._until(self.timeline.since_start(gate))
            self.operator.clear_day_ahead(day)

    def _deliveries(self) -> Process:
        timeline = self.timeline
        for day in timeline.days:
            yield self._until(timeline.elapsed[day.stop])
            self.operator.close_day(day)
            month = timeline.month_of[day.start]
            if day.stop == timeline.months[month].stop:
                self.operator.close_month(month)
            self.days_delivered += 1

    def _until(self, hour: float) -> simpy.Timeout:
        return self.clock.timeout(hour - self.clock.now)
