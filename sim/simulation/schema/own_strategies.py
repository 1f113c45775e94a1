"""Faults and likely mistakes in the strategies that a caller passes from Python."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sim.errors import Problem
from sim.simulation.schema.consumers import CONSUMERS
from sim.simulation.schema.features import Features
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.tables import AGENTS, UNITS
from sim.study.changes import flattened
from sim.study.table_edits import ADD, AMOUNTS, REMOVE

_WHERE = "strategies"
_COLUMNS = {"strategy", "markup"}


def check_own_strategies(
    study: SimulationStudy, companies: Collection[str], variants: Mapping[str, Mapping[str, Any]]
) -> Iterator[Problem]:
    """`variants` has the changes of an experiment's alternatives and scenarios, by their labels."""
    features, mend = Features(study), "Leave it out"
    named = features.rows(AGENTS, "strategy != 'marginal_cost'")
    learners = features.rows(AGENTS, "strategy == 'roth_erev'")
    for company in companies:
        for label, changes in variants.items():
            flat = flattened(changes)
            learning = {company} <= learners <= set(companies) and _sets_learning(flat)
            if learning or any(_sets_strategy(*c, company, company in named) for c in flat.items()):
                message = f"would override {label}, which sets the strategy of '{company}'"
                yield Problem(message, f"{mend}, or take that change out of the experiment", _WHERE)
                break
        if company in named:
            message = f"yours replaces the strategy that the agents table gives '{company}'"
            yield Problem(message, "Clear its strategy and markup there", _WHERE, warning=True)
        if company in features.owners(UNITS, CONSUMERS) - features.sellers:
            message = (
                f"'{company}' has only consumers or must-run output, so its strategy is never "
                "asked for offers"
            )
            # An experiment may yet give it something to sell.
            yield Problem(message, mend, _WHERE, warning=bool(variants))


def _sets_learning(changes: Collection[str]) -> bool:
    return any(name.partition(".")[0] == "learning" for name in changes)


def _sets_strategy(name: str, value: Any, company: str, has_one: bool) -> bool:
    table, _, rest = name.partition(".")
    row, _, last = rest.rpartition(".")
    if last in AMOUNTS:
        row, _, last = row.rpartition(".")
    pattern = ".*".join(map(re.escape, (row or "*").split("*")))
    if table != AGENTS.name or not re.fullmatch(pattern, company, re.DOTALL):
        return False
    if last == ADD:
        return bool(_COLUMNS & set(value))
    return last in _COLUMNS or (last == REMOVE and value is True and has_one)
