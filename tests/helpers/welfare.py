"""The futures market as a plain linear programme, which shares no code with the auction."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class Holder(NamedTuple):
    """`tails` are (share, weight), and `low` <= `counts` @ MW sold <= `high`."""

    profit: np.ndarray
    tails: tuple
    counts: np.ndarray
    low: np.ndarray
    high: np.ndarray


def value(profit, tails):
    """Each tail's mean by the formula of Rockafellar and Uryasev, whose best z is a profit."""
    shortfall = np.maximum(profit[:, None] - profit, 0).mean(axis=1)
    worst = sum(weight * (profit - shortfall / share).max() for share, weight in tails)
    return worst + (1 - sum(weight for _, weight in tails)) * profit.mean()


def best_value(holders, gain, balance=None):
    """The greatest sum of values, if a MW sold adds `gain` [scenario, contract] to a profit.

    All holders' sales together must make `balance` @ sales zero.
    """
    scenarios, contracts = gain.shape
    costs, bounds, blocks, most, totals, constant = [], [], [], [], [], 0.0
    for profit, tails, counts, low, high in holders:
        # Its variables are the sales, and then each tail's threshold and shortfalls.
        on_mean = 1 - sum(weight for _, weight in tails)
        constant += profit.mean()
        costs += [*(on_mean * gain.mean(axis=0))]
        bounds += [(None, None)] * contracts
        for share, weight in tails:
            costs += [weight, *[-weight / (share * scenarios)] * scenarios]
            bounds += [(None, None), *[(0, None)] * scenarios]
        own = np.kron(np.eye(len(tails)), np.hstack([np.ones((scenarios, 1)), -np.eye(scenarios)]))
        limits = np.pad(np.vstack([counts, -counts]), ((0, 0), (0, own.shape[1])))
        blocks.append(np.vstack([np.hstack([np.tile(-gain, (len(tails), 1)), own]), limits]))
        most += [*np.tile(profit - profit.mean(), len(tails)), *high, *-low]
        totals.append(np.eye(contracts, contracts + own.shape[1]))
    rows = sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csr")
    finite = np.isfinite(most)
    equal = np.zeros((0, len(costs))) if balance is None else balance @ np.hstack(totals)
    found = linprog(
        -np.array(costs), rows[finite], np.array(most)[finite], equal, np.zeros(len(equal)), bounds
    )
    assert found.success, found.message
    return constant - found.fun
