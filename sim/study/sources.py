"""Finding a study, and the file of each of its tables."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path

from sim.errors import (
    STUDY_FILE,
    InputError,
    Problem,
    key_problem,
    nearest,
    raise_errors,
    suggestion,
)
from sim.study.kind import Kind
from sim.study.settings.common import Settings
from sim.tables.reader import SUFFIXES

BUNDLED = Path(__file__).resolve().parents[1] / "examples"


def bundled_names() -> list[str]:
    return sorted(path.parent.name for path in BUNDLED.glob(f"*/{STUDY_FILE}"))


def find_study(study: str | PathLike[str]) -> Path:
    """The settings file of a folder, of itself, or of a bundled example's name."""
    path = Path(study)
    if path.is_file() and path.suffix.lower() == ".toml":
        return path
    if (path / STUDY_FILE).is_file():
        return path / STUDY_FILE
    if str(study) in bundled_names():
        return BUNDLED / path / STUDY_FILE
    example = nearest(str(study), bundled_names())
    mend = (
        f"Did you mean the example '{example}'?"
        if example
        else (f"Give a folder with a {STUDY_FILE}, or a name from `wattfolio examples`")
    )
    if (path / "study" / STUDY_FILE).is_file():
        mend = f"To repeat the run that gave these results, give {path / 'study'}"
    raise InputError(
        Problem("is not a study" if path.exists() else "does not exist", mend, str(study))
    )


def find_tables(
    kind: Kind,
    folder: Path,
    pointers: Mapping[str, str],
    within: Path | None = None,
    histories: Iterable[Path] = (),
) -> tuple[dict[str, Path], tuple[Problem, ...]]:
    """The file of each table that the study has, and warnings about files that it leaves unread.

    A pointer may name a folder, such as another run's results, that has a table of that name.
    With `within`, nothing outside that folder is looked at.
    """
    names = [spec.name for spec in kind.tables]
    problems = [
        key_problem(
            f"tables.{name}", "is not a table of this kind of study", suggestion(name, names)
        )
        for name in pointers
        if name not in names
    ]
    found: dict[str, Path] = {}
    for name in names:
        target = folder / pointers.get(name, "").replace("\\", "/")
        files = [target]
        if _inside(target, within) and target.is_dir():
            files = [file for file in _table_files(target) if file.stem.casefold() == name]
        if not all(_inside(file, within) for file in files):
            fault = "lies outside the study's folder", "Put the table beside study.toml"
            problems.append(key_problem(f"tables.{name}", *fault))
        elif len(files) > 1:
            both = " and ".join(file.name for file in files)
            mend = f"Remove one, or choose with tables.{name}"
            problems.append(Problem(f"{both} are both the {name} table", mend, str(target)))
        elif files and files[0].is_file():
            found[name] = files[0]
        elif name in pointers:
            fault = (
                f"no table was found at '{pointers[name]}'",
                "Paths start from the study's folder",
            )
            problems.append(key_problem(f"tables.{name}", *fault))
    problems += _unread(
        folder, [*found.values(), *histories], [name for name in names if name not in found]
    )
    return found, raise_errors(problems)


def history_keys(settings: Settings) -> dict[str, str]:
    """The path of each history that the processes name, and a key that names it."""
    return {
        process.history: f"processes.{table}.{column}.history"
        for table, columns in settings.processes.items()
        for column, process in columns.items()
        if process.history
    }


def find_histories(settings: Settings, folder: Path, within: Path | None = None) -> dict[str, Path]:
    found, problems = {}, []
    for path, key in history_keys(settings).items():
        found[path] = folder / path.replace("\\", "/")
        if "\0" in path or not _inside(found[path], within):
            fault = "lies outside the study's folder", "Put the history beside study.toml"
            problems.append(key_problem(key, *fault))
        elif not found[path].is_file():
            fault = f"no table was found at '{path}'", "Paths start from the study's folder"
            problems.append(key_problem(key, *fault))
    raise_errors(problems)
    return found


def _inside(path: Path, root: Path | None) -> bool:
    return root is None or path.resolve().is_relative_to(root.resolve())


def _table_files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$"))
    )


def _unread(folder: Path, found: list[Path], absent: list[str]) -> Iterator[Problem]:
    """A misspelt optional table would be skipped in silence, and change the results."""
    used = {path.resolve() for path in found}
    for path in _table_files(folder):
        if path.resolve() in used:
            continue
        if meant := nearest(path.stem, absent, cutoff=0.85):
            mend = f"Did you mean '{meant}{path.suffix}'? Rename it, or move it out of the folder"
            yield Problem("is not a table of this kind of study", mend, path.name)
        else:
            yield Problem("is not used by this study", file=path.name, warning=True)
