"""Files of changes, which are written as an experiment's scenario is."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import tomli_w

from sim.errors import InputError, Problem
from sim.study.changes import flattened
from sim.study.study_file import read_keys
from sim.study.table_edits import ADJUSTMENT_KEYS, AMOUNTS

ChangeFiles: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]] | None
_DATES = tuple(key for key in ADJUSTMENT_KEYS if key not in AMOUNTS)


def paths_of(files: ChangeFiles) -> list[Path]:
    if isinstance(files, Mapping):
        raise InputError(Problem("takes the paths of files", "Give these as overrides", "changes"))
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(f) for f in files or ()]


def read_changes(path: Path) -> dict[str, Any]:
    """The changes in a file, by dotted name."""
    keys = read_keys(path)
    if "format" in keys and "kind" in keys:
        mend = "Give a file that has only what is to change"
        raise InputError(Problem("is a study, not a file of changes", mend, str(path)))
    if "parameters" in keys:
        mend = "Fit them with `wattfolio calibrate --parameters`, and give the file that it writes"
        raise InputError(Problem("has parameters that are not yet fitted", mend, str(path)))
    return flattened(keys)


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Of two changes with the same name, the later takes the earlier's place."""
    changes: dict[str, Any] = {}
    for layer in layers:
        changes = {name: v for name, v in changes.items() if name not in layer} | dict(layer)
    return changes


def stacked(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """`merged`, for layers that were written apart: none lends its dates to another's change."""
    changes: dict[str, Any] = {}
    for layer in layers:
        earlier, later = _adjustments(changes), _adjustments(layer)
        for target in (target for target in later if target in earlier):
            old, new = earlier[target], later[target]
            (old_amounts, old_dates), (new_amounts, new_dates) = _parted(old), _parted(new)
            if not (old_amounts and new_amounts) or old_dates == new_dates:
                continue
            if not old_amounts <= new_amounts:
                message = "is scaled in one place and shifted in another, for different dates"
                raise InputError(Problem(message, "Give both the same dates", key=target))
            changes = {n: v for n, v in changes.items() if not f"{n}.".startswith(f"{target}.")}
        changes = merged(changes, layer)
    return changes


def _adjustments(changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for name, value in flattened(changes).items():
        target, _, last = name.rpartition(".")
        if last in ADJUSTMENT_KEYS:
            found.setdefault(target, {})[last] = value
    return found


def _parted(parts: Mapping[str, Any]) -> tuple[set[str], dict[str, str]]:
    return set(parts) & set(AMOUNTS), {key: str(parts[key]) for key in _DATES if key in parts}


def change_line(name: str, value: Any) -> str:
    """A change as one line of TOML."""
    return f"{'.'.join(map(_key, name.split('.')))} = {_inline(value)}"


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        cells = ", ".join(f"{_key(str(name))} = {_inline(item)}" for name, item in value.items())
        return f"{{ {cells} }}" if cells else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    try:
        return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip()
    except TypeError:  # from Python, a change may be None or any object
        return _inline("" if value is None else str(value))
