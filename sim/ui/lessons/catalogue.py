"""The lessons, in the order in which they are taught."""

from typing import Any

from sim.ui.lessons import (
    congestion,
    criteria,
    diversification,
    forward_premium,
    hedging,
    market_power,
    merit_order,
    renewables,
    water_value,
)
from sim.ui.lessons.lesson import Lesson

_IN_ORDER: tuple[Lesson[Any], ...] = (
    merit_order.LESSON,
    congestion.LESSON,
    renewables.LESSON,
    hedging.LESSON,
    forward_premium.LESSON,
    market_power.LESSON,
    water_value.LESSON,
    diversification.LESSON,
    criteria.LESSON,
)
LESSONS = {lesson.name: lesson for lesson in _IN_ORDER}
