"""Learning a markup by trial, after Roth and Erev."""

import numpy as np
import pandas as pd

from agents.companies.strategies import Offers, Situation, Strategy, marked_up
from decision.arrays import Floats


class RothErev(Strategy):
    """Draws each day's markup with a chance proportional to its propensity.

    After a day with reward R, every propensity fades by `recency`. The markup that was tried gains
    (1 - e) R, and each of the n - 1 others e R / (n - 1), where e is `experimentation`. R is the
    day's margin in the pool and on forward sales, relative to the margins seen so far: 0 for the
    worst and 1 for the best.
    """

    def __init__(self, markups: Floats, recency: float, experimentation: float) -> None:
        self.markups, self.recency, self.experimentation = markups, recency, experimentation
        self.propensity = np.ones(len(markups))
        self.history: list[tuple[pd.Timestamp, float]] = []
        self._tried = 0
        self._worst, self._best = np.inf, -np.inf

    def offers(self, situation: Situation) -> Offers:
        chance = self.propensity / self.propensity.sum()
        self._tried = int(situation.rng.choice(len(chance), p=chance))
        markup = float(self.markups[self._tried])
        self.history.append((situation.time[0], markup))
        return Offers(marked_up(situation, markup), situation.available_mw)

    def learn(self, situation: Situation, price: Floats, sold_mw: Floats) -> None:
        price = np.nan_to_num(price)
        margin = ((price - situation.cost) * sold_mw).sum(axis=1)
        once_a_zone = np.unique(situation.zones, return_index=True)[1]
        margin -= (price * situation.sold_forward_mw)[:, once_a_zone].sum(axis=1)
        hourly = float(np.average(margin, weights=situation.hours))
        self._worst, self._best = min(self._worst, hourly), max(self._best, hourly)
        if self._best == self._worst:
            return
        reward = (hourly - self._worst) / (self._best - self._worst)
        gain = np.full(len(self.markups), reward * self.experimentation / (len(self.markups) - 1))
        gain[self._tried] = reward * (1 - self.experimentation)
        # A long run of bad days must not fade every chance to nothing.
        self.propensity = np.maximum((1 - self.recency) * self.propensity + gain, 1e-12)
