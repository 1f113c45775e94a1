"""The keys that say how alternatives are ranked, in any kind of study that ranks."""

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Literal

from pydantic import Field

from decision.choice.criteria import DEFAULT_PESSIMISM, Method
from sim.errors import Problem, key_problem, suggestion
from sim.study.settings.common import Settings
from sim.study.settings.section import Section, key

Sense = Literal["max", "min"]


class ChoiceSettings(Section):
    pessimism: Annotated[
        float,
        key("Pessimism", "Hurwicz's weight on the worst case.", "fraction", ge=0, le=1),
    ] = DEFAULT_PESSIMISM
    method: Annotated[
        Method,
        key("Aggregation", "Whether the objectives are joined after the criteria or before them."),
    ] = "criteria-first"
    importance: Annotated[
        dict[str, Annotated[float, Field(ge=0)]],
        key(
            "Importance",
            "The power to which each objective's satisfaction is raised: 1 unless given, more to "
            "make it count for more, 0 to leave it out.",
        ),
    ] = Field(default_factory=dict)
    compare: Annotated[
        tuple[Literal["topsis", "vikor"], ...],
        key("Compare with", "Other methods whose places are shown beside the four criteria's."),
    ] = ()

    def problems(self, objectives: Collection[str], prefix: str = "") -> Iterator[Problem]:
        """Faults of these keys given the objectives. `prefix` is the section, as "experiment."."""
        name = f"{prefix}importance"
        yield from unknown_objectives(name, self.importance, objectives)
        if objectives and not any(self.importance.get(objective, 1) for objective in objectives):
            yield key_problem(name, "every objective has importance 0", "Raise at least one")


class RankingSettings(ChoiceSettings, Settings):
    objectives: Annotated[
        dict[str, Sense],
        key(
            "Objectives",
            "Whether each objective is maximised (the default) or minimised. In a table with no "
            "objective column, the objective is called payoff.",
        ),
    ] = Field(default_factory=dict)


def unknown_objectives(
    section: str, names: Iterable[str], objectives: Collection[str]
) -> Iterator[Problem]:
    for name in names:
        if name not in objectives:
            message = f"'{name}' is not an objective"
            yield key_problem(f"{section}.{name}", message, suggestion(name, objectives))
