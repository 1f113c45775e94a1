"""Putting the results of several replications together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from sim.results.results import Results


def numbered(results: Results, number: int) -> Results:
    """One replication's results in the form of several: `combined` joins those."""
    tables = {**results.tables, "replications": pd.DataFrame([results.summary])}
    for frame in tables.values():
        frame.insert(0, "replication", number)
    return replace(results, tables=tables)


def combined(parts: Sequence[Results]) -> Results:
    """The tables end to end, and the mean of each figure in their `replications` table."""
    tables = joined([part.tables for part in parts])
    summary = tables["replications"].drop(columns="replication").mean().to_dict()
    return Results(summary, tables, files=parts[0].files)


def alone(results: Results) -> Results:
    """Without the numbering, for results that hold one replication."""
    tables = {n: t.drop(columns="replication", errors="ignore") for n, t in results.tables.items()}
    del tables["replications"]
    return replace(results, tables=tables)


def joined(parts: Sequence[Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Tables of one name end to end. Empty ones are left out, as they would spoil the types."""
    tables = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        frames = [part[name] for part in parts if name in part]
        tables[name] = pd.concat([f for f in frames if len(f)] or frames[:1], ignore_index=True)
    return tables
