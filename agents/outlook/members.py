"""The prices of an ensemble in a market with stocks or committed units.

Each member is solved a month at a time, from what its last month left. It knows its own month, and
of later ones only what anybody would then expect, so it is no wiser than the companies will be.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from agents.assets.conditions import Conditions, Ensemble, Operation
from agents.assets.stocks import Held
from agents.outlook.calendar import Calendar
from agents.outlook.dispatch.problem import Curve, Solved
from agents.outlook.dispatch.solver import Dispatch
from agents.outlook.dispatch.steps import Steps
from agents.outlook.seasons import Seasons
from agents.outlook.setting import Setting, SoldForward
from decision.arrays import Floats, Ints

_ALONE = 4  # times the typical days, where all members are alike and one will do


@dataclass(eq=False)
class _State:
    """A member's stocks, and its equivalent reservoirs' `level` and `inflow` [month, reservoir]."""

    held: Held
    level: Floats
    inflow: Floats


@dataclass(frozen=True, eq=False)
class Members:
    setting: Setting
    dispatch: Dispatch
    calendar: Calendar
    seasons: Seasons | None
    now: float
    forward: SoldForward

    def priced(self, members: Ensemble, first: int, cuts: Iterable[int]) -> Ensemble:
        """Stocks set out from period `first`, on the central forecast until the members begin.

        A member's fuel prices become those that it was solved at.
        """
        setting, periods, series = self.setting, members.periods, members.series
        total, lakes = len(series["demand"]), setting.reservoirs
        alike = lakes is None and all((values == values[:1]).all() for values in series.values())
        states = self._states(first, periods, 1 if alike else total)
        price = np.empty((len(states), len(members.hours), len(setting.network.zones)))
        mw, kept = np.zeros((2, *price.shape[:2], len(self.dispatch.stocks)))
        fuels = series["fuels"][: len(states)].copy()
        exact = (
            alike
            and setting.committed is None
            and self.seasons is not None
            and self.seasons.certain
        )
        for span in setting.timeline.spans(periods, () if exact else cuts):
            rows, opening = members.within(span), np.array([state.held.level for state in states])
            each = [members.member(s).take(rows) for s in range(len(states))]
            runs = (
                [self._as_planned(span, states[0])]
                if exact
                else self._runs(span, each, states, alike)
            )
            for s, (step, solved, burnt) in enumerate(runs):
                price[s, rows], mw[s, rows] = solved.price[step], solved.mw[step]
                fuels[s, rows] = fuels[s, rows] if burnt is None else burnt[step]
            if span.stop < len(setting.timeline):
                gained = [state.held.level for state in states] - opening
                value = np.mean(
                    [solved.value[step].mean(axis=0) for step, solved, _ in runs], axis=0
                )
                hourly = value * (gained - gained.mean(axis=0)) / each[0].hours.sum()
                kept[:, rows] = hourly[:, None]
        price, mw, kept, fuels = (
            a.repeat(total // len(states), axis=0) for a in (price, mw, kept, fuels)
        )
        operations = {
            a: Operation(mw[..., c], kept[..., c]) for a, c in self.dispatch.columns.items()
        }
        return replace(
            members, series={**series, "fuels": fuels}, price=price, operations=operations
        )

    def _states(self, first: int, periods: slice, count: int) -> list[_State]:
        setting, lakes = self.setting, self.setting.reservoirs
        level, inflows = np.zeros(0), np.zeros((count + 1, 0, 0))
        if lakes is not None:
            rng = setting.forecaster.streams.of("reservoir beliefs", round(self.now))
            level, inflows = lakes.level_at(first), lakes.possible_inflows(rng, count)
        usual = _State(self.dispatch.held_at(first), level, inflows.mean(axis=0))
        if first < periods.start and len(self.dispatch.stocks):
            for span in setting.timeline.spans(slice(first, periods.start)):
                self._runs(span, [setting.forecaster.central(self.now, span)], [usual], False)
        return [replace(usual, inflow=inflow) for inflow in inflows[:count]]

    def _as_planned(self, span: slice, state: _State) -> tuple[Ints, Solved, None]:
        """With nothing uncertain, the ensemble is the plan that the owners will keep to."""
        assert self.seasons is not None
        path = self.seasons.path(self.now, span.start, state.held, self.forward)
        stocks, solved = self.dispatch.stocks, path.solved
        step = path.steps.step[: span.stop - span.start]
        # The water that is on its way as the month ends.
        turbined = solved.mw[step] / np.where(stocks.power > 0, stocks.power, np.inf)
        outflow = turbined + solved.spill[step]
        lags = np.round(stocks.delay_h / self.calendar.step_h).astype(int).clip(0, len(step))
        coming = np.zeros((lags.max(), len(stocks)))
        for stock in np.flatnonzero(lags * (stocks.below >= 0)):
            coming[: lags[stock], stocks.below[stock]] += outflow[-lags[stock] :, stock]
        state.held = Held(solved.level[step[-1]], coming)
        return step, solved, None

    def _runs(
        self, span: slice, members: list[Conditions], states: list[_State], alone: bool
    ) -> list[tuple[Ints, Solved, Floats | None]]:
        """Each member's step for each period, its solution, and its fuel prices in each step."""
        setting, dispatch, calendar = self.setting, self.dispatch, self.calendar
        seasons, length = self.seasons, span.stop - span.start
        end = span.stop if seasons is None else calendar.plan_end(span.start)
        central = dispatch.prepared(
            setting.forecaster.central(self.now, slice(span.start, end)), self.forward
        )
        usual = central.take(slice(length))
        tail, later = calendar.tail(central.take(slice(length, None)))
        finer, premium = _ALONE if alone else 1, np.zeros(len(dispatch.stocks))
        if seasons is not None:
            own = seasons.precaution.premium(span.start)
            premium[: len(own)] = own
        whole = length <= setting.cleared_periods * finer
        days = None if whole else calendar.typical(usual, calendar.days * finer)
        runs: list[tuple[Ints, Solved, Floats | None]] = []
        for member, state in zip(members, states, strict=True):
            near = (
                Steps.chain(usual.hours) if days is None else days.steps(setting.spare_mw(member))
            )
            means = near.mean(usual.with_series(**member.series))
            # A change in fuel prices lasts, where the weather returns to normal.
            dearer = _ratio(member["fuels"].mean(axis=0), usual["fuels"].mean(axis=0))
            expected = [month.with_series(fuels=month["fuels"] * dearer) for month in later]
            solved = dispatch.solve(
                Conditions.join([means, *expected]),
                near,
                tail,
                state.held,
                self._left(span, state),
                ends=True,
                premium=premium,
            )
            self._move_on(state, span, solved)
            runs.append((near.step, solved, means["fuels"]))
        return runs

    def _left(self, span: slice, state: _State) -> Curve:
        """Equivalent reservoirs give up their water at the prices that their owners would ask."""
        free, lakes = self.dispatch.free(), self.dispatch.reservoirs
        if lakes is None:
            return free
        price, mw = lakes.curve(span, state.level, state.inflow)
        columns, mwh = self.dispatch.columns[lakes], mw * self.setting.timeline.hours[span].sum()
        base, (width, value) = free.base.copy(), np.zeros((2, len(mw), len(free.base)))
        width[0] = free.width[0]
        base[columns], width[:, columns], value[:, columns] = -mwh.sum(axis=0), mwh, price
        return Curve(base, width, value)

    def _move_on(self, state: _State, span: slice, solved: Solved) -> None:
        level = solved.left.copy()
        if (lakes := self.dispatch.reservoirs) is not None:
            columns = self.dispatch.columns[lakes]
            mw = -level[columns] / self.setting.timeline.hours[span].sum()
            state.level, level[columns] = lakes.after(state.level, span, state.inflow, mw)[0], 0.0
        state.held = Held(level, state.held.coming[:0])


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones_like(part), where=whole != 0)
