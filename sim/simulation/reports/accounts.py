"""The tables of money: the ledger, and each company's outcome in one row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from agents.companies.company import Company
from decision.arrays import Floats
from market.contracts import CONTRACT_ITEMS
from market.ledger import Ledger


def ledger_table(ledger: Ledger, months: Sequence[str]) -> pd.DataFrame:
    items = sorted(ledger.items)
    cash = np.stack([ledger.items[item].T for item in items], axis=2)
    account, month, item = np.nonzero(cash)
    return pd.DataFrame(
        {
            "agent": np.array(ledger.accounts)[account],
            "month": np.array(months)[month],
            "item": np.array(items)[item],
            "amount": cash[account, month, item],
        }
    )


def item_totals(ledger: Ledger, *items: str) -> Floats:
    """Each account's total over some items."""
    cash = ledger.items
    return sum((cash[i].sum(axis=0) for i in items if i in cash), np.zeros(len(ledger.accounts)))


def companies_table(
    companies: Sequence[Company], ledger: Ledger, energy_mwh: Floats, sold_forward_mwh: Floats
) -> pd.DataFrame:
    """Largest first. `energy_mwh`, net output, and `sold_forward_mwh` are by account."""
    accounts = [company.account for company in companies]
    energy, forward = energy_mwh[accounts], sold_forward_mwh[accounts]
    hedged = np.divide(forward, energy, out=np.full(len(energy), np.nan), where=energy != 0)
    table = pd.DataFrame(
        {
            "company": [company.name for company in companies],
            "role": [company.role for company in companies],
            "profit": ledger.balances[accounts],
            "hedging_gain": item_totals(ledger, *CONTRACT_ITEMS)[accounts],
            "energy_mwh": energy,
            "sold_forward_mwh": forward,
            "hedged_share": hedged + 0.0,
        }
    )
    return table.sort_values("profit", key=abs, ascending=False, kind="stable", ignore_index=True)
