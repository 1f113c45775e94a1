"""Converting publishers' files to a tidy table, and other tools' models or bids to a study."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from sim.commands.load import check
from sim.errors import InputError, Problem, raise_errors
from sim.publishers import omie_bids
from sim.publishers.assume import study_of
from sim.publishers.assume_folder import config_file
from sim.publishers.joining import join
from sim.publishers.omie_bid_files import holds_bids
from sim.publishers.published import Published, counted
from sim.publishers.pypsa import study as pypsa
from sim.publishers.pypsa.files import is_network
from sim.publishers.recognise import recognise
from sim.publishers.study_tables import tidy
from sim.study.technologies import family
from sim.tables.sources import read_bytes
from sim.tables.writer import table_bytes

_KNOWN = (
    "Give a file of OMIE, CCEE, ONS, ENTSO-E or NEWAVE as it was downloaded, a folder of them, or "
    "an ASSUME scenario folder, or a PyPSA network. A plain table needs no converting. For OMIE's "
    "CAB and DET files, give their folder"
)
_TABLES = (".csv", ".xlsx", ".parquet")


def convert(
    source: str | PathLike[str],
    out: str | PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    matched: bool = False,
    case: str | None = None,
    france_price: str | PathLike[str] | None = None,
) -> tuple[Problem, ...]:
    """Write a publisher's file, or a folder of them, as a table; or a model as a study.

    A model is an ASSUME folder, or a PyPSA network as a folder of CSV files or a netCDF file.
    `columns` picks series, as {new name: column}. `matched` takes an OMIE curve's matched orders.
    `case` is ASSUME's study case, or PyPSA's investment period. Nothing is overwritten. Returns
    notes on what the source was read as, and on whatever could not be carried over.

    A folder with a day of OMIE's bids becomes a `clear` study. `france_price` is a file of France's
    prices for that day. Without it, the exchange with France is fixed at its published flow.
    """
    source, out = Path(source), Path(out)
    if holds_bids(source):
        _refuse_options("OMIE's bids", column=columns, matched=matched, case=case)
        if out.suffix.lower() in _TABLES:
            message = "is the name of a table, but a day's bids become a study"
            raise InputError(Problem(message, "Name a folder with --out", str(out)))
        prices = None if france_price is None else Path(france_price)
        return _convert_study(partial(omie_bids.study_of, source, prices), out)
    _refuse_options("anything but a folder of OMIE's bids", **{"france-price": france_price})
    if is_network(source):
        _refuse_options("a PyPSA network", column=columns, matched=matched)
        return _convert_study(partial(pypsa.study_of, source, case, family), out)
    if config := config_file(source):
        _refuse_options("an ASSUME folder", column=columns, matched=matched)
        return _convert_study(partial(study_of, config, case), out)
    _refuse_options("a publisher's file", case=case)
    if out.suffix.lower() not in _TABLES:
        mend = "End its name with .csv, .xlsx or .parquet"
        raise InputError(Problem("is not the name of a table", mend, str(out)))
    _check_free(out)
    published, notes = _read(source, matched)
    _refuse_options(published.title, matched=matched and published.measure != "orders")
    frame = tidy(published, columns or {}, source.name)
    data = table_bytes(frame, out.suffix)
    with _staged(out) as staged:
        staged.write_bytes(data)
    return (Problem(published.described(frame), file=source.name, warning=True), *notes)


def _convert_study(
    read: Callable[[], tuple[dict[str, bytes], list[Problem]]], out: Path
) -> tuple[Problem, ...]:
    _check_free(out, folder=True)
    files, notes = read()
    with _staged(out, folder=True) as staged:
        staged.mkdir()
        for name, data in files.items():
            (staged / name).write_bytes(data)
        found = check(staged)
    # The study is kept even so: a fault is easier to mend there than in its source.
    lead = {True: "In the new study", False: "To mend before the new study runs"}
    return (*notes, *(replace(p, file=f"{lead[p.warning]}, {p.file}") for p in found))


def _read(source: Path, matched: bool) -> tuple[Published, list[Problem]]:
    paths = [source]
    if source.is_dir():
        paths = sorted(p for p in source.iterdir() if not p.name.startswith((".", "~$")))
    files, strangers = {}, []
    problems: list[Problem] = []
    for path in paths:
        try:
            ignored = path is not source and (path.is_dir() or path.suffix.lower() == ".pdf")
            found = None if ignored else recognise(read_bytes(path, path.name), path.name, matched)
        except InputError as error:
            problems += error.problems
            continue
        if found:
            files[path.name] = found
        else:
            strangers.append(path.name)
    raise_errors(problems)
    if not files:
        raise InputError(Problem("No publisher's layout is recognised here", _KNOWN, str(source)))
    if not source.is_dir():
        return files[source.name], []
    notes = [Problem(f"Joined {counted(len(files), 'file')}", file=source.name, warning=True)]
    notes += [
        Problem("Not recognised, and left out", file=name, warning=True) for name in strangers
    ]
    return join(files, source.name), notes


def _refuse_options(what: str, **options: object) -> None:
    raise_errors(
        Problem(f"does not apply to {what}", "Leave it out", f"--{name}")
        for name, given in options.items()
        if given
    )


def _check_free(out: Path, folder: bool = False) -> None:
    empty = folder and out.is_dir() and not any(out.iterdir())
    if out.is_symlink() or (out.exists() and not empty):
        mend = f"Choose a new {'or empty folder' if folder else 'name'} with --out"
        raise InputError(Problem("already exists", mend, str(out)))
    if empty and out.samefile(Path.cwd()):
        raise InputError(Problem("is the current folder", "Choose a new one with --out", str(out)))
    blocking = next(parent for parent in out.absolute().parents if parent.exists())
    if not blocking.is_dir():
        raise InputError(Problem("is a file, not a folder", "Choose another --out", str(blocking)))
    if not os.access(blocking, os.W_OK):
        raise InputError(Problem("cannot be written to", "Choose another --out", str(blocking)))


@contextmanager
def _staged(out: Path, folder: bool = False) -> Iterator[Path]:
    """A path to fill, which becomes `out` only once it is whole."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{out.name}-", dir=out.parent) as scratch:
        staged = Path(scratch, out.name)
        yield staged
        _check_free(out, folder)
        if out.is_dir():
            out.rmdir()
        staged.rename(out)
