"""Studies and results that arrive, or leave, as bytes.

An upload is unpacked in a temporary folder of its own, read from there alone, and then deleted.
"""

import io
import re
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from sim.commands.load import assemble, load_file, open_results
from sim.errors import STUDY_FILE, InputError, Problem
from sim.results.folder import MANIFEST
from sim.results.results import Results
from sim.study.saving import study_files
from sim.study.settings.common import FORMAT
from sim.study.study import Study
from sim.tables.reader import SUFFIXES

MAX_BYTES = 1_000_000_000
MAX_FILES = 2000
_KINDS_OF_LONE_TABLES = {"payoffs": "ranking", "orders": "clear"}
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def open_upload(files: Mapping[str, bytes]) -> Study[Any] | Results:
    """A zip, or loose files by name: a study, a results folder, or a payoffs or orders table."""
    with unpacked(files) as root:
        name = Path(next(iter(files))).stem if len(files) == 1 else "upload"
        if manifests := _topmost(root, MANIFEST):
            return open_results(_only(manifests, root).parent)
        if studies := _topmost(root, STUDY_FILE):
            file = _only(studies, root)
            study = load_file(file, {}, within=root)
            return replace(study, name=name) if file.parent == root else study
        tables = {p.stem.casefold(): p for p in root.rglob("*") if p.suffix.lower() in SUFFIXES}
        for table, kind in _KINDS_OF_LONE_TABLES.items():
            if table in tables:
                return assemble(name, {"format": FORMAT, "kind": kind}, tables)
        mend = (
            "Add it, or name a lone table payoffs or orders. To put a table of your own in an "
            "example, open the example in Set up"
        )
        raise InputError(Problem(f"The upload has no {STUDY_FILE}", mend))


@contextmanager
def unpacked(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary folder with the files, and with the contents of any that is a zip."""
    with tempfile.TemporaryDirectory(prefix="wattfolio-") as scratch:
        root = Path(scratch).resolve()
        for name, data in _members(files):
            _write(root, name, data)
        try:
            yield root
        except InputError as error:  # the folder's name would mean nothing to the user
            raise InputError(*(_from(root, problem) for problem in error.problems)) from None


def _members(files: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    size = count = 0
    for name, data in files.items():
        if not name.lower().endswith(".zip"):
            yield name, data
            continue
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [m for m in archive.infolist() if not m.is_dir()]
                size, count = size + sum(m.file_size for m in members), count + len(members)
                _check_archive(name, members, size, count)
                for member in members:
                    with archive.open(member) as packed:  # no further than its declared size
                        yield member.filename, packed.read(member.file_size)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError):
            fault = "is damaged, has a password, or is not a zip file", "Zip the folder again"
            raise InputError(Problem(*fault, name)) from None


def _check_archive(name: str, members: list[zipfile.ZipInfo], size: int, count: int) -> None:
    if size > MAX_BYTES or count > MAX_FILES:
        message = f"unpacks to more than {MAX_BYTES / 1e6:,.0f} MB or {MAX_FILES:,} files"
        raise InputError(Problem(message, "Open it as a folder instead", name))
    for member in members:
        if stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(Problem("is a link", "Zip the file itself", member.filename))
        # The other methods unpack a whole block at once, whatever size was declared.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(Problem("is packed by an unusual method", "Zip it again", name))


def _write(root: Path, name: str, data: bytes) -> None:
    path = PurePosixPath(name.replace("\\", "/"))
    strange = any(":" in part or _DEVICE.fullmatch(part) for part in path.parts)
    if PureWindowsPath(name).anchor or ".." in path.parts or strange:
        raise InputError(Problem("lies outside the upload", "Zip the study's own folder", name))
    if any(part.startswith((".", "__MACOSX")) for part in path.parts):
        return
    try:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        with (root / path).open("xb") as file:
            file.write(data)
    except (OSError, ValueError):
        fault = "is there twice, or cannot be the name of a file", "Rename or remove it"
        raise InputError(Problem(*fault, name)) from None


def _topmost(root: Path, name: str) -> list[Path]:
    found = sorted(root.rglob(name))
    depth = min((len(path.parts) for path in found), default=0)
    return [path for path in found if len(path.parts) == depth]


def _only(paths: list[Path], root: Path) -> Path:
    if len(paths) > 1:
        both = " and ".join(path.relative_to(root).as_posix() for path in paths[:2])
        raise InputError(Problem(f"The upload holds both {both}", "Upload one at a time"))
    return paths[0]


def _from(root: Path, problem: Problem) -> Problem:
    return replace(problem, file=problem.file.replace(str(root), "upload"))


def file_name(name: str) -> str:
    """A study's or table's name, made safe for a file."""
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "study"


def study_zip(study: Study[Any]) -> bytes:
    """A folder that `wattfolio run` takes, zipped."""
    return _zipped(file_name(study.name), study_files(study))


def results_zip(results: Results) -> bytes:
    """The results folder, zipped."""
    with tempfile.TemporaryDirectory(prefix="wattfolio-") as scratch:
        out = results.save(Path(scratch, "results"))
        files = {p.relative_to(out).as_posix(): p.read_bytes() for p in out.rglob("*.*")}
    return _zipped("results", files)


def _zipped(folder: str, files: Mapping[str, bytes]) -> bytes:
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(f"{folder}/{name}", data)
    return sink.getvalue()
