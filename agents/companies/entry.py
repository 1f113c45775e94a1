"""The search for a set of orders that no owner would change, given the others'."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

Ordered = frozenset[int]
"""The projects that are ordered together."""

_INDIFFERENT = 0.01  # money: nobody moves for less


class Game(Protocol):
    def gain(self, before: Ordered, after: Ordered) -> float:
        """To the one owner whose orders differ."""

    def saving(self, before: Ordered, after: Ordered) -> float:
        """In the cost of the whole system."""

    def cost(self, project: int) -> float:
        """A positive measure of its size."""

    def likeness(self, project: int) -> Hashable:
        """Equal for projects that do the same to prices."""

    def alternatives(self, one: int, other: int) -> bool:
        """Whether one owner can weigh the two against each other."""


class Outcome(NamedTuple):
    """Nobody would rather withdraw. If it is not `settled`, somebody would rather enter or swap."""

    ordered: Ordered
    settled: bool


def equilibrium(game: Game, projects: Sequence[int]) -> Outcome:
    """Owners respond to each other until none would move.

    Plants come whole, so several sets may be stable: peakers that came first can keep out a base
    plant that should replace them. So the set is shaken, by one more or one fewer of each sort,
    for as long as it then settles at a lower cost. The order of `projects` breaks only exact ties.
    """
    projects = _Responses(game, projects).by_merit(frozenset())
    responses = _Responses(game, projects)
    best = responses.settle(frozenset())
    tried = {best}
    sorts = dict.fromkeys(map(game.likeness, projects))
    while True:
        start = best
        for sort in sorts:
            for shake in (responses.one_more, responses.one_fewer):
                while True:
                    other = responses.settle(shake(best.ordered, sort))
                    if other in tried or not _better(game, best, other):
                        break
                    tried.add(best := other)
        if best == start:
            return best


def _better(game: Game, old: Outcome, new: Outcome) -> bool:
    if old.settled and new.settled:
        return game.saving(old.ordered, new.ordered) > _INDIFFERENT
    return new.settled


class _Responses(NamedTuple):
    """What the owners of some `projects` do about a set of orders."""

    game: Game
    projects: Sequence[int]

    def settle(self, ordered: Ordered) -> Outcome:
        """If they go round in a circle, it ends where those left out forgo least."""
        passed: list[Ordered] = []
        while (kept := self._withdrawals(ordered)) not in passed:
            passed.append(kept)
            if (ordered := self._entries(kept)) == kept and (ordered := self._swap(kept)) == kept:
                return Outcome(kept, settled=True)
        return Outcome(min(passed, key=self._forgone), settled=False)

    def one_more(self, ordered: Ordered, sort: Hashable) -> Ordered:
        """With the best of this sort that is left out, and without the others that then lose."""
        own, others = self._split(sort)
        return others._withdrawals(ordered.union(own.by_merit(ordered)[:1]))

    def one_fewer(self, ordered: Ordered, sort: Hashable) -> Ordered:
        """Without the worst of this sort, and with the others that then gain."""
        own, others = self._split(sort)
        worst = own._weakest(ordered)
        return ordered if worst is None else others._entries(ordered - {worst})

    def by_merit(self, ordered: Ordered) -> list[int]:
        """Those left out, the greatest gain for its cost first."""
        left_out = (project for project in self.projects if project not in ordered)
        return sorted(left_out, key=lambda project: -self._merit(ordered, project))

    def _withdrawals(self, ordered: Ordered) -> Ordered:
        """One at a time, as each raises the prices of the rest."""
        while True:
            losers = [p for p in self.projects if p in ordered and self._loses(ordered, p)]
            if not losers:
                return ordered
            ordered -= {self._replace(projects=losers)._weakest(ordered)}

    def _entries(self, ordered: Ordered) -> Ordered:
        """Those who would gain alone enter in turn, if they still gain after the ones before."""
        for project in [p for p in self.by_merit(ordered) if self._gains(ordered, p)]:
            if self._gains(ordered, project):
                ordered |= {project}
        return ordered

    def _swap(self, ordered: Ordered) -> Ordered:
        """An owner may prefer another of its projects to one that it has ordered."""
        swaps = [
            ordered - {old} | {new}
            for old in self.projects
            for new in self.projects
            if old in ordered and new not in ordered and self.game.alternatives(old, new)
        ]
        gains = [round(self.game.gain(ordered, swap), 2) for swap in swaps]
        return swaps[gains.index(max(gains))] if max(gains, default=0) > _INDIFFERENT else ordered

    def _weakest(self, ordered: Ordered) -> int | None:
        among = (project for project in reversed(self.projects) if project in ordered)
        return min(among, key=lambda project: self._merit(ordered, project), default=None)

    def _forgone(self, ordered: Ordered) -> float:
        return max((self._gain(ordered, p) for p in self.projects if p not in ordered), default=0)

    def _split(self, sort: Hashable) -> tuple["_Responses", "_Responses"]:
        own = [project for project in self.projects if self.game.likeness(project) == sort]
        others = [project for project in self.projects if project not in own]
        return self._replace(projects=own), self._replace(projects=others)

    def _gains(self, ordered: Ordered, project: int) -> bool:
        return self._gain(ordered, project) > _INDIFFERENT

    def _loses(self, ordered: Ordered, project: int) -> bool:
        return self._gain(ordered, project) < -_INDIFFERENT

    def _merit(self, ordered: Ordered, project: int) -> float:
        """Rounded, so that the order in which sums were taken decides nothing."""
        return round(self._gain(ordered, project) / self.game.cost(project), 6)

    def _gain(self, ordered: Ordered, project: int) -> float:
        return self.game.gain(ordered - {project}, ordered | {project})
