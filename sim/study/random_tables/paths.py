"""A series table as arrays on the horizon, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.timeline import Timeline
from sim.study.random_tables.columns import Generated, has_scenarios
from sim.tables.series import align, align_scenarios
from sim.tables.spec import Table, TableSpec


@dataclass(frozen=True, eq=False)
class Paths:
    """A table's columns, each [scenario, period]. A table without scenarios has one, unnamed."""

    scenarios: list[str]
    values: dict[str, Floats]

    @classmethod
    def of_file(
        cls, table: Table | None, timeline: Timeline, columns: Sequence[Generated]
    ) -> "Paths":
        """The file's columns that stay or are varied. Empty cells stay empty."""
        if table is None:
            return cls([""], {})
        spec = table.spec
        varied = {c.name: c.varies_file for c in columns if c.table == spec.name}
        numbers = [*(c.name for c in spec.columns if c.type == "number"), *table.others]
        names = [name for name in numbers if name in table.given and varied.get(name, True)]
        if not names:
            return cls([""], {})

        def aligned(frame: pd.DataFrame) -> tuple[list[str], Floats]:
            if has_scenarios(spec):
                return align_scenarios(replace(table, frame=frame), timeline, names)
            return [""], align(replace(table, frame=frame), timeline, names)[None]

        # An empty cell is a fault only in a column that is used, which the kind's own check knows.
        gappy = [name for name in names if name not in varied and table.frame[name].isna().any()]
        scenarios, values = aligned(table.frame.fillna(dict.fromkeys(gappy, 0.0)))
        if gappy:
            empty = {name: table.frame[name].isna().astype(float) for name in names}
            values[aligned(table.frame.assign(**empty))[1] > 0] = np.nan
        return cls(scenarios, {name: values[..., i] for i, name in enumerate(names)})

    def table(self, spec: TableSpec, timeline: Timeline, file: Table | None) -> Table:
        count, periods = len(self.scenarios), len(timeline)
        cells: dict[str, Any] = {
            "scenario": pd.array(self.scenarios, dtype="str").repeat(periods),
            "time": timeline.starts[np.tile(np.arange(periods), count)],
            **{name: values.ravel() for name, values in self.values.items()},
        }
        defaults = {c.name: np.nan if c.default is None else c.default for c in spec.columns}
        names = dict.fromkeys([*defaults, *(file.others if file else ()), *self.values])
        frame = pd.DataFrame(
            {name: cells[name] if name in cells else defaults[name] for name in names},
            pd.RangeIndex(2, count * periods + 2),
        )
        given = tuple(name for name in names if name in cells)
        if file is None:
            return Table(spec, frame, f"{spec.name} (as drawn)", given)
        return replace(file, frame=frame, file=f"{file.file} (as drawn)", given=given)
