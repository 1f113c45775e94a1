"""NEWAVE's listings (NWLISTOP): a block a year, a row a series and a column a month."""

import re
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import InputError, Problem
from sim.publishers.brazil import SUBSYSTEMS, TOTAL
from sim.publishers.published import Published, counted
from sim.tables.headers import fold

LISTING = re.compile(r"^ +ANO: +\w+ *\n[ A-Z]* 1 +2 +3 +4 +5 +6 +7 +8 +9 +10 +11 +12\b", re.M)
_NUMBER = re.compile(r"-?\d*\.\d*(?:E[+-]\d+)?")
_COMMON = ("cmargmed", "cmarg", "ghtotsin", "ghtotm")


def listing(text: str, file: str) -> Published:
    heading, *blocks = re.split(r"(?m)^(?= +ANO: )", text)
    years = [block for block in blocks if block.split()[1].isdigit()]
    if not years:
        _fail("The listing has no year of the study itself", "List those years", file)
    printed = [_printed(block, file) for block in years]
    if len({len(rows) for rows in printed}) > 1:
        _fail("The years do not all have the same series", "List them again", file)
    values = _read(heading + "".join(years), printed, file)
    notes = ["The years before and after the study are left out"] * (len(years) < len(blocks))
    if before := _months_before_start(printed[0]):
        values = values[values["data"] >= values["data"].min() + pd.DateOffset(months=before)]
        notes.append(f"The zeros of {counted(before, 'month')} before the study are left out")
    elif not printed[0].any():
        notes.append("Its first year is all zeros, which may include months before the study")
    subject, place = _subject(heading)
    values = values.assign(name=place)
    levels = values["patamar"].astype(str).str.strip() if "patamar" in values else None
    if levels is not None and (levels == "TOTAL").any():
        values = values[levels == "TOTAL"]
        notes.append("Each value is the TOTAL over the load levels")
    elif levels is not None and levels.nunique() > 1:
        values["name"] = f"{place}_" + levels
        notes.append("Each load level is a column, as the listing does not give their hours")
    if values.duplicated(["serie", "data", "name"]).any():
        _fail("The listing has several values for a series and month", "List a total", file)
    wide = values.pivot(index=["serie", "data"], columns="name", values="valor")
    frame = wide.rename_axis(index=["scenario", "time"], columns=None).reset_index()
    frame["scenario"] = frame["scenario"].astype(str)
    usual = {name: name for name in wide.columns}
    if "customarginal" in fold(subject):
        notes.append("A marginal cost has neither the floor nor the cap of the PLD")
        return Published("NEWAVE's marginal cost", "price", "BRL/MWh", frame, usual, (), (*notes,))
    stated = re.search(r"\((.+?)\)", subject)
    unit = stated[1].strip() if stated else "its own unit"
    unit = "MWmes, the month's mean MW" if fold(unit) == "mwmes" else unit
    title = f"NEWAVE's listing '{subject.partition('(')[0].strip()}'"
    return Published(title, "other", unit, frame, usual, notes=tuple(notes))


def _fail(message: str, mend: str, file: str) -> NoReturn:
    raise InputError(Problem(message, mend, file))


def _subject(heading: str) -> tuple[str, str]:
    """What is listed, and for which subsystem, reservoir or plant."""
    line = " ".join((heading.strip().splitlines() or [""])[-1].split())
    if named := re.search(r"(?:SUBMERCADO|SUBSISTEMA|REE|USINA) ?: ?(.+)", line):
        return line[: named.start()].strip(), SUBSYSTEMS.get(fold(named[1]), named[1])
    return line, TOTAL if re.search(rf"\b{TOTAL}\b", line) else "value"


def _printed(block: str, file: str) -> Floats:
    """A year's numbers as they stand between spaces: twelve months and their mean, by row."""
    year = block.split()[1]
    rows: list[list[float]] = []
    for line in block.splitlines()[2:]:
        if line.lstrip().startswith("MEDIA") and rows:
            return np.array(rows)
        numbers = _NUMBER.findall(line)
        if len(numbers) not in (12, 13) or "." in numbers or "*" in line:
            message = f"In {year}, the row '{' '.join(line.split())[:40]}...' lacks a month's value"
            _fail(message, "List it again. Asterisks stand for a number too wide to print", file)
        rows.append([*map(float, numbers), 0.0][:13])
    _fail(f"The listing is cut short: {year} has no MEDIA row", "List it again", file)


def _months_before_start(printed: Floats) -> int:
    """A cost can truly be zero, but the year's printed mean counts only the study's months."""
    zeros = int(printed[:, :12].any(axis=0).argmax())
    total, mean = printed[:, :12].sum(), printed[:, 12].sum()
    return int(np.clip(12 - round(total / mean), 0, zeros)) if mean else zeros


def _read(text: str, printed: list[Floats], file: str) -> pd.DataFrame:
    """inewave's table. Widths vary by listing and version, so it must agree with the print."""
    expected = np.concatenate([np.sort(rows[:, :12], axis=0).T.ravel() for rows in printed])
    for reader, version in _readers(file):
        try:
            values = reader.read(text, version=version).valores
            found = values.sort_values(["data", "valor"])["valor"].to_numpy(dtype=float)
        except (ValueError, TypeError, KeyError, IndexError, AttributeError):  # another layout's
            continue
        if np.array_equal(found, expected):
            return values
    mend = "Give the file the name that NWLISTOP gave it, or upgrade inewave"
    _fail("inewave cannot read this NEWAVE listing as it is printed", mend, file)


def _readers(file: str) -> Iterator[tuple[Any, str | None]]:
    """The reader that the file's name suggests, then the commonest, each in every version."""
    try:
        from inewave import nwlistop
    except ImportError:
        mend = "Install it with: pip install 'wattfolio[newave]'"
        _fail("This is a NEWAVE listing, and reading it needs the package inewave", mend, file)
    readers = {fold(name): name for name in dir(nwlistop) if name[0].isupper()}
    own = re.sub("[^a-z]", "", file.lower().partition(".")[0])
    for name in dict.fromkeys((own, *_COMMON)):
        if name in readers:
            reader = getattr(nwlistop, readers[name])
            for version in (None, *getattr(reader, "VERSIONS", ())):
                yield reader, version
