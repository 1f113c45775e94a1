"""Short lessons on made-up numbers, each computed by the engine. The page only lays them out."""

from typing import Any

from sim.lessons import merit_order
from sim.lessons.lesson import Lesson

_IN_ORDER: tuple[Lesson[Any], ...] = (merit_order.LESSON,)
LESSONS = {lesson.name: lesson for lesson in _IN_ORDER}
