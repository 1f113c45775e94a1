"""A results folder on disk: written whole or not at all, and never over someone else's files."""

import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sim.errors import InputError, Problem
from sim.study.settings.common import FORMAT

MANIFEST = "run.json"
SUMMARY = "summary.json"
REPORT = "report.html"
STUDY_FOLDER = "study"
RUNS = "runs.jsonl"
"""An experiment's finished runs. They outlast its results, so that a larger one can use them."""
_WRITER = "wattfolio"


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The record of a run, or None if Wattfolio did not write this folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    return (
        manifest if isinstance(manifest, dict) and manifest.get("written_by") == _WRITER else None
    )


def check_destination(out: Path) -> None:
    """Refuse, before any work is done, a place where results cannot go."""
    mend = "Choose another folder with --out"
    blocking = next((p for p in (out, *out.parents) if p.exists()), out)
    if not blocking.is_dir():
        raise InputError(Problem("is a file, not a folder", mend, str(blocking)))
    if out.exists() and any(out.iterdir()) and read_manifest(out) is None:
        raise InputError(Problem("holds files that Wattfolio did not write", mend, str(out)))
    if Path.cwd().is_relative_to(out.resolve()):
        raise InputError(Problem("is the current folder, which cannot be replaced", mend, str(out)))
    target = out.resolve()
    # Results are made beside the folder and then take its place, so both must allow it.
    parent = next(p for p in target.parents if p.exists())
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(Problem("cannot be written to", mend, str(out)))
    if target.exists() and (os.path.ismount(target) or not os.access(parent, os.W_OK)):
        mend = f"Choose a folder inside it, such as {out / 'run'}"
        raise InputError(Problem("cannot be replaced as a whole", mend, str(out)))
    if not os.access(parent, os.W_OK):
        raise InputError(Problem("cannot be written to", mend, str(parent)))


def claim(out: Path) -> None:
    """Mark a folder as ours before it has any results. Earlier results stay as they are."""
    check_destination(out)
    out.mkdir(parents=True, exist_ok=True)
    if read_manifest(out) is None:
        write_manifest(out, {"files": [MANIFEST]})


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """A new folder to fill, which takes the place of `out` only once it is whole."""
    target = out.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    # Beside the target, so that the last step is a rename within one file system.
    with tempfile.TemporaryDirectory(prefix=f".{target.name}-", dir=target.parent) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        yield new
        try:
            if target.exists():
                _keep_users_files(target, new)
                target.rename(old)
            new.rename(target)
        except BaseException:
            if old.exists() and not target.exists():
                old.rename(target)
            raise


def write_manifest(folder: Path, record: Mapping[str, Any]) -> None:
    (folder / MANIFEST).write_bytes(json_bytes({"format": FORMAT, "written_by": _WRITER, **record}))


def _keep_users_files(old: Path, new: Path) -> None:
    """Carry over whatever the user added to the folder that is being replaced."""
    ours = set((read_manifest(old) or {}).get("files", ()))
    for path in old.rglob("*"):
        name = path.relative_to(old)
        if name.as_posix() in ours or (path.is_dir() and not path.is_symlink()):
            continue
        if (new / name).exists():
            fault = "is not Wattfolio's, and would be replaced", "Move it, or choose another --out"
            raise InputError(Problem(*fault, str(path)))
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, new / name, follow_symlinks=False)


def json_bytes(value: object) -> bytes:
    return (json.dumps(_plain(value), indent=2, ensure_ascii=False) + "\n").encode()


def _plain(value: Any) -> Any:
    """JSON has no NaN, and knows nothing of NumPy."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
