"""The money of central dispatch, for many replications at once. All of it uses calendar hours."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents.companies.sales_limit import net_sales
from decision.arrays import Floats, Ints
from market.ledger import CONSUMERS, OPERATOR, SUPPLIERS
from market.mre import submarket_exposure
from market.orders import sum_by

if TYPE_CHECKING:
    from sim.simulation.central_model import CentralMarket


class Accounts:
    """Arrays start with the replication."""

    def __init__(self, market: "CentralMarket") -> None:
        self._market, self.case = market, market.case
        self.done, self.price = market.dispatch, market.price
        self.numbers = np.array(market.replications) + 1
        self.names = market.exchanges[0].ledger.accounts
        plants, load = self.case.plants, self.case.load
        self.served = self.case.demand - self.done.unserved
        self.output = np.concatenate([self.done.output, self.done.hydro], axis=2)
        self._resources = plants.resources(self.done.output, self.done.hydro)
        self._taken = self.served[..., load.zone] * load.share

    @cached_property
    def cash(self) -> dict[str, Floats]:
        """[replication, month, account] for each item of the ledger."""
        case, done = self.case, self.done
        plants, load, at_plant = case.plants, case.load, self.price[..., case.plants.zone]
        carriage = (done.flow @ case.system.network.cost)[..., None]
        return {
            "pool": self._post(self.output * at_plant, plants.owner)
            + self._post(-self._taken * self.price[..., load.zone], load.owner),
            "mre": self._post((self._resources - self.output) * at_plant, plants.owner),
            "production": self._post(-done.output * plants.unit_cost, case.fleet.owner, SUPPLIERS),
            "tariff": self._post(self._taken * load.tariff, load.owner, CONSUMERS),
            "links": self._post(-carriage, np.array([OPERATOR]), SUPPLIERS),
            **self._contract_cash,
        }

    def ledger_table(self) -> pd.DataFrame:
        items = sorted(self.cash)
        cash = np.stack([self.cash[item].swapaxes(1, 2) for item in items], axis=3)
        series, account, month, item = at = np.nonzero(cash)
        return pd.DataFrame(
            {
                "replication": self.numbers[series],
                "agent": labels(self.names, account),
                "month": labels(self.case.timeline.month_names, month),
                "item": labels(items, item),
                "amount": cash[at],
            }
        )

    def companies_table(self) -> pd.DataFrame:
        case, companies, hours = self.case, self._market.companies, self.case.timeline.hours
        made = _grouped(hours @ self.output, case.plants.owner, len(self.names))
        energy = made - _grouped(hours @ self._taken, case.load.owner, len(self.names))
        resources, load, sales = self._positions
        forward = hours @ sales.sum(axis=3)
        # A member of the MRE is exposed for what it is credited, whatever it made itself.
        settled = hours @ (resources - load).sum(axis=3)
        columns = {
            "profit": sum(self.cash.values()).sum(axis=1),  # type: ignore[union-attr]
            "hedging_gain": sum((c.sum(axis=1) for c in self._contract_cash.values()), 0 * made),
            "energy_mwh": energy,
            "sold_forward_mwh": forward,
            "hedged_share": forward / np.where(settled != 0, settled, np.nan) + 0.0,
            "firm_energy_mw": np.broadcast_to(case.firm_energy, energy.shape),
            "submarket_exposure": hours
            @ submarket_exposure(resources - load - sales, self.price[:, :, None]),
        }
        accounts = [company.account for company in companies]
        order = np.argsort(-np.abs(columns["profit"][:, accounts]), axis=1, kind="stable")
        at = np.arange(len(order))[:, None], np.array(accounts)[order]
        return pd.DataFrame(
            {
                "replication": np.repeat(self.numbers, len(accounts)),
                "company": labels([company.name for company in companies], order.ravel()),
                "role": labels([company.role for company in companies], order.ravel()),
                **{name: values[at].ravel() for name, values in columns.items()},
            }
        )

    def settlement_table(self) -> pd.DataFrame:
        resources, load, sales = self._positions
        hours, difference = self.case.timeline.hours, resources - load - sales
        hourly = {
            "resources_mwh": resources,
            "load_mwh": load,
            "net_sales_mwh": sales,
            "difference_mwh": difference,
            "amount": difference * self.price[:, :, None],
        }
        active = ((resources != 0) | (load != 0) | (sales != 0)).any(axis=1)
        series, account, zone = at = np.nonzero(active)
        return pd.DataFrame(
            {
                "replication": self.numbers[series],
                "agent": labels(self.names, account),
                "zone": labels(self.case.roster.zones, zone),
                **{name: np.einsum("t,ntaz->naz", hours, mw)[at] for name, mw in hourly.items()},
            }
        )

    @cached_property
    def _positions(self) -> tuple[Floats, Floats, Floats]:
        """Resources, load and net sales, in MW [replication, period, account, zone]."""
        (series, periods, zones), accounts = self.price.shape, len(self.names)
        shape = series, periods, accounts, zones
        resources, load = (
            _grouped(mw, rows.owner * zones + rows.zone, accounts * zones).reshape(shape)
            for mw, rows in ((self._resources, self.case.plants), (self._taken, self.case.load))
        )
        sales = [net_sales(e.desk.contracts, *shape[1:]) for e in self._market.exchanges]
        return resources, load, np.broadcast_to(sales, shape)

    @cached_property
    def _contract_cash(self) -> dict[str, Floats]:
        exchanges = self._market.exchanges
        if self._market.sessions:
            books = [exchange.ledger.items for exchange in exchanges]
            nothing = np.zeros((len(self.case.timeline.months), len(self.names)))
            items = sorted({item for book in books for item in book})
            return {item: np.array([book.get(item, nothing) for book in books]) for item in items}
        hourly = np.zeros((*self.price.shape[:2], len(self.names)))
        for contract in exchanges[0].desk.contracts:
            periods, delivers = contract.product.periods, contract.product.hours > 0
            margin = (contract.price - self.price[:, periods, contract.zone]) * delivers
            hourly[:, periods] += margin[..., None] * contract.sold
        return {"bilateral": self._post(hourly, np.arange(len(self.names)))}

    def _post(self, hourly: Floats, owner: Ints, against: int = OPERATOR) -> Floats:
        """Credit each row's owner with its money an hour [replication, period, row]."""
        timeline = self.case.timeline
        firsts = [month.start for month in timeline.months]
        monthly = np.add.reduceat(hourly * timeline.hours[:, None], firsts, axis=1)
        cash = _grouped(monthly, owner, len(self.names))
        cash[..., against] -= cash.sum(axis=2)
        return cash


def labels(names: tuple[str, ...] | list[str], codes: Ints) -> pd.api.extensions.ExtensionArray:
    return pd.array(list(names), dtype="str").take(codes)


def _grouped(values: Floats, group: Ints, groups: int) -> Floats:
    """Add up the last axis by group."""
    rows = values.reshape(int(np.prod(values.shape[:-1])), len(group))
    return sum_by(rows, group, groups).reshape(*values.shape[:-1], groups)
