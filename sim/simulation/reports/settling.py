"""Saying so when a central operator's policy had not settled."""

from collections.abc import Iterator

import pandas as pd

SETTLED = "policy_settled"
_MEND = (
    "so its costs may be too high and its prices may still move. Raise central.max_iterations, or "
    "accept a wider central.tolerance."
)
UNSETTLED = f"The operator's policy has not settled, {_MEND}"


def unsettled_cells(outcomes: pd.DataFrame) -> Iterator[str]:
    """Of an experiment."""
    if SETTLED in outcomes and len(runs := outcomes[outcomes[SETTLED] == 0]):
        first, *others = runs[["alternative", "scenario"]].drop_duplicates().to_numpy()
        more = f" and in {len(others)} more of the cells" if others else ""
        where = f"for '{first[0]}' in '{first[1]}'{more}"
        yield f"The operator's policy has not settled {where}, {_MEND}"
