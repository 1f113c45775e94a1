"""The search for a set of orders that no owner would change, given the others'."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

Ordered = frozenset[int]
"""The projects that are ordered together."""


class Game(Protocol):
    def gain(self, before: Ordered, after: Ordered) -> float:
        """To the one owner whose orders differ."""

    def saving(self, before: Ordered, after: Ordered) -> float:
        """In the cost of the whole system."""

    def promise(self, ordered: Ordered, project: int) -> float:
        """Its profit a MW at the prices of these orders, whoever owns it."""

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
    alone = partial(_Responses(game, projects).gain, frozenset())
    responses = _Responses(game, sorted(projects, key=alone, reverse=True))
    sorts = dict.fromkeys(map(game.likeness, responses.projects))
    found = [responses.settle(frozenset())]
    while True:
        best = found[-1]
        shaken = (
            responses.settle(shake(best.ordered, sort))
            for sort in sorts
            for shake in (responses.one_more, responses.one_fewer)
        )
        better = next((o for o in shaken if o not in found and _better(game, best, o)), None)
        if better is None:
            return best
        found.append(better)


def _better(game: Game, old: Outcome, new: Outcome) -> bool:
    if old.settled and new.settled:
        return round(game.saving(old.ordered, new.ordered), 2) > 0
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
        if left_out := [project for project in own.projects if project not in ordered]:
            return others._withdrawals(ordered | {max(left_out, key=partial(self.gain, ordered))})
        return ordered

    def one_fewer(self, ordered: Ordered, sort: Hashable) -> Ordered:
        """Without the worst of this sort, and with the others that then gain."""
        own, others = self._split(sort)
        if not (taken := [project for project in reversed(own.projects) if project in ordered]):
            return ordered
        ordered -= {min(taken, key=partial(self.gain, ordered))}
        hopeful = [project for project in others.projects if self._promise(ordered, project) > 0]
        return self._replace(projects=hopeful)._entries(ordered)

    def gain(self, ordered: Ordered, project: int) -> float:
        """Of having it, given the others. Rounded, so that the order of sums decides nothing."""
        return round(self.game.gain(ordered - {project}, ordered | {project}), 2)

    def _withdrawals(self, ordered: Ordered) -> Ordered:
        """The least promising loser first, and one at a time, as each raises the others' prices."""
        while losers := [p for p in self.projects if p in ordered and self.gain(ordered, p) < 0]:
            ordered -= {min(reversed(losers), key=partial(self._promise, ordered))}
        return ordered

    def _entries(self, ordered: Ordered) -> Ordered:
        """Each is asked once, the most promising first. Among thermal plants that is the order of
        the screening curves, so little has to be undone."""
        waiting = [project for project in self.projects if project not in ordered]
        while waiting:
            waiting.remove(project := max(waiting, key=partial(self._promise, ordered)))
            if self.gain(ordered, project) > 0:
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
        return swaps[gains.index(max(gains))] if max(gains, default=0) > 0 else ordered

    def _forgone(self, ordered: Ordered) -> float:
        return max((self.gain(ordered, p) for p in self.projects if p not in ordered), default=0)

    def _split(self, sort: Hashable) -> tuple["_Responses", "_Responses"]:
        own = [project for project in self.projects if self.game.likeness(project) == sort]
        others = [project for project in self.projects if project not in own]
        return self._replace(projects=own), self._replace(projects=others)

    def _promise(self, ordered: Ordered, project: int) -> float:
        return round(self.game.promise(ordered, project), 2)
