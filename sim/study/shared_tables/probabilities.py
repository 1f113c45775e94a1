"""The optional table that weighs a study's scenarios."""

from collections.abc import Iterator, Sequence
from typing import Any

from decision.arrays import Floats
from sim.errors import Problem
from sim.study.study import Study
from sim.tables.spec import SCENARIO, Column, TableSpec

# Lets three scenarios be given as 0.333 each.
SUM_TOLERANCE = 1.5e-3

PROBABILITIES = TableSpec(
    "probabilities",
    "How likely each scenario is. Without this table, all are equally likely.",
    (
        SCENARIO,
        Column(
            "probability",
            "They must sum to 1.",
            unit="fraction",
            required=True,
            minimum=0,
            maximum=1,
        ),
    ),
    key=("scenario",),
)


def check_probabilities(study: Study[Any], scenarios: Sequence[str]) -> Iterator[Problem]:
    if (table := study.inputs.get(PROBABILITIES.name)) is None:
        return
    yield from table.unknown("scenario", scenarios, "a scenario")
    listed = set(table.texts("scenario"))
    for name in scenarios:
        if name not in listed:
            yield table.problem(f"the scenario '{name}' has no probability", "Add a row for it")
    if abs((total := table.numbers("probability").sum()) - 1) > SUM_TOLERANCE:
        yield table.problem(f"sums to {total:g}", "Make it sum to 1", column="probability")


def probabilities_of(study: Study[Any], scenarios: Sequence[str]) -> Floats | None:
    """The scenarios' probabilities in the order given, or None if they are equally likely."""
    if (table := study.inputs.get(PROBABILITIES.name)) is None:
        return None
    given = table.frame.set_index("scenario").loc[list(scenarios), "probability"].to_numpy(float)
    return given / given.sum()
