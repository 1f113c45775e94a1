"""Checking the links between block orders."""

from collections.abc import Iterator

import pandas as pd

from sim.errors import Problem
from sim.tables.spec import Table


def check_parents(table: Table, name: str, rigid: pd.Series) -> Iterator[Problem]:
    """`name` is the column that `parent` refers to, and `rigid` marks the rows that are blocks."""
    frame = table.frame
    yield from table.unknown("parent", frame[name][rigid], "a block order")
    yield from table.where(
        ~rigid & (frame["parent"] != ""),
        "parent",
        "only a block order can have a parent",
        "Give it a min_acceptance, or clear the cell",
    )
    blocks = frame[rigid].drop_duplicates(name)
    parents = dict(zip(blocks[name], blocks["parent"], strict=True))
    for row, block in blocks[name].items():
        line = [block]
        while line[-1] in parents and line[-1] not in line[:-1]:
            line.append(parents[line[-1]])
        if len(line) > 1 and line[-1] == block:
            message = f"the parents form a loop: {' -> '.join(line)}"
            yield table.problem(message, "Clear one of them", row, "parent")
            return


def check_fixed_terms(table: Table, rigid: pd.Series, by_income: pd.Series) -> Iterator[Problem]:
    """`rigid` and `by_income` mark the rows whose orders already have those conditions."""
    stated = table.frame["fixed_term"].notna()
    for other, column in ((rigid, "min_acceptance"), (by_income, "min_income")):
        message = f"makes a scalable order, which cannot also have a {column}"
        yield from table.where(stated & other, "fixed_term", message, "Clear one of the two")
