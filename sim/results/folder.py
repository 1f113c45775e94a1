"""Writing a results folder: whole or not at all, and never over someone else's files."""

import json
import math
import os
import platform
import shutil
import tempfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from decision.errors import WattfolioError
from sim.errors import InputError, Problem
from sim.results.results import Results, TableFormat
from sim.study.saving import study_files
from sim.study.settings.common import FORMAT
from sim.tables.writer import column_types, write_table

MANIFEST = "run.json"
SUMMARY = "summary.json"
REPORT = "report.html"
STUDY_FOLDER = "study"
RUNS = "runs.jsonl"
"""An experiment's finished runs. They outlast its results, so that a larger one can use them."""
_WRITER = "wattfolio"
_PACKAGES = ("wattfolio", "highspy", "mesa", "numpy", "pandas", "pyomo", "scipy", "simpy")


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
        record = {"format": FORMAT, "written_by": _WRITER, "files": [MANIFEST]}
        (out / MANIFEST).write_bytes(_json(record))


def versions() -> dict[str, str]:
    """Of Python, and of the packages that results depend on."""
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found


def write_results(results: Results, out: Path, table_format: TableFormat, report: bool) -> Path:
    check_destination(out)
    if report:
        try:
            page = results.report().encode()
        except Exception as error:  # a long run is not lost for want of a chart
            write_results(results, out, table_format, report=False)
            message = f"The results are in {out}, but their report could not be drawn: {error}"
            raise WattfolioError(message) from error
    target = out.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    # Beside the target, so that the last step is a rename within one file system.
    with tempfile.TemporaryDirectory(prefix=f".{target.name}-", dir=target.parent) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        _fill(new, results, table_format, {REPORT: page} if report else {})
        try:
            if target.exists():
                _keep_users_files(target, new)
                target.rename(old)
            new.rename(target)
        except BaseException:
            if old.exists() and not target.exists():
                old.rename(target)
            raise
    return out


def _fill(
    folder: Path, results: Results, table_format: TableFormat, extra: Mapping[str, bytes]
) -> None:
    files = {SUMMARY: _json({"format": FORMAT, **results.summary}), **results.files, **extra}
    if results.study is not None:
        files |= {f"{STUDY_FOLDER}/{n}": data for n, data in study_files(results.study).items()}
    for name, data in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(data)
    tables: dict[str, dict[str, Any]] = {}
    for name, frame in results.tables.items():
        write_table(frame, folder / f"{name}.{table_format}")
        tables[name] = {"file": f"{name}.{table_format}", "columns": column_types(frame)}
    manifest = {
        "format": FORMAT,
        "written_by": _WRITER,
        **_provenance(results),
        "findings": results.findings,
        "highlights": dict(results.highlights),
        "attachments": list(results.files),
        "files": sorted([MANIFEST, *files, *(table["file"] for table in tables.values())]),
        "tables": tables,
    }
    (folder / MANIFEST).write_bytes(_json(manifest))


def _provenance(results: Results) -> dict[str, Any]:
    record: dict[str, Any] = {"versions": versions()}
    if (study := results.study) is not None:
        files = {**study.given, **study.histories}
        inputs = {n: {"file": t.file, "sha256": t.checksum} for n, t in files.items()}
        settings = study.settings
        record |= {"study": study.name, "kind": settings.kind, "seed": settings.seed}
        record |= {"inputs": inputs}
    return record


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


def _json(value: object) -> bytes:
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
