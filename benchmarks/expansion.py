"""Four options on 2,000 scenarios of 49 months, as a whole process, with the default sweeps:
`python benchmarks/expansion.py`."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import reference, verdict, wattfolio


def main() -> bool:
    case = reference("cases/expansion-brazil")
    with tempfile.TemporaryDirectory() as scratch:
        cost = wattfolio("run", case, "--out", Path(scratch, "out"))
        found = pd.read_csv(Path(scratch, "out", "options.csv"))["cvar"]
    error = np.abs(found / pd.read_csv(case / "expected/options.csv")["cvar"] - 1).max()
    return all(
        [
            verdict("Largest relative error in CVaR", f"{error:.1e}", "1e-4", error <= 1e-4),
            verdict("expansion-brazil", cost, "5 s", cost.seconds <= 5),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
