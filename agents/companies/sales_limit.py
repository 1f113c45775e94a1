"""The limit on sales: no company may sell more than its firm energy and its purchases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.assets.asset import Exposure
from agents.assets.conditions import Ensemble
from agents.companies.company import Company
from agents.companies.hedging import Beliefs
from decision.arrays import Floats
from market.contracts import Contract
from market.portfolios import Bid, Limits, Listing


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

    def bid(self, listing: Listing, beliefs: Beliefs, held: Sequence[Contract]) -> Bid:
        bid = self._company.bid(listing, beliefs, held)
        if listing.of_options:
            return bid
        everywhere = np.ones(listing.spot.shape[2], dtype=bool)
        backed = listing.limits(self.account, held, everywhere, np.inf, self._firm_energy)
        return replace(bid, limits=Limits.join([bid.limits, backed]))
