"""Ranking one payoff table, with no study folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from decision.choice.criteria import DEFAULT_PESSIMISM, Method
from sim.commands.load import assemble
from sim.commands.run import run
from sim.errors import STUDY_FILE, InputError, Problem
from sim.kinds.ranking.payoffs import objective_of_rows
from sim.results.results import Results
from sim.study.settings.common import FORMAT


def rank(
    payoffs: str | PathLike[str] | pd.DataFrame,
    *,
    minimize: Sequence[str] = (),
    pessimism: float = DEFAULT_PESSIMISM,
    importance: Mapping[str, float] | None = None,
    method: Method = "criteria-first",
    decimal: str | None = None,
) -> Results:
    """Rank alternatives by Wald, Laplace, Savage and Hurwicz.

    `payoffs` has the columns `objective`, `alternative`, and one for each scenario. With no
    `objective` column, the one objective is called "payoff". Objectives are maximised unless
    `minimize` names them. `decimal` settles numbers such as 1.234 in a file.
    """
    source = payoffs if isinstance(payoffs, pd.DataFrame) else Path(payoffs)
    name = source.stem if isinstance(source, Path) else "ranking"
    keys = {
        "format": FORMAT,
        "kind": "ranking",
        "pessimism": pessimism,
        "method": method,
        "importance": dict(importance or {}),
        **({"reading": {"decimal": decimal}} if decimal else {}),
    }
    try:
        # The table names the objectives, so it is read before their senses are set.
        inputs = assemble(name, keys, {"payoffs": source}).inputs
        senses = dict.fromkeys(objective_of_rows(inputs["payoffs"].frame), "max")
        senses |= dict.fromkeys([minimize] if isinstance(minimize, str) else minimize, "min")
        study = assemble(name, {**keys, "objectives": senses}, inputs)
    except InputError as error:
        raise InputError(*map(_as_argument, error.problems)) from None
    return run(study)


def _as_argument(problem: Problem) -> Problem:
    """Blame the argument that was passed, as there is no study file to mend."""
    if problem.file != STUDY_FILE:
        return problem
    argument = problem.key.removeprefix("reading.").partition(".")[0]
    return replace(problem, file="minimize" if argument == "objectives" else argument, key="")
