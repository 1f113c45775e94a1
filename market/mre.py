"""Firm energy, the pooling of hydro output (MRE), and exposure between submarkets."""

import numpy as np

from decision.arrays import Floats


def critical_period_energy(inflow: Floats, storage: Floats, capacity: Floats) -> Floats:
    """Each reservoir's firm energy in MW, from a history of `inflow` [month, reservoir].

    Run as one and starting full, the reservoirs can keep up an output of the least, over all runs
    of months, of (storage + inflow in the run) / months, and at most their mean inflow. They share
    it in proportion to their mean inflows, each up to its capacity.
    """
    total = np.append(0.0, inflow.sum(axis=1).cumsum())
    mean = inflow.mean(axis=0)
    if not mean.any():
        return mean
    driest = min((storage.sum() + (total[n:] - total[:-n]).min()) / n for n in range(1, len(total)))
    return np.minimum(mean * min(driest / mean.sum(), 1.0), capacity)


def gsf(output: Floats, firm_energy: Floats) -> Floats:
    """Total hydro output [..., plant] over total firm energy."""
    return output.sum(axis=-1) / firm_energy.sum()


def credited(output: Floats, firm_energy: Floats) -> Floats:
    """The MW [..., plant] that each plant settles, whatever it made itself: firm energy x GSF."""
    return gsf(output, firm_energy)[..., None] * firm_energy


def submarket_exposure(position: Floats, price: Floats) -> Floats:
    """Money an hour from being long in some zones and short in others. Both are [..., zone].

    `position` is resources less sales, in MW. The MW that offset each other earn the mean price of
    the long zones and pay that of the short ones.
    """
    sides = np.maximum(position, 0.0), np.maximum(-position, 0.0)
    long, short = (side.sum(axis=-1) for side in sides)
    earned, paid = (
        (side * price).sum(axis=-1) / np.where(mw > 0, mw, 1.0)
        for side, mw in zip(sides, (long, short), strict=True)
    )
    return np.minimum(long, short) * (earned - paid)
