"""How much more water is worth than the central forecast says, because the future is not sure.

The whole horizon is solved for each of some members, as in the second stage of the hedge model.
Water is worth the mean of their water values, with the weights that make the mean of its owner's
profits their risk-adjusted value. That is the slope of (1 - a) E + a CVaR in the stored volume.
"""

from dataclasses import replace

import numpy as np

from agents.assets.conditions import Conditions, Ensemble, Operation
from agents.assets.hydro.plants import POND_H
from agents.outlook.calendar import Calendar
from agents.outlook.dispatch.problem import Solved
from agents.outlook.dispatch.solver import Dispatch
from agents.outlook.dispatch.steps import Steps
from agents.outlook.setting import Setting, SoldForward
from decision.arrays import Floats
from decision.risk import risk_weights

_MOST_DISCOUNT = 0.9  # a reward for having less would be earned by spilling


class Precaution:
    def __init__(self, setting: Setting, dispatch: Dispatch, calendar: Calendar) -> None:
        self._setting, self._dispatch, self._calendar = setting, dispatch, calendar
        stocks = dispatch.stocks
        flow = np.where(
            stocks.release_max > 0, stocks.release_max, stocks.under(stocks.release_max)
        )
        self._seasonal = (stocks.spill_max > 0) & (stocks.high - stocks.low > POND_H * flow)
        self._premium, self._span_h = np.zeros(len(stocks)), 1.0

    def premium(self, first: int) -> Floats:
        """On a unit of each stock, for a plan from this period. It fades as the horizon ends."""
        return self._premium * min(self._hours_left(first) / self._span_h, 1.0) ** 0.5

    def weigh(self, now: float, first: int, forward: SoldForward) -> bool:
        """Work out the premium from period `first` on. True if nothing is uncertain."""
        setting, forecaster = self._setting, self._setting.forecaster
        periods = slice(first, self._calendar.plan_end(first))
        central = forecaster.central(now, periods)
        count = setting.water_scenarios if self._seasonal.any() else 1
        series = forecaster.members(now, periods, count)
        self._premium, self._span_h = np.zeros(len(self._premium)), self._hours_left(first)
        if all(np.allclose(series[name], central[name], rtol=1e-9) for name in series):
            return True
        if count > 1:
            self._weigh(central, Ensemble(periods, central.hours, series, np.empty(0)), forward)
        return False

    def _weigh(self, central: Conditions, members: Ensemble, forward: SoldForward) -> None:
        setting, dispatch, calendar = self._setting, self._dispatch, self._calendar
        central, months = dispatch.prepared(central, forward), calendar.months_of(central)
        typical = [calendar.typical(central.take(rows), calendar.tail_days) for rows in months]
        held = dispatch.held_at(members.periods.start)

        def run(conditions: Conditions) -> tuple[Steps, Solved, Floats]:
            spare = setting.system.spare_mw(conditions)
            near, *later = (
                days.steps(spare[rows]) for days, rows in zip(typical, months, strict=True)
            )
            whole, tail = Steps.join([near, *later]), Steps.join(later) if later else None
            solved = dispatch.solve(
                whole.mean(conditions), near, tail, held, dispatch.free(), ends=True
            )
            return whole, solved, np.average(solved.value[: len(near)], axis=0, weights=near.hours)

        usual, count = run(central)[2], setting.water_scenarios
        runs = [run(central.with_series(**members.member(s).series)) for s in range(count)]
        weights = np.full((count, len(usual)), 1 / count)
        owners = np.unique(dispatch.stocks.owner[self._seasonal]).tolist()
        if averse := [owner for owner in owners if setting.aversions.get(owner)]:
            priced = self._priced(members, [run[:2] for run in runs])
            for owner in averse:
                profit = self._profit(owner, priced, forward(owner, members.periods))
                own = risk_weights(profit, setting.aversions[owner], setting.confidence)
                weights[:, dispatch.stocks.owner == owner] = own[:, None]
        premium = (weights * [value for *_, value in runs]).sum(axis=0) - usual
        self._premium = np.maximum(premium, -_MOST_DISCOUNT * np.abs(usual)) * self._seasonal

    def _priced(self, members: Ensemble, runs: list[tuple[Steps, Solved]]) -> Ensemble:
        price = np.array([solved.price[steps.step] for steps, solved in runs])
        mw = np.array([solved.mw[steps.step] for steps, solved in runs])
        fuels = [s.mean(members.member(i))["fuels"][s.step] for i, (s, _) in enumerate(runs)]
        operations = {
            asset: Operation(mw[..., columns], np.zeros(mw[..., columns].shape))
            for asset, columns in self._dispatch.columns.items()
        }
        series = {**members.series, "fuels": np.array(fuels)}
        return replace(members, series=series, price=price, operations=operations)

    def _profit(self, owner: int, ensemble: Ensemble, sold_mw: Floats) -> Floats:
        """Of all that it owns and has sold, in each member."""
        profit = -(ensemble.price * sold_mw).sum(axis=2) @ ensemble.hours
        for asset in self._setting.system.assets:
            rows = np.flatnonzero(asset.owner == owner)
            if len(rows) and asset is not self._setting.reservoirs:
                profit += asset.prospect(ensemble, rows).profit.sum(axis=1)
        return profit

    def _hours_left(self, first: int) -> float:
        elapsed = self._setting.timeline.elapsed
        return float(elapsed[self._calendar.plan_end(first)] - elapsed[first])
