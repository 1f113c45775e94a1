"""One replication of a market: its agents, and the calendar that they keep."""

from collections.abc import Mapping
from typing import Any

import mesa
import simpy

from decision.random_streams import Streams
from sim.simulation.protocol import A, Process
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.setup.companies import companies_of, forget_agent_ids
from sim.simulation.setup.operator import operator_of
from sim.simulation.setup.system import owners_processes

_HEAD_START_H = 72.0
_NOTICE_H = 1.0  # from an adjustment session to the first period that it covers


class Simulation(mesa.Model):
    """The clock counts hours from the start of the horizon. A step is one day of delivery."""

    def __init__(
        self,
        study: SimulationStudy,
        replication: int = 0,
        strategies: Mapping[str, Any] | None = None,
        keep_orders: bool = False,
    ) -> None:
        streams = Streams(study.settings.seed, replication)
        super().__init__(rng=streams.of("model"))
        self.study, self.streams, self.numbering = study, streams, Numbering.of(study)
        self.timeline = study.settings.time.timeline
        self.companies = companies_of(self, study, self.numbering, strategies or {})
        self.operator, self.sessions = operator_of(self, keep_orders)
        forget_agent_ids(self)
        self.days_delivered = 0
        self.clock = simpy.Environment(-_HEAD_START_H)
        calendar = self._futures(), self._day_ahead(), self._deliveries()
        for process in (*owners_processes(self), *calendar):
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
            yield self.until(self.operator.gates[day.start])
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
            for periods in operator.stretches(day):
                yield self.until(timeline.elapsed[periods.stop])
                operator.deliver(periods)
            operator.close_day(day)
            month = timeline.month_of[day.start]
            if day.stop == timeline.months[month].stop:
                operator.close_month(month)
            self.days_delivered += 1
