"""What a lesson is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import plotly.graph_objects as go

from sim.ui.lessons.language import Language, Text

Outcome = TypeVar("Outcome")


class Slider(NamedTuple):
    """A whole number, which `compute` takes by `name`. The label ends with its unit."""

    name: str
    label: Text
    least: int
    most: int
    step: int
    start: int


class Reading(NamedTuple):
    """A headline figure. The label ends with its unit."""

    label: Text
    value: float
    decimals: int = 0


class View(NamedTuple):
    """What responds to the sliders."""

    chart: go.Figure
    readings: list[Reading]
    sentence: str


class Exercise(NamedTuple):
    """`sliders` are the positions that show the answer, where they differ from the start."""

    task: Text
    answer: Text
    sliders: Mapping[str, int]


@dataclass(frozen=True)
class Lesson(Generic[Outcome]):
    """`compute` asks the engine, and `present` draws and words what it answered."""

    name: str
    title: Text
    question: Text
    setting: Text
    sliders: tuple[Slider, ...]
    compute: Callable[..., Outcome]
    present: Callable[[Outcome, Language], View]
    explanation: Text
    exercise: Exercise

    def outcome(self, **positions: int) -> Outcome:
        """Sliders that are left out stay at their start."""
        return self.compute(**{slider.name: slider.start for slider in self.sliders} | positions)

    def view(self, say: Language, **positions: int) -> View:
        view = self.present(self.outcome(**positions), say)
        view.chart.update_layout(separators=say.separators)
        return view
