"""The payoff table: its columns, its checks, and its form as an array."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import pandas as pd

from decision.arrays import Floats
from sim.errors import Problem, nearest
from sim.tables.spec import Column, Table, TableSpec

SINGLE_OBJECTIVE = "payoff"
LABELS = ["objective", "alternative"]

PAYOFFS = TableSpec(
    "payoffs",
    "What each alternative gives in each scenario, objective by objective.",
    (
        Column("objective", "What the row measures. Leave it out if there is only one.", "text"),
        Column("alternative", "Name of the alternative.", "text", required=True),
    ),
    others=Column("scenario", "The payoff in that scenario.", required=True),
    key=("objective", "alternative"),
    required=True,
)


@dataclass(frozen=True, eq=False)
class Payoffs:
    """`values[objective, alternative, scenario]`, with names in order of first appearance."""

    objectives: list[str]
    alternatives: list[str]
    scenarios: list[str]
    values: Floats

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """From the columns `objective` (optional), `alternative`, and one for each scenario."""
        rows = frame.assign(objective=objective_of_rows(frame)).set_index(LABELS)
        objectives, alternatives = (list(rows.index.unique(label)) for label in LABELS)
        values = rows.loc[pd.MultiIndex.from_product([objectives, alternatives])].to_numpy(float)
        shape = (len(objectives), len(alternatives), len(rows.columns))
        return cls(objectives, alternatives, list(rows.columns), values.reshape(shape))

    def table(self, values: Floats, columns: list[str]) -> pd.DataFrame:
        """A table with a row for each objective and alternative, from an array with those axes."""
        rows = pd.MultiIndex.from_product([self.objectives, self.alternatives], names=LABELS)
        cells = values.reshape(len(rows), len(columns))
        return pd.DataFrame(cells, index=rows, columns=columns).reset_index()


def objective_of_rows(frame: pd.DataFrame) -> list[str]:
    if "objective" not in frame or (frame["objective"] == "").all():
        return [SINGLE_OBJECTIVE] * len(frame)
    return list(frame["objective"])


def check_payoffs(table: Table) -> Iterator[Problem]:
    yield from _check_scenarios(table)
    if not len(table):
        yield table.problem("has no alternatives", "Add a row for each")
    elif "" in objective_of_rows(table.frame):
        unnamed = table.frame["objective"] == ""
        yield from table.where(unnamed, "objective", "is empty", "Name the objective on every row")
    else:
        yield from _check_complete(table)


def _check_scenarios(table: Table) -> Iterator[Problem]:
    if not table.others:
        yield table.problem("has no scenarios", "Add a column of payoffs after 'alternative'")
    # A row number or a code that stood first would be ranked as if it were a payoff.
    for column in table.given[: table.given.index("alternative")]:
        if column in table.others:
            mend = "Move it after 'alternative' if it is a scenario, or else remove it"
            yield table.problem("comes before 'alternative'", mend, column=column)


def _check_complete(table: Table) -> Iterator[Problem]:
    first_rows = table.frame["alternative"].drop_duplicates()
    for objective, rows in table.frame.groupby("objective", sort=False):
        missing = first_rows[~first_rows.isin(rows["alternative"])]
        own = set(rows["alternative"])
        elsewhere = table.frame.loc[table.frame["objective"] != objective, "alternative"]
        for row, name in missing.items():
            twin = nearest(name, sorted(own.difference(elsewhere)))
            mend = f"Add that row, or spell it like '{twin}'" if twin else "Add that row"
            message = f"'{name}' has no row under the objective '{objective}'"
            yield table.problem(message, mend, row, "alternative")
