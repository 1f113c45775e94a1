"""Reading a results folder back."""

import datetime as dt
import json
from dataclasses import replace
from pathlib import Path

from sim.errors import STUDY_FILE, InputError, Problem
from sim.results.folder import MANIFEST, STUDY_FOLDER, SUMMARY, read_manifest
from sim.results.results import Results
from sim.study.kind import Kinds
from sim.study.loading import load_file
from sim.study.settings.common import FORMAT
from sim.tables.written import read_written


def read_results(folder: Path, kinds: Kinds) -> Results:
    manifest = read_manifest(folder)
    if manifest is None or "tables" not in manifest:
        mend = "Give a folder that a finished run wrote"
        raise InputError(Problem("is not a results folder", mend, str(folder)))
    if manifest.get("format") != FORMAT:
        fault = "is of a newer format than this Wattfolio reads", "Upgrade Wattfolio"
        raise InputError(Problem(*fault, str(folder / MANIFEST)))
    study = None
    if "study" in manifest:
        file = _member(folder, f"{STUDY_FOLDER}/{STUDY_FILE}")
        study = load_file(file, {}, kinds=kinds, within=folder, checked=False)
        study = replace(study, name=manifest["study"])
    time = getattr(study and study.settings, "time", None)
    zone = time.timeline.zone if time else dt.UTC
    summary = json.loads(_member(folder, SUMMARY).read_bytes())
    summary.pop("format", None)
    return Results(
        summary,
        {
            name: read_written(_member(folder, table["file"]), zone, table["columns"])
            for name, table in manifest["tables"].items()
        },
        tuple(manifest["findings"]),
        {name: tuple(columns) for name, columns in manifest["highlights"].items()},
        {name: _member(folder, name).read_bytes() for name in manifest["attachments"]},
        study,
    )


def _member(folder: Path, name: str) -> Path:
    path = folder / name
    if not (path.resolve().is_relative_to(folder.resolve()) and path.is_file()):
        raise InputError(Problem(f"has lost its {name}", "Run the study again", str(folder)))
    return path
