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

ChangeFiles: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]] | None


def paths_of(files: ChangeFiles) -> list[Path]:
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
