"""Some replications of a centrally dispatched market, run side by side."""

import mesa
import numpy as np

from agents.companies.sales_limit import Backed
from agents.operator.central.operator import CentralOperator
from agents.operator.central.policy import Policy
from agents.operator.central.stage import Dispatch
from agents.operator.desks.futures import FuturesDesk
from decision.arrays import Floats
from decision.random_streams import Streams
from market.contracts import hourly_payments
from market.ledger import Ledger
from market.products import Session
from sim.simulation.setup.central import Case
from sim.simulation.setup.companies import companies_of, forget_agent_ids
from sim.simulation.setup.exchange import open_exchange


class CentralSimulation(mesa.Model):
    """A step is a month. `replications` are counted from 0.

    Each replication has an exchange of its own if futures are traded. If not, one holds the
    bilateral contracts for all of them.
    """

    def __init__(self, case: Case, policy: Policy, replications: range) -> None:
        study, rivers, count = case.study, case.system.rivers, len(replications)
        self.streams = [Streams(study.settings.seed, number) for number in replications]
        super().__init__(rng=self.streams[0].of("model"))
        self.case, self.replications = case, replications
        self.ledger = Ledger(case.numbering.companies, len(case.timeline.months), count)
        owned = case.plants, case.load
        self.operator = CentralOperator(
            self, case.system, policy, case.timeline, case.limits, *owned, self.ledger
        )
        self.companies = companies_of(self, study, case.numbering, {})
        traders = [Backed(c, case.firm_energy[c.account]) for c in self.companies]
        forget_agent_ids(self)

        def exchange(i: int) -> tuple[FuturesDesk, list[Session]]:
            return open_exchange(study, case.numbering, self.ledger.of(i), traders, owned)

        first, self.sessions = exchange(0)
        self.exchanges = [first, *(exchange(i)[0] for i in range(1, count) if self.sessions)]
        self._inflows = rivers.realised(self.streams)
        self._storage = np.tile(rivers.storage_start, (count, 1))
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
            self._settle(month, done)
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

    def _settle(self, month: int, done: Dispatch) -> None:
        periods = self.case.timeline.months[month]
        conditions = self.case.conditions.take(periods)
        self._prices.append(price := self.operator.pld(done.marginal_cost, periods))
        self.operator.settle(month, conditions, done, price)
        if self.sessions:
            for exchange, spot in zip(self.exchanges, price, strict=True):
                exchange.settle(month, spot)
        elif bilaterals := self.exchanges[0].contracts:
            amounts = conditions.hours @ hourly_payments(bilaterals, price, periods)
            self.ledger.post("bilateral", month, range(len(self.ledger.accounts)), amounts)

    def _trade(self, session: Session, month: int) -> None:
        months = self.case.timeline.month_of[session.periods.stop - 1] + 1 - month
        shape = self.case.study.settings.forecast.scenarios, months
        for i, exchange in enumerate(self.exchanges):
            draws = self.streams[i].of("reservoir beliefs", month).random(shape)
            state = self._storage[i], self._inflows[i, max(month - 1, 0)]
            exchange.trade(session, self.operator.ensemble(session.periods, *state, draws))
