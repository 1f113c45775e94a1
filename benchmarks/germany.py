"""A year of Germany's pool and futures, as a whole process: `python benchmarks/germany.py`."""

import json
import sys
import tempfile
from pathlib import Path

from measure import reference, verdict, wattfolio


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        cost = wattfolio("run", reference("cases/germany-2019"), "--out", out)
        production_cost = json.loads((out / "summary.json").read_text())["production_cost"]
    right = abs(production_cost - 8_384_816_628) < 1
    return all(
        [
            verdict("Production cost", f"{production_cost:,.0f}", "8,384,816,628", right),
            verdict(
                "germany-2019", cost, "16 s, 1 GB", cost.seconds <= 16 and cost.megabytes < 1e3
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
