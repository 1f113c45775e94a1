"""How finely the outlook looks at the month at hand, and at the months after it."""

from agents.assets.conditions import Conditions
from agents.outlook.dispatch.steps import Steps, TypicalDays
from agents.outlook.setting import Setting

_PLAN_BLOCKS = 6  # in each day of a month's plan
_FINE_BLOCKS, _FINE_STEPS = 8, 72  # in a day and a month of the tail, where one member will do
_STORE_MONTHS = 2  # the horizon of a plan that has stores and no rivers
_CLOSING_MONTHS, _CLOSING_PRICES = 2, 4500  # the most that a plan to the end takes one by one


class Calendar:
    """A member's month has `days` typical days of `blocks` blocks. A tail's has `tail_days`."""

    def __init__(self, setting: Setting) -> None:
        self._setting, budget = setting, setting.cleared_periods
        self.step_h = float(setting.timeline.hours.mean().round(2))
        self._per_day = max(round(24 / self.step_h), 1)
        self.block_periods = max(self._per_day // _PLAN_BLOCKS, 1)
        self.blocks = min(self._per_day, max(round((0.75 * budget) ** 0.5), 1))
        self.days = max(budget // self.blocks, 1)
        self.tail_days = max(self.days // 4, 2)
        rivers = any(asset.stocks.spill_max.any() for asset in setting.stocked)
        self._months = setting.horizon_months if rivers else _STORE_MONTHS

    def plan_end(self, first: int) -> int:
        """The period before which a plan that is made in the month of period `first` ends."""
        timeline = self._setting.timeline
        return timeline.months[: timeline.month_of[first] + self._months][-1].stop

    def closing(self, first: int) -> bool:
        """Whether so little is left from period `first` that a plan can hold every period."""
        timeline, zones = self._setting.timeline, len(self._setting.network.zones)
        months = len(timeline.months) - int(timeline.month_of[first])
        prices = (len(timeline) - first) * zones
        return months <= min(_CLOSING_MONTHS, self._months) and prices <= _CLOSING_PRICES

    def typical(self, usual: Conditions, days: int, blocks: int = 0) -> TypicalDays:
        """For adjacent periods within a month."""
        periods = slice(int(usual.periods[0]), int(usual.periods[-1]) + 1)
        spare = self._setting.spare_mw(usual)
        return TypicalDays(self._setting.timeline, periods, spare, days, blocks or self.blocks)

    def months_of(self, conditions: Conditions) -> list[slice]:
        """The rows of adjacent periods that lie in each month."""
        if not len(conditions):
            return []
        first = int(conditions.periods[0])
        spans = self._setting.timeline.spans(slice(first, first + len(conditions)))
        return [slice(span.start - first, span.stop - first) for span in spans]

    def tail(
        self, central: Conditions, fine: bool = False
    ) -> tuple[Steps | None, list[Conditions]]:
        """The typical days of any adjacent periods, and each month's mean conditions in them."""
        blocks = min(self._per_day, _FINE_BLOCKS) if fine else self.blocks
        days = _FINE_STEPS // blocks if fine else self.tail_days
        months = [central.take(rows) for rows in self.months_of(central)]
        spare_mw = self._setting.spare_mw
        steps = [self.typical(month, days, blocks).steps(spare_mw(month)) for month in months]
        means = [part.mean(month) for part, month in zip(steps, months, strict=True)]
        return Steps.join(steps) if steps else None, means
