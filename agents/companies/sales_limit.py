"""The limit on sales: no company may sell more than its firm energy and its purchases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.assets.asset import Exposure
from agents.assets.conditions import Ensemble
from agents.companies.company import Beliefs, Company
from agents.companies.hedging import Steps
from decision.arrays import Floats
from market.contracts import Contract


def net_sales(contracts: Sequence[Contract], periods: int, accounts: int, zones: int) -> Floats:
    """MW [period, account, zone] sold less bought, in futures and bilateral contracts."""
    sold = np.zeros((periods, accounts, zones))
    for contract in contracts:
        if not contract.is_option:
            product = contract.product
            sold[product.periods, :, contract.zone] += np.outer(product.hours > 0, contract.sold)
    return sold


class Backed(Company):
    """A company as the exchange admits it, with net sales in all zones held to `firm_energy` MW."""

    def __init__(self, company: Company, firm_energy: float) -> None:
        super().__init__(company.model, company.name, company.account, company.mandate)
        self._company, self._firm_energy = company, firm_energy

    def beliefs(self, ensemble: Ensemble, assets: Sequence[Exposure]) -> Beliefs:
        return self._company.beliefs(ensemble, assets)

    def futures_orders(
        self, contract: Contract, beliefs: Beliefs, held: Sequence[Contract], share: float
    ) -> Steps:
        if not contract.is_option:
            periods = contract.product.periods
            elsewhere = np.zeros(periods.stop - periods.start)
            for other in held:
                if other.zone != contract.zone and not other.is_option and other.sold[self.account]:
                    elsewhere += other.sold[self.account] * (other.product.hours_in(periods) > 0)
            left = self._firm_energy - elsewhere[contract.product.hours > 0].max()
            beliefs = replace(beliefs, most_sold=np.minimum(beliefs.most_sold, left))
        return self._company.futures_orders(contract, beliefs, held, share)
