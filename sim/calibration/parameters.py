"""The numbers to fit, and the changes that they drive."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from statistics import fmean
from typing import Any

from sim.errors import InputError, Problem, raise_errors, suggestion
from sim.study.changes import flattened
from sim.study.study import Study
from sim.study.table_edits import Editor

SECTION = "parameters"
_USE = re.compile(r"(-?)\$(.+)", re.DOTALL)
_NEUTRAL = {"scale": 1.0, "shift": 0.0}
_KEYS = ("low", "high", "start", "integer")
_FIXED = ("time", "seed", "replications", "format", "experiment", "observed_prices")
_LEVELS = 200  # the fewest values that a parameter can take between its bounds


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float
    high: float
    start: float
    integer: bool = False

    def rounded(self, value: float) -> float:
        """To the digits that are written, so that a file gives just the error that it states."""
        if self.integer:
            return int(min(max(round(value), math.ceil(self.low)), math.floor(self.high)))
        digits = math.ceil(-math.log10((self.high - self.low) / _LEVELS))
        return min(max(round(float(value), digits), self.low), self.high) + 0.0


@dataclass(frozen=True)
class Template:
    """Changes in which `"$NAME"` stands for a parameter, and `"-$NAME"` for its negative."""

    parameters: tuple[Parameter, ...]
    driven: Mapping[str, Any]

    def filled(self, values: Sequence[float]) -> dict[str, Any]:
        by_name = {p.name: value for p, value in zip(self.parameters, values, strict=True)}
        return _filled(self.driven, by_name)


def template_of(
    keys: Mapping[str, Any], where: str, study: Study[Any], earlier: Mapping[str, Any]
) -> Template:
    """From the contents of a parameters file. A parameter without a start takes the value that
    its first change has in the `earlier` changes or in the `study`."""
    declared = keys.get(SECTION)
    if not isinstance(declared, Mapping) or not declared:
        mend = f"Add [{SECTION}], with lines such as markup = {{ low = 0, high = 1 }}"
        raise InputError(Problem("names no parameters", mend, where))
    _, driven = parted(keys)
    raise_errors(_faults(declared, driven, where))
    parameters = []
    for name, given in declared.items():
        change = next(change for change, value in driven.items() if name in uses(value))
        now = earlier.get(change, present := _present(study, change))
        if driven[change] != f"${name}":
            now = -now if driven[change] == f"-${name}" and _is_number(now) else None
        whole = isinstance(present, int)
        parameters.append(_parameter(name, given, now, whole, where))
    return Template(tuple(parameters), driven)


def parted(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A parameters file's fixed changes, and those that parameters drive."""
    changes = flattened({name: value for name, value in keys.items() if name != SECTION})
    driven = {name: value for name, value in changes.items() if any(uses(value))}
    return {name: value for name, value in changes.items() if name not in driven}, driven


def one_each(bounds: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    """A parameters file's contents, in which each change is a parameter of its own name."""
    return {SECTION: dict(bounds), **{name: f"${name}" for name in bounds}}


def uses(value: Any) -> Iterator[str]:
    """The parameters in a change's value."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from uses(item)
    elif isinstance(value, str) and (use := _USE.fullmatch(value)):
        yield use[2]


def _filled(value: Any, by_name: Mapping[str, float]) -> Any:
    if isinstance(value, Mapping):
        return {name: _filled(item, by_name) for name, item in value.items()}
    if isinstance(value, list):
        return [_filled(item, by_name) for item in value]
    if isinstance(value, str) and (use := _USE.fullmatch(value)):
        return 0 - by_name[use[2]] if use[1] else by_name[use[2]]
    return value


def _faults(
    declared: Mapping[str, Any], driven: Mapping[str, Any], where: str
) -> Iterator[Problem]:
    for change, value in driven.items():
        if change.partition(".")[0] in _FIXED:
            yield Problem("cannot be fitted", "Fit what describes the market", where, key=change)
        for name in uses(value):
            if name not in declared:
                mend = suggestion(name, declared)
                yield Problem(f"'{name}' is not a parameter", mend, where, key=change)
    for name in declared:
        if name not in uses(driven):
            mend = f'Write a change whose value is "${name}", above [{SECTION}]'
            yield Problem("drives no change", mend, where, key=f"{SECTION}.{name}")


def _present(study: Study[Any], change: str) -> Any:
    """The value that leaves a study as it is, if there is one. Of several cells, their mean."""
    name, _, cell = change.partition(".")
    row, _, column = cell.rpartition(".")
    if row and (table := study.inputs.get(name)) is not None and column in table.frame:
        try:
            cells = list(table.frame[column][Editor(table).rows(row)])
        except InputError:  # which the first trial reports, with the option at fault
            return None
        return fmean(cells) if cells and all(map(_is_number, cells)) else None
    value: Any = study.settings
    for part in change.split("."):
        value = value.get(part) if isinstance(value, Mapping) else getattr(value, part, None)
    return _NEUTRAL.get(change.rpartition(".")[2]) if value is None else value


def _parameter(name: str, given: Any, now: Any, whole: bool, where: str) -> Parameter:
    def fault(message: str, mend: str) -> InputError:
        return InputError(Problem(message, mend, where, key=f"{SECTION}.{name}"))

    if isinstance(given, list | tuple) and len(given) in (2, 3):
        given = dict(zip(_KEYS, given, strict=False))
    if not isinstance(given, Mapping) or not {"low", "high"} <= set(given):
        raise fault("needs two bounds", "Write KEY=0:1 or, in a file, { low = 0, high = 1 }")
    for key, value in given.items():
        if key not in _KEYS:
            raise fault(f"'{key}' is not a key of a parameter", suggestion(key, _KEYS))
        if key == "integer" and not isinstance(value, bool):
            raise fault(f"{value!r} is not allowed", "Write integer = true")
        if key != "integer" and not _is_number(value):
            raise fault(f"{value!r} is not a number", f"Write one for {key}")
    low, high, integer = given["low"], given["high"], given.get("integer", whole)
    if low >= high or (integer and math.ceil(low) >= math.floor(high)):
        raise fault(f"has no room from {low:g} to {high:g}", "Put low below high")
    if not low <= given.get("start", low) <= high:
        raise fault("starts outside its bounds", "Move its start, or widen them")
    start = given.get("start", now if _is_number(now) else (low + high) / 2)
    return Parameter(name, low, high, min(max(start, low), high), integer)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
