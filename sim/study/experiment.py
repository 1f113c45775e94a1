"""The `[experiment]` section."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, field_validator

from sim.study.changes import flattened
from sim.study.settings.choice import ChoiceSettings, Sense
from sim.study.settings.section import Section, key


def _storable(value: Any) -> Any:
    """The value as TOML can hold it, since the study is saved with its results."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _storable(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_storable(item) for item in value]
    if not isinstance(value, str | int | float | dt.date | dt.time):
        raise ValueError(f'{value!r} cannot stand in a study. Use "" to empty a cell')
    return value


def _changes(given: dict[str, Any]) -> dict[str, Any]:
    return flattened(_storable(given))


def _grid(given: dict[str, Any]) -> dict[str, Any]:
    grid = _changes(given)
    for name, values in grid.items():
        if not isinstance(values, list) or not values:
            raise ValueError(f"{name} has no list of values. Write one, such as [0, 0.5, 1]")
        if len(set(map(repr, values))) < len(values):
            raise ValueError(f"{name} has a value twice. Remove one")
    return grid


Changes = Annotated[dict[str, Any], AfterValidator(_changes)]
Grid = Annotated[dict[str, Any], AfterValidator(_grid)]


class ObjectiveSettings(Section):
    measure: Annotated[
        str | None,
        key(
            "Measure",
            "A figure of a run's summary or, with `company`, a column of its companies table. The "
            "default is the objective's own name or, for a company and a name of your own, profit.",
        ),
    ] = None
    company: Annotated[str | None, key("Company", "Whose figure it is.")] = None
    statistic: Annotated[
        Literal["mean", "cvar", "std"],
        key("Statistic", "Over the replications: the mean, the worst tail's mean, or the spread."),
    ] = "mean"
    confidence: Annotated[
        float | None,
        key("Confidence", "Of the CVaR. The default is `risk.confidence`.", "fraction", ge=0, lt=1),
    ] = None
    sense: Annotated[
        Sense | None,
        key("Sense", "Whether more or less is better. The usual measures have a default."),
    ] = None
    costs: Annotated[
        dict[str, float],
        key(
            "Costs",
            "What named alternatives cost over the horizon outside the market, such as a new "
            "plant's annuity. It is taken from a maximised measure, and added to a minimised one.",
            "money",
        ),
    ] = {}


class ExperimentSettings(ChoiceSettings):
    alternatives: Annotated[
        dict[str, Changes],
        key("Alternatives", "What can be chosen: each is a name, with its changes to the study."),
    ] = {}
    alternative_grid: Annotated[
        Grid,
        key("Grid of alternatives", "Lists of values. Each combination joins each alternative."),
    ] = {}
    scenarios: Annotated[
        dict[str, Changes],
        key("Scenarios", "What may happen: each is a name, with its changes to the study."),
    ] = {}
    scenario_grid: Annotated[
        Grid, key("Grid of scenarios", "Lists of values. Each combination joins each scenario.")
    ] = {}
    probabilities: Annotated[
        dict[str, Annotated[float, Field(ge=0, le=1)]],
        key("Probabilities", "Of the named scenarios, for Laplace. Equal by default.", "fraction"),
    ] = {}
    objectives: Annotated[
        dict[str, ObjectiveSettings],
        key("Objectives", 'What the alternatives are judged by. A value may be just "min".'),
    ] = {}

    @field_validator("objectives", mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
            return {name: {} for name in given}
        if isinstance(given, Mapping):
            return {n: {"sense": o} if isinstance(o, str) else o for n, o in given.items()}
        return given
