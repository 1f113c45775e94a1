"""The outlook of a market in which something links periods: for the next days, and for months."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from agents.assets.bulletin import DaysAhead
from agents.assets.conditions import Conditions, Ensemble
from agents.outlook.calendar import Calendar
from agents.outlook.corrections import Corrections
from agents.outlook.dispatch.problem import Solved
from agents.outlook.dispatch.solver import Dispatch
from agents.outlook.dispatch.steps import Steps
from agents.outlook.members import Members
from agents.outlook.seasons import Seasons
from agents.outlook.setting import Setting, SoldForward
from decision.arrays import Floats
from market.orders import sum_by

_DAY_SLOTS, _MONTH_SLOTS = 48, 24  # in each zone's supply curve
_GROUPS = 24  # of each zone's committed units


class Linked:
    """`corrections` go into its offers, so that the values of stocks allow for them too."""

    def __init__(self, setting: Setting, corrections: Corrections, now: float) -> None:
        self._setting, self._corrections, self._calendar = setting, corrections, Calendar(setting)
        self._usual = setting.forecaster.central(now, setting.timeline.months[0])
        self._carried: dict[int, Floats] = {}
        self.seasons = None
        if setting.stocked:
            self.seasons = Seasons(setting, self._dispatch(_MONTH_SLOTS), self._calendar)

    def days_ahead(
        self, now: float, window: Conditions, on_sale: int, forward: SoldForward
    ) -> DaysAhead:
        """Period by period, of which the first so many are `on_sale`. What the stocks keep for
        later is valued by the plan for the months."""
        dispatch, seasons, fleet = self._daily, self.seasons, self._setting.committed
        first, stop = int(window.periods[0]), int(window.periods[-1]) + 1
        left, value, needed = dispatch.free(), np.zeros(0), None
        if seasons is not None:
            seasons.keep_up(now, first, forward)
            (left, value), needed = seasons.worth(stop), seasons.needs(stop)
        steps = Steps.chain(window.hours)
        solved = dispatch.solve(
            dispatch.prepared(window, forward),
            steps,
            None,
            dispatch.held_at(first),
            left,
            ends=False,
            step_h=self._calendar.step_h,
            in_transit=value * (stop < len(self._setting.timeline)),
            earlier=self._carried.get(first),
            before=None if fleet is None else fleet.state_at(first).mw,
            firm=on_sale,
            needed=needed,
        )
        if seasons is not None:
            seasons.note(stop, solved.left)
        self._carried = {first + on_sale: np.vstack([solved.value, value])[on_sale]}
        plans = dispatch.plans(solved, steps.step)
        return DaysAhead(window, solved.price, self._load(window, solved), plans)

    def priced(
        self, now: float, known: int, members: Ensemble, cuts: Iterable[int], forward: SoldForward
    ) -> Ensemble:
        """The members with their prices. The assets' schedules are `known` up to that period."""
        run = Members(self._setting, self._monthly, self._calendar, self.seasons, now, forward)
        return run.priced(members, min(known, members.periods.start), cuts)

    def _load(self, window: Conditions, solved: Solved) -> Floats:
        """The MW [period, zone] that committed units and stores must give between them."""
        stocks, zones = self._daily.stocks, solved.price.shape[1]
        mw = solved.committed + sum_by(solved.mw * (stocks.charge_max > 0), stocks.zone, zones)
        if (groups := self._daily.parts.groups) is not None:
            forced = groups.forced(window)
            mw += sum_by(forced.volume, groups.fleet.zone[forced.row], zones)
        return mw

    @cached_property
    def _daily(self) -> Dispatch:
        return self._dispatch(_DAY_SLOTS, _GROUPS)

    @cached_property
    def _monthly(self) -> Dispatch:
        return self._dispatch(_MONTH_SLOTS, _GROUPS, budgets=True)

    def _dispatch(self, slots: int, groups: int = 0, budgets: bool = False) -> Dispatch:
        return Dispatch(self._setting, self._corrections, self._usual, slots, groups, budgets)
