"""Some replications of a centrally dispatched market, run side by side."""

from typing import NamedTuple

import mesa
import numpy as np

from agents.companies.sales_limit import Backed
from agents.operator.central.operator import CentralOperator
from agents.operator.central.policy import Policy
from agents.operator.central.stage import Dispatch
from agents.operator.desks.futures import FuturesDesk
from decision.arrays import Floats
from decision.random_streams import Streams
from market.ledger import Ledger
from market.products import Session
from sim.simulation.setup.central import Case
from sim.simulation.setup.companies import companies_of
from sim.simulation.setup.exchange import open_exchange


class Exchange(NamedTuple):
    desk: FuturesDesk
    ledger: Ledger


class CentralMarket(mesa.Model):
    """A step is a month. `replications` are counted from 0.

    Each replication has an exchange of its own if futures are traded. If not, one holds the
    bilateral contracts for all of them.
    """

    def __init__(self, case: Case, policy: Policy, replications: range) -> None:
        study, rivers = case.study, case.system.rivers
        self.streams = [Streams(study.settings.seed, number) for number in replications]
        super().__init__(rng=self.streams[0].of("model"))
        self.case, self.replications = case, replications
        self.operator = CentralOperator(
            self, case.system, policy, case.timeline, case.limits, case.plants
        )
        self.companies = companies_of(self, study, case.roster, {})
        self._traders = [Backed(c, case.firm_energy[c.account]) for c in self.companies]
        # Mesa 3.3 counts agents in a class attribute, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        first, self.sessions = self._open_exchange()
        others = len(replications) - 1 if self.sessions else 0
        self.exchanges = [first, *(self._open_exchange()[0] for _ in range(others))]
        self._inflows = rivers.realised(self.streams)
        self._storage = np.tile(rivers.storage_start, (len(replications), 1))
        self._months: list[Dispatch] = []
        self._prices: list[Floats] = []

    def step(self) -> None:
        """Trade on what is known before the month, then dispatch it and settle it."""
        month, timeline = len(self._months), self.case.timeline
        for session in self.sessions:
            if timeline.month_of[session.first] == month:
                self._trade(session, month)
        done = self.operator.dispatch(month, self._storage, self._inflows[:, month])
        self._months.append(done)
        self._storage = done.storage[:, 0]
        if month < len(timeline.months):
            self._prices.append(self.operator.pld(done.marginal_cost, timeline.months[month]))
            if self.sessions:
                for exchange, price in zip(self.exchanges, self._prices[-1], strict=True):
                    exchange.desk.settle(month, price)
        self.running = len(self._months) < len(self.case.system.months)

    @property
    def dispatch(self) -> Dispatch:
        """Over the horizon, without the extra years."""
        return Dispatch.join(self._months[: len(self._prices)], axis=1)

    @property
    def price(self) -> Floats:
        """The PLD [replication, period, zone]."""
        return np.concatenate(self._prices, axis=1)

    @property
    def discounted_cost(self) -> Floats:
        """What the operator minimises, in each replication, with the extra years."""
        costs = np.hstack([month.cost for month in self._months])
        return costs @ self.case.system.discount ** np.arange(costs.shape[1])

    def _open_exchange(self) -> tuple[Exchange, list[Session]]:
        case = self.case
        ledger = Ledger(case.roster.companies, len(case.timeline.months))
        assets = case.plants, case.load
        desk, sessions = open_exchange(case.study, case.roster, ledger, self._traders, assets)
        return Exchange(desk, ledger), sessions

    def _trade(self, session: Session, month: int) -> None:
        months = self.case.timeline.month_of[session.periods.stop - 1] + 1 - month
        shape = self.case.study.settings.forecast.scenarios, months
        for i, exchange in enumerate(self.exchanges):
            draws = self.streams[i].of("reservoir beliefs", month).random(shape)
            state = self._storage[i], self._inflows[i, max(month - 1, 0)]
            exchange.desk.trade(session, self.operator.ensemble(session.periods, *state, draws))
