"""Ten times the units, horizon, companies or replications: `python benchmarks/scaling.py`.

The base is the made-up system of 4 zones and 100 generators over 120 days, with monthly futures and
10 companies. Each case is a whole process. A job of ten times the size may cost at most 12 times as
much, once the cost of a one-hour run, which is start-up, is taken off both.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Cost, verdict, wattfolio
from peer_runs.four_zones import ZONES, write_four_zones

CASES = {"units": 1000, "days": 1200, "companies": 100, "replications": 10}


def run(
    *overrides: str, units: int = 100, days: int = 120, companies: int = 10, replications: int = 1
) -> Cost:
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_four_zones(Path(scratch, "study"), units, days)
        table = pd.read_csv(folder / "units.csv", dtype={"availability": str})
        names = [f"company {i}" for i in range(companies)]
        table.assign(owner=np.resize(names, units)).to_csv(folder / "units.csv", index=False)
        retailers = pd.DataFrame(
            {"name": ZONES, "role": "retailer", "zone": ZONES, "demand_share": 1, "tariff": 80}
        )
        pd.concat([pd.DataFrame({"name": names}), retailers]).to_csv(
            folder / "agents.csv", index=False
        )
        keys = ("futures={}", "risk.aversion=0.5", f"replications={replications}", *overrides)
        return wattfolio(
            "run", folder, "--out", Path(scratch, "out"), *(f"--set={key}" for key in keys)
        )


def main() -> bool:
    idle, base = run("time.end=2025-01-01T01:00:00"), run()
    print(f"Start-up: {idle}. The base: {base}.")
    met = []
    for name, size in CASES.items():
        cost = run(**{name: size})
        longer = (cost.seconds - idle.seconds) / (base.seconds - idle.seconds)
        larger = (cost.megabytes - idle.megabytes) / (base.megabytes - idle.megabytes)
        measured = f"{cost}: {longer:.1f} times the time, {larger:.1f} times the memory"
        met.append(verdict(f"{size:,} {name}", measured, "12 times", max(longer, larger) <= 12))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
