"""The bundled examples."""

import shutil
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from sim.errors import STUDY_FILE, InputError, Problem, suggestion
from sim.study.sources import BUNDLED, bundled_names
from sim.study.study_file import read_keys


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    title: str
    description: str


def examples() -> list[Example]:
    """The bundled studies. Each name can stand wherever a study's path can."""
    found = {name: read_keys(BUNDLED / name / STUDY_FILE) for name in bundled_names()}
    return [Example(n, k["kind"], k["title"], k["description"]) for n, k in found.items()]


def new(example: str, folder: str | PathLike[str]) -> Path:
    """Copy a bundled study into a new or empty folder, to edit."""
    target = Path(folder)
    if example not in bundled_names():
        mend = suggestion(example, bundled_names())
        raise InputError(Problem(f"'{example}' is not a bundled example", mend))
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(Problem("already exists", "Choose a new or empty folder", str(target)))
    source = BUNDLED / example
    target.mkdir(parents=True, exist_ok=True)
    for file in source.iterdir():
        if file.is_file():
            shutil.copyfile(file, target / file.name)
    # Examples share tables through pointers such as "../iberia/units.csv". A copy stands alone.
    text = (source / STUDY_FILE).read_text(encoding="utf-8")
    for pointer in read_keys(source / STUDY_FILE).get("tables", {}).values():
        shutil.copyfile(source / pointer, target / Path(pointer).name)
        text = text.replace(f'"{pointer}"', f'"{Path(pointer).name}"')
    (target / STUDY_FILE).write_text(text, encoding="utf-8")
    return target
