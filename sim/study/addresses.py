"""Choosing a table's rows by what they are, as in `technology:coal|lignite,zone:DE`."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from decision.arrays import Bools
from sim.errors import InputError, Problem, nearest, suggestion
from sim.tables.spec import Column, TableSpec

_CONDITION = re.compile(r"(?:^|,)\s*(\w+)\s*:")
_SHORTEST_MISSPELT = 5  # letters. Shorter names, such as ocgt and ccgt, often differ by just one


def matches(pattern: str, names: Iterable[str]) -> Bools:
    """`*` stands for any text."""
    rule = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
    return np.array([rule.fullmatch(name) is not None for name in names], dtype=bool)


def is_address(row: str) -> bool:
    return _CONDITION.match(row) is not None


def addressed(address: str, frame: pd.DataFrame, spec: TableSpec) -> tuple[Bools, list[Problem]]:
    """The rows that meet every condition, and a warning for whatever matches nothing.

    One file of changes serves years with different fleets, so only a slip of the pen is an error.
    """
    texts = {column.name: column for column in spec.columns if column.type == "text"}
    chosen, warnings = np.ones(len(frame), dtype=bool), []
    parts = _CONDITION.split(address)[1:]
    for column, given in zip(parts[::2], parts[1::2], strict=True):
        if column not in texts:
            message = f"'{column}' is not a column that rows can be chosen by"
            raise InputError(Problem(message, suggestion(column, texts)))
        cells, met = _cells(frame, texts[column]), np.zeros(len(frame), dtype=bool)
        for value in map(str.strip, given.split("|")):
            met |= (found := matches(value, cells))
            if not found.any():
                warnings.append(_absent(column, value, sorted(set(cells) - {""})))
        chosen &= met
    if not chosen.any() and not warnings:
        message = f"no row meets all of '{address}', so nothing is changed"
        warnings.append(Problem(message, warning=True))
    return chosen, warnings


def address_of(name: str, frame: pd.DataFrame, spec: TableSpec) -> str | None:
    """The address that was probably meant by a name which is no row's."""
    for column in spec.columns:
        value = name.removeprefix(column.name).lstrip("=. ")
        if column.type == "text" and value and value in _cells(frame, column):
            return f"{column.name}:{value}"
    return None


def _cells(frame: pd.DataFrame, column: Column) -> list[str]:
    cells = frame[column.name].fillna("").astype(str)
    if column.implied is not None:
        cells = column.implied(frame.assign(**{column.name: cells}))
    if column.name == "owner" and "name" in frame:  # a row without an owner is its own company
        cells = cells.where(cells != "", frame["name"])
    return list(cells)


def _absent(column: str, value: str, known: list[str]) -> Problem:
    message = f"no row has the {column} '{value}'"
    if meant := next((other for other in known if _is_slip(value, other)), None):
        mend = f"Did you mean '{meant}'? If not, write '{value}*', which may match nothing"
        raise InputError(Problem(message, mend))
    like = nearest(value, known)
    mend = f"The nearest is '{like}'" if like else suggestion(value, known)
    return Problem(f"{message}, so the change passes it over", mend, warning=True)


def _is_slip(typed: str, known: str) -> bool:
    """Whether they differ only in case and spacing, by two swapped letters, or by one letter."""
    if "*" in typed or re.findall(r"\d", typed) != re.findall(r"\d", known):
        return False
    a, b = (re.sub(r"[\s_-]", "", text.casefold()) for text in (typed, known))
    size = max(len(a), len(b))
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    while a and b and a[-1] == b[-1]:
        a, b = a[:-1], b[:-1]
    swapped = size > 2 and len(a) == 2 and a == b[::-1]
    return a == b or swapped or (size >= _SHORTEST_MISSPELT and len(a) <= 1 and len(b) <= 1)
