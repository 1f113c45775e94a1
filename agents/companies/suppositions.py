"""The markets that would follow from the orders of a review, as the outlook forecasts them.

An ensemble is dear, so projects that do the same to the market stand in for each other.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Asset, Prospect
from agents.assets.bulletin import Bulletin
from agents.assets.conditions import Ensemble
from agents.assets.projects import NewPlants, NewStores, Projects
from agents.companies.entry import Ordered
from decision.arrays import Floats, Ints

Holdings = list[tuple[Asset, Ints]]
"""Some rows of each of some assets."""

_KEPT_ENSEMBLES = 16  # they are large, and the review keeps what it reads from them


class Supposition(NamedTuple):
    """The market in some `months` with these projects `ordered`. See `Projects.supposing`."""

    months: range
    ordered: Ordered
    stores: bool


class Suppositions:
    """For the review that opens `month`, at which the `reviewed` projects may be ordered."""

    def __init__(
        self,
        projects: Projects,
        reviewed: Sequence[int],
        month: int,
        bulletin: Bulletin,
        assets: Sequence[Asset],
        price_makers: Collection[int],
    ) -> None:
        self._projects, self._month = projects, month
        self._bulletin, self._assets = bulletin, assets
        self._under_way = np.flatnonzero(projects.ordered)
        self.likeness: dict[int, Hashable] = {}
        self._alike: dict[Hashable, list[int]] = {}
        for project in reviewed:
            # The outlook looks at an owner only if it is a price maker.
            owner = projects.owner[project] if projects.owner[project] in price_makers else None
            _, retirement = projects.service(project, month)
            self.likeness[project] = projects.design[project], retirement, owner
            self._alike.setdefault(self.likeness[project], []).append(project)
        self._mean_price: dict[Supposition, Floats] = {}
        self.ensemble = lru_cache(_KEPT_ENSEMBLES)(self._forecast)

    def of(self, months: range, *sets: Ordered) -> list[Supposition]:
        """One for each set of orders, forecast in one way so that they can be compared."""
        stores = any(self._projects.is_store[project] for ordered in sets for project in ordered)
        return [Supposition(months, self.stand_ins(ordered), stores) for ordered in sets]

    def stand_ins(self, ordered: Ordered) -> Ordered:
        """As many of each likeness, but always its first ones, so that like sets are one."""
        counts = Counter(self.likeness[project] for project in ordered)
        return frozenset(p for like, count in counts.items() for p in self._alike[like][:count])

    def mean_price(self, case: Supposition) -> Floats:
        """By zone."""
        if case not in self._mean_price:
            self.ensemble(case)
        return self._mean_price[case]

    def holdings(self, projects: Ordered, owner: int | None = None) -> Holdings:
        """These projects, and all that any `owner` has or has under way."""
        held = []
        for asset in self._assets:
            owned = asset.owner == owner
            if isinstance(asset, NewPlants | NewStores):
                owned &= np.isin(asset.project, self._under_way)
                owned |= np.isin(asset.project, list(projects))
            if owned.any():
                held.append((asset, np.flatnonzero(owned)))
        return held

    def prospects(self, case: Supposition, ensemble: Ensemble, held: Holdings) -> list[Prospect]:
        with self._projects.supposing(case.ordered, self._month, case.stores):
            return [asset.prospect(ensemble, rows) for asset, rows in held]

    def _forecast(self, case: Supposition) -> Ensemble:
        calendar = self._projects.timeline.months
        periods = slice(calendar[case.months[0]].start, calendar[case.months[-1]].stop)
        with self._projects.supposing(case.ordered, self._month, case.stores):
            ensemble = self._bulletin.ensemble(periods)
        self._mean_price[case] = np.average(ensemble.price.mean(axis=0), 0, ensemble.hours)
        return ensemble
