"""The plan for stocks over the coming months, and what it makes of water left in store."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from agents.assets.bulletin import StockPlan
from agents.assets.conditions import Conditions
from agents.assets.stocks import Held
from agents.outlook.calendar import Calendar
from agents.outlook.dispatch.adequacy import Needs
from agents.outlook.dispatch.problem import Curve, Solved
from agents.outlook.dispatch.solver import Dispatch
from agents.outlook.dispatch.steps import Steps
from agents.outlook.precaution import Precaution
from agents.outlook.setting import Setting, SoldForward
from decision.arrays import Floats

_WEEK_H, _MONTH_H = 168.0, 730.0
_LEAST_CATCH_UP_H = 96.0
_OFF_PLAN, _SLACK = 0.002, 0.001  # of a stock's scale
_DISTANCE = np.array([0, 0.002, 0.01, 0.03, 0.08, 0.2, 0.5, 1e9])[:, None]
"""From the planned level, in units of what a stock can catch up."""
_CHANGE = np.array([0, 0.005, 0.02, 0.05, 0.14, 0.35, 0.8])[:, None]
"""In the value of a stock, as a share, between those distances."""
_KINK = 3e-4  # per MWh: of equal plans for a day, the one that keeps to the path is taken


class Path(NamedTuple):
    """A plan from period `first`, whose periods lie in the `steps` of `solved`."""

    first: int
    steps: Steps
    solved: Solved

    def at(self, period: int) -> tuple[Floats, Floats]:
        """The stocks' levels and values as a period begins, or where the plan ends."""
        step, solved = self.steps.step, self.solved
        value = solved.value[step[min(period - self.first, len(step) - 1)]]
        return self.between(solved.level, period), value

    def between(self, levels: Floats, period: int) -> Floats:
        """From `levels` at the steps' ends, those as a period begins."""
        step = self.steps.step
        last = min(period - self.first, len(step)) - 1
        now, same = step[last], np.flatnonzero(step == step[last])
        opening = levels[max(now - 1, 0)]
        return opening + (levels[now] - opening) * (last - same[0] + 1) / len(same)


class Seasons:
    """Plans on the central forecast as each month opens, on news, and weekly while off the plan.

    `monthly` has the plan with which each month opened, for its periods.
    """

    def __init__(self, setting: Setting, dispatch: Dispatch, calendar: Calendar) -> None:
        self._setting, self._dispatch, self._calendar = setting, dispatch, calendar
        self.precaution = Precaution(setting, dispatch, calendar)
        self.monthly: dict[int, Mapping[object, StockPlan]] = {}
        self.certain, self._planned_at, self._off_plan = False, -np.inf, False
        self._month, self._weighed_at = -1, -np.inf
        self._path: Path

    def open_month(self, now: float, first: int, forward: SoldForward) -> None:
        """Weigh the risks from period `first` on, once a month and on news."""
        setting, month = self._setting, int(self._setting.timeline.month_of[first])
        if month != self._month or setting.forecaster.last_news(now) > self._weighed_at:
            self._month, self._weighed_at = month, now
            self.certain = self.precaution.weigh(now, first, forward)

    def forget(self) -> None:
        """Weigh the risks and plan again, at the next chance."""
        self._month = -1

    def keep_up(self, now: float, first: int, forward: SoldForward) -> None:
        """Have a plan for the day that starts with period `first`."""
        timeline = self._setting.timeline
        self.open_month(now, first, forward)
        patience = min(_WEEK_H, (timeline.elapsed[-1] - now) / 3) - 1
        if self._weighed_at > self._planned_at or (
            self._off_plan and now - self._planned_at >= patience
        ):
            self._path = self.path(now, first, self._dispatch.held_at(first), forward)
            self._planned_at, self._off_plan = now, False
            if self._month not in self.monthly:
                step = self._path.steps.step[: timeline.months[self._month].stop - first]
                self.monthly[self._month] = self._dispatch.plans(self._path.solved, step)

    def path(self, now: float, first: int, held: Held, forward: SoldForward) -> Path:
        """The rest of a month in order, and then typical days. With no risk, it is finer.

        Blocks hide the peaks that drain a stock, so its last weeks are planned period by period.
        """
        setting, dispatch, calendar = self._setting, self._dispatch, self._calendar
        timeline, end = setting.timeline, calendar.plan_end(first)
        month = timeline.months[timeline.month_of[first]]
        stop = min(timeline.after(month.stop, setting.window_h + 1), end)
        central = dispatch.prepared(setting.forecaster.central(now, slice(first, end)), forward)
        size, skipped = 1 if self.certain else calendar.block_periods, first - month.start
        if calendar.closing(first) and (dispatch.stocks.end > dispatch.stocks.low).any():
            stop, size, skipped = end, 1, 0
        near = Steps.chain(timeline.hours[first:stop], size, skipped)
        tail, later = calendar.tail(central.take(slice(stop - first, None)), fine=self.certain)
        # A plan that stops before the horizon does will be outlived by its end level.
        low, final = dispatch.stocks.low, end == len(timeline)
        solved = dispatch.solve(
            Conditions.join([near.mean(central.take(slice(stop - first))), *later]),
            near,
            tail,
            held,
            dispatch.free(),
            ends=True,
            needed=Needs(low, dispatch.stocks.end if final else low),
            premium=self.precaution.premium(first),
            step_h=calendar.step_h if size == 1 else 0.0,
        )
        return Path(first, near, solved)

    def worth(self, period: int) -> tuple[Curve, Floats]:
        """Of the stocks as a period begins: as a curve, and a unit's at the planned level.

        A stock is worth less the further it is above the plan, and more the further below.
        Below its floor it is the last resort.
        """
        stocks, energy = self._dispatch.stocks, self._dispatch.parts.energy
        (level, value), (needed, floor) = self._path.at(period), self.needs(period)
        if period == len(self._setting.timeline):
            # A store is left with nothing, unless it is asked to end with something.
            value = value * ((stocks.spill_max > 0) | (stocks.end > stocks.low))
        else:
            trace = self._dispatch.parts.trace
            level = level + 2 * trace * ((needed > stocks.low) & (level < needed + trace))
        usual = np.abs(self._path.solved.price[self._path.steps.step]).mean(axis=0)[stocks.zone]
        change = _CHANGE * np.maximum(np.abs(value), usual * energy / 2)
        reach = _DISTANCE * self._scale(period)
        edges = np.clip(level + np.vstack([-reach[:0:-1], reach]), stocks.low, stocks.high)
        above = np.maximum(value - change, np.minimum(value, 0.0)) - _KINK * energy
        values = np.vstack([(value + change + _KINK * energy)[::-1], above])
        curve = Curve(edges[0], np.diff(edges, axis=0), values)
        if (floor > stocks.low).any():
            curve = _raised(curve, floor, self._path.solved.last_resort[0] * energy)
        return curve, value

    def needs(self, period: int) -> Needs:
        """As a period begins. A floor has slack, so that a plan along it keeps its own value."""
        first, steps, solved = self._path
        reserve = solved.reserve[steps.step[min(period - first, len(steps.step)) - 1]]
        stocks, floor = self._dispatch.stocks, self._path.between(solved.floor, period)
        slack = _SLACK * np.minimum(self._scale(period), stocks.high - stocks.low)
        return Needs(reserve, np.maximum(floor - slack, stocks.low))

    def note(self, period: int, level: Floats) -> None:
        """Hear where a day's plan leaves the stocks. Those that cycle daily find their own way."""
        stocks, off = self._dispatch.stocks, np.abs(level - self._path.at(period)[0])
        slow = stocks.high - stocks.low > 24 * stocks.release_max
        self._off_plan = bool((off > _OFF_PLAN * self._scale(period))[slow].any())

    def _scale(self, period: int) -> Floats:
        """What a stock holds or, if less, can release in the month or the time that is left."""
        stocks, elapsed = self._dispatch.stocks, self._setting.timeline.elapsed
        flow = np.maximum(stocks.release_max, stocks.under(stocks.release_max))
        usable, left = stocks.high - stocks.low, min(elapsed[-1] - elapsed[period], _MONTH_H)
        scale = np.maximum(np.minimum(usable, flow * left), flow * _LEAST_CATCH_UP_H)
        return np.where(scale > 0, scale, usable)


def _raised(curve: Curve, level: Floats, least: Floats) -> Curve:
    """With a unit below `level` worth `least` or more. The tranche that holds it is cut in two."""
    edges = curve.base + np.vstack([np.zeros_like(level), curve.width.cumsum(axis=0)])
    cut = np.sort(np.vstack([edges, level]), axis=0)
    below = cut[1:] <= level
    value = np.where(
        below,
        np.maximum(np.vstack([curve.value, curve.value[-1]]), least),
        np.vstack([curve.value[0], curve.value]),
    )
    return Curve(curve.base, np.diff(cut, axis=0), value)
