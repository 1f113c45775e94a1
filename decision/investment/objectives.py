"""The objectives of an allocation, as functions of each project's funded share (Gomes 2022)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decision.arrays import Floats


@dataclass(frozen=True, eq=False)
class Linear:
    """base[scenario] + slope[scenario, project] . shares, or its size if it is `absolute`.

    An absolute objective, such as exposure, can only be minimised.
    """

    base: Floats
    slope: Floats
    maximize: bool = True
    absolute: bool = False

    def __post_init__(self) -> None:
        if self.absolute and self.maximize:
            raise ValueError("an absolute objective can only be minimised")

    def payoffs(self, shares: Floats) -> Floats:
        """[allocation, scenario], from shares [allocation, project]."""
        values = self.base + shares @ self.slope.T
        return np.abs(values) if self.absolute else values


@dataclass(frozen=True, eq=False)
class Diversity:
    """Stirling's diversity: the sum over pairs, each once, of d^b (p_i p_j)^g. It is maximised.

    p is an asset's share of the firm energy: the existing assets', then the projects' at full
    funding. `disparity` d is [asset, asset] in that order.
    """

    existing_mw: Floats
    project_mw: Floats
    disparity: Floats
    disparity_exponent: float = 1.0
    balance_exponent: float = 1.0

    def of(self, shares: Floats) -> Floats:
        """One value for each row of shares [allocation, project]."""
        held = np.broadcast_to(self.existing_mw, (len(shares), len(self.existing_mw)))
        firm = np.hstack([held, np.maximum(shares, 0.0) * self.project_mw])
        total = firm.sum(axis=1, keepdims=True)
        balance = (firm / np.where(total > 0, total, 1.0)) ** self.balance_exponent
        return np.vecdot(balance @ np.triu(self.disparity**self.disparity_exponent, 1), balance)


Objective = Linear | Diversity


def disparity(*attributes: Sequence[str]) -> Floats:
    """In how many of some attributes, such as source and zone, each two assets differ."""
    labels = np.array(attributes)
    return (labels[:, :, None] != labels[:, None, :]).sum(axis=0).astype(float)


def payoffs(objective: Objective, shares: Floats, scenarios: int) -> Floats:
    """[allocation, scenario], from shares [allocation, project]."""
    if isinstance(objective, Linear):
        return objective.payoffs(shares)
    return np.repeat(objective.of(shares)[:, None], scenarios, axis=1)
